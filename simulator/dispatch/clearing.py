"""Clearing hours that share a topology: solve, screen every limit, and solve again the hours that exceed one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import NoSolutionError, format_names
from simulator.base.language import tr
from simulator.clock.hours import name_hours
from simulator.dispatch.batch import Answer, Batch, Watched
from simulator.dispatch.checks import ACCEPTED, misses
from simulator.dispatch.curved import CurvedModel
from simulator.dispatch.diagnosis import why_unsolvable
from simulator.dispatch.inputs import Market, sum_into
from simulator.dispatch.lossless import RUNNING_MW, LosslessModel
from simulator.dispatch.lossy import LossyModel
from simulator.dispatch.sections import Sections
from simulator.network.grid import TOLERANCE_MW
from simulator.optimize.flows import BINDING_PRICE

MAX_HOURS_SCREENED = 128
MAX_LIMITS_ADDED = 20  # at once: holding the worst relieves most of the others


class Model(Protocol):
    def solve(self, batch: Batch) -> Answer:
        """The cheapest dispatch of each hour within the watched limits."""


@dataclass(frozen=True, eq=False)
class Cleared:
    """Some hours that have passed their checks. Arrays have a row for each."""

    hours: Ints  # rows of the market's hours
    output: Floats  # by step
    price: Floats  # by node, as are the next three
    unserved: Floats | None
    nodal_losses: Floats | None
    congestion: Floats | None  # without losses, it is simply the price less that of the reference
    binding: tuple[Ints, Ints, Floats, Floats]  # for each limit with a price: hour, limit, flow and signed price
    residuals: dict[str, float]


def clear(market: Market, hours: Ints) -> list[Cleared]:
    """Clear hours of one topology. Load becomes sheddable only in the hours that need it."""
    batch = _batch(market, hours)
    clearing = _Clearing(market, Watched(batch.grids), Sections(batch.topology, market.injecting))
    cleared = list(clearing.run(batch, hours))
    short = np.flatnonzero(~np.isin(hours, np.concatenate([hours[:0], *(each.hours for each in cleared)])))
    if len(short):
        wanted = sum_into(market.demand.mw[hours[short]].clip(0), market.buyer_nodes, batch.load.shape[1])
        nodes = np.flatnonzero(wanted.any(axis=0))
        sheddable = batch.take(short).with_shedding(nodes, wanted[:, nodes], market.settings.unserved_price)
        cleared += replace(clearing, shedding=True).run(sheddable, hours[short])
    return cleared


def _batch(market: Market, hours: Ints) -> Batch:
    grids, of_hour = market.grids
    used, grid = np.unique(of_hour[hours], return_inverse=True)
    stacks = market.supply.stack[hours]
    load = sum_into(market.demand.mw[hours], market.buyer_nodes, len(market.network.nodes))
    load -= market.scheduled_mw
    if (must_run := market.supply.steps["must_run"].to_numpy()).any():
        load -= sum_into(market.supply.mw[:, must_run][stacks], market.step_nodes[must_run], load.shape[1])
    offered = market.supply.curves(stacks)
    return Batch([grids[number] for number in used], grid, market.step_nodes, *offered, np.ascontiguousarray(load))


@dataclass(frozen=True)
class _Clearing:
    market: Market
    watched: Watched
    sections: Sections
    shedding: bool = False

    def run(self, batch: Batch, hours: Ints) -> Iterator[Cleared]:
        """Every hour that can be cleared. Hours are screened in groups, which grow while no new limit turns up."""
        model, waiting, size = self._model(batch), np.arange(len(batch)), 1
        while len(waiting):
            rows, waiting = waiting[:size], waiting[size:]
            part = batch.take(rows)
            answer = model.solve(part)
            if self.shedding and not answer.solved.all():
                failed = np.flatnonzero(~answer.solved)[:1]
                reason = why_unsolvable(part.take(failed), self.watched, self.market.settings.losses)
                raise NoSolutionError(
                    tr("{hour} cannot be dispatched: {reason}", hour=self._name(hours[rows[failed]]), reason=reason)
                )
            injections = part.injections(answer.output)
            flows = part.flows(injections if answer.nodal_losses is None else injections - answer.nodal_losses)
            again = self._screen(part, flows, answer)
            done = answer.solved & ~again
            if not self.shedding:
                done &= answer.price.max(axis=1) <= self.market.settings.unserved_price
            if done.any():
                yield self._publish(part, answer, flows, hours[rows], done)
            waiting = np.append(rows[again], waiting)
            size = max(1, size // 2) if again.mean() > 0.25 else min(2 * size, MAX_HOURS_SCREENED)

    def _model(self, batch: Batch) -> Model:
        if self.market.settings.losses:
            return LossyModel(batch, self.watched, self.market.solver, self.market.resistances())
        if batch.slope.any():
            return CurvedModel(batch, self.watched, self.market.solver)
        return LosslessModel(batch, self.watched, self.market.solver)

    def _screen(self, batch: Batch, flows: Floats, answer: Answer) -> Bools:
        """Watch the worst of the limits that are exceeded, and return the hours that exceed any."""
        again, found, amounts = np.zeros(len(batch), bool), [], []
        for number in np.unique(batch.grid[answer.solved]):
            grid, own = batch.grids[number], answer.solved & (batch.grid == number)
            own_flows = flows if own.all() else flows[:, own]
            limits, excess = grid.exceeded(own_flows)
            if (new := ~np.isin(limits, self.watched.limits)).any():
                limited, (lower, upper) = (grid.rows(limits[new]) @ own_flows).T, grid.bounds(limits[new])
                again[own] = (np.maximum(limited - upper, lower - limited) > TOLERANCE_MW).any(axis=1)
                found.append(limits[new])
                amounts.append(excess[new])
        if found:
            worst = batch.grids[0].worst_of_each(np.concatenate(found), np.concatenate(amounts))
            self.watched.add(worst[:MAX_LIMITS_ADDED])
            answer.shadow = np.pad(answer.shadow, [(0, 0), (0, len(self.watched) - answer.shadow.shape[1])])
        return again

    def _publish(self, batch: Batch, answer: Answer, flows: Floats, hours: Ints, done: Bools) -> Cleared:
        if not done.all():
            batch, flows, hours = batch.take(np.flatnonzero(done)), flows[:, done], hours[done]
            answer = answer.take(done)
        answer.output = np.where(answer.output > RUNNING_MW / 100, np.minimum(answer.output, batch.mw), 0)
        residuals = self._check(batch, answer, flows, hours)

        price, steps = _idle_islands_priced(batch, answer), len(self.market.step_nodes)
        unserved = sum_into(answer.output[:, steps:], batch.nodes[steps:], price.shape[1]) if self.shedding else None
        hour, limit, limited, shadow = self._binding(batch, answer, flows, price)
        return Cleared(
            hours=hours,
            output=self._output(batch.mw[:, :steps], answer.output[:, :steps], hours),
            unserved=unserved,
            price=price,
            congestion=0.0 - answer.shadow @ self.watched.factors if self.market.settings.losses else None,
            nodal_losses=answer.nodal_losses,
            binding=(hours[hour], limit, limited, shadow),
            residuals=residuals,
        )

    def _output(self, mw: Floats, output: Floats, hours: Ints) -> Floats:
        """By step, with the minimum outputs. A unit without a limit must not reach the one that stands in for it."""
        supply = self.market.supply
        must_run, below, above = (supply.steps[name].to_numpy() for name in ("must_run", "open_below", "open_above"))
        if not must_run.any():
            return output
        unbounded = (mw > 0) & ((below & (output <= TOLERANCE_MW)) | (above & (output >= mw - TOLERANCE_MW)))
        if unbounded.any():
            message = tr(
                "in {hours}, the cost falls without end as these units trade more: {names}. "
                "Give each a minimum and a maximum output.",
                hours=self._name(hours[unbounded.any(axis=1)]),
                names=format_names(supply.steps["unit"][unbounded.any(axis=0)].unique()),
            )
            raise NoSolutionError(message)
        return np.where(must_run, supply.mw[supply.stack[hours]], output)

    def _binding(self, batch: Batch, answer: Answer, flows: Floats, price: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """The limits with a price, as in `Cleared`. Corrects `price` between the sections of a full line."""
        least = BINDING_PRICE * (1 + np.abs(batch.price[:, : len(self.market.step_nodes)]).max())
        hour, place = np.nonzero(np.abs(answer.shadow) > least)
        limit, shadow = self.watched.limits[place], answer.shadow[hour, place]
        # With losses each section has a flow of its own, so only one of them is full.
        if self.market.settings.losses or not self.sections.has_any(batch.grids[0], limit):
            return hour, limit, (self.watched.rows @ flows)[place, hour], shadow
        by_grid = [
            self.sections.share(batch.grids[number], hour[own], limit[own], shadow[own], flows, price)
            for number in np.unique(batch.grid[hour])
            for own in [batch.grid[hour] == number]
        ]
        hour, limit, shadow = map(np.concatenate, zip(*by_grid, strict=True))
        limits, place = np.unique(limit, return_inverse=True)
        return hour, limit, (batch.grids[0].rows(limits) @ flows)[place, hour], shadow

    def _check(self, batch: Batch, answer: Answer, flows: Floats, hours: Ints) -> dict[str, float]:
        resistances = self.market.resistances() if self.market.settings.losses else None
        found = misses(batch, answer, self.watched, flows, resistances)
        for name, by_hour in found.items():
            if (wrong := ~(by_hour <= ACCEPTED[name])).any():
                raise NoSolutionError(
                    tr(
                        "the dispatch of {hours} fails the independent check ({name} {miss:.2g}). "
                        "Look for extreme reactances, prices or quantities.",
                        hours=self._name(hours[wrong]),
                        name=name,
                        miss=by_hour.max(),
                    )
                )
        return {name: float(by_hour.max()) + 0.0 for name, by_hour in found.items()}

    def _name(self, hours: Ints) -> str:
        return name_hours(self.market.hours, np.sort(hours))


def _idle_islands_priced(batch: Batch, answer: Answer) -> Floats:
    """An island where nothing runs has the price of its cheapest offer, and none if it has no offer."""
    topology, price = batch.topology, answer.price
    islands = topology.island[batch.nodes]
    idle = sum_into(answer.output, islands, topology.island_count) <= RUNNING_MW
    for island in np.flatnonzero(idle.any(axis=0)):
        hours, nodes = np.flatnonzero(idle[:, island]), np.flatnonzero(topology.island == island)
        asked = np.where(batch.mw > 0, batch.price - price[:, batch.nodes], np.inf)[hours][:, islands == island]
        rise = asked.min(axis=1, initial=np.inf)
        price[np.ix_(hours, nodes)] += np.where(np.isfinite(rise), rise, np.nan)[:, None]
    return price
