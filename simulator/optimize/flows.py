"""A network inside a linear program, with angles as columns and limits added only when a solution exceeds them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.base.arrays import Floats, Ints
from simulator.base.errors import NoSolutionError, format_names
from simulator.base.language import tr
from simulator.network.grid import TOLERANCE_MW, Grid
from simulator.network.topology import BASE_MVA
from simulator.optimize.lazy import solve_lazily
from simulator.optimize.program import LinearProgram, Solution, place
from simulator.optimize.residuals import largest

ACCEPTED_OVERLOAD_MW = 1e-4  # what recomputed flows may pass a limit by, through the solver's own tolerance
BINDING_PRICE = 1e-7


@dataclass(frozen=True, eq=False)
class State:
    """Limits to meet, and the flows that are there before the program adds its own."""

    grid: Grid
    fixed_flows: Floats


class FlowModel:
    """The flows that a program's columns cause on one topology, within the limits of each of its states.

    `injections` is nodes by the program's first columns. If every column is `balanced`, as a right is, the reference
    bus needs no row, and prices are relative to it.
    """

    def __init__(
        self, program: LinearProgram, states: Sequence[State], injections: sparse.sparray, *, balanced: bool
    ) -> None:
        self.program, self.states, self.injections = program, states, sparse.csr_array(injections)
        self.grid = states[0].grid
        self.topology = topology = self.grid.topology
        self.limits: Ints = np.zeros(0, np.int64)  # those in the program, and their rows
        self.rows: Ints = np.zeros(0, np.int64)
        self._withdrawals = np.zeros(len(topology.nodes))
        self._buses = topology.free_buses if balanced else np.arange(topology.bus_count)
        self._flow_per_angle = topology.flow_per_angle / BASE_MVA  # angles in hundredths of a radian scale well
        self.angles = program.add_columns(np.zeros(len(topology.free_buses)), -np.inf, np.inf)
        width = len(program.cost)
        injected = place(topology.to_buses @ self.injections, np.arange(injections.shape[1]), width)
        leaving = place(topology.incidence.T @ self._flow_per_angle, self.angles, width)
        self.balance_rows = program.add_rows((injected - leaving)[self._buses], 0, 0)

    def withdraw(self, mw: Floats) -> None:
        """Set the fixed withdrawal at each node, such as demand or losses."""
        self._withdrawals = mw
        by_bus = (self.topology.to_buses @ mw)[self._buses]
        self.program.row_lower[self.balance_rows] = self.program.row_upper[self.balance_rows] = by_bus

    def flow_entries(self, rows: sparse.sparray) -> sparse.csr_array:
        """Sums of branch flows (rows by branches, fixed flows apart) as rows of the program."""
        return place(rows @ self._flow_per_angle, self.angles, len(self.program.cost))

    def flows(self, values: Floats) -> Floats:
        """The flows that the columns add, recomputed from their injections and not from the solver's angles."""
        return self.topology.flows(self.injections @ values[: self.injections.shape[1]] - self._withdrawals)

    def add_limits(self, limits: Ints) -> Ints:
        """Put in the program those of the limits that it lacks, and return their rows."""
        limits = np.setdiff1d(limits, self.limits)
        entries = self.grid.rows(limits)
        lower, upper = self._room(limits, entries)
        rows = self.program.add_rows(self.flow_entries(entries), lower.max(axis=0), upper.min(axis=0))
        self.limits, self.rows = np.append(self.limits, limits), np.append(self.rows, rows)
        return rows

    def exceeded(self, values: Floats) -> Ints:
        """The worst limit of each element, among those that a solution exceeds and the program lacks."""
        added = self.flows(values)
        found = [state.grid.exceeded(state.fixed_flows + added) for state in self.states]
        limits, excess = (np.concatenate(parts) for parts in zip(*found, strict=True))
        lacking = ~np.isin(limits, self.limits)
        return self.grid.worst_of_each(limits[lacking], excess[lacking])

    def add_exceeded(self, values: Floats) -> bool:
        limits = self.exceeded(values)
        return len(limits) > 0 and len(self.add_limits(limits)) > 0

    def add_full(self, values: Floats) -> None:
        """Add the limits that a solution just fills. They change no optimum, but they can have a price."""
        added = self.flows(values)
        for state in self.states:
            full = state.grid.exceeded(state.fixed_flows + added, -TOLERANCE_MW)[0]
            if len(lacking := np.setdiff1d(without_repeats(state.grid, full), self.limits)):
                self.add_limits(lacking)

    def sizes_mw(self, values: Floats) -> Floats:
        """The MW of each limit in the program: in its tightest state, and in the way that a solution fills it most."""
        lower, upper = self._room(self.limits, self.grid.rows(self.limits))
        levels, each = self.program.matrix[self.rows] @ values, np.arange(len(self.limits))
        bounds = np.abs([state.grid.bounds(self.limits) for state in self.states])
        forward = upper.min(axis=0) - levels <= levels - lower.max(axis=0)
        return np.where(forward, bounds[upper.argmin(axis=0), 1, each], bounds[lower.argmax(axis=0), 0, each])

    def overload_mw(self, values: Floats) -> float:
        """The most that recomputed flows pass a limit in the program by. Too much is an error."""
        flows = self.grid.rows(self.limits) @ self.flows(values)
        excess = np.maximum(flows - self.program.row_upper[self.rows], self.program.row_lower[self.rows] - flows)
        return checked_overload_mw(self.grid, self.limits, excess, tr("recomputed flows"))

    def node_prices(self, solution: Solution) -> Floats:
        """What one more MW withdrawn at each node adds to the objective."""
        by_bus = np.zeros(self.topology.bus_count)
        by_bus[self._buses] = solution.duals[self.balance_rows]
        return by_bus[self.topology.bus]

    def prices_per_dual(self) -> sparse.csr_array:
        """Nodes by the program's rows: `node_prices` is this times the duals."""
        return place(self.topology.to_buses[self._buses].T, self.balance_rows, len(self.program.row_lower))

    def binding(self, solution: Solution) -> tuple[Ints, Floats]:
        """The limits that have a price, and what one more MW of each is worth: negative for a reverse limit."""
        priced = np.abs(solution.duals[self.rows]) > BINDING_PRICE
        return self.limits[priced], -solution.duals[self.rows][priced]

    def constraints(self, solution: Solution) -> pd.DataFrame:
        """The binding limits, each in the state that is tightest, with its `shadow_price` per MW."""
        limits, prices = self.binding(solution)
        lower, upper = self._room(limits, self.grid.rows(limits))
        tightest = np.where(prices > 0, upper.argmin(axis=0), lower.argmax(axis=0))
        added = self.flows(solution.values)
        tables = [
            state.grid.describe(limits[own], state.fixed_flows + added).assign(
                direction=np.where(prices[own] > 0, "forward", "reverse").astype(object), shadow_price=abs(prices[own])
            )
            for number, state in enumerate(self.states)
            if (own := tightest == number).any() or number == 0
        ]
        return pd.concat(tables, ignore_index=True)

    def _room(self, limits: Ints, entries: sparse.csr_array) -> tuple[Floats, Floats]:
        """States by limits: the least and the most flow that the program may add."""
        room = np.array([np.array(state.grid.bounds(limits)) - entries @ state.fixed_flows for state in self.states])
        lower, upper = room[:, 0], room[:, 1]
        # Fixed flows that fill a limit to within the tolerance leave no room, rather than less than none.
        return np.where(np.abs(lower) <= TOLERANCE_MW, 0, lower), np.where(np.abs(upper) <= TOLERANCE_MW, 0, upper)


