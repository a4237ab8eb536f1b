"""The marks of an .xls file: errors and number formats."""

from __future__ import annotations

import io

import xlrd

from simulator.base.language import tr
from simulator.tables.reading.marks import Marks, format_of


def read_xls_marks(data: bytes) -> dict[str, Marks]:
    """By sheet; nothing for a file that only calamine can read."""
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception:  # xlrd fails in many ways, and calamine then reports any damage
        return {}
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    formats = [format_of(codes.get(style.format_key, "")) for style in book.xf_list]
    found = {}
    for sheet in book.sheets():
        marks = found[sheet.name] = Marks()
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    error = xlrd.error_text_from_code.get(cell.value, "")
                    marks.unreadable.setdefault(column, {})[row] = tr(
                        "the cell shows the error {error}. Correct its formula.", error=error
                    )
                elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and (shown := formats[cell.xf_index]):
                    marks.formats.setdefault(column, {})[row] = shown
    return found
