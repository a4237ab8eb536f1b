"""A workbook as a case: a sheet for each table, and one of settings."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from simulator.base.language import tr
from simulator.base.limits import check_file
from simulator.plugins.module import installed_modules
from simulator.schemas.table import Schema
from simulator.tables.cells.numbers import looks_numeric
from simulator.tables.reading.header_rows import find_header
from simulator.tables.reading.sheet_names import is_called, mentions, split_module
from simulator.tables.reading.sources import WORKBOOK_STARTS, reading, workbook_tops

SETTINGS_SHEETS = ("settings", "ajustes", "configuracion", "parametros")
USUAL_FILES = ("case.xlsx", "caso.xlsx")  # in a folder, either takes the place of case.toml
PRIVATE_MARK = "#"  # starts the name of a sheet that is the user's own
MIN_COLUMNS = 3  # that a sheet of another name must share with a table to be taken for it
MIN_NUMBERS = 6  # in a sheet that is more than a note

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class TableSheet:
    name: str
    table: str
    module: str  # the one that its name starts with, if any
    is_named: bool  # false if only its headers say which table it is


@dataclass(frozen=True)
class CaseBook:
    path: Path
    settings_sheet: str | None
    tables: tuple[TableSheet, ...]
    others: Mapping[str, str]  # the sheets that hold no table, each with the reason
    doubtful: tuple[str, ...] = ()  # those of them that hold numbers, and may be meant as a table

    def sheets_of(self, schema: Schema) -> list[TableSheet]:
        """Those that start with the name of the table's module come before those that name no module."""
        own = [sheet for sheet in self.tables if sheet.table == schema.name]
        for module in dict.fromkeys([schema.module, ""]):
            if found := [sheet for sheet in own if sheet.module == module]:
                return found
        return []


def is_workbook(path: Path) -> bool:
    if not path.is_file():
        return False
    with reading(str(path)), path.open("rb") as file:
        return file.read(4) in WORKBOOK_STARTS


def open_case_book(path: Path, schemas: Collection[Schema]) -> CaseBook:
    """Tell which of the `schemas` each sheet holds, by its name or else by its headers."""
    with reading(str(path)):
        check_file(path)
        tops, is_ours = _tops(path.read_bytes(), str(path))
    settings, tables, others, doubtful = None, [], {}, []
    for name, rows in tops.items():
        module, rest = split_module(name, installed_modules())
        if name.startswith(PRIVATE_MARK):
            others[name] = tr("its name starts with #")
        elif settings is None and rest in SETTINGS_SHEETS:
            settings = name
        elif not any(map(any, rows)):
            others[name] = tr("it has no cells")
        elif not (found := _table_of(rest, rows, [each for each in schemas if module in ("", each.module)], is_ours)):
            others[name] = tr("no table has this name")
            if not is_ours and sum(looks_numeric(cell) for row in rows for cell in row) >= MIN_NUMBERS:
                doubtful.append(name)
        elif _has_only_a_header(rows, found[0]):
            others[name] = tr("it has no rows")
        else:
            tables.append(TableSheet(name, found[0].name, module, found[1]))
    return CaseBook(path, settings, tuple(tables), others, tuple(doubtful))


_tops = lru_cache(maxsize=1)(workbook_tops)


def _table_of(name: str, rows: Rows, schemas: Sequence[Schema], is_ours: bool) -> tuple[Schema, bool] | None:
    """The table that a sheet holds, and whether its name says so."""

    def merit(schema: Schema) -> tuple[bool, int]:
        header = find_header(rows, schema)[1]
        return header.fits(schema), len(header.positions)

    def has_most(schema: Schema) -> bool:
        header = find_header(rows, schema)[1]
        enough = len(header.positions) >= max(MIN_COLUMNS, len(header.unknown))
        return enough and len(header.lacks(schema)) < sum(column.required for column in schema.columns) / 2

    schemas = [layout for schema in schemas for layout in (schema, *schema.layouts) if layout.columns]
    if called := [schema for schema in schemas if is_called(name, schema.name)]:
        return max(called, key=merit), True
    if is_ours:
        return None
    if named := [schema for schema in schemas if mentions(name, schema.name) and merit(schema)[0]]:
        return max(named, key=merit), True
    return (max(alike, key=merit), False) if (alike := list(filter(has_most, schemas))) else None


def _has_only_a_header(rows: Rows, schema: Schema) -> bool:
    place, header = find_header(rows, schema)
    return header.fits(schema) and not any(map(any, rows[place + len(header.rows) :]))
