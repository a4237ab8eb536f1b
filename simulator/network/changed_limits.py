"""Variants of a network with other limits."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from simulator.network.model import Network

RATINGS = ("limit_mw", "reverse_limit_mw", "emergency_limit_mw")
LIMIT_TABLES = {"branches": "branch", "branch_limits": "branch", "interface_limits": "interface"}


def scaled(network: Network, factor: float) -> Network:
    """Every limit of every branch and interface times a positive factor."""
    return replace(network, **{name: _times(getattr(network, name), factor) for name in LIMIT_TABLES})


def with_limits(network: Network, changes: pd.DataFrame) -> Network:
    """`changes` is indexed by branch or interface, and has either a positive `limit_mw` or a positive `factor`."""
    tables = {}
    for name, key in LIMIT_TABLES.items():
        table = getattr(network, name)
        own = changes.reindex(table.index if name == "branches" else table[key]).set_axis(table.index)
        factor = own["factor"].fillna(own["limit_mw"] / table["limit_mw"].where(table["limit_mw"] > 0)).fillna(1.0)
        table = _times(table, factor)
        tables[name] = table.assign(limit_mw=own["limit_mw"].fillna(table["limit_mw"]))
    return replace(network, **tables)


def _times(table: pd.DataFrame, factor: float | pd.Series) -> pd.DataFrame:
    return table.assign(**{column: table[column] * factor for column in RATINGS if column in table})
