"""Flows after outages, from line outage distribution factors (LODF) computed a block at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InputError
from simulator.base.language import tr, tr_later
from simulator.network.topology import BREAKER_SCALE, Topology

BLOCK_SIZE = 32  # contingencies solved together
KEPT_BYTES = 96 << 20  # factors kept for the next screening; those of a larger network are computed again
NEGLIGIBLE_FACTOR = 1e-9
FEW = 100  # up to this many contingencies, a search for each is quicker than finding every bridge


class Contingencies:
    """The outages that one topology must withstand. Their numbers are the same in every topology of a network.

    An outage that strands only nodes which are not `injecting`, such as the middle of a line, is applied.
    """

    def __init__(self, topology: Topology, outages: Mapping[str, Ints], injecting: Bools) -> None:
        self.topology = topology
        self.names = list(outages)
        self.branches = [branches[topology.in_service[branches]] for branches in outages.values()]
        self.left_out: dict[str, str] = {}  # name -> reason
        self._new_islands = np.zeros(len(self.names), np.int64)
        self._classify(injecting)
        numbers = [i for i, name in enumerate(self.names) if len(self.branches[i]) and name not in self.left_out]
        self.active: Ints = np.array(numbers, dtype=np.int64)
        self._kept: dict[int, Floats] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_kept": {}}

    def extremes(self, high: Floats, low: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
        """For flows between `low` and `high`: blocks of contingencies, with the most and least flow after each.

        Rows are contingencies and columns branches. For one set of flows, pass it as both, and the result is exact.
        """
        middle, radius = (high + low) / 2, (high - low) / 2
        for first in range(0, len(self.active), BLOCK_SIZE):
            numbers = self.active[first : first + BLOCK_SIZE]
            factors = self._block(first // BLOCK_SIZE)
            lost, starts = self._lost(numbers)
            after = middle + _sum_groups(factors * middle[lost, None], starts)
            if high is low:
                yield numbers, after, after
                continue
            spread = radius + _sum_groups(np.abs(factors) * radius[lost, None], starts)
            for row, number in enumerate(numbers):
                spread[row, self.branches[number]] = 0
            yield numbers, after + spread, after - spread

    def corrections(self, numbers: Ints, branches: Ints) -> sparse.csr_array:
        """A row for each pair: what the contingency adds to the flow of the branch, in terms of base flows."""
        values, rows, columns = [np.zeros(0)], [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        blocks, places = np.divmod(np.searchsorted(self.active, numbers), BLOCK_SIZE)
        for block in np.unique(blocks):
            factors = self._block(block)
            lost, starts = self._lost(self.active[block * BLOCK_SIZE : (block + 1) * BLOCK_SIZE])
            sizes = np.diff(starts, append=len(lost))
            for member in range(sizes.max()):
                pairs = np.flatnonzero(blocks == block)
                pairs = pairs[sizes[places[pairs]] > member]
                place = starts[places[pairs]] + member
                values.append(factors[place, branches[pairs]])
                rows.append(pairs)
                columns.append(lost[place])
        entries = (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns)))
        return sparse.csr_array(entries, shape=(len(numbers), len(self.topology.branches)))

    def _classify(self, injecting: Bools) -> None:
        """Find the contingencies to leave out, and the islands that each of the others makes."""
        topology = self.topology
        if many := len(self.names) > FEW:
            bridges, separating = topology.bridges(), topology.separating_bridges(injecting)
        for number, (name, lost) in enumerate(zip(self.names, self.branches, strict=True)):
            if many and len(lost) == 1:
                new_islands = int(bridges[lost[0]])
                cuts_off = new_islands and separating[lost[0]]
            else:
                new_islands = topology.parts_without(lost)[0] - topology.island_count
                cuts_off = new_islands and topology.separates(lost, injecting)
            if cuts_off:
                self.left_out[name] = tr_later("splits the grid")
            elif not topology.coupler[lost].any():
                self._new_islands[number] = new_islands
            elif (equivalent := _without_couplers(topology, lost, injecting)) is None:
                self.left_out[name] = tr_later("opens a branch of zero impedance")
            else:
                self.branches[number] = equivalent
                self._new_islands[number] = topology.parts_without(equivalent)[0] - topology.island_count

    def _lost(self, numbers: Ints) -> tuple[Ints, Ints]:
        groups = [self.branches[number] for number in numbers]
        return np.concatenate(groups), np.cumsum([0] + [len(group) for group in groups[:-1]])

    def _block(self, block: int) -> Floats:
        """A row for each lost branch of the block: the share of its flow that each branch takes over."""
        if block in self._kept:
            return self._kept[block]
        numbers = self.active[block * BLOCK_SIZE : (block + 1) * BLOCK_SIZE]
        lost, starts = self._lost(numbers)
        factors = np.ascontiguousarray(self.topology.transfer_flows(lost).T)
        for number, start in zip(numbers, starts, strict=True):
            branches = self.branches[number]
            own = factors[start : start + len(branches)]
            identity = np.eye(len(branches))
            try:
                susceptance = self.topology.susceptance[branches]
                own[:] = _inverse(identity - own[:, branches], self._new_islands[number], susceptance) @ own
            except np.linalg.LinAlgError as error:
                raise InputError(
                    tr(
                        'after contingency "{name}" negative reactances cancel positive ones, so there is no DC flow. '
                        "Check their x_pu, or leave the contingency out.",
                        name=self.names[number],
                    )
                ) from error
            own[:, branches] = -identity
        factors[np.abs(factors) < NEGLIGIBLE_FACTOR] = 0
        if (len(self._kept) + 1) * factors.nbytes <= KEPT_BYTES:
            self._kept[block] = factors
        return factors


def _without_couplers(topology: Topology, lost: Ints, injecting: Bools) -> Ints | None:
    """An outage with the same flows that leaves every bus whole, or None if a live bus is split in two.

    Opening the breakers at both ends of a line, for example, is the same as losing the line.
    """
    parts = topology.parts_without(lost)[1]
    live = np.isin(parts, parts[injecting])
    opened = np.isin(np.arange(len(topology.branches)), lost)
    joined = topology.components(topology.coupler & ~opened)[1]
    if len(np.unique(joined[live])) > len(np.unique(topology.substation[live])):
        return None
    dead = ~live & np.isin(topology.substation, topology.substation[topology.from_node[opened & topology.coupler]])
    return np.flatnonzero(topology.carrying & (opened | dead[topology.from_node] | dead[topology.to_node]))


def _inverse(matrix: Floats, new_islands: int, susceptance: Floats) -> Floats:
    """Each new island takes one from the rank of the matrix.

    The pseudo-inverse is exact for an empty island. A MW drawn there, by losses or to find a price, comes over the
    lost branches in proportion to their susceptance, so that no result depends on their order.
    """
    if not new_islands:
        return np.asarray(np.linalg.inv(matrix), np.float64)
    scale = np.sqrt(np.where(susceptance != 0, np.abs(susceptance), BREAKER_SCALE))
    left, values, right = np.linalg.svd(scale[:, None] * matrix / scale)
    rank = len(values) - new_islands
    if rank and values[rank - 1] < 1e-13:
        raise np.linalg.LinAlgError
    inverse: Floats = (right[:rank].T / values[:rank]) @ left[:, :rank].T
    return inverse * scale / scale[:, None]


def _sum_groups(values: Floats, starts: Ints) -> Floats:
    return values if len(starts) == len(values) else np.add.reduceat(values, starts, axis=0)
