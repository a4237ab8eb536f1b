"""The MW of positions in the hours that a study covers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from experiments.studies.profiles.model import Profiles, clock_times
from markets.mer.settlement.rent import in_force
from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InputError, Problem
from simulator.base.language import tr
from simulator.clock.calendar import month_span
from simulator.clock.hours import name_hours

NO_PROFILE = -1


@dataclass(frozen=True, eq=False)
class Volumes:
    """Arrays are hours by the positions that have a profile. A position's `profile` is its column."""

    profiles: Profiles
    hours: pd.DataFrame
    held: Bools
    mw: Floats  # 0 outside a position's own hours, and NaN where its profile says nothing

    @classmethod
    def of(cls, profiles: Profiles, positions: pd.DataFrame, hours: pd.DataFrame, other_years: Bools) -> Volumes:
        first, last = (f"{day:%Y-%m}" for day in hours["date"].iloc[[0, -1]])
        months = profiles.calendar.hours(month_span(first)[0], month_span(last)[1])
        rows = pd.MultiIndex.from_frame(months[["date", "hour"]]).get_indexer(
            pd.MultiIndex.from_frame(hours[["date", "hour"]])
        )
        held = held_hours(positions[positions["profile"] != NO_PROFILE].sort_values("profile"), months)
        return cls(profiles, hours, held[rows], profiles.mw(months, held, other_years)[rows])

    @cached_property
    def clock(self) -> Ints:
        """What the clock shows at the start of each hour, from 0 to 23."""
        return clock_times(self.hours, self.profiles.calendar).hour.to_numpy()

    @cached_property
    def known(self) -> Bools:
        return self.held & np.isfinite(self.mw)

    @cached_property
    def period_means(self) -> pd.DataFrame:
        """The mean MW of each column, by season and block. It is blank where a position has no such hour."""
        return self._masked.groupby([self.hours["season"].to_numpy(), self.hours["block"].to_numpy()]).mean()

    @cached_property
    def stepped(self) -> Floats:
        """The MW of the matched rights: in each hour, the mean of its season and block."""
        periods = pd.MultiIndex.from_frame(self.hours[["season", "block"]])
        return np.where(self.held, self.period_means.fillna(0.0).reindex(periods).to_numpy(), 0.0)

    def mean_mw(self, absolute: bool = False) -> Floats:
        return (self._masked.abs() if absolute else self._masked).mean().fillna(0.0).to_numpy()

    def gaps(self) -> dict[str, str]:
        """For each position that lacks some of its hours, which they are."""
        missing = np.isnan(self.mw)
        return {
            self.profiles.names[column]: name_hours(self.hours, np.flatnonzero(missing[:, column]))
            for column in np.flatnonzero(missing.any(axis=0))
        }

    def refuse_gaps(self) -> None:
        messages = [
            tr(
                '"{position}" has no MW in {hours}. Add those hours or a typical day, or give it a start and an end.',
                position=position,
                hours=hours,
            )
            for position, hours in self.gaps().items()
        ]
        if messages:
            raise InputError([Problem(message, self.profiles.file) for message in messages])

    @property
    def _masked(self) -> pd.DataFrame:
        return pd.DataFrame(np.where(self.held, self.mw, np.nan))


def held_hours(table: pd.DataFrame, hours: pd.DataFrame) -> Bools:
    """Hours by rows: whether the hour lies within the row's dates, season and block."""
    held = in_force(table, pd.DatetimeIndex(hours["date"]))
    for name in ("season", "block"):
        own = table[name].to_numpy(np.int64, na_value=0)
        held &= (own == 0) | (own == hours[name].to_numpy()[:, None])
    return held
