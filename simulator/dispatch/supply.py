"""The offers table as arrays: what each step of each unit offers in each hour."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.base.arrays import Floats, Ints
from simulator.base.errors import Findings, InputError, file_of, format_names, warn
from simulator.base.language import tr
from simulator.clock.calendar import BLOCK_HOURS, Calendar, seasons_of
from simulator.clock.hours import elapsed_hours, name_hours

SELLER = ["participant", "node", "unit"]
# What a step of a network's own generator may have, and what the step of an offer has.
STEP_DEFAULTS = {
    "must_run": False,  # it always runs whole. Its MW are the unit's minimum output, and may be negative
    "fixed_cost": 0.0,  # of each hour, whatever it runs
    "spread": 0.0,  # how much its marginal cost rises from its first MW to its last, relative to its mean price
    "open_below": False,  # the unit has no lower limit, and the start of this step stands in for one
    "open_above": False,
}


@dataclass(frozen=True, eq=False)
class Supply:
    """A unit's steps in an hour are its rows that apply then, cheapest first. Hours that are alike share a stack.

    A quadratic cost is relative to `mw` and `price`, so a variant that scales those scales the whole curve.
    """

    steps: pd.DataFrame  # participant, node, unit, and the columns of `STEP_DEFAULTS`; sorted
    stack: Ints  # by hour
    mw: Floats  # stacks by steps; 0 where a unit has fewer steps
    price: Floats  # the mean over the step

    def curves(self, stacks: Ints) -> tuple[Floats, Floats, Floats]:
        """For these stacks: the MW that are free to move, the price of the first, and its rise with each MW."""
        mw, price, spread = self.mw[stacks], self.price[stacks], self.steps["spread"].to_numpy()
        mw[:, self.steps["must_run"].to_numpy()] = 0
        if not spread.any():
            return mw, price, np.broadcast_to(0.0, mw.shape)
        rise = price * spread
        return mw, price - rise / 2, np.divide(rise, mw, out=np.zeros(mw.shape), where=mw > 0)


def supply_of(table: pd.DataFrame, hours: pd.DataFrame, calendar: Calendar) -> Supply:
    """From a validated table. An hour to which no offer applies is an error."""
    file = file_of(table)
    offers = table.astype(dict.fromkeys(SELLER, object))
    offers["participant"] = offers["participant"].where(offers["participant"] != "", offers["unit"])
    offers = pd.concat([offers[[*SELLER, "price", "mw"]], _periods(table, calendar)], axis=1)
    offers = offers.sort_values([*SELLER, "price", "mw"])

    stack, rows = _stacks(offers, hours)
    if (bare := np.diff(rows.indptr)[stack] == 0).any():
        when = name_hours(hours, np.flatnonzero(bare))
        raise InputError(tr("no offer applies to {hours}. Add offers, or narrow the period.", hours=when), file)
    sellers = offers.groupby(SELLER, sort=False).ngroup().to_numpy()
    in_stack, row = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr)), rows.indices
    seller, number = sellers[row], np.arange(len(row))
    opens = (np.diff(seller, prepend=-1) != 0) | (np.diff(in_stack, prepend=-1) != 0)
    rank = number - np.maximum.accumulate(number * opens)
    widths = np.zeros(sellers.max() + 1, np.int64)
    np.maximum.at(widths, seller, rank + 1)
    step = (np.cumsum(widths) - widths)[seller] + rank

    mw, price = np.zeros((2, rows.shape[0], widths.sum()))
    mw[in_stack, step], price[in_stack, step] = offers["mw"].to_numpy()[row], offers["price"].to_numpy()[row]
    steps = offers[SELLER].iloc[np.repeat(np.unique(sellers, return_index=True)[1], widths)]
    return Supply(steps.reset_index(drop=True).assign(**STEP_DEFAULTS), stack, mw, price)


def _periods(table: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """When each row applies: its first and last day, and its season, block and hour, which are 0 for all."""
    with Findings() as findings:
        findings.rows(
            table,
            (table["date"] < table["start"]) | (table["date"] > table["end"]),
            "date",
            lambda row: tr(
                "{date:%Y-%m-%d} is outside the row's start and end. Give either a date or a span.", date=row.date
            ),
        )
        periods = table[["season", "block", "hour"]].fillna(0).astype(np.int64)
        # A clock change moves an hour by one, and 0 stands for all.
        hour, block = periods["hour"], periods["block"]
        apart = (block < (hour - 2) // BLOCK_HOURS + 1) | (block > hour // BLOCK_HOURS + 1)
        findings.rows(
            table,
            (hour > 0) & (block > 0) & apart,
            "block",
            lambda row: tr(
                "hour {hour} is not in block {block}, which is four hours of the day. "
                "If the column numbers the steps of an offer, remove it.",
                hour=row.hour,
                block=row.block,
            ),
        )
        dated = (table["date"].notna() & table["hour"].notna()).to_numpy()
        periods.loc[dated, "hour"] = elapsed_hours(table[dated], calendar)["hour"].to_numpy(np.int64)
    idle = table["date"].notna() & (periods["season"] > 0) & (seasons_of(table["date"].to_numpy()) != periods["season"])
    if idle.any():
        warn(
            tr(
                "{file}: the date of these lines is outside their season, so they count for nothing: {lines}.",
                file=file_of(table),
                lines=format_names(table.index[idle]),
            )
        )
    periods["first"] = table["date"].fillna(table["start"]).fillna(pd.Timestamp.min)
    periods["last"] = table["date"].fillna(table["end"]).fillna(pd.Timestamp.max)
    # A daily shape of 24 hours also covers the 25th hour of a long day, with its last.
    periods["also_25"] = (periods["hour"] == 24) & ~dated & ~(periods["hour"][~dated] == 25).any()
    return periods


def _stacks(offers: pd.DataFrame, hours: pd.DataFrame) -> tuple[Ints, sparse.csr_array]:
    """The stack of each hour, and the rows of offers in each stack."""
    columns = ["first", "last", "season", "block", "hour", "also_25"]
    period_of_row = offers.groupby(columns, sort=False).ngroup().to_numpy()
    periods = offers[columns].iloc[np.unique(period_of_row, return_index=True)[1]]
    starts, stops = hours["date"].searchsorted(periods["first"]), hours["date"].searchsorted(periods["last"], "right")
    labels = hours[["season", "block", "hour"]].to_numpy()
    in_force: list[list[int]] = [[] for _ in labels]
    for number, wanted in enumerate(periods[columns[2:]].to_numpy(np.int64)):
        span = labels[starts[number] : stops[number]]
        fits = (span == wanted[:3]) | (wanted[:3] == 0)
        if wanted[3]:
            fits[:, 2] |= span[:, 2] == 25
        for hour in (np.flatnonzero(fits.all(axis=1)) + starts[number]).tolist():
            in_force[hour].append(number)

    stacks: dict[tuple[int, ...], int] = {}
    stack = np.array([stacks.setdefault(tuple(numbers), len(stacks)) for numbers in in_force])
    members = np.array([number for numbers in stacks for number in numbers], dtype=np.int64)
    ends = np.cumsum([0, *map(len, stacks)])
    by_stack = sparse.csr_array((np.ones(len(members), bool), members, ends), (len(stacks), len(periods)))
    by_period = sparse.csr_array((np.ones(len(offers), bool), (period_of_row, np.arange(len(offers)))))
    return stack, (by_stack @ by_period).sorted_indices()
