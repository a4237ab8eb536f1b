"""Whose each reading is: the historical use of every contract's units (Base 13.2.3(b) and (c), Manual 2.6.1(a))."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from markets.mexico.legacy.assignable import by_period
from markets.mexico.legacy.history import (
    NO_READINGS,
    PERIODS,
    WINDOW_END,
    WINDOW_START,
    Mean,
    Meter,
    Timeline,
    banked,
    period_number,
)
from markets.mexico.legacy.settings import LegacySettings
from simulator.arrays import Bools, Floats, Ints
from simulator.clock.calendar import BLOCKS, Calendar
from simulator.errors import Findings, count, file_of, some, suggestion

KEY = ["contract", "side", "unit"]
Key = tuple[str, str, str]  # a blank contract or side stands for any


@dataclass(eq=False)
class Unit:
    """A plant or load centre in one contract."""

    key: Key
    node: str
    file: str  # where it is first named
    line: int
    details: Any = None  # its row of `units`
    mw: Floats = field(default_factory=lambda: np.full(PERIODS, np.nan))  # by period
    window_mw: Floats | None = None  # the mean of 2012 to 2014, where `mw` is over more years
    basis: str = "given"

    @property
    def name(self) -> str:
        return f"{self.key[2]} ({self.key[0]})"

    @property
    def counts(self) -> bool:
        """Exports earn nothing (Base 13.2.3(c)(iii)), nor does a load that is not supplied yet ((c)(ii))."""
        return self.key[1] != "export" and (self.details is None or bool(self.details.supplied))


@dataclass(frozen=True, eq=False)
class Usage:
    """The validated tables of historical use."""

    contracts: pd.DataFrame  # those that are eligible, indexed by contract
    averages: pd.DataFrame
    history: pd.DataFrame
    units: pd.DataFrame
    estimates: pd.DataFrame
    calendar: Calendar
    settings: LegacySettings

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.calendar)

    @cached_property
    def details(self) -> dict[Key, Any]:
        return {(row.contract, row.side, row.unit): row for row in self.units.itertuples()}


def unit_averages(usage: Usage) -> tuple[list[Unit], list[str]]:
    """The units that count, each with its mean in every period that it has one for, and what to warn of."""
    with Findings() as findings:
        given = _given(usage, findings)
        measuring = _Measuring(usage, {unit.key for unit in given}, findings)
        findings.raise_any()
        counted = [unit for unit in measuring.units if unit.counts and unit.key[0] in usage.contracts.index]
        for unit in counted:
            measuring.measure(unit)
        findings.raise_any()
        units = [unit for unit in given if unit.counts and unit.key[0] in usage.contracts.index] + counted
        covered = np.sum([np.zeros(PERIODS), *(~np.isnan(unit.mw) for unit in units)], axis=0) > 0
        for unit in counted:
            measuring.complete(unit, covered)
    partial = sorted(_partial(units, covered))
    _bank(usage, units, covered)
    notes = [f"{text} ({len(names):,}): {some(sorted(names))}." for text, names in sorted(measuring.notes.items())]
    if partial:
        notes.append(
            f"These units have no average in some of the periods allocated, and earn nothing in them: {some(partial)}."
        )
    return sorted(units, key=lambda unit: (unit.key, unit.node)), notes


def _given(usage: Usage, findings: Findings) -> list[Unit]:
    profiles = _profiles(usage.averages, [*KEY, "node"], findings)
    file = file_of(usage.averages)
    return [Unit(key[:3], key[3], file, line, usage.details.get(key[:3]), mw) for key, (line, mw) in profiles.items()]


def _profiles(table: pd.DataFrame, key: list[str], findings: Findings) -> dict[Any, tuple[int, Floats]]:
    """The first line of each key, and its MW by period."""
    rows = by_period(table)
    findings.rows(
        rows,
        rows.duplicated([*key, "season", "block"]).to_numpy(),
        "mw",
        lambda row: f'"{row.unit}" already has a value in season {row.season}, block {row.block}. A blank covers all.',
    )
    periods, mw, profiles = period_number(rows), rows["mw"].to_numpy(), {}
    for name, at in rows.groupby(key).indices.items():
        profiles[name] = int(rows.index[at[0]]), np.full(PERIODS, np.nan)
        profiles[name][1][periods[at]] = mw[at]
    return profiles


def _partial(units: list[Unit], covered: Bools) -> set[str]:
    """A unit may be spread over several nodes, and over other ones in each period."""
    has: dict[Key, Bools] = {}
    for unit in units:
        has[unit.key] = has.get(unit.key, False) | ~np.isnan(unit.mw)
    return {unit.name for unit in units if (covered & ~has[unit.key]).any()}


def _bank(usage: Usage, units: list[Unit], covered: Bools) -> None:
    for contract in usage.contracts.index[usage.contracts["energy_bank"]]:
        own = sorted((unit for unit in units if unit.key[0] == contract), key=lambda unit: (unit.key, unit.node))
        plants = [unit.mw if unit.window_mw is None else unit.window_mw for unit in own if unit.key[1] == "generation"]
        generation, hours = np.nansum([np.zeros(PERIODS), *plants], axis=0), usage.timeline.window_hours * covered
        for unit in own:
            if unit.key[1] == "load":
                unit.mw = np.where(covered, banked(np.nan_to_num(unit.mw), generation, hours), np.nan)
                unit.basis += ", banked"


class _Measuring:
    """The units that have no ready average, and the meter and estimate of each."""

    def __init__(self, usage: Usage, given: set[Key], findings: Findings) -> None:
        self._usage, self._findings = usage, findings
        self.notes: dict[str, set[str]] = {}
        self._meters: dict[Key, Meter] = {}
        self._estimates = _profiles(usage.estimates, KEY, findings)
        units = {
            key: Unit(key, row.node, file_of(usage.units), row.Index, row)
            for key, row in usage.details.items()
            if key not in given
        }
        readings = usage.history.groupby(KEY).indices
        for key, rows in readings.items():
            if all(key) and key not in given:
                units.setdefault(key, Unit(key, "", file_of(usage.history), int(usage.history.index[rows[0]])))
        self.units = [units[key] for key in sorted(units)]
        self._sharers: dict[str, list[Unit]] = {}
        for unit in self.units:
            self._sharers.setdefault(unit.key[2], []).append(unit)
        self._read_history(readings, given)
        for unit in self.units:
            if unit.counts and not unit.node:
                hint = suggestion(unit.key[2], {key[2] for key in given} - {unit.key[2]})
                self._refuse(unit, "node", f"has no averages in this contract and side, and no node. Give one.{hint}")

    def measure(self, unit: Unit) -> None:
        usage, timeline = self._usage, self._usage.timeline
        meter, share = self._own(unit, self._meters) or (NO_READINGS, 1.0)
        in_force = _day(usage.contracts.loc[unit.key[0], "in_force_from"]) or dt.date.min
        mean = timeline.mean(meter, max(WINDOW_START, in_force))
        if unit.key[1] == "generation" and unit.details is not None and unit.details.renewable:
            start = timeline.renewable_start(meter, _day(unit.details.operation_date))
            window, mean = mean, timeline.mean(meter, max(start, in_force))
            if start < WINDOW_START and mean.spans:
                unit.window_mw = np.where(np.isnan(window.mw), mean.mw, window.mw) * share
        if not mean.spans and (estimate := self._estimate(unit)) is not None:
            unit.mw, unit.basis = estimate, "estimate"
            self._note("Used an estimate for each unit whose history is short", unit)
        elif mean.spans or (mean.metered and usage.settings.short_history == "average"):
            unit.mw, unit.basis = mean.mw * share, "history" if mean.spans else "short history"
            if not mean.spans:
                self._note("Averaged the hours of each unit whose history is short and that has no estimate", unit)
            elif mean.missing_hours:
                self._note("Left out the hours that are missing from the history of these units", unit)
        else:
            self._refuse(unit, "unit", _why_short(mean))

    def complete(self, unit: Unit, covered: Bools) -> None:
        """Fill from the estimate the periods with no reading, as when a contract began in 2014."""
        if (covered & np.isnan(unit.mw)).any() and (estimate := self._estimate(unit)) is not None:
            filled = np.where(covered & np.isnan(unit.mw), estimate, unit.mw)
            if not np.array_equal(filled, unit.mw, equal_nan=True):
                unit.mw, unit.basis = filled, "history and estimate"
                self._note("Used an estimate for each unit whose history is short", unit)
        if len(lacking := np.flatnonzero(covered & np.isnan(unit.mw))):
            season, block = divmod(int(lacking[0]), len(BLOCKS))
            others = f" or in {count(len(lacking) - 1, 'other period')}" if len(lacking) > 1 else ""
            when = f"season {season + 1}, block {block + 1}{others}"
            self._refuse(unit, "unit", f"has no reading or estimate in {when}. Add it to the estimates table.")

    def _read_history(self, readings: Mapping[Key, Ints], given: set[Key]) -> None:
        """Make a meter from the rows of each key, and give its node to the units that own it."""
        history = self._usage.history
        dates = history["date"].to_numpy("datetime64[D]")
        hours, mw, nodes = (history[name].to_numpy() for name in ("hour", "mw", "node"))
        for key, rows in readings.items():
            self._meters[key] = self._usage.timeline.meter(dates[rows], hours[rows], mw[rows])
            place = (file_of(history), int(history.index[rows[0]]))
            if not (owners := self._owners(key)):
                unclaimed = "is in no contract. List it in the units table, or give its contract, side and node."
                twice = any(_covers(key, other) for other in given)
                reason = "also has averages. Keep one or the other." if twice else unclaimed
                self._findings.add(f'"{key[2]}" {reason}', *place, "unit")
            for unit in owners:
                named = sorted({unit.node, *pd.unique(nodes[rows])} - {""})
                unit.node = named[0] if named else ""
                if len(named) > 1:
                    self._findings.add(f'"{key[2]}" is at {some(named)}. Give each unit one node.', *place, "node")

    def _owners(self, key: Key) -> list[Unit]:
        return [unit for unit in self._sharers.get(key[2], []) if _covers(key, unit.key)]

    def _estimate(self, unit: Unit) -> Floats | None:
        found = self._own(unit, self._estimates)
        return None if found is None else found[0][1] * found[1]

    def _own(self, unit: Unit, sources: Mapping[Key, Any]) -> tuple[Any, float] | None:
        """A unit's meter or estimate, and its share of it, by designated demand (Base 13.2.3(c)(i))."""
        contract, side, name = unit.key
        keys = [key for each in (contract, "") for kind in (side, "") if (key := (each, kind, name)) in sources]
        if not keys:
            return None
        owners = [owner for owner in self._owners(keys[0]) if owner.details is None or owner.details.supplied]
        demands = [np.nan if owner.details is None else owner.details.demand_mw for owner in owners]
        if len(keys) > 1:
            self._refuse(unit, "unit", "has rows both with and without its contract or side. Label them all alike.")
        elif len({owner.key[1] for owner in owners}) > 1:
            self._refuse(unit, "side", "is listed on two sides, so its history and estimates need a side column.")
        elif len(owners) > 1 and np.isnan(demands[owners.index(unit)]):
            self._refuse(unit, "demand_mw", "is in several contracts. Give the demand designated in each.")
        return sources[keys[0]], 1.0 if len(owners) == 1 else demands[owners.index(unit)] / sum(demands)

    def _note(self, text: str, unit: Unit) -> None:
        self.notes.setdefault(text, set()).add(unit.name)

    def _refuse(self, unit: Unit, column: str, text: str) -> None:
        self._findings.add(f'"{unit.key[2]}" {text}', unit.file, unit.line, column)


def _covers(key: Key, unit: Key) -> bool:
    return all(part in ("", own) for part, own in zip(key, unit, strict=True))


def _day(value: Any) -> dt.date | None:
    return None if pd.isna(value) else value.date()


def _why_short(mean: Mean) -> str:
    needed = f"{mean.first_day} to {WINDOW_END}"
    if mean.metered is None:
        return f"has no average, and no history from {needed}. Add either, or its permit's figures under estimates."
    return (
        f"has history from {mean.metered[0]} to {mean.metered[1]}, short of {needed}. Add its permit's figures to "
        'the estimates table (Base 13.2.3(b)(i)), or set mexico.legacy.short_history = "average".'
    )
