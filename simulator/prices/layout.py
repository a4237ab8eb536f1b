"""How one file lays its prices out: its sheets, its columns of times, nodes and markets, and long or wide.

Only the top of a file is read here, and nothing is reported until `read.py` reads the rest.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import pandas as pd

from simulator.base.errors import InputError, noting_warnings
from simulator.base.language import tr, tr_later
from simulator.base.receipt import recording
from simulator.config.sections import InputSettings
from simulator.prices.files import MAX_SAMPLED_ROWS, PriceFile
from simulator.prices.markets import (
    DAY_AHEAD,
    MARKET,
    REAL_TIME,
    markets_named,
    names_only_markets,
    split_market,
    words_of,
)
from simulator.prices.panel import COMPONENTS
from simulator.prices.timestamps import TIME, best_header, has_time_of_day
from simulator.prices.wide import WideColumns, wide_columns
from simulator.schemas.table import DATE, HOUR, NODE, Column, Kind, Schema
from simulator.tables.cells.values import Coded, text_of
from simulator.tables.reading.headers import Header, match_header
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.sources import Source, open_sheet, reading

# Headers that are the node only in a table that has no other, the best first.
OTHER_NODE_HEADERS = (  # not a message
    "location", "location name", "pnode name", "node name", "settlement point", "ubicacion",
)  # fmt: skip
LOCATION = Column("location", Kind.TEXT, "A node.", required=False, aliases=OTHER_NODE_HEADERS)
INDEX_HEADERS = ("", "Unnamed: 0", "index")  # what pandas calls an index that has no name
NO_PRICES, LACKS_A_COLUMN = tr_later("it has no table of prices"), tr_later("it lacks a column of the prices table")
_NUMBER = re.compile(r"[-+\u2212($\s]*[\d.,][\d.,'\s]*(?:[eE][-+]?\d+)?[-)]?")


@dataclass(frozen=True)
class Layout:
    schema: Schema  # the one with which to open the file
    header: Header
    titles: Sequence[str]
    labels: Sequence[tuple[str, str]] = ()  # what may say what the table holds: what to call it, and its text
    time_header: str | None = None  # where timestamps stand in for date and hour
    wide: WideColumns | None = None
    real_time_headers: Sequence[str] = ()
    day_ahead_headers: bool = False
    other_sheets: Mapping[str, str] = field(default_factory=dict)  # those left out, with the reason

    @property
    def is_whole(self) -> bool:
        """Whether it has times, nodes and prices."""
        found = self.header.positions.keys()
        has_times = self.time_header is not None or HOUR.name in found
        return has_times and (self.wide is not None or {NODE.name, "price"} <= found)

    @property
    def markets(self) -> dict[str, set[str]]:
        """The markets that its file name, its sheet name and its first title on the subject mention."""
        found: dict[str, tuple[str, set[str]]] = {}
        for place, text in self.labels:
            if named := markets_named(text):
                found.setdefault(place, (f'{place}, "{text}",', named))
        return dict(found.values())

    @property
    def is_gridstatus(self) -> bool:
        """Whether it has the headers of the tables that the gridstatus library makes of North America's prices."""
        headers = {words_of(cell) for cell in self.header.cells}
        has_location = bool(headers & {"location", "location name"})  # not a message
        return self.time_header is not None and "lmp" in headers and has_location

    @property
    def says_day_ahead(self) -> bool:
        return self.day_ahead_headers or {DAY_AHEAD} in self.markets.values()


def find_layouts(file: PriceFile, schema: Schema, options: InputSettings) -> list[Layout]:
    """One layout, or one for each sheet of a workbook whose sheets must be read apart.

    A table that has no known layout gets a plain one, and the reader then says what it lacks.
    """
    with recording([]), noting_warnings([], silent=True):
        top = file.top()
        every = list(schema.sheets) or file.sheet_names(top)
        sheets = [name for name in every if markets_named(name) != {REAL_TIME}] or every
        left_out = dict.fromkeys((name for name in every if name not in sheets), REAL_TIME)
        finder = _Finder(
            file, top, replace(schema, sheets=tuple(sheets) if left_out else schema.sheets), options, sheets
        )
        layouts, others = finder.layouts_of_sheets() if len(sheets) > 1 else ([finder.layout()], {})
        left_out |= others
        return [replace(layouts[0], other_sheets=left_out), *layouts[1:]]


