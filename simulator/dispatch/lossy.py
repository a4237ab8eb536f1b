"""The dispatch with losses, by sequential quadratic programming (Newton's method with limits).

A branch loses `r * flow**2`, half at each end. Each step holds the balance of every bus as an equation, linearised at
the last flows, so no loss can be invented where prices are negative. The curvature of the losses goes in the
objective, which lets several offers be marginal at once; a linear program would swing between them for ever.

On a large network most hours take the cheaper steps of `nearby.py`, and only the others come here.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InfeasibleError
from simulator.config.sections import SolverSettings
from simulator.dispatch.batch import Answer, Batch, Watched
from simulator.dispatch.inputs import sum_into
from simulator.dispatch.nearby import NearbyHours
from simulator.dispatch.quadratic import Quadratic
from simulator.dispatch.steps import ANCHOR, SETTLED_MW, SETTLED_PRICE, LossyNetwork, Point, anchors, profits, widened
from simulator.dispatch.ties import share

HOURS_AT_ONCE = 32  # so few stay in the cache
MAX_STEPS = 100
FREE_STEPS = 8  # after these, the curvature of a branch only grows, which ends any cycle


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
        return profits(price[self.buses], self.mw, self.price, self.slope)


class LossyModel:
    def __init__(self, batch: Batch, watched: Watched, solver: SolverSettings, resistances: Floats) -> None:
        self._watched, self._solver, self._topology = watched, solver, batch.topology
        self._network = LossyNetwork(batch.topology, resistances)
        self._shares_steps = self._network.is_large and resistances.any()
        self._flat = Point(np.zeros(0), np.zeros(len(resistances)), np.zeros(batch.topology.bus_count), np.zeros(0))
        self._last = self._flat

    def solve(self, batch: Batch) -> Answer:
        topology, watched, resistances = self._topology, self._watched, self._network.resistances
        self._rows = self._network.stored(watched.rows)
        loops = np.array([grid.loop_injections for grid in batch.grids])[batch.grid]
        fixed = (
            sum_into(loops - batch.load, topology.bus, topology.bus_count) - topology.incidence.T @ topology.shift_mw
        )
        solved, output, price = np.zeros(len(batch), bool), np.zeros(batch.mw.shape), np.zeros(batch.load.shape)
        shadow, flows = np.zeros((len(batch), len(watched))), np.zeros((len(batch), len(resistances)))
        for first in range(0, len(batch), HOURS_AT_ONCE):
            rows = np.arange(first, min(first + HOURS_AT_ONCE, len(batch)))
            nearby = self._solve_nearby(batch, fixed, rows)
            for place, row in enumerate(rows.tolist()):
                if point := nearby.get(place) or self._solve_alone(batch, fixed, row):
                    self._last, solved[row], output[row] = point, True, point.output
                    price[row], shadow[row], flows[row] = point.price[topology.bus], point.shadow, point.flows
        nodal_losses = (resistances * flows**2) @ abs(topology.node_incidence) / 2
        return Answer(solved, share(batch, output, price, topology.bus), price, shadow, nodal_losses)

    def _solve_nearby(self, batch: Batch, fixed: Floats, rows: Ints) -> dict[int, Point]:
        """The hours that settle together from the last one solved, by their place in `rows`."""
        if not self._shares_steps or self._last is self._flat:
            return {}
        return NearbyHours(self._network, self._watched, self._solver, batch.take(rows), self._last).settle(fixed[rows])

    def _solve_alone(self, batch: Batch, fixed: Floats, row: int) -> Point | None:
        offered, grid = np.flatnonzero(batch.mw[row]), batch.grid[row]
        columns = self._topology.bus[batch.nodes[offered]], batch.mw[row, offered], batch.price[row, offered]
        hour = Hour(
            *columns, batch.slope[row, offered], fixed[row], self._watched.lower[grid], self._watched.upper[grid]
        )
        point = self._settle(hour, self._last) or self._settle(hour, self._flat)
        if point is None:
            return None
        output = np.zeros(len(batch.nodes))
        output[offered] = point.output
        return Point(output, point.flows, point.price, point.shadow)

    def _settle(self, hour: Hour, start: Point) -> Point | None:
        """Step from a start until the linearisation is exact at the answer and no offer would gain by moving.

        Only offers near the margin are free to move. Others join them when the prices or the limits call for it.
        """
        network, price_size = self._network, 1 + np.abs(hour.price).max(initial=0)
        anchor = anchors(hour.mw, hour.slope, price_size, np.abs(hour.fixed).sum())
        flows, curvature = start.flows, network.curvature(start.price).clip(0)
        profit = hour.profit(start.price)
        free = widened(np.zeros(len(profit), bool), profit)
        output = np.where(~free & (profit > 0), hour.mw, 0)
        for step in range(MAX_STEPS):
            try:
                point = self._step(hour.part(free, output), output[free], flows, curvature, anchor[free])
            except InfeasibleError:
                if free.all():
                    return None
                free = widened(free, profit)
                continue
            moved, exact = point.flows - flows, network.curvature(point.price)
            price_error = max(
                np.abs(anchor[free] * (point.output - output[free])).max(initial=0),
                np.abs((exact - curvature) * moved).max(initial=0),
            )
            output[free], profit = point.output, hour.profit(point.price)
            held = ~free & (np.where(output > 0, profit, -profit) < ANCHOR * price_size)
            # After a while only offers that are all but tied still drift, and it matters little where they end.
            allowed = min(SETTLED_PRICE, ANCHOR * price_size / 100) if step < FREE_STEPS else ANCHOR * price_size / 2
            if np.abs(network.resistances) @ moved**2 <= SETTLED_MW and price_error <= allowed and not held.any():
                return replace(point, output=output)
            free, flows = free | held, point.flows
            curvature = np.maximum(exact, 0 if step < FREE_STEPS else curvature)
        return None

    def _step(self, hour: Hour, output: Floats, flows: Floats, curvature: Floats, anchor: Floats) -> Point:
        network, shift, size = self._network, self._topology.shift_mw, len(hour.mw)
        slope = 2 * network.resistances * flows
        solve = network.factorised(slope)
        injected = np.zeros((len(hour.fixed), size + 1), order="F")  # a MW of each column, then all that is fixed
        injected[hour.buses, np.arange(size)] = 1
        injected[:, size] = hour.fixed - network.half_at_ends @ (slope * (shift - flows / 2))
        unknowns = solve(injected, False)
        carried = network.flow_per_unknown @ unknowns
        carried[:, size] += shift
        per_mw, fixed_flows = carried[:, :size], carried[:, size]

        rows, islands = np.vstack([unknowns[network.references], self._rows @ carried]), len(network.references)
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
        gradient = (curvature * (new_flows - flows) + shadow @ self._rows) @ network.flow_per_unknown
        gradient[network.references] = multipliers[:islands]
        return Point(output, new_flows, -solve(gradient, True), shadow)
