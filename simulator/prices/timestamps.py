"""Prices that have a timestamp in place of `date` and `hour`."""

from __future__ import annotations

import datetime as dt
import json
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Dates, Ints
from simulator.base.errors import InputError, Problem, warn
from simulator.base.language import tr, tr_later
from simulator.base.receipt import note_used
from simulator.clock.calendar import Calendar, load_zone
from simulator.prices.markets import words_of
from simulator.schemas.prices import PRICES
from simulator.schemas.table import DATE, Column, Kind
from simulator.tables.cells.values import Body, Coded, text_of

ONE_HOUR = dt.timedelta(hours=1)
MINUTES_IN_DAY = 24 * 60
START, END = "start", "end"

_PLAIN = (  # not a message
    "time", "timestamp", "datetime", "fecha hora", "fecha y hora", "tiempo", "marca de tiempo", "marca temporal",
)  # fmt: skip
_EDGES = (  # not a message
    *(
        name
        for noun in ("interval", "period", "hour", "time", "datetime")
        for edge in ("start", "beginning", "end", "ending")
        for name in (f"{noun} {edge}", f"{edge} {noun}")
    ),
    *(f"{edge} {noun}" for edge in ("inicio", "fin") for noun in ("intervalo", "periodo", "hora")),
    *(f"{noun} {edge}" for noun in ("hora", "fecha hora") for edge in ("inicio", "inicial", "fin", "final")),
)
TIME = Column(
    "time",
    Kind.TEXT,
    "When the hour starts or ends.",
    required=False,
    aliases=tuple(f"{name} {zone}" for name in (*_PLAIN, *_EDGES) for zone in ("", "local", "utc", "gmt", "ept")),
    family=None,
)

_OFFSET = r"(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
_ZONE_IN_HEADER = re.compile(rf"(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:{_OFFSET})?", re.IGNORECASE)
_TIMESTAMP = re.compile(
    r"(?:(?P<day>.*?),?[ T]+)??(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?"
    rf"\s*(?:(?P<half>[ap])\.?\s?m\.?|h(?:rs?)?\.?)?\s*(?P<utc>Z|UTC|GMT)?\s*(?:{_OFFSET})?",
    re.IGNORECASE,
)
_EXCEL_SERIAL = re.compile(r"(\d{5})[.,](\d+)")


@dataclass(frozen=True)
class _Clock:
    """A time of day, and the offset from UTC if one is given. Both are in minutes."""

    minutes: int
    offset: int | None = None
    is_hour_24: bool = False  # typed so, which only the end of an hour can be

    def __str__(self) -> str:
        """The form in which it passes through the table reader."""
        return json.dumps(astuple(self))


def best_header(headers: Sequence[str]) -> str:
    """Of several columns of times, the one that leaves least to guess."""
    return min(headers, key=lambda each: ([START, None, END].index(_edge(each)), not _ZONE_IN_HEADER.search(each)))


def has_time_of_day(value: object) -> bool:
    """Whether a cell has a day, and a time other than midnight."""
    day, clock = _split(value)
    return bool(day and clock and clock.minutes)


def split_timestamps(body: Body) -> Body:
    """The body with the day of each timestamp under `date`, for the reader of dates, and the rest under `time`."""
    cells = cast(Coded, body.cells[TIME.name])
    parts = [_split(value) for value in cells.values]
    days = Coded(cells.codes, [day for day, _ in parts])
    if DATE.name in body.cells and not any(days.values):  # times of day, beside a column of dates
        days = cast(Coded, body.cells[DATE.name])
    texts = {clock: str(clock or "") for clock in {clock for _, clock in parts}}
    clocks = Coded(cells.codes, [texts[clock] for _, clock in parts])
    return replace(body, cells={**body.cells, DATE.name: days, TIME.name: clocks})


