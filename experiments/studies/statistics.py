"""Statistics of daily cash. Cash is positive when it is received."""

from __future__ import annotations

import numpy as np

from simulator.base.arrays import Floats

TAIL_PERCENT = 5
NOISE = 1e-12  # a spread below this share of the cash is rounding error


def tail_days(days: int, percent: int = TAIL_PERCENT) -> int:
    """How many days are the worst 5%. A fraction of a day counts as a whole one: 19 of 365."""
    return -(-days * percent // 100)


def cvar(cash: Floats) -> float:
    """CVaR 95: the mean cash of the worst days. It has the sign of cash, so higher is safer."""
    return float(np.sort(cash)[: tail_days(len(cash))].mean())


def std(cash: Floats) -> float:
    """The sample standard deviation, which one day does not have."""
    return float(cash.std(ddof=1)) if len(cash) > 1 else np.nan


def describe(cash: Floats, unhedged: Floats) -> dict[str, float]:
    """Mean, std, cvar and variance_reduction. The last is NaN where the unhedged cash does not vary."""
    varies = std(unhedged) > NOISE * np.abs(unhedged).max()
    return {
        "mean": float(cash.mean()),
        "std": std(cash),
        "cvar": cvar(cash),
        "variance_reduction": 1 - (std(cash) / std(unhedged)) ** 2 if varies else np.nan,
    }
