"""DC flows on one arrangement of branches: merged buses, islands and one sparse factorisation."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import splu

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InputError
from simulator.base.language import tr

BASE_MVA = 100.0
ZERO_REACTANCE_PU = 1e-9
BREAKER_SCALE = 1000.0  # MW per unit of a breaker's unknown. Any value gives the same flows; this one scales well
SOLVED_AT_ONCE = 16  # right sides: so few stay in the cache, which is four times as fast as a thousand


class Topology:
    """Arrays follow the network's nodes and branches; a branch that is out simply carries nothing.

    Nodes joined by zero-impedance branches (couplers) form one bus. Each island has one reference bus, which takes
    whatever its injections leave unbalanced.

    Where a coupler is `limited`, it and the couplers joined to it are breakers: their nodes stay separate buses, so
    that each breaker has a flow to limit. These buses share the angle of one of them. The unknown of each of the others
    is not an angle but a potential that drives the breakers' flows, which is exactly the limit of a small reactance.
    """

    def __init__(
        self, nodes: pd.DataFrame, branches: pd.DataFrame, in_service: Bools, limited: Bools | None = None
    ) -> None:
        self.nodes, self.branches, self.in_service = nodes.index, branches.index, in_service
        self.from_node: Ints = nodes.index.get_indexer(branches["from_node"])
        self.to_node: Ints = nodes.index.get_indexer(branches["to_node"])
        reactance = (branches["x_pu"] * branches["tap"]).to_numpy()
        self.coupler: Bools = in_service & (np.abs(reactance) < ZERO_REACTANCE_PU)
        self.conducting: Bools = in_service & ~self.coupler

        self.substation: Ints = self.components(self.coupler)[1]  # by node: the same for nodes that couplers join
        rated = self.coupler & (False if limited is None else limited)
        self.breaker: Bools = (
            self.coupler & np.isin(self.substation, self.substation[self.from_node[rated]])[self.from_node]
        )
        self.carrying: Bools = self.conducting | self.breaker  # the branches that `flows` gives a flow

        self.bus_count, self.bus = self.components(self.coupler & ~self.breaker)
        self.island_count, self.island = self.components(in_service)
        preferred = np.lexsort((~nodes["reference"].to_numpy(bool), self.island))
        self.reference_nodes: Ints = preferred[np.unique(self.island[preferred], return_index=True)[1]]
        self.free_buses: Ints = np.setdiff1d(np.arange(self.bus_count), self.bus[self.reference_nodes])

        self.to_buses = _selector(self.bus, self.bus_count).T.tocsr()  # sums nodes into their buses
        self.node_incidence = _selector(self.from_node, len(nodes)) - _selector(self.to_node, len(nodes))
        self.incidence = (sparse.diags_array(self.carrying * 1.0) @ self.node_incidence @ self.to_buses.T).tocsr()
        self.susceptance: Floats = np.divide(BASE_MVA, reactance, out=np.zeros(len(branches)), where=self.conducting)
        # A branch carries `flow_per_angle @ angles + shift_mw`, where angles are those of the free buses, in radians.
        self.flow_per_angle = self._flow_per_unknown()[:, self.free_buses].tocsr()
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
        return angles[self._angle_bus[self.bus]]

    def sensitivities(self, rows: sparse.sparray) -> Floats:
        """How each row, a sum of branch flows, moves with a MW injected at each node and taken at the reference."""
        by_bus = np.zeros((self.bus_count, rows.shape[0]))
        by_bus[self.free_buses] = self._solve((rows @ self.flow_per_angle).T.toarray(), transposed=True)
        return by_bus[self.bus].T

    def transfer_flows(self, branches: Ints) -> Floats:
        """A column for each given branch: the flows when one MW is sent from its first end to its second."""
        return self.flow_per_angle @ self._solve(self.incidence[branches][:, self.free_buses].T.toarray())

    def with_coupler_flows(self, flows: Floats, injections: Floats) -> Floats:
        """Total flows with those of the couplers filled in by Kirchhoff's current law; a loop of them shares evenly."""
        merging = self.coupler & ~self.breaker
        if not merging.any():
            return flows
        couplers = self.node_incidence[np.flatnonzero(merging)]
        free = np.setdiff1d(np.arange(len(self.nodes)), self._first_nodes(self.bus))
        surplus = injections - self.node_incidence.T @ flows
        filled = flows.copy()
        if len(free):
            filled[merging] = couplers[:, free] @ splu((couplers.T @ couplers)[free][:, free].tocsc()).solve(
                surplus[free]
            )
        return filled

    def splits(self, branches: Ints) -> bool:
        """Whether losing these branches together would break an island in two."""
        return self.parts_without(branches)[0] > self.island_count

    def parts_without(self, branches: Ints) -> tuple[int, Ints]:
        """The number of islands once these branches are lost, and the island of each node."""
        remaining = self.in_service.copy()
        remaining[branches] = False
        return self.components(remaining)

    def separates(self, branches: Ints, injecting: Bools) -> bool:
        """Whether losing these branches together would cut some `injecting` nodes off from others."""
        parts = self.parts_without(branches)[1]
        return len(np.unique(parts[injecting])) > len(np.unique(self.island[injecting]))

    def separating_bridges(self, injecting: Bools) -> Bools:
        """`separates` for every bridge at once. What it gives for other branches means nothing."""
        links, beyond = self._links(self.in_service), injecting.astype(np.int64)
        for root in self.reference_nodes[np.bincount(self.island) > 1]:
            order, parents = breadth_first_order(links, root, directed=False)
            for node in order[:0:-1]:
                beyond[parents[node]] += beyond[node]
        # A bridge is in every spanning tree, and its end that is further from the root has no more nodes beyond it.
        cut_off = np.minimum(beyond[self.from_node], beyond[self.to_node])
        return (cut_off > 0) & (cut_off < beyond[self.reference_nodes][self.island[self.from_node]])

    def bridges(self) -> Bools:
        """The branches whose loss alone would break an island in two."""
        import networkx

        ends = [frozenset(pair) for pair in zip(self.from_node.tolist(), self.to_node.tolist(), strict=True)]
        graph = networkx.MultiGraph(zip(self.from_node[self.in_service], self.to_node[self.in_service], strict=True))
        found = {frozenset(pair) for pair in networkx.bridges(graph)}
        return np.array([pair in found for pair in ends], dtype=bool) & self.in_service

    def components(self, joined: Bools) -> tuple[int, Ints]:
        """The number of groups of nodes that these branches join, and the group of each node."""
        number, labels = connected_components(self._links(joined), directed=False)
        return number, labels.astype(np.int64)

    def _links(self, joined: Bools) -> sparse.csr_array:
        size = len(self.nodes)
        return sparse.csr_array((np.ones(joined.sum()), (self.from_node[joined], self.to_node[joined])), (size, size))

    def _first_nodes(self, groups: Ints) -> Ints:
        """A node for each group: the reference if the group has it."""
        preferred = np.lexsort((~np.isin(np.arange(len(self.nodes)), self.reference_nodes), groups))
        return preferred[np.unique(groups[preferred], return_index=True)[1]]

    @cached_property
    def _angle_bus(self) -> Ints:
        """By bus: the bus whose unknown is its angle."""
        buses = np.zeros(self.bus_count, np.int64)
        buses[self.bus] = self.bus[self._first_nodes(self.substation)[self.substation]]
        return buses

    def _flow_per_unknown(self) -> sparse.csr_array:
        by_angle = sparse.diags_array(self.susceptance) @ self.incidence
        if not self.breaker.any():
            return by_angle
        potentials = sparse.diags_array((self._angle_bus != np.arange(self.bus_count)) * 1.0)
        by_potential = sparse.diags_array(self.breaker * BREAKER_SCALE) @ self.incidence @ potentials
        return by_angle @ _selector(self._angle_bus, self.bus_count) + by_potential

    @cached_property
    def _factors(self) -> Any:
        matrix = (self.incidence[:, self.free_buses].T @ self.flow_per_angle).tocsc()
        try:
            return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise InputError(
                tr("the network has no DC flow, because negative reactances cancel positive ones. Check their x_pu.")
            ) from error

    def _solve(self, right_side: Floats, transposed: bool = False) -> Floats:
        side = "T" if transposed and self.breaker.any() else "N"  # without breakers the matrix is symmetric
        sides = np.asfortranarray(right_side, dtype=float)
        if not sides.size:
            return sides
        if sides.ndim == 1 or sides.shape[1] <= 2 * SOLVED_AT_ONCE:
            return self._factors.solve(sides, side)
        solved = np.empty_like(sides)
        for first in range(0, sides.shape[1], SOLVED_AT_ONCE):
            solved[:, first : first + SOLVED_AT_ONCE] = self._factors.solve(
                sides[:, first : first + SOLVED_AT_ONCE], side
            )
        return solved


def _selector(columns: Ints, width: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), (len(columns), width))
