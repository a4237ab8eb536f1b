"""Plants and load centres, and the tables that tell of their historical use."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from markets.mexico.legacy.assignable import by_period
from markets.mexico.legacy.history import (
    PERIODS,
    Timeline,
    period_number,
)
from markets.mexico.legacy.settings import LegacySettings
from simulator.base.arrays import Floats
from simulator.base.errors import Findings
from simulator.base.language import tr
from simulator.clock.calendar import Calendar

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

    def first_day(self, contract: str) -> dt.date:
        """The day from which a contract's history counts: that on which it came into force (Base 13.2.3(b))."""
        start = self.contracts.loc[contract, "in_force_from"]
        return dt.date.min if pd.isna(start) else start.date()


def profiles_of(table: pd.DataFrame, key: list[str], findings: Findings) -> dict[Any, tuple[int, Floats]]:
    """The first line of each key, and its MW by period."""
    rows = by_period(table)
    findings.rows(
        rows,
        rows.duplicated([*key, "season", "block"]).to_numpy(),
        "mw",
        lambda row: tr(
            '"{unit}" already has a value in season {season}, block {block}. A blank covers all.',
            unit=row.unit,
            season=row.season,
            block=row.block,
        ),
    )
    periods, mw, profiles = period_number(rows), rows["mw"].to_numpy(), {}
    for name, at in rows.groupby(key).indices.items():
        profiles[name] = int(rows.index[at[0]]), np.full(PERIODS, np.nan)
        profiles[name][1][periods[at]] = mw[at]
    return profiles
