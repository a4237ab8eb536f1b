"""Projected monthly prices (3.4.1), and the minimum bids that they set (3.4.2)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mer.auction.capacity import for_month
from markets.mer.predispatch.transfers import read_regional_market
from markets.mer.schemas import CURRENCY
from simulator.base.arrays import Floats
from simulator.base.errors import InputError, format_names
from simulator.base.language import tr
from simulator.case import Case
from simulator.clock.calendar import month_span, season_of
from simulator.dispatch.inputs import Market
from simulator.dispatch.outcome import dispatch
from simulator.network.locations import Locations
from simulator.tables.currencies import SHARED

HOURS_A_DAY = 24


def tabled_prices(table: pd.DataFrame, nodes: pd.Index, months: list[str]) -> pd.DataFrame:
    """Months by nodes; NaN where the table has no price."""
    rows = [for_month(table, ["node"], month).set_index("node")["price"].reindex(nodes) for month in months]
    return pd.DataFrame(np.array(rows), months, nodes)


def read_projection(case: Case, months: list[str]) -> Market:
    """The case's day-ahead market over the months of its auctions, whatever period it settles."""
    case.currencies.require(CURRENCY, SHARED)
    market = read_regional_market(case.replace(settings={"period.start": None, "period.end": None}))
    if missing := sorted({*months} - {*market.hours["date"].drop_duplicates().dt.strftime("%Y-%m")}):
        raise InputError(
            tr(
                "prices cannot be projected for {months}, which the demand does not cover. Extend it, or give a "
                "projected_prices table.",
                months=format_names(missing),
            ),
            "demand",
        )
    return market


def dispatched_prices(market: Market, jobs: int) -> pd.DataFrame:
    """Months by nodes: the mean of the hourly prices of the dispatch."""
    hourly = pd.DataFrame(dispatch(market, jobs).prices["price"], columns=market.network.nodes.index)
    return hourly.groupby(market.hours["date"].to_numpy().astype("datetime64[M]").astype(str)).mean()


def minimum_bids_usd(bids: pd.DataFrame, prices: pd.DataFrame, locations: Locations) -> Floats:
    """The lowest admissible amount of each bid over the months of `prices`. Each is floored at zero before the sum."""
    usd_per_mw = np.zeros(len(bids))
    for month, price in prices.iterrows():
        first, last = month_span(month)
        spread = -(locations.paths(bids, season_of(first)).T @ price.to_numpy())
        usd_per_mw += np.maximum(spread, 0) * last.day * HOURS_A_DAY
    return bids["mw"].to_numpy() * usd_per_mw
