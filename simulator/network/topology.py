"""DC flows on one arrangement of branches: merged buses, islands and one sparse factorisation."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from simulator.arrays import Bools, Floats, Ints
from simulator.errors import InputError

BASE_MVA = 100.0
ZERO_REACTANCE_PU = 1e-9
SOLVED_AT_ONCE = 16  # right sides: so few stay in the cache, which is four times as fast as a thousand


class Topology:
    """Arrays follow the network's nodes and branches; a branch that is out simply carries nothing.

    Nodes joined by zero-impedance branches (couplers) form one bus. Each island has one reference bus, which takes
    whatever its injections leave unbalanced.
    """

    def __init__(self, nodes: pd.DataFrame, branches: pd.DataFrame, in_service: Bools) -> None:
        self.nodes, self.branches, self.in_service = nodes.index, branches.index, in_service
        self.from_node: Ints = nodes.index.get_indexer(branches["from_node"])
        self.to_node: Ints = nodes.index.get_indexer(branches["to_node"])
        reactance = (branches["x_pu"] * branches["tap"]).to_numpy()
        self.coupler: Bools = in_service & (np.abs(reactance) < ZERO_REACTANCE_PU)
        self.conducting: Bools = in_service & ~self.coupler

        self.bus_count, self.bus = self._components(self.coupler)
        self.island_count, self.island = self._components(in_service)
        preferred = np.lexsort((~nodes["reference"].to_numpy(bool), self.island))
        self.reference_nodes: Ints = preferred[np.unique(self.island[preferred], return_index=True)[1]]
        self.free_buses: Ints = np.setdiff1d(np.arange(self.bus_count), self.bus[self.reference_nodes])

        self.to_buses = _selector(self.bus, self.bus_count).T.tocsr()  # sums nodes into their buses
        self.node_incidence = _selector(self.from_node, len(nodes)) - _selector(self.to_node, len(nodes))
        self.incidence = (sparse.diags_array(self.conducting * 1.0) @ self.node_incidence @ self.to_buses.T).tocsr()
        self.susceptance: Floats = np.divide(BASE_MVA, reactance, out=np.zeros(len(branches)), where=self.conducting)
        # A branch carries `flow_per_angle @ angles + shift_mw`, where angles are those of the free buses, in radians.
        self.flow_per_angle = (sparse.diags_array(self.susceptance) @ self.incidence)[:, self.free_buses].tocsr()
        self.shift_mw: Floats = -self.susceptance * np.radians(branches["shift_degrees"].to_numpy())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_factors"}

    def flows(self, injections: Floats) -> Floats:
        """The flows that injections by node cause, phase shifts apart. Columns are independent cases."""
        return self.flow_per_angle @ self._solve((self.to_buses @ injections)[self.free_buses])

    @cached_property
    def shifter_flows(self) -> Floats:
        """The flows that phase shifters drive when nothing is injected."""
        return self.shift_mw - self.flows(self.node_incidence.T @ self.shift_mw)

    def angles(self, flows: Floats) -> Floats:
        """The angle of each node, in radians from its reference, under the given total flows."""
        angles = np.zeros(self.bus_count)
        angles[self.free_buses] = self._solve((self.incidence.T @ (flows - self.shift_mw))[self.free_buses])
        return angles[self.bus]

    def sensitivities(self, rows: sparse.sparray) -> Floats:
        """How each row, a sum of branch flows, moves with a MW injected at each node and taken at the reference."""
        by_bus = np.zeros((self.bus_count, rows.shape[0]))
        by_bus[self.free_buses] = self._solve((rows @ self.flow_per_angle).T.toarray())
        return by_bus[self.bus].T

    def transfer_flows(self, branches: Ints) -> Floats:
        """A column for each given branch: the flows when one MW is sent from its first end to its second."""
        return self.flow_per_angle @ self._solve(self.incidence[branches][:, self.free_buses].T.toarray())

    def with_coupler_flows(self, flows: Floats, injections: Floats) -> Floats:
        """Total flows with those of the couplers filled in by Kirchhoff's current law; a loop of them shares evenly."""
        if not self.coupler.any():
            return flows
        couplers = self.node_incidence[np.flatnonzero(self.coupler)]
        preferred = np.lexsort((~np.isin(np.arange(len(self.nodes)), self.reference_nodes), self.bus))
        free = np.setdiff1d(preferred, preferred[np.unique(self.bus[preferred], return_index=True)[1]])
        surplus = injections - self.node_incidence.T @ flows
        filled = flows.copy()
        if len(free):
            filled[self.coupler] = couplers[:, free] @ splu((couplers.T @ couplers)[free][:, free].tocsc()).solve(
                surplus[free]
            )
        return filled

    def splits(self, branches: Ints) -> bool:
        """Whether losing these branches together would break an island in two."""
        remaining = self.in_service.copy()
        remaining[branches] = False
        return self._components(remaining)[0] > self.island_count

    def bridges(self) -> Bools:
        """The branches whose loss alone would break an island in two."""
        import networkx

        ends = [frozenset(pair) for pair in zip(self.from_node.tolist(), self.to_node.tolist(), strict=True)]
        graph = networkx.MultiGraph(zip(self.from_node[self.in_service], self.to_node[self.in_service], strict=True))
        found = {frozenset(pair) for pair in networkx.bridges(graph)}
        return np.array([pair in found for pair in ends], dtype=bool) & self.in_service

    def _components(self, joined: Bools) -> tuple[int, Ints]:
        size = len(self.nodes)
        links = sparse.coo_array((np.ones(joined.sum()), (self.from_node[joined], self.to_node[joined])), (size, size))
        number, labels = connected_components(links, directed=False)
        return number, labels.astype(np.int64)

    @cached_property
    def _factors(self) -> Any:
        matrix = (self.incidence[:, self.free_buses].T @ self.flow_per_angle).tocsc()
        try:
            return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise InputError(
                "the network has no DC flow, because negative reactances cancel positive ones. Check their x_pu."
            ) from error

    def _solve(self, right_side: Floats) -> Floats:
        sides = np.asfortranarray(right_side, dtype=float)
        if not sides.size:
            return sides
        if sides.ndim == 1 or sides.shape[1] <= 2 * SOLVED_AT_ONCE:
            return self._factors.solve(sides)
        solved = np.empty_like(sides)
        for first in range(0, sides.shape[1], SOLVED_AT_ONCE):
            solved[:, first : first + SOLVED_AT_ONCE] = self._factors.solve(sides[:, first : first + SOLVED_AT_ONCE])
        return solved


def _selector(columns: Ints, width: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), (len(columns), width))
