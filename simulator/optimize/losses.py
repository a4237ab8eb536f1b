"""Piecewise-linear branch losses in a linear program, withdrawn in halves at the ends of each branch.

Where losing power pays, the program can invent losses by filling segments out of order or both ways at once.
`LossBlock.without_invented` finds such branches and solves again with each held to one straight piece of its curve.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import NoSolutionError, format_names
from simulator.base.language import tr
from simulator.network.grid import TOLERANCE_MW, Grid
from simulator.network.topology import BASE_MVA, Topology
from simulator.optimize.degeneracy import cheapest_optimum
from simulator.optimize.flows import FlowModel
from simulator.optimize.program import LinearProgram, Solution, place

INVENTED_MW = 1e-6  # the most that a branch's losses may differ by from those of its net flow
OVERHANG_MW = 1e-2  # the last segment passes the limit, so that the limit's own row binds and takes the price
PRICED = 1e-6  # losses at a lower price cost nothing
MAX_MOVES = 8  # after so many changes of piece, a branch's flow is confined to its segment


@dataclass(frozen=True, eq=False)
class LossCurve:
    """The chords of `r F^2` on each branch that has losses. Arrays run over direction, those branches and segments."""

    topology: Topology
    branches: Ints
    loss_per_mw2: Floats
    widths_mw: Floats
    rated: Bools
    segments: int
    bounded: bool  # whether the flow of an unrated branch must stay within its segments

    @classmethod
    def of(cls, grid: Grid, r_pu: Floats, segments: int, unrated_mw: float, *, bounded: bool = False) -> LossCurve:
        """Equal segments up to the limit of each direction, or up to `unrated_mw`."""
        branches = np.flatnonzero(grid.topology.conducting & (r_pu != 0))
        limits = np.array([grid.upper[branches], -grid.lower[branches]])
        widths = np.where(np.isfinite(limits), limits, unrated_mw) / segments
        return cls(grid.topology, branches, r_pu[branches] / BASE_MVA, widths, np.isfinite(limits), segments, bounded)

    @cached_property
    def slopes(self) -> Floats:
        return (self.loss_per_mw2 * self.widths_mw)[:, :, None] * (2 * np.arange(self.segments) + 1)

    def pieces(self, flows: Floats) -> tuple[Ints, Ints]:
        """The direction (1 for reverse) and segment in which the flow of each branch with losses lies."""
        own = flows[self.branches]
        direction = (own < 0).astype(np.int64)
        reached = np.abs(own) // self.widths_mw[direction, np.arange(len(own))]
        return direction, np.minimum(reached, self.segments - 1).astype(np.int64)

    def losses(self, flows: Floats) -> Floats:
        """The losses of net flows, by branch of the network."""
        direction, full = self.pieces(flows)
        width = self.widths_mw[direction, np.arange(len(full))]
        rest = np.abs(flows[self.branches]) - full * width
        losses = np.zeros(len(flows))
        losses[self.branches] = self.loss_per_mw2 * width * (full**2 * width + (2 * full + 1) * rest)
        return losses

    def past_range(self, flows: Floats) -> Ints:
        """The branches whose flow is stopped by the end of their segments, or passes it on the last slope."""
        margin = np.where(~self.rated & self.bounded, -TOLERANCE_MW, OVERHANG_MW)
        forward, reverse = self.widths_mw * self.segments + margin
        return self.branches[(flows[self.branches] > forward) | (flows[self.branches] < -reverse)]


class LossBlock:
    """A column for each segment. Make it, give `injections` to a `FlowModel` that is not balanced, then `attach`."""

    def __init__(self, program: LinearProgram, curve: LossCurve) -> None:
        self.program, self.curve = program, curve
        shape, size = curve.slopes.shape, len(curve.branches)
        self._sizes = np.broadcast_to(curve.widths_mw[:, :, None], shape).copy()
        self._sizes[:, :, -1] += np.where(curve.rated, OVERHANG_MW, 0 if curve.bounded else np.inf)
        self.columns = program.add_columns(np.zeros(self._sizes.size), 0, self._sizes.ravel()).reshape(shape)
        places = (np.broadcast_to(np.arange(size)[:, None], shape).ravel(), np.arange(self._sizes.size))
        signs = np.broadcast_to(np.array([1.0, -1.0])[:, None, None], shape)
        self._net_flows = sparse.csr_array((signs.ravel(), places), (size, self._sizes.size))
        self._losses = sparse.csr_array((curve.slopes.ravel(), places), (size, self._sizes.size))
        self._halves = abs(curve.topology.node_incidence[curve.branches]) / 2
        self.injections = -(self._halves.T @ self._losses)  # nodes by the block's columns
        self._held = np.zeros(size, dtype=bool)
        self._moves = np.zeros(size, dtype=np.int64)

    def attach(self, model: FlowModel) -> None:
        """Make each branch's segments add up to its flow in the model's first state."""
        self._model, self._fixed_flows = model, model.states[0].fixed_flows
        own = sparse.eye_array(len(self._fixed_flows), format="csr")[self.curve.branches]
        entries = place(self._net_flows, self.columns.ravel(), len(self.program.cost)) - model.flow_entries(own)
        fixed = self._fixed_flows[self.curve.branches]
        self.rows = self.program.add_rows(entries, fixed, fixed)

    def entries_per_mw_lost(self) -> sparse.csr_array:
        """The program's rows by branches with losses: what a MW lost puts in each row. Ignore the block's own rows."""
        slopes = self.curve.slopes[0, :, 0]
        per_slope = np.divide(1, slopes, out=np.zeros(len(slopes)), where=slopes != 0)
        return sparse.csr_array(self.program.matrix[:, self.columns[0, :, 0]] @ sparse.diags_array(per_slope))

    def filled_mw(self, flows: Floats) -> Floats:
        """The MW in each segment, if each branch with losses fills them in order up to its flow."""
        starts = self.curve.widths_mw[:, :, None] * np.arange(self.curve.segments)
        return np.clip(np.array([flows, -flows])[:, :, None] - starts, 0, self._sizes)

    def segments_from(self, flows: Floats) -> Ints:
        """How many segments each one is from that in which its branch's flow lies. Reverse ones lie below zero."""
        numbers = np.array([np.arange(self.curve.segments), -1 - np.arange(self.curve.segments)])
        all_flows = np.zeros(len(self._fixed_flows))
        all_flows[self.curve.branches] = flows
        return np.abs(numbers[:, None, :] - numbers[self.curve.pieces(all_flows)][None, :, None])

    @property
    def restricted(self) -> list[str]:
        """The branches that are held to one piece of their curve."""
        return list(self.curve.topology.branches[self.curve.branches[self._held]])

    def flows(self, values: Floats) -> Floats:
        return self._fixed_flows + self._model.flows(values)

    def invented_mw(self, values: Floats) -> Floats:
        """For each branch with losses: what the program loses on it beyond the losses of its net flow."""
        return self._losses @ values[self.columns.ravel()] - self.curve.losses(self.flows(values))[self.curve.branches]

    def without_invented(self, solve: Callable[[], Solution], *, least: bool = False) -> Solution:
        """A solution whose losses are those of its flows. With branches `restricted`, it is only a local optimum.

        Where losses cost nothing, the optimum with the least of them is taken. `least` says that `solve` does that.
        """
        for _ in range(self._moves.size * (MAX_MOVES + 1) + 1):
            solution = solve()
            wrong = np.abs(self.invented_mw(solution.values)) > INVENTED_MW
            prices = self._halves @ self._model.node_prices(solution) * np.sign(self.curve.loss_per_mw2)
            if wrong.any() and not least and (np.abs(prices[wrong]) <= PRICED).all():
                solution = cheapest_optimum(self.program, solution, self.waste(), solve)
                wrong = np.abs(self.invented_mw(solution.values)) > INVENTED_MW
            if not wrong.any():
                return solution
            if (self._moves[wrong] > MAX_MOVES).all():
                break
            # A branch whose losses have come to cost money fills in order by itself.
            freed = wrong & self._held & (prices > PRICED) & (self._moves < MAX_MOVES)
            self._free(freed)
            self._hold(np.flatnonzero(wrong & ~freed), self.flows(solution.values))
            self._moves += wrong
        names = format_names(self.curve.topology.branches[self.curve.branches[wrong]])
        raise NoSolutionError(
            tr("the losses of {names} do not settle on those of their flows. Check their r_pu.", names=names)
        )

    def reset(self) -> None:
        """Lift every restriction."""
        self._free(self._held.copy())
        self._moves[:] = 0

    def waste(self, supplies: Ints | None = None) -> Floats:
        """A cost for the program that counts the MW lost, and the MW of the `supplies` columns."""
        cost = np.zeros(len(self.program.cost))
        cost[self.columns] = np.abs(self.curve.slopes)
        if supplies is not None:
            cost[supplies] = 1
        return cost * 1e4  # so that the slopes of short lines differ by more than the solver's tolerance

    def _free(self, branches: Bools) -> None:
        self.program.lower[self.columns[:, branches]] = 0
        self.program.upper[self.columns[:, branches]] = self._sizes[:, branches]
        self._held &= ~branches

    def _hold(self, branches: Ints, flows: Floats) -> None:
        """Fill the segments below each flow and empty the rest. Its own extends both ways, until it is confined."""
        direction, segment = (each[branches] for each in self.curve.pieces(flows))
        below = (np.arange(2)[:, None] == direction)[:, :, None] & (np.arange(self.curve.segments) < segment[:, None])
        columns = self.columns[:, branches]
        self.program.lower[columns] = self.program.upper[columns] = np.where(below, self._sizes[:, branches], 0)
        own, confined = (direction, branches, segment), self._moves[branches] >= MAX_MOVES
        self.program.lower[self.columns[own]] = np.where(confined, 0, -np.inf)
        self.program.upper[self.columns[own]] = np.where(confined, self._sizes[own], np.inf)
        self._held[branches] = True
