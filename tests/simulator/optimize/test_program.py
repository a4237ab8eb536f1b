"""Both back ends on one description, and a check that can fail."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from simulator import InputError, NoSolutionError
from simulator.base.errors import InfeasibleError
from simulator.config.sections import SolverSettings
from simulator.optimize.program import LinearProgram

SOLVERS = pytest.mark.parametrize("solver", ["highs", "clarabel", "scipy"])


def two_plants(solver="highs", **settings):
    """Serve 100 from plants at 10 and 30, the first behind a limit of 60."""
    program = LinearProgram(SolverSettings(name=solver, **settings))
    program.add_columns([10, 30], 0, 200)
    program.add_rows(sparse.csr_array([[1, 1], [1, 0]]), [100, -np.inf], [100, 60])
    return program


@SOLVERS
def test_a_dual_is_the_rise_of_the_objective_with_the_bound(solver):
    solution = two_plants(solver).solve()
    assert (solution.values, solution.duals, solution.objective) == (approx([60, 40]), approx([30, -20]), approx(1800))


@SOLVERS
def test_rows_columns_bounds_and_costs_may_change_between_solves(solver):
    program = two_plants(solver)
    program.solve()
    third = program.add_columns([50], 0, 200, sparse.csr_array([[1.0]]))
    program.add_rows(sparse.csr_array([[1.0]]), 5, np.inf, columns=third)
    program.row_upper[1], program.cost[1] = 70, 35
    solution = program.solve()
    assert (solution.values, solution.duals) == (approx([70, 25, 5]), approx([35, -25, 15]))


@SOLVERS
def test_an_impossible_program_says_so(solver):
    program = two_plants(solver)
    program.upper[1] = 10
    with pytest.raises(InfeasibleError):
        program.solve()


@pytest.mark.parametrize(
    ("values", "duals", "residual"),
    [
        ([61, 39], [30, -20], "primal"),
        ([50, 50], [30, -20], "complementarity"),
        ([60, 40], [30, 20], "dual"),
        ([60, 40], [29, -19], "complementarity"),
        ([60, np.nan], [30, -20], "primal"),
    ],
)
def test_the_check_catches_a_wrong_answer(values, duals, residual):
    program, answer = two_plants(), (np.array(values, float), np.array(duals, float))
    assert program.check(*answer).residuals[residual] > 1e-3
    with pytest.raises(NoSolutionError, match="fails the independent check"):
        program.certify(*answer)


def test_a_time_limit_is_no_solution():
    with pytest.raises(NoSolutionError, match=r"Raise solver\.time_limit_s"):
        two_plants(time_limit_s=1e-9).solve()


def test_a_solver_that_is_not_installed_is_named():
    with pytest.raises(InputError, match='"abacus" is not installed'):
        two_plants("abacus")
