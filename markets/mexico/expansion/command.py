"""`mexico expansion`: thirty years of rights for the funders of each project (Base 13.4)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from markets.mexico.book import EXPANSION, LEGACY, REVENUE_RIGHT, Book, as_rights, numbered, stacked
from markets.mexico.expansion.capacity import UNLIMITED_MW, decremental_mw, transfer_mw
from markets.mexico.expansion.inputs import Project, read_projects
from markets.mexico.schemas import RIGHTS
from simulator.case import Case
from simulator.clock.calendar import BLOCKS, DAY, SEASONS, season_of, season_span
from simulator.errors import Findings, NoSolutionError, count
from simulator.network.holdings import holdings, in_period
from simulator.network.locations import Locations
from simulator.optimize.program import InfeasibleError
from simulator.optimize.residuals import largest
from simulator.progress import track
from simulator.result import Result
from simulator.settings import SolverSettings

NET_SHARE = 0.8  # Base 13.4.5(g)
YEARS = 30  # Base 13.4.6
LEAST_MW = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExpansionResult(Result):
    capacities: pd.DataFrame  # each step of the calculation, by project and period
    grants: pd.DataFrame  # the new rights alone
    rights: pd.DataFrame  # those held and the new ones
    hubs: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Capacity:
    decremental: pd.DataFrame  # source, sink, mw: the reverse of held rights
    existing_mw: float
    total_mw: float
    residuals: Mapping[str, float]

    @property
    def net_mw(self) -> float:
        return NET_SHARE * max(self.total_mw - self.existing_mw, 0)


def grant_expansion_rights(case: Case) -> ExpansionResult:
    """Work out each project's decremental and incremental capacity, and share both among its funders."""
    projects, book = read_projects(case)
    tables, grants, residuals, summary = [], [], [], []
    for project in projects:
        table, granted, solved = _grant(project, book, case.settings(SolverSettings))
        book.rights = stacked([book.rights, granted]).reset_index(drop=True)
        tables.append(table)
        grants.append(granted)
        residuals += [capacity.residuals for capacity in solved]
        summary.append(
            f"{project.name}: {table['created_mw'].min():,.3f} to {table['created_mw'].max():,.3f} MW created, "
            f"and up to {table['decremental_mw'].max():,.3f} MW decremental, "
            f"for {count(len(project.funders), 'funder')} "
            f"until {table['end'].max():%Y-%m-%d}."
        )
    return ExpansionResult(
        capacities=stacked(tables),
        grants=numbered(stacked(grants)),
        rights=numbered(book.rights),
        hubs=book.hubs(),
        summary=tuple(summary),
        warnings=tuple(projects[-1].after.notes()),
        residuals=largest(residuals),
    )


def _grant(project: Project, book: Book, solver: SolverSettings) -> tuple[pd.DataFrame, pd.DataFrame, list[_Capacity]]:
    wanted, rows, rights = project.row.iloc[0], [], []
    solved: dict[Hashable, _Capacity] = {}
    periods = list(_periods(wanted["start"]))
    for first, last, block in track(periods, project.name, len(periods)):
        held = book.rights[in_period(book.rights, first, last, block)]
        fixed = held[held["kind"] != REVENUE_RIGHT]
        capacity = _capacity(project, book.locations, fixed, (first, last, block), solver, solved)
        created_mw = capacity.net_mw * wanted["attributable"]  # 13.4.5(h)
        when = (first, last, season_of(first), block)
        steps = (capacity.decremental["mw"].sum(), capacity.existing_mw, capacity.total_mw, capacity.net_mw, created_mw)
        rows.append((project.name, *when, *steps))
        for funder in project.funders.itertuples():  # 13.4.4(e), 13.4.5(c)
            own = created_mw * funder.share - _legacy_mw(held, funder.contract, first, last)  # 13.4.5(i)
            paths = [
                (row.source, row.sink, row.mw * funder.share, "decremental")
                for row in capacity.decremental.itertuples()
            ]
            for source, sink, mw, why in [*paths, (wanted["source"], wanted["sink"], own, "incremental")]:
                if mw > LEAST_MW:
                    name = f"{project.name}:{funder.holder}:{why}-S{when[2]}-B{block}"
                    rights.append((name, funder.holder, source, sink, round(mw, 9), *when, EXPANSION, ""))
    names = ["decremental_mw", "existing_mw", "total_mw", "net_mw", "created_mw"]
    table = pd.DataFrame(rows, columns=["project", "start", "end", "season", "block", *names])
    table = table.astype(dict.fromkeys(("start", "end"), "datetime64[ns]")).replace(
        dict.fromkeys(names, UNLIMITED_MW), np.nan
    )
    return table, _joined(as_rights(pd.DataFrame(rights, columns=RIGHTS.names))), list(solved.values())


