"""Equal offers share the margin in proportion to their MW, so that no name or solver decides between them."""

from __future__ import annotations

import numpy as np

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InfeasibleError
from simulator.config.sections import SolverSettings
from simulator.dispatch.batch import Batch, Watched
from simulator.dispatch.quadratic import Quadratic

TIED_PRICE = 1e-7  # relative
NOISE_MW = 1e-8


def share(batch: Batch, output: Floats, price: Floats, zones: Ints) -> Floats:
    """The output with each zone's marginal offers of one price loaded equally. `zones` runs over the nodes."""
    hour, column = np.nonzero(_marginal(batch, price))
    keys = np.column_stack([hour, zones[batch.nodes[column]], batch.price[hour, column] + 0.0])
    group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    mw, shared = batch.mw[hour, column], output.copy()
    even = np.bincount(group, output[hour, column])[group] * (mw / np.bincount(group, mw)[group])
    shared[hour, column] = even
    return shared


def share_within_limits(batch: Batch, watched: Watched, output: Floats, price: Floats, shadow: Floats) -> Floats:
    """Of the cheapest outputs, the one with the least `sum(mw * (1 - share)**2)`, as in the auctions.

    That is pro rata over each island wherever the watched limits allow, and it stays the same when an offer is split.
    """
    topology = batch.topology
    output = share(batch, output, price, topology.bus)
    even = share(batch, output, price, topology.island)
    factors, (lower, upper) = watched.factors[:, batch.nodes], watched.room(batch)
    flows, even_flows = output @ factors.T, even @ factors.T
    priced = np.abs(shadow) > TIED_PRICE * (1 + np.abs(price).max(axis=1, keepdims=True))
    lower, upper = np.where(priced, flows, np.minimum(lower, flows)), np.where(priced, flows, np.maximum(upper, flows))
    marginal, islands = _marginal(batch, price), topology.island[batch.nodes]
    fits = np.maximum(even_flows - upper, lower - even_flows).max(axis=1, initial=0) <= NOISE_MW
    # With more marginal prices than the balances and the priced limits fix, offers of different prices are tied too.
    settled = fits & (_marginal_prices(batch, marginal) <= topology.island_count + priced.sum(axis=1))
    output[fits] = even[fits]
    for hour in np.flatnonzero(~settled & (output > 0).any(axis=1)):
        if not len(tied := np.flatnonzero(marginal[hour])):
            continue
        balances = np.unique(islands[tied])[:, None] == islands[tied]
        level = even_flows[hour] if fits[hour] else flows[hour]
        down, up = (np.append(np.zeros(len(balances)), bound[hour] - level) for bound in (lower, upper))
        rows = np.vstack([balances, factors[:, tied]])
        output[hour, tied] = _most_even(batch.mw[hour, tied], output[hour, tied], rows, down, up)
    return output


def _marginal(batch: Batch, price: Floats) -> Bools:
    """Hours by columns: the offers that ask the price of their node for all their MW."""
    tied = np.abs(batch.price - price[:, batch.nodes]) <= TIED_PRICE * (1 + np.abs(batch.price))
    return tied & (batch.mw > 0) & (batch.slope == 0)


def _marginal_prices(batch: Batch, marginal: Bools) -> Ints:
    """By hour, how many different prices the marginal offers have, counting each island apart."""
    hour, column = np.nonzero(marginal)
    keys = np.column_stack([hour, batch.topology.island[batch.nodes[column]], batch.price[hour, column] + 0.0])
    return np.bincount(np.unique(keys, axis=0)[:, 0].astype(int), minlength=len(batch))


def _most_even(mw: Floats, output: Floats, rows: Floats, down: Floats, up: Floats) -> Floats:
    """The outputs nearest to pro rata that change `rows @ output` by between `down` and `up`."""
    levels, roots = rows @ output, np.sqrt(mw)  # in units of these roots, the sum is a plain distance
    nearest = Quadratic(np.eye(len(mw)), -roots, roots, rows * roots, levels + down, levels + up)
    try:
        return roots * nearest.solve(SolverSettings())[0]
    except InfeasibleError:  # rounding has hidden a region with no interior, which `output` is in
        return output
