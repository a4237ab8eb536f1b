"""What calamine does not tell of an .xlsx file: errors, formulas never calculated, percentages, and its extent."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import reduce
from xml.etree import ElementTree
from zipfile import ZipFile

from simulator.errors import InputError
from simulator.limits import MOST_SHEET_CELLS, check_most

BUILT_IN_PERCENTAGES = ("9", "10")  # ECMA-376, 18.8.30
NOT_CALCULATED = "its formula has no saved value. Open the workbook in a spreadsheet, recalculate and save it."
_ERROR = re.compile(rb"""\st=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


@dataclass
class Marks:
    """By column, then by row; both from 0."""

    unreadable: dict[int, dict[int, str]] = field(default_factory=dict)
    percentages: dict[int, list[int]] = field(default_factory=dict)


def read_marks(archive: ZipFile, file: str) -> dict[str, Marks]:
    """By sheet; nothing for the other kinds of workbook."""
    members = {name.lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in members:
        if not members.keys() & {"content.xml", "xl/workbook.bin"}:
            raise InputError("this is a ZIP, not a table. Unpack it, and give the file inside.", file)
        return {}

    def read(name: str) -> bytes:
        return archive.read(members[name.lower()])

    book = ElementTree.fromstring(read("xl/workbook.xml"))
    links = {
        each.get("Id"): each.get("Target", "") for each in ElementTree.fromstring(read("xl/_rels/workbook.xml.rels"))
    }
    # Libraries that cannot calculate save 0 for each formula, and ask the spreadsheet to do it on opening.
    placeholders = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    percent_styles = _percent_styles(read("xl/styles.xml")) if "xl/styles.xml" in members else set()
    marks = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        target = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
        xml = read(target[1:] if target.startswith("/") else f"xl/{target}")
        _check_extent(xml, file)
        marks[sheet.get("name", "")] = _marks(xml, placeholders, percent_styles)
    return marks


def _percent_styles(xml: bytes) -> set[str]:
    styles = ElementTree.fromstring(xml)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = {*BUILT_IN_PERCENTAGES, *(key for key, code in codes.items() if "%" in re.sub(r'".*?"|\\.', "", code))}
    return {str(n) for n, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}


def _check_extent(xml: bytes, file: str) -> None:
    """Calamine sets memory aside for the whole rectangle in use, however empty."""
    places = re.findall(rb"""\sr=["']([A-Z]+)(\d+)[^>]*(?<!/)>""", xml)
    columns = max(map(_column_number, {letters for letters, _ in places}), default=0)
    rows = max((int(row) for _, row in places), default=0)
    check_most(rows * columns, MOST_SHEET_CELLS, "cells up to the last one in use", file, "Delete the stray cells.")


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters, 0)


def _marks(xml: bytes, placeholders: bool, percent_styles: set[str]) -> Marks:
    marks = Marks()
    if not (percent_styles or _ERROR.search(xml) or _FORMULA.search(xml)):
        return marks
    for row_place, cells in enumerate(ElementTree.fromstring(xml).iterfind("{*}sheetData/{*}row")):
        row, column = int(cells.get("r", row_place + 1)) - 1, -1
        for cell in cells:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters.encode()) - 1 if letters else column + 1
            if reason := _fault(cell, placeholders):
                marks.unreadable.setdefault(column, {})[row] = reason
            elif cell.get("s") in percent_styles:
                marks.percentages.setdefault(column, []).append(row)
    return marks


def _fault(cell: ElementTree.Element, placeholders: bool) -> str:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    if cell.get("t") == "e":
        return f"the cell shows the error {parts.get('v', '')}. Correct its formula."
    saved = parts.get("v") or ("v" in parts and cell.get("t") == "str") or "is" in parts
    return NOT_CALCULATED if "f" in parts and (not saved or (placeholders and parts.get("v") == "0")) else ""
