"""Firm contracts: what each requires in each hour, and how much of that its right covers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mer.predispatch.schemas import CONTRACTS
from markets.mer.settlement.gaps import day_numbers
from markets.mer.settlement.rent import in_force
from simulator.base.arrays import Bools, Floats
from simulator.base.errors import Findings, suggestion
from simulator.base.language import tr
from simulator.base.names import respelt
from simulator.case import Case
from simulator.network.locations import Locations

SAME_IN_EVERY_ROW = ("source", "sink", "right")


def read_contracts(case: Case, locations: Locations, rights: pd.DataFrame | None) -> pd.DataFrame:
    """`rights` has the right, product, source and sink of all that a contract may name; None checks no name."""
    table = case.table(CONTRACTS, locations.known)
    if rights is not None:
        table["right"] = pd.Series(respelt(table["right"], rights["right"]), table.index, object)
    with Findings() as findings:
        for column in SAME_IN_EVERY_ROW:
            first = table.groupby("contract")[column].transform("first")
            findings.rows(
                table.assign(first=first),
                table[column] != first,
                column,
                lambda row: tr(
                    'an earlier row of "{contract}" has "{first}". Make them agree.',
                    contract=row.contract,
                    first=row.first,
                ),
            )
        if rights is not None:
            _check_rights(table, rights, findings)
    return table


def required_energy(table: pd.DataFrame, names: pd.Index, hours: pd.DataFrame) -> tuple[Floats, Bools, Bools]:
    """Hours by contracts: the MW required, and whether any row covers the hour. Then the rows that cover any."""
    dates, clock = hours["date"].to_numpy(), hours["hour"].to_numpy()
    first = table[["start", "date"]].max(axis=1).fillna(pd.Timestamp.min).to_numpy()
    last = table[["end", "date"]].min(axis=1).fillna(pd.Timestamp.max).to_numpy()
    spans = zip(dates.searchsorted(first), dates.searchsorted(last, side="right"), strict=True)
    columns, one_hour = names.get_indexer(table["contract"]), table["hour"].to_numpy(np.int64, na_value=0)
    required, twice = np.full((len(hours), len(names)), np.nan), np.zeros(len(table), dtype=bool)
    in_use = np.zeros(len(table), dtype=bool)
    for number, ((low, high), column, hour, mw) in enumerate(zip(spans, columns, one_hour, table["mw"], strict=True)):
        rows = low + np.flatnonzero(clock[low:high] == hour) if hour else slice(low, high)
        twice[number] = not np.isnan(required[rows, column]).all()
        required[rows, column] = mw
        in_use[number] = len(clock[rows]) > 0
    with Findings() as findings:
        findings.rows(
            table,
            twice,
            "contract",
            lambda row: tr(
                'an earlier row of "{contract}" covers some of the same hours. Give each hour one row.',
                contract=row.contract,
            ),
        )
    return np.nan_to_num(required), ~np.isnan(required), in_use


def limit_to_rights(required: Floats, named: pd.Series, rights: pd.DataFrame, hours: pd.DataFrame) -> Floats:
    """Firm energy is at most the right's MW (1.2). Contracts that name one right share it pro rata."""
    days, day = day_numbers(hours)
    firm = required.copy()
    for right, columns in named.groupby(named.to_numpy()).indices.items():
        if right != "":
            own = rights[rights["right"] == right]
            held, asked = (in_force(own, days) @ own["mw"].to_numpy(float))[day], required[:, columns].sum(axis=1)
            firm[:, columns] *= np.divide(held, asked, out=np.ones(len(asked)), where=asked > held)[:, None]
    return firm


def _check_rights(table: pd.DataFrame, rights: pd.DataFrame, findings: Findings) -> None:
    named = table[(table["right"] != "") & ~table["contract"].duplicated()]
    terms = rights.drop_duplicates("right").set_index("right")[["product", "source", "sink"]]
    joined = named.join(terms, on="right", rsuffix="_held")
    joined.attrs = table.attrs
    unknown = joined["product"].isna()
    findings.rows(
        joined,
        unknown,
        "right",
        lambda row: (
            tr('there is no right "{right}".', right=row.right)
            + (suggestion(row.right, terms.index) or " " + tr("Add it to the rights."))
        ),
    )
    findings.rows(
        joined,
        ~unknown & (joined["product"] != "df"),
        "right",
        lambda row: tr(
            '"{right}" is a financial right. A firm contract needs a firm one (section 3).', right=row.right
        ),
    )
    findings.rows(
        joined,
        ~unknown & ((joined["source"] != joined["source_held"]) | (joined["sink"] != joined["sink_held"])),
        "right",
        lambda row: tr(
            '"{right}" runs from {source} to {sink}. Give the contract the same nodes.',
            right=row.right,
            source=row.source_held,
            sink=row.sink_held,
        ),
    )
