"""What the steps of the allocation hand to one another."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.legacy.history import EnergyBank
from markets.mexico.legacy.settings import LegacySettings
from simulator.base.arrays import Bools, Floats
from simulator.base.language import tr
from simulator.clock.calendar import season_span
from simulator.config.sections import SolverSettings
from simulator.network.grid import Grid
from simulator.network.locations import Locations
from simulator.network.model import Network

NEGLIGIBLE_MW = 1e-7  # the solver's own tolerance: less than this is no right


class Period(NamedTuple):
    year: int
    season: int
    block: int

    def __str__(self) -> str:
        return tr("{year}, season {season}, block {block}", year=self.year, season=self.season, block=self.block)


@dataclass(frozen=True, eq=False)
class LegacyInputs:
    """`contracts` is indexed by contract and sorted. `averages` has a row for each unit, node, season and block."""

    system: str
    network: Network
    locations: Locations
    contracts: pd.DataFrame
    averages: pd.DataFrame  # contract, side, unit, node, season, block, mw, basis, end
    unbanked: pd.DataFrame  # the same, for the observed consumption of the load centres under an energy bank
    unsupplied: pd.DataFrame  # the same, for load centres that no contract supplies yet
    banks: Mapping[str, EnergyBank]  # by contract
    zones: pd.Series  # the load zone of each node; "" where it is not known
    settings: LegacySettings
    solver: SolverSettings
    warnings: tuple[str, ...]

    @cached_property
    def covered(self) -> list[tuple[int, int]]:
        """The seasons and blocks that the data covers."""
        return sorted((int(season), int(block)) for season, block in self.averages.groupby(["season", "block"]).indices)

    def periods(self) -> list[Period]:
        """The years, seasons and blocks to allocate (Manual 2.4.2)."""
        years = range(self.settings.first_year, self.settings.last_year + 1)
        periods = [Period(year, season, block) for year in years for season, block in self.covered]
        return [period for period in periods if self.span(period)[0] <= self.span(period)[1]]

    def span(self, period: Period) -> tuple[dt.date, dt.date]:
        """The first and last day of a period's rights (Manual 2.4.2(d))."""
        first, last = season_span(period.year, period.season)
        return max(first, self.settings.effective_date or first), last

    def grids(self, period: Period) -> tuple[Grid, ...]:
        """Each state that the network goes through in a period, the most complete first (Manual 2.4.15)."""
        grids = self.network.grids(*self.span(period), period.block)
        return tuple(sorted(grids, key=lambda grid: -grid.topology.in_service.sum()))


@dataclass(frozen=True, eq=False)
class Vectors:
    """The generation and consumption of each contract in MW, as contracts by nodes (Base 13.2.5(a))."""

    generation: sparse.csr_array
    load: sparse.csr_array

    @cached_property
    def mw(self) -> Floats:
        """The quantity of each contract's right: its consumption, since generation may include losses."""
        return self.load.sum(axis=1)

    @cached_property
    def sources(self) -> sparse.csr_array:
        """Generation scaled to consumption, which balances each right (Manual (5.13), Base 13.2.5(c)(iii))."""
        return scaled_to(self.generation, self.mw)

    @cached_property
    def injections(self) -> Floats:
        """The net injection of all the rights at each node."""
        return self.sources.sum(axis=0) - self.load.sum(axis=0)

    def times(self, factor: float) -> Vectors:
        return Vectors(self.generation * factor, self.load * factor)


@dataclass(frozen=True, eq=False)
class Optimum:
    """The solution of Manual 5.2, before FR2. Arrays are by node, and by branch for flows and branch losses."""

    generation: Floats
    load: Floats
    node_losses: Floats
    branch_losses: Floats
    flows: Floats
    grid: Grid  # the state that these flows are of
    constraints: pd.DataFrame  # the limits that have a price
    cuts: pd.DataFrame  # `contract` and `constraint` by number, and relief_mw
    iterations: int
    damped: bool
    scale: float  # what the final test of feasibility left of every right
    residuals: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Allotment:
    """The rights of one period. After a recalculation, `optimum` is that of the last optimisation."""

    in_force: Bools  # by contract
    means: Vectors  # historical use
    assignable: Vectors
    feasible: Vectors
    optimum: Optimum


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, and 0 where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def scaled_to(vectors: sparse.csr_array, totals: Floats) -> sparse.csr_array:
    """Each row in its own proportions, summing to its total."""
    return tidy(sparse.diags_array(ratio(totals, vectors.sum(axis=1))) @ vectors)


def tidy(vectors: sparse.sparray) -> sparse.csr_array:
    """In order, and with no stored zero."""
    rows = sparse.csr_array(vectors, dtype=float, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return rows
