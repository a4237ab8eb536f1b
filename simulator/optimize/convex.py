"""The cvxpy back end: the same program for any solver that cvxpy has installed."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from simulator.base.arrays import Bools, Floats
from simulator.base.errors import InfeasibleError, InputError, NoSolutionError
from simulator.base.language import tr
from simulator.config.sections import SolverSettings

if TYPE_CHECKING:
    from simulator.optimize.program import LinearProgram


class CvxpyBackend:
    def __init__(self, settings: SolverSettings) -> None:
        self._settings = settings
        if settings.name.upper() not in (installed := cp.installed_solvers()):
            names = ", ".join(name.lower() for name in installed)
            raise InputError(
                tr('solver.name: "{name}" is not installed. Choose one of {names}.', name=settings.name, names=names)
            )

    def solve(self, program: LinearProgram, *, interior: bool, afresh: bool) -> tuple[Floats, Floats]:
        duals = np.zeros(len(program.row_lower))
        if not len(program.cost):
            return np.zeros(0), duals
        x = cp.Variable(len(program.cost), bounds=[program.lower, program.upper])
        groups = _row_groups(program.matrix, x, program.row_lower, program.row_upper)
        solve_convex(cp.Problem(cp.Minimize(program.cost @ x), [group[1] for group in groups]), self._settings)
        for rows, constraint, sign in groups:
            duals[rows] += sign * constraint.dual_value
        return np.asarray(x.value, dtype=float), duals

    def basic(self) -> tuple[Bools, Bools]:
        raise TypeError("cvxpy gives no basis: call LinearProgram.hand_to_highs first")


def least_squares(program: LinearProgram, terms: sparse.csr_array, target: Floats) -> Floats:
    """The values within the program's bounds at which `terms @ values - target` is shortest."""
    free = np.flatnonzero(program.lower < program.upper)
    values = np.where(program.lower < program.upper, 0, program.lower)
    x, fixed = cp.Variable(len(free), bounds=[program.lower[free], program.upper[free]]), program.matrix @ values
    rows = np.flatnonzero(abs(program.matrix[:, free]).sum(axis=1))
    lower, upper = (program.row_lower - fixed)[rows], (program.row_upper - fixed)[rows]
    groups = _row_groups(program.matrix[rows][:, free], x, lower, upper)
    objective = cp.Minimize(cp.sum_squares(terms[:, free] @ x + terms @ values - target))
    settings = program.settings.model_copy(update={"name": "clarabel"})
    solve_convex(cp.Problem(objective, [group[1] for group in groups]), settings)
    values[free] = np.clip(np.asarray(x.value), program.lower[free], program.upper[free])
    return values


def _row_groups(matrix: sparse.csr_array, x: Any, lower: Floats, upper: Floats) -> list[tuple[Bools, Any, int]]:
    """Rows, their constraint, and the sign that turns cvxpy's dual into ours."""
    equal = lower == upper
    at_least, at_most = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    groups = []
    if equal.any():
        groups.append((equal, matrix[equal] @ x == upper[equal], -1))
    if at_least.any():
        groups.append((at_least, matrix[at_least] @ x >= lower[at_least], 1))
    if at_most.any():
        groups.append((at_most, matrix[at_most] @ x <= upper[at_most], -1))
    return groups


def solve_convex(problem: Any, settings: SolverSettings) -> None:
    """Solve a cvxpy problem tightly with the named solver. The caller checks the answer."""
    name, seconds = settings.name.upper(), settings.time_limit_s
    options: dict[str, dict[str, Any]] = {
        "CLARABEL": {"time_limit": seconds, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-11, "tol_feas": 1e-11},
        "GUROBI": {"TimeLimit": seconds},
        "MOSEK": {"mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds}},
        "HIGHS": {"time_limit": seconds},
        "SCIPY": {"scipy_options": {"method": "highs", "time_limit": seconds}},
        "SCS": {"time_limit_secs": seconds, "eps_abs": 1e-9, "eps_rel": 1e-9},
        "OSQP": {"time_limit": seconds, "eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 1_000_000},
    }
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=name, **options.get(name, {}))
    except cp.SolverError as error:
        raise NoSolutionError(tr("{name} failed: {error}", name=settings.name, error=error)) from error
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise InfeasibleError(tr("no solution meets every limit."))
    if problem.status == cp.USER_LIMIT:
        raise NoSolutionError(
            tr(
                "the solver stopped at its limit of {seconds:g} s or of steps. Raise solver.time_limit_s.",
                seconds=seconds,
            )
        )
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise NoSolutionError(tr("{name} ended with: {status}.", name=settings.name, status=problem.status))
