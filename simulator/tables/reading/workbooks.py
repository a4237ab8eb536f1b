"""Tables in Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import get_args
from zipfile import ZipFile

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum

from simulator.base.errors import InputError, format_names
from simulator.base.language import Language, speaking, tr
from simulator.base.limits import MAX_WORKBOOK_BYTES, check_archive
from simulator.config.sections import InputSettings
from simulator.schemas.table import Column, Schema
from simulator.tables.cells.values import Body, Note, coded, text_of
from simulator.tables.reading.header_rows import MAX_TITLE_ROWS, find_header
from simulator.tables.reading.headers import help_of, key_of
from simulator.tables.reading.marks import Marks
from simulator.tables.reading.ods import read_ods_marks
from simulator.tables.reading.pages import Page
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.sheet_choice import choose_pages
from simulator.tables.reading.xlsx import read_xlsx_marks

TOP_ROWS = 30
OUR_DATE = b">2000-01-01T00:00:00Z</dcterms:modified>"  # `write_workbook` sets it, and saving again changes it


def open_workbook(data: bytes, file: str, schema: Schema, options: InputSettings) -> Sheet:
    data, marks, is_ours = _read_marks(data, file)
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        pages = {name: _page(book, name, marks, schema) for name in names if name in schema.sheets or not schema.sheets}
    chosen, notes = choose_pages(pages, file, schema, options, is_ours)
    for page in chosen:
        if schema.extra_cells:
            page.header.name_extra_cells(page.rows[page.first : page.first + MAX_TITLE_ROWS])
        page.header.note_unnamed(page.rows[page.first :])
        page.note_currencies(schema)
    first = chosen[0]
    _check_alike(chosen, file)
    step = 10 ** max(3, len(str(max(len(page.rows) for page in chosen))))  # between the lines of one sheet and the next
    shown = tr("{file}, sheet {sheet}", file=file, sheet=first.name) if len(names) > 1 else file
    if len(chosen) > 1:
        shown = tr(
            "{file}, sheets {sheets} (row 2 of {second} is line {line})",
            file=file,
            sheets=format_names(page.name for page in chosen),
            second=chosen[1].name,
            line=step + 2,
        )

    def load(columns: Sequence[Column]) -> Body:
        cells: dict[str, list[object]] = {column.name: [] for column in columns}
        lines: list[int] = []
        found: list[Note] = []
        for number, page in enumerate(chosen):
            own = {column.name: page.column(column, schema, found) for column in columns}
            size = max(map(len, own.values()), default=0)
            for name, values in own.items():
                cells[name] += values + [""] * (size - len(values))
            lines += range(start := number * step + page.first + 1, start + size)
        if first.marks is None:
            found += _hidden_errors([c.name for c in columns if not c.required and "" in cells[c.name]])
        return Body(
            {name: coded(values) for name, values in cells.items()}, pd.Index(lines, dtype="int64"), notes=found
        )

    above = ([*filter(None, map(text_of, row))] for page in chosen for row in page.rows[: page.place])
    titles = [" ".join(cells) for cells in above if cells and not _is_help(cells, schema)]
    notes = [*(note for page in chosen for note in _notes_on(page)), *notes]
    return Sheet(shown, first.header, load, first.place + 1, titles, point_is_usual=False, notes=notes)


def read_tops(data: bytes, file: str) -> tuple[dict[str, list[list[str]]], bool]:
    """The first rows of each sheet that have cells, as text; and whether the workbook is as porteo wrote it."""
    data, _, is_ours = _read_marks(data, file)
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        rows = {
            name: (row for row in own.iter_rows() if any(row)) if own.height else () for name, own in sheets.items()
        }
        return {name: [[*map(text_of, row)] for row in islice(own, TOP_ROWS)] for name, own in rows.items()}, is_ours


def _read_marks(data: bytes, file: str) -> tuple[bytes, dict[str, Marks], bool]:
    """The workbook without its stray cells, the marks of each sheet, and whether it is as porteo wrote it."""
    if not data.startswith(b"PK"):
        from simulator.tables.reading.xls import read_xls_marks

        return data, read_xls_marks(data), False
    with ZipFile(io.BytesIO(data)) as archive:
        check_archive(archive, file, MAX_WORKBOOK_BYTES)
        members = {name.lower() for name in archive.namelist()}
        if "xl/workbook.xml" in members:
            marks, cleaned = read_xlsx_marks(archive, file)
        elif "content.xml" in members:
            marks, content = read_ods_marks(archive.read("content.xml"), file)
            cleaned = {"content.xml": content} if content else {}
        elif "xl/workbook.bin" in members:
            return data, {}, False
        else:
            raise InputError(tr("this is a ZIP, not a table. Unpack it, and give the file inside."), file)
        is_ours = "docProps/core.xml" in archive.namelist() and OUR_DATE in archive.read("docProps/core.xml")
        return _with_members(archive, cleaned) if cleaned else data, marks, is_ours


def _with_members(archive: ZipFile, members: Mapping[str, bytes]) -> bytes:
    with ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, members.get(name) or archive.read(name))
    return packed.getvalue()


def _page(book: CalamineWorkbook, name: str, marks: Mapping[str, Marks], schema: Schema) -> Page:
    sheet = book.get_sheet_by_name(name)
    rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
    place, header = find_header(([*map(text_of, row)] for row in rows), schema)
    own = marks.get(name)
    return Page(name, rows, place, header, own, sheet.merged_cell_ranges or (own.merged if own else []))


def _check_alike(pages: Sequence[Page], file: str) -> None:
    """Sheets that are read as one table share the first one's header."""
    first, *others = pages

    def form(page: Page) -> tuple[object, ...]:
        header = page.header
        spare = {key: key_of(header.label(key)) for key in header.spare}
        return header.positions.keys(), header.factors, header.faults, spare

    for page in others:
        if form(page) != form(first):
            message = tr(
                "the sheets {first} and {second} differ in their columns or units. Give both the same header.",
                first=first.name,
                second=page.name,
            )
            raise InputError(message, file)
        first.header.currencies += page.header.currencies


def _is_help(cells: Sequence[str], schema: Schema) -> bool:
    """Whether a row is the one that a template has above its header, in either language."""
    if len(cells) < 2:
        return False
    helps = set()
    for language in get_args(Language):
        with speaking(language):
            helps |= {help_of(column) for column in schema.columns}
        if len(helps & {*cells}) > len(cells) / 2:
            return True
    return False


def _notes_on(page: Page) -> list[Note]:
    notes = [Note("sheet", page.name)]
    if page.marks and (strays := format_names(page.marks.strays, 20)):
        warning = tr("cells far from the table are left out: {cells}. Move or delete them.", cells=strays)
        notes.append(Note("rows", strays, tr("these cells are far from the table"), warning, left_out=True))
    return notes


def _hidden_errors(columns: Sequence[str]) -> list[Note]:
    doubt = tr(
        "in this kind of workbook an error such as #N/A looks blank, and there are blanks under {columns}.",
        columns=format_names(columns),
    )
    return (
        [
            Note(
                "column",
                format_names(columns),
                doubt,
                tr("{doubt} Save it as .xlsx to have them checked.", doubt=doubt),
            )
        ]
        if columns
        else []
    )
