"""Why an hour has no dispatch even when load may be shed."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from simulator.base.errors import format_names
from simulator.base.language import tr
from simulator.dispatch.batch import Batch, Watched
from simulator.network.grid import TOLERANCE_MW
from simulator.optimize.program import LinearProgram


def why_unsolvable(hour: Batch, watched: Watched, losses: bool) -> str:
    """For a batch of one hour: the surplus of an island, or the limits that the least overloaded dispatch exceeds."""
    topology = hour.topology
    load = np.bincount(topology.island, hour.load[0])
    if load.min() < -TOLERANCE_MW:
        reference = topology.nodes[topology.reference_nodes[load.argmin()]]
        return tr(
            "in the island of {node}, fixed injections (negative demand, minimum outputs, HVDC schedules) exceed the "
            "load by {mw:,.6g} MW. Lower them, or give them as offers, so that they can be curtailed.",
            node=reference,
            mw=-load.min(),
        )
    if (short := load - np.bincount(topology.island[hour.nodes], hour.mw[0], len(load))).max() > TOLERANCE_MW:
        return tr(
            "in the island of {node}, HVDC schedules take {mw:,.6g} MW more than is offered. "
            "Add offers there, or lower the schedules in the network file.",
            node=topology.nodes[topology.reference_nodes[short.argmax()]],
            mw=short.max(),
        )

    program, size = LinearProgram(), len(watched)
    program.add_columns(np.zeros(len(hour.nodes)), 0, hour.mw[0])
    program.add_rows(sparse.csr_array(np.arange(len(load))[:, None] == topology.island[hour.nodes]), load, load)
    overloads = program.add_columns(np.ones(2 * size), 0, np.inf)
    lower, upper = watched.room(hour)
    entries = np.hstack([watched.factors[:, hour.nodes], np.eye(size), -np.eye(size)])
    program.add_rows(sparse.csr_array(entries), lower[0], upper[0])
    excess = program.solve().values[overloads].reshape(2, size).sum(axis=0)
    if (over := excess > TOLERANCE_MW).any():
        names = hour.grids[0].names(watched.limits[over])
        pairs = zip(names, excess[over], strict=True)
        return tr(
            "whatever runs and whatever load is shed, flows exceed {limits}. "
            "Check those limits, and the fixed injections, loop flows and phase shifts that load them.",
            limits=format_names(tr("{name} by {mw:,.6g} MW", name=name, mw=mw) for name, mw in pairs),
        )
    if losses:
        return tr("no dispatch was found that covers its own losses. Check r_pu, or set dispatch.losses = false.")
    return tr("the solver found no dispatch. Look for extreme reactances, prices or quantities.")
