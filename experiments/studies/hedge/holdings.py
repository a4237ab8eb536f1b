"""Setting the user's own rights against the prices and the positions."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from experiments.studies.market import Valuer
from experiments.studies.portfolio import Portfolio
from experiments.studies.schemas import PROFILES
from markets.mexico.kinds import LEGACY
from simulator.base.arrays import Ints
from simulator.base.errors import Findings, format_names, suggestion
from simulator.base.language import tr
from simulator.base.receipt import note_left_out

DAY = pd.Timedelta(days=1)


def on_the_prices(rights: pd.DataFrame, market: Valuer) -> tuple[pd.DataFrame, list[str]]:
    """The rights as they are, unless all lie outside the prices: then their first year, moved to each year of those."""
    first, last = market.days[0], market.days[-1]
    within, legacy = (rights["start"] <= last) & (rights["end"] >= first), rights["kind"] == LEGACY
    if rights.empty or within.any():
        untried = tr(
            "No legacy right is in force within the prices. To try them on these, give them without the others."
        )
        return rights, [untried] if legacy.any() and not (legacy & within).any() else []
    begins = rights["start"].min()
    ends = min(begins + pd.DateOffset(years=1) - DAY, rights["end"].max())
    year = rights[rights["start"] <= ends]
    year = year.assign(end=year["end"].clip(upper=ends))
    shifts = [pd.DateOffset(years=years) for years in range(first.year - ends.year, last.year - begins.year + 1)]
    moved = pd.concat([year.assign(start=year["start"] + by, end=year["end"] + DAY + by - DAY) for by in shifts])
    moved.attrs = rights.attrs
    note = tr(
        "No right is in force within the prices. Those of {begins:%Y-%m-%d} to {ends:%Y-%m-%d} are tried on the same "
        "days of the year in the prices.",
        begins=begins,
        ends=ends,
    )
    return moved[(moved["start"] <= last) & (moved["end"] >= first)].sort_values(["right", "start"]), [note]


def on_the_hours(portfolio: Portfolio, hours: pd.DataFrame) -> tuple[Portfolio, list[str]]:
    """The portfolio with its profiles in the hours of the prices. One of other years alone takes its mean days."""
    own = portfolio.in_hours(hours)
    if own.volumes is None:
        return own, []
    profiles, notes = own.volumes.profiles, []
    if (elsewhere := np.asarray(own.volumes.held.any(axis=0) & ~own.volumes.known.any(axis=0))).any():
        own = portfolio.in_hours(hours, elsewhere)
        note = tr(
            "{file}: no hour of {positions} is within the prices. Each month takes its amount or its mean day from "
            "another year, so the risk of its changes from day to day is not shown.",
            file=profiles.file,
            positions=format_names(profiles.names[elsewhere], 4),
        )
        notes.append(note)
    if own.volumes is not None and (gaps := own.volumes.gaps()):
        note = tr(
            "{file}: these MW are missing: {gaps}. Those days are left out of the position and of the portfolio.",
            file=profiles.file,
            gaps=format_names((f'"{name}": {missing}' for name, missing in gaps.items()), 3),
        )
        note_left_out(
            PROFILES.full_name, profiles.file, "rows", format_names(gaps), tr("no MW in some hours"), warning=note
        )
    return own, notes


def check_named_positions(table: pd.DataFrame, positions: pd.DataFrame) -> None:
    names = positions["position"]
    with Findings() as findings:
        findings.rows(
            table,
            (table["position"] != "") & ~table["position"].isin(names),
            "position",
            lambda row: (
                tr('"{name}" is not a position.', name=row.position)
                + (suggestion(row.position, names) or " " + tr("Correct it."))
            ),
        )


def shares(rights: pd.DataFrame, hours: Ints, positions: pd.DataFrame, position_hours: Ints) -> sparse.csr_array:
    """Rights by positions: how much of each right hedges each position.

    A right goes to the position that it names, or to the only one, or by MW to those that share its path and hours.
    """
    own = rights[["position", "source", "sink", "block"]].assign(row=np.arange(len(rights)))
    other = positions[["position", "source", "sink", "block", "mw"]].assign(column=np.arange(len(positions)))
    if len(positions) == 1:
        own["position"] = positions["position"].iloc[0]
    named = own.merge(other, on="position")
    alike = own[own["position"] == ""].merge(other, on=["source", "sink"])
    same_days = ((hours[:, alike["row"]] > 0) & (position_hours[:, alike["column"]] > 0)).any(axis=0)
    alike = alike[same_days & (alike["block_x"] == alike["block_y"]).to_numpy(bool, na_value=True)]
    row, column, mw = (np.concatenate([named[name], alike[name]]) for name in ("row", "column", "mw"))
    return sparse.csr_array((mw / np.bincount(row, mw)[row], (row, column)), (len(rights), len(positions)))
