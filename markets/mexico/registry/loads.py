"""Which contract has each load centre, and the monthly changes to that (Manual 6.2)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from simulator.clock.calendar import month_start
from simulator.errors import suggestion

NOTICE_MONTHS = 3  # Manual 6.2.3


class RefusedError(Exception):
    """An event that the rules do not allow. The planner gives it its file and line."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


@dataclass
class LoadChange:
    """The load centres that leave and join contracts on the first day of a month: contract, node, season, block, mw."""

    removed: list[pd.DataFrame] = field(default_factory=list)
    added: list[pd.DataFrame] = field(default_factory=list)


class LoadCentres:
    """`averages` are those of the allocation, or None where the rights were given and not allocated."""

    def __init__(self, averages: pd.DataFrame | None, new_loads: pd.DataFrame) -> None:
        self._known = averages is not None
        self._members: dict[str, dict[str, pd.DataFrame]] = {}
        if averages is not None:
            for (contract, unit), rows in averages[averages["side"] == "load"].groupby(["contract", "unit"]):
                self._members.setdefault(contract, {})[unit] = rows
        self._free: dict[str, pd.DataFrame] = dict(iter(new_loads.groupby("unit")))
        self.changes: dict[dt.date, LoadChange] = {}

    def share(self, contract: str, unit: str, converted: Mapping[str, float]) -> float:
        """A load centre's part of its contract's consumption: the percentage of Base 13.2.2(a).

        The centres in `converted` keep the parts that they took, whichever others have come or gone since.
        """
        own = self._rows(contract, unit)["mw"].sum()
        rest = sum(rows["mw"].sum() for name, rows in self._members[contract].items() if name not in converted)
        return (1 - sum(converted.values())) * own / rest if own else 0.0

    def remove(self, contract: str, unit: str, reported: dt.date, *, counts: bool) -> None:
        self._free[unit] = self._rows(contract, unit)
        del self._members[contract][unit]
        if counts:
            self._change(reported).removed.append(self._free[unit].assign(contract=contract))

    def add(self, contract: str, unit: str, reported: dt.date) -> None:
        self._require(unit)
        if unit not in self._free or unit in self._members.get(contract, {}):
            raise RefusedError(
                "unit", f'"{unit}" is not free to add. Remove it from its contract first, or list it in new_loads.'
            )
        self._members.setdefault(contract, {})[unit] = rows = self._free.pop(unit)
        self._change(reported).added.append(rows.assign(contract=contract))

    def _change(self, reported: dt.date) -> LoadChange:
        effective = month_start(reported, NOTICE_MONTHS + (reported.day > 1))
        return self.changes.setdefault(effective, LoadChange())

    def _rows(self, contract: str, unit: str) -> pd.DataFrame:
        self._require(unit)
        if unit not in (own := self._members.get(contract, {})):
            raise RefusedError("unit", f'"{unit}" is not a load centre of "{contract}" then.{suggestion(unit, own)}')
        return own[unit]

    def _require(self, unit: str) -> None:
        if not unit:
            raise RefusedError("unit", "it is blank. Name the load centre.")
        if not self._known:
            raise RefusedError("unit", "load centres are known only from the allocation. Give averages or history.")
