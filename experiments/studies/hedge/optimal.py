"""The optimal hedge: fitted on a position's earlier days, kept near its matched right, and judged on later days."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd

from experiments.studies.hedge.candidates import Offers
from experiments.studies.hedge.cash import Exposure, Hedge
from experiments.studies.hedge.least_cvar import Limits, least_cvar
from experiments.studies.settings import HedgeSettings
from experiments.studies.statistics import NOISE, cvar, tail_days
from simulator.base.arrays import Bools, Floats, Ints
from simulator.clock.calendar import BLOCKS
from simulator.config.sections import SolverSettings

FEWEST_DAYS = 2  # in either period
MIN_TEST_DAYS = 7  # before and after an origin that is added to the user's own
FITTED_TAIL_PERCENT = 25  # the worst 5% of half a year are too few days to fit on
STEPS = (0.0, 0.25, 0.5)  # from the matched right toward the fitted hedge


@dataclass(frozen=True, eq=False)
class Trial:
    fitted: Ints
    judged: Ints
    optimal: Hedge
    matched_at_cost: Hedge  # the matched right, bought as the candidates are
    bought: pd.DataFrame
    origins: list[dict[str, object]]  # the same trial with the fit ending on later days, too
    miss: float  # the largest residual of its linear programs


def split(dates: pd.DatetimeIndex, settings: HedgeSettings) -> int | None:
    """How many of these days to fit on; None if that leaves too few in either period."""
    cut = len(dates) // 2 if settings.fit_end is None else int((dates <= pd.Timestamp(settings.fit_end)).sum())
    return cut if min(cut, len(dates) - cut) >= FEWEST_DAYS else None


@dataclass(eq=False)
class Search:
    """For one position. An origin is a number of its `days`: those that are known when the rights are bought."""

    exposure: Exposure
    days: Ints
    cut: int  # the origin that the user asked for
    candidates: Offers
    matched: Offers
    settings: HedgeSettings
    solver: SolverSettings
    miss: float = 0.0
    _fits: dict[int, tuple[Floats, Floats, Floats]] = field(default_factory=dict)

    def trial(self) -> Trial:
        fitted, judged = self.days[: self.cut], self.days[self.cut :]
        mw, _ = self._choose(self.cut)
        offers, optimal, at_cost = self._buy(self.cut, mw)
        hours, cost, payout = (each[judged].sum(axis=0) for each in (offers.hours, offers.cost, offers.payout))
        bought = offers.table[["position", "source", "sink", "block"]].assign(
            mw=mw, price=cost / hours.clip(1), hours=hours, cost=cost * mw, payout=payout * mw
        )
        bought["season"] = offers.table["season"].array
        origins = list(self._origins())
        return Trial(fitted, judged, optimal, at_cost, bought[(mw > 0) & (hours > 0)], origins, self.miss)

    def _origins(self) -> Iterator[dict[str, object]]:
        """The user's origin, and two more that part the judged days in three. Each is judged on all its later days."""
        third = (len(self.days) - self.cut) // 3
        for origin in range(self.cut, self.cut + 3 * third, third) if third >= MIN_TEST_DAYS else [self.cut]:
            (mw, step), later = self._choose(origin), self.days[origin:]
            _, optimal, at_cost = self._buy(origin, mw)
            yield {
                "position": self.exposure.name,
                "start": self.exposure.dates[later[0]],
                "end": self.exposure.dates[later[-1]],
                "days": len(later),
                "step": step,
                "cvar_optimal": cvar((self.exposure.energy + optimal.net)[later]),
                "cvar_matched_at_cost": cvar((self.exposure.energy + at_cost.net)[later]),
            }

    def _buy(self, origin: int, mw: Floats) -> tuple[Offers, Hedge, Hedge]:
        """The candidates at their prices, these MW of them, and the matched right.

        The mean values of six blocks miss that of the day by a little after a clock change. That must not make the
        matched right differ from itself, so a hedge that is the matched right is priced as one right.
        """
        known, offers = self.days[:origin], self.candidates
        at_cost = self.matched.priced_on(known).hedge(self.matched.table["mw"].to_numpy())
        same = np.array_equal(mw, offers.table["matched_mw"]) and mw.any() and len(self.matched.table) == 1
        offers = offers.priced_on(known, as_one=bool(same and np.isnan(self.matched.cost).all()))
        hedge = offers.hedge(mw)
        return offers, at_cost if np.allclose(hedge.net[self.days], at_cost.net[self.days]) else hedge, at_cost

    def _choose(self, origin: int) -> tuple[Floats, float]:
        """The MW to buy, and the step. It is the step that was safest at the worse of two earlier origins."""
        near, best, net = self._fit(origin)
        known, earlier = self.days[:origin], (origin // 2, 3 * origin // 4)
        noise = NOISE * np.abs(self.exposure.energy[known]).max()
        gain = net[known] @ (best - near)
        if not near.any() or gain.mean() > gain.std() + noise:  # nothing to stay near, or a plainly better price
            return best, 1.0
        if origin - earlier[-1] < MIN_TEST_DAYS:
            return near, 0.0
        gains = np.min([self._gains(each, self.days[each:origin]) for each in earlier], axis=0)
        step = STEPS[int(np.argmax(gains >= gains.max() - noise))]
        return near + step * (best - near), step

    def _gains(self, origin: int, later: Ints) -> Floats:
        """How much safer than the matched right each step would have been on some later days."""
        near, best, net = self._fit(origin)
        cash = self.exposure.energy[later]
        risks = np.array([cvar(cash + net[later] @ (near + step * (best - near))) for step in STEPS])
        return risks - risks[0]

    def _fit(self, origin: int) -> tuple[Floats, Floats, Floats]:
        """The MW of the candidates that make up the matched right, those of least CVaR, and their daily net per MW."""
        if origin not in self._fits:
            known = self.days[:origin]
            offers = self.candidates.priced_on(known)
            net, limits = offers.payout - offers.cost, self._limits(offers, origin)
            near, worst = np.zeros(len(offers.table)), tail_days(origin)
            if self.settings.cautious:
                near, worst = (
                    limits.within(offers.table["matched_mw"].to_numpy()),
                    tail_days(origin, FITTED_TAIL_PERCENT),
                )
            seen = offers.are_seen(known)
            cash = self.exposure.energy[known] + net[known] @ (near * ~seen)
            best, miss = least_cvar(cash, net[known] * seen, worst, limits, near, self.solver)
            if not seen.all():
                best = limits.within(np.where(seen, best, _as_in_other_seasons(offers.table, best, seen, near)))
            self._fits[origin], self.miss = (near, best, net), max(self.miss, miss)
        return self._fits[origin]

    def _limits(self, offers: Offers, origin: int) -> Limits:
        most_mw = self.settings.most_mw_ratio * offers.table["own_mw"].to_numpy()
        season, block = (offers.table[name].to_numpy(np.int64, na_value=0) for name in ("season", "block"))
        periods = product(np.unique(season), BLOCKS)
        rows = [((season == own) & ((block == 0) | (block == each))) * 1.0 for own, each in periods]
        most = [(row * most_mw).max() for row in rows]
        if self.settings.budget is not None:  # what is received for a right of negative price does not add to it
            rows += [offers.cost[days].sum(axis=0).clip(0) for days in np.split(self.days, [origin])]
            most += [self.settings.budget] * 2
        return Limits(np.fmin(offers.table["mw"].to_numpy(), most_mw), np.array(rows), np.array(most))


def _as_in_other_seasons(candidates: pd.DataFrame, mw: Floats, seen: Bools, otherwise: Floats) -> Floats:
    """For each right, the MW that are the same share of the position as those chosen in the seasons that were seen."""
    same, own_mw = candidates["product"].to_numpy(np.int64), candidates["own_mw"].to_numpy()
    chosen, size = (np.bincount(same, each * seen)[same] for each in (mw, own_mw))
    return np.where(size > 0, (chosen / np.where(size > 0, size, 1.0)).round(12) * own_mw, otherwise)
