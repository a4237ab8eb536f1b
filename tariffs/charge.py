"""The bills of every service: at once, or month by month under the clock."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from simulator.base.errors import count, format_names
from simulator.base.language import tr, tr_later, tr_plural
from simulator.base.summary import aligned
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.calendar import month_span
from simulator.clock.clock import Phase, Steps
from simulator.jobs.simulation import Simulation
from simulator.ledger.book import Ledger
from simulator.ledger.money import format_money
from simulator.plugins.table_help import lists_tables
from tariffs import bills
from tariffs.agreements import ROUNDING_SHARE, Agreements, signed_mw
from tariffs.impact import TERMS, explain, losses_by_level, measure_impacts
from tariffs.inputs import Inputs, read_inputs
from tariffs.module import CHARGE
from tariffs.report import charge_report
from tariffs.settings import TariffSettings
from tariffs.system import Rates, System

UNBILLED = tr_later("These services have no metered month. They load the network and get no bill: {names}.")
DC_WARNING = tr_later("DC flows are a screen, without losses. The regulation's charge needs AC flows (3.3).")
OVERLOAD_MW = 1e-3
CHARGE_COLUMNS = [
    *("service", "month", "holder", "flow_model", "contracted_mw", "energy_mwh", "transmission_energy_mwh"),
    *("load_factor", "use_share", *bills.CFUR_PARTS, "cfur", "cvur", "cmin", "minimum_applies", "transmission_charge"),
    *(*bills.DISTRIBUTION_PARTS.values(), "ctmp", "ctmd", "administration", "total", "total_per_mwh"),
]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChargeResult(Result):
    """Amounts are what the holder owes, unrounded, except in `statement`, where what an account pays is negative."""

    charges: pd.DataFrame  # by service and month
    service_costs: pd.DataFrame  # by service, in the order of pricing
    elements: pd.DataFrame | None  # by service and element at 69 kV or more
    losses: pd.DataFrame | None  # by service, voltage level and region
    distribution: pd.DataFrame | None  # by month and element of a path or dispersed load
    statement: pd.DataFrame


@lists_tables(CHARGE)
@reads_case
def charge_services(case: Case) -> ChargeResult:
    """The monthly bill of each wheeling service by RES/083/98, and what drives it.

    The network is solved without the service and with it. The service pays for its share of the use and for the change
    in losses, or else the minimum charge. The approved amounts are settings under `tariff`.

    20 MW join 80 MW on a line without losses. They pay a fifth of its 1,000,000 MXN, and 1,000 for administration:

    >>> import pandas as pd, porteo
    >>> nodes = pd.DataFrame({"node": ["A", "B"], "kv": 230, "load_mw": [0, 80], "generation_mw": [80, 0]})
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "r_pu": 0}])
    >>> rates = {"network_cost_per_month": 1_000_000, "generation_cost_per_mw_month": 0, "minimum_charge_per_mwh": 10}
    >>> rates |= {"administration_per_load_point": 1_000, "min_demand_factor": 0.5, "flow_model": "dc"}
    >>> case = porteo.Case(
    ...     settings={"tariff": rates},
    ...     branches=line,
    ...     nodes=nodes,
    ...     services=pd.DataFrame({"service": "S", "role": ["injection", "load"], "node": ["A", "B"], "mw": 20}),
    ...     billing=pd.DataFrame([{"service": "S", "month": "2027-04", "energy_mwh": 7200}]),
    ...     element_costs=pd.DataFrame([{"branch": "AB", "cost_per_mw": 100, "region": "N"}]),
    ...     loss_costs=pd.DataFrame([{"kv": 230, "region": "N", "cost_per_mw_month": 0}]),
    ...     energy_costs=pd.DataFrame([{"month": "2027-04", "period": "base", "hours": 720, "cost_per_mwh": 500}]),
    ... )
    >>> porteo.tariff.charge_services(case).charges["total"].round(2).tolist()
    [201000.0]
    """
    return Simulation(case).run([read_process(case)])[0]


def read_process(case: Case) -> Callable[[Simulation], Steps[ChargeResult]]:
    inputs = read_inputs(case)

    def process(simulation: Simulation) -> Steps[ChargeResult]:
        result, journal = _price(inputs), simulation.ledger.journal("tariff", inputs.settings.currency)
        for month, due in result.charges.groupby("month"):
            yield simulation.clock.at(month_span(month)[1], Phase.BILLING)
            bills.post_month(journal, month, due)
        return replace(result, statement=journal.statement(), report=partial(charge_report, result, inputs))

    return process


def _price(inputs: Inputs) -> ChargeResult:
    system, settings = inputs.system, inputs.settings
    services = inputs.agreements.services.assign(**dict.fromkeys(TERMS, 0.0) | {"basic_share": 1.0})
    rates, elements, warnings = Rates(0.0, 0.0, 0.0), None, []  # as they stand where nothing uses transmission
    backup: list[str] = []
    if system:
        impacts = measure_impacts(system, inputs.agreements, settings.flow_model)
        services.loc[list(impacts), TERMS] = [
            list(impact.terms(system.elements).values()) for impact in impacts.values()
        ]
        elements = explain(impacts, system)
        rates, warnings = system.rates, [tr(DC_WARNING)] * (settings.flow_model == "dc") + _overloads(elements, system)
        backup = _backup_lines(inputs.agreements, system)
    services = bills.with_fixed_cost(services, rates).reset_index()
    months = bills.with_transmission_charge(inputs.months.merge(services, on="service"), rates)
    months = bills.with_total(months, inputs.distribution, inputs.administration_per_load_point)
    charges = months.assign(flow_model=settings.flow_model)[CHARGE_COLUMNS]
    if unbilled := sorted({*services["service"]} - {*charges["service"]}):
        warnings.append(tr(UNBILLED, names=format_names(unbilled)))
    return ChargeResult(
        charges=charges,
        service_costs=services,
        elements=elements,
        losses=None if elements is None else losses_by_level(elements),
        distribution=inputs.distribution,
        statement=Ledger().statement(),
        summary=(*_summary(charges, settings, flows=system is not None), *backup),
        warnings=tuple(warnings),
    )


def _overloads(elements: pd.DataFrame, system: System) -> list[str]:
    limit_mw = elements["branch"].map(system.maximum.branches[["limit_mw", "reverse_limit_mw"]].max(axis=1))
    loaded = elements["flow_with_mw"] > elements["flow_without_mw"] + OVERLOAD_MW
    over = elements[loaded & (limit_mw > 0) & (elements["flow_with_mw"] > limit_mw + OVERLOAD_MW)]
    names = [f"{service} ({format_names(branches, 3)})" for service, branches in over.groupby("service")["branch"]]
    message = tr(
        "These services add flow to elements over their limits, and may need expansion works (3.3): {names}.",
        names=format_names(names),
    )
    return [message] if names else []


def _backup_lines(agreements: Agreements, system: System) -> list[str]:
    """5.2 does not say who replaces a plant that fails. The choice changes the flows, and so the bill."""
    unbalanced = [
        f"{service} {name}"
        for service in agreements.services.index[agreements.services["transmission"]]
        for name, points in agreements.in_situations(service).items()
        if abs(signed_mw(points).sum()) > ROUNDING_SHARE * agreements.services["contracted_mw"][service]
    ]
    if not unbalanced:
        return []
    names = format_names(unbalanced)
    if system.production:
        return [
            tr(
                "Back-up power comes from the dispatch at maximum demand, and otherwise from the reference node, or "
                "the slack of a network file. The bill depends on that in: {names}.",
                names=names,
            )
        ]
    return [
        tr(
            "Back-up power comes from the reference node, or the slack of a network file. The bill depends on that "
            "in: {names}.",
            names=names,
        )
    ]


def _summary(charges: pd.DataFrame, settings: TariffSettings, *, flows: bool) -> tuple[str, ...]:
    sums = dict.fromkeys(["minimum_applies", "energy_mwh", "total"], "sum")
    services = charges.groupby("service").agg({"contracted_mw": "first", "use_share": "first"} | sums)
    rows = [
        [
            row.Index,
            f"{row.contracted_mw:,.1f}",
            f"{row.use_share:.4%}",
            str(row.minimum_applies),
            format_money(row.total),
            format_money(row.total / row.energy_mwh) if row.energy_mwh else "",
        ]
        for row in services.itertuples()
    ]
    first, last = charges["month"].min(), charges["month"].max()
    titles = {"ac": tr("Wheeling charges on AC flows"), "dc": tr("Wheeling charges as a DC screen")}
    title = titles[settings.flow_model] if flows else tr("Wheeling charges")
    months = first if first == last else tr("{first} to {last}", first=first, last=last)
    total = format_money(charges["total"].sum())
    header = [
        tr_plural("service", "services", 1),
        "MW",
        tr("use share"),
        tr("months at minimum"),
        tr("total"),
        tr("per MWh"),
    ]
    return (
        f"{title}: {count(len(rows), 'service')}, {months}, {total} {settings.currency}.",  # not a message
        *aligned(header, rows),
    )
