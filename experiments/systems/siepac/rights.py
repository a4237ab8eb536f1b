"""A yearly auction and twelve monthly ones, with the contracts behind the bids and the way that agents pay."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.systems.siepac.energy import COUNTRIES, WETNESS, between
from simulator.clock.calendar import month_span

# USD/MWh in May and in October, from the EOR's operational plan for 2026-2027.
FORECASTS = {"GT": (100, 51), "SV": (102, 74), "HN": (112, 106), "NI": (112, 77), "CR": (104, 22), "PA": (73, 53)}

# Bid, agent, source, sink, MW, and the amount as a multiple of the minimum price.
YEARLY_BIDS = (
    ("Y1", "HN distributor", "GT-La Vega II", "HN-El Cajón", 150, 1.12),
    ("Y2", "SV distributor", "GT-La Vega II", "SV-Nejapa", 110, 1.2),
    ("Y3", "GT trader", "GT-La Vega II", "HN-Tegucigalpa", 110, 1.03),
    ("Y4", "NI distributor", "CR-Cañas", "NI-Managua", 90, 1.15),
    ("Y5", "PA generator", "PA-Veladero", "NI-Managua", 120, 1.02),
    ("Y6", "Thinly funded trader", "CR-Cañas", "NI-Managua", 30, 1.3),
    ("Y7", "SV trader", "GT-La Vega II", "SV-Nejapa", 50, 0.7),  # below the minimum price
)
MONTHLY_BIDS = (
    ("north", "GT trader", "GT-La Vega II", "HN-El Cajón", 90, 1.05),
    ("central", "SV trader", "GT-La Vega II", "SV-Nejapa", 120, 1.05),
    ("south", "CR generator", "CR-Cañas", "NI-Managua", 25, 1.02),
    ("dry", "PA generator", "PA-Veladero", "CR-San José", 130, 1.05),
    ("wet", "CR generator", "CR-San José", "PA-Panamá", 130, 1.1),
    ("wet-2", "PA distributor", "CR-San José", "PA-Veladero", 110, 1.02),
)
LOSS_PERCENT_A_BORDER = 5  # the losses that a bid offers to supply, at the projected price of its source
RETURNING_BID = ("return", "Thinly funded trader", "CR-Cañas", "NI-Managua", 30, 1.3)
RETURNING_MONTH = 9  # its guarantee of 20% is refused, since an agent that has defaulted must post 100% (3.3.11)


def market_tables(year: int) -> dict[str, pd.DataFrame]:
    months, yearly = [f"{year}-{number:02}" for number in range(1, 13)], str(year)
    projected = _projected_prices(months)
    prices = projected.pivot(index="month", columns="node", values="price")
    bids = [_bid(yearly, *bid, prices, 0.1) for bid in YEARLY_BIDS]
    for number, month in enumerate(months, 1):
        own = (*MONTHLY_BIDS, RETURNING_BID) if number == RETURNING_MONTH else MONTHLY_BIDS
        bids += [_bid(month, *bid, prices.loc[[month]], 0.2) for bid in own]
    auctions = [(yearly, months[0], 12), *((month, month, 1) for month in months)]
    payments = [
        (yearly, "Y1", "", 0, True, True),
        (yearly, "Y4", months[2], 2, True, False),
        (yearly, "Y6", months[3], 0, False, False),
    ]
    contracts = [
        (f"{agent} from {source[:2]}", source, sink, mw, f"{yearly}-{bid}")
        for bid, agent, source, sink, mw, _ in YEARLY_BIDS[:6]
    ]
    return {
        "mer_auctions": pd.DataFrame(auctions, columns=["auction", "start", "months"]),
        "mer_bids": pd.DataFrame(bids).query("amount_usd > 0").reset_index(drop=True),
        "mer_projected_prices": projected,
        "mer_payments": pd.DataFrame(
            payments, columns=["auction", "bid", "month", "days_late", "paid", "single_payment"]
        ),
        "mer_contracts": pd.DataFrame(contracts, columns=["contract", "source", "sink", "mw", "right"]),
    }


def _projected_prices(months: list[str]) -> pd.DataFrame:
    nodes = sorted({node for bid in (*YEARLY_BIDS, *MONTHLY_BIDS) for node in bid[2:4]})
    rows = [
        (month, node, round(between(FORECASTS[node[:2]], wetness), 2))
        for month, wetness in zip(months, WETNESS, strict=True)
        for node in nodes
    ]
    return pd.DataFrame(rows, columns=["month", "node", "price"])


def _bid(
    auction: str,
    bid: str,
    agent: str,
    source: str,
    sink: str,
    mw: float,
    multiple: float,
    prices: pd.DataFrame,
    guaranteed: float,
) -> dict[str, object]:
    hours = [24 * month_span(month)[1].day for month in prices.index]
    amount_usd = round(multiple * mw * (prices[sink] - prices[source]).clip(lower=0) @ hours)
    names = {"auction": auction, "bid": bid, "agent": agent, "source": source, "sink": sink}
    terms = {"mw": mw, "amount_usd": amount_usd, "guarantee_usd": np.ceil(guaranteed * amount_usd)}
    percent = LOSS_PERCENT_A_BORDER * abs(COUNTRIES.index(source[:2]) - COUNTRIES.index(sink[:2]))
    losses_usd = round(percent / 100 * mw * prices[source] @ hours)
    return names | terms | {"loss_percent": percent, "loss_discount_usd": losses_usd}
