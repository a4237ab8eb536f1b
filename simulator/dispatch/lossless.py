"""The dispatch without losses: one linear program, of which each hour changes only bounds and costs."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from simulator.base.arrays import Floats
from simulator.base.errors import InfeasibleError
from simulator.config.sections import SolverSettings
from simulator.dispatch.batch import Answer, Batch, Watched
from simulator.dispatch.inputs import sum_into
from simulator.dispatch.ties import share_within_limits
from simulator.optimize.program import LinearProgram

NEGLIGIBLE_FACTOR = 1e-11
RUNNING_MW = 1e-6


class LosslessModel:
    """Rows are the balance of each island, then the watched limits."""

    def __init__(self, batch: Batch, watched: Watched, solver: SolverSettings) -> None:
        self._watched, self._topology = watched, batch.topology
        self._program = LinearProgram(solver)
        self._program.add_columns(np.zeros(len(batch.nodes)), 0, 0)
        islands = np.arange(self._topology.island_count)
        self._program.add_rows(sparse.csr_array(islands[:, None] == self._topology.island[batch.nodes]), 0, 0)

    def solve(self, batch: Batch) -> Answer:
        program, watched, islands = self._program, self._watched, self._topology.island_count
        if len(new := watched.factors[len(program.row_lower) - islands :, batch.nodes]):
            program.add_rows(sparse.csr_array(np.where(np.abs(new) < NEGLIGIBLE_FACTOR, 0, new)), 0, 0)
        load = sum_into(batch.load, self._topology.island, islands)
        row_lower, row_upper = (np.hstack([load, room]) for room in watched.room(batch))

        solved, output, duals = np.ones(len(batch), bool), np.zeros(batch.mw.shape), np.zeros(row_lower.shape)
        for hour in range(len(batch)):
            program.cost, program.upper = batch.price[hour], batch.mw[hour]
            program.row_lower, program.row_upper = row_lower[hour], row_upper[hour]
            try:
                output[hour], duals[hour] = program.solve_unchecked()
            except InfeasibleError:
                solved[hour] = False

        congestion, energy = duals[:, islands:] @ watched.factors, duals[:, :islands]
        answer = Answer(solved, output, congestion + energy[:, self._topology.island], -duals[:, islands:])
        return lowest_prices_and_even_shares(batch, watched, answer, congestion, energy)


def lowest_prices_and_even_shares(
    batch: Batch, watched: Watched, answer: Answer, congestion: Floats, energy: Floats
) -> Answer:
    """Of the answers that are as cheap as this one, the one to publish. `energy` is its price by island."""
    price = congestion + _last_accepted(batch, answer.output, congestion, energy)[:, batch.topology.island]
    output = share_within_limits(batch, watched, answer.output, price, answer.shadow)
    return Answer(answer.solved, output, price, answer.shadow)


def _last_accepted(batch: Batch, output: Floats, congestion: Floats, energy: Floats) -> Floats:
    """Where demand ends exactly on a step, any price up to the next step clears: take that of the last one."""
    asked = np.where(output > RUNNING_MW, batch.marginal_cost(output) - congestion[:, batch.nodes], -np.inf)
    last = np.full(energy.shape, -np.inf)
    for island in np.unique(islands := batch.topology.island[batch.nodes]):
        last[:, island] = asked[:, islands == island].max(axis=1)
    return np.where(np.isfinite(last), last, energy)
