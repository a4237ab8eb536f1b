"""One holder's lines, and each right by day and by hour."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from simulator.base.arrays import Ints
from simulator.base.errors import InputError, format_names, suggestion
from simulator.base.language import tr
from simulator.base.names import respelt
from simulator.config.sections import StatementSettings
from simulator.statements.rights import HourlyRights

MAX_HOURLY_ROWS = 10_000_000
SHOWN = ["right", "holder", "charge", "source", "sink", "mw"]


def chosen_holder(asked: StatementSettings, accounts: Collection[str]) -> str | None:
    """The holder that the settings name, or else the only account, if there is just one."""
    if asked.holder is None:
        return next(iter(accounts)) if len(accounts) == 1 else None
    (holder,) = respelt([asked.holder], accounts)
    if holder not in accounts:
        hint = suggestion(holder, accounts) or " " + tr(
            "The accounts are: {accounts}.", accounts=format_names(sorted(accounts))
        )
        raise InputError(
            tr(
                'statement.holder: "{holder}" has no right and no line in this settlement.{hint}',
                holder=holder,
                hint=hint,
            )
        )
    return holder


def holder_statement(statement: pd.DataFrame, holder: str) -> pd.DataFrame:
    """Without the other side of each entry, so that `amount` adds up to what the holder is owed."""
    return statement[statement["account"] == holder].reset_index(drop=True)


def right_details(rights: HourlyRights, asked: StatementSettings, holder: str | None) -> dict[str, pd.DataFrame]:
    """`right_days`, and `right_hours` too if the settings ask for hours."""
    rows = _chosen_rows(rights, asked, holder)
    days = rights.by_day(rows)
    if asked.day:
        if not rights.panel.start <= asked.day <= rights.panel.end:
            raise InputError(
                tr(
                    "statement.day: {day} is outside the days settled, {start} to {end}.",
                    day=asked.day,
                    start=rights.panel.start,
                    end=rights.panel.end,
                )
            )
        days = days[days["date"] == pd.Timestamp(asked.day)].reset_index(drop=True)
    named = rights.table[SHOWN].iloc[days["row"]].reset_index(drop=True)
    tables = {"right_days": pd.concat([days[["date"]], named, days[["hours", "amount"]]], axis=1)}
    return tables | ({"right_hours": right_hours(rights, days)} if asked.level == "hour" else {})


def right_hours(rights: HourlyRights, days: pd.DataFrame) -> pd.DataFrame:
    """Rows of `HourlyRights.by_day` opened into their hours, with both prices. Amounts are exact."""
    refuse_too_many_hours(int(days["hours"].sum()))
    nothing = np.zeros(0, np.int64)
    groups: Iterable[tuple[int, Ints]] = days.groupby(rights.dates.get_indexer(days["date"])).indices.items()
    found = []
    for day, places in groups or [(0, nothing)]:
        hours, rows = rights.hours_of(day, day), days["row"].to_numpy()[places]
        row, hour = np.nonzero(rights.in_force(hours, rows).T)
        found.append((hours[hour], rows[row], *(each[hour, row] for each in rights.prices(hours, rows))))
    hours, rows, source, sink = map(np.concatenate, zip(*found, strict=True))
    parts = rights.panel.hours[["date", "hour"]].iloc[hours], rights.table[SHOWN].iloc[rows]
    table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    return table.assign(source_price=source, sink_price=sink, amount=(sink - source) * rights.mw[rows] + 0.0)


def refuse_too_many_hours(rows: int) -> None:
    if rows > MAX_HOURLY_ROWS:
        raise InputError(
            tr(
                "the hourly detail would have {rows:,} rows, and the most is {most:,}. Choose fewer with --holder, or "
                "with --start and --end.",
                rows=rows,
                most=MAX_HOURLY_ROWS,
            )
        )


def _chosen_rows(rights: HourlyRights, asked: StatementSettings, holder: str | None) -> Ints:
    table = rights.table if holder is None else rights.table[rights.table["holder"] == holder]
    if asked.right is not None:
        ids = set(table["right"])
        (right,) = respelt([asked.right], ids)
        if right not in ids:
            raise InputError(
                tr(
                    'statement.right: "{right}" is not among the rights shown.{hint}',
                    right=right,
                    hint=suggestion(right, ids),
                )
            )
        table = table[table["right"] == right]
    return table.index.to_numpy()
