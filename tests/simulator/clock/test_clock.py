import datetime as dt

import pytest

from simulator import InputError
from simulator.clock.calendar import Calendar
from simulator.clock.clock import Clock, Phase


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("America/Mexico_City", "2022-04-03", 23),
        ("America/Mexico_City", "2022-10-30", 25),
        ("America/Mexico_City", "2023-04-02", 24),
        ("America/Tijuana", "2026-03-08", 23),
        (None, "2022-04-03", 24),
    ],
)
def test_block_one_takes_the_change_of_the_clock(zone, day, hours):
    day = dt.date.fromisoformat(day)
    table = Calendar(zone).hours(day, day)
    assert table["hour"].tolist() == list(range(1, hours + 1))
    assert table.groupby("block").size().tolist() == [hours - 20, 4, 4, 4, 4, 4]


def test_business_days_skip_weekends_public_holidays_and_the_users_own():
    calendar, tuesday = Calendar(country="MX", holidays=(dt.date(2026, 9, 18),)), dt.date(2026, 9, 15)
    assert [calendar.add_business_days(tuesday, days).day for days in (1, 2, -2, 0)] == [17, 21, 11, 15]


def test_processes_run_by_day_and_then_by_phase():
    clock, seen = Clock(), []

    def note(day, phase):
        yield clock.at(dt.date(2027, 1, day), phase)
        seen.append((clock.today.day, phase))

    for moment in ((2, Phase.REGISTRY), (1, Phase.BILLING), (1, Phase.AUCTION)):
        clock.start(note(*moment))
    clock.run()
    assert seen == [(1, Phase.AUCTION), (1, Phase.BILLING), (2, Phase.REGISTRY)]


def test_a_process_cannot_wait_for_the_past():
    clock = Clock()

    def backwards():
        yield clock.at(dt.date(2027, 1, 2), Phase.AUCTION)
        yield clock.at(dt.date(2027, 1, 1), Phase.AUCTION)

    clock.start(backwards())
    with pytest.raises(ValueError, match="has passed"):
        clock.run()


def test_bad_input_met_by_a_nested_process_keeps_its_problems():
    clock = Clock()

    def inner():
        yield clock.at(dt.date(2027, 1, 1), Phase.AUCTION)
        raise InputError("wrong", "bids.csv")

    def outer():
        yield clock.start(inner())

    clock.start(outer())
    with pytest.raises(InputError, match=r"1 problem in bids\.csv"):
        clock.run()


def test_an_error_that_explains_another_of_its_kind_is_the_one_raised():
    clock = Clock()

    def explaining():
        yield clock.at(dt.date(2027, 1, 1), Phase.AUCTION)
        raise ValueError("AB is overloaded") from ValueError("infeasible")

    clock.start(explaining())
    with pytest.raises(ValueError, match="AB is overloaded"):
        clock.run()
