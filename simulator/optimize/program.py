"""One sparse description of a linear program, solved by any back end and checked apart from it.

Every program is minimised. The dual of a row is how much the objective rises when its bound rises by one: positive
at a lower bound and negative at an upper one. The reduced cost of a column has the same sign rule.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import NoSolutionError
from simulator.base.language import tr
from simulator.config.sections import SolverSettings

# The most that a solution may miss by, relative to the size of the numbers involved.
TOLERANCE = 1e-6
UNPRICED = 1e-7  # solvers take a smaller multiplier for zero
MIN_PLAIN_PRICE, MAX_PLAIN_PRICE = 1e-5, 1e7


@dataclass(frozen=True)
class Solution:
    values: Floats
    duals: Floats
    reduced_costs: Floats
    objective: float
    residuals: Mapping[str, float]


class Backend(Protocol):
    def solve(self, program: LinearProgram, *, interior: bool, afresh: bool) -> tuple[Floats, Floats]:
        """The values of the columns and the duals of the rows."""

    def basic(self) -> tuple[Bools, Bools]:
        """Which columns and which rows are in the basis of the last solve."""


class LinearProgram:
    """Minimise `cost @ x` with `lower <= x <= upper` and `row_lower <= matrix @ x <= row_upper`.

    Add columns and rows, or change the cost and bound arrays in place, and solve again from the last basis.
    """

    def __init__(self, settings: SolverSettings | None = None) -> None:
        self.settings = settings or SolverSettings()
        self.cost, self.lower, self.upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.row_lower, self.row_upper = np.zeros(0), np.zeros(0)
        self.matrix = sparse.csr_array((0, 0))
        self.backend = _backend(self.settings)
        self._views: tuple[sparse.csr_array, ...] = ()

    def add_columns(
        self, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike, entries: sparse.sparray | None = None
    ) -> Ints:
        """Add a column for each cost and return their numbers. `entries` has their part of the first rows."""
        cost = np.atleast_1d(np.asarray(cost, dtype=float))
        numbers = len(self.cost) + np.arange(len(cost))
        self.cost = np.append(self.cost, cost)
        self.lower = np.append(self.lower, np.broadcast_to(lower, cost.shape))
        self.upper = np.append(self.upper, np.broadcast_to(upper, cost.shape))
        shape = (len(self.row_lower), len(cost))
        new = sparse.csr_array(shape) if entries is None else _padded(entries, shape)
        self.matrix = sparse.hstack([self.matrix, new], format="csr")
        return numbers

    def add_rows(
        self, entries: sparse.sparray, lower: ArrayLike, upper: ArrayLike, columns: Ints | None = None
    ) -> Ints:
        """Add rows and return their numbers. `entries` runs over the given columns, or else over the first ones."""
        size = entries.shape[0]
        numbers = len(self.row_lower) + np.arange(size)
        self.row_lower = np.append(self.row_lower, np.broadcast_to(lower, size))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, size))
        new = entries if columns is None else place(entries, columns, len(self.cost))
        self.matrix = sparse.vstack([self.matrix, _padded(new, (size, len(self.cost)))], format="csr")
        return numbers

    def solve(self, *, interior: bool = False) -> Solution:
        """Solve and check. `interior` suits the first solve of a large program; later ones start from its basis."""
        solution = self.check(*self.backend.solve(self, interior=interior, afresh=False))
        if max(solution.residuals.values()) <= TOLERANCE:
            return solution
        return self.certify(*self.backend.solve(self, interior=interior, afresh=True))

    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and the upper bounds of the columns, then of the rows."""
        return np.append(self.lower, self.row_lower), np.append(self.upper, self.row_upper)

    def basic(self) -> Bools:
        """Which columns, then rows, are in the basis of the last solve. Rows that were added since are in it."""
        columns, rows = self.backend.basic()
        return np.append(
            np.pad(columns, (0, len(self.cost) - len(columns))),
            np.pad(rows, (0, len(self.row_lower) - len(rows)), constant_values=True),
        )

    def hand_to_highs(self, values: Floats) -> bool:
        """Let HiGHS solve from now on, starting at `values`. Returns whether another solver had the program."""
        from simulator.optimize.highs import HighsBackend

        if self.settings.name.lower() == "highs":
            return False
        self.settings = self.settings.model_copy(update={"name": "highs"})
        self.backend = highs = HighsBackend(self.settings)
        highs.start_at(self, values)
        return True

    def certify(self, values: Floats, duals: Floats) -> Solution:
        """The solution, if it passes the check."""
        solution = self.check(values, duals)
        if max(solution.residuals.values()) <= TOLERANCE:
            return solution
        misses = ", ".join(f"{name} {value:.2g}" for name, value in solution.residuals.items())
        raise NoSolutionError(
            tr(
                "the solver's answer fails the independent check ({misses}). Look for extreme reactances, prices or "
                "quantities, or set another solver.name.",
                misses=misses,
            )
        )

    def solve_unchecked(self) -> tuple[Floats, Floats]:
        """Values and duals, for a caller that solves thousands of times and checks the answers together."""
        return self.backend.solve(self, interior=False, afresh=False)

    def check(self, values: Floats, duals: Floats) -> Solution:
        """Measure, from the description alone, how far a solution is from the conditions of optimality.

        Rows that were added after `duals` were found have a dual of zero.
        """
        duals = np.pad(duals, (0, len(self.row_lower) - len(duals)))
        if not self._views or self._views[0] is not self.matrix:
            self._views = (self.matrix, self.matrix.T.tocsr(), abs(self.matrix), abs(self.matrix).T.tocsr())
        _, transposed, sizes, transposed_sizes = self._views
        reduced = self.cost - transposed @ duals
        level = np.concatenate([values, self.matrix @ values])
        multiplier = np.concatenate([reduced, duals])
        lower, upper = self.bounds()
        above, below = level - lower, upper - level
        slack = np.where(multiplier > 0, above, below)  # from the bound that the multiplier claims is binding
        bounded = np.isfinite(slack)

        level_size = 1 + np.concatenate([np.abs(values), sizes @ np.abs(values)])
        price_size = 1 + np.abs(self.cost).max(initial=0)
        multiplier_size = price_size + np.concatenate([transposed_sizes @ np.abs(duals), np.zeros(len(duals))])
        gap = np.maximum(np.abs(multiplier[bounded]) - UNPRICED, 0) @ np.abs(slack[bounded])
        residuals = {
            "primal": (-np.minimum(above, below) / level_size).max(initial=0),
            "dual": (np.abs(multiplier) / multiplier_size)[~bounded].max(initial=0),
            "complementarity": gap / (price_size + np.abs(self.cost) @ np.abs(values)),
        }
        if not np.isfinite(level).all() or not np.isfinite(multiplier).all():
            residuals = dict.fromkeys(residuals, np.inf)
        objective = float(self.cost @ values)
        return Solution(values, duals, reduced, objective, {name: float(miss) for name, miss in residuals.items()})


