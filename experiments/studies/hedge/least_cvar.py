"""The linear program of Rockafellar and Uryasev: the MW of rights that leave the most cash on the worst days."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from simulator.base.arrays import Floats
from simulator.config.sections import SolverSettings
from simulator.optimize.program import LinearProgram

TIE_BREAK = 1e-6  # of the largest daily cash, for all the MW allowed


@dataclass(frozen=True, eq=False)
class Limits:
    """Each right has at most `upper_mw`, and `rows @ mw <= most`."""

    upper_mw: Floats
    rows: Floats
    most: Floats

    def within(self, mw: Floats) -> Floats:
        """These MW, cut down until they keep every limit."""
        mw = np.minimum(mw, self.upper_mw)
        for row, most in zip(self.rows, self.most, strict=True):
            if (used := row @ mw) > most:
                mw = np.where(row > 0, mw * most / used, mw)
        return mw


def least_cvar(
    cash: Floats, net_per_mw: Floats, worst: int, limits: Limits, near_mw: Floats, solver: SolverSettings
) -> tuple[Floats, float]:
    """The MW with the highest mean cash on the `worst` days, and the largest residual of the solution.

    Among equal hedges it takes the one closest to `near_mw`, which must keep the limits.
    """
    upper_mw, days = limits.upper_mw, len(cash)
    if not upper_mw.any():
        return np.zeros(len(upper_mw)), 0.0
    # In shares of the MW on offer and of the largest cash, so that tolerances mean the same for any position.
    scale = max(np.abs(cash).max(), np.abs(net_per_mw * upper_mw).max()) or 1.0
    net, rows = net_per_mw * upper_mw / scale, limits.rows * upper_mw
    size = np.maximum(np.maximum(rows.max(axis=1), limits.most), 1.0)
    near, penalty = near_mw / np.where(upper_mw > 0, upper_mw, 1.0), TIE_BREAK * upper_mw / upper_mw.max()

    # Columns: the share bought beyond `near`, the share given up, a threshold, and how far each day falls below it.
    program = LinearProgram(solver)
    program.add_columns(
        np.concatenate([penalty, penalty, [-1.0], np.full(days, 1 / worst)]),
        np.concatenate([np.zeros(2 * len(near)), [-np.inf], np.zeros(days)]),
        np.concatenate([1 - near, near, np.full(1 + days, np.inf)]),
    )
    daily = sparse.hstack([sparse.csr_array(np.column_stack([net, -net, -np.ones(days)])), sparse.eye_array(days)])
    program.add_rows(daily, -cash / scale - net @ near, np.inf)
    room = (limits.most - rows @ near).clip(0) / size
    program.add_rows(sparse.csr_array(np.hstack([rows, -rows]) / size[:, None]), -np.inf, room)
    solution = program.solve()
    more, less = solution.values[: 2 * len(near)].reshape(2, -1)
    return np.clip(near + more - less, 0, 1).round(12) * upper_mw, max(solution.residuals.values())
