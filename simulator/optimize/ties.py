"""Auctions with more than one optimum: which awards to choose, and which prices are not the only ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from simulator.arrays import Bools, Ints
from simulator.optimize.degeneracy import restored
from simulator.optimize.flows import BINDING_PRICE, FlowModel, solve_within_limits
from simulator.optimize.program import LinearProgram, Solution
from simulator.optimize.residuals import largest

AT_BOUND_MW = 1e-6


def largest_among_optima(
    program: LinearProgram, models: Sequence[FlowModel], solution: Solution, columns: Ints
) -> Solution:
    """Of the solutions as good as this one, that with the greatest sum of the columns. The duals stay.

    So a bid at exactly its clearing price is not turned away while there is room for it.
    """
    tied = np.abs(solution.reduced_costs[columns]) <= BINDING_PRICE
    rows = np.concatenate([model.rows for model in models])
    priced = rows[np.abs(solution.duals[rows]) > BINDING_PRICE]
    if tied.sum() <= len(priced):
        return solution

    with restored(program):
        settled = columns[~tied]
        program.cost[columns] = -1.0 * tied
        at = np.where(solution.reduced_costs[settled] > 0, program.lower[settled], program.upper[settled])
        program.lower[settled] = program.upper[settled] = at
        full = np.where(solution.duals[priced] > 0, program.row_lower[priced], program.row_upper[priced])
        program.row_lower[priced] = program.row_upper[priced] = full
        fullest = solve_within_limits(program, models)
    chosen = program.certify(fullest.values, np.pad(solution.duals, (0, len(fullest.duals) - len(solution.duals))))
    return replace(chosen, residuals=largest([chosen.residuals, fullest.residuals]))


def uncertain_prices(program: LinearProgram, models: Sequence[FlowModel], solution: Solution, columns: Ints) -> Bools:
    """The columns whose price may differ in another set of duals.

    Each partly accepted column fixes one combination of the full limits' prices. A column's price is certain when its
    flows on those limits are a combination of theirs.
    """
    values = solution.values[columns]
    marginal = np.minimum(values - program.lower[columns], program.upper[columns] - values) > AT_BOUND_MW
    full = [(model, model.full_limits(solution.values)) for model in models]
    if sum(len(limits) for _, limits in full) <= marginal.sum():
        return np.zeros(len(columns), bool)
    by_node = np.vstack([model.topology.sensitivities(model.grid.rows(limits)) for model, limits in full])
    paths = models[0].injections[:, columns].tocsc()
    # A fixed mix of the directions that they leave free moves every price that any of those moves.
    free = np.random.default_rng(0).normal(size=(len(by_node), 2))
    if marginal.any():
        fixing = by_node @ paths[:, np.flatnonzero(marginal)]
        free -= fixing @ linalg.lstsq(fixing, free, cond=1e-10, lapack_driver="gelsy", check_finite=False)[0]
    return np.abs(paths.T @ (by_node.T @ free)).max(axis=1, initial=0) > 1e-6
