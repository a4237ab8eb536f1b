"""What the title rows and the name of a CENACE file say that it holds."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.base.names import fold
from simulator.prices.markets import words_of

MONTHS = ("ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic")
MONTH = rf"({'|'.join(MONTHS)})[a-z]*"
DAY = rf"(\d\d?)[/ -](?:de )?(?:{MONTH}|(\d\d?))[/ -](?:de )?(\d{{4}})"  # 20/Junio/2017, 24/sep/2025, 24/09/2025
CENACE_TITLE = "centro nacional"  # not a message
SYSTEM_TITLES = {"baja california sur": "BCS", "baja california": "BCA", "nacional": "SIN"}  # not a message
PRICE_REPORTS = re.compile(r"precios? ?marg|precios ?(de energia en )?nodos ?distrib")


@dataclass(frozen=True)
class Label:
    """Whatever is not stated is None."""

    system: str | None = None
    market: str | None = None  # what a reply or a column of markets says
    other_report: str | None = None  # the title of a report that is not one of prices
    day: dt.date | None = None
    month: int | None = None
    year: int | None = None
    stamp: dt.datetime | None = None  # when CENACE made this version
    doubts: tuple[str, ...] = ()  # warnings, if the prices are taken for Mexican ones

    @property
    def period(self) -> str:
        if self.day or not self.month:
            return str(self.day or "")
        return f"{calendar.month_name[self.month]} {self.year or ''}".rstrip()

    def covers(self, day: dt.date) -> bool:
        return self.day in (None, day) and self.month in (None, day.month) and self.year in (None, day.year)


def is_cenace_title(titles: Iterable[str]) -> bool:
    return any(re.search("centro nacional de control|archivo descargado desde el", fold(row)) for row in titles)


def read_label(titles: Iterable[str], file: str, rows_are_dated: bool) -> Label:
    """The title rows prevail, and the name gives what they lack."""
    try:
        title, name = _of_titles([row for row in titles if row.strip()], rows_are_dated), _of_name(file)
    except ValueError as error:
        raise InputError(
            tr("its title or name has a date that does not exist ({error}). Correct it.", error=error), file
        ) from error
    if title.system and name.system and title.system != name.system:
        raise InputError(
            tr(
                "its title says {title}, but its name says {name}. Correct the name.",
                title=title.system,
                name=name.system,
            ),
            file,
        )
    period = title if title.period else name
    return replace(
        period, system=title.system or name.system, other_report=title.other_report, stamp=title.stamp or name.stamp
    )


def day_in_name(file: str) -> dt.date | None:
    """The day of `... Dia 2017-06-12 ...`. The date in `5_19-06-2017_...` is the stamp, a day early."""
    found = re.search(r"\bdia (\d{4}) (\d\d) (\d\d)", _words(file))
    return _date(*found.groups()) if found else None


def _of_titles(titles: list[str], rows_are_dated: bool) -> Label:
    rows = [fold(row) for row in titles]
    text = "\n".join(rows)
    system = re.search(rf"^sistema (?:interconectado |electrico )?({'|'.join(SYSTEM_TITLES)})", text, re.MULTILINE)
    day = re.search(rf"^fecha ?:? ?{DAY}(?! al? )", text, re.MULTILINE)
    if not day and not rows_are_dated:  # above dated rows, a date in a form that is not CENACE's may be anything
        day_first = re.sub(r"(\d{4})[/-](\d\d)[/-](\d\d)\b", r"\3/\2/\1", text)
        day = re.search(rf"^fecha[ :,;|]*{DAY}(?! al? )", day_first, re.MULTILINE)
    month = re.search(rf"\bmes de {MONTH} (?:del? )?(\d{{4}})", text)
    stamp = re.search(rf"creado el {DAY} (\d\d?):(\d\d):(\d\d)", text)
    subjects = [title for title, row in zip(titles, rows, strict=True) if not row.startswith(CENACE_TITLE)]
    other = is_cenace_title(titles) and not PRICE_REPORTS.search(text)
    return Label(
        system=SYSTEM_TITLES[system[1]] if system else None,
        other_report=next((row.strip() for row in subjects if other and re.search(r"\b(MDA|MTR)\b", row)), None),
        day=_day(day) if day else None,
        month=MONTHS.index(month[1]) + 1 if month else None,
        year=int(month[2]) if month else None,
        stamp=dt.datetime.combine(_day(stamp), dt.time(*map(int, stamp.groups()[4:]))) if stamp else None,  # type: ignore[arg-type]
    )


def _of_name(file: str) -> Label:
    words = _words(file)
    # "sin" is also a Spanish word, so a system counts only where CENACE puts it.
    system = re.search(r"\b(sin|bca|bcs) (?:mda|mtr|precios(?:marg|nodos))", words)
    month = re.search(rf"\bmes {MONTH} ?0[12]\b", words)
    stamp = None
    if version := re.search(r"\bv(\d{4}) (\d\d) (\d\d) (\d\d) (\d\d) (\d\d)", words):
        stamp = dt.datetime.strptime("".join(version.groups()), "%Y%m%d%H%M%S")
    elif version := re.search(r"^\d+ (\d\d) (\d\d) (\d{4}) (\d\d) (\d\d) (\d\d) (?:sin|bca|bcs) ", words):
        stamp = dt.datetime.strptime("".join(version.groups()), "%d%m%Y%H%M%S")
    return Label(
        system=system[1].upper() if system else None,
        day=day_in_name(file),
        month=MONTHS.index(month[1]) + 1 if month else None,
        stamp=stamp,
    )


def _day(found: re.Match[str]) -> dt.date:
    return _date(found[4], MONTHS.index(found[2]) + 1 if found[2] else found[3], found[1])


def _date(year: str, month: str | int, day: str) -> dt.date:
    return dt.date(int(year), int(month), int(day))


def _words(file: str) -> str:
    return words_of(re.split(r"[/\\]", file)[-1])
