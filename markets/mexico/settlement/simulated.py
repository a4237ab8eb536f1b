"""What the holders of unconverted contracts would have been paid for their rights (Base 13.2.1(g)(ii))."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mexico.accounts import INTERMEDIARY
from markets.mexico.settlement.values import Valuation
from markets.mexico.systems import CURRENCY
from simulator.ledger.money import to_cents
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel


def simulated_statement(
    rights: pd.DataFrame, locations: Locations, panel: PricePanel, owners: pd.Series | None
) -> pd.DataFrame | None:
    """A line for each day and contract. It is not posted: the Generador de Intermediación keeps the money."""
    own = rights[rights["holder"] == INTERMEDIARY]
    if own.empty:
        return None
    valuation, (contract, contracts) = Valuation(own, locations, panel), pd.factorize(own["contract"], sort=True)
    dates = pd.date_range(panel.start, panel.end)
    amounts = np.array([np.bincount(contract, valuation.on(day)) for day in range(len(dates))])
    day, column = np.nonzero([np.bincount(contract, valuation.in_force(day)) for day in range(len(dates))])
    table = pd.DataFrame(
        {
            "date": dates[day],
            "account": (contracts if owners is None else contracts.map(lambda name: owners.get(name, name)))[column],
            "contract": contracts[column],
            "charge": "rights",
            "amount": to_cents(amounts[day, column]) / 100,
            "currency": CURRENCY,
        }
    )
    table.attrs["money"] = ("amount",)
    return table
