"""Dates and months as people type them. Each is read day first and month first; the file then chooses."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np

from simulator.base.errors import warn
from simulator.base.language import tr, tr_later
from simulator.base.limits import FIRST_YEAR, LAST_YEAR
from simulator.base.receipt import DATE_ORDER
from simulator.clock.date_text import (
    FIRST_OR_TENTH,
    month_as_day,
    readings,
)
from simulator.schemas.table import Column, Kind
from simulator.tables.cells.faults import Faults
from simulator.tables.cells.values import Coded, Note, text_of

_TIME = re.compile(
    r"[ t](?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\.?| ?h(?:rs?|oras)?\.?)?$", re.I
)
_IN_DIGITS = re.compile(r"\d\d?[/.-]\d\d?[/.-]\d\d(?:\d\d)?")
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

    return [f"{text[:4]}-01" if FIRST_OR_TENTH.fullmatch(text) and is_january(text) else text for text in texts]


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
