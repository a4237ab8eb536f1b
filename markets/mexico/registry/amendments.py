"""Changing the book: rights that change hands, and rights that a recalculation reshapes."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.book import Book, as_rights, split_at, stacked
from markets.mexico.legacy.model import NEGLIGIBLE_MW, Allotment, LegacyInputs, Period
from markets.mexico.legacy.rights import rights_tables
from markets.mexico.registry.plan import WHOLE, Move
from simulator.arrays import Bools
from simulator.network.right_kinds import LEGACY
from simulator.tables.names import respelt

KEY = ["contract", "year", "season", "block"]


def with_intermediary(rights: pd.DataFrame, contracts: pd.DataFrame) -> pd.DataFrame:
    """Until an interconnection contract converts, its rights are the Generador de Intermediación's (Base 13.2.1(g))."""
    holders = contracts["holder"][contracts["kind"] == "cil"]
    unconverted = (rights["kind"] == LEGACY) & (rights["holder"] == rights["contract"].map(holders))
    return rights.assign(holder=rights["holder"].mask(unconverted, INTERMEDIARY))


def apply_move(rights: pd.DataFrame, move: Move) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rights after a move, and those that it moved. Source and sink never change (Base 13.2.2(b))."""
    chosen = (
        rights["right"] == respelt([move.right], rights["right"])[0]
        if move.right
        else (rights["contract"] == move.contract) & (rights["kind"] == LEGACY)
    )
    chosen &= rights["holder"] == move.giver if move.giver else ~rights["holder"].isin([DEPOSIT, INTERMEDIARY])
    before, after = split_at(rights[chosen], move.effective)
    if move.giver == move.taker:
        return rights, after
    share = 1.0 if move.share > WHOLE else move.share
    moved = after.assign(holder=move.taker, mw=after["mw"] * share)
    kept = [after.assign(mw=after["mw"] - moved["mw"])] if share < 1 else []
    return stacked([rights[~chosen], before, *kept, moved]).reset_index(drop=True), moved


def apply_recalculation(
    book: Book,
    legacy: LegacyInputs,
    old: Mapping[Period, Allotment],
    new: Mapping[Period, Allotment],
    effective: dt.date,
    moves: Sequence[Move],
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Reshape the legacy rights from `effective` on. Returns the rights that ended, began and were deposited.

    `moves` are those made so far. The deposit account takes the difference, so the book's net injections never change
    (Base 13.2.6(d)(vii)).
    """
    tag, changed = f"{effective:%Y-%m}", {period: new[period] for period in new if new[period] is not old[period]}
    quantities = _changed_quantities(legacy, old, changed)
    fresh, hubs = rights_tables(legacy, changed, tag)
    fresh = as_rights(fresh).assign(year=fresh["start"].dt.year).merge(quantities, on=KEY)
    book.add_hubs(hubs[hubs["hub"].isin({*fresh["source"], *fresh["sink"]})])

    # Who would hold the new rights, had they been there from the start.
    offered = with_intermediary(split_at(fresh, effective)[1], legacy.contracts)
    for move in moves:
        offered = apply_move(offered, move)[0]
    unconverted = fresh[_among(fresh, offered[offered["holder"] == INTERMEDIARY])]

    rights = book.rights.assign(year=book.rights["start"].dt.year)
    touched = _among(rights, quantities) & (rights["kind"] == LEGACY) & (rights["holder"] != DEPOSIT)  # (vi)(B)
    intermediated = (rights["holder"] == INTERMEDIARY) & (rights["end"] >= pd.Timestamp(effective))
    touched &= intermediated | ~(_among(rights, unconverted) | _among(rights, rights[intermediated]))
    before, ended = split_at(rights[touched], effective)

    # In other contracts, whoever holds a part of a right holds that part of what it becomes.
    parts = ended[[*KEY, "holder", "mw", "start", "end"]].merge(fresh, on=KEY, suffixes=("", "_new"))
    reshaped = parts.assign(mw=parts["mw"] * parts["mw_new"] / parts["old_mw"])
    others = [table[~_among(table, unconverted)] for table in (reshaped, offered[offered["old_mw"] == 0])]
    began = stacked([as_rights(table) for table in (_unconverted_part(unconverted, ended, effective), *others)])
    deposited = _offsets(book, ended, began, tag)
    whole = stacked([as_rights(table) for table in (rights[~touched], before, began, deposited)])
    book.rights = whole.reset_index(drop=True)
    return as_rights(ended), began, deposited


def _among(rights: pd.DataFrame, others: pd.DataFrame) -> Bools:
    return pd.MultiIndex.from_frame(rights[KEY]).isin(pd.MultiIndex.from_frame(others[KEY]))


def _unconverted_part(fresh: pd.DataFrame, ended: pd.DataFrame, effective: dt.date) -> pd.DataFrame:
    """The intermediary bears the whole change, since what has converted has left the contract (Manual 6.2.2(a))."""
    fresh = split_at(fresh, effective)[1]
    mw_days = ended.assign(mw_days=ended["mw"] * _days(ended)).groupby(KEY, as_index=False)["mw_days"].sum()
    parts = fresh.merge(mw_days, "left", on=KEY)
    mw = parts["mw_days"].fillna(0) / _days(parts) + parts["mw"] - parts["old_mw"]
    return parts.assign(holder=INTERMEDIARY, mw=mw)[mw > NEGLIGIBLE_MW]


def _days(rights: pd.DataFrame) -> pd.Series:
    return (rights["end"] - rights["start"]).dt.days + 1


def _changed_quantities(
    legacy: LegacyInputs, old: Mapping[Period, Allotment], new: Mapping[Period, Allotment]
) -> pd.DataFrame:
    """The contracts and periods whose feasible consumption moved, each with the MW that it had."""
    rows = []
    for period, allotment in new.items():
        earlier = old[period].feasible
        moved = abs(allotment.feasible.load - earlier.load).sum(axis=1) > NEGLIGIBLE_MW
        rows += [
            (contract, *period, mw)
            for contract, mw in zip(legacy.contracts.index[moved], earlier.mw[moved], strict=True)
        ]
    return pd.DataFrame(rows, columns=[*KEY, "old_mw"]).astype(dict.fromkeys(KEY[1:], "int64") | {"old_mw": float})


def _offsets(book: Book, ended: pd.DataFrame, began: pd.DataFrame, tag: str) -> pd.DataFrame:
    """For each period, one right with the net injections of what ended less what began, between hubs of its own."""
    net = stacked([as_rights(ended), began.assign(mw=-began["mw"])])
    rights, hubs = [], []
    for (start, end, season, block), own in net.groupby(["start", "end", "season", "block"]):
        injections = book.locations.injections(own, season, block)
        if (mw := injections[injections > 0].sum()) <= NEGLIGIBLE_MW:
            continue
        name = f"offset@{tag}:{start:%Y%m%d}-{end:%Y%m%d}"
        for side, signed in (("source", injections), ("sink", -injections)):
            nodes = np.flatnonzero(signed > mw * 1e-12)
            columns = {"node": book.locations.nodes[nodes], "weight": signed[nodes] / signed[nodes].sum()}
            hubs.append(pd.DataFrame({"hub": f"{name}:{side}", **columns, "season": season, "block": block}))
        rights.append(
            (f"{name}-B{block}", DEPOSIT, f"{name}:source", f"{name}:sink", mw, start, end, season, block, LEGACY, "")
        )
    if hubs:
        book.add_hubs(pd.concat(hubs, ignore_index=True).astype({"season": "Int64", "block": "Int64"}))
    return as_rights(pd.DataFrame(rights, columns=began.columns))
