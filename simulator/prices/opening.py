"""Opening a file of prices in its layout. Real-time prices are refused or left out here, whatever says so."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from simulator.base.errors import all_of, format_names, warn
from simulator.base.language import tr
from simulator.base.receipt import note_left_out, note_used
from simulator.config.sections import InputSettings
from simulator.prices.files import PriceFile
from simulator.prices.layout import NO_PRICES, Layout
from simulator.prices.markets import MARKET, REAL_TIME, day_ahead_rows, markets_named, real_time_error
from simulator.prices.timestamps import TIME, split_timestamps
from simulator.prices.wide import WideColumns, unit_of
from simulator.schemas.prices import PRICES
from simulator.schemas.table import DATE, Column
from simulator.tables.cells.values import Body
from simulator.tables.reading.remarks import shortened
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.sources import open_sheet


def open_prices(file: PriceFile, layout: Layout, options: InputSettings) -> Sheet:
    """A sheet that loads only day-ahead rows, with any timestamps split into `date` and `time`."""
    _refuse_real_time(file, layout)
    sheet = open_sheet(file.content(), layout.schema, options, file.name)
    _note_left_out(file, sheet, layout)
    if layout.wide:
        sheet = _as_wide(sheet, layout.wide)
    if MARKET.name in sheet.header.positions:
        sheet = _only_day_ahead(sheet)
    return sheet if layout.time_header is None else _with_timestamps(sheet, layout.time_header)


def refuse_real_time_note(sheet: Sheet, layout: Layout) -> None:
    """Footnotes are known only once the rows are read. They count where nothing else names the market."""
    if not layout.says_day_ahead and MARKET.name not in layout.header.positions:
        for text in sheet.header.remarks:
            if markets_named(text) == {REAL_TIME}:
                raise real_time_error(tr('its note "{text}"', text=shortened(text)), sheet.file)


def _refuse_real_time(file: PriceFile, layout: Layout) -> None:
    for evidence, markets in layout.markets.items():
        if markets == {REAL_TIME}:
            raise real_time_error(evidence, file.name)
    if not layout.is_whole:
        for header in layout.real_time_headers:
            raise real_time_error(tr('the header "{header}"', header=header), file.name)
        for name, reason in layout.other_sheets.items():
            if reason == REAL_TIME:
                raise real_time_error(tr('the name of its sheet "{name}"', name=name), file.name)
    told_apart = layout.says_day_ahead or MARKET.name in layout.header.positions or layout.real_time_headers
    if layout.markets and not told_apart and REAL_TIME not in layout.other_sheets.values():
        raise real_time_error(min(layout.markets), file.name)


def _note_left_out(file: PriceFile, sheet: Sheet, layout: Layout) -> None:
    for name, reason in layout.other_sheets.items():
        cause = tr("it says that it holds real-time prices") if reason == REAL_TIME else reason
        warning = (
            ""
            if reason == tr(NO_PRICES)
            else tr("{file}: the sheet {sheet} is left out, because {cause}.", file=file.name, sheet=name, cause=cause)
        )
        note_left_out(PRICES.full_name, file.name, "sheet", name, cause, warning=warning)
    for header in layout.real_time_headers:
        note_left_out(PRICES.full_name, sheet.file, "column", header, tr("real-time prices"))
    if layout.real_time_headers:
        warn(
            tr(
                "{file}: these columns hold real-time prices, and are left out: {headers}.",
                file=sheet.file,
                headers=format_names(layout.real_time_headers),
            )
        )
    for header in sheet.header.extra:
        note_left_out(
            PRICES.full_name, sheet.file, "column", header, tr("it has no header, and follows the components")
        )


def _as_wide(sheet: Sheet, wide: WideColumns) -> Sheet:
    held = all_of(dict.fromkeys(component for _, component in wide.holds.values()))
    detail = tr("the {components} of each node, {reason}", components=held, reason=wide.reason)
    note_used(PRICES.full_name, sheet.file, "column", format_names(wide.holds, 3), detail)
    if wide.in_doubt:
        warn(
            tr(
                "{file}: its columns are read as {detail}. If they hold whole prices, take that word out.",
                file=sheet.file,
                detail=detail,
            )
        )
    currencies = [each for each in sheet.header.currencies if unit_of(each[0])]  # MN may be a node
    return replace(sheet, header=replace(sheet.header, currencies=currencies))


def _only_day_ahead(sheet: Sheet) -> Sheet:
    def load(columns: Sequence[Column]) -> Body:
        return day_ahead_rows(sheet.load([*columns, MARKET]), sheet.file)

    return replace(sheet, load=load, parts=())


def _with_timestamps(sheet: Sheet, time_header: str) -> Sheet:
    positions = sheet.header.positions
    if not time_header:  # an index that was saved without a name
        positions[TIME.name] = sheet.header.cells.index("")
    has_dates = DATE.name in positions

    def load(columns: Sequence[Column]) -> Body:
        return split_timestamps(sheet.load([column for column in columns if has_dates or column.name != DATE.name]))

    header = replace(sheet.header, positions={DATE.name: positions[TIME.name], **positions})
    return replace(sheet, header=header, load=load, parts=())
