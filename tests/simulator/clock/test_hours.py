import datetime as dt
import zoneinfo
from importlib.resources import files

import pandas as pd
import pytest

from simulator.base.errors import InputError
from simulator.clock.calendar import Calendar, load_zone
from simulator.clock.hours import elapsed_hours

MEXICO_CITY = Calendar("America/Mexico_City")
SHORT, LONG = "2017-04-02", "2016-10-30"


def day(date, hours):
    table = pd.DataFrame({"date": pd.Timestamp(date), "hour": list(hours)})
    table.index += 2
    table.attrs["file"] = "demand.csv"
    return table


@pytest.mark.parametrize("hours", [range(1, 24), [1, 2, *range(4, 25)]])
def test_a_short_day_is_numbered_to_23_or_to_24_without_3(hours):
    table = elapsed_hours(day(SHORT, hours), MEXICO_CITY)
    assert table.hour.tolist() == list(range(1, 24))
    assert table.attrs["file"] == "demand.csv"


def test_renumbering_a_short_day_leaves_the_next_day_alone():
    table = pd.concat([day(SHORT, [24, 2]), day("2017-04-03", [3, 24])])
    assert elapsed_hours(table, MEXICO_CITY).hour.tolist() == [23, 2, 3, 24]


def test_a_full_24_hours_on_a_short_day_is_refused_with_the_time_zone():
    with pytest.raises(InputError, match="23 hours in America/Mexico_City") as refusal:
        elapsed_hours(day(SHORT, range(1, 25)), MEXICO_CITY)
    assert [(each.file, each.line, each.column) for each in refusal.value.problems] == [("demand.csv", 4, "hour")]


def test_only_a_long_day_has_an_hour_25():
    assert elapsed_hours(day(LONG, range(1, 26)), MEXICO_CITY).hour.tolist() == list(range(1, 26))
    for date, calendar in [("2016-10-31", MEXICO_CITY), (SHORT, MEXICO_CITY), (LONG, Calendar())]:
        with pytest.raises(InputError, match="no hour 25"):
            elapsed_hours(day(date, [25]), calendar)


def test_a_table_with_no_rows_passes():
    assert elapsed_hours(day(SHORT, []), MEXICO_CITY).empty


def test_the_pinned_time_zones_are_used_and_not_older_ones_of_the_system(tmp_path):
    """The system's Mazatlan is made to keep summer time, as it does in rules from before 2022."""
    (tmp_path / "America").mkdir()
    (tmp_path / "America/Mazatlan").write_bytes(files("tzdata").joinpath("zoneinfo/America/Denver").read_bytes())
    before = zoneinfo.TZPATH
    zoneinfo.reset_tzpath([str(tmp_path)])
    try:
        summer = dt.datetime(2024, 7, 1)
        assert zoneinfo.ZoneInfo.no_cache("America/Mazatlan").utcoffset(summer) == dt.timedelta(hours=-6)
        assert load_zone.__wrapped__("America/Mazatlan").utcoffset(summer) == dt.timedelta(hours=-7)
    finally:
        zoneinfo.reset_tzpath(before)
