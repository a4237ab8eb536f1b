"""The dispatch with losses of many hours at once, when their flows are near those of an hour that is already solved.

The network is linearised once, at that hour, and the curvature of the losses is kept too. If a flow has `moved` from
there, the linear equations miss `r * moved**2` of its losses, and some of their marginal cost. Each step takes both
from the step before, as a load and as a toll on the branch. When they stop changing, the exact conditions hold.
This takes more steps than Newton's method, but a step factorises nothing and serves all the hours.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InfeasibleError
from simulator.config.sections import SolverSettings
from simulator.dispatch.batch import Batch, Watched
from simulator.dispatch.quadratic import Quadratic
from simulator.dispatch.steps import ANCHOR, SETTLED_MW, SETTLED_PRICE, LossyNetwork, Point, anchors, profits, widened

MAX_STEPS = 16
MAX_FREE = 256  # columns, over all the hours
MAX_SLOPE_CHANGE = 0.2  # MW lost for each further MW on a branch: an hour that differs by more is not near


@dataclass
class _Hours:
    """The hours that have not settled. The last axis of each array runs over them."""

    row: Ints  # in the batch
    price_size: Floats
    fixed: Floats  # injections by bus, less the part of the linearised losses that no flow changes
    missed_mw: Floats  # by branch, as is the next
    toll: Floats
    lower: Floats  # by island and then by watched limit, as is the next
    upper: Floats
    mw: Floats  # by column, as are the rest
    price: Floats
    slope: Floats
    anchor: Floats
    profit: Floats
    free: Bools
    output: Floats

    def take(self, kept: Bools) -> _Hours:
        if kept.all():
            return self
        return _Hours(*(getattr(self, field.name).compress(kept, axis=-1) for field in fields(self)))

    def widen(self, hour: int) -> None:
        """Let more of the hour's offers move."""
        offered = self.mw[:, hour] > 0
        self.free[offered, hour] = widened(self.free[offered, hour], self.profit[offered, hour])


