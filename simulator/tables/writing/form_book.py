"""A workbook for a user to fill in: each column has a line of help, and a drop-down list where it has few values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.base.language import current_language, tr
from simulator.schemas.table import Column, Kind, Schema
from simulator.tables.reading.headers import help_of, match_header
from simulator.tables.writing.answer_book import LINE_HEIGHT, header_of, sheet_title
from simulator.tables.writing.spreadsheet import EXCEL_ROWS, Book, check_fits, new_workbook

MIN_WIDTH, MAX_WIDTH = 18, 70  # of a column, in letters
MAX_CHOICES = 12  # of whole numbers, for a drop-down list
STYLE_OF = {Kind.TEXT: "text", Kind.MONTH: "text", Kind.ANY_MONTH: "text", Kind.DATE: "date"}


@dataclass(frozen=True)
class Form:
    """One sheet. `table` may lack optional columns, and have headers in Spanish."""

    name: str  # such as `mer/bids`
    schema: Schema
    table: pd.DataFrame
    cell_choices: Mapping[tuple[int, str], Sequence[str]] = field(default_factory=dict)  # by row from 0, and column


def write_form_book(path: Path, forms: Sequence[Form]) -> None:
    with new_workbook(path) as book:
        for form in forms:
            check_fits(form.name, form.table, with_note=True)
            _fill(book, book.add_sheet(sheet_title(form.name)), form)


def _fill(book: Book, sheet: Any, form: Form) -> None:
    table, columns = _with_every_column(form.table, form.schema), {each.name: each for each in form.schema.columns}
    headers = [header_of(name) for name in table.columns]
    widths = [_width(header, table[name]) for header, name in zip(headers, table.columns, strict=True)]
    helps = [help_of(columns[name]) if name in columns else "" for name in table.columns]
    lines = max(1 + int(len(text) / width) for text, width in zip(helps, widths, strict=True))
    sheet.set_row(0, 0.85 * LINE_HEIGHT * (lines + 0.5))
    for place, text in enumerate(helps):
        sheet.write_string(0, place, text, book.styles["help"])
    book.fill(sheet, table, headers, top=1)
    for place, name in enumerate(table.columns):
        column = columns.get(name)
        style = STYLE_OF.get(column.kind, "plain") if column else "plain"
        sheet.set_column(place, place, widths[place], book.styles[style])  # so that a new `007` stays text
        if column and (choices := _choices(column)):
            sheet.data_validation(2, place, EXCEL_ROWS - 1, place, _drop_down(choices))
    for (row, name), own in form.cell_choices.items():
        place = list(table.columns).index(name)
        sheet.data_validation(row + 2, place, row + 2, place, _drop_down(own))


def _with_every_column(table: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    places = match_header([str(name) for name in table.columns], schema).positions
    table = table.rename(columns={table.columns[place]: name for name, place in places.items()})
    table = table.reindex(columns=[*schema.names, *(name for name in table.columns if name not in schema.names)])
    for column in schema.columns:
        values = table[column.name]
        if column.kind is Kind.DATE:
            days = values.replace("", None) if values.dtype == object else values
            day_first = days.astype(str).str.contains("/").any()
            table[column.name] = pd.to_datetime(days, format="%d/%m/%Y" if day_first else "ISO8601")
        elif column.kind is Kind.INTEGER and values.dtype.kind == "f":
            table[column.name] = values.astype("Int64")
        elif column.kind is Kind.FLAG and values.dtype.kind == "b":
            table[column.name] = values.map({True: tr("yes"), False: tr("no")})
    return table


def _width(header: str, values: pd.Series) -> int:
    longest = values.head(200).astype(str).str.len().max() if values.dtype == object and len(values) else 0
    return min(MAX_WIDTH, max(MIN_WIDTH, len(header) + 6, longest + 3))


def _choices(column: Column) -> Sequence[str | int]:
    if column.choices:
        in_spanish = current_language() == "es"
        return [others[0] if in_spanish and others else choice for choice, others in column.choices.items()]
    if column.kind is Kind.FLAG:
        return [tr("yes"), tr("no")]
    if column.kind is Kind.INTEGER and column.minimum is not None and column.maximum is not None:
        numbers = range(int(column.minimum), int(column.maximum) + 1)
        return numbers if len(numbers) <= MAX_CHOICES else ()
    return ()


def _drop_down(choices: Sequence[str | int]) -> dict[str, Any]:
    """It does not refuse other values, since porteo also reads spellings such as `1 a 6`."""
    return {"validate": "list", "source": list(choices), "show_error": False}
