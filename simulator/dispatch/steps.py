"""What the two methods of the dispatch with losses share: the network's equations, and the rules of a step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import splu

from simulator.base.arrays import Bools, Floats
from simulator.network.topology import Topology

MAX_DENSE_BUSES = 150
FIRST_FREE = 16
ANCHOR = 1e-6  # what it costs to move an offer through its whole range in one step, relative to the prices
SETTLED_MW = 1e-7
SETTLED_PRICE = 1e-5


@dataclass(frozen=True)
class Point:
    output: Floats
    flows: Floats
    price: Floats  # by bus
    shadow: Floats


class LossyNetwork:
    """The unknowns are an angle for each bus but, for a reference, the surplus of its island."""

    def __init__(self, topology: Topology, resistances: Floats) -> None:
        size = topology.bus_count
        self.resistances, self.is_large = resistances, size > MAX_DENSE_BUSES
        self.references = topology.bus[topology.reference_nodes]
        flow_per_unknown = topology.flow_per_angle @ sparse.eye_array(size, format="csr")[topology.free_buses]
        surpluses = sparse.diags_array(np.isin(np.arange(size), self.references) * 1.0)
        self.flow_per_unknown = self.stored(flow_per_unknown)
        self.half_at_ends = self.stored(topology.to_buses @ abs(topology.node_incidence).T / 2)
        self._lossless = self.stored(topology.incidence.T @ flow_per_unknown + surpluses)

    def stored(self, matrix: sparse.sparray) -> Any:
        """The matrix in the form that is faster for a network of this size."""
        return sparse.csr_array(matrix) if self.is_large else matrix.toarray()

    def curvature(self, price: Floats) -> Floats:
        """By branch: the second derivative of the cost of its losses, at these prices by bus."""
        return 2 * self.resistances * (price @ self.half_at_ends)

    def factorised(self, slope: Floats) -> Callable[[Floats, bool], Floats]:
        """A function that solves the balances of the buses, or their transpose, with these marginal losses."""
        matrix = self._lossless + (self.half_at_ends * slope) @ self.flow_per_unknown
        if not self.is_large:
            factors, pivots, _ = dgetrf(matrix)
            return lambda right, transposed: dgetrs(factors, pivots, right, trans=int(transposed))[0]
        # The pattern is symmetric, and the factors are too sparse to gain from dense blocks.
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, relax=1, panel_size=1, options={"SymmetricMode": True})
        return lambda right, transposed: factors.solve(right, "T" if transposed else "N")


def anchors(mw: Floats, slope: Floats, price_size: Floats | float, total_mw: Floats | float) -> Floats:
    """By column: the curvature that holds it near its last output, so that each step has one answer."""
    anchor = ANCHOR * price_size / np.minimum(mw, 1 + total_mw).clip(1e-3)
    return (anchor - slope).clip(0)  # a quadratic cost holds its offer in place by itself


def profits(bus_price: Floats, mw: Floats, price: Floats, slope: Floats) -> Floats:
    """By column: how far the price of its bus is above the cost of its last MW, or below that of its first."""
    return bus_price - bus_price.clip(price, price + slope * mw)


def widened(free: Bools, profit: Floats) -> Bools:
    """The free columns and as many again, nearest the margin first."""
    distance = np.where(free, -1, np.abs(profit))
    size = max(FIRST_FREE, 2 * int(free.sum()))
    return distance <= (np.partition(distance, size)[size] if size < len(free) else np.inf)
