"""The Mexican and the MER auction, seen alike."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from markets import mer, mexico
from markets.mer.auction.projection import HOURS_A_DAY
from markets.mer.auction.schemas import BIDS as MER_BIDS
from markets.mexico.schemas import BIDS as MEXICAN_BIDS
from markets.mexico.systems import CURRENCY
from simulator.case import Case
from simulator.clock.calendar import month_span
from simulator.result import Result
from simulator.tables.schema import Schema

BID = ["auction", "bid", "period"]
LIMIT = ["auction", "period", "kind", "element", "contingency", "direction"]
PARTY = ["participant", "source", "sink"]
PER_MWH = f"{CURRENCY}/MWh"


@dataclass(frozen=True, eq=False)
class Clearing:
    """A period is a season and block, or a month. Payments are positive when the bidder pays."""

    result: Result
    awards: pd.DataFrame  # BID, PARTY, awarded_mw, price, payment, hours
    limits: pd.DataFrame  # LIMIT, limit_mw, shadow_price
    rejections: dict[tuple[str, str], str]  # the clause, by auction and bid


@dataclass(frozen=True)
class Rules:
    name: str
    bids: Schema
    bidder: str  # the columns of `bids` that say who bids and what is offered
    offer: str
    currency: str
    offer_unit: str
    price_unit: str
    clear: Callable[[Case], Clearing]


def _clear_mexican(case: Case) -> Clearing:
    result = mexico.clear_auction(case)

    def with_period(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(period="S" + table["season"].astype(str) + "-B" + table["block"].astype(str))

    awards = with_period(result.awards)
    awards = awards.assign(price=awards["clearing_price"], payment=awards["amount"])
    return _clearing(result, awards, with_period(result.constraints), {})


def _clear_mer(case: Case) -> Clearing:
    """The MER prices each award, so a bid that wins nothing has no price. MW that are sold are negative."""
    result = mer.clear_auction(case)
    awards = result.awards.rename(columns={"month": "period", "agent": "participant", "payment_usd": "payment"})
    sign = awards["side"].map({"buy": 1.0, "sell": -1.0}).astype(float)
    price = sign * awards["payment"] / awards["awarded_mw"].where(awards["awarded_mw"] > 0)
    hours = [HOURS_A_DAY * month_span(month)[1].day for month in awards["period"]]
    awards = awards.assign(price=price, awarded_mw=sign * awards["awarded_mw"] + 0.0, hours=hours)
    rejections = result.rejections.set_index(["auction", "bid"])["clause"].to_dict()
    return _clearing(result, awards, result.constraints.rename(columns={"month": "period"}), rejections)


def _clearing(result: Any, awards: pd.DataFrame, constraints: pd.DataFrame, rejections: dict) -> Clearing:
    """A limit may bind in several states or equations at once, and is then worth the sum of their prices."""
    limits = constraints.groupby(LIMIT, as_index=False).agg({"limit_mw": "min", "shadow_price": "sum"})
    awards = awards[[*BID, *PARTY, "awarded_mw", "price", "payment", "hours"]]
    return Clearing(replace(result, report=None), awards, limits, rejections)


RULES = {
    "mexico": Rules("mexico", MEXICAN_BIDS, "participant", "price", CURRENCY, PER_MWH, PER_MWH, _clear_mexican),
    "mer": Rules("mer", MER_BIDS, "agent", "amount_usd", "USD", "USD", "USD/MW", _clear_mer),
}
