"""The terms of Base 13.3.2, and when an auction closes and is paid."""

import datetime as dt

import pytest

from markets.mexico.auction.terms import schedule
from simulator.clock.calendar import Calendar


def auction(start, end=None, term=None, closes=None):
    start, end, closes = (day and dt.date.fromisoformat(day) for day in (start, end, closes))
    return schedule("A", start, end, term, closes, Calendar())


@pytest.mark.parametrize(
    ("term", "start", "end", "seasons"),
    [
        ("month", "2027-02-01", "2027-02-28", [1]),
        ("season", "2027-04-01", "2027-06-30", [2]),
        ("rest-of-year", "2027-06-01", "2027-12-31", [2, 3, 4]),
        ("year", "2027-01-01", "2027-12-31", [1, 2, 3, 4]),
        ("three-years", "2027-01-01", "2029-12-31", [1, 2, 3, 4]),
        (None, "2027-03-31", "2027-03-31", [1]),
    ],
)
def test_each_term_has_its_last_day_and_its_seasons(term, start, end, seasons):
    sold = auction(start, end, term)
    assert (sold.term, sold.seasons) == (term, seasons)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (("2027-02-02", None, "month"), "cannot start on"),
        (("2027-02-01", None, "season"), "cannot start on"),
        (("2027-02-01", None, "year"), "cannot start on"),
        (("2027-02-01", None, "three-years"), "cannot start on"),
        (("2027-02-01", "2027-02-27", "month"), "ends on 2027-02-28"),
        (("2027-01-01", "2030-01-01"), "one day to three years"),
        (("2027-01-01", "2026-12-31"), "one day to three years"),
        (("2027-01-01", None, "year", "2027-01-01"), "must close before"),
    ],
)
def test_dates_that_are_no_term_are_refused(terms, message):
    with pytest.raises(ValueError, match=message):
        auction(*terms)


def test_an_auction_closes_15_days_before_its_term_unless_told_and_is_paid_five_days_later():
    usual, late = auction("2027-01-01", term="year"), auction("2027-01-01", term="year", closes="2026-12-31")
    assert [str(day) for day in (usual.date, usual.due, late.due)] == ["2026-12-17", "2026-12-22", "2027-01-05"]
