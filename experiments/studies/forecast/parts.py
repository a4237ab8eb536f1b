"""What is forecast: rights, positions, and the rights that would match the positions, each grouped into paths."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from experiments.studies.market import Market, hours_by_day
from experiments.studies.portfolio import Portfolio
from simulator.arrays import Floats, Ints

PATH = ["source", "sink", "season", "block"]
PERCENTILES = {"p5": 5, "p50": 50, "p95": 95}
RIGHTS, POSITIONS, MATCHED = "rights", "positions", "matched"
PATHS_AT_ONCE = 2_000  # so that scenarios by paths stay small


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    table: pd.DataFrame  # `path` numbers the paths in order; a position is a path of its own

    def cash(self, market: Market, table: pd.DataFrame) -> Floats:
        return market.positions(table) if self.name == POSITIONS else market.rights(table)

    def by_path(self) -> sparse.csr_array:
        """Rows of the table by paths, to add them up."""
        path = self.table["path"].to_numpy()
        return sparse.csr_array((np.ones(len(path)), (np.arange(len(path)), path - path.min())))

    def paths(self) -> pd.DataFrame:
        return self.table.drop_duplicates("path").sort_values("path")[PATH].reset_index(drop=True)

    def pieces(self) -> Iterator[Part]:
        piece = self.table["path"].to_numpy() // PATHS_AT_ONCE
        return (replace(self, table=self.table[piece == number]) for number in np.unique(piece))


@dataclass(frozen=True, eq=False)
class Simulated:
    """One part over all the scenarios."""

    by_month: Floats  # scenarios by months
    mean_by_month: Floats
    by_path: pd.DataFrame  # mean, p5, p50 and p95 of each path's total


def parts_of(portfolio: Portfolio, hours: pd.DataFrame, with_matched: bool) -> list[Part]:
    """The parts that have any MWh within the calendar's `hours`. Matched rights only price the paths not yet held."""
    rights, positions, matched = (
        table[(total_hours(table, hours) > 0) & (table["mw"] > 0)]
        for table in (portfolio.rights, portfolio.positions, portfolio.matched)
    )
    held = _path_index(matched).isin(_path_index(rights))
    parts = [
        Part(RIGHTS, _numbered(rights)),
        Part(POSITIONS, positions.assign(path=np.arange(len(positions)))),
        Part(MATCHED, _numbered(matched[~held & with_matched])),
    ]
    return [part for part in parts if len(part.table)]


def total_hours(table: pd.DataFrame, hours: pd.DataFrame) -> Ints:
    return hours_by_day(table, hours).sum(axis=0)


def month_adder(days: pd.DatetimeIndex) -> tuple[list[str], Floats]:
    """The months of some days, and months by days to add them up."""
    number, months = pd.factorize(days.strftime("%Y-%m"))
    return list(months), (number == np.arange(len(months))[:, None]) * 1.0


def bands(scenarios: Floats) -> dict[str, Floats]:
    """P5, P50 and P95 over the first axis, interpolated linearly."""
    return dict(zip(PERCENTILES, np.percentile(scenarios, list(PERCENTILES.values()), axis=0), strict=True))


def _path_index(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[PATH].fillna({"season": 0, "block": 0}))


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(path=table.groupby(PATH, dropna=False).ngroup().to_numpy())
