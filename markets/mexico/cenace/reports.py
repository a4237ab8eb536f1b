"""One file among a user's downloads: whether it is CENACE's, what it says it holds, and its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.cenace.dating import dated_by_label, dated_by_rows
from markets.mexico.cenace.evidence import MARKET, SYSTEM, with_columns
from markets.mexico.cenace.labels import Label, is_cenace_title, read_label
from markets.mexico.cenace.replies import parse_reply
from simulator.errors import InputError, warn
from simulator.prices.files import PriceFile
from simulator.prices.panel import COMPONENTS
from simulator.prices.read import read_rows
from simulator.prices.rows import PriceRows
from simulator.prices.schema import PRICES
from simulator.settings import InputSettings
from simulator.tables.names import squeeze
from simulator.tables.reading.delimited import TOP_BYTES
from simulator.tables.reading.sources import open_sheet
from simulator.tables.schema import DATE, HOUR

REPLY_ENDINGS = (".json", ".xml")
REPLY_START = re.compile(rb'[\xef\xbb\xbf\xfe\xff\s]*(\{\s*"|(<\?xml[^>]*>\s*)?<Reporte)')
HEADERS = (("clavedelnodo", "preciomarginallocal"), ("zonadecarga", "preciozonal"))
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
    is_catalogue: bool = False  # and so no file of prices


def identify(file: PriceFile, options: InputSettings) -> Report:
    """This reads only the top of a text file."""
    if _is_reply(file):
        return Report(file, parse_reply(file.read(), file.name).label, from_cenace=True)
    content = file.read(TOP_BYTES) if file.member and file.ending == ".csv" else file.content()
    catalogue = Report(file, Label(), from_cenace=False, is_catalogue=True)
    try:
        sheet = open_sheet(content, REPORT, options, file.name)
    except InputError:
        if _is_catalogue(file, options):
            return catalogue
        raise
    if not sheet.header.positions.keys() & {HOUR.name, "price"} and _is_catalogue(file, options):
        return catalogue
    # Without a header of prices, what the reader took for one may be a title.
    titles = sheet.titles if sheet.header.positions else [*sheet.titles, *sheet.header.cells]
    label = read_label(titles, file.name, rows_are_dated=DATE.name in sheet.header.positions)
    if sheet.header.positions.keys() & {SYSTEM.name, MARKET.name}:
        label = with_columns(label, open_sheet(file.content(), REPORT, options, file.name))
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
    if _is_reply(file):
        return parse_reply(file.read(), file.name).rows(components)
    sheet = open_sheet(file.content(), PUBLISHED if report.from_cenace else REPORT, options, file.name)
    if report.from_cenace and sheet.header.fits(REPORT):
        sheet = dated_by_rows(sheet, label) if DATE.name in sheet.header.positions else dated_by_label(sheet, label)
    rows = read_rows(sheet, options, components)
    if label.covers(rows.start) and label.covers(rows.end):
        return replace(rows, stamp=label.stamp)
    warn(
        f"{file.name}: its title or name says {label.period}, but its rows run from {rows.start} to {rows.end}. "
        "The dates of the rows are taken."
    )
    return rows  # with no stamp, so that a file in doubt never replaces another


def _is_catalogue(file: PriceFile, options: InputSettings) -> bool:
    """Whether it has a catalogue's columns and no others, any of which might hold prices."""
    try:
        header = open_sheet(file.content(), CATALOGUE, options, file.name).header
    except InputError:
        return False
    return header.fits(CATALOGUE) and len(header.positions) > 1 and not header.unknown


def _is_reply(file: PriceFile) -> bool:
    """By its ending, or by how it starts where the ending says nothing."""
    if file.ending in ("", ".txt") and (file.member or (isinstance(file.source, Path) and file.source.is_file())):
        return bool(REPLY_START.match(file.read(TOP_BYTES).replace(b"\0", b"")))
    return file.ending in REPLY_ENDINGS
