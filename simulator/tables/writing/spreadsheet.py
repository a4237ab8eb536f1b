"""Workbooks for people to read. Text is never a formula or a link."""

from __future__ import annotations

import datetime as dt
import io
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.clock.date_text import EXCEL_DAY_ZERO
from simulator.tables.writing.output import to_arrow

EXCEL_ROWS, EXCEL_COLUMNS, EXCEL_LETTERS, EXCEL_NAME_LETTERS = 1_048_576, 16_384, 32_767, 31
WIDEST = 60
CREATED = dt.datetime(2000, 1, 1)  # fixed, so that equal tables give equal files
_HEADER: dict[str, Any] = {"bold": True, "font_color": "white", "bg_color": "#1F3864", "num_format": "@"}
STYLES = {
    "header": _HEADER | {"align": "left", "indent": 1},
    "number_header": _HEADER | {"align": "right", "indent": 2},  # clear of the filter's button
    "note": {"italic": True},
    "text": {"num_format": "@", "align": "left", "indent": 1},
    "date": {"num_format": "yyyy-mm-dd"},
    "money": {"num_format": "#,##0.00"},
    "number": {"num_format": "#,##0.000"},
    "count": {"num_format": "#,##0", "indent": 2, "align": "right"},
    "plain": {},
    "title": {"bold": True, "font_size": 13, "font_color": "#1F3864", "text_wrap": True, "valign": "top"},
    "answer": {"font_size": 13, "text_wrap": True, "valign": "top"},
    "paragraph": {"text_wrap": True, "valign": "top"},
    "fixed_width": {"font_name": "Courier New", "font_size": 9, "text_wrap": True, "valign": "top"},
    "help": {"italic": True, "font_color": "#595959", "font_size": 9, "text_wrap": True, "valign": "top"},
    "link": {"font_color": "#0563C1", "underline": 1, "indent": 1},
}


class _Exact(float):
    """XlsxWriter prints 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


class Book:
    """A workbook that is being written. Each sheet is filled from its top row down."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self.styles = {name: workbook.add_format(style) for name, style in STYLES.items()}

    def add_sheet(self, name: str) -> Any:
        """A new sheet, with the nearest name that Excel allows and no other sheet has."""
        taken = {each.name.lower() for each in self._workbook.worksheets()}
        sheet = self._workbook.add_worksheet(_sheet_name(name, taken))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def fill(self, sheet: Any, frame: pd.DataFrame, headers: Sequence[str] = (), top: int = 0) -> None:
        """Write a table with its header in the row `top`, counted from 0."""
        table, money = to_arrow(frame), frame.attrs.get("money", ())
        writers, columns = [], []
        for place, (name, header) in enumerate(zip(table.column_names, headers or table.column_names, strict=True)):
            method, style, values, width = _column(table.column(place), name in money)
            sheet.set_column(place, place, min(WIDEST, max(width, len(header) + 3) + 3))
            header_style = self.styles["header" if style == "text" else "number_header"]
            sheet.write_string(top, place, cell_text(header), header_style)
            writers.append((place, getattr(sheet, method), self.styles[style]))
            columns.append(values)
        for row, values in enumerate(zip(*columns, strict=True), top + 1):
            for (place, write, style), value in zip(writers, values, strict=True):
                if value is not None:
                    write(row, place, value, style)
        sheet.freeze_panes(top + 1, 0)
        if writers:
            sheet.autofilter(top, 0, top + len(table), len(writers) - 1)


@contextmanager
def new_workbook(path: Path) -> Iterator[Book]:
    import xlsxwriter

    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        workbook = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        workbook.set_properties({"created": CREATED})
        try:
            yield Book(workbook)
            workbook.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in workbook.worksheets():
                sheet.row_data_fh.close()
    path.write_bytes(packed.getbuffer())


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame], notes: Mapping[str, str] | None = None) -> None:
    """A sheet for each table. `notes` gives, by sheet, a line to put above the header."""
    notes = notes or {}
    for name, frame in sheets.items():
        check_fits(name, frame, name in notes)
    with new_workbook(path) as book:
        for name, frame in sheets.items():
            sheet = book.add_sheet(name)
            if name in notes:
                sheet.write_string(0, 0, cell_text(notes[name]), book.styles["note"])
            book.fill(sheet, frame, top=int(name in notes))


def fits_a_sheet(frame: pd.DataFrame, with_note: bool = False) -> bool:
    return len(frame) + 1 + with_note <= EXCEL_ROWS and frame.shape[1] <= EXCEL_COLUMNS


def check_fits(name: str, frame: pd.DataFrame, with_note: bool = False) -> None:
    if not fits_a_sheet(frame, with_note):
        raise InputError(
            tr(
                "the table {name} has {rows:,} rows of {columns:,} columns, and an Excel sheet holds {most_rows:,} of "
                "{most_columns:,} with its header. Use --format csv or --format parquet.",
                name=name,
                rows=len(frame),
                columns=frame.shape[1],
                most_rows=EXCEL_ROWS,
                most_columns=EXCEL_COLUMNS,
            )
        )


def _sheet_name(name: str, taken: set[str]) -> str:
    proper = found = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name)[:EXCEL_NAME_LETTERS].strip("' ") or "table"
    number = 1
    while found.lower() in taken:
        number += 1
        found = f"{proper[: EXCEL_NAME_LETTERS - 6]} {number}"
    return found


def _column(array: pa.ChunkedArray, money: bool) -> tuple[str, str, Any, int]:
    """The sheet's method for it, its style, its values and its width."""
    values = array.to_pylist()
    if pa.types.is_date(array.type):
        return "write_number", "date", [day and (day - EXCEL_DAY_ZERO).days for day in values], 10
    if pa.types.is_boolean(array.type):
        return "write_boolean", "plain", values, 9
    if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        width = len(f"-{pc.max(pc.abs(array)).as_py() or 0:,.3f}")
        if pa.types.is_integer(array.type):
            return "write_number", "plain", values, width - 4
        is_short = all(value is None or round(value, 2) == value for value in values)  # 12.500 may read as thousands
        return (
            "write_number",
            "money" if money or is_short else "number",
            [value and _Exact(value) for value in values],
            width,
        )
    texts = {value: cell_text(str(value)) if value else None for value in set(values)}
    width = max((len(text) for text in texts.values() if text), default=0)
    return "write_string", "text", [texts[value] for value in values], width + width // 5


def cell_text(text: str) -> str:
    if len(text) >= EXCEL_LETTERS:
        raise InputError(
            tr('"{text}..." is too long for an Excel cell. Shorten it, or use --format csv.', text=text[:40])
        )
    return f"{text} " if text.endswith("</r>") else text  # XlsxWriter takes <r>...</r> for its own markup
