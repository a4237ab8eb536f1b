"""Tells a row of totals by its label and by its arithmetic."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from simulator.base.language import tr
from simulator.base.names import fold
from simulator.schemas.table import Column, Kind, Schema
from simulator.tables.cells.numbers import both_readings
from simulator.tables.cells.values import Body, Cells, Coded, Note, coded, text_of

ROUNDING = 1e-3  # relative: a saved CSV has the numbers as they were shown
MAX_SECTIONS = 50  # that a total is tried against, counting back from it
MAX_ROWS_ADDED = 20_000  # a longer table was not typed
MAX_GROUP_TOTALS = 500  # each of these is compared with every row
_WORDS = r"total(?:es|s)?|t o t a l(?: e s)?|sumas?|sum|sumatoria|acumulado"
_TOTAL = rf"(?:(?:gran|grand|suma) )?(?:sub[ -]?)?(?:{_WORDS})(?: general)?"
_LABEL = re.compile(rf"{_TOTAL}\b(?: del?| of| por)?(?P<after>.*)|(?P<before>.*)\b{_TOTAL}:?")


def subject_of(text: str) -> str | None:
    """What a label totals: `cancun` for `Total Cancún`, nothing for `Total`, and None if it is no such label."""
    match = _LABEL.fullmatch(fold(text[:200]).strip("*= "))
    return None if match is None else (match["after"] or match["before"] or "").strip(" :.-()")


def labelled_values(values: Sequence[object]) -> list[int]:
    """The places of the labels of totals among a column's distinct values."""
    texts = [value for value in values if isinstance(value, str)]
    joined = "\n".join(texts).lower()
    if not any(word in joined for word in ("total", "t o t a l", "sum", "acumulado")):
        return []
    return [place for place, value in enumerate(values) if isinstance(value, str) and subject_of(value) is not None]


def shape_of(text: str) -> str:
    """`a9` for the codes `D1` and `R25`, and `planta 9` for the name `Planta 2`."""
    text = re.sub(r"\d+", "9", fold(text))
    return text if " " in text else re.sub(r"[a-z]+", "a", text)


def unlabelled_totals(schema: Schema, values: Mapping[str, Cells], lines: pd.Index) -> Iterator[Note]:
    """Rows that are read as data, though their MW add up the rows above and their id is unlike those rows' ids.

    10, 20 and 30 MW may well be three plants, so two rows count only if both have a code such as `R1`.
    """
    ids, amounts = values.get(schema.id_column), values.get("mw")
    if not isinstance(ids, Coded) or not isinstance(amounts, np.ndarray) or len(lines) > MAX_ROWS_ADDED:
        return
    shapes = [shape_of(text_of(ids.values[code])) for code in ids.codes]
    sums, start = np.concatenate([[0.0], np.cumsum(amounts)]), 0
    for row, shape in enumerate(shapes):
        if row - start < 2 or amounts[row] <= 0 or not math.isclose(amounts[row], sums[row] - sums[start]):
            continue
        have_codes = all("9" in each for each in shapes[start:row])
        if "9" not in shape and (have_codes or row - start > 2):
            name, line = ids.values[ids.codes[row]], int(lines[row])
            detail = tr(
                'read as data, though it is the sum of the {rows} rows above: "{name}"', rows=row - start, name=name
            )
            warning = tr(
                'line {line}, "{name}", is read as data, though it is the sum of the {rows} rows above. If it is a '
                "total, remove it.",
                line=line,
                name=name,
                rows=row - start,
            )
            yield Note("rows", tr("line {line}", line=line), detail, warning)
            start = row + 1


class Sums:
    """The sums that a total might hold. `is_data` marks the rows that count, and may change as rows are judged."""

    def __init__(self, body: Body, columns: Sequence[Column], is_data: np.ndarray) -> None:
        self.body, self.is_data = body, is_data
        self.columns = [column for column in columns if column.kind is Kind.NUMBER]
        self._group_totals = 0

    def rows_added(self, line: int, cells: dict[str, str], subject: str | None) -> np.ndarray:
        """The rows that the numbers of a line add up. Those that have a value which the label names are preferred."""
        totals = [
            (total, self._numbers[column.name][mark])
            for column in self.columns
            for mark, [total] in enumerate(both_readings(coded([cells.get(column.name, "")]), column))
            if total == total and total != 0
        ]
        best = np.arange(0)
        for rows in self._candidates(line, cells, subject) if totals else ():
            rows = rows[self.is_data[rows]]
            if len(rows) and any(np.isclose(np.nansum(each[rows]), total, ROUNDING, 0) for total, each in totals):
                best = max(best, rows, key=lambda each: (self.names_a_value(subject, each), len(each)))
                if len(best) > 1:
                    break
        return best

    def names_a_value(self, subject: str | None, rows: np.ndarray | slice = slice(None)) -> bool:
        return any(np.isin(cells.codes[rows], codes).any() for cells, codes in self._holding(subject or ""))

    @cached_property
    def _numbers(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        return {column.name: both_readings(self.body.cells[column.name], column) for column in self.columns}

    @cached_property
    def _codes_by_text(self) -> list[tuple[Coded, dict[str, list[int]]]]:
        found = []
        for name, cells in self.body.cells.items():
            if isinstance(cells, Coded) and isinstance(cells.values, list) and name not in self._numbers:
                codes: dict[str, list[int]] = {}
                for code, value in enumerate(cells.values):
                    codes.setdefault(fold(text_of(value)).strip(" :.-()"), []).append(code)
                found.append((cells, codes))
        return found

    @cached_property
    def _breaks(self) -> np.ndarray:
        """The rows that follow a gap in the lines."""
        return np.flatnonzero(np.diff(self.body.lines.to_numpy()) > 1) + 1

    def _holding(self, text: str) -> list[tuple[Coded, list[int]]]:
        """The columns that hold a text, each with its codes."""
        return [(cells, codes[text]) for cells, codes in self._codes_by_text if text and text in codes]

    def _candidates(self, line: int, cells: dict[str, str], subject: str | None) -> Iterator[np.ndarray]:
        """The sections above the line, the one below, the whole table, and the rows that share a value with it."""
        size, row = len(self.is_data), int(self.body.lines.searchsorted(line))
        edges = np.unique([0, *self._breaks, *np.flatnonzero(~self.is_data), size])
        starts = edges[edges < row][::-1][:MAX_SECTIONS]
        yield from (np.arange(start, row) for start in starts)
        yield from (np.arange(row, end) for end in edges[edges > row][:2])
        yield np.arange(size)
        if (count := self._group_totals) < MAX_GROUP_TOTALS:
            self._group_totals = count + 1
            for text in dict.fromkeys([subject or "", *map(fold, cells.values())]):
                for column, codes in self._holding(text):
                    rows = np.flatnonzero(np.isin(column.codes, codes))
                    yield rows
                    yield from (rows[(start <= rows) & (rows < row)] for start in (0, *starts[:1]))
