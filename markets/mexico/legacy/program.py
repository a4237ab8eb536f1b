"""The linear program of Manual 5.2 for one period, with given losses.

Its columns are the injection y and the withdrawal z of each node. Angles are eliminated: a limit is a row of shift
factors, added when a solution exceeds it. Between loss iterations only the bounds of rows change.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.legacy.fairness import PRICED, Fairest, fairest_optimum
from markets.mexico.legacy.losses import loss_generation
from markets.mexico.legacy.model import Vectors
from simulator.base.arrays import Floats, Ints
from simulator.base.errors import NoSolutionError, format_names
from simulator.base.language import tr
from simulator.config.sections import SolverSettings
from simulator.network.grid import Grid
from simulator.optimize.flows import ACCEPTED_OVERLOAD_MW
from simulator.optimize.program import LinearProgram

LIMITS_PER_ROUND = 40  # rows are dense, and relieving the worst overloads cures many others
NEGLIGIBLE_FACTOR = 1e-12


def room(grid: Grid, limits: Ints, *held: Floats | None) -> tuple[Floats, Floats]:
    """The bounds of limits. Where the injections of rights held fixed already pass one, it must get no worse."""
    lower, upper = grid.bounds(limits)
    for injections in held:
        if injections is not None:
            flows = grid.rows(limits) @ grid.flows(injections)
            lower, upper = np.minimum(lower, flows), np.maximum(upper, flows)
    return lower, upper


@dataclass(eq=False)
class _State:
    """A state of the network, those of its limits that the program has, and their rows."""

    grid: Grid
    limits: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    entries: sparse.csr_array = field(init=False)  # limits by branches
    lower: Floats = field(init=False)
    upper: Floats = field(init=False)

    def extend(self, limits: Ints, rows: Ints) -> None:
        self.limits, self.rows = np.append(self.limits, limits), np.append(self.rows, rows)
        self.entries = self.grid.rows(self.limits)


class AllocationProgram:
    """`assignable` includes FR1. With `supplies_losses`, a contract may generate more than it consumes."""

    def __init__(
        self,
        assignable: Vectors,
        grids: Sequence[Grid],
        held: Floats | None,
        solver: SolverSettings,
        *,
        supplies_losses: bool,
    ) -> None:
        self._topology, self._held = grids[0].topology, held
        size = len(self._topology.nodes)
        signed = sparse.hstack([assignable.generation, -assignable.load], format="csr")
        most = np.abs(signed.sum(axis=0))
        self._columns = np.flatnonzero(most)  # among the generation of every node, then its load
        self._nodes, self._sign = self._columns % size, np.where(self._columns < size, 1.0, -1.0)
        self._program = program = LinearProgram(solver)
        program.add_columns(np.minimum(self._sign, 0), 0, most[self._columns])  # (5.1), (5.3), (5.4)
        shares = signed[assignable.mw > 0][:, self._columns] @ sparse.diags_array(1 / program.upper)
        program.add_rows(shares, 0, np.inf if supplies_losses else 0)  # (5.2); Base 13.2.5(b)(vi)(C)
        # (5.8), summed over each island. Where every contract is balanced, so is every island.
        island = self._topology.island[self._nodes]
        self._islands = np.unique(island) if supplies_losses else island[:0]
        self._balance = program.add_rows(sparse.csr_array((island == self._islands[:, None]) * self._sign), 0, 0)

        self._states = [_State(grid) for grid in grids]
        for state in self._states:
            state.extend(state.limits, state.rows)
        self._fixed = np.zeros(size)
        self._generation = most[:size]
        self._idle: Floats | None = None
        self._duals = np.zeros(0)
        self._fairest: Fairest | None = None
        self._values = np.zeros(len(self._columns))
        self.residuals: dict[str, float] = {}

    def solve(self, withdrawals: Floats) -> tuple[Floats, Floats]:
        """Feasible generation and consumption by node, with fixed withdrawals (the losses) at each node."""
        program, topology = self._program, self._topology
        self._fixed = -withdrawals if self._held is None else self._held - withdrawals
        if self._held is not None:
            # Held rights may fill a limit. Granting nothing must stay possible, though the last losses still flow.
            self._idle = self._fixed + loss_generation(topology, self._generation, withdrawals)
        by_island = np.bincount(topology.island, withdrawals)[self._islands]
        program.row_lower[self._balance] = program.row_upper[self._balance] = by_island
        self._set_limits()
        while len(self._columns):
            solution = program.solve()
            if self._add_exceeded(solution.values):
                continue
            self._fairest = fairest = fairest_optimum(program, solution, self._fairest)
            self._values, self._duals = fairest.values, solution.duals
            if not self._add_exceeded(fairest.values):
                self.residuals = {**solution.residuals, **fairest.residuals, "overload_mw": self._overload_mw()}
                break
        generation, load = np.bincount(self._columns, self._values, 2 * len(topology.nodes)).reshape(2, -1) * 1.0
        return generation, load

    def constraints(self) -> tuple[pd.DataFrame, Floats]:
        """The limits that have a price, and how a MW injected at each node presses on each of them."""
        tables, pressures = [], []
        for state in self._states:
            priced = np.abs(self._duals[state.rows]) > PRICED
            grid, limits, prices = state.grid, state.limits[priced], -self._duals[state.rows][priced]
            table = grid.describe(limits, grid.flows(self._injections(self._values))).drop(columns="overload_mw")
            direction = np.where(prices > 0, "forward", "reverse").astype(object)
            tables.append(table.assign(direction=direction, shadow_price=np.abs(prices)))
            pressures.append(np.sign(prices)[:, None] * grid.topology.sensitivities(grid.rows(limits)))
        table = pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)
        table = table.sort_values(["kind", "element", "contingency"], kind="stable")
        return table.reset_index(drop=True), np.vstack(pressures)[table.index]

    def limit_names(self) -> list[str]:
        return list(dict.fromkeys(name for state in self._states for name in state.grid.names(state.limits)))

    def _injections(self, values: Floats) -> Floats:
        return self._fixed + np.bincount(self._nodes, self._sign * values, len(self._fixed))

    def _add_exceeded(self, values: Floats) -> bool:
        """Add the worst of the limits (5.10) and (5.11) that are exceeded, in any state. Whether there was any."""
        before = len(self._program.row_lower)
        for state in self._states:
            grid = state.grid
            limits, excess = grid.exceeded(grid.flows(self._injections(values)))
            lacking = ~np.isin(limits, state.limits)
            if lacking.any():
                limits = grid.worst_of_each(limits[lacking], excess[lacking])[:LIMITS_PER_ROUND]
                factors = grid.topology.sensitivities(grid.rows(limits))[:, self._nodes] * self._sign
                factors[np.abs(factors) <= NEGLIGIBLE_FACTOR] = 0
                state.extend(limits, self._program.add_rows(sparse.csr_array(factors), 0, 0))
                self._set_limits()
        return len(self._program.row_lower) > before

    def _set_limits(self) -> None:
        for state in self._states:
            state.lower, state.upper = room(state.grid, state.limits, self._held, self._idle)
            fixed = state.entries @ state.grid.flows(self._fixed)
            self._program.row_lower[state.rows] = state.lower - fixed
            self._program.row_upper[state.rows] = state.upper - fixed

    def _overload_mw(self) -> float:
        """The most that recomputed flows pass a limit by. Too much is an error."""
        worst = 0.0
        for state in self._states:
            flows = state.entries @ state.grid.flows(self._injections(self._values))
            excess = np.maximum(flows - state.upper, state.lower - flows)
            worst = max(worst, float(excess.max(initial=0)))
            if worst > ACCEPTED_OVERLOAD_MW:
                names = format_names(state.grid.names(state.limits[excess > ACCEPTED_OVERLOAD_MW]))
                raise NoSolutionError(
                    tr(
                        "the solver's answer fails the independent check: recomputed flows pass the limit of {names} "
                        "by up to {mw:.3g} MW. Look for extreme reactances.",
                        names=names,
                        mw=worst,
                    )
                )
        return worst
