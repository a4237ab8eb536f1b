"""The dates of a report's rows, where its title has to give or settle them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markets.mexico.cenace.labels import Label, day_in_name
from simulator.base.errors import InputError, warn
from simulator.base.language import tr
from simulator.clock.date_text import readings
from simulator.schemas.table import DATE, Column
from simulator.tables.cells.values import Body, Coded, text_of, without_blank_rows
from simulator.tables.reading.sheet import Sheet

MAX_DAYS_AHEAD = 7  # a day's prices are made on the day before, or revised later


def dated_by_label(sheet: Sheet, label: Label) -> Sheet:
    """A daily report, with the column of dates that it lacks."""
    if label.day is None:
        raise InputError(
            tr(
                'it does not say which day it is for: it has no "Fecha" column or title row. Download it again, or '
                'put the day in its name, as in "Dia 2017-06-20".'
            ),
            sheet.file,
        )
    if (named := day_in_name(sheet.file)) not in (None, label.day):
        raise InputError(
            tr("its title says {title}, but its name says {name}. Correct the wrong one.", title=label.day, name=named),
            sheet.file,
        )
    if label.stamp and _cannot_be_of(label.day, label.stamp.date()):
        warn(
            tr(
                "{file}: it is read as of {day}, but it was made on {made}. Check its title.",
                file=sheet.file,
                day=label.day,
                made=label.stamp.date(),
            )
        )

    def load(columns: Sequence[Column]) -> Body:
        body = without_blank_rows(sheet.load([column for column in columns if column.name != DATE.name]))
        dates = Coded(np.zeros(len(body.lines), np.int8), [str(label.day)])
        return replace(body, cells={**body.cells, DATE.name: dates})

    positions = {**sheet.header.positions, DATE.name: len(sheet.header.cells)}
    return replace(sheet, header=replace(sheet.header, positions=positions), load=load)


def dated_by_rows(sheet: Sheet, label: Label) -> Sheet:
    """Dates such as 4/1/2017 are read in the order that puts them all in the month of the title, if one does."""
    month = label.day.month if label.day else label.month

    def load(columns: Sequence[Column]) -> Body:
        body = sheet.load(columns)
        if isinstance(cells := body.cells[DATE.name], Coded) and (dates := _in_month(cells.values, month, sheet.file)):
            return replace(body, cells={**body.cells, DATE.name: Coded(cells.codes, dates)})
        return body

    return replace(sheet, load=load)


def _cannot_be_of(day: dt.date, made: dt.date) -> bool:
    """Made too early, or on the eve of that day in another year."""
    next_day = made + dt.timedelta(1) if made < dt.date.max else made
    other_year = next_day != day and (next_day.month, next_day.day) == (day.month, day.day)
    return other_year or (day - made).days > MAX_DAYS_AHEAD


def _in_month(values: Sequence[object], month: int | None, file: str) -> list[str]:
    """The ISO dates, or none. Excel in another locale takes 01/04/2017 for 4 January, and leaves 13/04/2017 as text."""
    typed = [text_of(value) for value in values]
    swapped = [
        f"{value:%Y-%d-%m}" if isinstance(value, dt.date) and value.day <= 12 else text
        for value, text in zip(values, typed, strict=True)
    ]
    # One date alone may as well be right, under a wrong title.
    for texts in (typed, swapped) if len({*typed} - {""}) > 1 else (typed,):
        for dates in zip(*map(readings, texts), strict=True):
            if all(date and int(date[5:7]) == month for date, text in zip(dates, texts, strict=True) if text):
                if texts is swapped:
                    was, now = next(pair for pair in zip(typed, swapped, strict=True) if pair[0] != pair[1])
                    warn(
                        tr(
                            "{file}: a spreadsheet swapped days and months. Its {was} is read as {now}, and so on.",
                            file=file,
                            was=was,
                            now=now,
                        )
                    )
                return list(dates)
    return []
