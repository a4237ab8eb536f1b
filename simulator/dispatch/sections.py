"""The sections of a line that are full together share one shadow price, so that no name or solver decides it.

Any share would clear, and each gives another price to the empty nodes between the sections. Sharing by reactance puts
those prices on the straight line between the prices of the line's two ends.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from simulator.base.arrays import Bools, Floats, Ints
from simulator.network.grid import Grid
from simulator.network.topology import Topology

FULL_MW = 1e-5  # a section this close to its limit is full


class Sections:
    """The lines of a topology: chains of branches through nodes that inject nothing and have no third branch."""

    def __init__(self, topology: Topology, injecting: Bools) -> None:
        ends = abs(topology.node_incidence)
        inner = ~injecting & (topology.in_service @ ends == 2) & (topology.conducting @ ends == 2)
        joints = ends[:, np.flatnonzero(inner)].multiply(topology.conducting[:, None]).tocsr()
        line = connected_components(joints @ joints.T, directed=False)[1]
        sections = pd.DataFrame({"line": line, "section": np.arange(len(line))})[np.bincount(line)[line] > 1]
        self._pairs = sections.rename(columns={"section": "element"}).merge(sections, on="line")
        outer = np.lexsort((inner, topology.island))
        self._fixed_node = outer[np.unique(topology.island[outer], return_index=True)[1]][topology.island]

    def has_any(self, grid: Grid, limits: Ints) -> bool:
        """Whether any of these limits is that of a section."""
        return bool(np.isin(limits % len(grid.upper), self._pairs["element"]).any())

    def share(
        self, grid: Grid, hour: Ints, limit: Ints, shadow: Floats, flows: Floats, price: Floats
    ) -> tuple[Ints, Ints, Floats]:
        """The hour, limit and signed shadow price of each limit that binds on one grid, after the sharing.

        `flows` are branches by hours. `price`, hours by nodes, is corrected in place at the nodes between sections.
        """
        element = limit % len(grid.upper)
        if not (own := np.isin(element, self._pairs["element"])).any():
            return hour, limit, shadow
        pairs = pd.DataFrame({"row": np.flatnonzero(own), "element": element[own]}).merge(self._pairs, on="element")
        row, section = pairs["row"].to_numpy(), pairs["section"].to_numpy()
        other = limit[row] - element[row] + section  # the section's limit in the same state
        limits, place = np.unique(other, return_inverse=True)
        rows, (lower, upper) = grid.rows(limits), grid.bounds(other)
        flow = (rows @ flows)[place, hour[row]]
        is_own = section == element[row]
        full = is_own | (flow > upper - FULL_MW) | (flow < lower + FULL_MW)
        weight = full / np.abs(grid.topology.susceptance[section])
        shared = np.abs(shadow[row]) * np.sign(flow) * weight / np.bincount(row, weight)[row]

        before, after = (np.zeros((len(price), len(limits))) for _ in range(2))
        before[hour[row][is_own], place[is_own]] = shadow[row][is_own]
        np.add.at(after, (hour[row], place), shared)
        factors = grid.topology.sensitivities(rows)
        change = (before - after) @ (factors - factors[:, self._fixed_node])
        price += np.where(np.abs(change) > 1e-9 * np.abs(shadow).max(), change, 0)
        hours, places = np.nonzero(after)
        return (
            np.append(hour[~own], hours),
            np.append(limit[~own], limits[places]),
            np.append(shadow[~own], after[hours, places]),
        )
