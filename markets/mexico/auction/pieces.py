"""Taking MW out of some of a right's hours, and keeping the rest of it as rows of the `rights` table."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from markets.mexico.book import NEGLIGIBLE_MW, as_rights
from simulator.clock.calendar import BLOCKS, DAY, SEASONS, season_span


class Piece(NamedTuple):
    """A row of the `rights` table, with 0 for every season or block."""

    right: str
    holder: str
    source: str
    sink: str
    mw: float
    start: dt.date
    end: dt.date
    season: int
    block: int
    kind: str
    contract: str

    def has_days(self) -> bool:
        spans = (season_span(year, self.season) for year in range(self.start.year, self.end.year + 1))
        return self.start <= self.end and (not self.season or any(a <= self.end and self.start <= b for a, b in spans))

    def within(self, other: Piece) -> Piece | None:
        """This right over the hours that it shares with another, which has one season and block."""
        if self.season not in (0, other.season) or self.block not in (0, other.block):
            return None
        start, end = max(self.start, other.start), min(self.end, other.end)
        shared = self._replace(start=start, end=end, season=other.season, block=other.block)
        return shared if shared.has_days() else None

    def less(self, hours: Piece, mw: float) -> Iterator[Piece]:
        """What is left of this right when `mw` go from some of its hours."""
        during = self._replace(start=hours.start, end=hours.end)
        pieces = [self._replace(end=hours.start - DAY), self._replace(start=hours.end + DAY)]
        pieces += [during._replace(season=each) for each in SEASONS if not self.season and each != hours.season]
        in_season = during._replace(season=hours.season)
        pieces += [in_season._replace(block=each) for each in BLOCKS if not self.block and each != hours.block]
        pieces.append(in_season._replace(block=hours.block, mw=self.mw - mw))
        return (piece for piece in pieces if piece.mw > NEGLIGIBLE_MW and piece.has_days())


def pieces_of(rights: pd.DataFrame) -> list[Piece]:
    plain = rights.fillna({"season": 0, "block": 0}).assign(start=rights["start"].dt.date, end=rights["end"].dt.date)
    return [Piece(*row) for row in plain[list(Piece._fields)].astype(object).to_numpy().tolist()]


def table_of(pieces: list[Piece]) -> pd.DataFrame:
    table = as_rights(pd.DataFrame(pieces, columns=list(Piece._fields)))
    return table.assign(**{name: table[name].mask(table[name] == 0) for name in ("season", "block")})
