"""The control areas, and the borders between them."""

from __future__ import annotations

import pandas as pd

from simulator.base.errors import InputError, format_names
from simulator.base.language import tr
from simulator.network.model import Network


def countries(network: Network) -> pd.Series:
    """The area of each node. One that only joins the sections of a tie may have none, and takes a neighbour's."""
    area, branches = network.nodes["area"], network.branches
    inland = branches.loc[branches["tie"] == "", ["from_node", "to_node"]].to_numpy().ravel()
    if len(blank := area.index[(area == "") & area.index.isin(inland)]):
        raise InputError(
            tr(
                "the borders need the country of each node, which is missing for {nodes}. Give it in the area column "
                "of the nodes table.",
                nodes=format_names(blank),
            )
        )
    nodes, neighbours = (
        pd.concat([branches[one], branches[other]], ignore_index=True)
        for one, other in (("from_node", "to_node"), ("to_node", "from_node"))
    )
    while (reached := (nodes.map(area) == "") & (neighbours.map(area) != "")).any():
        area = neighbours[reached].map(area).groupby(nodes[reached]).min().reindex(area.index).fillna(area)
    return area
