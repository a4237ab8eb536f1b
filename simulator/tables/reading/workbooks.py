"""Tables in Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any
from zipfile import ZipFile

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum

from simulator.errors import InputError, some, warn
from simulator.limits import MOST_WORKBOOK_BYTES, check_archive
from simulator.tables.cells.values import Body, Unreadable, coded, text_of
from simulator.tables.names import squeeze
from simulator.tables.reading.headers import Header, find_header
from simulator.tables.reading.ods import Merged, merged_down
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.xlsx import Marks, read_marks
from simulator.tables.schema import Column, Kind, Schema

MERGED_NUMBER = Unreadable("the cell is merged with the one above. Unmerge them, and give each row its own number.")


def open_workbook(data: bytes, file: str, schema: Schema) -> Sheet:
    marks: dict[str, Marks] = {}
    merged_in_ods: dict[str, list[Merged]] = {}
    if data.startswith(b"PK"):
        with ZipFile(io.BytesIO(data)) as archive:
            check_archive(archive, file, MOST_WORKBOOK_BYTES)
            marks, merged_in_ods = read_marks(archive, file), merged_down(archive)
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        shows_sheet = len(names) > 1
        names = [name for name in names if name in schema.sheets or not schema.sheets]
        named = [name for name in names if squeeze(name.replace("_", " ")) == schema.name.replace("_", "")]
        pages = {name: book.get_sheet_by_name(name) for name in named[:1] or names}
        grids = {name: page.to_python(skip_empty_area=False) for name, page in pages.items() if page.height}
        headers = {name: find_header(([*map(text_of, row)] for row in rows), schema) for name, rows in grids.items()}
        name = _choose({name: header for name, (_, header) in headers.items()}, file, schema)
        merged = pages[name].merged_cell_ranges or merged_in_ods.get(name, [])
    (place, header), rows = headers[name], grids[name]
    if schema.extra_cells:
        header.name_extra_cells(rows[place + 1 : place + 100])
    header.note_unnamed(rows[place + 1 :])
    shown = f"{file}, sheet {name}" if shows_sheet else file

    def load(columns: Sequence[Column]) -> Body:
        found = {c.name: _column(rows, header.positions[c.name], c, marks.get(name), merged) for c in columns}
        cells = {key: values[place + 1 :] for key, values in found.items()}
        if not marks and (gaps := [c.name for c in columns if not c.required and "" in cells[c.name]]):
            warn(
                f"{shown}: in this kind of workbook an error such as #N/A looks blank, and there are blanks under "
                f"{some(gaps)}. Save it as .xlsx to have them checked."
            )
        lines = pd.RangeIndex(place + 2, place + 2 + max(map(len, cells.values()), default=0))
        return Body({key: coded(values + [""] * (len(lines) - len(values))) for key, values in cells.items()}, lines)

    titles = [" ".join(filter(None, map(text_of, row))) for row in rows[:place]]
    return Sheet(shown, header, load, place + 1, [title for title in titles if title], point_is_usual=False)


def _choose(headers: dict[str, Header], file: str, schema: Schema) -> str:
    fitting = list(headers) if len(headers) == 1 else [name for name, header in headers.items() if header.fits(schema)]
    required = [column.name for column in schema.columns if column.required]
    if len(fitting) == 1:
        for name, header in headers.items():
            if len(lacking := {*required} - {*header.positions}) == 1 and len(required) > 2:
                warn(f"{file}: sheet {fitting[0]} is read, and not {name}, which lacks only the column {min(lacking)}.")
        return fitting[0]
    if not headers:
        raise InputError(f"it is empty. It needs a header such as: {', '.join(schema.names)}", file)
    found = f"the sheets {some(fitting)} all have" if fitting else f"none of the sheets {some(headers)} has"
    raise InputError(f'{found} the columns {", ".join(required)}. Name the sheet to read "{schema.name}".', file)


def _column(rows: list[list[Any]], place: int, column: Column, marks: Marks | None, merged: Any) -> list[object]:
    """A column's cells from the top of the sheet, as a person sees them. Only .xlsx files have marks."""
    values = [row[place] for row in rows]
    for row, reason in marks.unreadable.get(place, {}).items() if marks else ():
        values += [""] * (row + 1 - len(values))
        values[row] = Unreadable(reason)
    if "percent" in column.name:
        values = _percentages(values, set(marks.percentages.get(place, ())) if marks else None)
    for (top, left), (bottom, _) in merged:
        if left == place and top < len(values) and values[top] != "":
            below = len(values[top + 1 : bottom + 1])
            values[top + 1 : bottom + 1] = [MERGED_NUMBER if column.kind is Kind.NUMBER else values[top]] * below
    return values


def _percentages(values: list[object], formatted: set[int] | None) -> list[object]:
    """A cell that shows 7% holds 0.07. `formatted` has the rows of such cells, where they can be told."""

    def shown(row: int, value: object) -> object:
        if not isinstance(value, int | float):
            return value
        if formatted is None and 0 < value < 1:
            return Unreadable(f"it may show {value:g} or {value * 100:g}%. Save the workbook as .xlsx, which tells.")
        return float(f"{value * 100:.15g}") if formatted and row in formatted else value

    return [shown(row, value) for row, value in enumerate(values)]
