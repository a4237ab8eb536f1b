"""The dispatch with losses, by sequential quadratic programming (Newton's method with limits).

A branch loses `r * flow**2`, half at each end. Each step holds the balance of every bus as an equation, linearised at
the last flows, so no loss can be invented where prices are negative. The curvature of the losses goes in the
objective, which lets several offers be marginal at once; a linear program would swing between them for ever.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import splu

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InfeasibleError
from simulator.config.sections import SolverSettings
from simulator.dispatch.batch import Answer, Batch, Watched
from simulator.dispatch.inputs import sum_into
from simulator.dispatch.quadratic import Quadratic
from simulator.dispatch.ties import share

MAX_DENSE_BUSES = 150
FIRST_FREE = 16
MAX_STEPS = 100
FREE_STEPS = 8  # after these, the curvature of a branch only grows, which ends any cycle
ANCHOR = 1e-6  # what it costs to move an offer through its whole range in one step, relative to the prices
SETTLED_MW = 1e-7
SETTLED_PRICE = 1e-5


@dataclass(frozen=True)
class Hour:
    buses: Ints  # of the columns that offer something
    mw: Floats
    price: Floats
    slope: Floats
    fixed: Floats  # injections by bus
    lower: Floats  # by watched limit
    upper: Floats

    def part(self, free: Bools, output: Floats) -> Hour:
        """The hour with only some columns, and the output of the others among its fixed injections."""
        fixed = self.fixed + np.bincount(self.buses, output * ~free, len(self.fixed))
        columns = self.buses[free], self.mw[free], self.price[free], self.slope[free]
        return Hour(*columns, fixed, self.lower, self.upper)

    def profit(self, price: Floats) -> Floats:
        """By column: how far the price of its bus is above the cost of its last MW, or below that of its first."""
        own = price[self.buses]
        return own - own.clip(self.price, self.price + self.slope * self.mw)


@dataclass(frozen=True)
class Point:
    output: Floats
    flows: Floats
    price: Floats  # by bus
    shadow: Floats


class LossyModel:
    """The unknowns of the network are an angle for each bus but, for a reference, the surplus of its island."""

    def __init__(self, batch: Batch, watched: Watched, solver: SolverSettings, resistances: Floats) -> None:
        self._watched, self._solver, self._resistances = watched, solver, resistances
        self._topology = topology = batch.topology
        size = topology.bus_count
        self._stored: Callable[[Any], Any] = (
            (lambda matrix: matrix.toarray()) if size <= MAX_DENSE_BUSES else sparse.csr_array
        )
        self._references = topology.bus[topology.reference_nodes]
        flow_per_unknown = topology.flow_per_angle @ sparse.eye_array(size, format="csr")[topology.free_buses]
        surpluses = sparse.diags_array(np.isin(np.arange(size), self._references) * 1.0)
        self._flow_per_unknown = self._stored(flow_per_unknown)
        self._lossless = self._stored(topology.incidence.T @ flow_per_unknown + surpluses)
        self._half_at_ends = self._stored(topology.to_buses @ abs(topology.node_incidence).T / 2)
        self._flat = Point(np.zeros(0), np.zeros(len(resistances)), np.zeros(size), np.zeros(0))
        self._last = self._flat

    def solve(self, batch: Batch) -> Answer:
        topology, watched = self._topology, self._watched
        self._rows = self._stored(watched.rows)
        loops = np.array([grid.loop_injections for grid in batch.grids])[batch.grid]
        fixed = (
            sum_into(loops - batch.load, topology.bus, topology.bus_count) - topology.incidence.T @ topology.shift_mw
        )
        solved, output, price = np.zeros(len(batch), bool), np.zeros(batch.mw.shape), np.zeros(batch.load.shape)
        shadow, flows = np.zeros((len(batch), len(watched))), np.zeros((len(batch), len(self._resistances)))
        for row, grid in enumerate(batch.grid):
            offered = np.flatnonzero(batch.mw[row])
            columns = topology.bus[batch.nodes[offered]], batch.mw[row, offered], batch.price[row, offered]
            hour = Hour(*columns, batch.slope[row, offered], fixed[row], watched.lower[grid], watched.upper[grid])
            if point := self._settle(hour, self._last) or self._settle(hour, self._flat):
                self._last, solved[row], output[row, offered] = point, True, point.output
                price[row], shadow[row], flows[row] = point.price[topology.bus], point.shadow, point.flows
        nodal_losses = (self._resistances * flows**2) @ abs(topology.node_incidence) / 2
        return Answer(solved, share(batch, output, price, topology.bus), price, shadow, nodal_losses)

    def _settle(self, hour: Hour, start: Point) -> Point | None:
        """Step from a start until the linearisation is exact at the answer and no offer would gain by moving.

        Only offers near the margin are free to move. Others join them when the prices or the limits call for it.
        """
        resistances, price_size = self._resistances, 1 + np.abs(hour.price).max(initial=0)
        anchor = ANCHOR * price_size / np.minimum(hour.mw, 1 + np.abs(hour.fixed).sum()).clip(1e-3)
        anchor = (anchor - hour.slope).clip(0)  # a quadratic cost holds its offer in place by itself
        flows, curvature = start.flows, (2 * resistances * (start.price @ self._half_at_ends)).clip(0)
        profit = hour.profit(start.price)
        free = _widened(np.zeros(len(profit), bool), profit)
        output = np.where(~free & (profit > 0), hour.mw, 0)
        for step in range(MAX_STEPS):
            try:
                point = self._step(hour.part(free, output), output[free], flows, curvature, anchor[free])
            except InfeasibleError:
                if free.all():
                    return None
                free = _widened(free, profit)
                continue
            moved, exact = point.flows - flows, 2 * resistances * (point.price @ self._half_at_ends)
            price_error = max(
                np.abs(anchor[free] * (point.output - output[free])).max(initial=0),
                np.abs((exact - curvature) * moved).max(initial=0),
            )
            output[free], profit = point.output, hour.profit(point.price)
            held = ~free & (np.where(output > 0, profit, -profit) < ANCHOR * price_size)
            # After a while only offers that are all but tied still drift, and it matters little where they end.
            allowed = min(SETTLED_PRICE, ANCHOR * price_size / 100) if step < FREE_STEPS else ANCHOR * price_size / 2
            if np.abs(resistances) @ moved**2 <= SETTLED_MW and price_error <= allowed and not held.any():
                return replace(point, output=output)
            free, flows = free | held, point.flows
            curvature = np.maximum(exact, 0 if step < FREE_STEPS else curvature)
        return None

    def _step(self, hour: Hour, output: Floats, flows: Floats, curvature: Floats, anchor: Floats) -> Point:
        shift, size = self._topology.shift_mw, len(hour.mw)
        slope = 2 * self._resistances * flows
        solve = _factorised(self._lossless + (self._half_at_ends * slope) @ self._flow_per_unknown)
        injected = np.zeros((len(hour.fixed), size + 1), order="F")  # a MW of each column, then all that is fixed
        injected[hour.buses, np.arange(size)] = 1
        injected[:, size] = hour.fixed - self._half_at_ends @ (slope * (shift - flows / 2))
        unknowns = solve(injected, False)
        carried = self._flow_per_unknown @ unknowns
        carried[:, size] += shift
        per_mw, fixed_flows = carried[:, :size], carried[:, size]

        rows, islands = np.vstack([unknowns[self._references], self._rows @ carried]), len(self._references)
        weighted = per_mw.T * curvature
        output, multipliers = Quadratic(
            hessian=weighted @ per_mw + np.diag(anchor + hour.slope),
            cost=hour.price + weighted @ (fixed_flows - flows) - anchor * output,
            most=hour.mw,
            rows=np.ascontiguousarray(rows[:, :size]),
            lower=np.concatenate([np.zeros(islands), hour.lower]) - rows[:, size],
            upper=np.concatenate([np.zeros(islands), hour.upper]) - rows[:, size],
        ).solve(self._solver)

        new_flows, shadow = per_mw @ output + fixed_flows, multipliers[islands:]
        gradient = (curvature * (new_flows - flows) + shadow @ self._rows) @ self._flow_per_unknown
        gradient[self._references] = multipliers[:islands]
        return Point(output, new_flows, -solve(gradient, True), shadow)


def _widened(free: Bools, profit: Floats) -> Bools:
    """The free columns and as many again, nearest the margin first."""
    distance = np.where(free, -1, np.abs(profit))
    size = max(FIRST_FREE, 2 * int(free.sum()))
    return distance <= (np.partition(distance, size)[size] if size < len(free) else np.inf)


def _factorised(matrix: Any) -> Callable[[Floats, bool], Floats]:
    """A function that solves with the matrix, or with its transpose."""
    if isinstance(matrix, np.ndarray):
        factors, pivots, _ = dgetrf(matrix)
        return lambda right, transposed: dgetrs(factors, pivots, right, trans=int(transposed))[0]
    factors = splu(matrix.tocsc())
    return lambda right, transposed: factors.solve(right, "T" if transposed else "N")
