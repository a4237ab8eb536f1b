"""Auction revenue rights, which earn what their path sells for (Base 13.3.5)."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.auction.clearing import Cleared, Sale
from markets.mexico.auction.pieces import pieces_of, table_of
from markets.mexico.auction.terms import Auction
from markets.mexico.book import stacked
from markets.mexico.formulas import auction_value
from markets.mexico.hours import hours_of
from markets.mexico.kinds import LEGACY, REVENUE_RIGHT
from markets.mexico.settings import MexicoSettings
from simulator.base.errors import Findings, format_names
from simulator.base.language import tr
from simulator.network.holdings import in_period

NEGLIGIBLE_PRICE = 1e-9  # MXN per MWh


def take_revenue_rights(
    rights: pd.DataFrame, auction: Auction, periods: list[tuple[int, int]], settings: MexicoSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rights that stay, and the auction revenue rights that this auction pays, over the periods that it clears.

    In the second stage those are all legacy rights but the unconverted and the rejected (Base 13.3.5(a) to (c)). Each
    hour of one is paid by the first auction that sells it, and then leaves the book. Where the settings name the
    term that pays, an auction of another term leaves it in the book, as a revenue right that holds no capacity.
    """
    converted = (rights["kind"] == LEGACY) & ~rights["holder"].isin([DEPOSIT, INTERMEDIARY]) & (settings.stage == 2)
    in_term = (rights["start"].dt.date <= auction.end) & (rights["end"].dt.date >= auction.start)
    eligible = (converted | (rights["kind"] == REVENUE_RIGHT)) & in_term
    left, taken = [], []
    for whole in pieces_of(rights[eligible]):
        pieces = [whole]
        for season, block in periods:
            if whole.season in (0, season) and whole.block in (0, block):
                sold = whole._replace(start=auction.start, end=auction.end, season=season, block=block)
                found = [(piece, piece.within(sold)) for piece in pieces]
                taken += [hours for _, hours in found if hours]
                pieces = [
                    rest for piece, hours in found for rest in (piece.less(hours, piece.mw) if hours else [piece])
                ]
        left += pieces
    taken, term = [piece._replace(kind=REVENUE_RIGHT) for piece in taken], settings.auction.revenue_rights_term
    if term and not auction.has_term(term):
        left, taken = left + taken, []
    return stacked([rights[~eligible], table_of(left)]), table_of(taken)


def check_revenue_rights(rights: pd.DataFrame, sale: Sale, periods: list[tuple[int, int]]) -> None:
    """Refuse the rights whose path has no price: they hold no capacity, so the clearing never looks at them."""
    with Findings() as findings:
        for season, block in periods:
            own = rights[np.any([in_period(rights, *span, block) for span in sale.auction.spans(season)], axis=0)]
            sale.locations.check_defined(own, season, block, findings)
            findings.raise_any()
            sale.locations.check_islands(own, sale.network.topology, season, block, findings)


def value_revenue_rights(rights: pd.DataFrame, sale: Sale, cleared: Mapping[tuple[int, int], Cleared]) -> pd.DataFrame:
    """The rights with what each earns (Base 13.3.5(e))."""
    price, hours = np.zeros(len(rights)), hours_of(rights, sale.auction.calendar)
    for (season, block), own in rights.groupby(["season", "block"]).indices.items():
        price[own] = 0.0 - (
            sale.locations.paths(rights.iloc[own], season, block).T @ cleared[season, block].node_prices
        )
    return rights.assign(clearing_price=price, hours=hours, amount=auction_value(rights["mw"], price, hours))


def zero_price_notes(auction: Auction, paid: pd.DataFrame) -> list[str]:
    """A few bids that fill no limit are enough to use up a revenue right for nothing."""
    spent = paid[(paid["clearing_price"].abs() < NEGLIGIBLE_PRICE) & (paid["mw"] > 0)]
    if spent.empty:
        return []
    names = format_names(sorted(set(spent["right"])))
    return [
        tr(
            "Auction {auction} spends hours of these revenue rights at a price of 0: {names}. No later auction pays "
            "those hours. Set mexico.auction.revenue_rights_term to choose the auctions that pay.",
            auction=auction.name,
            names=names,
        )
    ]


def conversion_notes(rights: pd.DataFrame, auction: Auction) -> list[str]:
    """Where a table of rights may not show which contracts had converted on the day of a second-stage auction.

    An allocation names each contract's own holder, converted or not. A registry's table also has later conversions.
    """
    legacy = rights[(rights["kind"] == LEGACY) & (rights["contract"] != "") & (rights["holder"] != DEPOSIT)]
    is_unconverted = legacy["holder"] == INTERMEDIARY
    if len(legacy) and not is_unconverted.any():
        return [
            tr(
                "No legacy right is with the {intermediary}, so every contract counts as converted (Base 13.3.5(c)). "
                "If some have not, give the rights that `mexico registry` writes.",
                intermediary=INTERMEDIARY,
            )
        ]
    held_later = is_unconverted & (legacy["end"].dt.date >= auction.date)
    since = legacy[~is_unconverted].groupby("contract")["start"].min().dt.date
    later = sorted(set(legacy["contract"][held_later]) & set(since.index[since.between(auction.date, auction.end)]))
    if not later:
        return []
    return [
        tr(
            "Auction {auction} counts these contracts as converted, though their rights move only after it is held: "
            "{contracts}. If they gave notice after the auction, use `porteo run`, or give contracts and no rights.",
            auction=auction.name,
            contracts=format_names(later),
        )
    ]
