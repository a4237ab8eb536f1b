"""What a transaction pays day by day at nodal prices: alone, with a Mexican DFT and with a MER firm right."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.studies.market import Market
from simulator.arrays import Floats
from simulator.errors import InputError, file_of
from simulator.report.text import Text

NAMES = {
    "unhedged": Text("Unhedged", "Sin cobertura"),
    "dft": Text("Mexican DFT", "DFT mexicano"),
    "firm_right": Text("MER firm right", "Derecho firme del MER"),
    "tariff": Text("1998 tariff", "Tarifa de 1998"),
}
PARTS = ("price_difference", "right_payout", "right_cost", "tariff_bill")

GIVEN = Text("the price given", "el precio indicado")
AUCTIONED = Text("the auction's price", "el precio de la subasta")
FAIR = Text("exactly what it paid out, as no price was given", "exactamente lo que pagó, pues no se indicó un precio")
MINIMUM = Text(
    "the minimum bid on these prices, which is each month's payout, or nothing if negative (CRIE-46-2015, 3.4.2)",
    "la oferta mínima con estos precios, que es la renta de cada mes o nada si es negativa (CRIE-46-2015, 3.4.2)",
)


@dataclass(frozen=True, eq=False)
class Regime:
    name: str
    costs: dict[str, Floats]  # those of PARTS that it has, as days by positions; what is received is negative
    assumption: Text
    hindsight: bool = False  # whether the right's cost is taken from what it paid

    @property
    def cost(self) -> Floats:
        return np.sum(list(self.costs.values()), axis=0)


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: Text


@dataclass(frozen=True, eq=False)
class Transaction:
    """Arrays are days by positions."""

    positions: pd.DataFrame
    market: Market
    rule: str  # the market whose right the positions' own prices are for
    mwh: Floats
    price_difference: Floats

    def spread(self, amounts: Floats) -> Floats:
        """An amount for each position, evenly over its MWh."""
        return self.mwh * amounts / self.mwh.sum(axis=0)

    def given_prices(self, rule: str, setting: float | None) -> Floats:
        """By position, what the right of a market is said to cost; NaN where nothing says."""
        if setting is not None:
            return np.full(len(self.positions), setting)
        own = self.positions["right_price"].to_numpy()
        return own if rule == self.rule else np.full(len(own), np.nan)


def unhedged(transaction: Transaction) -> Regime:
    assumption = Text(
        "It pays the price at the sink less the price at the source.",
        "Paga el precio del destino menos el precio del origen.",
    )
    return Regime("unhedged", {"price_difference": transaction.price_difference}, assumption)


def with_dft(transaction: Transaction, price: float | None, node_prices: pd.DataFrame) -> Regime | LeftOut:
    if "congestion" not in transaction.market.panel.components:
        reason = Text(
            "a DFT pays the congestion component, and the prices have none",
            "un DFT paga el componente de congestión, y los precios no lo traen",
        )
        return LeftOut("dft", reason)
    payout = replace(transaction.market, name="mexico").rights(transaction.positions)
    given = transaction.given_prices("mexico", price)
    if len(node_prices) and np.isnan(given).any():
        otherwise = _auction_cost(transaction, np.isnan(given), node_prices), AUCTIONED
    else:
        otherwise = transaction.spread(payout.sum(axis=0)), FAIR
    return _hedged("dft", transaction, payout, given, *otherwise)


def with_firm_right(transaction: Transaction, price: float | None) -> Regime:
    payout = replace(transaction.market, name="mer").rights(transaction.positions)
    by_month = pd.DataFrame(payout).groupby(transaction.market.days.to_period("M")).sum().to_numpy()
    minimum = transaction.spread(by_month.clip(0).sum(axis=0))
    return _hedged("firm_right", transaction, payout, transaction.given_prices("mer", price), minimum, MINIMUM)


def _hedged(name: str, transaction: Transaction, payout: Floats, given: Floats, otherwise: Floats, why: Text) -> Regime:
    blank = np.isnan(given)
    cost = np.where(blank, otherwise, transaction.mwh * given)
    assumption = Text(
        "The right is assumed to cost {price:,.2f} per MWh: {basis}.",
        "Se supone que el derecho cuesta {price:,.2f} por MWh: {basis}.",
        price=cost.sum() / transaction.mwh.sum(),
        basis=[basis for basis, used in ((GIVEN, ~blank), (why, blank)) if used.any()],
    )
    costs = {"price_difference": transaction.price_difference, "right_payout": 0.0 - payout, "right_cost": cost}
    return Regime(name, costs, assumption, hindsight=bool(blank.any()) and why != AUCTIONED)


def _auction_cost(transaction: Transaction, wanted: np.ndarray, node_prices: pd.DataFrame) -> Floats:
    """A right costs what it would be paid if the auction's prices held in every hour of their season and block."""
    market, panel = transaction.market, transaction.market.panel
    hourly = np.full((len(panel.hours), len(panel.nodes)), np.nan)
    periods = node_prices.fillna({"season": 0, "block": 0}).groupby(["season", "block"])
    for (season, block), rows in periods:  # blanks sort first, so a narrower row overrides them
        hours = ((panel.hours["season"] == season) | (season == 0)) & ((panel.hours["block"] == block) | (block == 0))
        rows = rows[rows["node"].isin(panel.nodes)]
        hourly[np.ix_(hours.to_numpy(), panel.nodes.get_indexer(rows["node"]))] = rows["price"].to_numpy()
    auctioned = replace(market, panel=replace(panel, components={"price": hourly}, file=file_of(node_prices)))
    cost = np.zeros(transaction.mwh.shape)
    try:
        cost[:, wanted] = auctioned.spreads(transaction.positions[wanted], "price")
    except InputError as error:
        raise InputError(
            "these auction prices do not cover the transaction's nodes in every season and block. Add the rest, "
            "narrow the period, or give --dft-price.",
            file_of(node_prices),
        ) from error
    return cost
