"""Whose each reading is, and when an estimate stands in for it (Base 13.2.3(b) and (c), Manual 2.6.1)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from markets.mexico.legacy.history import (
    NO_READINGS,
    WINDOW_END,
    WINDOW_START,
    Mean,
    Meter,
)
from markets.mexico.legacy.units import KEY, Key, Unit, Usage, profiles_of
from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import Findings, count, file_of, format_names, suggestion
from simulator.base.language import tr
from simulator.clock.calendar import BLOCKS


class Metering:
    """The units that have no ready average, and the meter and estimate of each."""

    def __init__(self, usage: Usage, given: set[Key], findings: Findings) -> None:
        self._usage, self._findings = usage, findings
        self.notes: dict[str, set[str]] = {}
        self.counted_from: dict[Key, dt.date] = {}  # the first day that counts, of each meter that a unit has read
        self.used_estimates: set[Key] = set()
        self._meters: dict[Key, Meter] = {}
        self._estimates = profiles_of(usage.estimates, KEY, findings)
        units = {
            key: Unit(key, row.node, file_of(usage.units), row.Index, row)
            for key, row in usage.details.items()
            if key not in given
        }
        self.readings = readings = usage.history.groupby(KEY, observed=True).indices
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
                self._refuse(
                    unit,
                    "node",
                    tr(
                        '"{unit}" has no averages in this contract and side, and no node. Give one.{hint}',
                        unit=unit.key[2],
                        hint=hint,
                    ),
                )

    def measure(self, unit: Unit) -> None:
        usage, timeline = self._usage, self._usage.timeline
        meter, share = self._own(unit, self._meters) or (NO_READINGS, 1.0)
        in_force = usage.first_day(unit.key[0])
        mean = timeline.mean(meter, max(WINDOW_START, in_force))
        if unit.key[1] == "generation" and unit.details is not None and unit.details.renewable:
            began = unit.details.operation_date
            start = timeline.renewable_start(meter, None if pd.isna(began) else began.date())
            window, mean = mean, timeline.mean(meter, max(start, in_force))
            if start < WINDOW_START and mean.spans:
                unit.window_mw = np.where(np.isnan(window.mw), mean.mw, window.mw) * share
        for key in _keys_of(unit, self._meters):
            self.counted_from[key] = min(mean.first_day, self.counted_from.get(key, mean.first_day))
        if not mean.spans and (estimate := self._estimate(unit)) is not None:
            unit.mw, unit.basis = estimate, "estimate"
            self._note(tr("Used an estimate for each unit whose history is short"), unit)
        elif mean.spans or (mean.metered and usage.settings.short_history == "average"):
            unit.mw, unit.basis = mean.mw * share, "history" if mean.spans else "short history"  # not a message
            if not mean.spans:
                self._note(tr("Averaged the hours of each unit whose history is short and that has no estimate"), unit)
            elif mean.missing_hours:
                self._note(tr("Left out the hours that are missing from the history of these units"), unit)
        else:
            self._refuse(unit, "unit", _why_short(unit.key[2], mean))

    def complete(self, unit: Unit, covered: Bools) -> None:
        """Fill from the estimate the periods with no reading, as when a contract began in 2014."""
        if (covered & np.isnan(unit.mw)).any() and (estimate := self._estimate(unit)) is not None:
            filled = np.where(covered & np.isnan(unit.mw), estimate, unit.mw)
            if not np.array_equal(filled, unit.mw, equal_nan=True):
                unit.mw, unit.basis = filled, "history and estimate"  # not a message
                self._note(tr("Used an estimate for each unit whose history is short"), unit)
        if len(lacking := np.flatnonzero(covered & np.isnan(unit.mw))):
            season, block = divmod(int(lacking[0]), len(BLOCKS))
            when = tr("season {season}, block {block}", season=season + 1, block=block + 1)
            if len(lacking) > 1:
                when = tr("{when} or in {periods}", when=when, periods=count(len(lacking) - 1, "other period"))
            self._refuse(
                unit,
                "unit",
                tr(
                    '"{unit}" has no reading or estimate in {when}. Add it to the estimates table.',
                    unit=unit.key[2],
                    when=when,
                ),
            )

    def _read_history(self, readings: Mapping[Key, Ints], given: set[Key]) -> None:
        """Make a meter from the rows of each key, and give its node to the units that own it."""
        history = self._usage.history
        dates, hours, mw = (history[name].to_numpy() for name in ("date", "hour", "mw"))
        for key, rows in readings.items():
            self._meters[key] = self._usage.timeline.meter(dates[rows].astype("datetime64[D]"), hours[rows], mw[rows])
            place = (file_of(history), int(history.index[rows[0]]))
            if not (owners := self._owners(key)):
                unclaimed = tr(
                    '"{unit}" is in no contract. List it in the units table, or give its contract, side and node.',
                    unit=key[2],
                )
                twice = any(_covers(key, other) for other in given)
                message = tr('"{unit}" also has averages. Keep one or the other.', unit=key[2]) if twice else unclaimed
                self._findings.add(message, *place, "unit")
            for unit in owners:
                named = sorted({unit.node, *history["node"].array[rows].unique()} - {""})
                unit.node = named[0] if named else ""
                if len(named) > 1:
                    self._findings.add(
                        tr('"{unit}" is at {nodes}. Give each unit one node.', unit=key[2], nodes=format_names(named)),
                        *place,
                        "node",
                    )

    def _owners(self, key: Key) -> list[Unit]:
        return [unit for unit in self._sharers.get(key[2], []) if _covers(key, unit.key)]

    def _estimate(self, unit: Unit) -> Floats | None:
        found = self._own(unit, self._estimates)
        self.used_estimates.update(_keys_of(unit, self._estimates))
        return None if found is None else found[0][1] * found[1]

    def _own(self, unit: Unit, sources: Mapping[Key, Any]) -> tuple[Any, float] | None:
        """A unit's meter or estimate, and its share of it, by designated demand (Base 13.2.3(c)(i))."""
        if not (keys := _keys_of(unit, sources)):
            return None
        owners = [owner for owner in self._owners(keys[0]) if owner.details is None or owner.details.supplied]
        demands = [np.nan if owner.details is None else owner.details.demand_mw for owner in owners]
        if len(keys) > 1:
            self._refuse(
                unit,
                "unit",
                tr(
                    '"{unit}" has rows both with and without its contract or side. Label them all alike.',
                    unit=unit.key[2],
                ),
            )
        elif len({owner.key[1] for owner in owners}) > 1:
            self._refuse(
                unit,
                "side",
                tr(
                    '"{unit}" is listed on two sides, so its history and estimates need a side column.',
                    unit=unit.key[2],
                ),
            )
        elif len(owners) > 1 and np.isnan(demands[owners.index(unit)]):
            self._refuse(
                unit,
                "demand_mw",
                tr('"{unit}" is in several contracts. Give the demand designated in each.', unit=unit.key[2]),
            )
        return sources[keys[0]], 1.0 if len(owners) == 1 else demands[owners.index(unit)] / sum(demands)

    def _note(self, text: str, unit: Unit) -> None:
        self.notes.setdefault(text, set()).add(unit.name)

    def _refuse(self, unit: Unit, column: str, message: str) -> None:
        self._findings.add(message, unit.file, unit.line, column)


def _keys_of(unit: Unit, sources: Mapping[Key, Any]) -> list[Key]:
    contract, side, name = unit.key
    return [key for each in (contract, "") for kind in (side, "") if (key := (each, kind, name)) in sources]


def _covers(key: Key, unit: Key) -> bool:
    return all(part in ("", own) for part, own in zip(key, unit, strict=True))


def _why_short(unit: str, mean: Mean) -> str:
    start, end = mean.first_day, WINDOW_END
    if mean.metered is None:
        return tr(
            '"{unit}" has no average, and no history from {start} to {end}. Add either, '
            "or its permit's figures under estimates.",
            unit=unit,
            start=start,
            end=end,
        )
    first, last = mean.metered
    return tr(
        '"{unit}" has history from {first} to {last}, short of {start} to {end}. '
        "Add its permit's figures to the estimates table (Base 13.2.3(b)(i)), "
        'or set mexico.legacy.short_history = "average".',
        unit=unit,
        first=first,
        last=last,
        start=start,
        end=end,
    )
