"""Hours that share a topology, as the solvers take them, and what the solvers make of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.dispatch.inputs import sum_into
from simulator.network.grid import Grid
from simulator.network.topology import Topology


@dataclass(frozen=True, eq=False)
class Batch:
    """Arrays have a row for each hour. A column is a step of an offer, or load that may be shed."""

    grids: Sequence[Grid]
    grid: Ints  # by hour
    nodes: Ints  # by column
    mw: Floats
    price: Floats  # of its first MW
    slope: Floats  # what each MW adds to that price; 0 unless the cost is quadratic
    load: Floats  # by node, less all that is injected whatever the price

    def __len__(self) -> int:
        return len(self.grid)

    @property
    def topology(self) -> Topology:
        return self.grids[0].topology

    def take(self, hours: Ints) -> Batch:
        return replace(self, **{name: getattr(self, name)[hours] for name in ("grid", "mw", "price", "slope", "load")})

    def marginal_cost(self, output: Floats) -> Floats:
        return self.price + self.slope * output

    def with_shedding(self, nodes: Ints, mw: Floats, price: float) -> Batch:
        return replace(
            self,
            nodes=np.append(self.nodes, nodes),
            mw=np.hstack([self.mw, mw]),
            price=np.hstack([self.price, np.full(mw.shape, price)]),
            slope=np.hstack([self.slope, np.zeros(mw.shape)]),
        )

    def injections(self, output: Floats) -> Floats:
        return sum_into(output, self.nodes, self.load.shape[1]) - self.load

    def flows(self, injections: Floats) -> Floats:
        """Branches by hours."""
        flows = self.topology.flows(injections.T)
        for number, grid in enumerate(self.grids):
            if grid.idle_flows.any():
                flows[:, self.grid == number] += grid.idle_flows[:, None]
        return flows


@dataclass(eq=False)
class Answer:
    """Arrays have a row for each hour of a batch."""

    solved: Bools
    output: Floats  # by column
    price: Floats  # by node
    shadow: Floats  # by watched limit: what one more MW of it is worth, negative for a reverse limit
    nodal_losses: Floats | None = None

    def take(self, hours: Bools) -> Answer:
        losses = None if self.nodal_losses is None else self.nodal_losses[hours]
        return Answer(self.solved[hours], self.output[hours], self.price[hours], self.shadow[hours], losses)


class Watched:
    """The limits that some hour has exceeded, which every later solve on the topology holds."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self._grids, topology = grids, grids[0].topology
        self.limits: Ints = np.zeros(0, np.int64)
        self.rows = sparse.csr_array((0, len(topology.branches)))
        self.factors = np.zeros((0, len(topology.nodes)))  # flow per MW sent from each node to its reference
        self.lower = self.upper = self.idle = np.zeros((len(grids), 0))  # grids by limits

    def __len__(self) -> int:
        return len(self.limits)

    def add(self, limits: Ints) -> None:
        rows = self._grids[0].rows(limits)
        self.limits, self.rows = np.append(self.limits, limits), sparse.vstack([self.rows, rows], format="csr")
        self.factors = np.vstack([self.factors, self._grids[0].topology.sensitivities(rows)])
        self.lower, self.upper = np.array([grid.bounds(self.limits) for grid in self._grids]).swapaxes(0, 1)
        self.idle = np.array([self.rows @ grid.idle_flows for grid in self._grids])

    def room(self, batch: Batch) -> tuple[Floats, Floats]:
        """Hours by limits: the least and the most flow that the columns may add to that of the load."""
        fixed = self.idle[batch.grid] - batch.load @ self.factors.T
        return self.lower[batch.grid] - fixed, self.upper[batch.grid] - fixed
