"""The conditions of optimality of each hour, from the network and the offers and not from a solver's model."""

from __future__ import annotations

import numpy as np

from simulator.base.arrays import Floats
from simulator.dispatch.batch import Answer, Batch, Watched
from simulator.dispatch.inputs import sum_into

ACCEPTED = {"balance_mw": 1e-4, "overload_mw": 1e-4, "offer_mw": 1e-4, "complementarity": 1e-6, "price": 1e-6}


def misses(
    batch: Batch, answer: Answer, watched: Watched, flows: Floats, resistances: Floats | None
) -> dict[str, Floats]:
    """How far each hour is from each condition. `flows`, branches by hours, are recomputed from the injections.

    Limits that are not watched have no price, and the caller has screened them.
    """
    topology, output = batch.topology, answer.output
    surplus = sum_into(output, topology.island[batch.nodes], topology.island_count)
    surplus -= sum_into(batch.load, topology.island, topology.island_count)
    # What a MW more on each branch would earn, less what it would cost in limits and losses.
    by_node = np.ascontiguousarray(answer.price.T)
    margin = topology.node_incidence @ by_node + watched.rows.T @ answer.shadow.T
    if resistances is not None:
        surplus -= sum_into((resistances[:, None] * flows**2).T, topology.island[topology.from_node], len(surplus.T))
        margin += resistances[:, None] * flows * (by_node[topology.from_node] + by_node[topology.to_node])

    limited = (watched.rows @ flows).T
    above, below = limited - watched.lower[batch.grid], watched.upper[batch.grid] - limited
    slack = np.where(answer.shadow > 0, below, np.where(answer.shadow < 0, above, 0))
    profit = answer.price[:, batch.nodes] - batch.marginal_cost(output)
    price_size = 1 + np.maximum(np.abs(by_node).max(axis=0), np.abs(batch.price).max(axis=1))
    # An offer that would gain by moving cannot move, and a limit with a price has no slack.
    gains = np.abs(np.hstack([profit, answer.shadow])) / price_size[:, None]
    free_mw = np.hstack([np.where(profit > 0, batch.mw - output, output), slack])
    stiffness = abs(topology.flow_per_angle).sum(axis=0)
    unearned = np.abs(topology.flow_per_angle.T @ margin) / stiffness[:, None]
    return {
        "balance_mw": np.abs(surplus).max(axis=1),
        "overload_mw": -np.minimum(above, below).min(axis=1, initial=0),
        "offer_mw": np.maximum(-output, output - batch.mw).max(axis=1, initial=0),
        "complementarity": np.where(free_mw > ACCEPTED["offer_mw"], gains, 0).max(axis=1),
        "price": unearned.max(axis=0, initial=0) / price_size,
    }
