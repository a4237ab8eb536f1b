"""Drawing a node on days for which it has no price, while other nodes have.

The node follows its closest neighbour, at a distance taken from the days that both have. So only its own days say how
it differs from the neighbour, and every node still has one price in a scenario, whichever paths are asked for.
"""

from __future__ import annotations

import numpy as np

from simulator.base.arrays import Floats, Ints

OFFSET_WEIGHT = 0.01  # a steady offset counts for little, since it carries over exactly


def without_gaps(prices: dict[str, Floats], wanted: int, zero_node: int) -> dict[str, Floats]:
    """The first `wanted` nodes of each component, days by blocks by nodes. The first component chooses neighbours."""
    if not any(np.isnan(values[:, :, :wanted]).any() for values in prices.values()):
        return {name: values[:, :, :wanted] for name, values in prices.items()}
    prices = {name: _with_every_block(values) for name, values in prices.items()}
    missing = np.any([np.isnan(values[:, :, :wanted]).any(axis=(0, 1)) for values in prices.values()], axis=0)
    gapped = np.flatnonzero(missing)
    distances = _distances(next(iter(prices.values())).mean(axis=1), gapped)
    distances[:, zero_node] = np.finfo(float).max  # the last resort: the node's own nearest days
    filled = {name: values[:, :, :wanted].copy() for name, values in prices.items()}
    for node, distance in zip(gapped, distances, strict=True):
        closest = np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
        for name, values in prices.items():
            for block in range(values.shape[1]):
                _follow(filled[name][:, block, node], values[:, block], closest)
    return filled


def mirrored(places: Ints, length: int) -> Ints:
    """Places beyond either end of a row turn back into it: in a row of three, -1 is 0, and 3 and 4 are 2 and 1."""
    places = places % (2 * length)
    return np.minimum(places, 2 * length - 1 - places)


def _stand_ins(missing: Ints, present: Ints) -> Ints:
    """For each missing day, the present day that lies as far on the other side of the gap's edge."""
    after = np.searchsorted(present, missing)
    places = np.where(after > 0, after - (missing - present[after - 1]), present[0] - missing - 1)
    return present[mirrored(places, len(present))]


def _with_every_block(values: Floats) -> Floats:
    """A block that no node has on a day is that of a nearby day, the same for all nodes."""
    values = values.copy()
    for block in range(values.shape[1]):
        absent = np.isnan(values[:, block]).all(axis=1)
        if absent.any() and not absent.all():
            values[absent, block] = values[_stand_ins(np.flatnonzero(absent), np.flatnonzero(~absent)), block]
    return values


def _distances(daily: Floats, nodes: Ints) -> Floats:
    """`nodes` by all nodes: the variance of the daily difference. Infinite where under half the days are shared."""
    has, prices = np.isfinite(daily) * 1.0, np.nan_to_num(daily)
    own_has, own = has[:, nodes].T, prices[:, nodes].T
    shared = own_has @ has
    mean = (own @ has - own_has @ prices) / shared.clip(1)
    square = (own**2 @ has - 2 * own @ prices + own_has @ prices**2) / shared.clip(1)
    enough = shared > own_has.sum(axis=1, keepdims=True) / 2
    return np.where(enough, (square - (1 - OFFSET_WEIGHT) * mean**2).round(6), np.inf)


def _follow(own: Floats, by_node: Floats, closest: Ints) -> None:
    """Fill each gap of one node in one block from the closest node that has a price on that day."""
    present = ~np.isnan(own)
    missing = np.flatnonzero(~present)
    if not present.any() or not len(missing):
        return
    chosen = closest[np.isfinite(by_node[np.ix_(missing, closest)]).argmax(axis=1)]
    for neighbour in np.unique(chosen):
        other, days = by_node[:, neighbour], missing[chosen == neighbour]
        if len(shared := np.flatnonzero(present & np.isfinite(other))):
            stand_ins = _stand_ins(days, shared)
            own[days] = other[days] + own[stand_ins] - other[stand_ins]
