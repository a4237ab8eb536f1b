"""Small dense quadratic programs: DAQP by default, whose solve takes microseconds, and otherwise cvxpy."""

from __future__ import annotations

from dataclasses import dataclass

import daqp
import numpy as np

from simulator.base.arrays import Floats
from simulator.base.errors import InfeasibleError
from simulator.base.language import tr
from simulator.config.sections import SolverSettings

EQUALITY, OPTIMAL, INFEASIBLE = 5, 1, -1  # DAQP's codes
NEGLIGIBLE_ROW = 1e-9
MISSED_MW = 1e-6


@dataclass(frozen=True)
class Quadratic:
    """Minimise `x @ hessian @ x / 2 + cost @ x` with `0 <= x <= most` and `lower <= rows @ x <= upper`."""

    hessian: Floats  # positive definite
    cost: Floats
    most: Floats
    rows: Floats
    lower: Floats
    upper: Floats

    def solve(self, settings: SolverSettings) -> tuple[Floats, Floats]:
        """The values, and the multiplier of each row, which is positive at its upper bound. The caller checks them."""
        live = np.abs(self.rows).max(axis=1, initial=0) > NEGLIGIBLE_ROW
        if not live.all():
            if (np.maximum(self.lower, -self.upper)[~live] > MISSED_MW).any():
                raise InfeasibleError(tr("no solution meets every limit."))
            values, multipliers = np.zeros(0), np.zeros(len(live))
            if len(self.cost):
                rest = Quadratic(
                    self.hessian, self.cost, self.most, self.rows[live], self.lower[live], self.upper[live]
                )
                values, multipliers[live] = rest.solve(settings)
            return values, multipliers
        if settings.name.lower() != "highs":
            return self._through_cvxpy(settings)
        return self._by_active_set() or self._through_cvxpy(settings.model_copy(update={"name": "clarabel"}))

    def _by_active_set(self) -> tuple[Floats, Floats] | None:
        size = len(self.cost)
        lower, upper = np.concatenate([np.zeros(size), self.lower]), np.concatenate([self.most, self.upper])
        sense = (lower == upper).astype(np.intc) * EQUALITY
        values, _, status, info = daqp.solve(
            self.hessian, self.cost, self.rows, upper, lower, sense, primal_tol=1e-7, eps_prox=0, eq_reduction=-1
        )
        if status == INFEASIBLE:
            raise InfeasibleError(tr("no solution meets every limit."))
        level = np.concatenate([values, self.rows @ values])
        if status == OPTIMAL and np.maximum(level - upper, lower - level).max() <= MISSED_MW:
            return values, info["lam"][size:]
        return None

    def _through_cvxpy(self, settings: SolverSettings) -> tuple[Floats, Floats]:
        import cvxpy as cp

        from simulator.optimize.convex import solve_convex

        x = cp.Variable(len(self.cost), bounds=[np.zeros(len(self.cost)), self.most])
        equal = self.lower == self.upper
        at_least, at_most = np.isfinite(self.lower) & ~equal, np.isfinite(self.upper) & ~equal
        constraints = [self.rows[equal] @ x == self.upper[equal]]
        groups = [(equal, 1)]
        for rows, bound, sign in ((at_most, self.upper, 1), (at_least, self.lower, -1)):
            if rows.any():
                constraints.append(sign * self.rows[rows] @ x <= sign * bound[rows])
                groups.append((rows, sign))
        objective = cp.quad_form(x, cp.psd_wrap(self.hessian)) / 2 + self.cost @ x
        solve_convex(cp.Problem(cp.Minimize(objective), constraints), settings)
        multipliers = np.zeros(len(equal))
        for (rows, sign), constraint in zip(groups, constraints, strict=True):
            multipliers[rows] += sign * constraint.dual_value
        return np.asarray(x.value, dtype=float), multipliers
