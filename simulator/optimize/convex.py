"""The cvxpy back end: the same program for any solver that cvxpy has installed."""

from __future__ import annotations

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from simulator.arrays import Floats
from simulator.errors import InputError, NoSolutionError
from simulator.optimize.program import InfeasibleError, LinearProgram
from simulator.settings import SolverSettings


class CvxpyBackend:
    def __init__(self, settings: SolverSettings) -> None:
        self._settings = settings
        if settings.name.upper() not in (installed := cp.installed_solvers()):
            names = ", ".join(name.lower() for name in installed)
            raise InputError(f'solver.name: "{settings.name}" is not installed. Choose one of {names}.')

    def solve(self, program: LinearProgram, *, interior: bool, afresh: bool) -> tuple[Floats, Floats]:
        duals = np.zeros(len(program.row_lower))
        if not len(program.cost):
            return np.zeros(0), duals
        x = cp.Variable(len(program.cost), bounds=[program.lower, program.upper])
        equal = program.row_lower == program.row_upper
        at_least, at_most = np.isfinite(program.row_lower) & ~equal, np.isfinite(program.row_upper) & ~equal
        groups = []  # rows, their constraint, and the sign that turns cvxpy's dual into ours
        if equal.any():
            groups.append((equal, program.matrix[equal] @ x == program.row_upper[equal], -1))
        if at_least.any():
            groups.append((at_least, program.matrix[at_least] @ x >= program.row_lower[at_least], 1))
        if at_most.any():
            groups.append((at_most, program.matrix[at_most] @ x <= program.row_upper[at_most], -1))
        solve_convex(cp.Problem(cp.Minimize(program.cost @ x), [group[1] for group in groups]), self._settings)
        for rows, constraint, sign in groups:
            duals[rows] += sign * constraint.dual_value
        return np.asarray(x.value, dtype=float), duals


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
        raise NoSolutionError(f"{settings.name} failed: {error}") from error
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise InfeasibleError("no solution meets every limit.")
    if problem.status == cp.USER_LIMIT:
        raise NoSolutionError(
            f"the solver stopped at its limit of {seconds:g} s or of steps. Raise solver.time_limit_s."
        )
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise NoSolutionError(f"{settings.name} ended with: {problem.status}.")
