"""What a transaction pays day by day at nodal prices: alone, with a Mexican DFT and with a MER firm right."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.studies.compare.bidding import Won, bid_for
from experiments.studies.compare.transaction import Transaction
from experiments.studies.costs import at_auction_prices, refuse_unpriced
from experiments.studies.market import by_position
from experiments.studies.rules.rule import Rule
from simulator.base.arrays import Floats
from simulator.case import Case
from simulator.case.result import Result
from simulator.report.text import NOTHING, Text

NAMES = {
    "unhedged": Text("Unhedged", "Sin cobertura"),
    "dft": Text("Mexican DFT", "DFT mexicano"),
    "firm_right": Text("MER firm right", "Derecho firme del MER"),
    "tariff": Text("1998 tariff", "Tarifa de 1998"),
}
PARTS = ("price_difference", "right_payout", "right_cost", "tariff_bill")

GIVEN, CLEARED, NODE_PRICES, HINDSIGHT = "given", "auction", "node_prices", "hindsight"
_BASES = {
    GIVEN: Text("the price given", "el precio indicado"),
    NODE_PRICES: Text("the auction's price", "el precio de la subasta"),
}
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
    right_mwh: Floats | None = None  # days by positions
    bases: tuple[str, ...] = ()  # by position: where the price of its right comes from
    auction: Result | None = None

    @property
    def cost(self) -> Floats:
        return np.sum(list(self.costs.values()), axis=0)


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: Text


@dataclass(frozen=True)
class Terms:
    """How one market's right is bought. Prices are per MWh, in the currency of the day-ahead prices."""

    name: str
    rule: Rule
    price: float | None  # assumed
    bid: float | None  # in its auction
    rate: float | None  # what a unit of the market's currency is worth in that of the prices
    has_minimum_bid: bool = False


def unhedged(transaction: Transaction) -> Regime:
    assumption = Text(
        "It pays the price at the sink less the price at the source.",
        "Paga el precio del destino menos el precio del origen.",
    )
    return Regime("unhedged", {"price_difference": transaction.price_difference}, assumption)


def with_right(
    case: Case, transaction: Transaction, terms: Terms, node_prices: pd.DataFrame | None
) -> Regime | LeftOut:
    """A price that is given comes first; then the market's auction, its `node_prices`, and last hindsight."""
    market, positions = replace(transaction.market, rule=terms.rule), transaction.positions
    if market.earned not in market.panel.components:
        reason = Text(
            "a DFT pays the congestion component, and the prices have none",
            "un DFT paga el componente de congestión, y los precios no lo traen",
        )
        return LeftOut(terms.name, reason)
    rights = transaction.portfolio.matched
    if terms.price is not None or terms.rule != transaction.market.rule:
        rights = rights.assign(price=np.nan if terms.price is None else terms.price)
    is_blank, won = positions["position"].isin(rights["position"][rights["price"].isna()]).to_numpy(), None
    if is_blank.any() and (auction := terms.rule.auction) and case.has(auction.bids):
        if obstacle := _cannot_bid(transaction, terms, auction.currency):
            return LeftOut(terms.name, obstacle)
        if won := bid_for(case, transaction, market, is_blank, terms.bid, terms.rate or 1.0):
            given = rights.dropna(subset="price")[won.rights.columns]
            rights = (
                pd.concat([given, won.rights]) if len(given) and len(won.rights) else max(won.rights, given, key=len)
            )

    mwh, payout = market.hours(rights) * rights["mw"].to_numpy(), market.rights(rights)
    cost, unpriced = mwh * rights["price"].to_numpy(), rights["price"].isna().to_numpy()
    otherwise = CLEARED if won else HINDSIGHT
    if unpriced.any() and node_prices is not None and len(node_prices):
        cost[:, unpriced] = at_auction_prices(rights[unpriced], market.panel.hours, market.locations, node_prices)
        refuse_unpriced(rights, cost, node_prices)
        otherwise = NODE_PRICES
    mwh, payout, cost = (
        by_position(np.nan_to_num(each), rights, positions["position"]) for each in (mwh, payout, cost)
    )
    has_minimum = terms.has_minimum_bid
    if otherwise == HINDSIGHT:
        by_month = pd.DataFrame(payout).groupby(market.days.to_period("M")).sum().to_numpy()
        total = (by_month.clip(0) if has_minimum else by_month).sum(axis=0)
        cost = np.where(is_blank, mwh * total / mwh.sum(axis=0), cost)

    bases = tuple(otherwise if blank else GIVEN for blank in is_blank)
    names = _BASES | {HINDSIGHT: MINIMUM if has_minimum else FAIR}
    is_won = np.array(bases) == CLEARED
    assumption = _cleared(won, mwh[:, is_won], cost[:, is_won], transaction.mwh[:, is_won]) if won else NOTHING
    if not is_won.all():
        assumption += Text(
            "The right is assumed to cost {price:,.2f} per MWh: {basis}.",
            "Se supone que el derecho cuesta {price:,.2f} por MWh: {basis}.",
            price=cost[:, ~is_won].sum() / mwh[:, ~is_won].sum(),
            basis=[text for basis, text in names.items() if basis in bases],
        )
    costs = {"price_difference": transaction.price_difference, "right_payout": 0.0 - payout, "right_cost": cost}
    return Regime(terms.name, costs, assumption, mwh, bases, won.cleared.result if won else None)


def _cannot_bid(transaction: Transaction, terms: Terms, currency: str) -> Text | None:
    theirs, hubs = transaction.portfolio.currency, transaction.market.locations.hubs
    if terms.rate is None:
        remedy = Text("; study.compare.mxn_per_usd converts them", "; study.compare.mxn_per_usd los convierte")
        return Text(
            "its auction is in {own} and the prices are in {theirs}{remedy}",
            "su subasta es en {own} y los precios están en {theirs}{remedy}",
            own=currency,
            theirs=theirs,
            remedy=remedy if {currency, theirs} == {"MXN", "USD"} else NOTHING,
        )
    if not terms.rule.payout.sells_blocks and (by_block := sorted(set(hubs["hub"][hubs["block"].notna()]))):
        return Text(
            "its auction sells whole days, and the weights of {hubs} change with the block",
            "su subasta vende días completos, y los pesos de {hubs} cambian con el bloque",
            hubs=by_block[:5],
        )
    return None


def _cleared(won: Won, mwh: Floats, cost: Floats, wanted_mwh: Floats) -> Text:
    notes = sum((Text(each, each) for each in won.cleared.counterfactuals), NOTHING)
    how = Text("As a price taker", "Como tomador de precios")
    if won.bid is not None:
        how = Text("Bidding {bid:,.2f} per MWh", "Con una oferta de {bid:,.2f} por MWh", bid=won.bid)
    if not mwh.sum():
        return Text("{how}, it wins nothing in the auction.", "{how}, no obtiene nada en la subasta.", how=how) + notes
    outcome = Text(
        "{how}, it wins {share:.0%} of its energy in the auction, and pays {price:,.2f} per MWh.",
        "{how}, obtiene el {share:.0%} de su energía en la subasta y paga {price:,.2f} por MWh.",
        how=how,
        share=mwh.sum() / wanted_mwh.sum(),
        price=cost.sum() / mwh.sum(),
    )
    if won.bid is not None and np.isclose(won.rights["price"], won.bid, atol=1e-4).any():
        outcome += Text("In some periods its own bid sets that price.", "A veces su propia oferta fija ese precio.")
    return outcome + notes
