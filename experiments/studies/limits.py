"""Naming the limits that bind in a dispatch."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.base.arrays import Ints
from simulator.network.grid import Grid


def name_limits(grid: Grid, directed: Ints) -> pd.DataFrame:
    """Each of `directed` is twice a limit's number, plus one if it binds forward."""
    limit, forward = np.divmod(directed, 2)
    state, element = np.divmod(limit, len(grid.upper))
    names = {
        "element": grid.topology.branches.append(grid.interfaces)[element],
        "kind": np.where(element < len(grid.topology.branches), "branch", "interface"),
        "contingency": np.array(["", *grid.contingencies.names])[state],
        "direction": np.where(forward, "forward", "reverse"),
    }
    return pd.DataFrame(names)
