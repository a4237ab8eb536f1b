"""The offers of the deposit account, which sells rejected rights (Base 13.3.4(f)(iii))."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from markets.mexico.accounts import DEPOSIT
from markets.mexico.auction.pieces import Piece, pieces_of
from markets.mexico.auction.terms import Auction
from markets.mexico.book import NEGLIGIBLE_MW
from markets.mexico.kinds import REVENUE_RIGHT
from simulator.clock.calendar import DAY


def deposit_offers(rights: pd.DataFrame, auction: Auction, periods: Iterable[tuple[int, int]]) -> pd.DataFrame:
    """Bids at zero for the reverse of all that the account holds throughout a period's term."""
    deposited = rights[(rights["holder"] == DEPOSIT) & (rights["kind"] != REVENUE_RIGHT)]
    rows = []
    for season, block in periods if len(deposited) else ():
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
