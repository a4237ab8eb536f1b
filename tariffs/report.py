"""The report of the wheeling bills."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from simulator.network.model import Network
from simulator.report.charts import Bars, NetworkMap
from simulator.report.grid import NETWORK
from simulator.report.model import Report, Section, Table
from simulator.report.money import largest_first, money, totals_table, unit
from simulator.report.text import NOTHING, Label, Text, month, span
from tariffs.inputs import Inputs

if TYPE_CHECKING:
    from tariffs.charge import ChargeResult

TITLE = Text("Wheeling under the 1998 CRE tariff", "Cargos por porteo con la metodología de la CRE de 1998")
SERVICE = Text("Service", "Servicio")
PARTS = {
    "infrastructure": Text("Use of the network (CFUR)", "Uso de la red (CFUR)"),
    "loss_capacity": Text("Capacity for losses (CFUR)", "Capacidad por pérdidas (CFUR)"),
    "cvur": Text("Energy lost (CVUR)", "Energía por pérdidas (CVUR)"),
    "cmin": Text("Minimum charge (CMIN)", "Cargo mínimo (CMIN)"),
    "distribution": Text("Below 69 kV", "Tensiones menores a 69 kV"),
    "administration": Text("Administration", "Administración del convenio"),
}
DC_NOTE = Text(
    "These are DC flows: a screen without losses, not the regulation's charge.",
    "Son flujos de corriente directa: una aproximación sin pérdidas, no el cargo de la resolución.",
)
ELEMENTS_SHOWN = 10


def charge_report(result: ChargeResult, inputs: Inputs) -> Report:
    charges, currency = result.charges, inputs.settings.currency
    total, energy_mwh = charges["total"].sum(), charges["energy_mwh"].sum()
    headlines: list[tuple[Label, Label]] = [
        (Text("Services billed", "Servicios facturados"), f"{charges['service'].nunique():,}"),
        (Text("Billed", "Facturado"), money(total, currency)),
        (Text("Energy wheeled", "Energía porteada"), money(energy_mwh, "MWh")),
    ]
    answer = Text("The wheeling bills come to {x}.", "Los cargos por porteo suman {x}.", x=money(total, currency))
    if energy_mwh > 0:
        rate = Text("{x:,.2f} {unit}/MWh", "{x:,.2f} {unit}/MWh", x=total / energy_mwh, unit=currency)
        headlines.append((Text("Mean charge", "Cargo promedio"), rate))
        answer = Text(
            "The wheeling bills come to {x}, or {rate}.",
            "Los cargos por porteo suman {x}, es decir, {rate}.",
            x=money(total, currency),
            rate=rate,
        )
    parts = billed_parts(charges)
    sections = [_make_up(charges, parts, currency), _months(charges, parts, currency)]
    note = span(month(charges["month"].min()), month(charges["month"].max()))
    if inputs.system and result.elements is not None:
        by_use = result.elements["service"].isin(charges["service"][~charges["minimum_applies"]])
        sections += _elements(result.elements[by_use], currency)
        sections.append(_network(result.elements, result.service_costs["service"], inputs.system.maximum))
        note += DC_NOTE if inputs.settings.flow_model == "dc" else NOTHING
    return Report(TITLE, answer, sections, headlines, note)


def billed_parts(charges: pd.DataFrame) -> pd.DataFrame:
    """What each bill is made of. Where CMIN applies it takes the place of CFUR and CVUR (6.5)."""
    used = charges[["infrastructure", "cvur"]].assign(loss_capacity=charges["cfur"] - charges["infrastructure"])
    parts = used.mask(charges["minimum_applies"], 0.0, axis=0).assign(
        cmin=charges["cmin"].where(charges["minimum_applies"], 0.0),
        distribution=charges["ctmp"] + charges["ctmd"],
        administration=charges["administration"],
    )
    return parts[[name for name in PARTS if parts[name].any()]].rename(columns=PARTS)


def _make_up(charges: pd.DataFrame, parts: pd.DataFrame, currency: str) -> Section:
    sums = {"holder": "first", "contracted_mw": "first", "minimum_applies": "sum", "energy_mwh": "sum", "total": "sum"}
    services = charges.groupby("service").agg(sums).sort_values("total", ascending=False, kind="stable")
    energy_mwh = services["energy_mwh"].where(services["energy_mwh"] > 0)
    services["per_mwh"] = services["total"] / energy_mwh
    amounts = parts.groupby(charges["service"]).sum()
    if energy_mwh.notna().all():
        chart = Bars(largest_first(amounts.div(energy_mwh, axis=0)), unit("Charge", "Cargo", f"{currency}/MWh"), True)
    else:
        chart = Bars(largest_first(amounts), unit("Charge", "Cargo", currency), True)
    sentence = Text(
        "The minimum charge applies to {minimum:,} of {bills:,} monthly bills. The cost of losses is negative "
        "where a service runs against the flow.",
        "El cargo mínimo se aplica en {minimum:,} de {bills:,} facturas mensuales. El costo de las pérdidas es "
        "negativo cuando un servicio va a contraflujo.",
        minimum=int(charges["minimum_applies"].sum()),
        bills=len(charges),
    )
    headings = {
        "service": SERVICE,
        "holder": Text("Holder", "Permisionario"),
        "contracted_mw": unit("Contracted", "Capacidad", "MW"),
        "minimum_applies": Text("Months at the minimum", "Meses con cargo mínimo"),
        "total": unit("Total", "Total", currency),
        "per_mwh": unit("Charge", "Cargo", f"{currency}/MWh"),
    }
    table = Table(services.reset_index(), headings, {"contracted_mw": ",.1f", "per_mwh": ",.2f"})
    return Section(Text("The make-up of a bill", "Composición de la factura"), sentence, chart, table, "bill")


def _months(charges: pd.DataFrame, parts: pd.DataFrame, currency: str) -> Section:
    totals = charges.groupby("month")["total"].sum()
    sentence = Text(
        "The bills are highest in {month}, at {amount}. The table has what each holder pays.",
        "La facturación más alta es la de {month}, con {amount}. La tabla muestra lo que paga cada permisionario.",
        month=month(totals.idxmax()),
        amount=money(totals.max(), currency),
    )
    chart = Bars(
        parts.groupby(charges["month"]).sum(), unit("Billed each month", "Facturación mensual", currency), True
    )
    paid = {
        Text("69 kV and above", "69 kV o más"): charges["transmission_charge"],
        PARTS["distribution"]: charges["ctmp"] + charges["ctmd"],
        PARTS["administration"]: charges["administration"],
    }
    holders = largest_first(pd.DataFrame(paid).groupby(charges["holder"]).sum())
    table = totals_table(holders, Text("Holder", "Permisionario"), currency, Text("Total", "Total"))
    return Section(Text("Who pays, and when", "Quién paga y cuándo"), sentence, chart, table, "months")


def _elements(elements: pd.DataFrame, currency: str) -> list[Section]:
    costs = elements.groupby("service")["infrastructure"].sum()
    if not (costs > 0).any():
        return []
    own = elements[elements["service"] == costs.idxmax()].set_index("branch")[["infrastructure"]]
    shown = largest_first(own).head(ELEMENTS_SHOWN).sort_values("infrastructure", ascending=False, kind="stable")
    sentence = Text(
        "{service} has the highest cost for use of the network, {amount} a month. These elements weigh most in it; "
        "one that the service relieves counts in its favour.",
        "{service} tiene el mayor costo por uso de la red, {amount} al mes. Estos elementos son los que más pesan; "
        "los que el servicio descarga cuentan a su favor.",
        service=costs.idxmax(),
        amount=money(costs.max(), currency),
    )
    what = Text("Monthly cost of {who} ({unit})", "Costo mensual de {who} ({unit})", who=costs.idxmax(), unit=currency)
    title = Text("The elements behind the charge", "Elementos que determinan el cargo")
    return [Section(title, sentence, Bars(shown, what), name="elements")]


def _network(elements: pd.DataFrame, in_order: pd.Series, network: Network) -> Section:
    """The flows with the last service to be priced have all the earlier ones too (3.5)."""
    last = in_order[in_order.isin(elements["service"])].iloc[-1:]
    flows = elements[elements["service"].isin(last)].set_index("branch")
    limit_mw = network.branches[["limit_mw", "reverse_limit_mw"]].max(axis=1).reindex(flows.index)
    branches = flows[["from_node", "to_node"]].assign(loading=flows["max_demand_with_mw"] / limit_mw[limit_mw > 0])
    sentence = Text(
        "Elements at 80% of their limit or more, at maximum demand with the services: {loaded:,} of {all:,}.",
        "Elementos al 80% de su límite o más, en demanda máxima y con los servicios: {loaded:,} de {all:,}.",
        loaded=int((branches["loading"] >= 0.8).sum()),
        all=len(branches),
    )
    what = Text("Flow at maximum demand (% of the limit)", "Flujo en demanda máxima (% del límite)")
    nodes = network.nodes[network.nodes.index.isin([*flows["from_node"], *flows["to_node"]])]
    return Section(NETWORK, sentence, NetworkMap(nodes, branches, what), name="network")
