"""The dispatch without losses where some costs are quadratic: the steps of the lossy model, on a linear network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from simulator.base.arrays import Floats
from simulator.config.sections import SolverSettings
from simulator.dispatch.batch import Answer, Batch, Watched
from simulator.dispatch.lossless import lowest_prices_and_even_shares
from simulator.dispatch.lossy import Hour, LossyModel
from simulator.dispatch.quadratic import Quadratic
from simulator.dispatch.steps import Point


class CurvedModel(LossyModel):
    """Without losses the shift factors never change, so a step factorises nothing."""

    def __init__(self, batch: Batch, watched: Watched, solver: SolverSettings) -> None:
        topology = batch.topology
        super().__init__(batch, watched, solver, np.zeros(len(topology.branches)))
        self._node_of_bus = np.unique(topology.bus, return_index=True)[1]
        self._balances = np.arange(topology.island_count)[:, None] == topology.island[self._node_of_bus]

    def solve(self, batch: Batch) -> Answer:
        self._per_mw = np.vstack([self._balances, self._watched.factors[:, self._node_of_bus]])
        self._shifted = np.append(np.zeros(len(self._balances)), self._watched.rows @ self._topology.shift_mw)
        answer = replace(super().solve(batch), nodal_losses=None)
        energy = answer.price[:, self._topology.reference_nodes]
        congestion = answer.price - energy[:, self._topology.island]
        return lowest_prices_and_even_shares(batch, self._watched, answer, congestion, energy)

    def _step(self, hour: Hour, output: Floats, flows: Floats, curvature: Floats, anchor: Floats) -> Point:
        balanced, fixed = np.zeros(len(self._balances)), self._per_mw @ hour.fixed + self._shifted
        output, multipliers = Quadratic(
            hessian=np.diag(anchor + hour.slope),
            cost=hour.price - anchor * output,
            most=hour.mw,
            rows=np.ascontiguousarray(self._per_mw[:, hour.buses]),
            lower=np.append(balanced, hour.lower) - fixed,
            upper=np.append(balanced, hour.upper) - fixed,
        ).solve(self._solver)
        return Point(output, flows, -multipliers @ self._per_mw, multipliers[len(balanced) :])
