import pandas as pd
import pytest

from simulator.base.errors import PorteoWarning
from simulator.schemas.table import Column, Kind, Schema
from tests.support.tables import column_of, problems, read


def days(*cells, **settings):
    return read(column_of("start", *cells), **settings)["start"].dt.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize(
    "typed",
    [
        "2017-04-20",
        "2017/4/20",
        "20170420",
        "2017-04-20T00:00:00Z",
        "20/04/2017",
        "20.4.17",
        "20/04/2017 12:00:00 a. m.",
        "4/20/2017 0:00",
        "20/Abril/2017",
        "20-abr.-17",
        "jueves, 20 de abril de 2017",
        "April 20th, 2017",
        "42845",  # 1 January 2017 is Excel's day 42736, and this is 109 days later
        "42845.0",
    ],
)
def test_a_date_with_one_reading_is_read(typed):
    assert days(typed) == ["2017-04-20"]


@pytest.mark.parametrize("typed", ["2017-04-20 13:00", "42845.5", "2017", "31/04/2017", "20/4", "soon", "0"])
def test_anything_else_is_not_a_date(typed):
    assert "is not a date" in problems(column_of("start", typed))[0]


@pytest.mark.parametrize("typed", ["0217-04-20", "31/12/9999", "99999"])
def test_a_year_far_from_ours_is_refused(typed):
    assert "outside the years 1950 to 2100" in problems(column_of("start", typed))[0]


def test_a_date_with_two_readings_names_the_setting_that_resolves_it():
    [problem] = problems(column_of("start", "4/1/2017", "1/1/2017"))
    assert "could be 2017-01-04 or 2017-04-01" in problem
    assert "input.date_order" in problem
    assert days("4/1/2017", date_order="day-first") == ["2017-01-04"]
    assert days("4/1/2017", date_order="month-first") == ["2017-04-01"]


def test_a_date_in_another_column_settles_it():
    assert read("right,mw,start,end\nA,1,1/4/2017,30/6/2017")["start"].item() == pd.Timestamp("2017-04-01")


def test_reading_month_first_is_never_silent():
    with pytest.warns(PorteoWarning, match="month first"):
        assert days("4/1/2017", "4/13/2017") == ["2017-04-01", "2017-04-13"]


def test_dates_in_both_orders_or_against_the_setting_are_refused():
    assert len(problems(column_of("start", "13/4/2017", "4/13/2017"))) == 2
    assert "is not day-first" in problems(column_of("start", "4/13/2017"), date_order="day-first")[0]


@pytest.mark.parametrize(
    "typed",
    ["2026-03", "2026-3", "03/2026", "202603", "mar-26", "Marzo de 2026", "2026-03-01", "01/03/2026", "31/3/2026"],
)
def test_a_month_is_read_in_any_form(typed):
    assert read(column_of("month", typed))["month"].item() == "2026-03"


@pytest.mark.parametrize("typed", ["3", "2026-13", "2026-03-26", "03-26"])
def test_a_month_needs_its_year_and_is_not_a_day_within_it(typed):
    assert "is not a month" in problems(column_of("month", typed))[0]


def test_a_month_of_every_year_is_a_number_or_a_name():
    assert read(column_of("repeat", "3", "Dic", "2026-03", ""))["repeat"].tolist() == ["03", "12", "2026-03", ""]


def test_a_month_that_could_be_a_day_of_january_is_read_with_a_warning():
    with pytest.warns(PorteoWarning, match='"04/01/2027" is 2027-04-01 and not 2027-01-04. Set input.date_order'):
        assert read(column_of("month", "04/01/2027"))["month"].tolist() == ["2027-04"]
    assert read(column_of("month", "04/01/2027"), date_order="month-first")["month"].tolist() == ["2027-04"]


def test_a_month_that_a_spreadsheet_may_have_shortened_is_refused():
    assert read(column_of("month", "2027.10", "2027.01"))["month"].tolist() == ["2027-10", "2027-01"]
    assert problems(column_of("month", "2027.1")) == ['line 2, month: "2027.1" is not a month. Write it as 2026-03.']
    assert len(problems(column_of("month", "2027.2", "2027.9", "2027.1"))) == 1
    for other in ("2027.10", "2027.2"):
        assert read(column_of("month", "2027.1", other))["month"].iloc[0] == "2027-01"


def test_a_date_of_receipt_may_have_a_local_time_in_any_form():
    schema = Schema("bids", "Bids.", (Column("submitted", Kind.DATE, "When.", timed=True),))
    days = read("submitted\n15/12/2026 10:00 hrs.\n46371.99\n2026-12-15T23:59", schema=schema)["submitted"]
    assert days.astype(str).tolist() == ["2026-12-15"] * 3  # serial 46023 is 1 January 2026, 348 days before
    assert "in local time" in problems("submitted\n2026-12-15T03:00:00+02:00", schema=schema)[0]
