"""Reading and validating projects, and building the network before and after each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY, refuse_reserved
from markets.mexico.book import Book, read_rights
from markets.mexico.expansion.schemas import FUNDERS, PROJECTS, WORKS
from markets.mexico.kinds import EXPANSION, LEGACY, REVENUE_RIGHT
from markets.mexico.legacy.history import ELIGIBLE_ON
from markets.mexico.opening import Opening, read_opening
from simulator.base.errors import Findings, gather
from simulator.base.language import tr
from simulator.base.names import id_prefixes, name_key
from simulator.case import Case
from simulator.config.sections import NetworkSettings
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.schemas.table import Known


@dataclass(frozen=True, eq=False)
class Project:
    """Both networks have the same nodes; one that only the works reach is an island in `before`."""

    name: str
    row: pd.DataFrame  # its one row of `projects`
    funders: pd.DataFrame
    before: Network
    after: Network


def read_projects(case: Case) -> tuple[list[Project], Opening]:
    network, works, funders = gather(lambda: case.network, lambda: case.table(WORKS), lambda: case.table(FUNDERS))
    nodes = network.nodes.reindex(network.nodes.index.union([*works["from_node"], *works["to_node"]]).unique())
    network = replace(network, nodes=nodes.assign(reference=nodes["reference"].eq(True)))
    locations = Locations.of(case, nodes.index)
    table, rights = gather(lambda: case.table(PROJECTS, locations.known), lambda: read_rights(case, locations))
    opening = read_opening(case, Book(rights, locations))
    allocated = opening.registry.contracts.index if opening.registry else ()
    known = {
        "project": Known(table["project"].tolist(), tr("in the projects table")),
        "contract": Known(
            {*rights["contract"][rights["kind"].isin([LEGACY, REVENUE_RIGHT])], *allocated},
            tr("a contract of the legacy rights given"),
        ),
    }
    works, funders = gather(lambda: case.table(WORKS, known), lambda: case.table(FUNDERS, known))
    works = network.branch_names.oriented(works, WORKS)

    with Findings() as findings:
        refuse_reserved(funders, "holder", findings, DEPOSIT, INTERMEDIARY)
        for name, other in (("works", works), ("funders", funders)):
            findings.rows(
                table,
                ~table["project"].isin(other["project"]),
                "project",
                tr("it has no row in {table}. Add one.", table=name),
            )
        totals = funders.assign(total=funders.groupby("project")["share"].transform("sum"))
        findings.rows(
            totals,
            ~np.isclose(totals["total"], 1, atol=1e-4) & ~totals["project"].duplicated(),
            "share",
            lambda row: tr(
                'the shares of "{project}" sum to {total:.6g}. Make them sum to 1.',
                project=row.project,
                total=row.total,
            ),
        )
        findings.rows(table, table["source"] == table["sink"], "sink", tr("it is the source. Choose two places."))
        findings.rows(
            table,
            table["start"] <= pd.Timestamp(ELIGIBLE_ON),
            "start",
            tr(
                "works in service on {day} count towards legacy rights instead (Base 13.4.3). Remove the row.",
                day=ELIGIBLE_ON,
            ),
        )
        granted = id_prefixes(rights["right"][rights["kind"] == EXPANSION])
        findings.rows(
            table,
            table["project"].map(name_key).isin(granted),
            "project",
            lambda row: tr(
                'the rights given already include those of "{project}". Leave out one or the other.',
                project=row.project,
            ),
        )
    funders = totals.assign(share=totals["share"] / totals["total"]).sort_values("holder")

    projects = []
    for name in table.sort_values(["start", "project"])["project"]:
        built = works[works["project"] == name].set_index("branch").drop(columns="project")
        branches = pd.concat([network.branches.drop(built.index, errors="ignore"), built]).sort_index()
        limits = network.branch_limits[~network.branch_limits["branch"].isin(built.index)]
        after = replace(network, branches=branches, branch_limits=limits)
        if case.settings(NetworkSettings).contingencies == "all":
            after = replace(after, contingencies=_with_each(network, built))
        projects.append(
            Project(name, table[table["project"] == name], funders[funders["project"] == name], network, after)
        )
        network = after
    return projects, opening


def _with_each(network: Network, built: pd.DataFrame) -> pd.DataFrame:
    """The network's contingencies, and the loss of each branch that the works put in service."""
    working = network.branches.index[network.branches["in_service"]]
    new = built.index[built["in_service"]].difference(working)
    names = "new branch " + new  # not a message
    return pd.concat([network.contingencies, pd.DataFrame({"contingency": names, "branch": new})])
