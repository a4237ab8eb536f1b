"""Reading the `profiles` table, long or with a column for each hour."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.studies.profiles.model import DAY_HOURS, Profiles
from experiments.studies.schemas import PROFILES
from experiments.studies.settings import StudySettings
from simulator.base.errors import Findings, InputError, file_of, format_names, noting_warnings
from simulator.base.language import tr
from simulator.base.receipt import recording
from simulator.case import Case
from simulator.clock.calendar import Calendar
from simulator.clock.hours import renumber
from simulator.config.sections import InputSettings
from simulator.schemas.table import Column, Kind, Known, Schema
from simulator.tables.reading.headers import Header
from simulator.tables.reading.sources import open_sheet
from simulator.tables.reading.units import SIZES, words_of

KEYS = ["position", "date", "month", "season"]
HOUR_COLUMNS = {f"mwh_hour_{hour}": hour for hour in range(DAY_HOURS + 2)}
NEEDED_HOURS = (1, 12, 23)  # a header that has these is that of a table of days by hours


def read_profiles(case: Case, positions: pd.Series) -> Profiles:
    """`positions` has the names that the table may use."""
    schema, header = _layout(case)
    known = {"position": Known(positions.tolist(), tr("a position"))}
    table = case.table(schema, known if "position" in header.positions else None, categorical=True)
    file = file_of(table)
    if "position" not in header.positions:
        if len(positions) > 1:
            raise InputError(tr("there are several positions. Add a position column to say whose MW these are."), file)
        table["position"] = pd.Categorical.from_codes(np.zeros(len(table), np.int8), positions.tolist())
    table = _long(table, header) if "hour" not in schema.names else _checked(table, header)
    table.attrs["file"] = file

    clock, calendar = case.settings(StudySettings).profile_clock, case.calendar()
    has_hour, has_date = table["hour"].notna(), table["date"].notna()
    typical, amounts = table[has_hour & ~has_date], table[~has_hour]
    _check_typical_days(typical)
    hourly = _in_their_days(table[has_date], calendar if clock == "market" else Calendar())
    return Profiles.of(hourly, typical, amounts, calendar, clock)


def _layout(case: Case) -> tuple[Schema, Header]:
    """The schema that suits the table's header. Only the top of a text file is read here."""
    header = _header(case, PROFILES)
    if "hour" not in header.positions:
        by_hour = _with_hour_columns()
        if (wide := _header(case, by_hour)).fits(by_hour):
            return by_hour, wide
    found = header.positions.keys()
    if not {"mw", "mwh"} & found or not {"hour", "month"} & found:
        return PROFILES, replace(header, positions={"position": 0})  # the reader says what it lacks
    needs_hour = "hour" in found and not {"mw", "mwh"} <= found
    required = {"position": True, "hour": needs_hour}
    schema = replace(
        PROFILES, columns=tuple(replace(c, required=required.get(c.name, False)) for c in PROFILES.columns)
    )
    return schema, header


def _header(case: Case, schema: Schema) -> Header:
    source = case.source(PROFILES)
    with suppress(InputError), recording([]), noting_warnings([], silent=True):
        return open_sheet(source, case.schema(schema), case.settings(InputSettings)).header
    return Header([])


def _with_hour_columns() -> Schema:
    """Their cells may be blank, as hour 25 is on all days but one."""

    def column(name: str, hour: int) -> Column:
        numbers = (f"{hour}", f"{hour:02}")
        headers = [f"{word} {number}" for word in ("", "h", "he", "hr", "hora", "hour") for number in numbers]
        headers += [f"{number}{ending}" for number in numbers for ending in (":00", ":00:00", "h")]
        return Column(name, Kind.NUMBER, "MW.", required=hour == NEEDED_HOURS[1], aliases=tuple(headers))

    keys = [each for each in PROFILES.columns if each.name in KEYS]
    hours = [column(name, hour) for name, hour in HOUR_COLUMNS.items()]
    sums = ("total", "suma", "sum", "promedio", "mean", "average")
    return replace(PROFILES, columns=(*keys, *hours), key=tuple(KEYS), ignored=sums)


