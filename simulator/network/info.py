"""`network info`: the network as porteo understood it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.case import Case, reads_case
from simulator.errors import count, some
from simulator.network.schemas import BRANCHES, NODES
from simulator.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetworkInfo(Result):
    """`nodes` and `branches` can be edited and given back as plain tables."""

    nodes: pd.DataFrame
    branches: pd.DataFrame
    islands: pd.DataFrame


@reads_case
def describe_network(case: Case) -> NetworkInfo:
    network = case.network
    grid, topology, branches = network.grid(), network.topology, network.branches
    topology.flows(np.zeros(len(network.nodes)))  # refuses a network that has no DC flow
    references = network.nodes.index[topology.reference_nodes]
    nodes = network.nodes.assign(reference=network.nodes.index.isin(references)).reset_index()
    rated = np.isfinite(grid.upper[: len(branches)]) | np.isfinite(grid.lower[: len(branches)])
    features = {
        "out of service": ~topology.in_service,
        "without a rating": topology.conducting & ~rated,
        "of zero impedance, which merge their ends": topology.coupler,
        "with negative reactance": topology.susceptance < 0,
        "with a tap": topology.conducting & (branches["tap"] != 1),
        "with a phase shift": topology.shift_mw != 0,
        "whose loss alone splits the grid": topology.bridges(),
    }
    summary = (
        f"{network.file}: {count(len(nodes), 'node')}, {count(len(branches), 'branch', 'branches')}, "
        f"{count(topology.island_count, 'island')} (reference {some(references, 4)}).",
        *(f"  {count(int(mask.sum()), 'branch', 'branches')} {text}" for text, mask in features.items() if mask.any()),
        f"  {count(len(grid.interfaces), 'interface')}, "
        f"{count(len(grid.contingencies.active), 'contingency', 'contingencies')}, "
        f"{count(len(network.outages), 'planned outage')}",
    )
    return NetworkInfo(
        nodes=nodes[NODES.names].assign(island=topology.island + 1),
        branches=branches.reset_index()[BRANCHES.names],
        islands=pd.DataFrame(
            {"island": np.arange(len(references)) + 1, "reference": references, "nodes": np.bincount(topology.island)}
        ),
        summary=summary,
        warnings=tuple(network.notes()),
    )
