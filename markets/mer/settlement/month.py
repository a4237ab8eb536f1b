"""One month of settlement, from its prices, flows and rights."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mer.settlement import income
from markets.mer.settlement.flows import RegionalFlows, conducting_branches, daily_topologies, hourly_table
from markets.mer.settlement.gaps import NO_PRICE, day_numbers, refuse_gaps
from markets.mer.settlement.rent import congestion_rents, in_force
from simulator.base.arrays import Bools, Floats
from simulator.base.errors import Findings, format_names
from simulator.base.language import tr
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.network.topology import Topology
from simulator.prices.panel import PricePanel

CARRIES_MW = 1e-6  # above this, |F^DT| > 0 (D9.2.3(c))


@dataclass(frozen=True, eq=False)
class MarketMonth:
    """The predispatch over the days of one month that are settled. The panel's nodes are the network's."""

    month: str
    panel: PricePanel
    flows: RegionalFlows


@dataclass(frozen=True, eq=False)
class SettledMonth:
    month: str
    last_day: dt.date
    rights: pd.DataFrame  # right, holder, hours, rent_usd, losses_usd
    branches: pd.DataFrame  # the month's rows of `branch_income`
    ivdt_shares: Floats  # by branch
    ivdt_usd: float
    cvt_unallocated_usd: float
    hourly: pd.DataFrame | None
    warnings: tuple[str, ...]


def market_months(network: Network, panel: PricePanel, flows: RegionalFlows) -> Iterator[MarketMonth]:
    columns = panel.nodes.get_indexer(network.nodes.index)
    for month, numbers in panel.hours.groupby(panel.hours["date"].dt.to_period("M")).indices.items():
        rows = slice(numbers[0], numbers[-1] + 1)
        prices = np.where(columns >= 0, panel.component("price")[rows][:, columns], np.nan)
        own = PricePanel(panel.hours[rows].reset_index(drop=True), network.nodes.index, {"price": prices}, panel.file)
        yield MarketMonth(str(month), own, RegionalFlows(flows.flow_mw[rows], flows.loss_mw[rows]))


def check_prices(network: Network, panel: PricePanel, flows: RegionalFlows | None) -> None:
    """Both ends of every branch that conducts, or that has a flow, need a price."""
    columns = panel.nodes.get_indexer(network.nodes.index)
    missing = np.isnan(panel.component("price"))[:, columns] | (columns < 0)
    if len(nodes := np.flatnonzero(missing.any(axis=0))):
        used = conducting_branches(network, panel.hours)
        if flows is not None:
            used |= (flows.flow_mw != 0) | (flows.loss_mw != 0)
        ends = (network.topology.node_incidence[:, nodes] != 0).astype(bool)
        refuse_gaps(missing[:, nodes] & (used @ ends), panel.hours, network.nodes.index[nodes], NO_PRICE, panel.file)


def settle_month(
    network: Network, locations: Locations, market: MarketMonth, rights: pd.DataFrame, ivdt_usd: float, hourly: bool
) -> SettledMonth:
    panel, branches = market.panel, network.branches
    rights = rights[(rights["start"] <= pd.Timestamp(panel.end)) & (rights["end"] >= pd.Timestamp(panel.start))]
    rights = rights.sort_values(["right", "start", "holder"])
    carrying, stranded = _carrying(network, locations, panel.hours, rights)
    rents = congestion_rents(rights, panel, locations)

    prices = np.nan_to_num(panel.component("price"))  # `check_prices` leaves gaps only where nothing flows
    ends = prices[:, network.topology.from_node], prices[:, network.topology.to_node]
    cvt = income.variable_charge(market.flows.flow_mw, market.flows.loss_mw, *ends)
    cvt = income.pool_ties(cvt, branches["tie"], branches["length_km"])
    shares = income.hourly_shares(cvt, carrying)
    charge, ivdt_shares = income.net_charge(cvt, shares, rents.hourly_usd), income.ivdt_shares(cvt, shares)
    amounts = {
        "cvt_mer_usd": cvt,
        "cvt_dt_usd": charge.rights,
        "cvt_net_usd": charge.net,
        "ivdt_usd": ivdt_usd * ivdt_shares,
        "cvt_adjustment_usd": charge.adjustment,
    }
    names = pd.DataFrame({"month": market.month, "branch": branches.index, "owner": branches["owner"].to_numpy()})
    cut_off = tr(
        "In {month} an outage parts the two ends of {rights}, which earn rent but cause no flow.",
        month=market.month,
        rights=format_names(stranded),
    )
    return SettledMonth(
        month=market.month,
        last_day=panel.end,
        rights=rights[["right", "holder"]].assign(
            hours=rents.hours.sum(axis=0), rent_usd=rents.rent_usd.sum(axis=0), losses_usd=rents.losses_usd.sum(axis=0)
        ),
        branches=names.assign(**{name: values.sum(axis=0) + 0.0 for name, values in amounts.items()}),
        ivdt_shares=ivdt_shares.sum(axis=0),
        ivdt_usd=ivdt_usd,
        cvt_unallocated_usd=float(charge.unallocated.sum()) + 0.0,
        hourly=hourly_table(panel.hours, branches.index, amounts) if hourly else None,
        warnings=(cut_off,) if stranded else (),
    )


def _carrying(
    network: Network, locations: Locations, hours: pd.DataFrame, rights: pd.DataFrame
) -> tuple[Bools, list[str]]:
    """Hours by branches: where the rights together cause a flow on that hour's topology (equation (20)).

    Also the rights that at some time could not flow, because an outage had split the grid between their ends.
    """
    days, day = day_numbers(hours)
    topologies, held = daily_topologies(network, days), in_force(rights, days)
    blocks = hours["block"] if locations.hubs["block"].notna().any() else np.zeros(len(hours), dtype=int)
    season = int(hours["season"].iloc[0])
    states: dict[tuple[int, bytes, int], list[int]] = {}
    keys = [(id(topology), mask.tobytes()) for topology, mask in zip(topologies, held, strict=True)]
    for row, (number, block) in enumerate(zip(day, blocks, strict=True)):
        states.setdefault((*keys[number], block), []).append(row)

    carrying, stranded = np.zeros((len(hours), len(network.branches)), dtype=bool), set()
    for (_, _, block), rows in states.items():
        topology, own = topologies[day[rows[0]]], rights[held[day[rows[0]]]]
        with Findings() as findings:
            locations.check_defined(own, season, block, findings)
            findings.raise_any()
            locations.check_islands(own, network.topology, season, block, findings)
        paths = locations.paths(own, season, block)
        parted = parted_paths(topology, paths)
        stranded |= set(own["right"][parted])
        injections = paths @ (own["mw"].to_numpy() * ~parted)
        carrying[rows] = np.abs(topology.with_coupler_flows(topology.flows(injections), injections)) > CARRIES_MW
    return carrying, sorted(stranded)


def parted_paths(topology: Topology, paths: sparse.csc_array) -> Bools:
    """The paths whose two ends are not in one island."""
    size = len(topology.nodes)
    islands = sparse.csr_array((np.ones(size), (topology.island, np.arange(size))))
    return abs(islands @ paths).sum(axis=0) > 1e-9
