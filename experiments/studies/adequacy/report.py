"""The answer of the adequacy study, for the terminal and for the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from experiments.studies.adequacy.tables import CAUSES, HALF_A_CENT, AdequacyResult
from experiments.studies.rules.rule import Rule
from experiments.studies.wording import printed
from simulator.base.language import tr
from simulator.base.summary import aligned
from simulator.report.charts import Bars, HeatMap, Lines
from simulator.report.model import Report, Section, Table
from simulator.report.money import money, unit
from simulator.report.text import NOTHING, Label, Text

RENT, PAYOUTS = Text("Congestion rent", "Renta de congestión"), Text("Payouts", "Pagos a los derechos")
SITUATION = Text("Situation", "Situación")
CAUSE_NAMES = {
    "unsold": Text("Capacity unsold or oversold", "Capacidad no vendida o sobrevendida"),
    "derating": Text("Derating", "Reducción de límites"),
    "outage": Text("Outage", "Salida de líneas"),
    "phase_shifters": Text("Phase shifters", "Desfasadores"),
    "loop_flows": Text("Loop flows", "Flujos circulantes"),
    "losses": Text("Losses", "Pérdidas"),
    "national": Text("National flows", "Flujos nacionales"),
    "rule": Text("The payout rule", "La regla de pago"),
}
MAX_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Finding:
    result: AdequacyResult
    labels: Mapping[str, Text]  # by situation
    rule: Rule
    currency: str
    is_net: bool  # whether national trade is left out of the rent

    @cached_property
    def held(self) -> pd.DataFrame:
        """The outcomes of the rights as held: as planned, and then the worst first."""
        held = self.result.outcomes[self.result.outcomes["as_held"]]
        return pd.concat([held[:1], held[1:].sort_values("surplus", kind="stable")])

    @cached_property
    def worst(self) -> pd.Series:
        return self.held.loc[self.held["surplus"].idxmin()]

    @cached_property
    def causes(self) -> pd.DataFrame:
        """Of the worst situation, by element."""
        causes = self.result.causes
        own = causes[causes["as_held"] & (causes["situation"] == self.worst["situation"])]
        return own.groupby("element")[[*CAUSES, "surplus"]].sum().sort_values("surplus", kind="stable")


def summary(finding: Finding) -> tuple[str, ...]:
    rows = [
        [
            printed(finding.labels[row.situation]),
            *(f"{x:z,.0f}" for x in (row.rent, row.payouts, row.surplus, row.days_short)),
        ]
        for row in finding.held.itertuples()
    ]
    header = [
        tr("situation"),
        tr("rent {currency}", currency=finding.currency),
        tr("payouts"),
        tr("surplus"),
        tr("days short"),
    ]
    sentences = map(printed, (_by_component(finding), _break_even(finding)))
    return printed(_answer(finding)), *aligned(header, rows), *filter(None, sentences)


def adequacy_report(finding: Finding) -> Report:
    held, currency = finding.held, finding.currency
    planned = held.iloc[0]
    headlines: list[tuple[Label, Label]] = [
        (Text("Rent as planned", "Renta según lo previsto"), money(planned["rent"], currency)),
        (Text("Payouts as planned", "Pagos según lo previsto"), money(planned["payouts"], currency)),
        (Text("Lowest surplus", "Excedente más bajo"), money(finding.worst["surplus"], currency)),
    ]
    if pd.notna(planned["share_sold"]):
        headlines.append((Text("Capacity sold", "Capacidad vendida"), f"{planned['share_sold']:.0%}"))
    note = Text(
        "Each derating and outage lasts the whole period. A surplus is rent less payouts.",
        "Cada reducción y cada salida dura todo el periodo. El excedente es la renta menos los pagos.",
    )
    return Report(
        Text("Revenue adequacy", "Suficiencia de ingresos"),
        _answer(finding),
        [_situations(finding), _causes(finding), *_shares(finding), _days(finding)],
        headlines,
        note + finding.rule.description,
    )


def _answer(finding: Finding) -> Text:
    held, worst = finding.held, finding.worst
    values = {"all": len(held), "short": int((~held["adequate"]).sum()), "worst": finding.labels[worst["situation"]]}
    if not values["short"]:
        return Text(
            "The rent funds the rights in every situation tried ({all}); the smallest surplus over the period is "
            "{x} ({worst}).",
            "La renta cubre los derechos en cada situación probada ({all}); el menor excedente del periodo es "
            "{x} ({worst}).",
            x=money(max(round(worst["surplus"], 2), 0), finding.currency),
            **values,
        )
    return Text(
        "The rent falls short of the payouts in {short} of {all} situations, by up to {x} ({worst}), "
        "and the largest deficit there is on {element}.",
        "La renta no cubre los pagos en {short} de {all} situaciones, hasta por {x} ({worst}), "
        "y el mayor déficit en ese caso está en {element}.",
        x=money(-worst["surplus"], finding.currency),
        element=_element(finding.causes.index[0]),
        **values,
    )


def _by_component(finding: Finding) -> Text:
    """As planned, where losses count."""
    (congestion, losses), causes = finding.result.components["surplus"].iloc[:2], finding.result.causes
    net = Text(
        "The rent is the CVT, which leaves out national trade, so the surplus is the net CVT.",
        "La renta es el CVT, que excluye el comercio nacional, así que el excedente es el CVT neto.",
    )
    parts = Text(
        "As planned, the surplus is {a} from congestion and {b} from losses.",
        "Según lo previsto, el excedente es de {a} por congestión y {b} por pérdidas.",
        a=money(congestion, finding.currency),
        b=money(losses, finding.currency),
    )
    planned = causes[causes["as_held"] & (causes["situation"] == finding.held["situation"].iloc[0])]
    national = -planned["national"][planned["kind"] == "prices"].sum()
    unfunded = Text(
        "Rights earn {x} from the marginal losses of national flows, which no regional trade pays for.",
        "Los derechos cobran {x} por las pérdidas marginales de los flujos nacionales, que el MER no recauda.",
        x=money(national, finding.currency),
    )
    wanted = ((net, finding.is_net), (parts, abs(losses) > HALF_A_CENT), (unfunded, national > HALF_A_CENT))
    return sum((sentence for sentence, applies in wanted if applies), NOTHING)


def _element(name: str) -> Label:
    return name or Text("the loss components", "los componentes de pérdidas")


def _break_even(finding: Finding) -> Text:
    held = finding.held
    if held["break_even_share"].isna().all():
        return NOTHING
    return Text(
        "The rights take {sold:.0%} of their most loaded limit. Scaled together, they are funded in every situation "
        "up to {most:.0%}.",
        "Los derechos ocupan el {sold:.0%} de su límite más cargado. Escalados en conjunto, quedan cubiertos en todas "
        "las situaciones hasta el {most:.0%}.",
        sold=held["share_sold"].iloc[0],
        most=max(int(100 * held["break_even_share"].min() + 1e-6), 0) / 100,
    )


def _situations(finding: Finding) -> Section:
    held, currency = finding.held, finding.currency
    table = held.assign(situation=held["situation"].map(finding.labels))
    sentence = Text(
        "As planned, the market collects {rent} and the rights are owed {payouts}.",
        "Según lo previsto, el mercado recauda {rent} y a los derechos les corresponden {payouts}.",
        rent=money(held["rent"].iloc[0], currency),
        payouts=money(held["payouts"].iloc[0], currency),
    )
    bars = table[["rent", "payouts"]].set_axis(list(table["situation"])).set_axis([RENT, PAYOUTS], axis=1)
    headings = {
        "situation": SITUATION,
        "surplus": unit("Surplus", "Excedente", currency),
        "funding_ratio": Text("Rent over payouts", "Renta entre pagos"),
        "days_short": Text("Days short", "Días con déficit"),
        "unserved_mwh": unit("Unserved load", "Demanda no servida", "MWh"),
    }
    formats = {"surplus": ",.0f", "funding_ratio": ".1%", "unserved_mwh": ",.0f"}
    chart = Bars(bars.head(MAX_SHOWN), unit("Amount", "Monto", currency))
    title = Text("Rent against payouts", "Renta frente a pagos")
    return Section(title, sentence + _by_component(finding), chart, Table(table, headings, formats), "situations")


def _causes(finding: Finding) -> Section:
    causes, currency = finding.causes, finding.currency
    used = [name for name in CAUSES if (causes[name].abs() > HALF_A_CENT).any()]
    table = causes.assign(element=[_element(name) for name in causes.index])
    sentence = Text(
        "In the worst situation ({worst}), the parts of all the limits add up to a surplus of {surplus}.",
        "En la peor situación ({worst}), las partes de todas las restricciones suman un excedente de {surplus}.",
        worst=finding.labels[finding.worst["situation"]],
        surplus=money(round(finding.worst["surplus"], 2), currency),
    )
    surplus = unit("Surplus", "Excedente", currency)
    bars = table[used].set_axis(list(table["element"])).rename(columns=CAUSE_NAMES)
    headings = {"element": Text("Branch or interface", "Línea o enlace")}
    headings |= {name: unit(CAUSE_NAMES[name].en, CAUSE_NAMES[name].es, currency) for name in used}
    shown = Table(table, headings | {"surplus": surplus}, dict.fromkeys([*used, "surplus"], ",.0f"))
    title = Text("Where the difference comes from", "De dónde viene la diferencia")
    return Section(title, sentence, Bars(bars, surplus, stacked=True), shown, "causes")


def _shares(finding: Finding) -> list[Section]:
    outcomes = finding.result.outcomes
    if outcomes["share_sold"].nunique() < 2:
        return []
    ratios = 100 * outcomes.pivot(index="situation", columns="share_sold", values="funding_ratio") - 100
    ratios = ratios.loc[finding.held["situation"].head(MAX_SHOWN)]
    chart = HeatMap(
        ratios.rename(index=finding.labels, columns=lambda share: f"{round(100 * share, 1):g}%"),
        Text("Surplus (% of the payouts)", "Excedente (% de los pagos)"),
        columns=Text("Share of capacity sold", "Proporción de la capacidad vendida"),
    )
    title = Text("How much capacity can be sold", "Cuánta capacidad puede venderse")
    return [Section(title, _break_even(finding), chart, name="shares")]


def _days(finding: Finding) -> Section:
    days, worst = finding.result.days, finding.worst
    own = days[days["situation"] == worst["situation"]].set_index("date")
    sentence = Text(
        "In the worst situation ({worst}), the rent falls short on {short:,} of {days:,} days.",
        "En la peor situación ({worst}), la renta no alcanza en {short:,} de {days:,} días.",
        worst=finding.labels[worst["situation"]],
        short=worst["days_short"],
        days=len(own),
    )
    lines = own[["rent", "payouts"]].set_axis([RENT, PAYOUTS], axis=1)
    chart = Lines(lines, unit("Daily amount", "Monto diario", finding.currency))
    return Section(Text("Day by day", "Día a día"), sentence, chart, name="days")
