"""Dated rights on the network: which are in force, and the distinct states that they and the grid go through."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.arrays import Bools, Floats
from simulator.clock.calendar import DAY, month_start, season_of
from simulator.errors import Findings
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
    distinct: dict[tuple[int, bytes], Holding] = {}
    for day in sorted({day for day in _changes(network, rights, first) if first <= day <= last}):
        grid = network.grid(day, block, connected=True)
        injections = locations.injections(rights[in_period(rights, day, day, block)], season, block)
        injections = np.round(injections, 9) + 0.0  # sums in another order give the same bits
        distinct.setdefault((id(grid), injections.tobytes()), Holding(day, grid, injections))
    return list(distinct.values())


def left_out_outages(network: Network, first: dt.date, last: dt.date) -> list[str]:
    """A warning for the planned outages of a span that tests of rights leave out, if there are any."""
    starts = {first, *network.outages["start"].dt.date}
    names = sorted({name for day in starts if first <= day <= last for name in network.splitting_outages(day)})
    return [f"Left out each planned outage that splits the grid: {', '.join(names)}."] if names else []


def _changes(network: Network, rights: pd.DataFrame, first: dt.date) -> Iterator[dt.date]:
    yield from (first, month_start(first, 1), month_start(first, 2))
    for table in (rights, network.outages):
        yield from (start.date() for start in table["start"].dropna().unique())
        yield from (end.date() + DAY for end in table["end"].dropna().unique())
