"""`network info`: the network as porteo understood it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.errors import count, format_names
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.plugins.engine import INFO
from simulator.plugins.table_help import lists_tables
from simulator.schemas.network import BRANCHES, NODES


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetworkInfo(Result):
    """`nodes` and `branches` can be edited and given back as plain tables."""

    nodes: pd.DataFrame
    branches: pd.DataFrame
    islands: pd.DataFrame


@lists_tables(INFO)
@reads_case
def describe_network(case: Case) -> NetworkInfo:
    """The network as porteo read it: its nodes, its branches and its islands.

    Give `network`, as a file or a pandapower network, or else give `branches`.

    Two lines that do not meet make two islands of two nodes each:

    >>> import pandas as pd, porteo
    >>> lines = pd.DataFrame({"branch": ["AB", "CD"], "from_node": ["A", "C"], "to_node": ["B", "D"], "x_pu": 0.1})
    >>> porteo.describe_network(porteo.Case(branches=lines)).islands["nodes"].tolist()
    [2, 2]
    """
    network = case.network
    # With no rights or offers to go by, a node is empty if the operating point has nothing at it.
    powered = network.nodes[["load_mw", "generation_mw"]].fillna(0).any(axis=1)
    network = network.injected_at(network.nodes.index[powered])
    grid, topology, branches = network.grid(), network.topology, network.branches
    topology.flows(np.zeros(len(network.nodes)))  # refuses a network that has no DC flow
    references = network.nodes.index[topology.reference_nodes]
    # A table refuses a reference that no branch reaches, and a branch that could never carry a flow.
    numbers = branches[["x_pu", "tap", "shift_degrees"]]
    usable = (branches["from_node"] != branches["to_node"]) & np.isfinite(numbers).all(axis=1) & (branches["tap"] > 0)
    reached = references.intersection([*branches["from_node"][usable], *branches["to_node"][usable]])
    nodes = network.nodes.assign(reference=network.nodes.index.isin(reached)).reset_index()
    written = branches[usable].assign(length_km=branches["length_km"][usable].where(branches["length_km"] >= 0))
    notes = network.notes()
    if not usable.all():
        notes.append(
            tr(
                "The branches table omits what can carry no flow: {branches}.",
                branches=format_names(branches.index[~usable]),
            )
        )
    if network.links:
        notes.append(
            tr(
                "The tables hold HVDC schedules only as load and generation. To dispatch with them, give the network "
                "file."
            )
        )
    rated = np.isfinite(grid.upper[: len(branches)]) | np.isfinite(grid.lower[: len(branches)])
    features = {
        tr("out of service"): ~topology.in_service,
        tr("without a rating"): topology.conducting & ~rated,
        tr("of zero impedance with a rating"): topology.coupler & rated,
        tr("of zero impedance, which merge their ends"): topology.coupler,
        tr("with negative reactance"): topology.susceptance < 0,
        tr("with a tap"): topology.conducting & (branches["tap"] != 1),
        tr("with a phase shift"): topology.shift_mw != 0,
        tr("whose loss alone splits the grid"): topology.bridges(),
    }
    summary = (
        tr(
            "{file}: {nodes}, {branches}, {islands} (reference {references}).",
            file=network.file,
            nodes=count(len(nodes), "node"),
            branches=count(len(branches), "branch", "branches"),
            islands=count(topology.island_count, "island"),
            references=format_names(references, 4),
        ),
        *(f"  {count(int(mask.sum()), 'branch', 'branches')} {text}" for text, mask in features.items() if mask.any()),
        f"  {count(len(grid.interfaces), 'interface')}, "
        f"{count(len(grid.contingencies.active), 'contingency', 'contingencies')}, "
        f"{count(len(network.outages), 'planned outage')}",
    )
    return NetworkInfo(
        nodes=nodes[NODES.names].assign(island=topology.island + 1),
        branches=written.reset_index()[BRANCHES.names],
        islands=pd.DataFrame(
            {"island": np.arange(len(references)) + 1, "reference": references, "nodes": np.bincount(topology.island)}
        ),
        summary=summary,
        warnings=tuple(notes),
    )
