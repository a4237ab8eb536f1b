"""From nodes, which are text, back to the bus numbers of a network file."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from simulator.base.errors import InputError, format_names
from simulator.base.language import tr


def indexed_by_bus(tables: Mapping[str, pd.DataFrame], name: str) -> pd.DataFrame:
    """The rows of one of the tables whose `node` is a bus number, with that number as their index."""
    with_nodes = [each for each, table in tables.items() if "node" in table]
    if name not in with_nodes:
        message = tr(
            '"{name}" is not a table with nodes. This result has: {names}.', name=name, names=format_names(with_nodes)
        )
        raise InputError(message)
    codes, nodes = pd.factorize(tables[name]["node"])
    numbered = pd.Index(nodes, dtype=object).str.fullmatch(r"0|[1-9][0-9]{0,17}").astype(bool)
    if len(nodes) and not numbered.any():
        raise InputError(tr("the nodes have names, and no bus numbers. Join on the column node."))
    rows = tables[name][numbered[codes]]
    return rows.set_axis(pd.Index(rows["node"].astype(object), dtype=object).astype("int64").rename("bus"))
