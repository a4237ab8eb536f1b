"""One file among a user's downloads: whether it is CENACE's, what it says it holds, and its rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from markets.mexico.cenace.labels import SYSTEM_TITLES, Label, day_in_name, is_cenace_title, read_label
from markets.mexico.cenace.replies import parse_reply
from simulator.errors import InputError, warn
from simulator.prices.files import PriceFile
from simulator.prices.panel import COMPONENTS
from simulator.prices.read import read_rows
from simulator.prices.rows import PriceRows
from simulator.prices.schema import PRICES
from simulator.settings import InputSettings
from simulator.tables.dates import readings
from simulator.tables.delimited import TOP_BYTES
from simulator.tables.names import squeeze
from simulator.tables.schema import DATE, Column, Kind
from simulator.tables.sheet import Body, Coded, Sheet, text_of, without_blank_rows
from simulator.tables.sources import open_sheet, reading

REPLY_ENDINGS = (".json", ".xml")
HEADERS = (("clavedelnodo", "preciomarginallocal"), ("zonadecarga", "preciozonal"))
SYSTEM = Column(
    "system", Kind.TEXT, "SIN, BCA or BCS, as `mexico prices` writes it.", required=False, aliases=("sistema",)
)
MARKET = Column("market", Kind.TEXT, "MDA or MTR.", required=False, aliases=("mercado", "proceso"))
# A daily report has no column of dates.
REPORT = replace(PRICES, columns=(replace(DATE, required=False), *PRICES.columns[1:], SYSTEM, MARKET), ignored=())
# With the last column required, the reader knows that a trailing comma is not a decimal comma gone astray.
PUBLISHED = replace(
    REPORT, columns=tuple(replace(c, required=True) if c.name in COMPONENTS else c for c in REPORT.columns)
)


@dataclass(frozen=True)
class Report:
    file: PriceFile
    label: Label
    from_cenace: bool


def identify(file: PriceFile, options: InputSettings) -> Report:
    """This reads only the top of a text file."""
    if file.ending in REPLY_ENDINGS:
        return Report(file, parse_reply(file.read(), file.name).label, from_cenace=True)
    content = file.read(TOP_BYTES) if file.member and file.ending == ".csv" else file.content()
    sheet = open_sheet(content, REPORT, options, file.name)
    # Without a header of prices, what the reader took for one may be a title.
    titles = sheet.titles if sheet.header.positions else [*sheet.titles, *sheet.header.cells]
    label = read_label(titles, file.name)
    if sheet.header.positions.keys() & {SYSTEM.name, MARKET.name}:
        label = _with_columns(label, open_sheet(file.content(), REPORT, options, file.name))
    header = squeeze(",".join(sheet.header.cells))
    if any(node in header and price in header for node, price in HEADERS):
        return Report(file, replace(label, other_report=None), from_cenace=True)  # however its title is worded
    return Report(file, label, is_cenace_title(titles) or label.real_time or label.system is not None)


def read_report(report: Report, options: InputSettings, components: Sequence[str]) -> PriceRows:
    file, label = report.file, report.label
    if label.other_report:
        raise InputError(f'it is the report "{label.other_report}", not one of energy prices. Remove it.', file.name)
    if label.real_time:
        raise InputError(
            "it holds real-time (MTR) prices, and rights settle on day-ahead (MDA) prices only (Base 13.1). "
            "Remove it, and download the MDA report.",
            file.name,
        )
    if file.ending in REPLY_ENDINGS:
        return parse_reply(file.read(), file.name).rows(components)
    sheet = open_sheet(file.content(), PUBLISHED if report.from_cenace else REPORT, options, file.name)
    if report.from_cenace and sheet.header.fits(REPORT):
        sheet = _dated_by_rows(sheet, label) if DATE.name in sheet.header.positions else _dated_by_label(sheet, label)
    rows = read_rows(sheet, options, components)
    if label.covers(rows.start) and label.covers(rows.end):
        return replace(rows, stamp=label.stamp)
    warn(
        f"{file.name}: its title or name says {label.period}, but its rows run from {rows.start} to {rows.end}. "
        "The dates of the rows are taken."
    )
    return rows  # with no stamp, so that a file in doubt never replaces another


def _with_columns(label: Label, sheet: Sheet) -> Label:
    """The label of a table whose rows say their system or market."""
    with reading(sheet.file):
        body = sheet.load([column for column in (SYSTEM, MARKET) if column.name in sheet.header.positions])
    columns = [cells.values for cells in body.cells.values() if isinstance(cells, Coded)]
    words = {text_of(value).upper() for values in columns for value in values}
    systems = sorted({*words, str(label.system)} & {*SYSTEM_TITLES.values()})
    if len(systems) > 1:
        raise InputError(f"it mixes {' and '.join(systems)}, which are settled apart. Split it.", sheet.file)
    real_time = label.real_time or any(word.startswith("MTR") for word in words)
    return replace(label, system=min(systems, default=None), real_time=real_time)


def _dated_by_label(sheet: Sheet, label: Label) -> Sheet:
    """A daily report, with the column of dates that it lacks."""
    if label.day is None:
        raise InputError(
            'it does not say which day it is for: it has no "Fecha" column or title row. '
            'Download it again, or put the day in its name, as in "Dia 2017-06-20".',
            sheet.file,
        )
    if (named := day_in_name(sheet.file)) not in (None, label.day):
        raise InputError(f"its title says {label.day}, but its name says {named}. Correct the wrong one.", sheet.file)

    def load(columns: Sequence[Column]) -> Body:
        body = without_blank_rows(sheet.load([column for column in columns if column.name != DATE.name]))
        dates = Coded(np.zeros(len(body.lines), np.int8), [str(label.day)])
        return replace(body, cells={**body.cells, DATE.name: dates})

    positions = {**sheet.header.positions, DATE.name: len(sheet.header.cells)}
    return replace(sheet, header=replace(sheet.header, positions=positions), load=load)


def _dated_by_rows(sheet: Sheet, label: Label) -> Sheet:
    """Dates such as 4/1/2017 are read in the order that puts them all in the month of the title, if one does."""
    month = label.day.month if label.day else label.month

    def load(columns: Sequence[Column]) -> Body:
        body = sheet.load(columns)
        if isinstance(cells := body.cells[DATE.name], Coded):
            typed = [text_of(value) for value in cells.values]
            for dates in zip(*map(readings, typed), strict=True):
                if all(date and int(date[5:7]) == month for date, text in zip(dates, typed, strict=True) if text):
                    return replace(body, cells={**body.cells, DATE.name: Coded(cells.codes, list(dates))})
        return body

    return replace(sheet, load=load)
