import datetime as dt

import pandas as pd
import pytest

from simulator import Case
from simulator.base.errors import InputError, PorteoWarning

ZONE = "America/New_York"
DAYS = {"2024-01-10": 24, "2024-03-10": 23, "2024-11-03": 25}
HOUR = pd.Timedelta(hours=1)


def table(day="2024-01-10", header="timestamp", written=lambda starts: starts):
    """The price is the elapsed hour at A, and a hundred more at B."""
    starts = pd.Series(pd.date_range(day, periods=DAYS[day], freq="h", tz=ZONE))
    times = {header: written(starts)}
    return pd.concat(
        [pd.DataFrame({**times, "node": node, "price": starts.index + more}) for node, more in (("A", 1), ("B", 101))],
        ignore_index=True,
    )


def read(source, zone=ZONE, **settings):
    return Case(prices=source, settings={"calendar.timezone": zone, **settings}).prices()


def assert_is_the_day(panel, day="2024-01-10"):
    assert (str(panel.start), str(panel.end)) == (day, day)
    assert panel.component("price").tolist() == [[hour, hour + 100] for hour in range(1, DAYS[day] + 1)]


def local(times):
    return times.dt.tz_localize(None)


FORMS = {
    "offset": ("timestamp", lambda starts: starts.astype(str)),
    "zulu": ("datetime", lambda starts: starts.dt.tz_convert("UTC").dt.strftime("%Y-%m-%dT%H:%M:%S.000Z")),
    "utc in the header": ("interval_start_utc", lambda starts: local(starts.dt.tz_convert("UTC"))),
    "local": ("Fecha", local),
    "twelve hours": ("Time Stamp", lambda starts: starts.dt.strftime("%d-%b-%Y %I:%M:%S %p")),
    "end with offset": ("Interval End", lambda starts: starts + HOUR),
    "end on the clock": ("Hour Ending", lambda starts: local(starts + HOUR)),
    "start plus one": ("Hour Ending", lambda starts: local(starts) + HOUR),
    "hour 24": ("Fecha y hora", lambda starts: starts.map(lambda time: f"{time:%Y-%m-%d} {time.hour + 1}:00")),
}


@pytest.mark.slow
@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_timestamp_gives_the_elapsed_hours_of_any_day(form, day):
    assert_is_the_day(read(table(day, *FORMS[form]).to_csv(index=False).encode()), day)


@pytest.mark.parametrize("index", [None, "named", "unnamed"])
@pytest.mark.parametrize("form", ["frame", "parquet", "csv", "xlsx"])
def test_timestamps_are_read_from_every_kind_of_file_and_from_an_index(tmp_path, form, index):
    prices, path = (
        table("2024-11-03", written=local if form == "xlsx" else lambda starts: starts),
        tmp_path / f"a.{form}",
    )
    if index:
        prices = prices.set_index("timestamp").rename_axis("timestamp" if index == "named" else None)
    if form != "frame":
        getattr(prices, {"xlsx": "to_excel"}.get(form, f"to_{form}"))(path, index=bool(index))
    assert_is_the_day(read(prices if form == "frame" else path), "2024-11-03")


def test_the_newest_row_may_come_first():
    assert_is_the_day(read(table("2024-11-03", written=local).iloc[::-1]), "2024-11-03")


def test_the_table_of_gridstatus_is_read_without_its_real_time_rows():
    hourly = table(header="Interval Start").rename(columns={"node": "Location", "price": "LMP"})
    hourly = hourly.assign(Time=hourly["Interval Start"], Market="DAY_AHEAD_HOURLY", Energy=hourly.LMP, Loss=0)
    hourly = hourly.assign(**{"Interval End": hourly.Time + HOUR, "Location Type": "Zone", "Congestion": 0})
    assert_is_the_day(read(hourly))
    assert_is_the_day(read(hourly, zone=None))
    real_time = hourly.assign(**{"Interval Start": hourly.Time + HOUR / 12, "Market": "REAL_TIME_5_MIN"})
    with pytest.warns(PorteoWarning, match="48 real-time rows .REAL_TIME_5_MIN"):
        assert_is_the_day(read(pd.concat([real_time, hourly])))


def test_times_of_day_may_stand_beside_a_column_of_dates():
    assert_is_the_day(
        read(table(header="Hour Ending", written=lambda starts: starts.index + 1).assign(date="2024-01-10"))
    )


def test_a_spreadsheets_serial_numbers_and_drift_are_read():
    assert_is_the_day(read(table(written=lambda starts: 45301 + starts.index / 24)))
    assert_is_the_day(read(table(written=lambda starts: local(starts) - dt.timedelta(milliseconds=5))))


def test_times_from_one_to_midnight_are_taken_for_ends_with_a_warning():
    with pytest.warns(PorteoWarning, match="end of its hour"):
        assert_is_the_day(read(table(written=lambda starts: local(starts) + HOUR)))


def test_times_of_another_clock_are_converted_with_a_warning():
    with pytest.warns(PorteoWarning, match="is read as 2024-01-09 23:00 in America/Mexico_City"):
        assert read(table(), "America/Mexico_City").component("price")[23:25, 0].tolist() == [1, 2]


def test_a_header_may_be_mapped_to_the_date():
    assert_is_the_day(read(table(header="Momento"), **{"columns.prices.date": "Momento"}))


@pytest.mark.parametrize(
    ("day", "written", "zone", "message"),
    [
        ("2024-01-10", lambda starts: starts[0] + starts.index * HOUR / 4, ZONE, "line 2.*00:15 is not on the hour"),
        ("2024-01-10", lambda starts: starts[0] + starts.index * HOUR * 24, ZONE, "only time of day"),
        ("2024-01-10", lambda starts: starts.dt.tz_convert("UTC"), None, "in UTC.*calendar.timezone"),
        ("2024-03-10", lambda starts: starts, None, "more than one offset.*calendar.timezone"),
        ("2024-03-10", lambda starts: local(starts)[0] + starts.index * HOUR, ZONE, "line 3.*the clock skips"),
        ("2024-01-10", lambda starts: starts.dt.strftime("%d/%m/%Y %H:%M"), ZONE, "input.date_order"),
        ("2024-01-10", lambda starts: starts.astype(str).mask(starts.index == 4, "x"), ZONE, 'line 5.*"x" is not a'),
        ("2024-01-10", lambda starts: starts.mask(starts.index == 4), ZONE, "line 5.*blank"),
    ],
)
def test_times_that_do_not_give_the_markets_hours_are_refused(day, written, zone, message):
    with pytest.raises(InputError, match=message):
        read(table(day, written=written), zone)
