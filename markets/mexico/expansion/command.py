"""`mexico expansion`: thirty years of rights for the funders of each project (Base 13.4)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import pandas as pd

from markets.mexico import commands
from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.book import Book, as_rights, numbered, stacked
from markets.mexico.expansion.capacity import LEAST_MW, UNLIMITED_MW, Capacities, most_mw
from markets.mexico.expansion.inputs import Project, read_projects
from markets.mexico.kinds import AUCTIONED, EXPANSION, LEGACY, REVENUE_RIGHT
from markets.mexico.schemas import RIGHTS
from simulator.base.errors import count, format_names
from simulator.base.language import tr, tr_later
from simulator.base.progress import track
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.calendar import BLOCKS, DAY, SEASONS, season_of, season_span
from simulator.config.sections import SolverSettings
from simulator.network.holdings import in_period
from simulator.network.model import Network
from simulator.optimize.residuals import largest
from simulator.plugins.table_help import lists_tables

YEARS = 30  # Base 13.4.6
OUTSIDE_INTERFACES = tr_later("The new branches are in no interface, which may overstate what they add: {names}.")
OUTSIDE_CONTINGENCIES = tr_later("The new branches are in no contingency, which may overstate what they add: {names}.")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExpansionResult(Result):
    capacities: pd.DataFrame  # each step of the calculation, by project and period
    grants: pd.DataFrame  # the new rights alone
    rights: pd.DataFrame  # those held and the new ones
    hubs: pd.DataFrame


@lists_tables(commands.EXPANSION)
@reads_case
def grant_expansion_rights(case: Case) -> ExpansionResult:
    """Grant thirty years of rights to those who fund new works (Base 13.4).

    The funders of each project share the capacity that it adds on its path, and the reverse of any rights that no
    longer fit.

    A second circuit adds 100 MW, and its funder gets 80% of that:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> case = porteo.Case(
    ...     branches=line,
    ...     works=line.assign(project="P", branch="AB2"),
    ...     projects=pd.DataFrame([{"project": "P", "source": "A", "sink": "B", "start": "2027-01-01"}]),
    ...     funders=pd.DataFrame([{"project": "P", "holder": "Ana", "share": 1}]),
    ... )
    >>> porteo.mexico.grant_expansion_rights(case).grants["mw"].round(2).unique().tolist()
    [80.0]
    """
    projects, opening = read_projects(case)
    book, warnings = opening.final_book(case)
    warnings += (*_sold_legacy(projects, book.rights),)
    nodes = book.locations.nodes_of(book.rights, *(project.row for project in projects))
    projects = [
        replace(each, before=each.before.injected_at(nodes), after=each.after.injected_at(nodes)) for each in projects
    ]
    tables, grants, residuals, summary = [], [], [], []
    for project in projects:
        capacities = Capacities(project, book, case.settings(SolverSettings))
        table, granted = _grant(project, book, capacities)
        book.rights = stacked([book.rights, granted]).reset_index(drop=True)
        tables.append(table)
        grants.append(granted)
        residuals += [capacity.residuals for capacity in capacities.solved.values()]
        summary.append(
            tr(
                "{project}: {least_mw:,.3f} to {most_mw:,.3f} MW created, and up to {decremental_mw:,.3f} MW "
                "decremental, for {funders} until {end:%Y-%m-%d}.",
                project=project.name,
                least_mw=table["created_mw"].min(),
                most_mw=table["created_mw"].max(),
                decremental_mw=table["decremental_mw"].max(),
                funders=count(len(project.funders), "funder"),
                end=table["end"].max(),
            )
        )
    warnings += (*projects[-1].after.notes(), *_unwatched(projects[0].before, projects[-1].after), *_same_day(projects))
    return ExpansionResult(
        capacities=stacked(tables),
        grants=numbered(stacked(grants)),
        rights=numbered(book.rights),
        hubs=book.hubs(),
        summary=(*opening.summary, *summary),
        warnings=tuple(dict.fromkeys(warnings)),
        residuals=largest(residuals),
    )


def _unwatched(before: Network, after: Network) -> list[str]:
    """Interfaces and listed contingencies describe the old network, so a new branch may bypass them."""
    new = after.branches.index.difference(before.branches.index)
    return [
        tr(warning, names=format_names(left_out))
        for warning, table in ((OUTSIDE_INTERFACES, after.interfaces), (OUTSIDE_CONTINGENCIES, after.contingencies))
        if len(table) and len(left_out := new.difference(table["branch"]))
    ]


def _sold_legacy(projects: list[Project], rights: pd.DataFrame) -> list[str]:
    """13.4.5(i) deducts the legacy rights received, and an auction takes those that it sells out of the table."""
    named = sorted({contract for project in projects for contract in project.funders["contract"]} - {""})
    if not named or not (rights["kind"] == AUCTIONED).any():
        return []
    return [
        tr(
            "The rights given come after an auction. Any legacy rights of {contracts} that it sold, or paid as revenue "
            "rights, are no longer among them and are not deducted (Base 13.4.5(i)). Check the grants for that term.",
            contracts=format_names(named),
        )
    ]


def _same_day(projects: list[Project]) -> list[str]:
    """Each project builds on the rights granted before it (13.4.5(b)), so the order can move MW between funders."""
    by_day = groupby(projects, lambda project: project.row["start"].iloc[0])
    return [
        tr(
            "Projects {names} all start on {day:%Y-%m-%d}, so they are taken in the order of their ids. Another order "
            "may give other rights: give each its own day, or make them one project.",
            names=format_names(names),
            day=day,
        )
        for day, together in by_day
        if len(names := [project.name for project in together]) > 1
    ]


def _grant(project: Project, book: Book, capacities: Capacities) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The steps of the calculation in each period, and the rights that follow from them."""
    (wanted,), funders = project.row.itertuples(), list(project.funders.itertuples())
    received = ~book.rights["holder"].isin([INTERMEDIARY, DEPOSIT])  # 13.4.5(i): not unconverted, and not rejected
    legacy = book.rights[book.rights["kind"].isin([LEGACY, REVENUE_RIGHT]) & received]
    contract_shares = project.funders[project.funders["contract"] != ""].groupby("contract")["share"].sum()
    legacy = legacy[legacy["contract"].isin(contract_shares.index)]
    periods, rows, rights = list(_periods(wanted.start)), [], []
    for first, last, block in track(periods, project.name, len(periods)):
        capacity, when = capacities.of(first, last, block), (first, last, season_of(first), block)
        created_mw = capacity.net_mw * wanted.attributable  # 13.4.5(h)
        undone_mw = sum(mw for *_, mw in capacity.decremental)
        rows.append(
            (project.name, *when, undone_mw, capacity.existing_mw, capacity.total_mw, capacity.net_mw, created_mw)
        )
        held = in_period(legacy, first, last, block)
        deducted = most_mw(legacy[held], ["contract"], first).to_dict() if held.any() else {}
        for funder in funders:  # 13.4.4(e), 13.4.5(c)
            # 13.4.5(i). Funders that name one contract share its deduction.
            legacy_mw = deducted.get(funder.contract, 0.0) * funder.share / contract_shares.get(funder.contract, 1.0)
            paths = [(source, sink, mw * funder.share, "decremental") for source, sink, mw in capacity.decremental]
            paths.append((wanted.source, wanted.sink, created_mw * funder.share - legacy_mw, "incremental"))
            for source, sink, mw, why in paths:
                if mw > LEAST_MW:
                    name = f"{project.name}:{funder.holder}:{why}-S{season_of(first)}-B{block}"
                    rights.append((name, funder.holder, source, sink, round(mw, 9), *when, EXPANSION, ""))
    steps = ["decremental_mw", "existing_mw", "total_mw", "net_mw", "created_mw"]
    table = pd.DataFrame(rows, columns=["project", "start", "end", "season", "block", *steps])
    table = table.astype(dict.fromkeys(("start", "end"), "datetime64[ns]") | dict.fromkeys(steps, float))
    table[steps] = table[steps].where(table[steps] < UNLIMITED_MW - 1)
    return table, _joined(as_rights(pd.DataFrame(rights, columns=RIGHTS.names)))


def _periods(start: pd.Timestamp) -> Iterator[tuple[dt.date, dt.date, int]]:
    begin, end = start.date(), (start + pd.DateOffset(years=YEARS)).date() - DAY
    for year in range(begin.year, end.year + 1):
        for first, last in (season_span(year, season) for season in SEASONS):
            if max(first, begin) <= min(last, end):
                yield from ((max(first, begin), min(last, end), block) for block in BLOCKS)


def _joined(rights: pd.DataFrame) -> pd.DataFrame:
    """One row for the consecutive years in which a season's right is the same."""
    same = ["right", "source", "sink", "mw"]
    rights = rights.sort_values([*same, "start"])
    continues = (rights[same] == rights[same].shift()).all(axis=1) & (rights["start"].dt.year.diff() == 1)
    runs = rights.groupby((~continues).cumsum())
    return as_rights(runs.first().assign(end=runs["end"].max())).reset_index(drop=True)
