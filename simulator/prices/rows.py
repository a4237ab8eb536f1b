"""The validated rows of one price file, or a run of them, coded so that years of them fit in memory."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulator.base.arrays import Dates, Floats, Ints
from simulator.base.errors import MAX_PROBLEMS_PER_CHECK, Findings
from simulator.base.language import tr
from simulator.tables.currencies import Stated

Codes = NDArray[np.integer[Any]]
SLOTS = 26  # a day's hours 1 to 25, and 0


@dataclass(frozen=True, eq=False)
class PriceRows:
    """Row i is hour `hours[time_codes[i]]` of `dates[time_codes[i]]`, as numbered, at `nodes[node_codes[i]]`."""

    file: str
    lines: pd.Index
    dates: Dates  # in order, from the first day to the last
    hours: Ints
    time_codes: Codes
    nodes: Sequence[str]
    node_codes: Codes
    values: Mapping[str, Floats]
    stamp: dt.datetime | None = None  # when this version was published
    currencies: tuple[Stated, ...] = ()
    unchecked: bool = False  # whether its components have yet to be checked, against other nodes or files

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def start(self) -> dt.date:
        return self.dates[0].item()

    @property
    def end(self) -> dt.date:
        return self.dates[-1].item()

    def time_of(self, row: int) -> tuple[dt.date, int]:
        return self.dates[self.time_codes[row]].item(), int(self.hours[self.time_codes[row]])

    def describe(self, row: int) -> str:
        day, hour = self.time_of(row)
        return tr('"{node}" in hour {hour} of {day}', node=self.nodes[self.node_codes[row]], hour=hour, day=day)

    def report(self, findings: Findings, wrong: Ints, column: str, message: Callable[[int], str]) -> None:
        """Add a problem for each of the rows `wrong`."""
        for row in wrong[:MAX_PROBLEMS_PER_CHECK]:
            findings.add(message(row), self.file, int(self.lines[row]), column)
        if len(wrong) > MAX_PROBLEMS_PER_CHECK:
            findings.add(
                tr("and {number:,} more lines like these.", number=len(wrong) - MAX_PROBLEMS_PER_CHECK),
                self.file,
                None,
                column,
            )


def code_times(days: Dates, day_codes: Codes, hours: Codes) -> tuple[Dates, Ints, Codes]:
    """The `dates`, `hours` and `time_codes` of rows whose day is `days[day_codes]`."""
    codes = day_codes.astype(np.min_scalar_type(len(days) * SLOTS))
    codes *= SLOTS
    np.add(codes, hours, out=codes, casting="unsafe")
    used = np.zeros(len(days) * SLOTS, dtype=bool)
    used[codes.astype(np.intp)] = True
    # A code that no row has stands for hour 1, which every day has.
    return np.repeat(days, SLOTS), np.where(used, np.arange(len(used)) % SLOTS, 1), codes
