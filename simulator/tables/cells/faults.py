"""Collects the problems of one table, at most one for each cell."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from simulator.base.errors import MAX_PROBLEMS_PER_CHECK, Problem
from simulator.base.language import tr
from simulator.base.receipt import format_lines
from simulator.tables.cells.values import Body, Note, Unreadable, take_rows, text_of, typed_at

MAX_LETTERS_SHOWN = 60
MAX_REPEATS = 3  # of one message; past this, one problem lists the lines


def join_alike(problems: Iterable[Problem]) -> list[Problem]:
    """One message for many columns of a line, such as a row that is mostly blank, is one problem."""
    groups: dict[Problem, list[Problem]] = {}
    for problem in problems:
        groups.setdefault(replace(problem, column=""), []).append(problem)
    joined = []
    for shared, alike in groups.items():
        columns = ", ".join(dict.fromkeys(each.column for each in alike))
        joined += [replace(shared, column=columns)] if len(alike) > MAX_REPEATS else alike
    return joined


class Faults:
    def __init__(self, file: str, body: Body) -> None:
        self.file, self.body = file, body
        self.problems = list(body.problems[:MAX_PROBLEMS_PER_CHECK])
        if (more := len(body.problems) - len(self.problems)) > 0:
            self.problems.append(Problem(tr("and {number:,} more lines like these.", number=more), file))
        self.notes: list[Note] = list(body.notes)  # how the cells were taken
        self._causes: set[str] = set()
        self.wrong: dict[str, np.ndarray] = {}  # by column, the rows that have a problem

    def add(self, column: str, wrong: np.ndarray, message: str | Callable[[int], str]) -> None:
        """A problem for each row of the mask. A callable gets the row's place; `{}` in a text is the cell."""
        if not wrong.any():
            return
        earlier = self.wrong.get(column, np.zeros(len(wrong), bool))
        rows, self.wrong[column] = np.flatnonzero(wrong & ~earlier), wrong | earlier
        lines: dict[str, dict[int, None]] = {}
        for row in rows[:MAX_PROBLEMS_PER_CHECK].tolist():
            if column in self.body.cells and isinstance(cell := typed_at(self.body.cells[column], row), Unreadable):
                text = cell.reason
            else:
                text = message.replace("{}", self.typed(column, row)) if isinstance(message, str) else message(row)
            lines.setdefault(text, {})[int(self.body.lines[row])] = None
        for text, (first, *others) in lines.items():
            if len(others) < MAX_REPEATS:
                self.problems += [Problem(text, self.file, line, column) for line in (first, *others)]
            else:
                self.problems.append(
                    Problem(
                        tr("{text} The same on {lines}.", text=text, lines=format_lines(others)),
                        self.file,
                        first,
                        column,
                    )
                )
        if (more := len(rows) - MAX_PROBLEMS_PER_CHECK) > 0:
            self.problems.append(
                Problem(tr("and {number:,} more lines like these.", number=more), self.file, None, column)
            )

    def add_once(self, cause: str, column: str, wrong: np.ndarray, message: Callable[[int], str]) -> None:
        """For a cause that one setting removes from the whole table: only its first cell is a problem."""
        if wrong.any() and cause not in self._causes:
            self._causes.add(cause)
            self.add(column, np.arange(len(wrong)) == wrong.argmax(), message)
        if wrong.any():
            self.wrong[column] = wrong | self.wrong.get(column, False)

    def take(self, rows: np.ndarray, lines: pd.Index) -> None:
        """Follow the table, whose rows have been repeated."""
        cells = {name: take_rows(each, rows) for name, each in self.body.cells.items()}
        self.body = replace(self.body, cells=cells, lines=lines)
        self.wrong = {name: wrong[rows] for name, wrong in self.wrong.items()}

    def typed(self, column: str, row: int) -> str:
        text = text_of(typed_at(self.body.cells[column], row)) if column in self.body.cells else ""
        text = text if len(text) <= MAX_LETTERS_SHOWN else text[:MAX_LETTERS_SHOWN] + "..."
        return text if text.isprintable() else repr(text)[1:-1]

    def sound(self, *columns: str) -> np.ndarray:
        """The rows that have no problem in any of the columns."""
        sound = np.ones(len(self.body.lines), bool)
        for column in self.wrong.keys() & set(columns):
            sound &= ~self.wrong[column]
        return sound
