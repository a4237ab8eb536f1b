"""The wheeling agreements: their points, agreed situations and expansion works, in the order of pricing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats
from simulator.base.errors import Findings, file_of, format_names, gather, suggestion, warn
from simulator.base.language import tr, tr_later
from simulator.base.receipt import note_idle_rows
from simulator.case import Case
from simulator.network.model import Network
from simulator.network.topology import Topology
from simulator.schemas.table import Known
from tariffs.elements import is_transmission
from tariffs.formulas import TRANSMISSION_KV
from tariffs.schemas import EXPANSIONS, SERVICES, SITUATIONS
from tariffs.settings import TariffSettings

SUPPLIER = "supplier"  # the account of the ledger that holders pay (2.20)
LAST = "~"  # an id that starts with it follows all others, accented ones too
ROUNDING_SHARE = 0.005  # by which a service's injections may miss its loads unremarked
MAX_IMBALANCE_SHARE = 0.1  # past this, a point is missing or in the wrong unit
NEGLIGIBLE_SHARE = 1e-6  # of a service's power: less on an element is no flow


@dataclass(frozen=True, eq=False)
class Agreements:
    """The last three are validated tables; every point has its name and kV."""

    services: pd.DataFrame  # by service: holder, signed, self_supplied_losses, contracted_mw, load_points, transmission
    points: pd.DataFrame
    situations: pd.DataFrame
    expansions: pd.DataFrame

    @property
    def loads(self) -> pd.DataFrame:
        return self.points[self.points["role"] == "load"]

    @property
    def known(self) -> dict[str, Known]:
        return {"service": Known(self.services.index, tr("in the services table"))}

    def in_situations(self, service: str) -> dict[str, pd.DataFrame]:
        """A service's points, with the MW that they have in each agreed situation (5.2)."""
        situations = self.situations[self.situations["service"] == service]
        if situations.empty:
            return {}
        points, changed = self.points[self.points["service"] == service].set_index(["role", "point"]), {}
        for name, rows in situations.groupby("situation"):
            given_mw = rows.set_index(["role", "point"])["mw"].reindex(points.index)
            changed[name] = points.assign(mw=given_mw.fillna(points["mw"])).reset_index()
        return changed

    def unbuilt(self) -> dict[str, frozenset[str]]:
        """For each service, the works that only later services need (3.3)."""
        works = self.expansions.groupby("service")["branch"].agg(frozenset)
        pending, by_service = frozenset(self.expansions["branch"]), {}
        for service in self.services.index:
            by_service[service] = pending = pending - works.get(service, frozenset())
        return by_service


def read_agreements(case: Case, *, may_be_absent: bool = False) -> Agreements:
    case.currencies.require(case.settings(TariffSettings).currency, "tariff")
    network = case.network if case.has_network else None
    known = {"node": network.known_nodes, "branch": network.branch_names.known} if network else {}
    points = (case.optional if may_be_absent else case.table)(SERVICES, known)
    points = _named(points).sort_values(["service", "role", "point"])
    case.spellings.learn("point", SERVICES.full_name, points["point"])
    known["service"] = Known(sorted(set(points["service"])), tr("in the services table"))
    situations, expansions, points, services = gather(
        lambda: _situations(case, points, known),
        lambda: case.optional(EXPANSIONS, known),
        lambda: _with_voltages(points, network),
        lambda: _services(points),
    )
    if network:
        expansions = network.branch_names.oriented(expansions, EXPANSIONS)
    agreements = Agreements(services, points, situations, expansions)
    uses = [_uses_transmission(agreements, service, network, works) for service, works in agreements.unbuilt().items()]
    services["transmission"] = np.array(uses, dtype=bool)
    idle = ~situations["service"].isin(services.index[services["transmission"]])
    note_idle_rows(situations, idle, "situation", tr("their service stays below 69 kV (6.3)"))
    return agreements


def signed_mw(points: pd.DataFrame) -> Floats:
    """What each point injects; negative for a load."""
    return points["mw"].where(points["role"] == "injection", -points["mw"]).to_numpy(float)


def refuse_unknown_points(table: pd.DataFrame, points: pd.DataFrame, not_found: str, findings: Findings) -> None:
    """Rows whose `point` is not among those of their service, with the same role if they give one.

    `not_found` is the message, with the fields `point` and `service`.
    """
    keys = [name for name in ("service", "role", "point") if name in table]
    known = pd.MultiIndex.from_frame(table[keys]).isin(pd.MultiIndex.from_frame(points[keys]))

    def message(row: pd.Series) -> str:
        own = points[points["service"] == row.service]
        own = own[own["role"] == row.role]["point"] if "role" in keys else own["point"]
        listed = tr("It has {names}.", names=format_names(own)) if len(own) else tr("It has none.")
        return tr(not_found, point=row.point, service=row.service) + (suggestion(row.point, own) or f" {listed}")

    findings.rows(table, ~known & (table["point"] != ""), "point", message)


