"""From a case's network file or tables to a `Network`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, InputError, file_of, gather, suggestion
from simulator.base.language import tr
from simulator.base.limits import check_buses
from simulator.base.names import squeeze
from simulator.config.sections import NetworkSettings
from simulator.network.branch_names import BranchNames
from simulator.network.formats.file import NetworkFile
from simulator.network.lengths import warn_of_miles
from simulator.network.model import Network
from simulator.schemas import network as schemas
from simulator.schemas.table import AREA, PARTY, PLACE, Known, Schema

if TYPE_CHECKING:
    from simulator.case import Case

NO_TIE = ("no", "false", "falso", "none", "ninguna", "noaplica", "n/a", "-")


def load_network(case: Case) -> Network:
    read = _from_file(case) if case.has(schemas.NETWORK) else _from_tables(case)
    check_buses(len(read.nodes), read.file)
    nodes, branches = read.nodes.set_index("node").sort_index(), read.branches.set_index("branch").sort_index()
    settings = case.settings(NetworkSettings)
    if settings.reference is not None:
        if (reference := case.spellings.spelt(PLACE, settings.reference)) not in nodes.index:
            hint = suggestion(settings.reference, nodes.index)
            raise InputError(
                tr(
                    'network.reference: "{reference}" is not a node of the network.{hint}',
                    reference=settings.reference,
                    hint=hint,
                )
            )
        nodes["reference"] = nodes.index == reference

    names = BranchNames(branches)
    known = {
        "node": Known(nodes.index, tr("a node of the network")),
        "branch": replace(names.known, noun=tr("a branch")),
    }

    def by_branch(schema: Schema) -> pd.DataFrame:
        return names.oriented(case.optional(schema, known), schema)

    details, branch_limits, contingencies, outages, loop_flows, (interfaces, interface_limits) = gather(
        partial(by_branch, schemas.BRANCH_DETAILS),
        partial(by_branch, schemas.BRANCH_LIMITS),
        lambda: _con_file(case, read) if _has_con_file(case) else by_branch(schemas.CONTINGENCIES),
        partial(by_branch, schemas.OUTAGES),
        partial(case.optional, schemas.LOOP_FLOWS, known),
        lambda: _with_limits(case, by_branch(schemas.INTERFACES)),
    )
    warn_of_miles(read, details["branch"][details["length_km"].notna()])
    return Network(
        nodes=nodes,
        branches=_without_denied_ties(_overlay(branches, details.set_index("branch"))),
        interfaces=interfaces.sort_values(["interface", "branch"]),
        interface_limits=interface_limits,
        branch_limits=branch_limits,
        contingencies=_chosen(contingencies, branches, settings),
        outages=outages,
        loop_flows=loop_flows,
        file=read.file,
        origin=read.origin,
        links=read.links,
    )


def _from_file(case: Case) -> NetworkFile:
    from simulator.network.formats.read import read_network_file

    if case.has(schemas.BRANCHES):
        raise InputError(
            tr("there is both a network file and a branches table. Keep one; branch_details adds to a file.")
        )
    read = case.parse_once("network", lambda: read_network_file(case.source(schemas.NETWORK)))
    named = {PLACE: read.nodes["node"], AREA: read.nodes["area"], "branch": read.branches["branch"]}
    for family, names in (named | {PARTY: read.branches["owner"]}).items():
        case.spellings.learn(family, schemas.NETWORK.name, names.unique())
    given = case.optional(schemas.NODES, {"node": Known(read.nodes["node"].tolist(), tr("a node of the network"))})
    nodes = read.nodes.set_index("node")
    if given["reference"].any():
        nodes["reference"] = nodes.index.isin(given["node"][given["reference"]])
    nodes = _overlay(nodes, given.set_index("node").drop(columns="reference"))
    return replace(read, nodes=nodes.reset_index(), branches=read.branches.assign(reverse_limit_mw=np.nan, tie=""))


def _from_tables(case: Case) -> NetworkFile:
    if not case.has(schemas.BRANCHES):
        raise InputError(
            tr(
                "there is no network. Give --network FILE (.m, .raw or .json) or --branches FILE, or put one in the "
                "case."
            )
        )
    schema = replace(schemas.BRANCHES, may_be_empty=case.has(schemas.NODES))
    nodes, branches = gather(lambda: case.optional(schemas.NODES), lambda: case.table(schema))
    if nodes.empty and branches.empty:
        raise InputError(tr("it has a header and no rows. Add at least one."), file_of(branches))
    ends = pd.Index(sorted({*branches["from_node"], *branches["to_node"]}), dtype=object)
    with Findings() as findings:
        findings.rows(
            branches,
            branches["from_node"] == branches["to_node"],
            "to_node",
            lambda row: tr('"{node}" is also its from_node. A branch joins two different nodes.', node=row.to_node),
        )
        findings.rows(
            nodes,
            ~nodes["node"].isin(ends) & (nodes["reference"] | ~ends.isin(nodes["node"]).all()),
            "node",
            lambda row: tr(
                'no branch reaches "{node}". Connect it or remove it.{hint}',
                node=row.node,
                hint=suggestion(row.node, ends),
            ),
        )
    nodes = nodes.set_index("node").reindex(ends.union(nodes["node"]).rename("node"))
    nodes["reference"] = nodes["reference"].eq(True)
    nodes[["name", "area"]] = nodes[["name", "area"]].astype("string").fillna("").astype(object)
    return NetworkFile(nodes.reset_index(), branches, file_of(branches), None)


def _with_limits(case: Case, members: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    names = Known(sorted(set(members["interface"])), tr("in the interfaces table"))
    return members, case.optional(schemas.INTERFACE_LIMITS, {"interface": names})


def _has_con_file(case: Case) -> bool:
    source = case.source(schemas.CONTINGENCIES) if case.has(schemas.CONTINGENCIES) else None
    return isinstance(source, Path) and source.suffix.lower() == ".con"


def _con_file(case: Case, network: NetworkFile) -> pd.DataFrame:
    from simulator.network.formats.con import read_con
    from simulator.network.formats.read import read_text

    path = case.source(schemas.CONTINGENCIES)
    return read_con(read_text(path), str(path), network)


def _chosen(named: pd.DataFrame, branches: pd.DataFrame, settings: NetworkSettings) -> pd.DataFrame:
    if settings.contingencies != "all":
        return named if settings.contingencies == "table" else named.iloc[:0]
    alone = named["branch"][~named["contingency"].duplicated(keep=False)]
    others = branches.index[branches["in_service"]].difference(alone)
    names = others.where(~others.isin(named["contingency"]), "branch " + others)
    return pd.concat([named, pd.DataFrame({"contingency": names, "branch": others})], ignore_index=True)


def _without_denied_ties(branches: pd.DataFrame) -> pd.DataFrame:
    denials = [name for name in branches["tie"].unique() if squeeze(name) in NO_TIE]
    return branches.assign(tie=branches["tie"].mask(branches["tie"].isin(denials), ""))


def _overlay(table: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """`table` with the cells that `given` does not leave blank."""
    table = table.copy()
    for column, values in given.items():
        filled = values[values.notna() & (values != "")]
        if len(filled):
            table.loc[filled.index, column] = filled
    return table
