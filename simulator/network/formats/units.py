"""The generators of a network file with their limits and costs, which only the dispatch reads."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from simulator.base.language import tr

NO_LIMIT_MW = 1e8  # files write a larger limit, such as pandapower's 1e9, for none
ROUNDING = 1e-4  # relative: by how much the rounded points of a convex curve may make its slope fall


class Cost(NamedTuple):
    """The cost of an hour at `p` MW: `constant`, plus `square * p**2`, plus the integral of `slopes` from 0 to `p`.

    The slope changes at each of `breaks`, so there is one slope more than there are breaks.
    """

    constant: float = 0.0
    slopes: tuple[float, ...] = (0.0,)
    breaks: tuple[float, ...] = ()
    square: float = 0.0

    @classmethod
    def through(cls, mw: float, cost: float, slopes: tuple[float, ...], breaks: tuple[float, ...]) -> Cost:
        """The piecewise linear cost that passes through one point."""
        return cls(cost - cls(0.0, slopes, breaks).at(mw), slopes, breaks)

    def at(self, mw: float) -> float:
        bends = zip(self.breaks, pairwise(self.slopes), strict=True)
        bent = sum((after - before) * (max(mw - at, 0) - max(-at, 0)) for at, (before, after) in bends)
        return self.constant + self.slopes[0] * mw + bent + self.square * mw**2

    def marginal(self, mw: float) -> float:
        return self.slopes[sum(at < mw for at in self.breaks)] + 2 * self.square * mw

    def mirrored(self) -> Cost:
        """The cost of a load by its consumption, as a cost by its output, which is negative."""
        slopes, breaks = (tuple(-each for each in reversed(values)) for values in (self.slopes, self.breaks))
        return Cost(self.constant, slopes, breaks, self.square)

    def fault(self) -> str:
        """Why no price can be found for it, or nothing."""
        falls = any(after < before - ROUNDING * (1 + abs(before)) for before, after in pairwise(self.slopes))
        if falls or self.square < 0:
            return tr("its marginal cost falls as it runs more, so no price clears it. Give a convex cost.")
        return ""


@dataclass(frozen=True)
class Unit:
    """A unit whose two limits are equal is fixed. A limit may be infinite, and a negative output is consumption."""

    name: str
    node: str
    min_mw: float
    max_mw: float
    cost: Cost
    load_mw: float | None = None  # of a controllable load: the power that the file gives it


def no_costs(remedy: str) -> str:
    """The message for a network that cannot be dispatched alone. `remedy` says how to add costs to its file."""
    first = tr("there is no offers table, and the network has no costs for its generators. Give --offers FILE.")
    return f"{first} {remedy}".strip()
