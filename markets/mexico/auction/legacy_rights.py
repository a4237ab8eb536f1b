"""Legacy rights in an auction: the deposit account's offers, and auction revenue rights."""

from __future__ import annotations

import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.auction.pieces import Piece, pieces_of, table_of
from markets.mexico.auction.terms import Auction
from markets.mexico.book import LEGACY, NEGLIGIBLE_MW, REVENUE_RIGHT, stacked
from simulator.clock.calendar import DAY


def deposit_offers(rights: pd.DataFrame, auction: Auction) -> pd.DataFrame:
    """Bids at zero for the reverse of all that the account holds throughout a period's term (Base 13.3.4(f)(iii))."""
    deposited = rights[(rights["holder"] == DEPOSIT) & (rights["kind"] != REVENUE_RIGHT)]
    rows = []
    for season, block in auction.hours if len(deposited) else ():
        spans = auction.spans(season)
        own = deposited[deposited["season"].fillna(season).eq(season) & deposited["block"].fillna(block).eq(block)]
        by_path: dict[tuple[str, str], list[Piece]] = {}
        for piece in pieces_of(own):
            by_path.setdefault((piece.source, piece.sink), []).append(piece)
        for number, ((source, sink), pieces) in enumerate(sorted(by_path.items()), 1):
            ends = [piece.end + DAY for piece in pieces]
            days = [day for first, last in spans for day in (first, *ends) if first <= day <= last]
            mw = min(sum(piece.mw for piece in pieces if piece.start <= day <= piece.end) for day in days)
            if mw > NEGLIGIBLE_MW:
                rows.append((f"{DEPOSIT} S{season}-B{block}-{number}", DEPOSIT, sink, source, mw, 0.0, season, block))
    columns = ["bid", "participant", "source", "sink", "mw", "price", "season", "block"]
    return pd.DataFrame(rows, columns=columns).assign(several=False)


def take_revenue_rights(
    rights: pd.DataFrame, auction: Auction, periods: list[tuple[int, int]], stage: int | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rights that stay, and the auction revenue rights over the periods that this auction clears.

    In the second stage those are all legacy rights but the unconverted and the rejected (Base 13.3.5(a) to (c)). Each
    hour of one is paid by the first auction that sells it, and then leaves the book.
    """
    converted = (rights["kind"] == LEGACY) & ~rights["holder"].isin([DEPOSIT, INTERMEDIARY]) & (stage == 2)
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
    return stacked([rights[~eligible], table_of(left)]), table_of(taken).assign(kind=REVENUE_RIGHT)
