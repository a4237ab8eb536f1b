"""The maximum transfers between countries, as limits of the predispatch and of the curtailment (2.4)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from markets.mer.auction.capacity import border_capacities, for_month, with_capacities
from markets.mer.auction.country_totals import country_capacities, with_country_totals
from markets.mer.auction.result import stack
from markets.mer.auction.schemas import AREA_CAPACITIES, TRANSFER_CAPACITIES
from markets.mer.settings import MerSettings
from simulator.base.errors import file_of, format_names, gather, warn
from simulator.base.language import tr
from simulator.case import Case
from simulator.dispatch.inputs import Market, read_market
from simulator.network.model import Network
from simulator.schemas.table import Known

WAY = ["from_area", "to_area"]
AFTER_2015 = "2016-01"  # an auction held then takes 100% of each capacity, as operation always does (3.1.2)


def read_regional_market(case: Case) -> Market:
    """The case's offers and demand, on its network with the maximum transfers."""
    market = read_market(case)
    return replace(market, network=network_with_transfers(case, market.network, market.hours))


def network_with_transfers(case: Case, network: Network, hours: pd.DataFrame) -> Network:
    """The network with an interface across each border, in the months of `hours`."""
    if not (case.has(TRANSFER_CAPACITIES) or case.has(AREA_CAPACITIES)):
        return network
    areas = Known(sorted(set(network.nodes["area"]) - {""}), tr("an area of the nodes table"))
    known = dict.fromkeys(("area", *WAY), areas)
    transfers, by_area = gather(
        lambda: case.optional(TRANSFER_CAPACITIES, known), lambda: case.optional(AREA_CAPACITIES, known)
    )
    months = sorted(set(hours["date"].drop_duplicates().dt.strftime("%Y-%m")))
    settings = case.settings(MerSettings)
    scenarios = settings.predispatch.scenario_by_block

    def limited(scenario: str | None) -> Network:
        """With the capacities of one demand scenario, or with the least of all, as in 3.1.1."""
        borders, countries = (
            table if scenario is None else table[table["scenario"].isin(["", scenario])]
            for table in (transfers, by_area)
        )
        borders = _unlimited_where_missing(borders, transfers, months)
        by_border = with_capacities(network, border_capacities(network, borders, countries, months, AFTER_2015))
        if not settings.auction.limit_country_totals:
            return by_border
        return with_country_totals(by_border, country_capacities(countries, months, AFTER_2015))

    if scenarios is None:
        return limited(None)
    by_scenario = {scenario: limited(scenario) for scenario in sorted(set(scenarios))}
    return _by_block(network, [by_scenario[scenario] for scenario in scenarios])


def _unlimited_where_missing(rows: pd.DataFrame, transfers: pd.DataFrame, months: list[str]) -> pd.DataFrame:
    """`rows` are some of the `transfers`, which may cover only the months of the auctions."""
    ways, missing = transfers.drop_duplicates(WAY), []
    for month in months:
        given = set(for_month(rows, WAY, month)[WAY].itertuples(index=False))
        missing += [
            tr("{from_area} to {to_area} in {month}", from_area=from_area, to_area=to_area, month=month)
            for from_area, to_area in sorted({*ways[WAY].itertuples(index=False)} - given)
        ]
    if not missing:
        return rows
    warn(
        tr(
            "{file}: no row applies to these transfers, so the predispatch has no limit: {names}.",
            file=file_of(transfers),
            names=format_names(missing),
        )
    )
    return pd.concat([rows, ways.assign(scenario="none", month="", limit_mw=np.inf)])


def _by_block(network: Network, limited: list[Network]) -> Network:
    """The network with the interfaces that each of `limited` adds to it, in that one's block of the day."""
    own = len(network.interface_limits)
    limits = [each.interface_limits.iloc[own:].assign(block=block) for block, each in enumerate(limited, start=1)]
    members = [each.interfaces.iloc[len(network.interfaces) :] for each in limited]
    if not (added := [table for table in members if len(table)]):
        return network
    return replace(
        network,
        interfaces=stack([network.interfaces, pd.concat(added).drop_duplicates()]),
        interface_limits=stack([network.interface_limits, *limits]),
    )
