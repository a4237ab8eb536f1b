"""Naming the rows of historical use that count for nothing."""

from __future__ import annotations

from collections.abc import Container, Sequence

import numpy as np
import pandas as pd

from markets.mexico.legacy.assignable import lasts_through
from markets.mexico.legacy.history import WINDOW_END
from markets.mexico.legacy.metering import Metering
from markets.mexico.legacy.model import Period
from markets.mexico.legacy.schemas import AVERAGES, HISTORY
from markets.mexico.legacy.units import KEY, Unit, Usage
from simulator.base.errors import count, file_of, format_names
from simulator.base.language import tr, tr_later
from simulator.base.receipt import format_lines, note_idle_rows, note_left_out

NO_SUPPLIER = tr_later(
    "a load centre that is not supplied yet belongs to its present supplier (Base 13.2.3(c)(ii)), and no other "
    "contract lists these. List each under the contract that supplies it"
)
NOT_EARNING = tr_later("exports, units not yet supplied and contracts that are not eligible earn no rights")


def note_idle_usage(usage: Usage, counted: Sequence[Unit], metering: Metering) -> None:
    units, averages, estimates = usage.units, usage.averages, usage.estimates
    elsewhere = _among(units[["side", "unit"]], {unit.key[1:] for unit in counted})
    note_idle_rows(units, ~units["supplied"] & (units["side"] != "export") & ~elsewhere, "unit", tr(NO_SUPPLIER))
    reason = tr("an estimate is used only for a unit whose history is short (Base 13.2.3(b)(i))")
    note_idle_rows(estimates, ~_among(estimates[KEY], metering.used_estimates), "unit", reason)

    # The user has said that these do not count, or is warned of their contract or unit.
    if len(idle := averages[~_among(averages[KEY], {unit.key for unit in counted})]):
        lines = format_lines(idle.index)
        note_left_out(AVERAGES.full_name, file_of(averages), "rows", lines, tr(NOT_EARNING), rows=len(idle))
    _note_idle_history(usage.history, metering)


def note_expired(contracts: pd.DataFrame, units: pd.DataFrame, first: Period) -> None:
    """The contracts and units that are in force in no season that is allocated."""
    reason = tr(
        "they do not last through season {season} of {year}, the first allocated (Base 13.2.3(b)(iv))",
        season=first.season,
        year=first.year,
    )
    for table, id_column in ((contracts, "contract"), (units, "unit")):
        note_idle_rows(table, ~lasts_through(table["end"], first), id_column, reason)


def _note_idle_history(history: pd.DataFrame, metering: Metering) -> None:
    """By unit and not by line, since there can be millions."""
    dates, file = history["date"].to_numpy(), file_of(history)
    outside, unread = {}, {}
    for key, rows in metering.readings.items():
        if key not in metering.counted_from:
            unread[key] = len(rows)
            continue
        first, last = np.datetime64(metering.counted_from[key]), np.datetime64(WINDOW_END)
        if hours := int(((dates[rows] < first) | (dates[rows] > last)).sum()):
            outside[key] = hours
    if unread:
        names = format_names(sorted({key[2] for key in unread}))
        note_left_out(HISTORY.full_name, file, "rows", names, tr(NOT_EARNING), rows=sum(unread.values()))
    if outside:
        names, hours = format_names(sorted({key[2] for key in outside})), sum(outside.values())
        reason = tr("they are before the first day that counts, or after {end} (Base 13.2.3(b))", end=WINDOW_END)
        warning = tr(
            "{file}: {rows} of {names} count for nothing, because {reason}.",
            file=file,
            rows=count(hours, "row"),
            names=names,
            reason=reason,
        )
        note_left_out(HISTORY.full_name, file, "rows", names, reason, rows=hours, warning=warning)


def _among(table: pd.DataFrame, keys: Container[tuple[str, ...]]) -> pd.Series:
    return pd.Series([row in keys for row in table.itertuples(index=False, name=None)], table.index, dtype=bool)
