"""What an auction prints, and what it warns of."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from markets.mer.auction.admission import Admission
from markets.mer.auction.inputs import Auction
from markets.mer.auction.month import Month, Outcome
from simulator.errors import count, some
from simulator.ledger.money import format_money

TERMS_IN_MONTHS = (1, 12)  # 3.2.3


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


def warnings_of(
    auction: Auction, admission: Admission, cleared: Sequence[tuple[Month, Outcome]], awards: pd.DataFrame
) -> list[str]:
    months_of: dict[str, list[str]] = {}
    for month, outcome in cleared:
        for note in outcome.notes:
            months_of.setdefault(note, []).append(month.name)
    warnings = [f"In {some(months, 3)}, {note}." for note, months in months_of.items()]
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
    if cleared[0][0].curve and (purchases := bids["side"] == "buy").any() and not bids["loss_percent"][purchases].any():
        warnings.append(
            f"No bid of auction {auction.name} offers losses, so by equation (6) none that adds to them can win. "
            "Give loss_percent, or set mer.auction.loss_segments=0."
        )
    if auction.months not in TERMS_IN_MONTHS:
        warnings.append(f"Auction {auction.name} runs for {auction.months} months; 3.2.3 has terms of 1 and 12.")
    return warnings


def _span(mw: pd.Series) -> str:
    least, most = f"{mw.min():,.1f}", f"{mw.max():,.1f}"
    return least if least == most else f"{least} to {most}"
