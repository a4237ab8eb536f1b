"""Choosing by a stated rule where a linear program has several optimal solutions, or several sets of duals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from simulator.arrays import Floats
from simulator.optimize.program import LinearProgram, Solution

PRICED = 1e-6  # a multiplier above this pins its column or row
AT_BOUND = 1e-6


def cheapest_optimum(program: LinearProgram, found: Solution, cost: Floats, solve: Callable[[], Solution]) -> Solution:
    """Of the solutions as good as `found`, the least by a second cost. `solve` may add rows that `found` meets."""
    with restored(program):
        columns, rows = np.abs(found.reduced_costs) > PRICED, np.abs(found.duals) > PRICED
        program.lower[columns] = program.upper[columns] = found.values[columns]
        program.row_lower[rows] = program.row_upper[rows] = (program.matrix @ found.values)[rows]
        program.cost[:] = cost
        values = solve().values
    return program.check(values, np.pad(found.duals, (0, len(program.row_lower) - len(found.duals))))


def least_duals(program: LinearProgram, values: Floats, weights: Floats) -> Solution:
    """Of the duals that prove `values` optimal, those whose sizes have the least sum, weighted by row.

    They are the duals of a small step from `values`, when each row that binds is eased by its weight.
    """
    levels = program.matrix @ values
    with restored(program):
        program.lower[:] = np.where(values - program.lower <= AT_BOUND, 0, -np.inf)
        program.upper[:] = np.where(program.upper - values <= AT_BOUND, 0, np.inf)
        equal = program.row_lower == program.row_upper
        program.row_lower[:] = np.where(equal | (levels - program.row_lower <= AT_BOUND), -weights, -np.inf)
        program.row_upper[:] = np.where(equal | (program.row_upper - levels <= AT_BOUND), weights, np.inf)
        duals = program.solve().duals
    return program.check(values, duals)


@contextmanager
def restored(program: LinearProgram) -> Iterator[None]:
    """Costs and bounds go back to what they were. Rows and columns added meanwhile stay."""
    names = ("cost", "lower", "upper", "row_lower", "row_upper")
    saved = {name: getattr(program, name).copy() for name in names}
    try:
        yield
    finally:
        for name, old in saved.items():
            getattr(program, name)[: len(old)] = old
