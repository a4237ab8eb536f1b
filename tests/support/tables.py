"""A table with a column of every kind, and ways to read it."""

from dataclasses import replace

import pytest
import xlsxwriter

from simulator.errors import InputError
from simulator.settings import InputSettings
from simulator.tables.reading.reader import read_table
from simulator.tables.schema import BLOCK, END, HOLDER, MONTH, MW, NODE, RIGHT, SEASON, START, Column, Kind, Schema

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
