"""The files and tables that a case has and a call did not read. Each is listed in the receipt with its reason."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from simulator.base.errors import InputError, noting_warnings
from simulator.base.language import tr, tr_later
from simulator.base.receipt import note_left_out, note_used, recording
from simulator.case.case import Case
from simulator.case.case_file import CASE_FILE, schemas_by_name
from simulator.case.finding import TABLE_ENDINGS, as_source
from simulator.case.misnamed_files import misnamed_settings, visible_files
from simulator.case.record import CallRecord
from simulator.case.workbook import CaseBook
from simulator.config.sections import InputSettings
from simulator.plugins.module import installed_modules
from simulator.schemas.table import Schema
from simulator.tables.reading.sources import open_sheet
from simulator.tables.writing.writer import RECORD, runs_in

NO_PART = tr_later("with these tables and settings it plays no part")
MAX_OPENED_FILES = 20  # of unknown name, whose headers are compared with the tables'
MAX_OPENED_BYTES = 2**20
MIN_COLUMNS = 3  # that such a file must share with a table to be taken for it


def warn_of_misnamed_settings(folder: Path | None) -> None:
    if folder is not None and not (folder / CASE_FILE).exists():
        for path in misnamed_settings(folder):
            warning = tr(
                "{path} is not read. If it has the settings of the case, name it {name}.", path=path, name=CASE_FILE
            )
            note_left_out(
                "", str(path), "file", path.name, tr("it is not named {name}", name=CASE_FILE), warning=warning
            )


def note_unread(case: Case, call: CallRecord, takes: Collection[str]) -> None:
    """`takes` has the tables that the command can read. A file that is given as one of them should have counted."""
    finder = case.context.finder
    for name, given in {**finder.paths, **finder.arguments}.items():
        if (source := as_source(given)) is None or call.has_read(source):
            continue
        file = str(source) if isinstance(source, Path) else name
        meant = isinstance(source, Path) and name in takes and name in finder.arguments
        reason = tr(NO_PART)
        warning = tr(
            "{file} is given as the {table} table, and is not read: {reason}.", file=file, table=name, reason=reason
        )
        note_left_out(name, file, "file", Path(file).name, reason, warning=warning if meant else "")
    if finder.book is not None:
        _note_sheets(finder.book, call)
    if finder.folder is not None:
        _note_folder(case, finder.folder, call)


def _note_sheets(book: CaseBook, call: CallRecord) -> None:
    file = str(book.path)
    listed = {entry.name for entry in call.entries if entry.item == "sheet" and entry.file.startswith(file)}
    if book.settings_sheet:
        note_used("settings", file, "sheet", book.settings_sheet)
    for name, reason in ({sheet.name: tr(NO_PART) for sheet in book.tables} | dict(book.others)).items():
        if name not in listed:
            warning = tr(
                "{file}: sheet {sheet} is not read. If it is a table, give it that table's name. If not, start its "
                "name with #.",
                file=file,
                sheet=name,
            )
            note_left_out("", file, "sheet", name, reason, warning=warning if name in book.doubtful else "")


def _note_folder(case: Case, folder: Path, call: CallRecord) -> None:
    listed = [Path(entry.file) for entry in call.entries if entry.item == "file"]
    known = {path.resolve() for path in (*call.paths, *listed)}
    unread = list(_unread_files(folder, known))
    names, finder = schemas_by_name(), case.context.finder
    sought = [schema for schema in call.sought.values() if not finder.is_named(schema)] if unread else []
    alike = {path: schema for schema in sought for path in finder.misnamed(schema) if _has_content(path)}
    for number, path in enumerate(unread):
        if (name := path.stem.lower()) in names:
            replaced = any(schema.name == name and case.has(schema) for schema in call.sought.values())
            reason = tr("another {table} table is read", table=name) if replaced else tr(NO_PART)
            note_left_out(name, str(path), "file", path.name, reason)
        elif schema := alike.get(path) or (number < MAX_OPENED_FILES and _by_columns(case, path, sought)):
            remedy = (
                tr("add its rows to {file}.", file=finder.find(schema))
                if case.has(schema)
                else finder.remedy(schema, path)
            )
            warning = tr(
                "{path} is not read. If it is part of the {table} table, {remedy}",
                path=path,
                table=schema.name,
                remedy=remedy,
            )
            reason = tr("it looks like the {table} table, but has another name", table=schema.name)
            note_left_out(schema.full_name, str(path), "file", path.name, reason, warning=warning)
        else:
            note_left_out("", str(path), "file", path.name, tr("no table has this name"))


def _unread_files(folder: Path, known: Collection[Path]) -> Iterator[Path]:
    """A folder of which nothing was read stands for all its files. Results that porteo wrote are not input."""
    results: set[str] = set()
    with suppress(OSError):
        results = {name for run in runs_in((folder / RECORD).read_bytes()) for name in (RECORD, *run["files"])}
    results = {Path(name).parts[0] for name in results}
    for path in visible_files(folder):
        if path.resolve() in known or path.name in results:
            continue
        if not path.is_dir() or path.is_symlink():
            yield path
        elif path.name in installed_modules() or any(path.resolve() in each.parents for each in known):
            yield from _unread_files(path, known)
        elif any(_unread_files(path, known)):
            yield path


def _has_content(path: Path) -> bool:
    return path.is_dir() or (path.is_file() and path.stat().st_size > 0)


def _by_columns(case: Case, path: Path, schemas: Collection[Schema]) -> Schema | None:
    """The table whose columns the file has, if any."""
    if path.suffix.lower() not in TABLE_ENDINGS or not path.is_file() or path.stat().st_size > MAX_OPENED_BYTES:
        return None
    shared = []
    with recording([]), noting_warnings([], silent=True):
        for schema in (each for own in schemas for each in (own, *own.layouts) if len(each.columns) >= MIN_COLUMNS):
            with suppress(InputError):
                header = open_sheet(path, case.schema(schema), case.settings(InputSettings)).header
                if header.fits(schema) and len(header.positions) >= max(MIN_COLUMNS, 2 * len(header.unknown)):
                    shared.append((len(header.positions), schema))
    return max(shared, key=lambda pair: pair[0])[1] if shared else None
