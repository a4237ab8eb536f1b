import datetime as dt
from dataclasses import asdict

from markets.mer.auction.inputs import business_calendar
from markets.mer.billing.dates import instalment_due, statement_day, timetable
from simulator import Case
from simulator.clock.calendar import Calendar

EL_SALVADOR = Calendar(country="SV")


def test_the_steps_of_an_auction_fall_on_business_days():
    # 2 November 2026 is a holiday, and 1 December a Tuesday.
    assert {step: f"{day:%m-%d}" for step, day in asdict(timetable("2026-12", EL_SALVADOR)).items()} == {
        "call": "11-05",
        "bids_due": "12-02",
        "verification": "12-04",
        "results": "12-07",
        "challenges_due": "12-08",
        "final_allocation": "12-09",
        "conciliation": "12-10",
        "invoices": "12-11",
        "payment_due": "12-18",
        "liquidation": "12-22",
        "certificates": "12-23",
    }


def test_an_instalment_is_due_on_the_fifth_business_day_of_its_month():
    assert instalment_due("2027-01", EL_SALVADOR) == dt.date(2027, 1, 8)  # the 1st is a holiday and a Friday


def test_the_dter_df_is_published_on_the_second_business_day_of_the_next_month():
    assert statement_day("2026-12", EL_SALVADOR) == dt.date(2027, 1, 5)


def test_the_feast_days_of_san_salvador_are_not_business_days():
    # August 2026: Monday 3, Wednesday 5 and Thursday 6 are holidays, which leaves the 4th and the 7th.
    assert timetable("2026-08", business_calendar(Case())).bids_due == dt.date(2026, 8, 7)
