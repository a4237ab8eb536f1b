"""Prices for retired nodes, from the nodes that stand in for them (Base 13.1.8)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from simulator.base.language import tr
from simulator.prices.panel import PricePanel


def with_substitutes(panel: PricePanel, substitutes: pd.DataFrame) -> tuple[PricePanel, list[str]]:
    """The panel with the substitutes in place, and a note of each one that was used."""
    if substitutes.empty:
        return panel, []
    nodes = panel.nodes.append(pd.Index(sorted(set(substitutes["node"]) - set(panel.nodes)), dtype=object))
    panel.component("congestion")  # refuses prices without it
    padding = ((0, 0), (0, len(nodes) - len(panel.nodes)))
    components = {name: np.pad(given, padding, constant_values=np.nan) for name, given in panel.components.items()}
    notes = []
    for row in substitutes.sort_values(["start", "node"], na_position="first").itertuples():
        column = nodes.get_loc(row.node)
        own = components["congestion"][:, column]
        hours = np.isnan(own) if pd.isna(row.start) else (panel.hours["date"] >= row.start).to_numpy()
        for name, given in panel.components.items():
            components[name][hours, column] = given[hours, panel.nodes.get_loc(row.substitute)]
        if hours.any():
            notes.append(
                tr(
                    'Rights at "{node}" settle on the prices of "{substitute}" in {hours:,} hours.',
                    node=row.node,
                    substitute=row.substitute,
                    hours=hours.sum(),
                )
            )
    return replace(panel, nodes=nodes, components=components), notes
