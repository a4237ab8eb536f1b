"""When an auction is held, and which hours it sells (Base 13.1.11(c), 13.3.2)."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from simulator.base.language import tr
from simulator.clock.calendar import DAY, SEASONS, Calendar, month_start, season_span

DAYS_TO_PAY = dt.timedelta(days=5)  # Base 13.3.4(n); calendar days, as Manual 1.4.2 counts them
USUAL_LEAD = dt.timedelta(days=15)  # ours: the Base gives no dates
LONGEST_MONTHS = 36  # Base 13.3.4


@dataclass(frozen=True)
class Auction:
    name: str
    start: dt.date
    end: dt.date
    date: dt.date  # the day it closes
    calendar: Calendar

    @property
    def term(self) -> str | None:
        """Which of the Base's terms this is, if any."""
        terms = ("year", "three-years", "season", "month", "rest-of-year")
        return next((term for term in terms if self.has_term(term)), None)

    def has_term(self, term: str) -> bool:
        """An auction may have two: the fourth season is also the rest of its year."""
        return term_end(term, self.start) == self.end

    @property
    def due(self) -> dt.date:
        return self.date + DAYS_TO_PAY

    def spans(self, season: int) -> list[tuple[dt.date, dt.date]]:
        """The days of a season within the term, a span for each year."""
        whole = (season_span(year, season) for year in range(self.start.year, self.end.year + 1))
        cut = ((max(first, self.start), min(last, self.end)) for first, last in whole)
        return [(first, last) for first, last in cut if first <= last]

    @property
    def seasons(self) -> list[int]:
        return [season for season in SEASONS if self.spans(season)]

    @cached_property
    def hours(self) -> dict[tuple[int, int], int]:
        """The hours of each season and block within the term, clock changes included."""
        return self.calendar.hours(self.start, self.end).groupby(["season", "block"]).size().to_dict()


def term_end(term: str, start: dt.date) -> dt.date | None:
    """The last day of a term, or None if no such term begins on that day."""
    months = {"month": 1, "season": 3, "rest-of-year": 13 - start.month, "year": 12, "three-years": 36}[term]
    begins = {"season": start.month % 3 == 1, "year": start.month == 1, "three-years": start.month == 1}
    return month_start(start, months) - DAY if start.day == 1 and begins.get(term, True) else None


def schedule(
    name: str, start: dt.date, end: dt.date | None, term: str | None, date: dt.date | None, calendar: Calendar
) -> Auction:
    """Raises ValueError with the remedy where the dates do not fit together."""
    if term:
        if (implied := term_end(term, start)) is None:
            raise ValueError(
                tr(
                    'a term of "{term}" cannot start on {start}. Start it on the first day of such a period.',
                    term=term,
                    start=start,
                )
            )
        if end not in (None, implied):
            raise ValueError(
                tr(
                    'a term of "{term}" from {start} ends on {implied}, not {end}. Give only one of them.',
                    term=term,
                    start=start,
                    implied=implied,
                    end=end,
                )
            )
        end = implied
    if end is None:
        raise ValueError(tr("give its end, or its term: month, season, rest-of-year, year or three-years."))
    if not start <= end < month_start(start, LONGEST_MONTHS):
        raise ValueError(
            tr(
                "{start} to {end} is not a term of one day to three years (Base 13.3.4). Correct its end.",
                start=start,
                end=end,
            )
        )
    if date is not None and date >= start:
        raise ValueError(
            tr(
                "it closes on {date}, but its rights start on {start}. It must close before that.",
                date=date,
                start=start,
            )
        )
    return Auction(name or f"{start}_{end}", start, end, date or start - USUAL_LEAD, calendar)
