"""A warm start for a large auction: rough solutions show which limits will bind and which bids have no chance.

It chooses the rows and columns that the exact solve starts with. Where there are several optima, that can change which
one is found first. The rules in `ties` and `prices` then give the same result from any of them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simulator.base.arrays import Bools, Floats
from simulator.optimize.flows import FlowModel
from simulator.optimize.lazy import at_vertex, solve_lazily
from simulator.optimize.program import LinearProgram, Solution
from simulator.optimize.rough import solve_roughly
from simulator.optimize.sifting import Sifting

MIN_COLUMNS = 1_500  # columns: under this, the simplex method alone is quickest
# For each rough solution: its most steps, and the share of all bids kept beyond those that it accepts.
ROUNDS = ((8, 0.18), (60, 0.06), (60, 0.06), (60, 0.06))
FEW_EXCEEDED = 250  # the exact solve deals with this many new limits faster than another rough one would
HEADROOM = 1.02  # a limit that a rough solution comes this close to will probably bind
NEAR_BOUND = 0.02  # of a row's range


def solve_auction(program: LinearProgram, models: Sequence[FlowModel]) -> Solution:
    """An optimal vertex within every limit, for a program whose bounded columns are bids, from zero up."""
    if len(program.cost) < MIN_COLUMNS or program.settings.name.lower() != "highs":
        return at_vertex(program, models, solve_lazily(program, models))
    bids = np.isfinite(program.upper)
    columns, values = np.ones(len(bids), bool), None
    for number, (steps, spare) in enumerate(ROUNDS):
        if (rough := _rough_solution(program, columns, steps)) is None:
            break
        values, reduced = rough
        exceeded = sum(len(model.exceeded(values)) for model in models) if number else np.inf
        for model in (*models, *models):  # twice, for the two worst outages of each branch
            model.add_limits(model.exceeded(values * HEADROOM))
        columns = ~bids | (reduced <= np.quantile(reduced[bids], min(np.mean(reduced[bids] < 0) + spare, 1)))
        if exceeded < FEW_EXCEEDED:
            break
    if values is not None:
        levels, room = program.matrix @ values, NEAR_BOUND * (program.row_upper - program.row_lower)
        rows = np.minimum(program.row_upper - levels, levels - program.row_lower) <= room
        program.backend = Sifting(program.settings, columns, rows)
    return solve_lazily(program, models, interior=True)


def _rough_solution(program: LinearProgram, columns: Bools, steps: int) -> tuple[Floats, Floats] | None:
    """The values and reduced costs of a rough solution in which the other columns are zero."""
    bounds = np.append(program.row_lower, program.lower[columns]), np.append(program.row_upper, program.upper[columns])
    found = solve_roughly(program.cost[columns], program.matrix[:, np.flatnonzero(columns)], bounds, steps)
    if found is None:
        return None
    values = np.zeros(len(columns))
    values[columns], duals = found
    return values, program.cost - program.matrix.T @ duals
