"""The marks of an .ods file: errors, merged and stray cells, and formats, which the text of each cell shows.

The XML is scanned and not parsed, so that stray cells can be cut out and the rest left byte for byte.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from simulator.base.language import tr
from simulator.base.limits import MAX_SHEET_CELLS, check_most
from simulator.clock.date_text import readings
from simulator.schemas.table import Kind
from simulator.tables.reading.marks import MAX_SPARSE_CELLS, Format, Marks, Place, cell_name, find_strays

_SHEET = re.compile(rb"(?s)<table:table\s([^>]*)(?<!/)>(.*?)</table:table>")
_PART = re.compile(rb"(?s)<table:table-row\b([^>]*)>|<(table:(?:covered-)?table-cell)\b([^>]*?)(?:/>|>(.*?)</\2>)")
_ATTRIBUTE = re.compile(rb"""([\w:-]+)\s*=\s*(["'])(.*?)\2""")
_MARKUP = re.compile(rb"(?s)<office:annotation\b.*?</office:annotation>|<[^>]*>")
_NUMBER = re.compile(r"\d[\d.,\s']*(?:[eE][-+]?\d+)?")


class _Cell(NamedTuple):
    """A filled cell, which may be repeated over some rows and columns."""

    rows: range
    columns: range
    attributes: dict[str, str]
    text: str
    span: tuple[int, int]  # in the XML

    @property
    def places(self) -> Iterator[Place]:
        return product(self.rows, self.columns)


def read_ods_marks(xml: bytes, file: str) -> tuple[dict[str, Marks], bytes | None]:
    """The marks by sheet; and the XML without its stray cells, if it has any."""
    found, cuts = {}, []
    for sheet in _SHEET.finditer(xml):
        name = _attributes(sheet[1]).get("table:name", "")
        cells = list(_cells(xml, *sheet.span(2)))
        filled = sum(len(cell.rows) * len(cell.columns) for cell in cells)
        check_most(filled, min(len(cells) + MAX_SPARSE_CELLS, MAX_SHEET_CELLS), tr("filled cells"), file)
        strays = find_strays([place for cell in cells for place in cell.places], file, name)
        marks = found[name] = Marks(strays=[cell_name(place) for place in sorted(strays)])
        for cell in cells:
            if strays and not strays.isdisjoint(cell.places):
                cuts.append(cell)
            else:
                _mark(cell, marks)
    for cell in reversed(cuts):
        blank = b'<table:table-cell table:number-columns-repeated="%d"/>' % len(cell.columns)
        xml = xml[: cell.span[0]] + blank + xml[cell.span[1] :]
    return found, xml if cuts else None


def _cells(xml: bytes, start: int, end: int) -> Iterator[_Cell]:
    rows = columns = range(0)
    for part in _PART.finditer(xml, start, end):
        if part[1] is not None:
            rows, columns = range(rows.stop, rows.stop + _count(_attributes(part[1]), "rows-repeated")), range(0)
            continue
        attributes = _attributes(part[3])
        columns = range(columns.stop, columns.stop + _count(attributes, "columns-repeated"))
        text = html.unescape(_MARKUP.sub(b"", part[4] or b"").decode(errors="replace")).strip()
        if text or attributes.keys() & {"office:value-type", "office:value", "table:formula"}:
            yield _Cell(rows, columns, attributes, text, part.span())


def _mark(cell: _Cell, marks: Marks) -> None:
    if (height := _count(cell.attributes, "rows-spanned")) > 1:
        top, left = cell.rows.start, cell.columns.start
        marks.merged.append(((top, left), (top + height - 1, left + _count(cell.attributes, "columns-spanned") - 1)))
    has_formula = "table:formula" in cell.attributes
    is_error = cell.attributes.get("calcext:value-type") == "error" or (
        has_formula and cell.text.startswith(("#", "Err:"))
    )
    shown = _format(cell.attributes.get("office:value-type", ""), cell.text)
    for row, column in cell.places if is_error or shown else ():
        if is_error:
            marks.unreadable.setdefault(column, {})[row] = tr(
                "the cell shows the error {error}. Correct its formula.", error=cell.text
            )
        elif shown:
            marks.formats.setdefault(column, {})[row] = shown


def _format(kind: str, text: str) -> Format | None:
    if kind == "percentage":
        return Format(is_percent=True)
    if kind == "date":
        return Format(is_month=True) if not any(readings(text)) and any(readings(text, Kind.MONTH)) else None
    if (
        kind in ("float", "currency")
        and _NUMBER.search(text)
        and (unit := _NUMBER.sub(" ", text).strip(" .,-\u2212()+"))
    ):
        return Format(unit=unit)
    return None


def _attributes(text: bytes) -> dict[str, str]:
    return {name.decode(): html.unescape(value.decode()) for name, _, value in _ATTRIBUTE.findall(text)}


def _count(attributes: dict[str, str], what: str) -> int:
    return int(attributes.get(f"table:number-{what}", 1))
