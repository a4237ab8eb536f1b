import numpy as np
from pytest import approx
from scipy import sparse

from simulator.optimize.degeneracy import cheapest_optimum, eased
from simulator.optimize.program import LinearProgram


def sharing(costs, rows=1):
    """Columns of at most 10 that share 10, in each of several equal rows."""
    program = LinearProgram()
    program.add_columns(costs, 0, 10)
    program.add_rows(sparse.csr_array(np.ones((rows, len(costs)))), -np.inf, 10)
    return program


def test_a_second_cost_chooses_only_among_the_best_solutions():
    program = sharing([-5, -5, -4])
    found = program.solve()
    for second, expected in (([1, 2, 0], [10, 0, 0]), ([2, 1, 0], [0, 10, 0])):
        chosen = cheapest_optimum(program, found, np.array(second), program.solve)
        assert chosen.values == approx(expected)
        assert chosen.objective == approx(-50)


def test_the_least_price_is_taken_and_goes_to_the_row_of_least_weight():
    program = sharing([-5, -3], rows=2)  # any price from 3 to 5 supports the solution, on either row
    values = program.solve().values
    for weights, duals in (([1.0, 2.0], [-3, 0]), ([2.0, 1.0], [0, -3])):
        with eased(program, values, np.array(weights)):
            assert program.solve().duals == approx(duals)
    assert program.solve().values == approx([10, 0])
