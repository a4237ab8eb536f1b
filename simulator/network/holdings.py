"""Dated rights on the network: which are in force, and the distinct states that they and the grid go through."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Floats
from simulator.base.errors import Findings
from simulator.base.language import tr
from simulator.clock.calendar import season_of
from simulator.network.grid import Grid
from simulator.network.locations import Locations
from simulator.network.model import Network


@dataclass(frozen=True, eq=False)
class Holding:
    """The grid and the net injections of the rights, from `day` until either changes."""

    day: dt.date
    grid: Grid
    injections: Floats


def in_period(rights: pd.DataFrame, first: dt.date, last: dt.date, block: int) -> Bools:
    """The rights in force in a block on any day of a span that lies within one season. A blank means no limit."""
    season, blocks = (rights[name].to_numpy(np.int64, na_value=0) for name in ("season", "block"))
    outside = (rights["start"].to_numpy() > np.datetime64(last)) | (rights["end"].to_numpy() < np.datetime64(first))
    return ((season == 0) | (season == season_of(first))) & ((blocks == 0) | (blocks == block)) & ~outside


def holdings(
    network: Network, locations: Locations, rights: pd.DataFrame, first: dt.date, last: dt.date, block: int
) -> list[Holding]:
    """The distinct states of a block over a span within one season. Refuses rights that could not flow at all."""
    season = season_of(first)
    rights = rights[in_period(rights, first, last, block)]
    with Findings() as findings:
        locations.check_defined(rights, season, block, findings)
        findings.raise_any()
        locations.check_islands(rights, network.topology, season, block, findings)
    starts, ends = (rights[end].to_numpy("datetime64[D]") for end in ("start", "end"))
    edges = [day for day in np.unique(np.append(starts, ends + 1)).tolist() if day and first < day <= last]
    distinct: dict[tuple[int, bytes], Holding] = {}
    for day in sorted({*network.changes(first, last), *edges}):
        if day == first or day in edges:
            in_force = rights[in_period(rights, day, day, block)] if edges else rights
            # Rounded, so that sums in another order give the same bits.
            injections = np.round(locations.injections(in_force, season, block), 9) + 0.0
        grid = network.grid(day, block, connected=True)
        distinct.setdefault((id(grid), injections.tobytes()), Holding(day, grid, injections))
    return list(distinct.values())


def left_out_outages(network: Network, first: dt.date, last: dt.date) -> list[str]:
    """A warning for the planned outages of a span that tests of rights leave out, if there are any."""
    names = sorted({name for day in network.changes(first, last) for name in network.splitting_outages(day)})
    return [tr("Left out each planned outage that splits the grid: {names}.", names=", ".join(names))] if names else []
