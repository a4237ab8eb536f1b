"""The capacity that works take from the rights already held, and the capacity that they add (Base 13.4.4, 13.4.5)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from simulator.arrays import Floats
from simulator.network.holdings import Holding
from simulator.optimize.flows import State, flow_models, solve_within_limits
from simulator.optimize.program import LinearProgram, Solution
from simulator.optimize.relief import raise_limits_least
from simulator.settings import SolverSettings

UNLIMITED_MW = 1e7  # a transfer that reaches this has met no limit


def decremental_mw(
    after: Sequence[Holding], paths: sparse.csc_array, held_mw: Floats, solver: SolverSettings
) -> Solution:
    """The fewest MW of the held rights that must be undone for the rest to fit the new network (13.4.4(d))."""
    program = LinearProgram(solver)
    program.add_columns(np.ones(len(held_mw)), 0, held_mw)
    models = flow_models(program, _states(after, 0.0), -paths, balanced=True)
    return solve_within_limits(program, models, interior=len(held_mw) > 1_000)


def transfer_mw(
    holdings: Sequence[Holding], path: sparse.csc_array, added: Floats | float, solver: SolverSettings
) -> Solution:
    """The most that can flow along a path on top of the held rights and of other injections (13.4.5(d), (g))."""
    program = LinearProgram(solver)
    program.add_columns(-1.0, 0, UNLIMITED_MW)
    models = flow_models(program, _states(holdings, added), path, balanced=True)
    raise_limits_least(program, models)  # rights that already overload the old network leave no room on those limits
    return solve_within_limits(program, models)


def _states(holdings: Sequence[Holding], added: Floats | float) -> list[State]:
    return [State(holding.grid, holding.grid.flows(holding.injections + added)) for holding in holdings]
