"""The optimal solutions of a linear program, or its optimal duals, as one point and the directions it can move in.

A basis gives the directions. They are few unless there are many ties, so the work on them is dense and exact.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import NoSolutionError
from simulator.base.language import tr
from simulator.optimize.program import LinearProgram, Solution

AT_BOUND = 1e-6
NO_EFFECT = 1e-8  # a step of length one that changes something by less does not change it
ROUNDING = 1e-12  # of the largest entry: what arithmetic can leave in one that is zero
MISSED = 1e-9  # the most that a step may pass a bound by, relative to its size
SPRING = 1e-6  # holds the directions that a sum of squares leaves open, so that each of its solves has one answer
MAX_SPRING_ROUNDS = 50
BOUNDS_AT_A_TIME = 1_000
FAR = 1e7  # a step this many times the size of the point stands for one without end


class Face:
    """The points `point + directions @ step` with `lower <= bounded @ point <= upper`.

    `directions` has a row for each entry of the point that can move, and `places` says which those are.
    """

    def __init__(
        self, point: Floats, places: Ints, directions: Floats, bounded: sparse.sparray, lower: Floats, upper: Floats
    ) -> None:
        sizes = np.abs(directions)
        lengths = sizes.max(axis=0, initial=NO_EFFECT)
        moving = (sizes > ROUNDING * lengths).any(axis=1)
        self.point, self._places, self._directions = point.copy(), places[moving], directions[moving] / lengths
        bounded = sparse.csr_array(bounded)
        reached = np.flatnonzero(np.diff(bounded[:, self._places].indptr))  # no other bound can be passed
        self._bounded, self._lower, self._upper = bounded[reached], lower[reached], upper[reached]
        self._moving_part = self._bounded[:, self._places]
        if len(equal := np.flatnonzero(self._lower == self._upper)):
            equal = equal[self.moves(self._bounded[equal])]
            self._directions = self._split(self._moving_part[equal] @ self._directions)[2]

    @property
    def is_a_point(self) -> bool:
        return not self._directions.shape[1]

    def moves(self, rows: sparse.sparray) -> Bools:
        """Which of the sums `rows @ point` some direction changes. A random mix of the directions finds them all."""
        mix = self._directions @ np.random.default_rng(0).normal(size=(self._directions.shape[1], 2))
        return np.abs(sparse.csr_array(rows)[:, self._places] @ mix).max(axis=1, initial=0) > 10 * NO_EFFECT

    def least_squares(
        self, rows: sparse.sparray, target: Floats | float = 0.0, adjust: Callable[[Floats], Floats] = np.asarray
    ) -> None:
        """Keep only the points at which `adjust(rows @ point) - target` is shortest. `adjust` must be linear."""
        if self.is_a_point:
            return
        part = sparse.csr_array(rows)[:, self._places]
        probes = (np.random.default_rng(0).normal(size=(3, part.shape[0])) @ part) @ self._directions
        is_idle = np.abs(probes).max(axis=0) < NO_EFFECT / 100  # most directions only trade duals among equal limits
        idle, self._directions = self._directions[:, is_idle], self._directions[:, ~is_idle]
        axes, changing, rest = self._split(adjust(part @ self._directions))
        rest = np.hstack([rest, idle])
        if changing.shape[1]:
            self.point[self._places] += self._nearest(axes.T @ (target - adjust(rows @ self.point)), changing, rest)
        self._directions = rest

    def ranges(self, rows: sparse.sparray) -> tuple[Floats, Floats]:
        """The least and the most of each sum `rows @ point`. Either may be infinite."""
        ends = np.tile(rows @ self.point, (2, 1))
        if len(moving := np.flatnonzero(self.moves(rows))):
            slopes = sparse.csr_array(rows)[moving][:, self._places] @ self._directions
            lengths = np.abs(slopes).max(axis=1)
            slopes /= lengths[:, None]
            _, first, alike = np.unique(slopes.round(10) + 0.0, axis=0, return_index=True, return_inverse=True)
            program, far = LinearProgram(), FAR * (1 + np.abs(self.point).max())
            program.add_columns(np.zeros(slopes.shape[1]), -far, far)
            known = np.zeros(len(self._lower), bool)
            for end, sign in zip(ends, (1, -1), strict=True):
                falls = np.array([self._greatest_fall(program, known, sign * slope) for slope in slopes[first]])
                end[moving] -= sign * lengths * falls[alike.ravel()]
        return ends[0], ends[1]

    def _split(self, effects: Floats) -> tuple[Floats, Floats, Floats]:
        """Axes for the effects of the directions, a direction that moves one along each, and those with no effect."""
        acting = np.abs(effects).max(axis=0, initial=0) > NO_EFFECT
        if not acting.any():
            return effects[:, :0], self._directions[:, :0], self._directions
        changed = effects.any(axis=1)
        changes = effects[np.ix_(changed, acting)]
        changed_axes, sizes, turn = linalg.svd(changes, full_matrices=len(changes) < acting.sum(), check_finite=False)
        rank, turned = int((sizes > NO_EFFECT).sum()), self._directions[:, acting] @ turn.T
        rest = np.hstack([turned[:, rank:], self._directions[:, ~acting]])
        axes = np.zeros((len(effects), rank))
        axes[changed] = changed_axes[:, :rank]
        return axes, turned[:, :rank] / sizes[:rank], rest

    def _nearest(self, target: Floats, changing: Floats, rest: Floats) -> Floats:
        """The move within the bounds whose steps along `changing` are nearest to `target`."""
        (down, up), known = self._room(), np.zeros(len(self._lower), bool)
        move, others = changing @ target, np.zeros(rest.shape[1])
        multipliers = np.zeros(len(known))
        while len(passed := self._passed(move, known)):
            known[passed] = True
            rows = self._moving_part[np.flatnonzero(known)]
            helping = np.abs(effects := rows @ rest).max(axis=0, initial=0) > NO_EFFECT
            entries = np.hstack([rows @ changing, effects[:, helping]])
            steps, multipliers[known] = _nearest_within(
                np.append(target, others[helping]), len(target), entries, (down[known], up[known]), multipliers[known]
            )
            others[helping] = steps[len(target) :]
            move = changing @ steps[: len(target)] + rest @ others
        return move

    def _greatest_fall(self, program: LinearProgram, known: Bools, slope: Floats) -> float:
        """How far `slope @ step` can fall. `program` has the `known` bounds, and gains those that it needs."""
        program.cost[:], (down, up) = slope, self._room()
        while True:
            steps, duals = program.solve_unchecked()
            if not len(passed := self._passed(self._directions @ steps, known)):
                endless = np.abs(slope - program.matrix.T @ duals).max() > 10 * NO_EFFECT
                return np.inf if endless else float(-slope @ steps)
            known[passed] = True
            entries = self._moving_part[passed] @ self._directions
            program.add_rows(sparse.csr_array(entries * (np.abs(entries) > MISSED)), down[passed], up[passed])

    def _room(self) -> tuple[Floats, Floats]:
        """How far each bounded sum may fall and rise. The point itself always fits, whatever its rounding."""
        levels = self._bounded @ self.point
        return np.minimum(self._lower - levels, 0), np.maximum(self._upper - levels, 0)

    def _passed(self, move: Floats, known: Bools) -> Ints:
        """The bounds that a move passes first, apart from those that are known.

        Of those on the same entries of the point, as the loss segments of a branch are, the first is usually enough.
        """
        (down, up), change = self._room(), self._moving_part @ move
        excess = np.maximum(change - up, down - change) - MISSED * (1 + np.abs(move).max(initial=0) / 1e3)
        passed = np.flatnonzero((excess > 0) & ~known)
        passed = passed[np.argsort(-excess[passed] / np.abs(change[passed]), kind="stable")]
        entries = (self._moving_part[passed] != 0) @ np.random.default_rng(0).random(len(move))
        return passed[np.sort(np.unique(entries, return_index=True)[1])][:BOUNDS_AT_A_TIME]


def open_variables(program: LinearProgram) -> Ints:
    """The columns, then the rows, that are outside the basis and not fixed. Each gives a direction of `solutions`."""
    lower, upper = program.bounds()
    return np.flatnonzero(~program.basic() & (lower < upper))


def solutions(program: LinearProgram, values: Floats) -> Face:
    """Every solution that meets the program's bounds, of which `values` is one."""
    (lower, upper), basic, opened = program.bounds(), np.flatnonzero(program.basic()), open_variables(program)
    equations, width = _equations(program.matrix), len(values)
    followers = -splu(equations[:, basic]).solve(equations[:, opened].toarray()) if len(basic) else np.zeros(0)
    variables = np.append(basic, opened)
    directions = np.vstack([followers.reshape(len(basic), len(opened)), np.eye(len(opened))])[variables < width]
    levels = sparse.vstack([sparse.eye_array(width), program.matrix], format="csr")[variables]
    return Face(values, variables[variables < width], directions, levels, lower[variables], upper[variables])