def one_for_each(table: pd.DataFrame, keys: list[str], column: str, findings: Findings) -> pd.Series:
    """By row, the value that any row of its group gives; null if none does. Two different values are a problem."""
    given = table[column].where(table[column] != "") if table[column].dtype == object else table[column]
    groups = given.groupby([table[key] for key in keys])
    findings.rows(
        table,
        (groups.transform("nunique") > 1) & given.notna(),
        column,
        lambda row: tr(
            "the rows of {service} disagree on this. Give it once, or the same on each.", service=row.service
        ),
    )
    return groups.transform("first")


def _named(points: pd.DataFrame) -> pd.DataFrame:
    """A point without a name has that of its node. Several at one node are numbered from the largest: C #1, C #2."""
    unnamed = points[points["point"] == ""].sort_values("mw", ascending=False)
    keys = ["service", "role", "node"]
    numbered = unnamed["node"] + " #" + (unnamed.groupby(keys).cumcount() + 1).astype(str)
    names = numbered.where(unnamed.duplicated(keys, keep=False), unnamed["node"])
    return points.assign(point=points["point"].where(points["point"] != "", names))


def _services(points: pd.DataFrame) -> pd.DataFrame:
    """In the order of signing, then of their ids; those not yet signed come last (3.5)."""
    load, answers = points["role"] == "load", points["self_supplied_losses"]
    if both := sorted({*points["service"][answers == "yes"]} & {*points["service"][answers == "no"]}):
        warn(
            tr(
                "{file}: the rows of {names} disagree on self_supplied_losses, which is taken as yes.",
                file=file_of(points),
                names=format_names(both),
            )
        )
    with Findings() as findings:
        holder = one_for_each(points, ["service"], "holder", findings)
        rows = points.assign(
            holder=holder.where(holder.notna(), points["service"]),
            signed=one_for_each(points, ["service"], "signed", findings),
            self_supplied_losses=answers == "yes",
            contracted_mw=points["mw"] * load,
            injected_mw=points["mw"] * ~load,
            load_points=load.astype(np.int64),
            injection_points=(~load).astype(np.int64),
        )
        sums = dict.fromkeys(["contracted_mw", "injected_mw", "load_points", "injection_points"], "sum")
        services = rows.groupby("service").agg(
            {"holder": "first", "signed": "first", "self_supplied_losses": "any"} | sums
        )
        _check_services(rows, services, findings)
    services = services.assign(last=[name.startswith(LAST) for name in services.index])
    return services.sort_values(["signed", "last", "service"]).drop(columns=["injected_mw", "injection_points", "last"])


def _check_services(points: pd.DataFrame, services: pd.DataFrame, findings: Findings) -> None:
    findings.rows(
        points,
        points.duplicated(["service", "role", "point"]),
        "point",
        lambda row: tr(
            '{service} has two points called "{point}". Give each its own name.', service=row.service, point=row.point
        ),
    )
    first = points.drop_duplicates("service")
    first = first.assign(**{name: values.loc[first["service"]].to_numpy() for name, values in services.items()})
    findings.rows(
        first,
        first["holder"] == SUPPLIER,
        "holder",
        tr('"{supplier}" is who holders pay. Use another name.', supplier=SUPPLIER),
    )
    complete = (first["load_points"] > 0) & (first["injection_points"] > 0)
    findings.rows(
        first,
        ~complete,
        "role",
        lambda row: tr("{service} needs both an injection and a load. Add one.", service=row.service),
    )
    _check_balance(first[complete], findings)