def _periods(start: pd.Timestamp) -> Iterator[tuple[dt.date, dt.date, int]]:
    begin, end = start.date(), (start + pd.DateOffset(years=YEARS)).date() - DAY
    for year in range(begin.year, end.year + 1):
        for first, last in (season_span(year, season) for season in SEASONS):
            if max(first, begin) <= min(last, end):
                yield from ((max(first, begin), min(last, end), block) for block in BLOCKS)


def _capacity(
    project: Project,
    locations: Locations,
    held: pd.DataFrame,
    period: tuple[dt.date, dt.date, int],
    solver: SolverSettings,
    solved: dict[Hashable, _Capacity],
) -> _Capacity:
    """The capacities of one period. `solved` keeps them for periods that are alike."""
    season, block = season_of(period[0]), period[2]
    before, after = (holdings(network, locations, held, *period) for network in (project.before, project.after))
    merged = held.groupby(["source", "sink"], as_index=False)["mw"].sum()
    path, paths = (locations.paths(table, season, block) for table in (project.row, merged))
    states = tuple((id(each.grid), each.injections.tobytes()) for each in (*before, *after))
    key = (states, tuple(merged.itertuples(index=False)), path.toarray().tobytes(), paths.data.tobytes())
    if key in solved:
        return solved[key]

    with Findings() as findings:
        locations.check_defined(project.row, season, block, findings)
        locations.check_islands(project.row, project.after.topology, season, block, findings)
    where = f'project "{project.name}", {period[0]} to {period[1]}, block {block}'
    try:
        undoing = decremental_mw(after, paths, merged["mw"].to_numpy(), solver)
    except InfeasibleError as error:
        raise NoSolutionError(f"{where}: undoing held rights cannot keep the new network within its limits.") from error
    undone = undoing.values[: len(merged)]
    solutions = [undoing, transfer_mw(after, path, -(paths @ undone), solver)]
    reached = not np.abs(np.bincount(project.before.topology.island, path.toarray().ravel())).max() > 1e-9
    solutions += [transfer_mw(before, path, 0.0, solver)] if reached else []
    total_mw, existing_mw = solutions[1].values[0], solutions[2].values[0] if reached else 0.0
    if total_mw > UNLIMITED_MW - 1 > existing_mw:
        raise NoSolutionError(f"{where}: nothing limits the path once the works are built. Give them a limit_mw.")
    reverse = merged.assign(source=merged["sink"], sink=merged["source"], mw=undone)[undone > LEAST_MW]
    solved[key] = _Capacity(reverse, existing_mw, total_mw, largest(each.residuals for each in solutions))
    return solved[key]


def _legacy_mw(held: pd.DataFrame, contract: str, first: dt.date, last: dt.date) -> float:
    """The most that a contract's legacy rights come to on any day of a period, whoever holds them."""
    if not contract:
        return 0.0
    own = held[held["kind"].isin([LEGACY, REVENUE_RIGHT]) & (held["contract"] == contract)]
    starts = own["start"].clip(pd.Timestamp(first), pd.Timestamp(last))
    return max((own["mw"][(own["start"] <= day) & (day <= own["end"])].sum() for day in starts), default=0.0)


def _joined(rights: pd.DataFrame) -> pd.DataFrame:
    """One row for the consecutive years in which a season's right is the same."""
    same = ["right", "source", "sink", "mw"]
    rights = rights.sort_values([*same, "start"])
    continues = (rights[same] == rights[same].shift()).all(axis=1) & (rights["start"].dt.year.diff() == 1)
    runs = rights.groupby((~continues).cumsum())
    return as_rights(runs.first().assign(end=runs["end"].max())).reset_index(drop=True)