def solve_within_limits(program: LinearProgram, models: Sequence[FlowModel], *, interior: bool = False) -> Solution:
    """A solution that exceeds no limit in any state."""
    return with_overload(solve_lazily(program, models, interior=interior), models)


def with_overload(solution: Solution, models: Sequence[FlowModel]) -> Solution:
    """Check the flows of a solution, and add the largest overload to its residuals."""
    overloads = ({"overload_mw": model.overload_mw(solution.values)} for model in models)
    return replace(solution, residuals=largest([solution.residuals, *overloads]))


def checked_overload_mw(grid: Grid, limits: Ints, excess_mw: Floats, cause: str) -> float:
    """The most that any of the limits is exceeded by. More than the solver's tolerance explains is an error."""
    if (over := excess_mw > ACCEPTED_OVERLOAD_MW).any():
        raise NoSolutionError(
            tr(
                "the solver's answer fails the independent check: {cause} pass the limit of {limits} by up to "
                "{excess:.3g} MW. Look for extreme reactances.",
                cause=cause,
                limits=format_names(grid.names(limits[over])),
                excess=excess_mw.max(),
            )
        )
    return float(excess_mw.max(initial=0))


def without_repeats(grid: Grid, limits: Ints) -> Ints:
    """Of the limits that are alike on one element, as after outages that do not reach it, keep the first."""
    limits = np.sort(limits)
    if not len(limits) or limits[-1] < len(grid.upper):
        return limits
    any_flows = grid.topology.flows(np.random.default_rng(0).normal(size=len(grid.topology.nodes)))
    lower, upper = grid.bounds(limits)
    marks = {"element": limits % len(grid.upper), "flow": (grid.rows(limits) @ any_flows).round(8)}
    return limits[~pd.DataFrame(marks | {"lower": lower, "upper": upper}).duplicated().to_numpy()]


def flow_models(
    program: LinearProgram, states: Sequence[State], injections: sparse.sparray, *, balanced: bool
) -> list[FlowModel]:
    """A model for each topology among the states, with its base-state limits."""
    by_topology: dict[int, list[State]] = {}
    for state in states:
        by_topology.setdefault(id(state.grid.topology), []).append(state)
    models = [FlowModel(program, alike, injections, balanced=balanced) for alike in by_topology.values()]
    for model in models:
        model.add_limits(np.concatenate([state.grid.base_limits for state in model.states]))
    return models
