"""The HiGHS back end: it keeps its model and basis, and is told only what changed since the last solve."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

from simulator.base.arrays import Bools, Floats
from simulator.base.errors import InfeasibleError, NoSolutionError
from simulator.base.language import tr
from simulator.config.sections import SolverSettings

if TYPE_CHECKING:
    from simulator.optimize.program import LinearProgram

Status = highspy.HighsModelStatus
DEVEX = 1
MAX_QUICK_ENTRIES = 10_000  # a smaller program is solved before anyone could press Ctrl-C
BASIC = int(highspy.HighsBasisStatus.kBasic)


class HighsBackend:
    def __init__(self, settings: SolverSettings) -> None:
        self._time_limit_s = settings.time_limit_s
        self._highs = highspy.Highs()
        self._sent = [np.zeros(0)] * 5
        options = {
            "output_flag": False,
            "threads": 1,
            "presolve": "off",  # its search for dependent equations can take far longer than the solve
            "simplex_dual_edge_weight_strategy": DEVEX,  # steepest edge starts every warm solve with a solve per row
            "small_matrix_value": 1e-12,
        }
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def solve(self, program: LinearProgram, *, interior: bool, afresh: bool) -> tuple[Floats, Floats]:
        self._send(program)
        if afresh:
            self._highs.clearSolver()
        status = self._run("ipm" if interior else "simplex")
        if status not in (Status.kOptimal, Status.kModelEmpty, Status.kTimeLimit):
            self._highs.clearSolver()  # a warm start can lose its way: only a cold one is believed
            status = self._run("simplex" if interior else "ipm")
        if status == Status.kSolveError:  # how the interior-point method can end on an infeasible program
            self._highs.clearSolver()
            status = self._run("simplex")
        if status == Status.kTimeLimit:
            raise NoSolutionError(
                tr("the solver stopped after {seconds:g} s. Raise solver.time_limit_s.", seconds=self._time_limit_s)
            )
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            raise InfeasibleError(tr("no solution meets every limit."))
        if status == Status.kModelEmpty:
            return np.zeros(len(program.cost)), np.zeros(len(program.row_lower))
        if status != Status.kOptimal:
            raise NoSolutionError(tr("HiGHS ended with: {status}.", status=self._highs.modelStatusToString(status)))
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def start_at(self, program: LinearProgram, values: Floats) -> None:
        self._send(program)
        start = highspy.HighsSolution()
        start.col_value = values.tolist()
        self._highs.setSolution(start)

    def start_from(self, program: LinearProgram, basic: Bools, at_upper: Bools) -> None:
        """Start from a guess at the basis, over the columns and then the rows. HiGHS repairs one that is singular."""
        self._send(program)
        kinds, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
        statuses = np.array([kinds.kLower, kinds.kUpper, kinds.kBasic], object)[np.where(basic, 2, at_upper)].tolist()
        basis.col_status, basis.row_status = statuses[: len(program.cost)], statuses[len(program.cost) :]
        basis.valid = basis.alien = True
        self._highs.setBasis(basis)

    def basic(self) -> tuple[Bools, Bools]:
        if not self._highs.getNumNz():  # HiGHS solves such a program without a basis
            return np.zeros(len(self._sent[0]), bool), np.ones(len(self._sent[3]), bool)
        basis = self._highs.getBasis()  # `getBasicVariables` is quicker, but crashes after an interior-point solve
        if not basis.valid:
            raise NoSolutionError(tr("HiGHS gave no basis. Look for extreme reactances, prices or quantities."))
        columns, rows = (np.fromiter(map(int, each), int) == BASIC for each in (basis.col_status, basis.row_status))
        return columns, rows

    def _run(self, method: str) -> Any:
        self._highs.setOptionValue("solver", method)
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + self._time_limit_s)  # its clock adds up
        is_slow = self._highs.getNumNz() > MAX_QUICK_ENTRIES and threading.current_thread() is threading.main_thread()
        with _stopping_at_ctrl_c(self._highs) if is_slow else nullcontext():
            if self._highs.run() == highspy.HighsStatus.kError and self._highs.getModelStatus() == Status.kNotset:
                self._highs.setOptionValue("threads", 0)  # another user of HiGHS in this process has fixed their number
                self._highs.run()
        return self._highs.getModelStatus()

    def _send(self, program: LinearProgram) -> None:
        highs = self._highs
        now = [program.cost, program.lower, program.upper, program.row_lower, program.row_upper]
        cost, lower, upper, row_lower, row_upper = now
        columns, rows = len(self._sent[0]), len(self._sent[3])
        changed = [new[: len(old)] != old for new, old in zip(now, self._sent, strict=True)]
        replies = []
        if len(at := np.flatnonzero(changed[0])):
            replies.append(highs.changeColsCost(len(at), at, cost[at]))
        if len(at := np.flatnonzero(changed[1] | changed[2])):
            replies.append(highs.changeColsBounds(len(at), at, lower[at], upper[at]))
        if len(at := np.flatnonzero(changed[3] | changed[4])):
            replies.append(highs.changeRowsBounds(len(at), at, row_lower[at], row_upper[at]))
        if len(cost) > columns:
            entries = _entries(program.matrix[:rows, columns:].tocsc())
            replies.append(
                highs.addCols(len(cost) - columns, cost[columns:], lower[columns:], upper[columns:], *entries)
            )
        if len(row_lower) > rows:
            entries = _entries(program.matrix[rows:])
            replies.append(highs.addRows(len(row_lower) - rows, row_lower[rows:], row_upper[rows:], *entries))
        if highspy.HighsStatus.kError in replies:
            raise NoSolutionError(tr("HiGHS refused the problem. Look for extreme reactances, prices or quantities."))
        self._sent = [array.copy() for array in now]


@contextmanager
def _stopping_at_ctrl_c(highs: Any) -> Iterator[None]:
    """Python handles a signal only while it runs, and HiGHS would swallow an exception. So HiGHS calls back to ask."""
    pressed: list[int] = []
    callbacks, usual = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt), signal.getsignal(signal.SIGINT)
    if not callable(usual):  # the signal is ignored, or already ends the process
        yield
        return

    def ask(event: Any) -> None:
        event.interrupt(bool(pressed))

    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    for each in callbacks:
        each.subscribe(ask)
    try:
        yield
    finally:
        for each in callbacks:
            each.unsubscribe(ask)
        signal.signal(signal.SIGINT, usual)
    if pressed:
        signal.raise_signal(signal.SIGINT)


def _entries(compressed: Any) -> tuple[int, Any, Any, Any]:
    return compressed.nnz, compressed.indptr[:-1], compressed.indices, compressed.data
