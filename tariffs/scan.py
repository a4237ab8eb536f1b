"""The siting scan: the charge for one load from each node that could supply it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, InputError, NoSolutionError, count, format_names, gather, suggestion
from simulator.base.language import tr, tr_later
from simulator.base.progress import track
from simulator.base.summary import aligned
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.ledger.money import format_money
from simulator.network.model import Network
from simulator.plugins.table_help import lists_tables
from simulator.schemas.table import PLACE
from tariffs import bills
from tariffs.agreements import Agreements, read_agreements
from tariffs.elements import STAR
from tariffs.formulas import TRANSMISSION_KV
from tariffs.impact import TERMS, Impact
from tariffs.metering import cost_per_mw, days_in
from tariffs.module import SCAN
from tariffs.schemas import CANDIDATES, ENERGY_COSTS
from tariffs.settings import TariffSettings, required
from tariffs.system import Scenarios, System, read_system

SCREEN_WARNING = tr_later("No node was confirmed on AC flows, which the regulation's charge needs (3.3).")
AMOUNTS = ["use_share", "cfur", "cvur", "cmin", "total", "energy_mwh"]


@dataclass(frozen=True, eq=False)
class Scan:
    settings: TariffSettings
    system: System
    agreements: Agreements
    load: str
    mw: float
    candidates: pd.Index
    energy_cost_per_mw: pd.Series  # by month
    administration: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScanResult(Result):
    """Amounts are means over the months of `energy_costs`, on the flows that `flow_model` names.

    A node whose flow has no solution comes last, with the `problem` in place of a rank and amounts.
    """

    sites: pd.DataFrame


@lists_tables(SCAN)
@reads_case
def scan_sites(case: Case) -> ScanResult:
    """Rank injection nodes by the charge for the load of `tariff.scan`: all on DC flows, then the best on AC.

    A load of 20 MW at B pays the minimum on 7,200 MWh if it is supplied at B, and a fifth of the line from A. Both pay
    1,000 for administration:

    >>> import pandas as pd, porteo
    >>> nodes = pd.DataFrame({"node": ["A", "B"], "kv": 230, "load_mw": [0, 80], "generation_mw": [80, 0]})
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "r_pu": 0}])
    >>> rates = {"network_cost_per_month": 1_000_000, "generation_cost_per_mw_month": 0, "minimum_charge_per_mwh": 10}
    >>> rates |= {"administration_per_load_point": 1_000, "min_demand_factor": 0.5, "flow_model": "dc"}
    >>> case = porteo.Case(
    ...     settings={"tariff": rates | {"scan": {"load": "B", "mw": 20, "load_factor": 0.5}}},
    ...     branches=line,
    ...     nodes=nodes,
    ...     element_costs=pd.DataFrame([{"branch": "AB", "cost_per_mw": 100, "region": "N"}]),
    ...     loss_costs=pd.DataFrame([{"kv": 230, "region": "N", "cost_per_mw_month": 0}]),
    ...     energy_costs=pd.DataFrame([{"month": "2027-04", "period": "base", "hours": 720, "cost_per_mwh": 500}]),
    ... )
    >>> porteo.tariff.scan_sites(case).sites[["node", "total"]].round(2).to_numpy().tolist()
    [['B', 73000.0], ['A', 201000.0]]
    """
    scan = read_scan(case)
    screened = _ranked(scan, scan.candidates, "dc with losses").assign(flow_model="dc")  # not a message
    sites = screened
    if scan.settings.flow_model == "ac":
        best = screened.index[: scan.settings.scan.confirm]
        sites = pd.concat([_ranked(scan, best, "ac").assign(flow_model="ac"), screened.drop(best)])
    sites = sites.iloc[np.argsort(sites["problem"].to_numpy() != "", kind="stable")]
    sites = scan.system.maximum.nodes.loc[sites.index, ["name", "area", "kv"]].join(sites)
    sites = sites.assign(screened_total=screened["total"], problem=sites.pop("problem"))
    sites = sites.rename_axis("node").reset_index()
    solved = sites["problem"] == ""
    sites.insert(0, "rank", solved.cumsum().astype("Int64").where(solved))
    warnings = [] if (sites["flow_model"][solved] == "ac").any() else [tr(SCREEN_WARNING)]
    if not solved.all():
        warnings.append(
            tr(
                "These nodes have no solution, so they are listed last: {names}.",
                names=format_names(sites["node"][~solved]),
            )
        )
    return ScanResult(sites=sites, summary=_summary(scan, sites), warnings=tuple(warnings))


def read_scan(case: Case) -> Scan:
    settings, agreements = case.settings(TariffSettings), read_agreements(case, may_be_absent=True)

    def energy_costs() -> pd.Series:
        costs = case.table(ENERGY_COSTS)
        return cost_per_mw(costs, sorted(set(costs["month"])))

    system, (load, mw), costs, (administration,) = gather(
        lambda: read_system(case, agreements),
        lambda: required(settings.scan, "load", "mw", section="tariff.scan"),
        energy_costs,
        lambda: required(settings, "administration_per_load_point"),
    )
    load = case.spellings.spelt(PLACE, load)
    return Scan(settings, system, agreements, load, mw, _candidates(case, system.maximum, load), costs, administration)


def _candidates(case: Case, network: Network, load: str) -> pd.Index:
    nodes = network.nodes
    if load not in nodes.index:
        raise InputError(
            tr(
                'tariff.scan.load: "{load}" is not a node of the network.{hint}',
                load=load,
                hint=suggestion(load, nodes.index),
            )
        )
    if not nodes["kv"][load] >= TRANSMISSION_KV:
        raise InputError(
            tr('tariff.scan.load: "{load}" is not at 69 kV or more. Give the node that feeds it.', load=load)
        )
    island = network.topology.island
    joined = nodes.index[(island == island[nodes.index.get_loc(load)]) & ~nodes.index.str.endswith(STAR)]
    if not case.has(CANDIDATES):
        return joined[nodes["kv"][joined] >= TRANSMISSION_KV]
    table = case.table(CANDIDATES, {"node": network.known_nodes})
    with Findings() as findings:
        apart = ~table["node"].isin(joined)
        findings.rows(
            table,
            apart,
            "node",
            lambda row: tr('no power can go from "{node}" to "{load}". Remove it.', node=row.node, load=load),
        )
    return pd.Index(sorted(table["node"]))


def _ranked(scan: Scan, nodes: pd.Index, model: str) -> pd.DataFrame:
    """Mean monthly amounts by node, cheapest first. Of nodes at the minimum, the one furthest under it leads."""
    asked = scan.settings.scan
    sites = _terms(scan, nodes, model).assign(self_supplied_losses=asked.self_supplied_losses, transmission=True)
    months = scan.energy_cost_per_mw.rename("energy_cost_per_mw").reset_index()
    energy_mwh = 24 * days_in(months["month"]) * scan.mw * asked.load_factor
    months = months.assign(load_factor=asked.load_factor, energy_mwh=energy_mwh, transmission_energy_mwh=energy_mwh)
    rows = bills.with_fixed_cost(sites, scan.system.rates).merge(months, how="cross").assign(load_points=1)
    rows = bills.with_total(bills.with_transmission_charge(rows, scan.system.rates), None, scan.administration)
    means = rows.groupby("service")[AMOUNTS].mean()
    means["total_per_mwh"] = means["total"] / means.pop("energy_mwh")
    problems = sites.set_index("service")["problem"]
    means = means.mask(problems != "", axis=0).assign(problem=problems)
    return means.iloc[np.lexsort(((means["cfur"] + means["cvur"]).round(2), means["total"].round(2)))]


def _terms(scan: Scan, nodes: pd.Index, model: str) -> pd.DataFrame:
    system, points = scan.system, scan.agreements.points
    scenarios = Scenarios(system, model, {*points["node"], *nodes, scan.load})
    wheeled_mw, everywhere = system.injections_mw(points), system.maximum.nodes.index
    if model != "ac":
        scenarios.hold_generation(wheeled_mw, tr("without the new service"))
    without, terms = scenarios.solve(wheeled_mw, tr("without the new service")), []
    problems = {}
    for node in track(nodes, tr("Confirming") if model == "ac" else tr("Screening"), len(nodes)):
        added_mw = np.bincount(
            [everywhere.get_loc(node), everywhere.get_loc(scan.load)], [scan.mw, -scan.mw], len(everywhere)
        )
        case = tr("with {mw:g} MW from {node}", mw=scan.mw, node=node)
        try:
            flows = scenarios.solve(wheeled_mw + added_mw, case) if added_mw.any() else without
        except NoSolutionError as error:
            terms.append(dict.fromkeys(TERMS, np.nan))
            problems[node] = str(error)
        else:
            terms.append(Impact(without, flows).terms(system.elements))
    return pd.DataFrame(terms).assign(service=nodes, problem=[problems.get(node, "") for node in nodes])


def _summary(scan: Scan, sites: pd.DataFrame) -> tuple[str, ...]:
    rows = [
        [row.node, row.flow_model.upper(), *map(format_money, (row.cfur + row.cvur, row.total, row.total_per_mwh))]
        for row in sites[sites["problem"] == ""].itertuples()
    ]
    return (
        tr(
            "Monthly charge in {currency} for {mw:g} MW at {load}, with a load factor of {load_factor:g}, from "
            "{nodes}.",
            currency=scan.settings.currency,
            mw=scan.mw,
            load=scan.load,
            load_factor=scan.settings.scan.load_factor,
            nodes=count(len(sites), "node"),
        ),
        *aligned([tr("node"), tr("flows"), "CFUR + CVUR", tr("total"), tr("per MWh")], rows, text_columns=2),
    )
