"""What a person sees in a sheet and calamine does not tell: errors, number formats, and stray cells far away."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from xlsxwriter.utility import xl_rowcol_to_cell

from simulator.base.errors import InputError, format_names
from simulator.base.language import tr
from simulator.base.limits import MAX_SHEET_CELLS, check_most

Place = tuple[int, int]  # row and column, from 0
Merged = tuple[Place, Place]  # the first and the last cell

MAX_SPARSE_CELLS = 2_000_000  # of a rectangle that is mostly empty: calamine takes 32 bytes for each
MAX_CELLS_PER_VALUE = 50  # a larger rectangle must be at least this full
MAX_ROW_GAP, MAX_COLUMN_GAP = 1000, 50  # past a wider gap, a cell is a stray
MAX_STRAYS, MAX_STRAYS_IN_A_LINE = 20, 2  # more may be data
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$£¥\u20a0-\u20c0])')


@dataclass(frozen=True)
class Format:
    """What a number format adds to a cell's value."""

    is_percent: bool = False
    is_month: bool = False  # it shows a date without its day
    unit: str = ""
    divisor: int = 1  # `#,##0, "MW"` shows thousands


@dataclass
class Marks:
    """Of one sheet. The cells go by column, then by row."""

    unreadable: dict[int, dict[int, str]] = field(default_factory=dict)
    formats: dict[int, dict[int, Format]] = field(default_factory=dict)
    merged: list[Merged] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)  # cells that were taken out before the sheet was read


@lru_cache(maxsize=1024)
def format_of(code: str) -> Format | None:
    """From a format code of Excel (ECMA-376, 18.8.31). None if it adds nothing."""
    positive = re.match(r'(?:"[^"]*"|\\.|[^;])*', code)
    code = positive[0] if positive else ""
    unit = "".join(part for found in _LITERAL.findall(code) for part in found)
    bare = _LITERAL.sub("", code).lower().replace("general", "0")
    if re.search("[dmyhs]", bare) and not re.search("[0#]", bare):
        return Format(is_month=True) if "m" in bare and "y" in bare and not re.search("[dhs]", bare) else None
    thousands = len(commas[1]) if (commas := re.search(r"[0#](,+)[^0#]*$", bare)) else 0
    found = Format("%" in bare, unit=unit.strip(" -()+"), divisor=1000**thousands)
    return found if found.is_percent or found.unit else None


def cell_name(place: Place) -> str:
    return str(xl_rowcol_to_cell(*place))


def find_strays(places: Sequence[Place], file: str, sheet: str) -> set[Place]:
    """The few cells that make a sheet's rectangle huge. Calamine sets memory aside for all of it, however empty."""
    most = max(MAX_SPARSE_CELLS, MAX_CELLS_PER_VALUE * len(places))
    strays: set[Place] = set()
    if _area(places) > most:
        last_row = _last_before_gap([row for row, _ in places], MAX_ROW_GAP)
        last_column = _last_before_gap([column for _, column in places], MAX_COLUMN_GAP)
        strays = {(row, column) for row, column in places if row > last_row or column > last_column}
        in_a_row = Counter(row for row, _ in strays if row > last_row)
        kept = [place for place in places if place not in strays]
        if len(strays) > MAX_STRAYS or max(in_a_row.values(), default=0) > MAX_STRAYS_IN_A_LINE or _area(kept) > most:
            far = format_names(map(cell_name, sorted(strays or places, key=lambda place: -_area([place]))), 3)
            raise InputError(
                tr(
                    "sheet {sheet} has cells far from the others: {cells}. Move or delete them.", sheet=sheet, cells=far
                ),
                file,
            )
        places = kept
    check_most(
        _area(places), MAX_SHEET_CELLS, tr("cells up to the last one in use"), file, tr("Split it, or save it as CSV.")
    )
    return strays


def _area(places: Sequence[Place]) -> int:
    return (max(row for row, _ in places) + 1) * (max(column for _, column in places) + 1) if places else 0


def _last_before_gap(numbers: list[int], gap: int) -> int:
    last = -1
    for number in sorted(set(numbers)):
        if number - last > gap:
            break
        last = number
    return last
