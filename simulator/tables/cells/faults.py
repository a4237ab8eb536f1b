"""Collects the problems of one table, at most one for each cell."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simulator.errors import MOST_PROBLEMS_PER_CHECK, Problem
from simulator.tables.cells.values import Body, Unreadable, text_of, typed_at

MOST_LETTERS_SHOWN = 60


class Faults:
    def __init__(self, file: str, body: Body) -> None:
        self.file, self.body = file, body
        self.problems = list(body.problems)
        self.wrong: dict[str, np.ndarray] = {}  # by column, the rows that have a problem

    def add(self, column: str, wrong: np.ndarray, message: str | Callable[[int], str]) -> None:
        """A problem for each row of the mask. A callable gets the row's place; `{}` in a text is the cell."""
        if not wrong.any():
            return
        earlier = self.wrong.get(column, np.zeros(len(wrong), bool))
        rows, self.wrong[column] = np.flatnonzero(wrong & ~earlier), wrong | earlier
        for row in rows[:MOST_PROBLEMS_PER_CHECK].tolist():
            if column in self.body.cells and isinstance(cell := typed_at(self.body.cells[column], row), Unreadable):
                text = cell.reason
            else:
                text = message.replace("{}", self.typed(column, row)) if isinstance(message, str) else message(row)
            self.problems.append(Problem(text, self.file, int(self.body.lines[row]), column))
        if (more := len(rows) - MOST_PROBLEMS_PER_CHECK) > 0:
            self.problems.append(Problem(f"and {more:,} more lines like these.", self.file, None, column))

    def typed(self, column: str, row: int) -> str:
        text = text_of(typed_at(self.body.cells[column], row)) if column in self.body.cells else ""
        text = text if len(text) <= MOST_LETTERS_SHOWN else text[:MOST_LETTERS_SHOWN] + "..."
        return text if text.isprintable() else repr(text)[1:-1]

    def sound(self, *columns: str) -> np.ndarray:
        """The rows that have no problem in any of the columns."""
        sound = np.ones(len(self.body.lines), bool)
        for column in self.wrong.keys() & set(columns):
            sound &= ~self.wrong[column]
        return sound
