"""The marks of an .xlsx file: errors, formulas never calculated, number formats and stray cells."""

from __future__ import annotations

import re
from functools import lru_cache, reduce
from xml.etree import ElementTree
from zipfile import ZipFile

from simulator.base.language import tr, tr_later
from simulator.tables.reading.marks import MAX_SPARSE_CELLS, Format, Marks, Place, cell_name, find_strays, format_of

BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "17": "mmm-yy"}  # ECMA-376, 18.8.30
NOT_CALCULATED = tr_later(
    "its formula has no saved value. Open the workbook in a spreadsheet, recalculate and save it."
)
_ERROR = re.compile(rb"""\st=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_FILLED = re.compile(rb"""\sr=["']([A-Z]+)(\d+)[^>]*(?<!/)>""")


def read_xlsx_marks(archive: ZipFile, file: str) -> tuple[dict[str, Marks], dict[str, bytes]]:
    """The marks by sheet, and the members of the archive that had stray cells, without them."""
    members = {name.lower(): name for name in archive.namelist()}

    def read(name: str) -> bytes:
        return archive.read(members[name.lower()])

    book = ElementTree.fromstring(read("xl/workbook.xml"))
    links = {
        each.get("Id"): each.get("Target", "") for each in ElementTree.fromstring(read("xl/_rels/workbook.xml.rels"))
    }
    # Libraries that cannot calculate save 0 for each formula, and ask the spreadsheet to do it on opening.
    placeholders = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    formats = _formats(read("xl/styles.xml")) if "xl/styles.xml" in members else {}
    marks, cleaned = {}, {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        target = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
        member, name = target[1:] if target.startswith("/") else f"xl/{target}", sheet.get("name", "")
        xml = read(member)
        strays = [cell_name(place) for place in sorted(_strays(xml, file, name))]
        if strays:
            cell = rb"""(?s)<((?:\w+:)?c)\s[^>]*?\br=["'](?:%b)["'][^>]*(?<!/)>.*?</\1>""" % "|".join(strays).encode()
            xml = cleaned[members[member.lower()]] = re.sub(cell + rb"|<(?:\w+:)?dimension [^>]*/>", b"", xml)
        marks[name] = _marks(xml, placeholders, formats)
        marks[name].strays = strays
    return marks, cleaned


def _formats(xml: bytes) -> dict[str | None, Format]:
    """By the number of a style."""
    styles = ElementTree.fromstring(xml)
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes = [(BUILT_IN_FORMATS | own).get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/{*}xf")]
    return {str(number): found for number, code in enumerate(codes) if (found := format_of(code))}


def _strays(xml: bytes, file: str, sheet: str) -> set[Place]:
    cells = _FILLED.findall(xml)
    columns = max(map(_column_number, {letters for letters, _ in cells}), default=0)
    if columns * max((int(row) for _, row in cells), default=0) <= MAX_SPARSE_CELLS:
        return set()
    return find_strays([(int(row) - 1, _column_number(letters) - 1) for letters, row in cells], file, sheet)


@lru_cache(maxsize=1024)
def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters, 0)


def _marks(xml: bytes, placeholders: bool, formats: dict[str | None, Format]) -> Marks:
    marks = Marks()
    is_formatted = formats and re.search(rb"""\ss=["'](?:%b)["']""" % "|".join(map(str, formats)).encode(), xml)
    if not (is_formatted or _ERROR.search(xml) or _FORMULA.search(xml)):
        return marks
    for row_place, cells in enumerate(ElementTree.fromstring(xml).iterfind("{*}sheetData/{*}row")):
        row, column = int(cells.get("r", row_place + 1)) - 1, -1
        for cell in cells:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters.encode()) - 1 if letters else column + 1
            if reason := _fault(cell, placeholders):
                marks.unreadable.setdefault(column, {})[row] = reason
            elif cell.get("s") in formats and len(cell):
                marks.formats.setdefault(column, {})[row] = formats[cell.get("s")]
    return marks


def _fault(cell: ElementTree.Element, placeholders: bool) -> str:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    if cell.get("t") == "e":
        return tr("the cell shows the error {error}. Correct its formula.", error=parts.get("v", ""))
    saved = parts.get("v") or ("v" in parts and cell.get("t") == "str") or "is" in parts
    return tr(NOT_CALCULATED) if "f" in parts and (not saved or (placeholders and parts.get("v") == "0")) else ""
