"""The trigger of 2.4: whether the regional predispatch can deliver firm energy that the formula would cut."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from markets.mer.predispatch.reduction import AFFECTS
from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InfeasibleError
from simulator.dispatch.inputs import sum_into
from simulator.dispatch.outcome import Dispatch
from simulator.network.grid import TOLERANCE_MW, Grid
from simulator.optimize.lazy import solve_lazily
from simulator.optimize.program import LinearProgram


@dataclass(frozen=True, eq=False)
class ContractPaths:
    """The contracts on one grid. Limits are its `base_limits`."""

    grid: Grid
    injections: sparse.csc_array  # nodes by contracts, for one MW of each
    sensitivities: Floats  # limits by contracts


class _RoomOnLimits:
    """Lazy limits on how far a redispatch may move each flow. The columns are the changes of injection at `nodes`."""

    def __init__(self, program: LinearProgram, grid: Grid, nodes: Ints, lower: Floats, upper: Floats) -> None:
        self._program, self._topology, self._nodes = program, grid.topology, nodes
        self._rows = grid.rows(grid.base_limits)
        self._lower, self._upper = lower - TOLERANCE_MW, upper + TOLERANCE_MW
        self._added = np.zeros(len(lower), dtype=bool)

    def exceeded(self, values: Floats) -> Ints:
        """The limits that these changes exceed, of those not yet in the program."""
        change = np.zeros(len(self._topology.island))
        change[self._nodes] = values
        moved = self._rows @ self._topology.flows(change)
        return np.flatnonzero(~self._added & ((moved > self._upper) | (moved < self._lower)))

    def add_exceeded(self, values: Floats) -> bool:
        if not len(exceeded := self.exceeded(values)):
            return False
        self._added[exceeded] = True
        factors = sparse.csr_array(self._topology.sensitivities(self._rows[exceeded])[:, self._nodes])
        self._program.add_rows(factors, self._lower[exceeded], self._upper[exceeded])
        return True


class Redispatch:
    """The ways in which each country can change its national dispatch, within its offers, to make room."""

    def __init__(self, national: Dispatch) -> None:
        self._national = national

    def deliverable(self, paths: ContractPaths, hour: int, national_mw: Floats, firm: Floats, reduced: Floats) -> Bools:
        """The contracts whose `P_firme_cortada` is zero, of those that the formula reduced.

        `hour` is a row of the national dispatch, and `national_mw` the national flow on each limit. Contracts that
        share an overloaded limit are delivered or reduced together, and apart from those on other limits.
        """
        lower, upper = paths.grid.bounds(paths.grid.base_limits)
        before, after = (national_mw + paths.sensitivities @ mw for mw in (firm, reduced))
        lower, upper = np.minimum(lower, after), np.maximum(upper, after)  # where the national flow alone is too much
        overloaded = (before > upper + TOLERANCE_MW) | (before < lower - TOLERANCE_MW)
        full = (after > upper - TOLERANCE_MW) | (after < lower + TOLERANCE_MW)

        def fits(whole: Bools) -> bool:
            mw = np.where(whole, firm, reduced)
            flows = national_mw + paths.sensitivities @ mw
            return self._can_relieve(paths, hour, mw, lower - flows, upper - flows)

        cut, delivered = reduced < firm, np.zeros(len(firm), dtype=bool)
        if fits(cut):
            return cut
        if len(groups := _groups(paths.sensitivities[overloaded | full], cut)) > 1:
            for group in filter(fits, groups):
                delivered |= group
        return delivered if delivered.any() and fits(delivered) else np.zeros(len(firm), dtype=bool)

    def _can_relieve(self, paths: ContractPaths, hour: int, contracts_mw: Floats, lower: Floats, upper: Floats) -> bool:
        """Whether a redispatch changes the flow on every limit by an amount between `lower` and `upper`."""
        market, grid = self._national.market, paths.grid
        grids, of_hour = market.grids
        country = grids[of_hour[hour]].topology.island
        down, up = self._range_mw(hour, (-paths.injections).maximum(0) @ contracts_mw)
        nodes = np.flatnonzero(up > down)
        program = LinearProgram(market.solver)
        program.add_columns(np.zeros(len(nodes)), down[nodes], up[nodes])
        program.add_rows(_members(country[nodes]), 0.0, 0.0)
        limits = _RoomOnLimits(program, grid, nodes, lower, upper)
        if not len(nodes):
            return not len(limits.exceeded(np.zeros(0)))
        try:
            if limits.add_exceeded(np.zeros(len(nodes))):
                solve_lazily(program, [limits])
        except InfeasibleError:
            return False
        return True

    def _range_mw(self, hour: int, withdrawn_mw: Floats) -> tuple[Floats, Floats]:
        """By node, the least and the most by which the national injection can change.

        Firm energy first serves the load at its sink that the country left unserved. The rest of it can take the
        place of the national supply of that load.
        """
        national, market = self._national, self._national.market
        steps = np.array([national.output_mw[hour], market.supply.mw[market.supply.stack[hour]]])
        steps[:, market.supply.steps["must_run"].to_numpy()] = 0.0  # a minimum output cannot move
        running, offered = sum_into(steps, market.step_nodes, len(withdrawn_mw))
        load = np.bincount(market.buyer_nodes, market.demand.mw[hour], len(withdrawn_mw))
        replaced = np.maximum(np.minimum(withdrawn_mw, load) - national.unserved_mw[hour], 0)
        return -running, offered - running + replaced


def _members(labels: Ints) -> sparse.csr_array:
    """A row for each distinct label, with a 1 in the columns that have it."""
    distinct, rows = np.unique(labels, return_inverse=True)
    return sparse.csr_array((np.ones(len(labels)), (rows, np.arange(len(labels)))), (len(distinct), len(labels)))


def _groups(sensitivities: Floats, cut: Bools) -> list[Bools]:
    """The reduced contracts, in groups that share none of the given limits."""
    uses = sparse.csr_array(((np.abs(sensitivities) > AFFECTS) & cut).astype(float))
    labels = connected_components(uses.T @ uses, directed=False)[1]
    return [labels == label for label in np.unique(labels[cut])]
