"""Opposite rights of one holder cancel each other (Base 13.3.4(e))."""

from __future__ import annotations

from collections import defaultdict

import pandas as pd

from markets.mexico.auction.pieces import Piece, pieces_of, table_of
from markets.mexico.book import stacked
from markets.mexico.kinds import REVENUE_RIGHT


def cancel_opposites(held: pd.DataFrame, awarded: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """All the rights after each award has met its holder's opposite ones, held ones first; and what cancelled."""
    rights = stacked([held, awarded]).reset_index(drop=True)
    paths = list(zip(rights["holder"], rights["source"], rights["sink"], strict=True))
    new, every = set(paths[len(held) :]), set(paths)
    opposed = {(who, a, b) for who, a, b in new if a != b and (who, b, a) in every}
    opposed |= {(who, b, a) for who, a, b in opposed}
    involved = pd.Series([path in opposed for path in paths], dtype=bool) & (rights["kind"] != REVENUE_RIGHT)

    standing: dict[tuple[str, str, str], list[Piece]] = defaultdict(list)
    cancelled = []
    for row, piece in zip(rights.index[involved], pieces_of(rights[involved]), strict=True):
        left, opposite = [piece], standing[piece.holder, piece.sink, piece.source]
        while row >= len(held) and (meeting := _meeting(left, opposite)):
            mine, theirs, hours = meeting
            mw = min(left[mine].mw, opposite[theirs].mw)
            cancelled.append(
                (piece.holder, hours.right, piece.right, mw, hours.start, hours.end, hours.season, hours.block)
            )
            left[mine : mine + 1] = left[mine].less(hours, mw)
            opposite[theirs : theirs + 1] = opposite[theirs].less(hours, mw)
        standing[piece.holder, piece.source, piece.sink] += left

    columns = ["holder", "right", "cancelled_by", "mw", "start", "end", "season", "block"]
    return (
        stacked([rights[~involved], table_of([piece for pieces in standing.values() for piece in pieces])]),
        pd.DataFrame(cancelled, columns=columns).astype({"start": "datetime64[ns]", "end": "datetime64[ns]"}),
    )


def _meeting(awards: list[Piece], opposite: list[Piece]) -> tuple[int, int, Piece] | None:
    pairs = ((i, j, other.within(award)) for i, award in enumerate(awards) for j, other in enumerate(opposite))
    return next(((i, j, hours) for i, j, hours in pairs if hours is not None), None)
