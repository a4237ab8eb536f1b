"""The network in one period: a topology with its limits, and the search for limits that flows exceed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.base.arrays import Floats, Ints
from simulator.base.language import tr
from simulator.network.contingencies import Contingencies
from simulator.network.topology import Topology

TOLERANCE_MW = 1e-6  # a flow this close to its limit holds


@dataclass(frozen=True, eq=False)
class Grid:
    """Elements are the branches, then the interfaces. A limit is an element in a state, and is known by its number.

    Limit `element` is that of the base state; limit `(contingency + 1) * elements + element` holds after an outage.
    Every limit bounds a short sum of base-state branch flows, which `rows` gives.
    """

    topology: Topology
    contingencies: Contingencies
    interfaces: pd.Index
    element_rows: sparse.csr_array  # elements by branches
    lower: Floats  # by element; minus infinity where there is no limit
    upper: Floats
    emergency_lower: Floats  # by branch
    emergency_upper: Floats
    loop_injections: Floats  # by node

    @cached_property
    def idle_flows(self) -> Floats:
        """What flows when nobody trades: phase shifts and loop flows."""
        return self.topology.shifter_flows + self.topology.flows(self.loop_injections)

    def flows(self, injections: Floats) -> Floats:
        """Total branch flows under injections by node. Columns are independent cases."""
        return (self.topology.flows(injections).T + self.idle_flows).T

    @cached_property
    def base_limits(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.lower) | np.isfinite(self.upper))

    def rows(self, limits: Ints) -> sparse.csr_array:
        """Limits by branches: the flow that a limit bounds is its row times the base-state flows."""
        state, element = np.divmod(limits, len(self.upper))
        after = np.flatnonzero(state)
        rows = self.element_rows[element]
        if len(after):
            placed = sparse.csr_array((np.ones(len(after)), (after, np.arange(len(after)))), (len(limits), len(after)))
            rows = rows + placed @ self.contingencies.corrections(state[after] - 1, element[after])
        return rows

    def bounds(self, limits: Ints) -> tuple[Floats, Floats]:
        state, element = np.divmod(limits, len(self.upper))
        lower, upper, after = self.lower[element], self.upper[element], state > 0
        lower[after], upper[after] = self.emergency_lower[element[after]], self.emergency_upper[element[after]]
        return lower, upper

    def exceeded(self, flows: Floats, tolerance_mw: float = TOLERANCE_MW) -> tuple[Ints, Floats]:
        """Every limit that the flows exceed, in any state, and by how much. Of several columns, the worst counts."""
        if flows.ndim == 1:
            return self._beyond(flows, flows, self.element_rows @ flows[:, None], tolerance_mw)
        # The range of each branch over the columns rules out most limits at once; the rest are tried exactly.
        limits, _ = self._beyond(flows.max(axis=1), flows.min(axis=1), self.element_rows @ flows, tolerance_mw)
        excess = np.zeros(len(limits))
        for first in range(0, len(limits), step := max(1, 2_000_000 // flows.shape[1])):
            batch = limits[first : first + step]
            values, (lower, upper) = self.rows(batch) @ flows, self.bounds(batch)
            excess[first : first + step] = np.maximum(values.max(axis=1) - upper, lower - values.min(axis=1))
        return limits[excess > tolerance_mw], excess[excess > tolerance_mw]

    def worst_of_each(self, limits: Ints, excess: Floats) -> Ints:
        """Of exceeded limits, the worst of each element, worst first; the base state wins a tie."""
        element, most = limits % len(self.upper), np.full(len(self.upper), -np.inf)
        np.maximum.at(most, element, excess)
        worst = np.sort(limits[excess >= most[element] - 1e-7])
        worst = worst[np.unique(worst % len(most), return_index=True)[1]]
        return worst[np.lexsort((worst, -np.round(most[worst % len(most)], 7)))]

    def describe(self, limits: Ints, flows: Floats) -> pd.DataFrame:
        """The first columns of a `constraints` table. `limit_mw` is that of the direction in which the flow presses."""
        state, element = np.divmod(limits, len(self.upper))
        flow, (lower, upper) = self.rows(limits) @ flows, self.bounds(limits)
        forward = np.where(np.isfinite(upper - lower), flow - upper >= lower - flow, flow >= 0)
        return pd.DataFrame(
            {
                "element": self.topology.branches.append(self.interfaces)[element],
                "kind": np.where(element < len(self.topology.branches), "branch", "interface").astype(object),
                "contingency": np.array(["", *self.contingencies.names], dtype=object)[state],
                "direction": np.where(forward, "forward", "reverse").astype(object),
                "flow_mw": flow,
                "limit_mw": np.where(forward, upper, -lower),
                "overload_mw": np.where((over := np.maximum(flow - upper, lower - flow)) > TOLERANCE_MW, over, 0.0),
            }
        )

    def names(self, limits: Ints) -> list[str]:
        """Limits as a message names them: `L07`, `L07 after C2`."""
        table = self.describe(limits, self.idle_flows)
        return [
            tr("{element} after {outage}", element=element, outage=outage) if outage else element
            for element, outage in zip(table["element"], table["contingency"], strict=True)
        ]

    def _beyond(self, high: Floats, low: Floats, base: Floats, tolerance_mw: float) -> tuple[Ints, Floats]:
        excess = np.maximum(base.max(axis=1) - self.upper, self.lower - base.min(axis=1))
        limits = [np.flatnonzero(excess > tolerance_mw)]
        amounts = [excess[limits[0]]]
        for numbers, most, least in self.contingencies.extremes(high, low):
            excess = np.maximum(most - self.emergency_upper, self.emergency_lower - least)
            row, branch = np.nonzero(excess > tolerance_mw)
            limits.append((numbers[row] + 1) * len(self.upper) + branch)
            amounts.append(excess[row, branch])
        return np.concatenate(limits), np.concatenate(amounts)