def price_unit(prices: Floats) -> float:
    """A power of ten to divide prices by, so that the solver's tolerances suit them. It is 1 for ordinary prices."""
    sizes = np.abs(prices[prices != 0])
    if not len(sizes) or (sizes.min() >= MIN_PLAIN_PRICE and sizes.max() <= MAX_PLAIN_PRICE):
        return 1.0
    most = sizes.max()
    least = max(sizes.min(), min(most, 1) * 1e-9)  # a price far below the others and below 1 is as good as zero
    return float(10 ** np.round(np.log10(min(np.sqrt(least) * np.sqrt(most), least * 1e4))))


def place(entries: sparse.sparray, columns: Ints, width: int) -> sparse.csr_array:
    """`entries`, whose columns are the program's `columns`, as rows of the program's whole width."""
    rows = sparse.csr_array(entries)
    return sparse.csr_array((rows.data, np.asarray(columns)[rows.indices], rows.indptr), (rows.shape[0], width))


def _padded(entries: sparse.sparray, shape: tuple[int, int]) -> sparse.csr_array:
    if entries.shape[0] > shape[0] or entries.shape[1] > shape[1]:
        raise ValueError(f"entries of shape {entries.shape} do not fit in {shape}")  # not a message
    padded = sparse.csr_array(entries, dtype=float, copy=True)
    padded.sum_duplicates()
    padded.resize(shape)
    return padded


def _backend(settings: SolverSettings) -> Backend:
    if settings.name.lower() == "highs":
        from simulator.optimize.highs import HighsBackend

        return HighsBackend(settings)
    from simulator.optimize.convex import CvxpyBackend

    return CvxpyBackend(settings)
