"""Naming the hours that a table lacks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.arrays import Bools, Ints
from simulator.clock.hours import name_hours
from simulator.errors import MOST_PROBLEMS_PER_CHECK, Findings, some


def day_numbers(hours: pd.DataFrame) -> tuple[pd.DatetimeIndex, Ints]:
    """The days of a table of hours, and the number of each hour's day."""
    numbers, days = pd.factorize(hours["date"])
    return days, numbers


def refuse_gaps(missing: Bools, hours: pd.DataFrame, names: pd.Index, what: str, file: str) -> None:
    """`missing` is hours by names; `what` completes "there is no ... "X"", as `price at` does."""
    columns = np.flatnonzero(missing.any(axis=0))
    alike: dict[bytes, list[int]] = {}
    for column in columns.tolist():
        alike.setdefault(np.packbits(missing[:, column]).tobytes(), []).append(column)
    with Findings() as findings:
        for group in list(alike.values())[:MOST_PROBLEMS_PER_CHECK]:
            listed, when = some(f'"{name}"' for name in names[group]), np.flatnonzero(missing[:, group[0]])
            remedy = "Add the rows, or narrow period.start and period.end."
            findings.add(f"there is no {what} {listed} in {name_hours(hours, when)}. {remedy}", file)
        if len(alike) > MOST_PROBLEMS_PER_CHECK:
            findings.add(f"and {len(alike) - MOST_PROBLEMS_PER_CHECK:,} more gaps like these.", file)
