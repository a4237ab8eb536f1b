"""One file among a user's downloads: whether it is CENACE's, what it says it holds, and its rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.cenace.dating import dated_by_label, dated_by_rows
from markets.mexico.cenace.detect import SYSTEM, with_columns
from markets.mexico.cenace.labels import Label, is_cenace_title, read_label
from markets.mexico.cenace.replies import parse_reply
from simulator.base.errors import InputError, noting_warnings, warn
from simulator.base.language import tr
from simulator.base.names import squeeze
from simulator.base.receipt import recording
from simulator.config.sections import InputSettings
from simulator.prices.files import PriceFile
from simulator.prices.layout import Layout, find_layouts
from simulator.prices.markets import MARKET, REAL_TIME, real_time_error
from simulator.prices.opening import open_prices
from simulator.prices.panel import COMPONENTS
from simulator.prices.read import RowReader
from simulator.prices.rows import PriceRows
from simulator.schemas.table import DATE, Schema
from simulator.tables.reading.delimited import TOP_BYTES
from simulator.tables.reading.sources import open_sheet

REPLY_ENDINGS = (".json", ".xml")
REPLY_START = re.compile(rb'[\xef\xbb\xbf\xfe\xff\s]*(\{\s*"|(<\?xml[^>]*>\s*)?<Reporte)')
HEADERS = (("clavedelnodo", "preciomarginallocal"), ("zonadecarga", "preciozonal"))


@dataclass(frozen=True)
class Report:
    """A file, or one sheet of it."""

    file: PriceFile
    label: Label
    from_cenace: bool
    layout: Layout | None = None  # None for a reply of the web service
    is_catalogue: bool = False  # and so no file of prices

    @property
    def names_market(self) -> bool:
        """Whether the file itself says that it is day-ahead or real-time."""
        layout = self.layout
        return bool(self.label.market or (layout and (layout.markets or layout.says_day_ahead)))


def identify(file: PriceFile, schema: Schema, options: InputSettings) -> list[Report]:
    """This reads only the top of a text file. `schema` is `PRICES` with the user's own headers."""
    if _is_reply(file):
        return [Report(file, parse_reply(file.read(), file.name).label, from_cenace=True)]
    # A daily report has no column of dates.
    columns = (replace(DATE, required=False), *schema.columns[1:], SYSTEM)
    ignored = tuple(name for name in schema.ignored if name not in SYSTEM.aliases)
    layouts = find_layouts(file, replace(schema, columns=columns, ignored=ignored), options)
    if not layouts[0].is_whole and "price" not in layouts[0].header.positions and _is_catalogue(file, options):
        return [Report(file, Label(), from_cenace=False, is_catalogue=True)]
    return [_report(file, layout, options) for layout in layouts]


def read_report(report: Report, reader: RowReader) -> list[PriceRows]:
    file, label, layout = report.file, report.label, report.layout
    if label.other_report:
        raise InputError(
            tr('it is the report "{report}", not one of energy prices. Remove it.', report=label.other_report),
            file.name,
        )
    if layout is None:
        if label.market == REAL_TIME:
            raise real_time_error(tr('its "proceso"'), file.name)
        return [parse_reply(file.read(), file.name).rows(reader.components)]
    sheet = open_prices(file, layout, reader.options)
    if report.from_cenace and layout.is_whole and layout.time_header is None:
        sheet = dated_by_rows(sheet, label) if DATE.name in sheet.header.positions else dated_by_label(sheet, label)
    parts = reader.read(sheet, layout)
    start, end = min(rows.start for rows in parts), max(rows.end for rows in parts)
    if label.covers(start) and label.covers(end):
        return [replace(rows, stamp=label.stamp) for rows in parts]
    warn(
        tr(
            "{file}: its title or name says {period}, but its rows run from {start} to {end}. The dates of the rows "
            "are taken.",
            file=file.name,
            period=label.period,
            start=start,
            end=end,
        )
    )
    return parts  # with no stamp, so that a file in doubt never replaces another


def _report(file: PriceFile, layout: Layout, options: InputSettings) -> Report:
    found = layout.header.positions.keys()
    # Without a header of prices, what the reader took for one may be a title.
    titles = [*layout.titles, *(() if found else layout.header.cells)]
    label = read_label(titles, file.name, rows_are_dated=DATE.name in found or layout.time_header is not None)
    if found & {SYSTEM.name, MARKET.name}:
        with recording([]), noting_warnings([], silent=True):
            label = with_columns(label, open_sheet(file.content(), layout.schema, options, file.name))
    header = squeeze(",".join(layout.header.cells))
    if any(node in header and price in header for node, price in HEADERS):
        return Report(file, replace(label, other_report=None), True, _as_published(layout))  # however it is titled
    from_cenace = is_cenace_title(titles) or label.system is not None
    return Report(file, label, from_cenace, _as_published(layout) if from_cenace else layout)


def _as_published(layout: Layout) -> Layout:
    """CENACE's reports have every component, and since 2025 some have two unnamed cells at the end of each row.

    The components must add up to the price, which proves that no cell is under the wrong header. With the last column
    required, the reader also knows that a trailing comma is not a decimal comma gone astray.
    """
    if not {*COMPONENTS} <= layout.header.positions.keys():
        return layout
    columns = tuple(replace(c, required=True) if c.name in COMPONENTS else c for c in layout.schema.columns)
    return replace(layout, schema=replace(layout.schema, columns=columns, extra_cells=True))


def _is_catalogue(file: PriceFile, options: InputSettings) -> bool:
    """Whether it has a catalogue's columns and no others, any of which might hold prices."""
    try:
        with recording([]), noting_warnings([], silent=True):
            header = open_sheet(file.content(), CATALOGUE, options, file.name).header
    except InputError:
        return False
    return header.fits(CATALOGUE) and len(header.positions) > 1 and not header.unknown


def _is_reply(file: PriceFile) -> bool:
    """By its ending, or by how it starts where the ending says nothing."""
    if file.ending in ("", ".txt") and (file.member or (isinstance(file.source, Path) and file.source.is_file())):
        return bool(REPLY_START.match(file.read(TOP_BYTES).replace(b"\0", b"")))
    return file.ending in REPLY_ENDINGS