def _long(wide: pd.DataFrame, header: Header) -> pd.DataFrame:
    """A row for each cell that is filled. Columns may run from 1 to 24, from 0 to 23, or from 01:00 to 00:00."""
    places = {hour: header.positions[name] for name, hour in HOUR_COLUMNS.items() if name in header.positions}
    given = sorted(places, key=places.__getitem__)
    if given == [*range(1, DAY_HOURS), 0] or given == list(range(DAY_HOURS)):
        hours = np.arange(1, DAY_HOURS + 1)
    elif {*given} - {DAY_HOURS + 1} == {*range(1, DAY_HOURS + 1)}:
        hours = np.array(given)
    else:
        message = tr(
            "it has columns for the hours {hours}. Give one for each, from 1 to 24.", hours=format_names(given, 26)
        )
        raise InputError(message, file_of(wide))
    cells = wide[[f"mwh_hour_{hour}" for hour in given]].to_numpy()
    row, column = np.nonzero(~np.isnan(cells))
    return wide[KEYS].iloc[row].assign(hour=pd.array(hours[column], "Int64"), mw=cells[row, column], mwh=np.nan)


def _checked(table: pd.DataFrame, header: Header) -> pd.DataFrame:
    """Without its blank rows, which are hours that it lacks. In one hour, MWh are MW."""
    no_hour, has_mw, has_mwh = table["hour"].isna(), table["mw"].notna(), table["mwh"].notna()
    states_unit = "mw" in header.sized or ("mw" in header.positions and SIZES.keys() & words_of(header.label("mw")))
    with Findings() as findings:
        findings.rows(table, has_mw & has_mwh, "mwh", tr("the row has mw too. Give one of them."))
        findings.rows(
            table,
            no_hour & (table["date"].notna() | (table["month"] == "") | table["season"].notna()),
            "hour",
            tr("it is blank. Give it, or give a month alone for that month's amount."),
        )
        findings.rows(
            table,
            no_hour & has_mw & (not states_unit) & ~no_hour.duplicated(),
            "mw",
            tr("a month's amount may be energy or mean power. Head this column mwh or mw."),
        )
    return table.assign(mw=table["mw"].fillna(table["mwh"].mask(no_hour)))[has_mw | has_mwh]


def _check_typical_days(typical: pd.DataFrame) -> None:
    days = typical.groupby(["position", "month", "season"], dropna=False, observed=True)["hour"]
    with Findings() as findings:
        findings.rows(
            typical,
            ((days.transform("size") != DAY_HOURS) | (days.transform("max") > DAY_HOURS)) & (days.cumcount() == 0),
            "hour",
            lambda row: tr(
                'rows with no date are a typical day, and this one of "{position}" does not have the hours 1 to 24. '
                "Give each of them, with 0 where there is no power.",
                position=row.position,
            ),
        )


def _in_their_days(hourly: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """With each `hour` counted in elapsed hours of the calendar's days. Each position may number them its own way."""
    dates, hours = hourly["date"].to_numpy("datetime64[D]"), hourly["hour"].to_numpy(np.int64, copy=True)
    odd = [
        day for day in pd.unique(dates.view(np.int64)).view(dates.dtype) if calendar.hours_in(day.item()) != DAY_HOURS
    ]
    doubtful = np.flatnonzero(np.isin(dates, np.array(odd, dates.dtype)) | (hours > DAY_HOURS))
    for rows in hourly.iloc[doubtful].groupby("position", observed=True).indices.values():
        hours[doubtful[rows]] = renumber(dates[doubtful[rows]], hours[doubtful[rows]], calendar)
    repeated = np.zeros(len(hourly), bool)
    if (hourly["month"] != "").any() or hourly["season"].notna().any():  # the reader counts those in the key
        repeated = hourly.duplicated(["position", "date", "hour"]).to_numpy()
    with Findings() as findings:
        findings.rows(hourly, (hours == 0) & ~repeated, "hour", lambda row: _no_such_hour(row.date, row.hour, calendar))
        findings.rows(hourly, (hours > 0) & repeated, "hour", tr("an earlier row has this hour. Remove one."))
    return hourly.assign(hour=hours)


def _no_such_hour(day: pd.Timestamp, hour: int, calendar: Calendar) -> str:
    return tr(
        "{day:%Y-%m-%d} has {hours} hours, so it has no hour {hour}. Remove it. If every day has 24 hours, "
        'set study.profile_clock to "wall" or to "standard".',
        day=day,
        hours=calendar.hours_in(day.date()),
        hour=hour,
    )
