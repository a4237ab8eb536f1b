"""A table with a column of every kind, and ways to read it."""

import datetime as dt
import io
import warnings
from dataclasses import dataclass, replace
from itertools import groupby
from zipfile import ZipFile

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from simulator.base.errors import InputError
from simulator.base.receipt import recording
from simulator.config.sections import InputSettings
from simulator.schemas.table import BLOCK, END, HOLDER, MONTH, MW, NODE, RIGHT, SEASON, START, Column, Kind, Schema
from simulator.tables.reading.reader import read_table

EVERY_KIND = Schema(
    "rights",
    "A column of every kind.",
    (
        RIGHT,
        replace(MW, units={"kw": 0.001}),
        *(replace(column, required=False) for column in (HOLDER, NODE, START, END, MONTH)),
        Column("price", Kind.NUMBER, "Per MWh.", False, aliases=("precio",)),
        Column("amount_usd", Kind.NUMBER, "For the whole term.", False, aliases=("monto",)),
        Column("loss_percent", Kind.NUMBER, "Losses.", False, default=0, maximum=100),
        Column("repeat", Kind.ANY_MONTH, "A month of any year.", False),
        Column("firm", Kind.FLAG, "Whether it is firm.", False, default=False, aliases=("firme",)),
        Column("side", Kind.TEXT, "Side.", False, "buy", choices={"buy": ("compra",), "sell": ("venta",)}),
        SEASON,
        BLOCK,
    ),
    key=("right",),
    ignored=("basis",),
)


def read(source, known=None, schema=EVERY_KIND, **settings):
    return read_table(source.encode() if isinstance(source, str) else source, schema, InputSettings(**settings), known)


def problems(source, known=None, schema=EVERY_KIND, **settings):
    with pytest.raises(InputError) as caught:
        read(source, known, schema, **settings)
    return [line.strip() for line in str(caught.value).splitlines()[1:]]


def column_of(name, *cells, separator=";"):
    """A file whose column `name` has these cells."""
    rows = [("right", "mw", name), *((f"R{n}", "1", cell) for n, cell in enumerate(cells))]
    return "\n".join(separator.join(row) for row in rows)


def workbook(path, edit=None, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
        if edit:
            edit(book, sheet)
    return path


def contents(out):
    return {path.relative_to(out).as_posix(): path.is_file() and path.read_bytes() for path in out.rglob("*")}


def receipt_of(source, known=None, schema=EVERY_KIND, **settings):
    """The table, its entries in the receipt, and its warnings."""
    with recording(entries := []), warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        table = read(source, known, schema, **settings)
    return table, entries, [str(each.message) for each in heard]


@dataclass(frozen=True)
class Shown:
    """A cell with a number format: its value, the format's code, and the text that it shows."""

    value: object
    code: str
    text: str = ""


def saved(kind, **sheets):
    """The bytes of a file of these rows: `csv`, `xlsx`, `xls` or `ods`. A cell "#N/A" is an error."""
    return {"csv": _csv, "xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](sheets)


def _cells(rows):
    """`rows` is a list of them, or a dict by their place from 0; and so is each row."""
    for row, cells in rows.items() if isinstance(rows, dict) else enumerate(rows):
        for column, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
            if cell not in ("", None):
                yield row, column, cell if isinstance(cell, Shown) else Shown(cell, "General", str(cell))


def _csv(sheets):
    [rows] = sheets.values()
    return pd.DataFrame(rows, dtype=object).to_csv(index=False, header=False).encode()


def _xlsx(sheets):
    with xlsxwriter.Workbook(packed := io.BytesIO(), {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, column, cell in _cells(rows):
                if cell.value == "#N/A":
                    sheet.write_formula(row, column, "=NA()", None, "#N/A")
                else:
                    sheet.write(row, column, cell.value, book.add_format({"num_format": cell.code}))
    return packed.getvalue()


def _xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, cell in _cells(rows):
            if cell.value == "#N/A":
                sheet.row(row).set_cell_error(column, "#N/A!")
            else:
                sheet.write(row, column, cell.value, xlwt.easyxf(num_format_str=cell.code))
    book.save(packed := io.BytesIO())
    return packed.getvalue()


def _ods(sheets):
    xml = ""
    for name, rows in sheets.items():
        xml += f'<table:table table:name="{name}">'
        next_row = 0
        for row, cells in groupby(_cells(rows), lambda each: each[0]):
            if row > next_row:
                xml += f'<table:table-row table:number-rows-repeated="{row - next_row}"><table:table-cell/>'
                xml += "</table:table-row>"
            xml, next_row, next_column = xml + "<table:table-row>", row + 1, 0
            for _, column, cell in cells:
                if column > next_column:
                    xml += f'<table:table-cell table:number-columns-repeated="{column - next_column}"/>'
                xml += f"<table:table-cell {_ods_value(cell)}><text:p>{cell.text}</text:p></table:table-cell>"
                next_column = column + 1
            xml += "</table:table-row>"
        xml += "</table:table>"
    with ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", xml)
    return packed.getvalue()


def _ods_value(cell):
    if isinstance(cell.value, dt.date):
        return f'office:value-type="date" office:date-value="{cell.value}"'
    if cell.value == "#N/A":
        return 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    if isinstance(cell.value, str):
        return 'office:value-type="string"'
    return f'office:value-type="{"percentage" if "%" in cell.code else "float"}" office:value="{cell.value}"'
