"""The rights of least CVaR, fitted on a position's earlier days and judged on its later ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.studies.hedge.candidates import Offers
from experiments.studies.hedge.cash import Exposure, Hedge
from experiments.studies.settings import HedgeSettings
from experiments.studies.statistics import cvar, tail_days
from simulator.arrays import Floats, Ints
from simulator.clock.calendar import BLOCKS
from simulator.errors import NoSolutionError
from simulator.settings import SolverSettings

FEWEST_DAYS = 2  # in either period
TIE_BREAK = 1e-6  # of the largest daily cash, for all the MW allowed: among equal hedges, the smallest is taken
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    fitted: Ints
    judged: Ints
    optimal: Hedge
    matched_at_cost: Hedge  # the matched right, bought as the candidates are
    bought: pd.DataFrame
    miss: float  # the largest relative breach of a limit, or gap between the solver's CVaR and ours


def split(exposure: Exposure, settings: HedgeSettings) -> tuple[Ints, Ints] | None:
    """The days to fit on and to judge on; None if either has too few."""
    days = exposure.days
    cut = len(days) // 2
    if settings.fit_end is not None:
        cut = int((exposure.dates[days] <= pd.Timestamp(settings.fit_end)).sum())
    return (days[:cut], days[cut:]) if min(cut, len(days) - cut) >= FEWEST_DAYS else None


def try_optimal(
    exposure: Exposure,
    periods: tuple[Ints, Ints],
    candidates: Offers,
    matched: Offers,
    settings: HedgeSettings,
    solver: SolverSettings,
) -> Trial:
    fitted, judged = periods
    offers, own = candidates.of(exposure.name, fitted), matched.of(exposure.name, fitted)
    position_mw = own.table["mw"].to_numpy()
    most_mw = settings.most_mw_ratio * position_mw[0]
    block = offers.table["block"].to_numpy(np.int64, na_value=0)
    limits = [(((block == 0) | (block == each)) * 1.0, most_mw) for each in BLOCKS]
    if settings.budget is not None:  # what is received for a right of negative price does not add to it
        limits += [(offers.cost[days].sum(axis=0).clip(0), settings.budget) for days in periods]
    upper = offers.table["mw"].fillna(most_mw).clip(upper=most_mw).to_numpy()

    mw, miss = least_cvar(exposure.energy[fitted], (offers.payout - offers.cost)[fitted], upper, limits, solver)
    hours = offers.hours[judged].sum(axis=0)
    cost, payout = (cash[judged].sum(axis=0) for cash in (offers.cost, offers.payout))
    bought = offers.table[["position", "source", "sink", "block"]].assign(
        mw=mw, price=cost / hours, hours=hours, cost=cost * mw, payout=payout * mw
    )
    return Trial(
        fitted=fitted,
        judged=judged,
        optimal=Hedge(offers.payout @ mw, offers.cost @ mw),
        matched_at_cost=Hedge(own.payout @ position_mw, own.cost @ position_mw),
        bought=bought[mw > 0],
        miss=miss,
    )


def least_cvar(
    cash: Floats, net_per_mw: Floats, upper_mw: Floats, limits: list[tuple[Floats, float]], solver: SolverSettings
) -> tuple[Floats, float]:
    """The MW that leave the most cash on the worst days, with `row @ mw <= most` for each limit; and the miss."""
    import cvxpy as cp

    from simulator.optimize.convex import solve_convex

    if not upper_mw.any():
        return np.zeros(len(upper_mw)), 0.0
    # In shares of the MW on offer and of the largest cash, so that tolerances mean the same for any position.
    scale = max(np.abs(cash).max(), np.abs(net_per_mw * upper_mw).max()) or 1.0
    rows, most = np.array([row * upper_mw for row, _ in limits]), np.array([each for _, each in limits])
    size = np.maximum(np.maximum(rows.max(axis=1), most), 1.0)
    share, worst = cp.Variable(len(upper_mw), bounds=[0, 1]), tail_days(len(cash))
    tail = cp.sum_smallest(cash / scale + (net_per_mw * upper_mw / scale) @ share, worst) / worst
    penalty = TIE_BREAK * upper_mw / upper_mw.max()
    problem = cp.Problem(cp.Maximize(tail - penalty @ share), [(rows / size[:, None]) @ share <= most / size])
    solve_convex(problem, solver)

    found = np.clip(share.value, 0, 1).round(9)
    promised = problem.solution.opt_val + penalty @ found
    miss = max(abs(cvar(cash + net_per_mw @ (found * upper_mw)) / scale - promised), *((rows @ found - most) / size))
    if miss > TOLERANCE:
        raise NoSolutionError(f"{solver.name} missed the optimal hedge by a share of {miss:.2g}. Try another solver.")
    return found * upper_mw, float(miss)
