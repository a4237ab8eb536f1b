"""A head start for a large auction: rough solutions show which limits will bind and which bids are far from the margin.

Nothing here can change an answer. It only chooses the rows that the exact solve starts with, and its first basis.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import sparse

from simulator.arrays import Floats
from simulator.optimize.flows import FlowModel, solve_within_limits
from simulator.optimize.program import InfeasibleError, LinearProgram, Solution

SMALL = 1_500  # columns: under this, the simplex method alone is quickest
ROUGH_GAPS = (1e-1, 1e-3)
HEADROOM = 1.02  # a limit that a rough solution comes this close to will probably bind
NEAR_MARGIN = 20_000  # the most bids that the first exact solve is left to decide


def solve_auction(program: LinearProgram, models: Sequence[FlowModel]) -> Solution:
    """`solve_within_limits`, for a program whose bounded columns are bids."""
    if len(program.cost) < SMALL or program.settings.name.lower() != "highs":
        return solve_within_limits(program, models)
    reduced = None
    for gap in ROUGH_GAPS if any(len(model.grid.contingencies.active) for model in models) else ():
        if (rough := _rough_solution(program, gap)) is None:
            break
        values, reduced = rough
        for model in (*models, *models):  # twice, for the two worst outages of each branch
            model.add_limits(model.exceeded(values * HEADROOM))

    bids = np.flatnonzero(np.isfinite(program.upper - program.lower))
    if reduced is None or len(bids) <= NEAR_MARGIN:
        return solve_within_limits(program, models, interior=True)
    settled = bids[np.argsort(np.abs(reduced[bids]), kind="stable")[NEAR_MARGIN:]]
    lower, upper = program.lower[settled], program.upper[settled]
    program.lower[settled] = program.upper[settled] = np.where(reduced[settled] > 0, lower, upper)
    started = False
    with suppress(InfeasibleError):
        solve_within_limits(program, models, interior=True)
        started = True
    program.lower[settled], program.upper[settled] = lower, upper
    return solve_within_limits(program, models, interior=not started)


def _rough_solution(program: LinearProgram, gap: float) -> tuple[Floats, Floats] | None:
    """Values and reduced costs from a few of Clarabel's interior-point steps, which are cheaper than those of HiGHS."""
    import clarabel

    width, height = len(program.cost), len(program.row_lower)
    rows = sparse.vstack([program.matrix, sparse.eye_array(width)], format="csr")
    lower, upper = np.append(program.row_lower, program.lower), np.append(program.row_upper, program.upper)
    equal = lower == upper
    groups = [np.flatnonzero(mask) for mask in (equal, np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal)]
    order, sign = np.concatenate(groups), np.repeat([1.0, 1.0, -1.0], [len(group) for group in groups])

    settings = clarabel.DefaultSettings()
    settings.verbose = settings.iterative_refinement_enable = False
    settings.direct_solve_method, settings.max_iter = "qdldl", 60
    settings.tol_gap_rel = settings.tol_feas = gap
    settings.tol_ktratio = 1e-2
    found = clarabel.DefaultSolver(
        sparse.csc_matrix((width, width)),
        program.cost,
        sparse.csc_matrix(sparse.diags_array(sign) @ rows[order]),
        np.where(sign > 0, upper[order], -lower[order]),
        [clarabel.ZeroConeT(len(groups[0])), clarabel.NonnegativeConeT(len(order) - len(groups[0]))],
        settings,
    ).solve()
    if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        return None
    duals = np.bincount(order, -sign * np.array(found.z), len(lower))[:height]
    return np.array(found.x), program.cost - program.matrix.T @ duals
