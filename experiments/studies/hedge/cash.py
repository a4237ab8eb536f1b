"""Daily cash under each strategy, and the tables that describe it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from experiments.studies.statistics import describe
from simulator.base.arrays import Bools, Floats, Ints

FIGURES = ["mean", "std", "cvar", "variance_reduction", "total", "payout", "cost", "start", "end", "days"]


@dataclass(frozen=True, eq=False)
class Hedge:
    """Rights that are held, by day of the prices. The payout is NaN on a day that lacks a price."""

    payout: Floats
    cost: Floats

    @property
    def net(self) -> Floats:
        return self.payout - self.cost


@dataclass(frozen=True, eq=False)
class Exposure:
    """A position, or all of them together."""

    name: str
    dates: pd.DatetimeIndex  # every day of the prices
    held: Bools  # whether it has hours on each
    energy: Floats  # its cash without rights, by day of the prices
    hedges: Mapping[str, Hedge]  # by strategy

    @cached_property
    def days(self) -> Ints:
        """Those on which it is held and every strategy has its prices, so that all are judged on the same days."""
        cash = [self.energy, *(hedge.payout for hedge in self.hedges.values())]
        return np.flatnonzero(self.held & np.isfinite(cash).all(axis=0))

    def figures(self, hedge: Hedge, days: Ints) -> dict[str, object]:
        cash = (self.energy + hedge.net)[days]
        sums = {"total": cash.sum(), "payout": hedge.payout[days].sum(), "cost": hedge.cost[days].sum()}
        span = {"start": self.dates[days[0]], "end": self.dates[days[-1]], "days": len(days)}
        return {**describe(cash, self.energy[days]), **sums, **span}

    def flows(self, strategy: str, hedge: Hedge, days: Ints) -> pd.DataFrame:
        parts = {"energy": self.energy, "payout": hedge.payout, "cost": hedge.cost, "amount": self.energy + hedge.net}
        keys = {"date": self.dates[days], "position": self.name, "strategy": strategy}
        return pd.DataFrame(keys | {name: cash[days] for name, cash in parts.items()})


def no_hedge(days: int) -> Hedge:
    return Hedge(np.zeros(days), np.zeros(days))


def together(exposures: Iterable[Exposure], own: Hedge | None) -> Exposure:
    """All the positions as one, with all the user's rights, whichever position they go with."""
    first, *_ = each = list(exposures)
    matched = [exposure.hedges["matched"] for exposure in each]
    hedges = {
        "unhedged": first.hedges["unhedged"],
        "matched": Hedge(np.sum([one.payout for one in matched], 0), np.sum([one.cost for one in matched], 0)),
    }
    return Exposure(
        name="",
        dates=first.dates,
        held=np.any([exposure.held for exposure in each], axis=0),
        energy=np.sum([exposure.energy for exposure in each], 0),
        hedges=hedges | ({"own": own} if own else {}),
    )
