"""Words in both languages of a report, written side by side."""

from __future__ import annotations

import datetime as dt
import math
import re
from dataclasses import dataclass
from numbers import Real
from string import Formatter
from typing import Any

from simulator.base.language import Language

MISSING = "\N{EN DASH}"
LONGEST_NAME = 60  # characters of a user's name within a sentence
_MONTHS = {  # not a message
    "en": "January February March April May June July August September October November December",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
}


@dataclass(frozen=True, init=False)
class Text:
    """`Text("{who} earned {x:,.0f} MXN.", "{who} ganó {x:,.0f} MXN.", who=holder, x=12.3)`.

    The two templates are the program's own. Users' names go in as values, and are never read as templates. A value
    may be a number, a string, a date, another `Text`, or a list of these, which reads "a, b and c". The format
    `{x:short} MXN` gives "12.3 million MXN" and "12.3 millones de MXN", so a unit must follow it.
    """

    en: str
    es: str

    def __init__(self, en: str, es: str, /, **values: Any) -> None:
        object.__setattr__(self, "en", _Filler("en").format(en, **values) if values else en)
        object.__setattr__(self, "es", _Filler("es").format(es, **values) if values else es)

    def __add__(self, other: Text) -> Text:
        """One sentence after another."""
        return Text(f"{self.en} {other.en}".strip(), f"{self.es} {other.es}".strip())


Label = Text | str  # a plain string is the same in both languages: a user's name, or a unit
NOTHING = Text("", "")


def month(value: Any) -> Text:
    """Such as "March 2026", from "2026-03" or a date."""
    year, number = int(str(value)[:4]), int(str(value)[5:7])
    return Text(f"{month_name(number, 'en')} {year}", f"{month_name(number, 'es')} de {year}")


def short_month(value: Any) -> Text:
    """Such as "Mar 2026", for an axis or a table."""
    year, number = int(str(value)[:4]), int(str(value)[5:7])
    return Text(f"{month_name(number, 'en')[:3]} {year}", f"{month_name(number, 'es')[:3]} {year}")


def span(first: dt.date | Text, last: dt.date | Text) -> Text:
    """A period, as a sentence of its own."""
    if first == last:
        return Text("Period: {first}.", "Periodo: {first}.", first=first)
    spanish = "Periodo: de {first} a {last}." if isinstance(first, Text) else "Periodo: del {first} al {last}."
    return Text("Period: {first} to {last}.", spanish, first=first, last=last)


def month_name(number: int, language: Language) -> str:
    return _MONTHS[language].split()[number - 1]


def say(value: Any, language: Language, spec: str = "") -> str:
    """A value as a reader sees it. Both languages use the decimal point, as Mexico and the MER do."""
    if isinstance(value, Text):
        return value.es if language == "es" else value.en
    if isinstance(value, str):
        return value
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return MISSING
    if isinstance(value, dt.date):
        joint = " de " if language == "es" else " "
        return joint.join([str(value.day), month_name(value.month, language), str(value.year)])
    return _number(float(value), language, spec) if isinstance(value, Real) else str(value)


def shorten(name: str, most: int) -> str:
    """A long name loses its middle, since names often differ only at one end."""
    if len(name) <= most:
        return name
    tail = most // 3
    return f"{name[: most - tail - 1]}\N{HORIZONTAL ELLIPSIS}{name[-tail:]}"


def _number(value: float, language: Language, spec: str) -> str:
    if math.isinf(value):
        return "\N{INFINITY}" if value > 0 else "\N{MINUS SIGN}\N{INFINITY}"
    if spec == "short" and abs(value) >= 1e6:
        # Never "billion": a Spanish billón is a thousand times the English one.
        decimals = 2 if abs(value) < 1e7 else 1 if abs(value) < 1e9 else 0
        return f"{_number(value / 1e6, language, f',.{decimals}f')} {'millones de' if language == 'es' else 'million'}"
    if spec in ("", "short"):
        spec = ",.0f" if abs(value) >= 1000 or value.is_integer() else ",.2f"
    text = format(int(value) if spec.endswith(("d", ",")) and value.is_integer() else value, spec)
    return text.replace("-", "\N{MINUS SIGN}") if re.search("[1-9]", text) else text.lstrip("+-")


class _Filler(Formatter):
    def __init__(self, language: Language) -> None:
        self.language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list | tuple):
            items = [self.format_field(each, format_spec) for each in value]
            joint = " y " if self.language == "es" else " and "
            return joint.join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
        return shorten(value, LONGEST_NAME) if isinstance(value, str) else say(value, self.language, format_spec)
