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
from simulator.base.errors import count, format_names
from simulator.base.language import tr
from simulator.ledger.money import format_money

TERMS_IN_MONTHS = (1, 12)  # 3.2.3
HIGH_PRICE_RATIO = 10  # a price this many times the highest bid gets a warning


def counterfactuals(settings: AuctionSettings) -> list[str]:
    """A sentence for each setting that departs from the rules."""
    if settings.capacity_share == 1:
        return []
    return [
        tr(
            "Counterfactual: the MER's auction offers {percent:g}% of every limit (mer.auction.capacity_share), where "
            "CRIE-46-2015 offers all the capacity of 3.1.",
            percent=100 * settings.capacity_share,
        )
    ]


def summarise(auction: Auction, admission: Admission, months: pd.DataFrame, awards: pd.DataFrame) -> tuple[str, ...]:
    won = awards.loc[awards["awarded_mw"] > 0, "bid"].nunique()
    losses = (
        tr("Losses are left out.")
        if months["losses_mw"].isna().all()
        else tr("Losses are {losses_mw} MW.", losses_mw=_span(months["losses_mw"]))
    )
    bought, sold = _span(months["bought_mw"]), _span(months["sold_mw"])
    traded = (
        tr("{bought} MW bought and {sold} sold.", bought=bought, sold=sold)
        if months["sold_mw"].any()
        else tr("{bought} MW bought.", bought=bought)
    )
    income = tr(
        "IVDT is {ivdt} USD; marginal prices would collect {marginal}.",
        ivdt=format_money(months["ivdt_usd"].sum()),
        marginal=format_money(awards["marginal_payment_usd"].sum()),
    )
    lines = [
        tr(
            "Auction {auction}, {first_day} to {last_day}: {bids}, {rejected:,} rejected, {won:,} awarded in whole or "
            "in part.",
            auction=auction.name,
            first_day=auction.first_day,
            last_day=auction.last_day,
            bids=count(len(auction.bids), "bid"),
            rejected=len(admission.rejections),
            won=won,
        ),
        f"  {auction.name}: {traded} {losses} {income}",
    ]
    if admission.skipped and len(auction.bids):
        lines.append(tr("Checks skipped for want of data: {checks}.", checks=", ".join(admission.skipped)))
    return tuple(lines)


def clearing_warnings(
    auction: Auction, admission: Admission, cleared: Sequence[tuple[Month, Outcome]], settings: AuctionSettings
) -> list[str]:
    months_of: dict[str, list[str]] = {}
    for month, outcome in cleared:
        for note in outcome.notes:
            months_of.setdefault(note, []).append(month.name)
    warnings = [
        tr("In {months}, {note}.", months=format_names(months, 3), note=note) for note, months in months_of.items()
    ]
    if cleared[0][0].curve:
        warnings += _bids_without_losses(auction, admission.admitted, settings)
    return warnings + _high_prices(auction, cleared)


def bid_warnings(auction: Auction, admission: Admission, awards: pd.DataFrame) -> list[str]:
    warnings = []
    if len(rejected := admission.rejections):
        named = format_names(
            f"{bid} ({clause})" for bid, clause in zip(rejected["bid"], rejected["clause"], strict=True)
        )
        warnings.append(
            tr(
                "Auction {auction} rejected {bids}. The rejections table gives the reasons.",
                auction=auction.name,
                bids=named,
            )
        )
    if len(short := awards.loc[awards["below_ask"], "bid"].unique()):
        warnings.append(
            tr(
                "By equation (17), these sales of auction {auction} get less than they ask: {names}.",
                auction=auction.name,
                names=format_names(short),
            )
        )
    bids = admission.admitted
    if (idle := (bids["loss_discount_usd"] > 0) & (bids["loss_percent"] == 0)).any():
        warnings.append(
            tr(
                "These bids have a loss_discount_usd but offer no losses: {names}.",
                names=format_names(bids.loc[idle, "bid"]),
            )
        )
    if auction.months not in TERMS_IN_MONTHS:
        warnings.append(
            tr(
                "Auction {auction} runs for {months} months; 3.2.3 has terms of 1 and 12.",
                auction=auction.name,
                months=auction.months,
            )
        )
    return warnings


def _bids_without_losses(auction: Auction, bids: pd.DataFrame, settings: AuctionSettings) -> list[str]:
    """In an auction that models losses, a bid that offers none depends on the offers of the others."""
    purchases = bids[bids["side"] == "buy"]
    offering = purchases["loss_percent"] > 0
    if offering.all():
        return []
    if not offering.any():
        return [
            tr(
                "No bid of auction {auction} offers losses, so by equation (6) none that adds to them can win. Give "
                "loss_percent, or set mer.auction.loss_segments=0.",
                auction=auction.name,
            )
        ]
    if settings.loss_segments is not None:
        return []
    return [
        tr(
            "Auction {auction} models losses because these bids offer them: {offering}. By equation (6), the bids "
            "that offer none ({others}) win only as far as others supply their losses. Set mer.auction.loss_segments "
            "to 0 to leave losses out, or to 10 to keep them.",
            auction=auction.name,
            offering=format_names(purchases["bid"][offering]),
            others=format_names(purchases["bid"][~offering]),
        )
    ]


def _high_prices(auction: Auction, cleared: Sequence[tuple[Month, Outcome]]) -> list[str]:
    """Warn of the limits, and of the losses, whose price is far above anything that was bid."""
    bids, warnings = cleared[0][0].bids, []
    highest_bid = np.abs(bids["price"].to_numpy()).max(initial=0)
    limits = stack(outcome.constraints for _, outcome in cleared).groupby("element")["shadow_price"].max()
    if len(high := limits[limits > HIGH_PRICE_RATIO * max(highest_bid, 1)].sort_values(ascending=False, kind="stable")):
        warnings.append(
            tr(
                "In auction {auction}, the shadow prices of {limits} reach {price} USD for a MW and month, while the "
                "highest bid is {highest_bid}. The bids load these limits very little, for example only through their "
                "losses. Such prices enter the payments, so check the limits.",
                auction=auction.name,
                limits=format_names(high.index),
                price=format_money(high.max()),
                highest_bid=format_money(highest_bid),
            )
        )
    highest_offer = max(highest_bid, bids["loss_price"].to_numpy().max(initial=0))
    paid_for_losses = max(
        (-(month.loss_places.T @ outcome.pon))[(outcome.loss_mw > 0) & (month.curve is not None)].max(initial=0)
        for month, outcome in cleared
    )
    if paid_for_losses > HIGH_PRICE_RATIO * max(highest_offer, 1):
        warnings.append(
            tr(
                "In auction {auction}, the price of losses reaches {price} USD for a MW and month, while no bid or "
                "offer of losses is above {highest_offer}. Too few losses are offered where they are needed, and that "
                "price enters the payments. Check loss_percent and loss_node.",
                auction=auction.name,
                price=format_money(paid_for_losses),
                highest_offer=format_money(highest_offer),
            )
        )
    return warnings


def _span(mw: pd.Series) -> str:
    least, most = f"{mw.min():,.1f}", f"{mw.max():,.1f}"
    return least if least == most else tr("{first} to {last}", first=least, last=most)
