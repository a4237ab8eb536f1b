"""Rough solutions for a warm start, from a few of Clarabel's interior-point steps. HiGHS's cost more."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from simulator.base.arrays import Floats

RELATIVE_GAP = 1e-3
MANY_ROWS = 15_000  # past this, factors fill in so much that the supernodal method is the faster


def solve_roughly(
    cost: Floats,
    matrix: sparse.sparray,
    bounds: tuple[Floats, Floats],
    steps: int,
    *,
    curvature: sparse.sparray | None = None,
    gap: float = RELATIVE_GAP,
) -> tuple[Floats, Floats] | None:
    """Values and duals near the least `cost @ x + x @ curvature @ x / 2`, or None if the solver finds none.

    `bounds` are the lower and the upper ones, each of the rows and then of the columns.
    """
    import clarabel

    (height, width), (lower, upper) = matrix.shape, bounds
    rows = sparse.vstack([matrix, sparse.eye_array(width)], format="csr")
    equal = lower == upper
    groups = [np.flatnonzero(mask) for mask in (equal, np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal)]
    order, sign = np.concatenate(groups), np.repeat([1.0, 1.0, -1.0], [len(group) for group in groups])

    settings = clarabel.DefaultSettings()
    settings.verbose = settings.presolve_enable = settings.iterative_refinement_enable = False
    settings.direct_solve_method, settings.max_iter = "faer" if height > MANY_ROWS else "qdldl", steps
    settings.max_threads = 1
    settings.tol_gap_rel = settings.tol_feas = gap
    settings.tol_ktratio, settings.equilibrate_max_iter = 1e-2, 2
    found = clarabel.DefaultSolver(
        sparse.csc_matrix((width, width) if curvature is None else sparse.triu(curvature)),
        cost,
        sparse.csc_matrix(sparse.diags_array(sign) @ rows[order]),
        np.where(sign > 0, upper[order], -lower[order]),
        [clarabel.ZeroConeT(len(groups[0])), clarabel.NonnegativeConeT(len(order) - len(groups[0]))],
        settings,
    ).solve()
    status = clarabel.SolverStatus
    values, duals = np.array(found.x), np.bincount(order, -sign * np.array(found.z), len(lower))[:height]
    usable = found.status in (status.Solved, status.AlmostSolved, status.MaxIterations)
    return (values, duals.astype(float)) if usable and np.isfinite(values).all() and np.isfinite(duals).all() else None