@dataclass(frozen=True)
class Timestamps:
    """The validated timestamps of a table. Row i has `stamps[codes[i]]`, at the node `node_codes[i]`."""

    file: str
    header: str
    lines: pd.Index
    stamps: list[dt.datetime]
    codes: Ints
    node_codes: np.ndarray
    has_hour_24: bool

    @classmethod
    def of(cls, body: Body, node_codes: np.ndarray, header: str, file: str) -> Timestamps:
        """From a body that went through `split_timestamps` and then the table reader."""
        days, times = cast(Coded, body.cells[DATE.name]), cast(Coded, body.cells[TIME.name])
        clocks = [_Clock(*json.loads(text)) for text in times.values]
        if zone := _ZONE_IN_HEADER.search(header):
            clocks = [replace(each, offset=_offset(zone)) if each.offset is None else each for each in clocks]
        codes, pairs = pd.factorize(days.codes.astype(np.int64) * len(clocks) + times.codes)
        stamps = [_stamp(days.values[pair // len(clocks)], clocks[pair % len(clocks)]) for pair in pairs]
        has_hour_24 = any(clock.is_hour_24 for clock in clocks)
        return cls(file, header, body.lines, stamps, codes, node_codes, has_hour_24)

    def days_and_hours(self, calendar: Calendar) -> tuple[Dates, Ints, Ints]:
        """The market's days in order, each row's place among them, and its elapsed hour from 1."""
        zone = self._zone(calendar)
        local = [stamp.astimezone(zone).replace(tzinfo=None) if stamp.tzinfo else stamp for stamp in self.stamps]
        self._refuse(
            [each.minute != 0 for each in local], tr_later("{time} is not on the hour. Give one price for each hour.")
        )
        if len(local) > 1 and len({stamp.time() for stamp in self.stamps}) == 1:
            self._refuse(
                [True],
                tr_later("{time} is the only time of day in the table. Give a price for each hour, and its hour."),
            )
        edge = self._edge(local)
        if self.stamps[0].tzinfo:
            starts, codes = [stamp - ONE_HOUR if edge == END else stamp for stamp in self.stamps], self.codes
        else:
            starts, codes = self._on_local_clock(zone, edge)
        days = [start.astimezone(zone).date() for start in starts]
        midnights = (dt.datetime.combine(day, dt.time(), zone).astimezone(dt.UTC) for day in days)
        hours = [(start - midnight) // ONE_HOUR + 1 for start, midnight in zip(starts, midnights, strict=True)]
        day_codes, distinct = pd.factorize(np.array(days, "datetime64[D]")[codes].view(np.int64), sort=True)
        detail = tr("the end of each hour") if edge == END else tr("the start of each hour")
        if calendar.timezone:
            detail = tr("{edge}, in the days of {zone}", edge=detail, zone=calendar.timezone)
        note_used(PRICES.full_name, self.file, "column", self.header, detail)
        return distinct.view("datetime64[D]"), day_codes, np.array(hours)[codes]

    def _zone(self, calendar: Calendar) -> dt.tzinfo:
        """The clock of the market's days."""
        first, offsets = self.stamps[0], {stamp.utcoffset() for stamp in self.stamps}
        mixed = [(stamp.tzinfo is None) != (first.tzinfo is None) for stamp in self.stamps]
        self._refuse(
            mixed,
            tr_later(
                "{time} is among times of which some have an offset from UTC and some have none. Write them alike."
            ),
        )
        in_utc = offsets == {dt.timedelta(0)}
        if calendar.timezone is None:
            if in_utc or len(offsets) > 1:
                if in_utc:
                    fault = tr(
                        'the times under "{header}" are in UTC, and nothing says where the market\'s day begins.',
                        header=self.header,
                    )
                else:
                    fault = tr(
                        'the times under "{header}" have more than one offset from UTC, and nothing says where the '
                        "market's day begins.",
                        header=self.header,
                    )
                remedy = tr("Set calendar.timezone, as in --set calendar.timezone=America/New_York.")
                raise InputError(f"{fault} {remedy}", self.file)
            return first.tzinfo or dt.UTC
        zone = load_zone(calendar.timezone)
        foreign = (each for each in self.stamps if each.astimezone(zone).utcoffset() != each.utcoffset())
        if first.tzinfo and not in_utc and (other := next(foreign, None)):
            warn(
                tr(
                    "{file}: {typed} is read as {local:%Y-%m-%d %H:%M} in {zone}, and so on. If the market keeps "
                    "another clock, set calendar.timezone.",
                    file=self.file,
                    typed=other,
                    local=other.astimezone(zone),
                    zone=calendar.timezone,
                )
            )
        return zone

    def _edge(self, local: Sequence[dt.datetime]) -> str:
        """Whether a timestamp is the start or the end of its hour."""
        if stated := _edge(self.header) or (END if self.has_hour_24 else None):
            return stated
        if (min(local).hour, max(local).hour) != (1, 0):
            return START
        warn(
            tr(
                '{file}: the times under "{header}" run from 01:00 to midnight, so each is read as the end of its '
                'hour. Head the column "Interval End" to confirm that, or "Interval Start".',
                file=self.file,
                header=self.header,
            )
        )
        return END

    def _on_local_clock(self, zone: dt.tzinfo, edge: str) -> tuple[list[dt.datetime], Ints]:
        """The instants at which the hours start, and each row's among them, for times that have no offset.

        The hour before the clock jumps from 02:00 to 03:00 may be said to end at either. The table shows which.
        """
        repeats = self._repeats(zone)
        times, back = self.stamps, ONE_HOUR if edge == END else dt.timedelta(0)
        if edge == END:
            earlier = [stamp - ONE_HOUR for stamp in times]
            if not repeats.any() and all(_exists(time, zone) for time in earlier):
                times, back = earlier, dt.timedelta(0)
                repeats = replace(self, stamps=earlier)._repeats(zone)
        self._refuse(
            [not _exists(time, zone) for time in times],
            tr_later(
                "{time} falls in the hour that the clock skips in {zone}. Give the times their offset from UTC, or "
                "set calendar.timezone to the table's own clock (UTC never changes)."
            ),
            zone=zone,
        )
        starts = [time.replace(tzinfo=zone, fold=fold).astimezone(dt.UTC) - back for time in times for fold in (0, 1)]
        return starts, self.codes * 2 + repeats

    def _repeats(self, zone: dt.tzinfo) -> Bools:
        """The rows of the second pass through a time that the clock shows twice: each node's later row."""
        twice = [zone.utcoffset(each) != zone.utcoffset(each.replace(fold=1)) for each in self.stamps]
        rows = np.flatnonzero(np.array(twice)[self.codes])
        if self.stamps[self.codes[0]] > self.stamps[self.codes[-1]]:  # the newest row comes first
            rows = rows[::-1]
        repeats = np.zeros(len(self.codes), bool)
        repeats[rows] = pd.DataFrame({"time": self.codes[rows], "node": self.node_codes[rows]}).duplicated()
        return repeats

    def _refuse(self, wrong: Sequence[bool], template: str, **values: object) -> None:
        """One cause spoils many rows, so only the first is named."""
        if any(wrong):
            code = list(wrong).index(True)
            line = int(self.lines[np.argmax(self.codes == code)])
            message = tr(template, time=f"{self.stamps[code]:%Y-%m-%d %H:%M}", **values)
            raise InputError([Problem(message, self.file, line, self.header)])


def _split(value: object) -> tuple[str, _Clock | None]:
    """The day as typed, and the time. Seconds are rounded, since a spreadsheet's times drift by a little."""
    if not (text := text_of(value)):
        return "", None
    if isinstance(value, dt.datetime):
        text = value.isoformat()
    if serial := _EXCEL_SERIAL.fullmatch(text):
        days, minutes = divmod(round(float(f"0.{serial[2]}") * MINUTES_IN_DAY), MINUTES_IN_DAY)
        return str(int(serial[1]) + days), _Clock(minutes)
    found = _TIMESTAMP.fullmatch(f"{text}:00" if text.isdigit() and len(text) <= 2 else text[:100])
    if not found or abs(_offset(found)) >= MINUTES_IN_DAY:
        return text, _Clock(0)
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    if (minutes := hour * 60 + int(found["minute"]) + (int(found["second"] or 0) >= 30)) > MINUTES_IN_DAY:
        return text, _Clock(0)
    return found["day"] or "", _Clock(minutes, _offset(found) if found["utc"] or found["sign"] else None, hour == 24)


def _offset(found: re.Match[str]) -> int:
    minutes = int(found["hours"] or 0) * 60 + int(found["minutes"] or 0)
    return -minutes if found["sign"] == "-" else minutes


def _stamp(day: str, clock: _Clock) -> dt.datetime:
    zone = None if clock.offset is None else dt.timezone(dt.timedelta(minutes=clock.offset))
    return dt.datetime.fromisoformat(day).replace(tzinfo=zone) + dt.timedelta(minutes=clock.minutes)


def _edge(header: str) -> str | None:
    words = words_of(header)
    if re.search(r"end(ing)?\b|\bend|\bfin(al)?\b", words):
        return END
    return START if re.search(r"start|beginning|\binici", words) else None


def _exists(time: dt.datetime, zone: dt.tzinfo) -> bool:
    return time.replace(tzinfo=zone).astimezone(dt.UTC).astimezone(zone).replace(tzinfo=None) == time
