"""Dates and months as people type them, read with the day first and with the month first."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from functools import lru_cache

from simulator.base.names import fold
from simulator.schemas.table import Kind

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
FIRST_OR_TENTH = re.compile(r"\d{4}[.,]1")  # January, or what a spreadsheet makes of October's 2027.10


def month_as_day(text: str, name: str) -> str:
    """The first day of a month that is given as a start, and its last as an end. Otherwise nothing."""
    if name not in STARTS_AND_ENDS or any(readings(text)) or not (month := readings(text, Kind.MONTH)[0]):
        return ""
    return f"{month}-{calendar.monthrange(int(month[:4]) or 1, int(month[5:]))[1] if name in ENDS else 1:02}"


@lru_cache(maxsize=2**16)
def readings(text: str, kind: Kind = Kind.DATE) -> tuple[str, str]:
    """The ISO form if the day comes first, and if the month does; "" where that makes no sense."""
    text = re.sub(rf"{_WEEKDAY}|{_MIDNIGHT}|\b(?:del?|of)\b|(?<=\d)(?:st|nd|rd|th)\b", " ", fold(text[:100]))
    if not re.fullmatch(r"[a-z0-9 ,./-]+", text) or text.startswith("-"):
        return "", ""
    if FIRST_OR_TENTH.fullmatch(text):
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
