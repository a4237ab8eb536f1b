"""What calamine does not tell of an .ods file: which cells are merged."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

Merged = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell, as row and column from 0

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SPANS_ROWS = re.compile(rb"""number-rows-spanned=["'](?!1["'])""")


def merged_down(archive: ZipFile) -> dict[str, list[Merged]]:
    """By sheet, the ranges that are merged over several rows; nothing for the other kinds of workbook."""
    if "content.xml" not in archive.namelist() or not _SPANS_ROWS.search(xml := archive.read("content.xml")):
        return {}
    sheets = ElementTree.fromstring(xml).iter(f"{TABLE}table")
    return {sheet.get(f"{TABLE}name", ""): list(_ranges(sheet)) for sheet in sheets}


def _ranges(sheet: ElementTree.Element) -> Iterator[Merged]:
    row = 0
    for cells in sheet.iter(f"{TABLE}table-row"):
        column = 0
        for cell in cells:
            if (height := _number(cell, "rows-spanned")) > 1:
                yield (row, column), (row + height - 1, column + _number(cell, "columns-spanned") - 1)
            column += _number(cell, "columns-repeated")
        row += _number(cells, "rows-repeated")


def _number(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}", 1))
