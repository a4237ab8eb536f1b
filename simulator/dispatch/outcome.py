"""The dispatch of a market, as arrays with a row for each hour."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats, Ints
from simulator.base.language import tr
from simulator.base.progress import track
from simulator.dispatch.clearing import clear
from simulator.dispatch.inputs import Market, sum_into
from simulator.optimize.residuals import largest
from simulator.prices.panel import PricePanel
from simulator.workers.tasks import as_finished

HOURS_A_TASK = 1100  # fixed, so that the number of workers changes nothing
CELLS_A_TASK = 3_000_000


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Rows are `market.hours`; columns follow the network's nodes and branches, or `market.supply.steps`."""

    market: Market
    output_mw: Floats  # by step
    unserved_mw: Floats  # by node
    nodal_losses_mw: Floats  # half the losses of each of the node's branches
    prices: Mapping[str, Floats]  # price, energy, losses and congestion, by node
    binding: pd.DataFrame  # row, limit, flow_mw, and shadow_price, which is negative for a reverse limit
    residuals: Mapping[str, float]

    @cached_property
    def panel(self) -> PricePanel:
        """The prices over whole days: hours before the demand's first and after its last have none."""
        own = self.market.hours
        hours = self.market.calendar.hours(own["date"].iloc[0].date(), own["date"].iloc[-1].date())
        before = int(own["hour"].iloc[0]) - 1
        margins = [(before, len(hours) - len(own) - before), (0, 0)]
        components = {
            name: values if len(hours) == len(own) else np.pad(values, margins, constant_values=np.nan)
            for name, values in self.prices.items()
        }
        return PricePanel(hours, self.market.network.nodes.index, components, tr("the dispatch"))

    def generation_mw(self) -> Floats:
        """By node."""
        return sum_into(self.output_mw, self.market.step_nodes, self.unserved_mw.shape[1])

    def injections_mw(self) -> Floats:
        """By node: generation less served load, with the schedules of HVDC lines."""
        load = sum_into(self.market.demand.mw, self.market.buyer_nodes, self.unserved_mw.shape[1])
        return self.generation_mw() - load + self.unserved_mw + self.market.scheduled_mw

    def flows_mw(self) -> Floats:
        """By branch, at its middle, from `from_node` to `to_node`."""
        injections = self.injections_mw() - self.nodal_losses_mw
        flows = np.zeros((len(injections), len(self.market.network.branches)))
        grids, of_hour = self.market.grids
        for number, grid in enumerate(grids):
            own = injections[of_hour == number].T
            filled = grid.topology.with_coupler_flows(grid.flows(own), own + grid.loop_injections[:, None])
            flows[of_hour == number] = filled.T
        return flows

    def losses_mw(self) -> Floats:
        """By branch; zero in a dispatch without losses."""
        if not self.market.settings.losses:
            return np.zeros((len(self.output_mw), len(self.market.network.branches)))
        return self.market.resistances() * self.flows_mw() ** 2

    def cost(self) -> Floats:
        """By hour: the accepted offers at their own prices, or the generators' costs. Unserved load is not in it."""
        supply, output = self.market.supply, self.output_mw
        _, price, slope = supply.curves(supply.stack)
        rising = np.einsum("hs,hs,hs->h", output, output, slope) / 2
        return np.einsum("hs,hs->h", output, price) + rising + supply.steps["fixed_cost"].sum()


def dispatch(market: Market, jobs: int = 1) -> Dispatch:
    """The cheapest dispatch of every hour, and its prices."""
    twin = _first_alike(market)
    tasks = _tasks(market, np.unique(twin))
    widths = dict.fromkeys(("price", "unserved", "nodal_losses", "congestion"), len(market.network.nodes))
    widths["output"] = len(market.step_nodes)
    arrays = {name: np.zeros((len(twin), width)) for name, width in widths.items()}
    filled, binding, residuals = set(), [], []
    # Each part is copied and dropped as it comes. Keeping them all to the end would hold every array twice.
    with closing(as_finished(partial(clear, market), tasks, jobs)) as finished:
        for _, parts in track(finished, "Dispatching", len(tasks)):
            while parts:
                part = parts.pop()
                binding.append(part.binding)
                residuals.append(part.residuals)
                for name, whole in arrays.items():
                    if (values := getattr(part, name)) is not None:
                        whole[part.hours] = values
                        filled.add(name)
    copies = np.flatnonzero(twin != np.arange(len(twin)))
    for name in filled:
        arrays[name][copies] = arrays[name][twin[copies]]
    return Dispatch(
        market=market,
        output_mw=arrays["output"],
        unserved_mw=arrays["unserved"],
        nodal_losses_mw=arrays["nodal_losses"],
        prices=_components(market, arrays["price"], arrays["congestion"] if market.settings.losses else None),
        binding=_binding(binding, twin),
        residuals=largest(residuals),
    )


def _components(market: Market, price: Floats, congestion: Floats | None) -> dict[str, Floats]:
    """Energy is the price at the island's reference, and losses are what congestion leaves of the difference."""
    energy, (grids, of_hour) = np.empty_like(price), market.grids
    references = [grid.topology.reference_nodes[grid.topology.island] for grid in grids]
    for hour, grid in enumerate(of_hour):
        price[hour].take(references[grid], out=energy[hour])
    if congestion is None:
        congestion, losses = price - energy, np.zeros(price.shape)
    else:
        losses = price - energy
        losses -= congestion
    if (missing := np.isnan(price)).any():
        congestion[missing] = losses[missing] = np.nan
    return {"price": price, "energy": energy, "losses": losses, "congestion": congestion}


def _first_alike(market: Market) -> Ints:
    """For each hour, the first that has the same grid, offers and demand."""
    supply = market.supply
    first: dict[tuple[int, bytes, bytes], int] = {}
    stacks = [mw.tobytes() + price.tobytes() for mw, price in zip(supply.mw, supply.price, strict=True)]
    keys = zip(market.grids[1].tolist(), supply.stack.tolist(), market.demand.mw, strict=True)
    return np.array(
        [first.setdefault((grid, stacks[stack], mw.tobytes()), hour) for hour, (grid, stack, mw) in enumerate(keys)]
    )


def _tasks(market: Market, hours: Ints) -> list[Ints]:
    """Hours by topology. Those with the same offers go by total demand, so each solve starts close to its answer."""
    grids, of_hour = market.grids
    topology = pd.factorize(np.array([id(grid.topology) for grid in grids]))[0][of_hour]
    hours = hours[np.lexsort((market.demand.mw.sum(axis=1)[hours], market.supply.stack[hours]))]
    size = min(HOURS_A_TASK, 1 + CELLS_A_TASK // (len(market.network.nodes) + len(market.step_nodes)))
    groups = [hours[topology[hours] == number] for number in np.unique(topology)]
    return [task for group in groups for task in np.array_split(group, -(-len(group) // size))]


def _binding(parts: list[tuple[Ints, Ints, Floats, Floats]], twin: Ints) -> pd.DataFrame:
    columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    solved = pd.DataFrame(dict(zip(("twin", "limit", "flow_mw", "shadow_price"), columns, strict=True)))
    every = pd.DataFrame({"row": np.arange(len(twin)), "twin": twin}).merge(solved, on="twin")
    return every.drop(columns="twin").sort_values(["row", "limit"], ignore_index=True)