def _check_balance(services: pd.DataFrame, findings: Findings) -> None:
    surplus_mw, load_mw = services["injected_mw"] - services["contracted_mw"], services["contracted_mw"]
    for_losses = services["self_supplied_losses"] & (surplus_mw > 0)
    far = surplus_mw.abs() > MAX_IMBALANCE_SHARE * load_mw
    refused = far & ~(for_losses & (surplus_mw <= load_mw))
    findings.rows(
        services,
        refused,
        "mw",
        lambda row: tr(
            "{service} injects {injected_mw:g} MW for {contracted_mw:g} MW of load. Balance them.",
            service=row.service,
            injected_mw=row.injected_mw,
            contracted_mw=row.contracted_mw,
        ),
    )
    if len(odd := services[(surplus_mw.abs() > ROUNDING_SHARE * load_mw) & (far | ~for_losses) & ~refused]):
        names = format_names(
            [
                tr(
                    "{service} ({injected_mw:g} for {contracted_mw:g} MW)",
                    service=row.service,
                    injected_mw=row.injected_mw,
                    contracted_mw=row.contracted_mw,
                )
                for row in odd.itertuples()
            ]
        )
        warn(
            tr(
                "These services do not inject what they take, and the reference node makes up the difference: {names}.",
                names=names,
            )
        )


def _with_voltages(points: pd.DataFrame, network: Network | None) -> pd.DataFrame:
    node_kv = points["node"].map(network.nodes["kv"] if network else {}).astype(float)
    filled = points.assign(kv=points["kv"].fillna(node_kv.where(node_kv > 0)))
    with Findings() as findings:
        findings.rows(
            filled,
            (filled["kv"] >= TRANSMISSION_KV) & (node_kv > 0) & (node_kv < TRANSMISSION_KV),
            "kv",
            lambda row: tr(
                '"{node}" is below 69 kV, so it cannot feed a point at {kv:g} kV. Correct one.',
                node=row.node,
                kv=row.kv,
            ),
        )

        def unknown_voltage(row: pd.Series) -> str:
            if network:
                return tr('the voltage of "{node}" is unknown. Give its kv in the nodes table.', node=row.node)
            return tr(
                'the voltage of "{node}" is unknown. Give the network, or kv for a point below 69 kV.', node=row.node
            )

        findings.rows(filled, filled["kv"].isna(), "kv", unknown_voltage)
    zoned = (points["role"] == "load") & (points["zone"] != "") & points["kv"].isna() & (node_kv >= TRANSMISSION_KV)
    if zoned.any():
        names = format_names((points["service"] + " " + points["point"])[zoned])
        warn(
            tr(
                "These loads have a zone but no kv, so they take their node's and pay nothing below 69 kV: {names}.",
                names=names,
            )
        )
    return filled


def _uses_transmission(agreements: Agreements, service: str, network: Network | None, unbuilt: frozenset[str]) -> bool:
    """Whether a service has a point at 69 kV or more, or its flow crosses an element of section 3 (6.2 to 6.4)."""
    points = agreements.points[agreements.points["service"] == service]
    if points["kv"].max() >= TRANSMISSION_KV:
        return True
    if network is None or points["node"].nunique() == 1:
        return points["node"].nunique() > 1
    branches, topology = network.branches, network.topology
    if len(works := agreements.expansions["branch"]):
        built = (topology.in_service | branches.index.isin(works)) & ~branches.index.isin(list(unbuilt))
        topology = Topology(network.nodes, branches, built)
    if len(set(topology.island[network.nodes.index.get_indexer(points["node"])])) > 1:
        return True  # reading the system refuses it, with the reason
    counted = topology.conducting.copy()
    counted[topology.in_service] &= is_transmission(branches[topology.in_service], network.nodes["kv"])
    states = [points, *agreements.in_situations(service).values()]
    flows = topology.flows(np.column_stack([_wheeled_shares(state, network.nodes.index) for state in states]))
    return bool((np.abs(flows[counted]) > NEGLIGIBLE_SHARE).any())


def _wheeled_shares(points: pd.DataFrame, nodes: pd.Index) -> Floats:
    """By node, the injections when one MW goes from a service's plants to its loads, each in proportion."""
    side_mw = points.groupby("role")["mw"].transform("sum")
    if not (side_mw > 0).all():
        return np.zeros(len(nodes))
    shares = signed_mw(points) / side_mw.to_numpy()
    return np.bincount(nodes.get_indexer(points["node"]), shares, len(nodes)).astype(float)


def _situations(case: Case, points: pd.DataFrame, known: dict[str, Known]) -> pd.DataFrame:
    situations = case.optional(SITUATIONS, known)
    with Findings() as findings:
        refuse_unknown_points(
            situations, points, tr_later('"{point}" is not a point with that role of {service}.'), findings
        )
        findings.rows(
            situations,
            situations["service"].map(points["service"].value_counts()) <= 2,
            "service",
            lambda row: tr(
                "{service} has one injection and one load, and situations are for more points (5.1).",
                service=row.service,
            ),
        )
    return situations
