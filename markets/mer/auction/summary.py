"""What an auction prints, and what it warns of."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from markets.mer.auction.admission import Admission
from markets.mer.auction.inputs import Auction
from markets.mer.auction.month import Month, Outcome
from markets.mer.auction.result import stack
from markets.mer.settings import AuctionSettings
from simulator.errors import count, some
from simulator.ledger.money import format_money

TERMS_IN_MONTHS = (1, 12)  # 3.2.3
HIGH_PRICE_RATIO = 10  # a price this many times the highest bid gets a warning


def counterfactuals(settings: AuctionSettings) -> list[str]:
    """A sentence for each setting that departs from the rules."""
    if settings.capacity_share == 1:
        return []
    return [
        f"Counterfactual: the MER's auction offers {100 * settings.capacity_share:g}% of every limit "
        "(mer.auction.capacity_share), where CRIE-46-2015 offers all the capacity of 3.1."
    ]


def summarise(auction: Auction, admission: Admission, months: pd.DataFrame, awards: pd.DataFrame) -> tuple[str, ...]:
    won = awards.loc[awards["awarded_mw"] > 0, "bid"].nunique()
    losses = (
        "Losses are left out." if months["losses_mw"].isna().all() else f"Losses are {_span(months['losses_mw'])} MW."
    )
    sold = f" and {_span(months['sold_mw'])} sold" if months["sold_mw"].any() else ""
    lines = [
        f"Auction {auction.name}, {auction.first_day} to {auction.last_day}: {count(len(auction.bids), 'bid')}, "
        f"{len(admission.rejections):,} rejected, {won:,} awarded in whole or in part.",
        f"  {auction.name}: {_span(months['bought_mw'])} MW bought{sold}. {losses} "
        f"IVDT is {format_money(months['ivdt_usd'].sum())} USD; "
        f"marginal prices would collect {format_money(awards['marginal_payment_usd'].sum())}.",
    ]
    if admission.skipped and len(auction.bids):
        lines.append(f"Checks skipped for want of data: {', '.join(admission.skipped)}.")
    return tuple(lines)


def clearing_warnings(
    auction: Auction, admission: Admission, cleared: Sequence[tuple[Month, Outcome]], settings: AuctionSettings
) -> list[str]:
    months_of: dict[str, list[str]] = {}
    for month, outcome in cleared:
        for note in outcome.notes:
            months_of.setdefault(note, []).append(month.name)
    warnings = [f"In {some(months, 3)}, {note}." for note, months in months_of.items()]
    if cleared[0][0].curve:
        warnings += _bids_without_losses(auction, admission.admitted, settings)
    return warnings + _high_prices(auction, cleared)


def bid_warnings(auction: Auction, admission: Admission, awards: pd.DataFrame) -> list[str]:
    warnings = []
    if len(rejected := admission.rejections):
        named = some(f"{bid} ({clause})" for bid, clause in zip(rejected["bid"], rejected["clause"], strict=True))
        warnings.append(f"Auction {auction.name} rejected {named}. The rejections table gives the reasons.")
    if len(short := awards.loc[awards["below_ask"], "bid"].unique()):
        warnings.append(
            f"By equation (17), these sales of auction {auction.name} get less than they ask: {some(short)}."
        )
    bids = admission.admitted
    if (idle := (bids["loss_discount_usd"] > 0) & (bids["loss_percent"] == 0)).any():
        warnings.append(f"These bids have a loss_discount_usd but offer no losses: {some(bids.loc[idle, 'bid'])}.")
    if auction.months not in TERMS_IN_MONTHS:
        warnings.append(f"Auction {auction.name} runs for {auction.months} months; 3.2.3 has terms of 1 and 12.")
    return warnings


def _bids_without_losses(auction: Auction, bids: pd.DataFrame, settings: AuctionSettings) -> list[str]:
    """In an auction that models losses, a bid that offers none depends on the offers of the others."""
    purchases = bids[bids["side"] == "buy"]
    offering = purchases["loss_percent"] > 0
    if offering.all():
        return []
    if not offering.any():
        return [
            f"No bid of auction {auction.name} offers losses, so by equation (6) none that adds to them can win. "
            "Give loss_percent, or set mer.auction.loss_segments=0."
        ]
    if settings.loss_segments is not None:
        return []
    return [
        f"Auction {auction.name} models losses because these bids offer them: {some(purchases['bid'][offering])}. "
        f"By equation (6), the bids that offer none ({some(purchases['bid'][~offering])}) win only as far as others "
        "supply their losses. Set mer.auction.loss_segments to 0 to leave losses out, or to 10 to keep them."
    ]


def _high_prices(auction: Auction, cleared: Sequence[tuple[Month, Outcome]]) -> list[str]:
    """Warn of the limits, and of the losses, whose price is far above anything that was bid."""
    bids, warnings = cleared[0][0].bids, []
    highest_bid = np.abs(bids["price"].to_numpy()).max(initial=0)
    limits = stack(outcome.constraints for _, outcome in cleared).groupby("element")["shadow_price"].max()
    if len(high := limits[limits > HIGH_PRICE_RATIO * max(highest_bid, 1)].sort_values(ascending=False, kind="stable")):
        warnings.append(
            f"In auction {auction.name}, the shadow prices of {some(high.index)} reach {format_money(high.max())} USD "
            f"for a MW and month, while the highest bid is {format_money(highest_bid)}. The bids load these limits "
            "very little, for example only through their losses. Such prices enter the payments, so check the limits."
        )
    highest_offer = max(highest_bid, bids["loss_price"].to_numpy().max(initial=0))
    paid_for_losses = max(
        (-(month.loss_places.T @ outcome.pon))[(outcome.loss_mw > 0) & (month.curve is not None)].max(initial=0)
        for month, outcome in cleared
    )
    if paid_for_losses > HIGH_PRICE_RATIO * max(highest_offer, 1):
        warnings.append(
            f"In auction {auction.name}, the price of losses reaches {format_money(paid_for_losses)} USD for a MW and "
            f"month, while no bid or offer of losses is above {format_money(highest_offer)}. Too few losses are "
            "offered where they are needed, and that price enters the payments. Check loss_percent and loss_node."
        )
    return warnings


def _span(mw: pd.Series) -> str:
    least, most = f"{mw.min():,.1f}", f"{mw.max():,.1f}"
    return least if least == most else f"{least} to {most}"
