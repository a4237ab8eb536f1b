"""Everything that a dispatch needs, validated."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.arrays import Bools, Floats, Ints
from simulator.case import Case
from simulator.clock.calendar import Calendar
from simulator.dispatch.demand import Demand, calendar_for, demand_of
from simulator.dispatch.schemas import DEMAND, OFFERS
from simulator.dispatch.supply import Supply, supply_of
from simulator.errors import file_of, gather, some, warn
from simulator.network.grid import Grid
from simulator.network.model import Network
from simulator.network.topology import BASE_MVA
from simulator.settings import DispatchSettings, PeriodSettings, SolverSettings
from simulator.tables.schema import PARTY
from simulator.tables.spellings import Spellings, warn_of_changes


@dataclass(frozen=True, eq=False)
class Market:
    """`dataclasses.replace` gives a variant with other settings, or another network on the same nodes."""

    network: Network
    supply: Supply
    demand: Demand
    calendar: Calendar
    settings: DispatchSettings
    solver: SolverSettings

    @property
    def hours(self) -> pd.DataFrame:
        return self.demand.hours

    @cached_property
    def step_nodes(self) -> Ints:
        return self.network.nodes.index.get_indexer(self.supply.steps["node"])

    @cached_property
    def buyer_nodes(self) -> Ints:
        return self.network.nodes.index.get_indexer(self.demand.buyers["node"])

    @cached_property
    def scheduled_mw(self) -> Floats:
        """By node: the fixed injections of HVDC lines and series FACTS devices.

        An island with neither offers nor demand is outside the market, so a link's end there is left out.
        """
        (sent, received), island = self.network.link_mw(), self.network.topology.island
        return (received - sent) * np.isin(island, island[np.append(self.step_nodes, self.buyer_nodes)])

    @cached_property
    def injecting(self) -> Bools:
        """By node: whether it has an offer, a demand, a schedule or a loop flow in some hour."""
        loops = self.network.loop_flows
        used = (self.scheduled_mw != 0) | self.network.nodes.index.isin(loops["node"][loops["mw"] != 0])
        used[self.step_nodes[self.supply.mw.any(axis=0)]] = True
        used[self.buyer_nodes[self.demand.mw.any(axis=0)]] = True
        return used

    @cached_property
    def grids(self) -> tuple[list[Grid], Ints]:
        """The distinct grids, and the one of each hour."""
        keys = list(zip(self.hours["date"].dt.date, self.hours["block"].tolist(), strict=True))
        by_key = {key: self.network.grid(*key) for key in dict.fromkeys(keys)}
        numbers: dict[Grid, int] = {}
        of_hour = np.array([numbers.setdefault(by_key[key], len(numbers)) for key in keys])
        return list(numbers), of_hour

    def resistances(self) -> Floats:
        """By branch, such that its losses in MW are this times the square of its flow."""
        return self.network.resistances() * ~self.network.topology.coupler / BASE_MVA


def read_market(case: Case) -> Market:
    """Read and validate the network, offers and demand of a case. This solves nothing."""
    network = case.network
    known = {"node": network.known_nodes}
    offers, demand = gather(lambda: case.table(OFFERS, known), lambda: case.table(DEMAND, known, categorical=True))
    offers = _with_sellers(offers, case.spellings)
    settings = case.settings(DispatchSettings), case.settings(SolverSettings), case.settings(PeriodSettings)
    return market_of(network, offers, demand, case.calendar(), *settings)


def _with_sellers(offers: pd.DataFrame, spellings: Spellings) -> pd.DataFrame:
    """A unit that has no participant sells in its own name, which other tables may spell their own way."""
    units = offers["unit"][offers["participant"] == ""]
    warn_of_changes(changes := spellings.changes(PARTY, "", units.unique().tolist()), file_of(offers))
    if changes:
        offers.loc[units.index, "participant"] = units.replace(changes)
    return offers


def market_of(
    network: Network,
    offers: pd.DataFrame,
    demand: pd.DataFrame,
    calendar: Calendar | None = None,
    settings: DispatchSettings | None = None,
    solver: SolverSettings | None = None,
    period: PeriodSettings | None = None,
) -> Market:
    """A market from tables that the reader has validated against the network's nodes."""
    calendar, settings = calendar_for(demand, calendar or Calendar()), settings or DispatchSettings()
    wanted = demand_of(demand, calendar, period or PeriodSettings())
    supply = supply_of(offers, wanted.hours, calendar)
    market = Market(network, supply, wanted, calendar, settings, solver or SolverSettings())
    market = replace(market, network=network.injected_at(network.nodes.index[market.injecting]))
    if settings.losses:
        network.resistances("dispatch.losses=false")
    if len(dear := offers["unit"][offers["price"] >= settings.unserved_price]):
        warn(
            f"Load may be shed before these units run, as they ask dispatch.unserved_price "
            f"({settings.unserved_price:,g}) or more: {some(sorted(set(dear)))}."
        )
    return market


def sum_into(values: Floats, groups: Ints, size: int) -> Floats:
    """Rows of `values` with their columns added up by group."""
    summing = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (size, len(groups)))
    return (summing @ values.T).T
