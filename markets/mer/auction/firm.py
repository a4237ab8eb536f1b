"""Equation (4): firm rights must fit with no credit for counterflow, since any of them may go unused."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.language import tr
from simulator.network.grid import TOLERANCE_MW, Grid
from simulator.optimize.flows import ACCEPTED_OVERLOAD_MW, BINDING_PRICE, checked_overload_mw, without_repeats
from simulator.optimize.program import LinearProgram, Solution, place

NEGLIGIBLE_FACTOR = 1e-9
ROWS_AT_A_TIME = 60  # the rows are dense, and the worst few relieve most of the others
BLOCK_ENTRIES = 2_000_000


def gross_overloads(grid: Grid, flows: Floats, mw: Floats, tolerance_mw: float) -> tuple[Ints, Floats, Floats]:
    """The limits that paths exceed when each counts only where it loads them, the way (1 or -1), and the MW over.

    `flows` is branches by paths, for one MW. A negative `mw` is a sale, which frees what the path would load.
    """
    flows, mw = flows[:, mw != 0], mw[mw != 0]
    limits = np.concatenate([grid.base_limits, _suspects_after_outages(grid, flows, np.maximum(mw, 0), tolerance_mw)])
    excess = np.zeros((2, len(limits)))
    for first in range(0, len(limits), step := max(1, BLOCK_ENTRIES // max(len(mw), 1))):
        part = limits[first : first + step]
        rows, (lower, upper) = grid.rows(part), grid.bounds(part)
        own, idle = rows @ flows, rows @ grid.idle_flows
        forward = np.maximum(own, 0) @ mw
        excess[:, first : first + step] = forward + idle - upper, forward - own @ mw - idle + lower
    way, found = np.nonzero(excess > tolerance_mw)
    return limits[found], np.where(way, -1.0, 1.0), excess[way, found]


def _suspects_after_outages(grid: Grid, flows: Floats, mw: Floats, tolerance_mw: float) -> Ints:
    """The limits that some flows between the least and the most of each branch would exceed."""
    suspects = [np.zeros(0, np.int64)]
    if len(grid.contingencies.active):
        high, low = grid.idle_flows + np.maximum(flows, 0) @ mw, grid.idle_flows + np.minimum(flows, 0) @ mw
        for numbers, most, least in grid.contingencies.extremes(high, low):
            row, branch = np.nonzero(
                np.maximum(most - grid.emergency_upper, grid.emergency_lower - least) > tolerance_mw
            )
            suspects.append((numbers[row] + 1) * len(grid.upper) + branch)
    return np.concatenate(suspects)


class FirmLimits:
    """The rows of (4) on one grid, added as solutions exceed them. `columns` hold the net MW bought on each path."""

    def __init__(
        self, program: LinearProgram, grid: Grid, paths: sparse.sparray, columns: Ints, held_injections: Floats
    ) -> None:
        self._program, self._grid, self._columns = program, grid, columns
        # The rights held are summed into one last path before the max (D3.1).
        self._flows = grid.topology.flows(np.column_stack([paths.toarray(), held_injections]))
        self.rows: Ints = np.zeros(0, np.int64)
        self._limits: Ints = np.zeros(0, np.int64)
        self._ways = np.zeros(0)

    def add_exceeded(self, values: Floats) -> bool:
        """Add the worst of the rows that a solution exceeds, and say whether there were any."""
        limits, ways, excess = self._overloads(values, TOLERANCE_MW)
        lacking = self._lacks(limits, ways)
        limits, ways, excess = limits[lacking], ways[lacking], excess[lacking]
        lower, upper = self._grid.bounds(limits)
        order = np.lexsort((limits, -np.round(excess / (1 + np.where(ways > 0, upper, -lower)), 9)))
        elements = (limits % len(self._grid.upper) * 2 + (ways > 0))[order]
        worst = order[np.sort(np.unique(elements, return_index=True)[1])][:ROWS_AT_A_TIME]
        self._add(limits[worst], ways[worst])
        return bool(len(worst))

    def add_full(self, values: Floats) -> None:
        """Add the rows that a solution just fills. They change no optimum, but they can have a price."""
        limits, ways, _ = self._overloads(values, -TOLERANCE_MW)
        for way in (1.0, -1.0):
            own = without_repeats(self._grid, limits[ways == way])
            self._add(own, np.full(len(own), way))

    @property
    def sizes_mw(self) -> Floats:
        """The MW of the limit of each row."""
        return self._capacities(self._limits, self._ways)

    def _add(self, limits: Ints, ways: Floats) -> None:
        lacking = self._lacks(limits, ways)
        if not lacking.any():
            return
        limits, ways = limits[lacking], ways[lacking]
        loads = self._loads(limits, ways)
        room = self._capacities(limits, ways) - self._idle(limits, ways) - loads[:, -1]  # bf
        room[(room < 0) & (room >= -ACCEPTED_OVERLOAD_MW / 2)] = 0  # an earlier auction filled it
        rows = self._program.add_rows(sparse.csr_array(loads[:, :-1]), -np.inf, room, self._columns)
        self.rows = np.append(self.rows, rows)
        self._limits, self._ways = np.append(self._limits, limits), np.append(self._ways, ways)

    def overload_mw(self, mw: Floats) -> float:
        """The most that the given MW on each path pass any limit by. Too much is an error."""
        limits, _, excess = gross_overloads(self._grid, self._flows, np.append(mw, 1), 0)
        return checked_overload_mw(self._grid, limits, excess, tr("firm rights"))

    def prices_per_dual(self) -> sparse.csr_array:
        """Nodes by the program's rows: PN, equation (13), is this times the duals."""
        by_node = self._grid.topology.sensitivities(self._grid.rows(self._limits))
        return place(sparse.csr_array(-self._ways * by_node.T), self.rows, len(self._program.row_lower))

    def path_prices_per_dual(self) -> sparse.csr_array:
        """Paths by the program's rows: beta . max(0, HM T) for one MW is this times the duals."""
        loads = self._loads(self._limits, self._ways)[:, :-1]
        return place(sparse.csr_array(-loads.T), self.rows, len(self._program.row_lower))

    def constraints(self, solution: Solution) -> pd.DataFrame:
        limits, ways, betas = self._binding(solution)
        load = self._loads(limits, ways) @ np.append(solution.values[self._columns], 1) + self._idle(limits, ways)
        return self._grid.describe(limits, self._grid.idle_flows).assign(
            direction=np.where(ways > 0, "forward", "reverse").astype(object),
            flow_mw=ways * load,
            limit_mw=self._capacities(limits, ways),
            shadow_price=betas,
        )

    def _overloads(self, values: Floats, tolerance_mw: float) -> tuple[Ints, Floats, Floats]:
        return gross_overloads(self._grid, self._flows, np.append(values[self._columns], 1), tolerance_mw)

    def _lacks(self, limits: Ints, ways: Floats) -> Bools:
        return ~np.isin(limits * 2 + (ways > 0), self._limits * 2 + (self._ways > 0))

    def _binding(self, solution: Solution) -> tuple[Ints, Floats, Floats]:
        betas = -solution.duals[self.rows]
        priced = betas > BINDING_PRICE
        return self._limits[priced], self._ways[priced], betas[priced]

    def _loads(self, limits: Ints, ways: Floats) -> Floats:
        loads = ways[:, None] * (self._grid.rows(limits) @ self._flows)
        return np.where(loads > NEGLIGIBLE_FACTOR, loads, 0)

    def _idle(self, limits: Ints, ways: Floats) -> Floats:
        return ways * (self._grid.rows(limits) @ self._grid.idle_flows)

    def _capacities(self, limits: Ints, ways: Floats) -> Floats:
        lower, upper = self._grid.bounds(limits)
        return np.where(ways > 0, upper, -lower)