class OptimalDuals:
    """Every set of duals that proves a solution optimal. Only a column or row at a bound can have a multiplier.

    This keeps what it needs of the program and its basis, so the program may change before `face` is asked for.
    """

    def __init__(self, program: LinearProgram, found: Solution) -> None:
        self._matrix, self._basic, self._duals = program.matrix, program.basic(), found.duals
        self._cost = np.pad(program.cost, (0, len(found.duals)))
        (lower, upper), levels = program.bounds(), np.append(found.values, program.matrix @ found.values)
        self._at_lower, self._at_upper = levels - lower <= AT_BOUND, upper - levels <= AT_BOUND
        self._settled = self._basic & ~self._at_lower & ~self._at_upper

    @property
    def surely_unique(self) -> bool:
        return bool(self._settled[self._basic].all())

    def moves(self, rows: sparse.sparray) -> Bools:
        """As `face.moves`, and far quicker: two random mixtures of the directions move whatever any of them moves."""
        if (~self._basic & ~self._at_lower & ~self._at_upper).any():  # a free variable rules some directions out
            return self.face.moves(rows)
        if self.surely_unique:
            return np.zeros(rows.shape[0], bool)
        is_open = ~self._settled[self._basic]
        weights = np.random.default_rng(0).normal(size=(len(is_open), 2)) * is_open[:, None]
        mixtures = splu(_equations(self._matrix)[:, self._basic]).solve(weights, "T")
        mixtures[self._settled[self._matrix.shape[1] :]] = 0.0
        return np.abs(rows @ mixtures).max(axis=1) > 10 * NO_EFFECT + ROUNDING * np.abs(mixtures).max()

    @cached_property
    def face(self) -> Face:
        height, width = self._matrix.shape
        opened, places = np.flatnonzero(~self._settled[self._basic]), np.flatnonzero(~self._settled[width:])
        equations, directions = _equations(self._matrix), np.zeros((len(opened), len(places)))
        if len(opened):
            factors = splu(equations[:, self._basic])  # its transpose would fill in twice as much
            for first in range(0, len(opened), 16):  # few at a time stay in the cache
                rows = opened[first : first + 16]
                units = np.zeros((height, len(rows)), order="F")
                units[rows, np.arange(len(rows))] = 1
                directions[first : first + 16] = factors.solve(units, "T").T[:, places]
        limited = np.flatnonzero(~self._settled & ~(self._at_lower & self._at_upper))
        cost = self._cost[limited]  # a multiplier is its cost less its equations' duals
        least, most = np.where(self._at_lower[limited], -np.inf, cost), np.where(self._at_upper[limited], np.inf, cost)
        return Face(self._duals, places, directions.T, equations[:, limited].T, least, most)


