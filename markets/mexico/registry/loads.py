"""Which contract has each load centre in each month (Manual 6.2)."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from markets.mexico.legacy.assignable import lasts_through
from markets.mexico.legacy.model import LegacyInputs, Period
from markets.mexico.legacy.recalculation import as_counted_in
from markets.mexico.registry.moves import RefusedError
from simulator.base.errors import suggestion
from simulator.base.language import tr
from simulator.clock.calendar import month_start, season_of

NOTICE_MONTHS = 3  # Manual 6.2.3


@dataclass
class LoadChange:
    """The load centres that leave and join contracts on the first day of a month: contract, node, season, block, mw."""

    removed: list[pd.DataFrame] = field(default_factory=list)
    added: list[pd.DataFrame] = field(default_factory=list)
    first_notice: dict[str, dt.date] = field(default_factory=dict)  # by contract
    lines: dict[int, str] = field(default_factory=dict)  # the notices that should change a contract, by line


class Notice(NamedTuple):
    day: dt.date
    line: int

    @property
    def effective(self) -> dt.date:
        """The first day of a month that is at least three months later (Manual 6.2.3)."""
        return month_start(self.day, NOTICE_MONTHS + (self.day.day > 1))


@dataclass(eq=False)
class _Stay:
    """A load centre, or one contract's share of it, from the day it joins a contract to the day it leaves."""

    contract: str
    observed: pd.DataFrame  # its own consumption, which it takes to the next contract (Manual 6.2.3(c))
    counted: pd.DataFrame  # the same, but in the shape of the generation where the contract banks energy
    addition: Notice | None = None
    removal: Notice | None = None
    is_added_again: bool = False  # so its removal has a purpose, even if it changes no right

    @property
    def joins(self) -> dt.date:
        return self.addition.effective if self.addition else dt.date.min

    @property
    def leaves(self) -> dt.date:
        return self.removal.effective if self.removal else dt.date.max


class LoadCentres:
    """`legacy` is None where the rights were given and not allocated. Notices must come in the order of their dates."""

    def __init__(self, legacy: LegacyInputs | None, new_loads: pd.DataFrame) -> None:
        self._legacy = legacy
        self._stays: dict[str, dict[str, list[_Stay]]] = defaultdict(lambda: defaultdict(list))  # by contract and unit
        self._removed: dict[str, list[_Stay]] = defaultdict(list)  # by unit: those that no contract has added since
        self._new: dict[str, pd.DataFrame] = {}
        self.added_new: set[str] = set()  # the units that were taken from `new_loads`
        if legacy is None:
            return
        unbanked = dict(iter(legacy.unbanked.groupby(["contract", "unit"])))
        for (contract, unit), rows in legacy.averages[legacy.averages["side"] == "load"].groupby(["contract", "unit"]):
            self._stays[contract][unit].append(_Stay(contract, unbanked.get((contract, unit), rows), rows))
        self._new = dict(iter(legacy.unsupplied.groupby("unit"))) | dict(iter(new_loads.groupby("unit")))

    def joins(self, contract: str, unit: str) -> dt.date:
        """The day from which a contract's rights include one of its load centres."""
        return max(stay.joins for stay in self._current(contract, unit))

    def awaits_addition(self, contract: str, day: dt.date) -> bool:
        return any(day < stay.joins < stay.leaves for stays in self._stays[contract].values() for stay in stays)

    def removal_days(self, contract: str) -> set[dt.date]:
        return {stay.leaves for stays in self._stays[contract].values() for stay in stays if stay.removal}

    def units(self, contract: str) -> set[str]:
        """All that a contract has had, has or has reported."""
        return set(self._stays[contract])

    def consumption(self, contract: str, units: Collection[str], day: dt.date) -> float:
        """The summed means of those of the units that a contract's rights include on a day."""
        stays = [stay for unit in sorted(units) for stay in self._stays[contract][unit]]
        rows = [stay.counted for stay in stays if stay.joins <= day < stay.leaves]
        season = Period(day.year, season_of(day), 0)
        return float(sum(each["mw"].to_numpy() @ lasts_through(each["end"], season) for each in rows))

    def remove(self, contract: str, unit: str, notice: Notice) -> None:
        for stay in self._current(contract, unit):
            stay.removal = notice
            self._removed[unit].append(stay)
        self._new.pop(unit, None)

    def add(self, contract: str, unit: str, notice: Notice) -> None:
        legacy, joins, own = self._allocation(unit), notice.effective, self._stays[contract][unit]
        removed = self._removed.pop(unit, [])
        joining = [stay.observed for stay in removed if (stay.contract, stay.leaves) != (contract, joins)]
        if not removed:
            if unit not in self._new or any(not stay.removal for stay in own):
                raise RefusedError(
                    "unit",
                    tr(
                        '"{unit}" is not free to add. Remove it from its contract first, or list it in new_loads.',
                        unit=unit,
                    ),
                )
            joining = [self._new.pop(unit)]
            self.added_new.add(unit)
        for stay in removed:
            if (stay.contract, stay.leaves) == (contract, joins):  # it is back before it has left
                stay.removal = None
            else:
                stay.is_added_again = True
        for rows in joining:
            own.append(_Stay(contract, rows, as_counted_in(legacy, contract, rows), notice))

    def changes(self) -> dict[dt.date, LoadChange]:
        """By the day on which they take effect. A load centre that would join and leave on one day does neither."""
        changes: dict[dt.date, LoadChange] = defaultdict(LoadChange)
        for stay in (stay for units in self._stays.values() for stays in units.values() for stay in stays):
            if stay.joins == stay.leaves:
                continue
            for notice in filter(None, (stay.addition, stay.removal)):
                change = changes[notice.effective]
                (change.added if notice is stay.addition else change.removed).append(stay.counted)
                change.first_notice[stay.contract] = min(notice.day, change.first_notice.get(stay.contract, notice.day))
                if notice is stay.addition or not stay.is_added_again:
                    change.lines[notice.line] = stay.contract
        return dict(changes)

    def _current(self, contract: str, unit: str) -> list[_Stay]:
        """The stays of a load centre whose removal has not been reported."""
        self._allocation(unit)
        staying = {
            name: current
            for name, stays in self._stays[contract].items()
            if (current := [stay for stay in stays if not stay.removal])
        }
        if unit not in staying:
            hint = suggestion(unit, staying)
            raise RefusedError(
                "unit",
                tr(
                    '"{unit}" is not a load centre of "{contract}" then.{hint}', unit=unit, contract=contract, hint=hint
                ),
            )
        return staying[unit]

    def _allocation(self, unit: str) -> LegacyInputs:
        if not unit:
            raise RefusedError("unit", tr("it is blank. Name the load centre."))
        if self._legacy is None:
            raise RefusedError("unit", tr("load centres are known only from the allocation. Give averages or history."))
        return self._legacy