@dataclass(frozen=True)
class _Finder:
    file: PriceFile
    top: Source
    schema: Schema
    options: InputSettings
    sheets: Sequence[str]

    def layouts_of_sheets(self) -> tuple[list[Layout], dict[str, str]]:
        """The layouts of the sheets to read, and the reason for leaving out each of the others."""
        found, left_out = {}, dict.fromkeys(self.sheets, tr(NO_PRICES))
        for name in self.sheets:
            with suppress(InputError):
                found[name] = replace(self, schema=replace(self.schema, sheets=(name,)), sheets=[name]).layout()
        whole = {name: layout for name, layout in found.items() if layout.is_whole}
        needed = {DATE.name, HOUR.name, TIME.name, NODE.name, "price"}
        left_out |= {
            name: tr(LACKS_A_COLUMN) for name, each in found.items() if len(needed & {*each.header.positions}) > 2
        }
        named = [name for name in whole if name.strip().lower() == self.schema.name]
        preferences = {
            REAL_TIME: [name for name, each in whole.items() if {REAL_TIME} not in each.markets.values()],
            tr('the sheet "{sheet}" is read', sheet=self.schema.name): named,
            tr("it may be a pivot of another sheet"): [name for name, each in whole.items() if each.wide is None],
        }
        for reason, preferred in preferences.items():
            if kept := {name: layout for name, layout in whole.items() if name in preferred}:
                left_out |= {name: reason for name in whole if name not in kept}
                whole = kept
        if not whole:
            return [Layout(self.schema, Header([]), [])], {}
        return list(whole.values()), {name: reason for name, reason in left_out.items() if name not in whole}

    def layout(self) -> Layout:
        try:
            sheet = self._open_with_required((HOUR.name, NODE.name, "price"))
        except InputError:
            return Layout(self.schema, Header([]), [])
        first = self._layout(sheet)
        if first.is_whole or NODE.name in first.header.positions:
            return first
        # A title such as "PML" looks more like a header than the names of a wide table's nodes do.
        others = (self._layout(self._open_with_required([name])) for name in (TIME.name, DATE.name))
        return next((each for each in others if each.is_whole), first)

    def _open_with_required(self, required: Collection[str]) -> Sheet:
        columns = (*self.schema.columns, MARKET, TIME, LOCATION)
        probe = replace(self.schema, columns=tuple(replace(c, required=c.name in required) for c in columns))
        return open_sheet(self.top, probe, self.options, self.file.name)

    def _layout(self, sheet: Sheet) -> Layout:
        header, schema = sheet.header, self.schema
        chosen, real_time = _components_by_market(header, schema)  # the header that we choose for a column
        day_ahead_headers = bool(chosen)
        if NODE.name not in header.positions and (locations := _headers_of(LOCATION, header, schema)):
            chosen[NODE.name] = min(locations, key=len)
        times, markets = _headers_of(TIME, header, schema), _headers_of(MARKET, header, schema)
        time_header = None if HOUR.name in header.positions else self._time_header(times, sheet)
        unknown = [c for c in header.unknown if c in header.cells and c not in (*chosen.values(), *real_time, *times)]
        samples = self._sample([*markets, *unknown]) if unknown or len(markets) > 1 else {}
        if market := next((c for c, cells in samples.items() if names_only_markets(cells)), min(markets, default="")):
            chosen[MARKET.name] = market

        positions = {name: place for name, place in header.positions.items() if header.cells[place] not in real_time}
        positions |= {name: header.cells.index(cell) for name, cell in chosen.items()}
        columns, labels, wide = [*schema.columns, *([MARKET] if market else [])], self._labels(sheet), None
        if not {NODE.name, *COMPONENTS} & {*positions} and not real_time:
            numbers = [c for c in unknown if c != time_header and c in samples and _are_numbers(samples[c])]
            real_time = [cell for cell in numbers if split_market(cell)[1] == REAL_TIME]
            if len(numbers := [cell for cell in numbers if cell not in real_time]) > 1:
                wide = wide_columns(numbers, labels, sheet.file)
                columns = [each for each in columns if each.name not in (NODE.name, *COMPONENTS)]
                columns += [Column(cell, Kind.NUMBER, "A price per MWh.", required=False) for cell in numbers]
        if time_header is not None:
            has_dates = DATE.name in positions and header.cells[positions[DATE.name]] != time_header
            columns = [each for each in columns if each.name != HOUR.name and (has_dates or each.name != DATE.name)]
            columns.append(replace(TIME, required=bool(time_header)))
            chosen |= {TIME.name: time_header} if time_header else {}
        schema = replace(
            schema,
            columns=tuple(columns),
            ignored=(*schema.ignored, *real_time, *times),
            user_headers={**schema.user_headers, **{cell: name for name, cell in chosen.items()}},
        )
        header = replace(header, positions=positions)
        return Layout(schema, header, sheet.titles, labels, time_header, wide, real_time, day_ahead_headers)

    def _labels(self, sheet: Sheet) -> list[tuple[str, str]]:
        return [
            *((tr("its sheet's name"), name) for name in self.sheets),
            *((tr("its title"), title) for title in sheet.titles),
            (tr("its name"), PurePosixPath(self.file.name.replace("\\", "/")).stem),
        ]

    def _time_header(self, times: Sequence[str], sheet: Sheet) -> str | None:
        """In a table with no column of hours, the header of its timestamps. That of a saved index may be blank."""
        header = sheet.header
        if times:
            return best_header(times)
        if DATE.name in header.positions:
            cell = header.cells[header.positions[DATE.name]]
            return cell if any(map(has_time_of_day, self._sample([cell]).get(cell, ()))) else None
        ends = (*header.cells[:1], *(header.cells[-1:] if sheet.parts else ()))  # Parquet keeps an index last
        return next((cell for cell in ends if cell in INDEX_HEADERS), None)

    def _sample(self, headers: Sequence[str]) -> dict[str, list[object]]:
        """Some distinct values of each of these columns. Nothing for a table that cannot be read."""
        columns = [Column(cell, Kind.TEXT, "", family=None) for cell in dict.fromkeys(headers)]
        schema = Schema(self.schema.name, "", tuple(columns), sheets=self.schema.sheets)
        with suppress(InputError), reading(self.file.name):
            sheet = open_sheet(self.top, schema, self.options, self.file.name)
            load = sheet.parts[0] if sheet.parts else sheet.load
            cells = load([column for column in columns if column.name in sheet.header.positions]).cells
            return {
                name: [each.values[code] for code in pd.unique(each.codes[:MAX_SAMPLED_ROWS])]
                for name, each in cells.items()
                if isinstance(each, Coded)
            }
        return {}


def _headers_of(column: Column, header: Header, schema: Schema) -> list[str]:
    """All the headers that could be this column, but for those that the user has mapped."""
    if column.name not in header.positions:
        return []
    alone = Schema(schema.name, "", (column,))
    return [cell for cell in header.cells if cell not in schema.user_headers and match_header([cell], alone).positions]


def _components_by_market(header: Header, schema: Schema) -> tuple[dict[str, str], list[str]]:
    """Of headers such as `PML MDA` and `PML MTR`: the day-ahead one of each component, and the real-time ones."""
    day_ahead, real_time = {}, []
    for cell in header.cells:
        name, market = split_market(cell)
        if market is None or cell in schema.user_headers:
            continue
        for component in match_header([name], schema).positions.keys() & {*COMPONENTS}:
            rival = header.cells[header.positions[component]] if component in header.positions else cell
            if market == REAL_TIME:
                real_time.append(cell)
            elif split_market(rival)[1]:
                day_ahead[component] = cell
    return day_ahead, real_time


def _are_numbers(values: Sequence[object]) -> bool:
    """A typo among numbers is for the reader to name, and a node may have no prices at first."""
    texts = [text for value in values if (text := text_of(value))]
    return not texts or any(map(_NUMBER.fullmatch, texts))