def _equations(matrix: sparse.csr_array) -> sparse.csc_array:
    """The program as equations, with the level of each row as a variable after the columns."""
    return sparse.hstack([matrix.tocsc(), -sparse.eye_array(matrix.shape[0], format="csc")], "csc")


def _nearest_within(
    target: Floats, counted: int, rows: Floats, bounds: tuple[Floats, Floats], multipliers: Floats
) -> tuple[Floats, Floats]:
    """The point with `rows @ point` within the bounds whose first `counted` entries are nearest to the target's.

    The others are tied to their last values by a weak spring, until that no longer matters: the proximal point method.
    The `multipliers` of the rows are a warm start, and the new ones are returned with the point.
    """
    import daqp

    weights = np.where(np.arange(len(target)) < counted, 1.0, SPRING)
    (lower, upper), size, point = bounds, 1 + np.abs(target[:counted]).max(), target
    for _ in range(MAX_SPRING_ROUNDS):
        anchor = np.append(target[:counted], point[counted:])
        # Bounds that leave no room between them can seem to leave less, so later tries are cold and then looser.
        for start, tolerance in ((multipliers, 1e-13), (None, 1e-13), (None, 1e-11), (None, 1e-9)):
            slack = tolerance * size
            problem = np.diag(weights), -weights * anchor, rows, upper + slack, lower - slack
            found, _, status, details = daqp.solve(*problem, dual_start=start, primal_tol=slack, eps_prox=0)
            if status == 1:
                break
        else:
            raise NoSolutionError(tr("the choice among equal solutions failed. Look for extreme reactances or prices."))
        point, multipliers = np.asarray(found), np.asarray(details["lam"])
        if SPRING * np.abs(point - anchor)[counted:].max(initial=0) <= 1e-13 * size:
            break
    return point, multipliers
