"""Changing the book: rights that change hands, and rights that a recalculation reshapes.

Tables here are rights with one more column, `auction`: the auction that has paid a revenue right, or else blank.
"""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.book import Book, as_rights, split_at, stacked
from markets.mexico.kinds import LEGACY, REVENUE_RIGHT
from markets.mexico.legacy.model import NEGLIGIBLE_MW, Period
from markets.mexico.registry.moves import WHOLE, Move
from markets.mexico.schemas import RIGHTS
from simulator.base.names import respelt
from simulator.clock.calendar import DAY

# By contract, period and holder: the MW that end, and the MW that begin.
Changes = Mapping[tuple[str, Period, str], tuple[float, float]]
Row = dict[str, Any]
RECALCULATED = r"@\d{4}-\d\d$"  # how the id of a recalculated right ends


def with_intermediary(rights: pd.DataFrame, contracts: pd.DataFrame) -> pd.DataFrame:
    """Until an interconnection contract converts, its rights are the Generador de Intermediación's (Base 13.2.1(g))."""
    holders = contracts["holder"][contracts["kind"] == "cil"]
    unconverted = (rights["kind"] == LEGACY) & (rights["holder"] == rights["contract"].map(holders))
    return rights.assign(holder=rights["holder"].mask(unconverted, INTERMEDIARY))


def is_legacy(rights: pd.DataFrame) -> pd.Series:
    """Legacy rights, and the revenue rights that stand for them (Base 13.3.5(f))."""
    return rights["kind"].isin([LEGACY, REVENUE_RIGHT])


def contract_periods(rights: pd.DataFrame) -> list[tuple[str, Period]]:
    """The contract and period of each right. An allocated right lies within one period."""
    seasons, blocks = (rights[name].fillna(0).tolist() for name in ("season", "block"))
    return list(zip(rights["contract"], map(Period, rights["start"].dt.year, seasons, blocks), strict=True))


def apply_move(rights: pd.DataFrame, move: Move) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rights after a move, and what it took from the giver. Source and sink never change (Base 13.2.2(b))."""
    chosen = _named(rights, move.right) if move.right else (rights["contract"] == move.contract) & is_legacy(rights)
    chosen &= rights["holder"] == move.giver if move.giver else ~rights["holder"].isin([DEPOSIT, INTERMEDIARY])
    before, after = split_at(rights[chosen], move.effective)
    if move.giver == move.taker:
        return rights, after
    if not move.share:
        return rights, after.iloc[:0]
    share = 1.0 if move.share > WHOLE else move.share
    moved = after.assign(mw=after["mw"] * share)
    kept = [after.assign(mw=after["mw"] - moved["mw"])] if share < 1 else []
    return stacked([rights[~chosen], before, *kept, moved.assign(holder=move.taker)]).reset_index(drop=True), moved


def _named(rights: pd.DataFrame, name: str) -> pd.Series:
    """A right, and what recalculations have made of it."""
    first_ids = rights["right"].mask(is_legacy(rights), rights["right"].str.replace(RECALCULATED, "", regex=True))
    name = respelt([name], pd.concat([rights["right"], first_ids]))[0]
    return first_ids.isin([name, *first_ids[rights["right"] == name]])


def reshape(
    rights: pd.DataFrame, changes: Changes, fresh: pd.DataFrame, spans: Mapping[Period, tuple[dt.date, dt.date]]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The rights that stay, end and begin when holders' MW change over the `spans` of their periods.

    `fresh` has each contract's recalculated right, which gives the new id, source and sink.
    """
    contracts = {contract for contract, _, _ in changes}
    touched = rights["contract"].isin(contracts) & is_legacy(rights)
    held: dict[tuple[str, Period, str], list[Row]] = defaultdict(list)
    for key, row in zip(contract_periods(rights[touched]), rights[touched].to_dict("records"), strict=True):
        held[*key, row["holder"]].append(row)
    models = dict(zip(contract_periods(fresh), fresh.to_dict("records"), strict=True))

    kept = [row for key, rows in held.items() if key not in changes for row in rows]
    ended: list[Row] = []
    began: list[Row] = []
    for (contract, period, holder), (ending_mw, beginning_mw) in changes.items():
        first, last = map(pd.Timestamp, spans[period])
        rows = held.get((contract, period, holder), [])
        kept += [row | {"end": min(row["end"], first - DAY)} for row in rows if row["start"] < first]
        for days, own in _stretches(rows, first, last):
            staying, ending = _take(own, ending_mw)
            kept += staying
            ended += ending
            if model := models.get((contract, period)):
                began += _successors(model | days | {"holder": holder}, ending, beginning_mw - ending_mw)
    return stacked([rights[~touched], _table(kept)]), _table(ended), _table(began)


