"""Dates and months as people type them. Each is read day first and month first; the file then chooses."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from simulator.errors import warn
from simulator.language import tr, tr_later
from simulator.limits import FIRST_YEAR, LAST_YEAR
from simulator.receipt import DATE_ORDER
from simulator.tables.cells.faults import Faults
from simulator.tables.cells.values import Coded, Note, text_of
from simulator.tables.names import fold
from simulator.tables.schema import Column, Kind

EXCEL_DAY_ZERO = dt.date(1899, 12, 30)
CENTURY_PIVOT = 70  # a year of two digits below this is 20xx
ENDS = ("end", "fit_end")
STARTS_AND_ENDS = ("start", "in_force_from", *ENDS)
_NAMES = (  # not a message
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "january february march april may june july august september october november december",
)
MONTHS = {name[:n]: month for names in _NAMES for month, name in enumerate(names.split(), 1) for n in (3, 4, None)}
MONTHS |= {"set": 9, "setiembre": 9}
_WEEKDAY = r"^(?:lunes|martes|miercoles|jueves|viernes|sabado|domingo|(?:mon|tues|wednes|thurs|fri|satur|sun)day)\b"
_MIDNIGHT = r"[ t](?:0?0:00(?::00(?:[.,]0+)?)?(?: ?z| ?[-+]\d\d:?\d\d)?|12:00(?::00)? ?a\.? ?m\.?)$"
_TIME = re.compile(
    r"[ t](?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\.?| ?h(?:rs?|oras)?\.?)?$", re.I
)
_IN_DIGITS = re.compile(r"\d\d?[/.-]\d\d?[/.-]\d\d(?:\d\d)?")
_FIRST_OR_TENTH = re.compile(r"\d{4}[.,]1")  # January, or what a spreadsheet makes of October's 2027.10
_SERIAL_TIME = re.compile(r"(?<=^\d{5})[.,]\d+$")
_NOT_READ = {
    Kind.DATE: tr_later('"{}" is not a date. Write it as 2026-03-31, with no time of day.'),
    Kind.MONTH: tr_later('"{}" is not a month. Write it as 2026-03.'),
    Kind.ANY_MONTH: tr_later('"{}" is not a month. Write it as 2026-03, or as 1 to 12 for every year.'),
}
_NOT_TIMED = tr_later('"{}" is not a date. Write it as 2026-03-31 or 2026-03-31 14:30, in local time.')


def read_dates(columns: Sequence[Column], faults: Faults, setting: str) -> dict[str, Coded]:
    """Each column as ISO text, with "" for blanks and for cells that have a problem."""
    cells = {c.name: each for c in columns if isinstance(each := faults.body.cells[c.name], Coded)}
    texts = {c.name: _with_januaries([_typed(value, c) for value in cells[c.name].values]) for c in columns}
    pairs = {c.name: [_readings_in(text, c) for text in texts[c.name]] for c in columns}
    order = setting if setting != "auto" else _order_shown(pairs)
    if order in ("day-first", "month-first") and any(a != b for column in pairs.values() for a, b in column):
        source = tr("as the dates show") if setting == "auto" else "input.date_order"
        faults.notes.append(Note(DATE_ORDER, order, source))
    for column in columns:
        if months := [
            text for text in texts[column.name] if month_as_day(text, column.name) and column.kind is Kind.DATE
        ]:
            example = {"month": months[0], "day": month_as_day(months[0], column.name)}
            detail = (
                tr('a month is its last day: "{month}" is {day}', **example)
                if column.name == "end"
                else tr('a month is its first day: "{month}" is {day}', **example)
            )
            faults.notes.append(Note("default", column.name, detail))
    if order == "month-first" != setting:
        _warn_month_first([text for column in texts.values() for text in column], faults.file)
    _warn_half_converted([value for c in columns if c.kind is Kind.DATE for value in cells[c.name].values], faults.file)
    found = {}
    for column in columns:
        values, reasons = [], []
        for typed, pair in zip(cells[column.name].values, pairs[column.name], strict=True):
            value, reason = _choose(pair, order, column) if text_of(typed) else ("", "")
            values.append(value)
            reasons.append(reason)
        codes = cells[column.name].codes
        if any(reasons):
            ambiguous = [not order and first != second for first, second in pairs[column.name]]
            _report(faults, column.name, codes, reasons, ambiguous)
        found[column.name] = Coded(codes, values)
    return found


def month_as_day(text: str, name: str) -> str:
    """The first day of a month that is given as a start, and its last as an end. Otherwise nothing."""
    if name not in STARTS_AND_ENDS or any(readings(text)) or not (month := readings(text, Kind.MONTH)[0]):
        return ""
    return f"{month}-{calendar.monthrange(int(month[:4]) or 1, int(month[5:]))[1] if name in ENDS else 1:02}"


def _readings_in(text: str, column: Column) -> tuple[str, str]:
    day = month_as_day(text, column.name) if column.kind is Kind.DATE else ""
    return (day, day) if day else readings(text, column.kind)


def _typed(value: object, column: Column) -> str:
    return _SERIAL_TIME.sub("", _TIME.sub("", text_of(value))) if column.timed else text_of(value)


def _with_januaries(texts: list[str]) -> list[str]:
    """`2027.1` is January beside `2027.10`, or beside `2027.2` in a column that does not run through October."""

    def is_january(text: str) -> bool:
        months = {month for month in (2, 9, 10, 11) if f"{text[:5]}{month}" in texts}
        return 10 in months or months == {2}

    return [f"{text[:4]}-01" if _FIRST_OR_TENTH.fullmatch(text) and is_january(text) else text for text in texts]


@lru_cache(maxsize=2**16)
def readings(text: str, kind: Kind = Kind.DATE) -> tuple[str, str]:
    """The ISO form if the day comes first, and if the month does; "" where that makes no sense."""
    text = re.sub(rf"{_WEEKDAY}|{_MIDNIGHT}|\b(?:del?|of)\b|(?<=\d)(?:st|nd|rd|th)\b", " ", fold(text[:100]))
    if not re.fullmatch(r"[a-z0-9 ,./-]+", text) or text.startswith("-"):
        return "", ""
    if _FIRST_OR_TENTH.fullmatch(text):
        return "", ""
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"^(\d+)[.,]0+$", r"\1", text))
    if kind is not Kind.DATE and (month := _month(parts, kind)):
        return month, month
    first, second = (_iso(day, kind) for day in _days(parts))
    return first, second


def _month(parts: list[str], kind: Kind) -> str:
    if len(parts) == 1 and len(parts[0]) == 6 and parts[0].isdigit():
        parts = [parts[0][:4], parts[0][4:]]
    if len(parts) == 1 and kind is Kind.ANY_MONTH:
        return f"{month:02}" if (month := _month_number(parts[0])) else ""
    if len(parts) != 2:
        return ""
    year, name = parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]
    if year.isdigit() and (len(year) == 4 or (len(year) == 2 and name in MONTHS)) and (month := _month_number(name)):
        return f"{_year(year):04}-{month:02}"
    return ""


def _month_number(text: str) -> int:
    return int(text) if text.isdigit() and 1 <= int(text) <= 12 else MONTHS.get(text, 0)


def _year(text: str) -> int:
    return int(text) + (0 if len(text) == 4 else 2000 if int(text) < CENTURY_PIVOT else 1900)


def _days(parts: list[str]) -> tuple[dt.date | None, dt.date | None]:
    if len(parts) == 1 and parts[0].isdigit() and len(digits := parts[0]) in (5, 8):
        serial = len(digits) == 5
        day = EXCEL_DAY_ZERO + dt.timedelta(int(digits)) if serial else _day(digits[:4], digits[4:6], digits[6:])
        return day, day
    if len(parts) != 3:
        return None, None
    first, second, third = parts
    if first.isdigit() and len(first) == 4:
        return _day(first, second, third), _day(first, second, third)
    day_first, month_first = _day(third, second, first), _day(third, first, second)
    if first in MONTHS or second in MONTHS:
        return day_first or month_first, day_first or month_first
    return day_first, month_first


def _day(year: str, month: str, day: str) -> dt.date | None:
    try:
        return dt.date(_year(year), _month_number(month), int(day)) if len(year) in (2, 4) and len(day) < 3 else None
    except ValueError:
        return None


def _iso(day: dt.date | None, kind: Kind) -> str:
    """A month may be given by its first or last day, which is what a spreadsheet makes of it."""
    if day is None or kind is Kind.DATE:
        return day.isoformat() if day else ""
    return day.isoformat()[:7] if day.day == 1 or day == dt.date.max or (day + dt.timedelta(1)).day == 1 else ""


def _order_shown(pairs: dict[str, list[tuple[str, str]]]) -> str:
    every = [pair for column in pairs.values() for pair in column]
    shown = {"day-first" if first else "month-first" for first, second in every if bool(first) != bool(second)}
    return "both" if len(shown) > 1 else min(shown, default="")


def _warn_month_first(texts: list[str], file: str) -> None:
    """In a column of months too, where 04/01/2027 shows the order only because 4 January is no month."""
    for text in texts:
        if all(days := readings(text)) and days[0] != days[1]:
            warn(
                tr(
                    '{file}: dates are read month first, so "{text}" is {taken} and not {other}. Set input.date_order '
                    "to choose.",
                    file=file,
                    text=text,
                    taken=days[1],
                    other=days[0],
                )
            )
            return


def _warn_half_converted(values: list[object], file: str) -> None:
    """A spreadsheet that expects the other order swaps the dates that it can, and leaves the rest as text."""
    days = [value for value in values if isinstance(value, dt.date) and value == value]
    texts = [text for value in values if isinstance(value, str) and _IN_DIGITS.fullmatch(text := value.strip())]
    if not texts or any(day.day > 12 for day in days) or any(all(readings(text)) for text in texts):
        return
    if day := next((day for day in days if day.day != day.month), None):
        warn(
            tr(
                '{file}: "{text}" is text among date cells, as when a spreadsheet swaps days and months. Check that '
                "{day:%Y-%m-%d} is not meant to be {day:%Y-%d-%m}, and so on.",
                file=file,
                text=texts[0],
                day=day,
            )
        )


def _choose(pair: tuple[str, str], order: str, column: Column) -> tuple[str, str]:
    """The value, or the reason why there is none."""
    first, second = pair
    if not first and not second:
        return "", tr(_NOT_TIMED if column.timed else _NOT_READ[column.kind])
    if first != second and order == "both":
        return "", tr(
            '"{}" is among dates of which some put the day first and some the month. Write them as 2026-03-31.'
        )
    if first != second and not order:
        return "", tr(
            '"{{}}" could be {first} or {second}, and nothing else in the file settles it. Set input.date_order to '
            "day-first or month-first.",
            first=first,
            second=second,
        )
    if not (value := second if order == "month-first" else first):
        return "", tr('"{{}}" is not {order}, as input.date_order says. Correct one or the other.', order=order)
    if len(value) > 2 and not FIRST_YEAR <= int(value[:4]) <= LAST_YEAR:
        return "", tr(
            '"{{}}" is outside the years {first} to {last}. Correct the year.', first=FIRST_YEAR, last=LAST_YEAR
        )
    return value, ""


def _report(faults: Faults, name: str, codes: np.ndarray, reasons: list[str], ambiguous: list[bool]) -> None:
    def message(row: int) -> str:
        return reasons[int(codes[row])].replace("{}", faults.typed(name, row))

    faults.add_once(DATE_ORDER, name, np.array(ambiguous)[codes], message)
    faults.add(name, np.array([bool(reason) for reason in reasons])[codes], message)
