"""Changing a linear program for a while, so that it chooses among its optimal solutions or among their duals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from simulator.base.arrays import Floats
from simulator.optimize.faces import AT_BOUND, ROUNDING
from simulator.optimize.program import UNPRICED, LinearProgram, Solution


def keep_optimal(program: LinearProgram, found: Solution) -> None:
    """Fix each column and row that has a multiplier. The solutions that remain are those as good as `found`."""
    zero = max(UNPRICED, ROUNDING * np.abs(found.duals).max(initial=0))
    columns, rows = np.abs(found.reduced_costs) > zero, np.abs(found.duals) > zero
    program.lower[columns] = program.upper[columns] = found.values[columns]
    program.row_lower[rows] = program.row_upper[rows] = (program.matrix @ found.values)[rows]


def cheapest_optimum(program: LinearProgram, found: Solution, cost: Floats, solve: Callable[[], Solution]) -> Solution:
    """Of the solutions as good as `found`, the least by a second cost. `solve` may add rows that `found` meets."""
    with restored(program):
        keep_optimal(program, found)
        program.cost[:] = cost
        values = solve().values
    return program.check(values, found.duals)


@contextmanager
def eased(program: LinearProgram, values: Floats, weights: Floats) -> Iterator[None]:
    """Make the program that of a small step from the optimum `values`, with each full row eased by its weight.

    Its duals are those that prove `values` optimal and whose sizes have the least sum, weighted by row.
    """
    levels = program.matrix @ values
    with restored(program):
        program.lower[:] = np.where(values - program.lower <= AT_BOUND, 0, -np.inf)
        program.upper[:] = np.where(program.upper - values <= AT_BOUND, 0, np.inf)
        equal = program.row_lower == program.row_upper
        program.row_lower[:] = np.where(equal | (levels - program.row_lower <= AT_BOUND), -weights, -np.inf)
        program.row_upper[:] = np.where(equal | (program.row_upper - levels <= AT_BOUND), weights, np.inf)
        yield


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