def _stretches(rows: Sequence[Row], first: pd.Timestamp, last: pd.Timestamp) -> Iterator[tuple[Row, list[Row]]]:
    """Each run of days in which the same rights are held: its start and end, and those rights over it."""
    edges = {day for row in rows for day in (row["start"], row["end"] + DAY) if first < day <= last}
    for start, after in pairwise(sorted({first, last + DAY, *edges})):
        days = {"start": start, "end": after - DAY}
        yield days, [row | days for row in rows if row["start"] <= start <= row["end"]]


def _take(rows: Sequence[Row], mw: float) -> tuple[list[Row], list[Row]]:
    """What is left of a holder's rights when up to `mw` are taken from the newest, and what is taken."""
    left, taken = [], []
    for row in sorted(rows, key=lambda row: (row["right"], not row["auction"]), reverse=True):
        own_mw = row["mw"] if mw > row["mw"] - NEGLIGIBLE_MW else mw * (mw > NEGLIGIBLE_MW)
        mw -= own_mw
        taken += [row | {"mw": own_mw}] if own_mw else []
        left += [row | {"mw": row["mw"] - own_mw}] if own_mw < row["mw"] else []
    return left, taken


def _successors(model: Row, ended: Sequence[Row], change_mw: float) -> list[Row]:
    """What ended plus the change, so that what was sold stays sold. A paid revenue right stays one."""
    by_auction: dict[str, float] = defaultdict(float)
    for row in ended:
        by_auction[row["auction"]] += row["mw"]
    ended_mw = sum(by_auction.values())
    if (mw := ended_mw + change_mw) <= NEGLIGIBLE_MW:
        return []
    shares = {auction: own_mw / ended_mw for auction, own_mw in by_auction.items()} or {"": 1.0}
    return [model | {"mw": mw * share} | _paid_by(auction) for auction, share in shares.items()]


def offsets(book: Book, ended: pd.DataFrame, began: pd.DataFrame, tag: str) -> pd.DataFrame:
    """The deposit account's rights with the net injections of what ended less what began (Base 13.2.6(d)(vii)).

    Each has hubs of its own, which are added to the book.
    """
    net = stacked([ended, began.assign(mw=-began["mw"])])
    rights, hubs = [], []
    for (auction, start, end, season, block), own in net.groupby(["auction", "start", "end", "season", "block"]):
        injections = book.locations.injections(own, season, block)
        if (mw := injections[injections > 0].sum()) <= NEGLIGIBLE_MW:
            continue
        name = f"offset@{tag}:{start:%Y%m%d}-{end:%Y%m%d}" + f":{auction}" * bool(auction)
        for side, signed in (("source", injections), ("sink", -injections)):
            nodes = np.flatnonzero(signed > mw * 1e-12)
            columns = {"node": book.locations.nodes[nodes], "weight": signed[nodes] / signed[nodes].sum()}
            hubs.append(pd.DataFrame({"hub": f"{name}:{side}", **columns, "season": season, "block": block}))
        path = {"source": f"{name}:source", "sink": f"{name}:sink", "mw": mw}
        hours = {"start": start, "end": end, "season": season, "block": block}
        rights.append(
            {"right": f"{name}-B{block}", "holder": DEPOSIT, "contract": ""} | path | hours | _paid_by(auction)
        )
    if hubs:
        book.add_hubs(pd.concat(hubs, ignore_index=True).astype({"season": "Int64", "block": "Int64"}))
    return _table(rights)


def _paid_by(auction: str) -> Row:
    return {"auction": auction, "kind": REVENUE_RIGHT if auction else LEGACY}


def _table(rows: Sequence[Row]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*RIGHTS.names, "auction"])
    return as_rights(table).assign(auction=table["auction"])
