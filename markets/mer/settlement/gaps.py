"""Naming the hours that a table lacks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Ints
from simulator.base.errors import MAX_PROBLEMS_PER_CHECK, Findings, format_names
from simulator.base.language import tr, tr_later
from simulator.clock.hours import name_hours


def day_numbers(hours: pd.DataFrame) -> tuple[pd.DatetimeIndex, Ints]:
    """The days of a table of hours, and the number of each hour's day."""
    numbers, days = pd.factorize(hours["date"])
    return days, numbers


NO_FLOW = tr_later("there is no flow on {names} in {hours}. Add the rows, or narrow period.start and period.end.")
NO_PRICE = tr_later("there is no price at {names} in {hours}. Add the rows, or narrow period.start and period.end.")


def refuse_gaps(missing: Bools, hours: pd.DataFrame, names: pd.Index, message: str, file: str) -> None:
    """`missing` is hours by names, and `message` is `NO_FLOW` or `NO_PRICE`."""
    columns = np.flatnonzero(missing.any(axis=0))
    alike: dict[bytes, list[int]] = {}
    for column in columns.tolist():
        alike.setdefault(np.packbits(missing[:, column]).tobytes(), []).append(column)
    with Findings() as findings:
        for group in list(alike.values())[:MAX_PROBLEMS_PER_CHECK]:
            listed, when = format_names(f'"{name}"' for name in names[group]), np.flatnonzero(missing[:, group[0]])
            findings.add(tr(message, names=listed, hours=name_hours(hours, when)), file)
        if len(alike) > MAX_PROBLEMS_PER_CHECK:
            findings.add(tr("and {number:,} more gaps like these.", number=len(alike) - MAX_PROBLEMS_PER_CHECK), file)