class NearbyHours:
    """Solves a batch from one start. Arrays have a column for each hour."""

    def __init__(
        self, network: LossyNetwork, watched: Watched, solver: SolverSettings, batch: Batch, start: Point
    ) -> None:
        self._network, self._watched, self._solver, self._batch, self._start = network, watched, solver, batch, start
        topology, columns = batch.topology, np.arange(len(batch.nodes))
        self._buses = topology.bus[batch.nodes]
        self._to_buses = sparse.csr_array(
            (np.ones(len(columns)), (self._buses, columns)), (topology.bus_count, len(columns))
        )
        self._slope = 2 * network.resistances * start.flows
        self._solve = network.factorised(self._slope)
        self._curvature = network.curvature(start.price).clip(0)[:, None]
        self._prepare(columns[:0])

    def settle(self, fixed: Floats) -> dict[int, Point]:
        """The hours that settle, by row. `fixed` is hours by buses: what is injected whatever the price."""
        network, resistances = self._network, self._network.resistances
        hours, settled = self._begin(fixed), {}
        for _ in range(MAX_STEPS):
            columns = np.flatnonzero(hours.free.any(axis=1))
            if not 0 < len(columns) <= MAX_FREE:
                break
            if not np.isin(columns, self._columns).all():
                self._prepare(columns)
            feasible, output, moved, price, shadow = self._step(hours)
            if not feasible.all():
                kept = feasible | (hours.free != (hours.mw > 0)).any(axis=0)
                for hour in np.flatnonzero(~feasible).tolist():
                    hours.widen(hour)
                hours = hours.take(kept)
                continue

            missed_mw = resistances[:, None] * moved**2
            toll = (network.curvature(price.T).T - self._curvature) * moved
            price_error = np.maximum(
                np.abs(hours.anchor * (output - hours.output)).max(axis=0), np.abs(toll - hours.toll).max(axis=0)
            )
            profit = profits(price[self._buses], hours.mw, hours.price, hours.slope)
            held = (hours.mw > 0) & ~hours.free & (np.where(output > 0, profit, -profit) < ANCHOR * hours.price_size)
            done = (np.abs(missed_mw - hours.missed_mw).sum(axis=0) <= SETTLED_MW) & ~held.any(axis=0)
            done &= price_error <= np.minimum(SETTLED_PRICE, ANCHOR * hours.price_size / 100)
            for hour in np.flatnonzero(done).tolist():
                flows = self._start.flows + moved[:, hour]
                settled[int(hours.row[hour])] = Point(output[:, hour], flows, price[:, hour], shadow[:, hour])

            near = np.abs(2 * resistances[:, None] * moved).max(axis=0) <= MAX_SLOPE_CHANGE
            hours.missed_mw, hours.toll, hours.output, hours.profit = missed_mw, toll, output, profit
            hours.free |= held
            hours = hours.take(near & ~done)
        return settled

    def _begin(self, fixed: Floats) -> _Hours:
        """The offers near the margin at the start's prices are free. The others run whole or not at all."""
        batch, watched, network, start = self._batch, self._watched, self._network, self._start
        mw, price, slope = batch.mw.T, batch.price.T, batch.slope.T
        price_size = 1 + np.abs(price).max(axis=0, where=mw > 0, initial=0)
        constant_losses = network.half_at_ends @ (self._slope * (batch.topology.shift_mw - start.flows / 2))
        balanced, limited = np.zeros((len(network.references), len(batch))), watched.rows @ start.flows
        hours = _Hours(
            row=np.arange(len(batch)),
            price_size=price_size,
            fixed=np.ascontiguousarray((fixed - constant_losses).T),
            missed_mw=np.zeros((len(start.flows), len(batch))),
            toll=np.zeros((len(start.flows), len(batch))),
            lower=np.vstack([balanced, (watched.lower[batch.grid] - limited).T]),
            upper=np.vstack([balanced, (watched.upper[batch.grid] - limited).T]),
            mw=mw,
            price=price,
            slope=slope,
            anchor=anchors(mw, slope, price_size, np.abs(fixed).sum(axis=1)),
            profit=profits(start.price[self._buses, None], mw, price, slope),
            free=np.zeros(mw.shape, bool),
            output=np.zeros(mw.shape),
        )
        for hour in range(len(batch)):
            hours.widen(hour)
        hours.output = np.where(~hours.free & (hours.profit > 0), mw, 0)
        return hours

    def _prepare(self, columns: Ints) -> None:
        """Find what a MW of each of these columns does to the flows, the balances and the limits."""
        unknowns = self._solve(self._to_buses[:, columns].toarray(), False)
        self._columns, self._per_mw = columns, self._network.flow_per_unknown @ unknowns
        self._rows = np.vstack([unknowns[self._network.references], self._watched.rows @ self._per_mw])
        self._hessian = self._per_mw.T @ (self._curvature * self._per_mw)

    def _step(self, hours: _Hours) -> tuple[Bools, Floats, Floats, Floats, Floats]:
        """Which hours are feasible, and their outputs, moves of flow, prices and shadow prices."""
        network, limits, islands = self._network, self._watched.rows, len(self._network.references)
        output = np.where(hours.free, 0, hours.output)
        unknowns = self._solve(hours.fixed + self._to_buses @ output - network.half_at_ends @ hours.missed_mw, False)
        moved = network.flow_per_unknown @ unknowns
        moved += (self._batch.topology.shift_mw - self._start.flows)[:, None]
        levels = np.vstack([unknowns[network.references], limits @ moved])
        lower, upper = hours.lower - levels, hours.upper - levels
        cost = hours.price - hours.anchor * hours.output
        cost[self._columns] += self._per_mw.T @ (self._curvature * moved + hours.toll)

        feasible, multipliers = np.ones(len(hours.row), bool), np.zeros(levels.shape)
        diagonal = hours.anchor + hours.slope
        for hour, free in enumerate(hours.free[self._columns].T):
            own = self._columns[free], hour
            hessian = self._hessian.compress(free, axis=0).compress(free, axis=1) + np.diag(diagonal[own])
            rows = self._rows.compress(free, axis=1)
            program = Quadratic(hessian, cost[own], hours.mw[own], rows, lower[:, hour], upper[:, hour])
            try:
                output[own], multipliers[:, hour] = program.solve(self._solver)
            except InfeasibleError:
                feasible[hour] = False

        moved += self._per_mw @ (output * hours.free)[self._columns]
        shadow = multipliers[islands:]
        gradient = network.flow_per_unknown.T @ (self._curvature * moved + hours.toll + limits.T @ shadow)
        gradient[network.references] = multipliers[:islands]
        return feasible, output, moved, -self._solve(gradient, True), shadow
