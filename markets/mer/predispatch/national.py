"""The national predispatches: each country serves its own demand, with no flow across a border."""

from __future__ import annotations

from dataclasses import replace

from markets.mer.areas import countries
from simulator.base.arrays import Bools
from simulator.base.errors import count
from simulator.base.language import tr
from simulator.dispatch.inputs import Market
from simulator.dispatch.outcome import Dispatch, dispatch
from simulator.network.model import Network


def dispatch_countries(market: Market, jobs: int = 1) -> Dispatch:
    """One dispatch with every border open, so that each country is an island. Loop flows belong to none."""
    network = market.network
    branches = network.branches.assign(in_service=network.branches["in_service"] & ~crosses_a_border(network))
    alone = replace(network, branches=branches, loop_flows=network.loop_flows.iloc[:0])
    return dispatch(replace(market, network=alone), jobs)


def crosses_a_border(network: Network) -> Bools:
    """By branch. Both sections of a tie cross, if the node between them has no area."""
    area, topology = countries(network).where(network.nodes["area"] != "", "").to_numpy(), network.topology
    ends = area[topology.from_node], area[topology.to_node]
    return (ends[0] != ends[1]) | (ends[0] == "")


def shortages(national: Dispatch) -> list[str]:
    """A warning for each country that cannot serve its demand alone."""
    areas, warnings = national.market.network.nodes["area"].to_numpy(), []
    for area in sorted(set(areas[national.unserved_mw.any(axis=0)])):
        short = national.unserved_mw[:, areas == area].sum(axis=1)
        warnings.append(
            tr(
                "Alone, {area} leaves {short_mwh:,.1f} MWh unserved in {hours}. Its national flows are those of the "
                "load that it serves.",
                area=area or tr("a border node"),
                short_mwh=short.sum(),
                hours=count(int((short > 0).sum()), "hour"),
            )
        )
    return warnings
