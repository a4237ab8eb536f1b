"""The answer of the comparison, for the terminal and for the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from experiments.studies.compare.regimes import CLEARED, GIVEN, HINDSIGHT, NAMES, LeftOut, Regime
from experiments.studies.compare.transaction import Transaction
from experiments.studies.profiles.volumes import NO_PROFILE
from experiments.studies.wording import printed
from simulator.base.language import tr
from simulator.base.summary import aligned
from simulator.report.charts import Bars, Histogram, Lines
from simulator.report.model import Report, Section, Table
from simulator.report.money import money, unit
from simulator.report.text import NOTHING, Text, span

HOW = {
    "unhedged": Text("unhedged", "sin cobertura"),
    "dft": Text("with a DFT", "con un DFT"),
    "firm_right": Text("with a firm right", "con un derecho firme"),
    "tariff": Text("under the 1998 tariff", "con la tarifa de 1998"),
}
PART_NAMES = {
    "price_difference": Text("Price difference", "Diferencia de precios"),
    "right_payout": Text("Paid by the right", "Pago del derecho"),
    "right_cost": Text("Cost of the right", "Costo del derecho"),
    "tariff_bill": Text("Wheeling bill", "Factura de porteo"),
}
BASES = {
    GIVEN: Text(" at an assumed price", " a un precio supuesto"),
    CLEARED: Text(" from its auction", " de su subasta"),
    HINDSIGHT: Text(" costed with hindsight", " valorado a posteriori"),
}
REGIME = Text("Regime", "Régimen")
NOT_COUNTED = Text(
    "Costs are positive when you pay. The markets' regulated network charges are not counted, although the 1998 tariff "
    "includes the network's cost; nor is a firm right's priority in curtailments.",
    "Los costos son positivos cuando usted paga. No se cuentan los cargos regulados de red de los mercados, aunque la "
    "tarifa de 1998 incluye el costo de la red; tampoco la prioridad del derecho firme ante los recortes.",
)


@dataclass(frozen=True, eq=False)
class Comparison:
    transaction: Transaction
    regimes: Sequence[Regime]
    left_out: Sequence[LeftOut]
    outcomes: pd.DataFrame
    daily: pd.DataFrame  # cost: days by regimes
    currency: str


def summary(comparison: Comparison) -> tuple[str, ...]:
    rows = [
        [
            printed(_name(row.regime)),
            f"{row.cost:z,.0f}",
            f"{row.cost_per_mwh:z,.2f}",
            _std(row.std),
            f"{-row.cvar:z,.0f}",
        ]
        for row in comparison.outcomes.itertuples()
    ]
    cost = tr("cost {currency}", currency=comparison.currency)
    return (
        printed(_answer(comparison)),
        *aligned([tr("regime"), cost, tr("per MWh"), tr("daily std"), tr("worst 5% of days")], rows),
        *(f"{printed(_name(each.name))}: {printed(each.assumption)}" for each in comparison.regimes[1:]),
        *(printed(_left_out(each)) for each in comparison.left_out),
    )


def compare_report(comparison: Comparison) -> Report:
    per_mwh, days = f"{comparison.currency}/MWh", comparison.daily.index
    return Report(
        Text("One transaction under each regime", "Una transacción bajo cada régimen"),
        _answer(comparison),
        [_side_by_side(comparison), _make_up(comparison), *_days(comparison)],
        headlines=[
            (_name(row.regime), Text("{x:,.2f} {unit}", "{x:,.2f} {unit}", x=row.cost_per_mwh, unit=per_mwh))
            for row in comparison.outcomes.itertuples()
        ],
        note=sum(map(_left_out, comparison.left_out), span(days[0].date(), days[-1].date())) + NOT_COUNTED,
        leads=True,
    )


def _std(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}"


def _answer(comparison: Comparison) -> Text:
    positions, outcomes = comparison.transaction.positions, comparison.outcomes
    first = positions.iloc[0]
    what = Text("{mw} MW from {a} to {b}", "{mw} MW de {a} a {b}", mw=first["mw"], a=first["source"], b=first["sink"])
    if first["profile"] != NO_PROFILE:
        what = Text("the energy of {name}", "la energía de {name}", name=first["position"])
    if len(positions) > 1:
        what = Text("the energy of {n} positions", "la energía de {n} posiciones", n=len(positions))
    costs = [
        Text("{x:,.2f} {how}{why}", "{x:,.2f} {how}{why}", x=cost, how=_how(regime.name), why=_basis(regime))
        for regime, cost in zip(comparison.regimes, outcomes["cost_per_mwh"], strict=True)
    ]
    std = outcomes["std"].round(2)
    steadiest = [_how(name) for name in outcomes["regime"][std == std.min()]]
    risk = Text("; daily cost varies least {how}", "; el costo diario varía menos {how}", how=steadiest)
    return Text(
        "Moving {what} costs, in {currency} per MWh, {costs}{risk}.",
        "Transportar {what} cuesta, en {currency} por MWh, {costs}{risk}.",
        what=what,
        currency=comparison.currency,
        costs=costs,
        risk=risk if 0 < len(steadiest) < len(outcomes) else NOTHING,
    )


def _name(regime: str) -> Text:
    return NAMES.get(regime) or Text("Right of {name}", "Derecho de {name}", name=regime)


def _how(regime: str) -> Text:
    return HOW.get(regime) or Text("with a right of {name}", "con un derecho de {name}", name=regime)


def _basis(regime: Regime) -> Text:
    """Of several, the one that is least to be trusted."""
    return next((BASES[basis] for basis in (HINDSIGHT, GIVEN, CLEARED) if basis in regime.bases), NOTHING)


def _left_out(regime: LeftOut) -> Text:
    return Text("{name} is left out: {why}.", "{name} queda fuera: {why}.", name=_name(regime.name), why=regime.reason)


def _side_by_side(comparison: Comparison) -> Section:
    outcomes, currency = comparison.outcomes, comparison.currency
    table = outcomes.assign(regime=outcomes["regime"].map(_name), mean=-outcomes["mean"], cvar=-outcomes["cvar"])
    headings = {
        "regime": REGIME,
        "cost": unit("Cost", "Costo", currency),
        "cost_per_mwh": unit("Cost", "Costo", f"{currency}/MWh"),
        "std": unit("Daily standard deviation", "Desviación estándar diaria", currency),
        "cvar": unit("Worst 5% of days", "Peor 5% de los días", currency),
        "variance_reduction": Text("Variance removed", "Varianza eliminada"),
    }
    bars = table[["mean", "cvar"]].set_axis(list(table["regime"]))
    bars.columns = [
        Text("Mean day", "Día medio"),
        Text("Mean of the worst 5% of days", "Media del peor 5% de los días"),
    ]
    sentence = Text(
        "Unhedged, a mean day costs {mean} and the worst 5% of days {worst} each.",
        "Sin cobertura, un día medio cuesta {mean} y el peor 5% de los días, {worst} cada uno.",
        mean=money(table["mean"][0], currency),
        worst=money(table["cvar"][0], currency),
    )
    formats = dict.fromkeys(("cost", "std", "cvar"), ",.0f") | {"cost_per_mwh": ",.2f", "variance_reduction": ".1%"}
    chart = Bars(bars, unit("Daily cost", "Costo diario", currency))
    return Section(Text("Cost and risk", "Costo y riesgo"), sentence, chart, Table(table, headings, formats), "risk")


def _make_up(comparison: Comparison) -> Section:
    outcomes = comparison.outcomes
    parts = outcomes[list(PART_NAMES)].div(outcomes["mwh"], axis=0).set_axis(list(outcomes["regime"].map(_name)))
    sentences = [
        Text("{name}: {what}", "{name}: {what}", name=_name(each.name), what=each.assumption)
        for each in comparison.regimes
    ]
    chart = Bars(
        parts.loc[:, parts.any()].rename(columns=PART_NAMES),
        unit("Cost", "Costo", f"{comparison.currency}/MWh"),
        stacked=True,
    )
    title = Text("What each cost is made of", "De qué se compone cada costo")
    return Section(title, sum(sentences, NOTHING), chart, name="make_up")


def _days(comparison: Comparison) -> list[Section]:
    daily, cost = comparison.daily, unit("Daily cost", "Costo diario", comparison.currency)
    by_day = Text(
        "A DFT pays back congestion and leaves the cost of losses. A firm right pays back the whole price difference.",
        "Un DFT devuelve la congestión y deja el costo de las pérdidas. Un derecho firme devuelve toda la diferencia "
        "de precios.",
    )
    spread = Text(
        "Unhedged, a day costs from {low} to {high}.",
        "Sin cobertura, un día cuesta entre {low} y {high}.",
        low=money(daily["unhedged"].min(), comparison.currency),
        high=money(daily["unhedged"].max(), comparison.currency),
    )
    varying = daily[[name for name in ("unhedged", "dft") if name in daily]].rename(columns=_name)
    histogram = Histogram(varying, cost, Text("Days", "Días"))
    return [
        Section(Text("Day by day", "Día a día"), by_day, Lines(daily.rename(columns=_name), cost), name="days"),
        Section(Text("The spread of daily cost", "La dispersión del costo diario"), spread, histogram, name="spread"),
    ]
