"""Flows after outages, from line outage distribution factors (LODF) computed a block at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from simulator.arrays import Floats, Ints
from simulator.errors import InputError
from simulator.network.topology import Topology

BLOCK_SIZE = 32  # contingencies solved together
KEPT_BYTES = 96 << 20  # factors kept for the next screening; those of a larger network are computed again
NEGLIGIBLE_FACTOR = 1e-9
FEW = 100  # up to this many contingencies, a search for each is quicker than finding every bridge


class Contingencies:
    """The outages that one topology must withstand. Their numbers are the same in every topology of a network."""

    def __init__(self, topology: Topology, outages: Mapping[str, Ints]) -> None:
        self.topology = topology
        self.names = list(outages)
        self.branches = [branches[topology.in_service[branches]] for branches in outages.values()]
        self.left_out = self._left_out()  # name -> reason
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

    def _left_out(self) -> dict[str, str]:
        topology = self.topology
        bridges = topology.bridges() if len(self.names) > FEW else None
        reasons = {}
        for name, branches in zip(self.names, self.branches, strict=True):
            if bridges[branches[0]] if bridges is not None and len(branches) == 1 else topology.splits(branches):
                reasons[name] = "splits the grid"
            elif topology.coupler[branches].any():
                reasons[name] = "opens a branch of zero impedance"
        return reasons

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
                own[:] = np.linalg.inv(identity - own[:, branches]) @ own
            except np.linalg.LinAlgError as error:
                raise InputError(
                    f'after contingency "{self.names[number]}" negative reactances cancel positive ones, '
                    "so there is no DC flow. Check their x_pu, or leave the contingency out."
                ) from error
            own[:, branches] = -identity
        factors[np.abs(factors) < NEGLIGIBLE_FACTOR] = 0
        if (len(self._kept) + 1) * factors.nbytes <= KEPT_BYTES:
            self._kept[block] = factors
        return factors


def _sum_groups(values: Floats, starts: Ints) -> Floats:
    return values if len(starts) == len(values) else np.add.reduceat(values, starts, axis=0)
