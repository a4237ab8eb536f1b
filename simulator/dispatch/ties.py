"""Equal offers share the margin in proportion to their MW, so that no name or solver decides between them."""

from __future__ import annotations

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.dispatch.batch import Batch, Watched

TIED_PRICE = 1e-7  # relative
NOISE_MW = 1e-8


def share(batch: Batch, output: Floats, price: Floats, zones: Ints) -> Floats:
    """The output with each zone's marginal offers of one price loaded equally. `zones` runs over the nodes."""
    marginal = np.abs(batch.price - price[:, batch.nodes]) <= TIED_PRICE * (1 + np.abs(batch.price))
    hour, column = np.nonzero(marginal & (batch.mw > 0))
    keys = np.column_stack([hour, zones[batch.nodes[column]], batch.price[hour, column] + 0.0])
    group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    mw, shared = batch.mw[hour, column], output.copy()
    even = np.bincount(group, output[hour, column])[group] * (mw / np.bincount(group, mw)[group])
    shared[hour, column] = even
    return shared


def share_within_limits(batch: Batch, watched: Watched, output: Floats, price: Floats) -> Floats:
    """Share at each bus, and then over each island as far as the watched limits allow."""
    output = share(batch, output, price, batch.topology.bus)
    change = share(batch, output, price, batch.topology.island) - output
    if not change.any():
        return output
    factors, (lower, upper) = watched.factors[:, batch.nodes].T, watched.room(batch)
    moved = change @ factors
    room = np.where(moved > 0, upper, lower) - output @ factors
    allowed = np.divide(room, moved, out=np.ones_like(moved), where=np.abs(moved) > NOISE_MW)
    return output + change * allowed.min(axis=1, initial=1).clip(0, 1)[:, None]
