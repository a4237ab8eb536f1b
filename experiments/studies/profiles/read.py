"""Reading the `profiles` table, long or with a column for each hour."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.studies.profiles.layout import layout_of
from experiments.studies.profiles.model import DAY_HOURS, Profiles
from experiments.studies.schemas import HOUR_COLUMNS, PROFILE_KEYS
from experiments.studies.settings import StudySettings
from simulator.base.errors import Findings, InputError, file_of, format_names
from simulator.base.language import tr
from simulator.case import Case
from simulator.clock.calendar import Calendar
from simulator.clock.hours import renumber
from simulator.schemas.table import Known
from simulator.tables.reading.headers import Header
from simulator.tables.reading.units import SIZES, words_of


def read_profiles(case: Case, positions: pd.Series) -> Profiles:
    """`positions` has the names that the table may use."""
    schema, header = layout_of(case)
    known = {"position": Known(positions.tolist(), tr("a position"))}
    table = case.table(schema, known if "position" in header.positions else None, categorical=True)
    file = file_of(table)
    if "position" not in header.positions:
        if len(positions) > 1:
            raise InputError(tr("there are several positions. Add a position column to say whose MW these are."), file)
        table["position"] = pd.Categorical.from_codes(np.zeros(len(table), np.int8), positions.tolist())
    table = _with_years(table)
    table = _long(table, header) if "hour" not in schema.names else _checked(table, header)
    table.attrs["file"] = file

    clock, calendar = case.settings(StudySettings).profile_clock, case.calendar()
    table = _from_hour_1(table, calendar if clock == "market" else Calendar())
    has_hour, has_date = table["hour"].notna(), table["date"].notna()
    typical, amounts = table[has_hour & ~has_date], table[~has_hour]
    _check_typical_days(typical)
    hourly = _in_their_days(table if has_date.all() else table[has_date], calendar if clock == "market" else Calendar())
    return Profiles.of(hourly, typical, amounts, calendar, clock)


def _with_years(table: pd.DataFrame) -> pd.DataFrame:
    """A month from 1 to 12 beside a `year` is that month of that year."""
    has_year = table["year"].notna() & table["date"].isna()
    if not has_year.any():
        return table
    year, month = table["year"].astype(str), table["month"].astype(str)
    joined = month.mask(has_year & (month.str.len() == 2), year + "-" + month)
    with Findings() as findings:
        wrong = has_year & (joined.str[:4] != year)
        findings.rows(table, wrong, "year", tr("a year needs a month of that year. Give one, or leave the year blank."))
    return table.assign(month=joined)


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
    return (
        wide[list(PROFILE_KEYS)]
        .iloc[row]
        .assign(hour=pd.array(hours[column], "Int64"), mw=cells[row, column], mwh=np.nan)
    )


def _checked(table: pd.DataFrame, header: Header) -> pd.DataFrame:
    """Without its blank rows, which are hours that it lacks. In one hour, MWh are MW."""
    no_hour, has_mw, has_mwh = table["hour"].isna(), table["mw"].notna(), table["mwh"].notna()
    if has_mw.all() and not has_mwh.any() and not no_hour.any():
        return table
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


def _from_hour_1(table: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Hours that run from 0 to 23 become 1 to 24. An hour 25 of 0 MW on an ordinary day is only a filler."""
    hours = table["hour"].to_numpy(float, na_value=np.nan)
    if (hours == 0).any():
        with Findings() as findings:
            message = tr("the table has both hour 0 and hour 24. Number the hours 1 to 24, or 0 to 23.")
            findings.rows(table, (hours == 0) & (np.cumsum(hours == 0) == 1) & (np.nanmax(hours) > 23), "hour", message)
        return table.assign(hour=table["hour"] + 1)
    is_filler = (hours > DAY_HOURS) & (table["mw"] == 0).to_numpy()
    if is_filler.any():
        days = table["date"][is_filler]
        is_filler[is_filler] = [pd.isna(day) or calendar.hours_in(day.date()) <= DAY_HOURS for day in days]
    return table[~is_filler] if is_filler.any() else table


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
        findings.rows(hourly, (hours == 0) & ~repeated, "hour", lambda row: _too_many_hours(row.date, calendar))
        findings.rows(hourly, (hours > 0) & repeated, "hour", tr("an earlier row has this hour. Remove one."))
    return hourly.assign(hour=hours) if len(doubtful) else hourly


def _too_many_hours(day: pd.Timestamp, calendar: Calendar) -> str:
    return tr(
        "{day:%Y-%m-%d} has only {hours} hours, and the table has more. Remove one. If every day has 24 hours, "
        'set study.profile_clock to "wall" or to "standard".',
        day=day,
        hours=calendar.hours_in(day.date()),
    )
