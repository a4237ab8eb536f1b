"""A back end for a large program whose answer is roughly known: it solves a part, and grows that as needed."""

from __future__ import annotations

import numpy as np

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InfeasibleError
from simulator.config.sections import SolverSettings
from simulator.optimize.highs import HighsBackend
from simulator.optimize.program import LinearProgram

TOLERANCE = 1e-7  # that of the solver


class Sifting:
    """`columns` and `rows` mark the part to start with, and any that the program gains later join it.

    The other columns rest at their lower bound, or at their upper one where `at_upper` says so. An answer is given only
    when no resting column would gain by moving and no row left out is exceeded, so it is that of the whole program.
    """

    def __init__(self, settings: SolverSettings, columns: Bools, rows: Bools, at_upper: Bools | None = None) -> None:
        self._part = LinearProgram(settings)
        self._part.backend = self._highs = HighsBackend(settings)
        self._at_upper = np.zeros(len(columns), bool) if at_upper is None else at_upper
        self._wanted_columns, self._wanted_rows = columns, rows
        self._columns: Ints = np.zeros(0, np.int64)  # those in the part, in its order
        self._rows: Ints = np.zeros(0, np.int64)

    def start_from(self, program: LinearProgram, basic: Bools, at_upper: Bools) -> None:
        """Start the first solve from a guess at the basis. Both marks run over the program's columns, then its rows."""
        self._update(program, np.zeros(len(program.row_lower)))
        in_part = np.append(self._columns, len(program.cost) + self._rows)
        self._highs.start_from(self._part, basic[in_part], at_upper[in_part])

    def solve(self, program: LinearProgram, *, interior: bool, afresh: bool) -> tuple[Floats, Floats]:
        self._wanted_columns = columns = _extended(self._wanted_columns, len(program.cost))
        at_upper = np.pad(self._at_upper, (0, len(columns) - len(self._at_upper)))
        rests = np.where(at_upper, program.upper, program.lower)
        columns |= np.isinf(rests)
        self._wanted_rows = rows = _extended(self._wanted_rows, len(program.row_lower))
        while True:
            values = np.where(columns, 0, rests)
            duals = np.zeros(len(rows))
            self._update(program, program.matrix @ values)
            try:
                found = self._highs.solve(self._part, interior=interior, afresh=afresh)
            except InfeasibleError:
                if columns.all():
                    raise
                columns[:], interior = True, True
                continue
            values[self._columns], duals[self._rows] = found
            reduced, levels = program.cost - program.matrix.T @ duals, program.matrix @ values
            gaining = ~columns & (np.where(at_upper, reduced, -reduced) > TOLERANCE) & (program.lower < program.upper)
            exceeded = ~rows & (np.maximum(levels - program.row_upper, program.row_lower - levels) > TOLERANCE)
            if not gaining.any() and not exceeded.any():
                return values, duals
            columns |= gaining
            rows |= exceeded
            interior = afresh = False

    def basic(self) -> tuple[Bools, Bools]:
        columns, rows = np.zeros(len(self._wanted_columns), bool), np.ones(len(self._wanted_rows), bool)
        columns[self._columns], rows[self._rows] = self._highs.basic()
        return columns, rows

    def _update(self, program: LinearProgram, resting: Floats) -> None:
        """Bring the part up to date. `resting` is what the columns outside it put in each row."""
        part = self._part
        if len(new := np.setdiff1d(np.flatnonzero(self._wanted_columns), self._columns)):
            part.add_columns(np.zeros(len(new)), 0, 0, program.matrix[self._rows][:, new])
            self._columns = np.append(self._columns, new)
        if len(new := np.setdiff1d(np.flatnonzero(self._wanted_rows), self._rows)):
            part.add_rows(program.matrix[new][:, self._columns], 0, 0)
            self._rows = np.append(self._rows, new)
        part.cost, part.lower, part.upper = (
            each[self._columns] for each in (program.cost, program.lower, program.upper)
        )
        part.row_lower, part.row_upper = (
            (each - resting)[self._rows] for each in (program.row_lower, program.row_upper)
        )


def _extended(marks: Bools, size: int) -> Bools:
    return np.pad(marks, (0, size - len(marks)), constant_values=True)
