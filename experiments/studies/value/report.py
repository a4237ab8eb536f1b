"""What the study of value says: its printed summary and its report."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from experiments.studies.rules.rule import Rule
from experiments.studies.wording import SIGN, printed
from simulator.base.language import tr, tr_plural
from simulator.base.summary import aligned
from simulator.report.charts import Bars
from simulator.report.model import Report, Section, Table
from simulator.report.money import money, unit
from simulator.report.text import NOTHING, Label, Text

if TYPE_CHECKING:
    from experiments.studies.value.study import ValueResult

MAX_BARS = 10
BASES = {"": "", "auction": Text("auction", "subasta"), "forecast": Text("forecast", "pronóstico")}
CAUSES = {
    "losses": Text("Losses", "Pérdidas"),
    "supplied_losses": Text("Losses supplied", "Pérdidas aportadas"),
    "energy": Text("Energy", "Energía"),
    "rule": Text("The payout rule", "La regla de pago"),
}
COST, PAID = Text("Cost", "Costo"), Text("Paid so far", "Cobrado a la fecha")


def summary(result: ValueResult, last_day: dt.date, rule: Rule, currency: str) -> Iterator[str]:
    yield printed(_answer(result, last_day, currency))
    rows = [
        (row.right, *(f"{each:z,.0f}" for each in (row.cost, row.paid, row.rest_value, row.result)))
        for row in _largest(result.right_results, "result").itertuples()
    ]
    yield from aligned((tr_plural("right", "rights", 1), tr("cost"), tr("paid so far"), tr("rest"), tr("result")), rows)
    if result.causes is not None and len(result.causes):
        yield printed(_cause_sentence(_by_cause(result.causes), currency))


def value_report(result: ValueResult, last_day: dt.date, rule: Rule, currency: str) -> Report:
    sums = result.right_results[["cost", "paid", "rest_value", "result"]].sum()
    names = (COST, PAID, Text("The rest is worth", "Valor del resto"), Text("Result", "Resultado"))
    undiscounted = Text("No amount is discounted.", "Ningún monto está descontado.")
    return Report(
        Text("Each right's result to date", "Resultado a la fecha de cada derecho"),
        _answer(result, last_day, currency),
        [_rights(result, currency), *_causes(result, currency), *_prices(result, currency)],
        [(name, money(amount, currency)) for name, amount in zip(names, sums, strict=True)],
        rule.description + SIGN + undiscounted,
    )


def _answer(result: ValueResult, last_day: dt.date, currency: str) -> Text:
    sums = result.right_results.select_dtypes("number").sum()
    so_far = Text(
        "Up to {day}, the rights were paid {paid}, and those days cost {cost}.",
        "Hasta el {day}, los derechos cobraron {paid}, y esos días costaron {cost}.",
        day=last_day,
        paid=money(sums["paid"], currency),
        cost=money(sums["cost_to_date"], currency),
    )
    rest = Text(
        "The remaining days are worth {rest}, so the whole result is {result}.",
        "Los días restantes valen {rest}, así que el resultado total es {result}.",
        rest=money(sums["rest_value"], currency),
        result=money(sums["result"], currency),
    )
    return so_far + (rest if sums["mwh_left"] else NOTHING)


def _largest(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table.sort_values(column, key=abs, ascending=False, kind="stable")


def _rights(result: ValueResult, currency: str) -> Section:
    table = _largest(result.right_results, "result")
    amounts = {
        "cost": unit("Cost", "Costo", currency),
        "paid": unit("Paid so far", "Cobrado", currency),
        "rest_value": unit("The rest", "El resto", currency),
        "result": unit("Result", "Resultado", currency),
    }
    headings = {"right": Text("Right", "Derecho"), **amounts, "rest_basis": Text("Rest by", "Resto según")}
    bars = table.head(MAX_BARS).set_index("right").assign(cost=lambda own: -own["cost"])
    names = {"cost": COST, "paid": PAID, "rest_value": Text("The rest", "El resto")}
    return Section(
        Text("Right by right", "Derecho por derecho"),
        Text(
            "A right's result is what it has been paid, plus what the rest is worth, less its cost.",
            "El resultado de un derecho es lo cobrado, más el valor del resto, menos su costo.",
        ),
        Bars(bars[list(names)].rename(columns=names), unit("Amount", "Monto", currency), stacked=True),
        Table(table.assign(rest_basis=table["rest_basis"].map(BASES)), headings, dict.fromkeys(amounts, ",.0f")),
        "rights",
    )


def _by_cause(causes: pd.DataFrame) -> pd.Series:
    sums = _largest(causes.groupby(["kind", "element"], as_index=False)["amount"].sum(), "amount")
    names: list[Label] = [row.element or CAUSES[row.kind] for row in sums.itertuples()]
    return sums["amount"].set_axis(names)


def _cause_sentence(by_cause: pd.Series, currency: str) -> Text:
    largest = [
        Text("{name} ({x})", "{name} ({x})", name=name, x=money(amount, currency))
        for name, amount in by_cause.head(3).items()
    ]
    return Text("The largest causes of the payout: {x}.", "Las mayores causas del pago: {x}.", x=largest)


def _causes(result: ValueResult, currency: str) -> Iterator[Section]:
    if result.causes is not None and len(result.causes):
        by_cause = _by_cause(result.causes)
        chart = Bars(by_cause.head(MAX_BARS).to_frame(PAID), unit("Paid so far", "Cobrado a la fecha", currency))
        title = Text("What pays the rights", "Qué paga los derechos")
        yield Section(title, _cause_sentence(by_cause, currency), chart, name="causes")


def _prices(result: ValueResult, currency: str) -> Iterator[Section]:
    if not result.by_path["cost"].any():
        return
    paths, holders = _largest(result.by_path, "cost"), _largest(result.by_holder, "cost")
    names = {"price": Text("Price", "Precio"), "paid_per_mwh": Text("Payout", "Pago")}
    bars = paths[list(names)].set_axis(paths["source"] + " \N{EN DASH} " + paths["sink"]).rename(columns=names)
    headings = {
        "holder": Text("Holder", "Titular"),
        "price": unit("Price", "Precio", f"{currency}/MWh"),
        "paid_per_mwh": unit("Payout", "Pago", f"{currency}/MWh"),
        "net": unit("Net", "Neto", currency),
    }
    yield Section(
        Text("Prices against payouts", "Precios frente a pagos"),
        Text(
            "So far, {a} of {n} paths have paid more than they cost. Legacy rights are left out.",
            "A la fecha, {a} de {n} rutas han pagado más de lo que costaron. No se incluyen los derechos legados.",
            a=int((paths["net"] > 0).sum()),
            n=len(paths),
        ),
        Bars(bars.head(MAX_BARS), f"{currency}/MWh"),
        Table(holders, headings, {"price": ",.2f", "paid_per_mwh": ",.2f", "net": ",.0f"})
        if len(holders) > 1
        else None,
        "prices",
    )
