"""Limits that enter a linear program only when a solution exceeds them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from simulator.base.arrays import Floats
from simulator.optimize.program import LinearProgram, Solution


class Limits(Protocol):
    def add_exceeded(self, values: Floats) -> bool:
        """Add the worst of the limits that a solution exceeds, and return whether there were any."""


LazyLimits = Sequence[Limits]


def add_exceeded(limits: LazyLimits, values: Floats) -> bool:
    """Let every set of limits add those that a solution exceeds, and return whether any did."""
    return sum(each.add_exceeded(values) for each in limits) > 0


def solve_lazily(program: LinearProgram, limits: LazyLimits, *, interior: bool = False) -> Solution:
    """Solve, add the limits that the solution exceeds, and solve again until it exceeds none."""
    solution = program.solve(interior=interior)
    while add_exceeded(limits, solution.values):
        solution = program.solve()
    return solution


def at_vertex(program: LinearProgram, limits: LazyLimits, found: Solution) -> Solution:
    """An optimum that has a basis. Other solvers give none, so HiGHS takes the program over from their answer."""
    return solve_lazily(program, limits) if program.hand_to_highs(found.values) else found
