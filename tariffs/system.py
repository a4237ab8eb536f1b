"""The network at 69 kV and above in its two demand scenarios (3.4), with the amounts approved for it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats
from simulator.base.errors import Findings, InputError, format_names, gather
from simulator.base.language import tr, tr_later
from simulator.case import Case
from simulator.config.sections import InputSettings
from simulator.network.formats.file import PandapowerData
from simulator.network.model import Network
from simulator.schemas.network import NETWORK, NODES
from simulator.schemas.table import Schema
from tariffs.agreements import Agreements, signed_mw
from tariffs.elements import read_elements
from tariffs.flows import AcFlows, DcFlows
from tariffs.formulas import received_mw
from tariffs.production import Production, read_production
from tariffs.schemas import MIN_NETWORK
from tariffs.settings import TariffSettings, required

ENDS = ["from_node", "to_node"]
POWER = ["load_mw", "generation_mw"]
SAME_MW = 1e-6


class Rates(NamedTuple):
    network_cost_per_month: float  # CT
    generation_cost_per_mw_month: float  # CMC gen
    minimum_charge_per_mwh: float  # m


class Flows(NamedTuple):
    """A row for maximum demand and one for minimum demand; a column for each element."""

    received_mw: Floats
    loss_mw: Floats


@dataclass(frozen=True, eq=False)
class System:
    """Every expansion work is in service in both networks."""

    maximum: Network
    minimum: Network
    min_demand_factor: float | None  # None where the minimum has a network of its own
    elements: pd.DataFrame
    rates: Rates
    production: Production | None

    def without(self, works: Collection[str]) -> System:
        if not works:
            return self
        maximum, minimum = (_switched(network, works, False) for network in (self.maximum, self.minimum))
        return replace(
            self, maximum=maximum, minimum=minimum, production=self.production and self.production.on(maximum)
        )

    def injections_mw(self, points: pd.DataFrame) -> Floats:
        """By node, from a table with role, node and mw."""
        nodes = self.maximum.nodes.index
        return np.bincount(nodes.get_indexer(points["node"]), signed_mw(points), len(nodes)).astype(float)


class Scenarios:
    """Solves both scenarios for the power that services add at `nodes`. `model` is `ac`, `dc` or `dc with losses`."""

    def __init__(self, system: System, model: str, nodes: Collection[str]) -> None:
        table, production = system.maximum.nodes, system.production and system.production.serving(nodes)
        entries = table.index.isin(list(nodes))
        if production:
            entries |= table.index.isin(production.market.supply.steps["node"]) | (
                table["generation_mw"].fillna(0) != 0
            )
        scenarios = ((system.maximum, 1.0), (system.minimum, system.min_demand_factor or 1.0))
        self._models: list[AcFlows | DcFlows]
        if model == "ac":
            built = {network: network.ac_model() for network in dict.fromkeys([system.maximum, system.minimum])}
            self._models = [AcFlows(each, built[each], factor, np.asarray(entries)) for each, factor in scenarios]
        else:
            self._models = [DcFlows(each, factor, losses=model != "dc") for each, factor in scenarios]
        self._rows = system.maximum.branches.index.get_indexer(system.elements.index)
        self._redispatch: Callable[[Floats, str], Floats] | None = production.redispatch_mw if production else None
        self._trough_mw = np.zeros(len(table))
        if production and system.min_demand_factor and not table["generation_mw"].fillna(0).any():
            basic_mw = production.redispatch_mw(self._trough_mw, tr("maximum demand without any service"))
            self._trough_mw = system.min_demand_factor * basic_mw  # the network states no generation to scale

    def hold_generation(self, wheeled_mw: Floats, case: str) -> None:
        """Run the production model once, and keep its generation for every later flow."""
        if self._redispatch:
            held_mw = self._redispatch(wheeled_mw, tr("maximum demand {case}", case=case))
            self._redispatch = lambda *_: held_mw

    def solve(self, wheeled_mw: Floats, case: str) -> Flows:
        peak, trough = tr("maximum demand {case}", case=case), tr("minimum demand {case}", case=case)
        at_peak_mw = wheeled_mw + self._redispatch(wheeled_mw, peak) if self._redispatch else wheeled_mw
        at_trough_mw = wheeled_mw + self._trough_mw
        ends = np.array([self._models[0].ends_mw(at_peak_mw, peak), self._models[1].ends_mw(at_trough_mw, trough)])
        ends = ends.take(self._rows, axis=2)  # `take` keeps rows contiguous, so maxima over scenarios are fast
        from_mw, to_mw = ends[:, 0], ends[:, 1]
        return Flows(received_mw(from_mw, to_mw), from_mw + to_mw)


def read_system(case: Case, agreements: Agreements) -> System:
    if not case.has_network and len(agreements.services):
        raise InputError(
            tr(
                "the case has no network. Give one; or, for a service that stays below 69 kV (6.3), give all its "
                "points the node of the substation that feeds them."
            )
        )
    works = agreements.expansions
    maximum = _with_works(case.network, works)
    with Findings() as findings:
        minimum, factor = maximum, None
        with findings.collect():
            minimum, factor = _minimum(case, maximum, works)
        in_use = (maximum.branches["in_service"] | minimum.branches["in_service"]).to_numpy(bool)
        elements, rates, production, _ = gather(
            lambda: read_elements(case, maximum, in_use),
            lambda: Rates(*required(case.settings(TariffSettings), *Rates._fields)),
            lambda: read_production(case),
            lambda: _check_operating_point(case, maximum),
        )
    system = System(maximum, minimum, factor, elements, rates, production and production.on(maximum))
    _check_connected(system, agreements)
    return system


def _switched(network: Network, branches: Collection[str], in_service: bool) -> Network:
    status = network.branches["in_service"].mask(network.branches.index.isin(list(branches)), in_service)
    return replace(network, branches=network.branches.assign(in_service=status))


def _with_works(network: Network, works: pd.DataFrame) -> Network:
    if isinstance(network.origin, PandapowerData):
        with Findings() as findings:
            findings.rows(
                works,
                ~works["branch"].map(network.branches["in_service"]).astype(bool),
                "branch",
                lambda row: tr(
                    '"{branch}" is out of service in {file}. Put it in service there.',
                    branch=row.branch,
                    file=network.file,
                ),
            )
    return _switched(network, works["branch"].tolist(), True) if len(works) else network


def _minimum(case: Case, maximum: Network, works: pd.DataFrame) -> tuple[Network, float | None]:
    factor = case.settings(TariffSettings).min_demand_factor
    if case.has(MIN_NETWORK) == (factor is not None):
        raise InputError(
            tr("minimum demand (3.4) needs either tariff.min_demand_factor or a min_network file. Give one.")
        )
    if factor is not None:
        return maximum, factor
    minimum = _file_alone(case, MIN_NETWORK)
    ours, theirs = ({*network.branches[ENDS].itertuples(name=None)} for network in (maximum, minimum))
    for message, different in (
        (
            tr_later("these nodes are not the same at maximum demand: {names}."),
            maximum.nodes.index.symmetric_difference(minimum.nodes.index),
        ),
        (
            tr_later("these branches are not the same at maximum demand: {names}."),
            sorted({branch for branch, *_ in ours ^ theirs}),
        ),
    ):
        if len(different):
            remedy = tr("Give both files the same ids, with what is switched off marked as out of service.")
            raise InputError(f"{tr(message, names=format_names(different))} {remedy}", minimum.file)
    return _with_works(minimum, works), None


def _file_alone(case: Case, schema: Schema) -> Network:
    settings = {"input": case.settings(InputSettings).model_dump(exclude_none=True)}
    return Case(network=case.source(schema), settings=settings).network


def _check_operating_point(case: Case, network: Network) -> None:
    if network.nodes["load_mw"].isna().all():
        raise InputError(
            tr("the tariff needs the network's maximum demand. Give load_mw and generation_mw in the nodes table."),
            network.file,
        )
    if case.settings(TariffSettings).flow_model == "ac":
        network.resistances()
    if network.origin is not None and (given := case.optional(NODES))[POWER].notna().any(axis=None):
        stated = _file_alone(case, NETWORK).nodes
        with Findings() as findings:
            for column in POWER:
                differs = (given[column] - given["node"].map(stated[column])).abs() > SAME_MW
                findings.rows(
                    given, differs, column, tr("the tariff takes this from the network file. Change it there.")
                )


def _check_connected(system: System, agreements: Agreements) -> None:
    unbuilt, points = agreements.unbuilt(), agreements.points
    with Findings() as findings:
        for works in set(unbuilt.values()):
            stage, own = system.without(works), points[points["service"].map(unbuilt) == works]
            for network in {stage.maximum, stage.minimum}:
                islands = own["node"].map(pd.Series(network.topology.island, network.nodes.index))
                findings.rows(
                    own,
                    islands != islands.groupby(own["service"]).transform("first"),
                    "node",
                    lambda row: tr(
                        'no branch in service joins "{node}" to the other points of {service}.',
                        node=row.node,
                        service=row.service,
                    ),
                )
