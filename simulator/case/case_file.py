"""What `case.toml` or a workbook, and the given settings, say: sections, paths of tables and users' headers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simulator.base.errors import Findings, InputError, format_names, suggestion
from simulator.base.language import tr
from simulator.case.settings_sheet import read_settings_sheet
from simulator.case.workbook import USUAL_FILES, CaseBook, is_workbook, open_case_book
from simulator.config.reading import read_case_file, section_models, validate
from simulator.config.sections import Settings, split_list
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import hidden_modules, installed_modules
from simulator.schemas.table import Schema
from simulator.tables.writing.folder import restore

CASE_FILE = "case.toml"
IGNORE = "ignore"  # under [columns.TABLE], the headers to leave out

Places = Mapping[str, tuple[str, int | None]]  # the file and line of each setting that came from a file


@dataclass(frozen=True)
class Setup:
    file: Path | None  # case.toml, or the workbook
    folder: Path | None  # in which files are sought by name
    book: CaseBook | None
    sections: Mapping[str, Settings]  # only those that were given
    named: frozenset[str]  # the names of those sections, and of the sections of hidden modules
    paths: Mapping[str, Path]  # from [tables]
    headers: Mapping[str, Mapping[str, str]]  # from [columns.TABLE]: by table, each header and its column

    @property
    def home(self) -> Path | None:
        """The folder that relative paths start from."""
        return self.file.parent if self.file else self.folder

    def with_user_headers(self, schema: Schema) -> Schema:
        given = {**self.headers.get(schema.name, {}), **self.headers.get(schema.full_name, {})}
        own = {header: column for header, column in given.items() if column in ("", *schema.names)}
        return replace(schema, user_headers=own) if own else schema


def read_setup(path: Path | None, settings: Mapping[str, Any], tables: Collection[str]) -> Setup:
    """Check the settings and the names of the given tables. `settings` has dotted names, and wins over the file."""
    values: dict[str, Any] = {}
    places: Places = {}
    models, known = section_models(), schemas_by_name()
    folder = None if path is None or is_workbook(path) else path
    file = _case_file(folder) if folder else None
    book = None if file or path is None else _case_book(path, known)
    if file is not None:
        values, lines = read_case_file(file)
        places = {name: (str(file), lines.get(name)) for name in values}
    elif book is not None:
        file = book.path
        values, places = read_settings_sheet(file, book.settings_sheet) if book.settings_sheet else ({}, {})
    places = {name: place for name, place in places.items() if name not in settings}
    values |= settings
    hidden = {name for name in hidden_modules() if _take_section(values, name)}
    paths, columns = _take_section(values, "tables"), _take_section(values, "columns")
    with Findings() as findings:
        for name in sorted({*tables} - {*known}):
            findings.add(tr('there is no table called "{name}".{hint}', name=name, hint=_table_hint(name, known)))
        found = _table_paths(paths, file and file.parent, places, findings)
        headers = _user_headers(columns, places, findings)
        sections = validate(values, models, places)
    of_sheets = {sheet.module for sheet in book.tables} if book else set()
    return Setup(file, folder, book, sections, frozenset({*sections, *hidden, *of_sheets}), found, headers)


def schemas_by_name() -> dict[str, list[Schema]]:
    """Every table of every command, under its own name and with its module's prefix."""
    found: dict[str, list[Schema]] = {}
    for module in (ENGINE, *installed_modules().values()):
        for schema in (schema for command in module.commands for schema in command.tables):
            for name in {schema.name, f"{module.name}_{schema.name}".lstrip("_")}:
                found.setdefault(name, []).append(schema)
    return found


def _case_file(folder: Path) -> Path | None:
    for inner in ("", *installed_modules()):
        restore(folder / inner)
    if not folder.is_dir():
        raise InputError(
            tr("there is no such folder or workbook. A case is one of these; give single tables by flag."), str(folder)
        )
    return folder / CASE_FILE if (folder / CASE_FILE).exists() else None


def _case_book(path: Path, known: Mapping[str, list[Schema]]) -> CaseBook | None:
    """The workbook that was given, or the one with the settings of a folder."""
    schemas = list({id(schema): schema for alike in known.values() for schema in alike}.values())
    if path.is_file():
        return open_case_book(path, schemas)
    books = (open_case_book(file, schemas) for name in USUAL_FILES if is_workbook(file := path / name))
    return next((book for book in books if book.settings_sheet), None)


def _take_section(values: dict[str, Any], section: str) -> dict[str, Any]:
    """Remove the section's settings from `values`, and return them."""
    return {name: values.pop(name) for name in list(values) if name.partition(".")[0] == section}


def _table_hint(name: str, known: Collection[str]) -> str:
    return suggestion(name, known) + "".join(
        " " + tr("Note that {reason}", reason=reason) for reason in hidden_modules().values()
    )


def _table_paths(paths: Mapping[str, Any], folder: Path | None, places: Places, findings: Findings) -> dict[str, Path]:
    found, known = {}, schemas_by_name()
    for key, path in paths.items():
        name, (file, line) = key.removeprefix("tables.").replace(".", "_"), places.get(key, ("", None))
        if name in known and isinstance(path, str):
            found[name] = (folder if key in places and folder else Path()) / path.replace("\\", "/")
        elif name in known:
            findings.add(tr("give its path in quotes."), file, line, key)
        elif path != {} and not hidden_modules():  # it may be a table of the hidden module
            findings.add(tr("there is no such table.{hint}", hint=suggestion(name, known)), file, line, key)
    return found


def _user_headers(columns: Mapping[str, Any], places: Places, findings: Findings) -> dict[str, dict[str, str]]:
    headers: dict[str, dict[str, str]] = {}
    known = schemas_by_name()
    for key, value in columns.items():
        table, _, name = key.removeprefix("columns.").partition(".")
        if table in installed_modules():  # [columns.mer.bids]
            inner, _, name = name.partition(".")
            table = f"{table}_{inner}"
        if value == {} or (table not in known and hidden_modules()):
            continue
        try:
            for header, column in _header_pairs(table, name, value, known):
                if headers.setdefault(table, {}).setdefault(header, column) != column:
                    raise ValueError(tr('the header "{header}" is given twice. Keep one.', header=header))
        except ValueError as error:
            findings.add(str(error), *places.get(key, ("", None)), key)
    return headers


def _header_pairs(table: str, name: str, value: Any, known: Mapping[str, list[Schema]]) -> list[tuple[str, str]]:
    """Read one line of [columns.TABLE]. Both `source = "Planta"` and `Planta = "source"` say the same."""
    if table not in known:
        raise ValueError(tr('there is no table called "{name}".{hint}', name=table, hint=suggestion(table, known)))
    columns = list(dict.fromkeys(column for schema in known[table] for column in schema.names))
    if name == IGNORE and isinstance(value, str | list | tuple):
        return [(str(header), "") for header in (split_list(value) if isinstance(value, str) else value)]
    if not isinstance(value, str) or not value.strip():
        raise ValueError(tr('give the header in quotes, as in source = "Planta".'))
    if name in columns:
        return [(value, name)]
    if value in (*columns, IGNORE):
        return [(name, "" if value == IGNORE else value)]
    listed = " " + tr("Its columns are {columns}.", columns=format_names(columns, 30))
    hint = suggestion(name, columns) or suggestion(value, columns) or listed
    raise ValueError(tr('the {table} table has no column "{name}".{hint}', table=table, name=name, hint=hint))
