"""The tie-break: of all the optima of the allocation, the one that cuts every node most evenly.

It minimises `sum(most * (1 - x / most) ** 2)` over the optimal face, which the duals of the linear program describe.
Most variables end at the bound where that sum is least. There an interior-point solver is accurate only to the square
root of its tolerance, too coarse for the loss iteration. Newton's method on the dual is exact, and starts warm.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from simulator.base.arrays import Bools, Floats
from simulator.base.errors import NoSolutionError
from simulator.base.language import tr
from simulator.optimize.program import LinearProgram, Solution

PRICED = 1e-7  # a dual above the solver's tolerance holds its row or column at the bound
TOLERANCE_MW = 1e-7
SMALLEST_ROW = 1e-3  # rows are scaled to length 1, but rounding noise must not grow into a constraint
COLD_FREEDOMS, WARM_FREEDOMS = (1e0, 1e1, 1e2, 1e3, 1e4), (1e3,)
FINAL_FREEDOM = 1e6
MAX_STEPS, MAX_ROUNDS = 500, 30


@dataclass(frozen=True)
class Fairest:
    values: Floats
    free: Bools  # the columns that the first objective leaves open
    multipliers: Floats  # by row of the program
    residuals: dict[str, float]


def fairest_optimum(program: LinearProgram, solution: Solution, last: Fairest | None) -> Fairest:
    """The program's columns lie between 0 and `program.upper`. On the same face, the search starts from `last`."""
    most = program.upper
    values = np.clip(solution.values, 0, most)
    free = np.abs(solution.reduced_costs) <= PRICED
    # The bounds are moved onto the vertex where it misses them by rounding, so that the face is never empty.
    level, priced = program.matrix @ values, np.abs(solution.duals) > PRICED
    held = priced | (program.row_lower == program.row_upper)
    lower = np.where(held, level, np.minimum(program.row_lower, level))
    upper = np.where(held, level, np.maximum(program.row_upper, level))

    # With x = most + root * u, the fairest point is the shortest u.
    root = np.sqrt(most[free])
    rows = program.matrix.toarray()[:, free] * root
    length = np.maximum(np.linalg.norm(rows, axis=1), SMALLEST_ROW)
    uncut = program.matrix @ np.where(free, most, values)
    face = _Face(rows / length[:, None], (lower - uncut) / length, (upper - uncut) / length, -root, length)
    start = last.multipliers if last and np.array_equal(last.free, free) else np.zeros(0)
    multipliers = face.nearest(np.append(start, np.zeros(len(length) - len(start))) * length)
    values[free] = np.where((u := face.point(multipliers)) > -root, most[free] + root * u, 0.0)
    multipliers = multipliers / length
    return Fairest(values, free, multipliers, _checked(program, solution, values, multipliers, lower, upper))


@dataclass(frozen=True, eq=False)
class _Face:
    """The points with `least <= u <= 0` and `lower <= rows @ u <= upper`."""

    rows: Floats
    lower: Floats
    upper: Floats
    least: Floats
    mw_per_unit: Floats  # by row

    def point(self, multipliers: Floats) -> Floats:
        return np.clip(multipliers @ self.rows, self.least, 0)

    def nearest(self, multipliers: Floats) -> Floats:
        """The multipliers of the point nearest the origin, by the proximal point method on the rows' levels.

        Each level is a variable, tied to its last value by a spring that slackens as `freedom` grows.
        """
        freedoms = WARM_FREEDOMS if multipliers.any() else COLD_FREEDOMS
        for freedom in (*freedoms, *[FINAL_FREEDOM] * MAX_ROUNDS):
            anchor = np.clip(self.rows @ self.point(multipliers), self.lower, self.upper)
            multipliers = self._newton(multipliers, anchor, freedom)
            level = self.rows @ self.point(multipliers)
            miss = np.abs(np.clip(level - multipliers, self.lower, self.upper) - level)
            if (miss * self.mw_per_unit).max(initial=0) <= 2 * TOLERANCE_MW:
                break
        return multipliers

    def _newton(self, multipliers: Floats, anchor: Floats, freedom: float) -> Floats:
        low, high = np.append(self.least, self.lower), np.append(np.zeros(len(self.least)), self.upper)
        for _ in range(MAX_STEPS):
            pull, level = multipliers @ self.rows, anchor - freedom * multipliers
            miss = np.clip(level, self.lower, self.upper) - self.rows @ np.clip(pull, self.least, 0)
            if np.abs(miss * self.mw_per_unit).max(initial=0) <= TOLERANCE_MW:
                break
            moving = self.rows[:, (pull >= self.least) & (pull <= 0)]
            loose = (level > self.lower) & (level < self.upper)
            curvature = moving @ moving.T
            # Rows that depend on one another make it singular, so a little is added to its diagonal.
            curvature[np.diag_indices_from(curvature)] += freedom * loose + np.clip(abs(miss).max() / 1e3, 1e-12, 1e-4)
            step = cho_solve(cho_factor(curvature, check_finite=False), miss, check_finite=False)
            turn = step @ self.rows
            path = (np.append(pull, level), np.append(turn, -freedom * step))
            multipliers = multipliers + step * _best_length(*path, np.append(turn, -step), low, high, step @ miss)
        return multipliers


def _best_length(start: Floats, speed: Floats, weight: Floats, low: Floats, high: Floats, slope: float) -> float:
    """Where the dual stops rising along a step. Its slope is piecewise linear, bent where a variable meets a bound."""
    origin = np.clip(start, low, high)

    def slope_at(length: float) -> float:
        return float(slope - weight @ (np.clip(start + length * speed, low, high) - origin))

    moves = np.abs(speed) > 1e-100
    bends = (np.array([low, high]) - start)[:, moves] / speed[moves]
    lengths = np.unique(np.append(bends[(bends > 0) & (bends < 1)], [0.0, 1.0]))
    if slope_at(1.0) >= 0:
        return 1.0
    rising, falling = 0, len(lengths) - 1
    while falling - rising > 1:
        middle = (rising + falling) // 2
        rising, falling = (middle, falling) if slope_at(lengths[middle]) > 0 else (rising, middle)
    above, below = slope_at(lengths[rising]), slope_at(lengths[falling])
    return float(lengths[rising] + (lengths[falling] - lengths[rising]) * above / (above - below))


def _checked(
    program: LinearProgram, solution: Solution, values: Floats, multipliers: Floats, lower: Floats, upper: Floats
) -> dict[str, float]:
    """The conditions of optimality of the tie-break, measured afresh on the program in MW."""
    most, level = program.upper, program.matrix @ values
    free = np.abs(solution.reduced_costs) <= PRICED
    stationary = np.clip(most * (1 + program.matrix.T @ multipliers), 0, most)
    # A row with a multiplier must be at the bound of its sign, and every row within its bounds.
    pressed = np.clip(level - multipliers * (program.matrix.power(2) @ (most * free)), lower, upper)
    residuals = {
        "tie_break_mw": float(max(np.abs(stationary - values)[free].max(initial=0), np.abs(pressed - level).max())),
        "optimum_given_up_mw": float(abs(program.cost @ values - solution.objective)),
    }
    if not (residuals["tie_break_mw"] <= 1e-4 and residuals["optimum_given_up_mw"] <= 1e-3 + PRICED * most.sum()):
        misses = ", ".join(f"{name} {value:.2g}" for name, value in residuals.items())
        raise NoSolutionError(
            tr("the tie-break fails its check ({misses}). Look for extreme reactances or quantities.", misses=misses)
        )
    return residuals
