"""Results as workbooks, in either language. One with all of them has the answer first, and the receipt last."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.base.language import COLUMN, TABLE, Language, speaking, tr, tr_later, tr_name
from simulator.tables.writing.spreadsheet import EXCEL_NAME_LETTERS, Book, cell_text, new_workbook

ANSWER_SHEET = tr_later("Answer")
TEXT_WIDTH = 110  # in letters
FOLDER_LETTERS = 3  # that are kept of a folder's name, where a sheet's name would be too long
LINE_HEIGHT = 15  # in points


@dataclass(frozen=True)
class Answer:
    """What the first sheet says, in the language of the workbook."""

    findings: Sequence[tuple[str, str]]  # the title and the answer of each report
    summary: Sequence[str]
    warnings: Sequence[str]
    left_out: Sequence[str] = ()  # the files of tables that are too large for a sheet
    illustrative: bool = False


def write_answer_book(path: Path, tables: Mapping[str, pd.DataFrame], answer: Answer, language: Language) -> None:
    def place(name: str) -> tuple[bool, bool]:
        return name.rpartition("/")[2] == "receipt", tables[name].empty

    with speaking(language), new_workbook(path) as book:
        first = book.add_sheet(tr(ANSWER_SHEET))
        sheets = []
        for name in sorted(tables, key=place):
            sheets.append((_add_table(book, name, tables[name]), len(tables[name])))
        _fill_answer(book, first, answer, sheets)


def write_table_book(path: Path, name: str, table: pd.DataFrame, language: Language) -> None:
    with speaking(language), new_workbook(path) as book:
        _add_table(book, name, table)


def _add_table(book: Book, name: str, table: pd.DataFrame) -> str:
    """Returns the name of its sheet."""
    sheet = book.add_sheet(sheet_title(name))
    book.fill(sheet, table, [header_of(str(column)) for column in table.columns])
    return str(sheet.name)


def sheet_title(name: str) -> str:
    """The sheet of a table such as `mexico/auction/rights`. To make it fit, folders are shortened, the last first."""
    words = [tr_name(TABLE, part) for part in name.split("/")]
    for place in reversed(range(len(words) - 1)):
        if len(" ".join(words)) > EXCEL_NAME_LETTERS:
            words[place] = words[place][:FOLDER_LETTERS].strip()
    return " ".join(words)


def header_of(column: str) -> str:
    return tr_name(COLUMN, column)


def _fill_answer(book: Book, sheet: Any, answer: Answer, sheets: Sequence[tuple[str, int]]) -> None:
    lines: list[tuple[str, str]] = []
    if answer.illustrative:
        lines += [(tr("All data are illustrative."), "note"), ("", "plain")]
    for title, text in answer.findings:
        lines += [(title, "title"), (text, "answer"), ("", "plain")]
    lines += [(tr("Summary"), "title"), *((line, "fixed_width") for line in answer.summary)]
    too_large = [tr("{file} is beside this workbook: it is too large for a sheet.", file=f) for f in answer.left_out]
    if warnings := [*answer.warnings, *too_large]:
        lines += [("", "plain"), (tr("Warnings"), "title"), *((text, "paragraph") for text in warnings)]
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, TEXT_WIDTH)
    sheet.set_column(1, 1, 12)
    for row, (text, style) in enumerate(lines):
        # A spreadsheet does not fit the height of a row to its text until the row is edited.
        letters, height = (85, LINE_HEIGHT * 1.2) if style in ("title", "answer") else (105, LINE_HEIGHT)
        sheet.set_row(row, height * min(25, 1 + len(text) // letters + text.count("\n")) + 1)
        sheet.write_string(row, 0, cell_text(text[:30_000]), book.styles[style])
    sheet.write_string(row := len(lines) + 1, 0, tr("Sheet"), book.styles["header"])
    sheet.write_string(row, 1, tr("Rows"), book.styles["number_header"])
    for place, (name, size) in enumerate(sheets, row + 1):
        target = name.replace("'", "''")
        sheet.write_url(place, 0, f"internal:'{target}'!A1", book.styles["link"], name)
        sheet.write_number(place, 1, size, book.styles["count"])
