"""The production model (2.8, 3.24): the common dispatch, at the network's maximum demand."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats
from simulator.base.errors import InputError, NoSolutionError, format_names, warn
from simulator.base.language import tr
from simulator.case import Case
from simulator.clock.hours import elapsed_hours
from simulator.config.sections import DispatchSettings, SolverSettings
from simulator.dispatch.inputs import Market, market_of
from simulator.dispatch.outcome import dispatch
from simulator.network.model import Network
from simulator.schemas.dispatch import DEMAND, OFFERS
from tariffs.settings import TariffSettings

ANY_HOUR = (dt.date(2001, 1, 1), 1)  # for offers and limits that are the same at all times
PERIOD_COLUMNS = ["date", "hour", "start", "end", "season", "block", "month"]
UNSERVED_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Production:
    market: Market  # of one hour, with a buyer at every node

    def on(self, network: Network) -> Production:
        """The same, with other branches in service."""
        return Production(replace(self.market, network=replace(self.market.network, branches=network.branches)))

    def serving(self, nodes: Collection[str]) -> Production:
        """The same, with services at these nodes: a contingency that cuts one of them off is left out."""
        return Production(replace(self.market, network=self.market.network.injected_at(nodes)))

    def redispatch_mw(self, wheeled_mw: Floats, scenario: str) -> Floats:
        """By node, the cheapest generation beside the services' own, less the generation that the network states."""
        market, nodes = self.market, self.market.network.nodes
        demand = replace(market.demand, mw=market.demand.mw - wheeled_mw[market.buyer_nodes])
        outcome = dispatch(replace(market, demand=demand))
        if (short := outcome.unserved_mw[0] > UNSERVED_MW).any():
            raise NoSolutionError(
                tr(
                    "The production model of {scenario} leaves {unserved_mw:,.1f} MW unserved at {nodes}. Add offers, "
                    "or the expansion works that the service needs.",
                    scenario=scenario,
                    unserved_mw=outcome.unserved_mw.sum(),
                    nodes=format_names(nodes.index[short]),
                )
            )
        return outcome.generation_mw()[0] - _without_links(market.network)[1]


def read_production(case: Case) -> Production | None:
    if not (case.has(OFFERS) and case.settings(TariffSettings).production_model):
        return None
    network = replace(case.network, outages=case.network.outages.iloc[:0])
    offers = case.table(OFFERS, {"node": network.known_nodes})
    day, hour = _peak_hour(case, offers)
    load_mw, generation_mw = _without_links(network)
    if len(idle := network.nodes.index[generation_mw > UNSERVED_MW].difference(offers["node"])):
        warn(
            tr(
                "These nodes have generation but no offer, so the production model leaves them off: {names}.",
                names=format_names(idle),
            )
        )
    load = pd.DataFrame({"node": network.nodes.index, "mw": load_mw})
    demand = load.assign(date=pd.Timestamp(day).as_unit("ns"), hour=hour, participant="demand")
    settings = case.settings(DispatchSettings), case.settings(SolverSettings)
    return Production(market_of(network, offers, demand, case.calendar(), *settings))


def _without_links(network: Network) -> Floats:
    """The load and the generation that the network states, less the HVDC schedules, which the dispatch adds itself."""
    return network.nodes[["load_mw", "generation_mw"]].fillna(0.0).to_numpy().T - np.array(network.link_mw())


def _peak_hour(case: Case, offers: pd.DataFrame) -> tuple[dt.date, int]:
    settings, network = case.settings(TariffSettings), case.network
    if settings.peak_date and settings.peak_hour:
        return settings.peak_date, settings.peak_hour
    tables = (offers, network.interface_limits, network.branch_limits, network.loop_flows)
    periods = [table[name].dropna().astype(str) for table in tables for name in PERIOD_COLUMNS if name in table]
    if not any((values != "").any() for values in periods):
        return ANY_HOUR
    if not case.has(DEMAND):
        raise InputError(
            tr(
                "offers or limits change with time, so the production model needs the hour of maximum demand. Set "
                "tariff.peak_date and tariff.peak_hour, or give the demand table."
            )
        )
    demand = elapsed_hours(case.table(DEMAND, {"node": network.known_nodes}), case.calendar())
    day, hour = demand.groupby(["date", "hour"])["mw"].sum().round(6).idxmax()
    return day.date(), int(hour)
