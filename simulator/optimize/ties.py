"""The rule for ties, in every auction.

Of the awards that are equally good, take those with the most MW. Of those, take the least `sum(mw * (1 - share)**2)`.
That point is unique, shares pro rata wherever the limits allow, and stays the same when a bid is split in two.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse

from simulator.base.arrays import Floats, Ints
from simulator.base.errors import NoSolutionError
from simulator.optimize.degeneracy import keep_optimal, restored
from simulator.optimize.faces import open_variables, solutions
from simulator.optimize.lazy import LazyLimits, add_exceeded, solve_lazily
from simulator.optimize.program import LinearProgram, Solution, place

NO_MW = 1e-9
MAX_DENSE_TIES = 1_000  # more are shared by an interior-point method, which is less exact and needs less memory


class Optima:
    """The optimal solutions of a program. Each method keeps only some of them, and `values` is one that is left.

    `found` is the vertex that was solved last. The program's bounds and costs change, so work within `restored`.
    """

    def __init__(self, program: LinearProgram, limits: LazyLimits, found: Solution) -> None:
        self._program, self._limits, self.values = program, limits, found.values
        keep_optimal(program, found)
        self._unique = not len(open_variables(program))

    def award(self, columns: Ints) -> None:
        """The rule for ties. Each column is the MW accepted of a bid, up to the MW bid."""
        cost = np.zeros(len(self.values))
        cost[columns] = -1
        self.minimise(cost)
        self.share(columns, self._program.upper[columns])

    def minimise(self, cost: Floats) -> None:
        if self._unique:
            return
        self._program.cost[:] = cost
        found = solve_lazily(self._program, self._limits)
        keep_optimal(self._program, found)
        self.values, self._unique = found.values, not len(open_variables(self._program))

    def share(self, columns: Ints, whole_mw: Floats) -> None:
        """Fix the columns at the least `sum(whole_mw * (1 - value / whole_mw)**2)`."""
        program = self._program
        tied = (program.lower[columns] < program.upper[columns]) & (whole_mw > NO_MW)
        if self._unique or not tied.any():
            return
        columns, roots = columns[tied], np.sqrt(whole_mw[tied])
        terms = place(sparse.diags_array(1 / roots), columns, len(self.values))
        values = self._nearest(terms, roots)
        while add_exceeded(self._limits, values):
            values = self._nearest(terms, roots)
        self.values = values
        program.lower[columns] = program.upper[columns] = values[columns]

    def _nearest(self, terms: sparse.csr_array, target: Floats) -> Floats:
        if len(open_variables(self._program)) <= MAX_DENSE_TIES:
            with suppress(NoSolutionError):  # an active set can miss a region with no interior
                face = solutions(self._program, self.values)
                face.least_squares(terms, target)
                return face.point
        from simulator.optimize.convex import least_squares

        return least_squares(self._program, terms, target)


def break_ties(
    program: LinearProgram,
    limits: LazyLimits,
    found: Solution,
    awards: Ints,
    afterwards: Callable[[Optima], None] | None = None,
) -> Solution:
    """The optimum that the rule for ties gives, with the duals of `found`. `afterwards` settles other columns."""
    with restored(program):
        choice = Optima(program, limits, found)
        choice.award(awards)
        if afterwards:
            afterwards(choice)
    return program.certify(choice.values, found.duals)
