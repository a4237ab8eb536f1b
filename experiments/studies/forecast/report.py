"""What the forecast says: its printed summary and its report."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from experiments.studies.forecast.tables import ForecastResult
from experiments.studies.wording import RULES, SIGN, in_unit, printed
from simulator.report.charts import Bands, Bars, Histogram
from simulator.report.model import Report, Section, Table
from simulator.report.text import NOTHING, Label, Text, short_month
from simulator.summary import aligned

BANDS = {"p5": "P5", "p50": "P50", "p95": "P95"}
TOO_NARROW = 0.8  # a band that should hold nine times in ten, and held less often than this
ALL = Text("all", "todos")


@dataclass(frozen=True)
class Terms:
    rule: str
    currency: str
    start: dt.date
    end: dt.date
    history: tuple[dt.date, dt.date] | None = None  # the prices that a bootstrap drew from
    block_days: int = 0


def summary(result: ForecastResult, terms: Terms) -> Iterator[str]:
    yield printed(answer(result, terms))
    yield printed(_reliability(result, terms))
    yield f"Monthly cash, {terms.currency}. {RULES[terms.rule].en}"
    rows = [
        (row.month, *(f"{figure:z,.0f}" for figure in (row.mean, row.p5, row.p50, row.p95)))
        for row in result.monthly.itertuples()
    ]
    yield from aligned(("month", "mean", *BANDS.values()), rows)
    if result.break_even is not None:
        yield f"Break-even bids, {terms.currency}/MWh:"
        rows = [
            (
                row.source,
                row.sink,
                *("all" if pd.isna(each) else str(each) for each in (row.season, row.block)),
                *(f"{figure:z,.2f}" for figure in (row.break_even_bid, row.p5, row.p95)),
            )
            for row in result.break_even.itertuples()
        ]
        yield from aligned(("source", "sink", "season", "block", "bid", "P5", "P95"), rows, 4)


def answer(result: ForecastResult, terms: Terms) -> Text:
    net = result.totals.iloc[0]
    return Text(
        "From {a} to {b} expect to {verb} {mean:short} {unit}{cost}; nine scenarios in ten give cash between "
        "{low:short} {unit} and {high:short} {unit}.",
        "Del {a} al {b} espere {verb} {mean:short} {unit}{cost}; nueve de cada diez escenarios dan un flujo entre "
        "{low:short} {unit} y {high:short} {unit}.",
        a=terms.start,
        b=terms.end,
        verb=Text("be paid", "cobrar") if net["mean"] >= 0 else Text("pay", "pagar"),
        mean=abs(net["mean"]),
        cost=Text(", counting what the rights cost", ", incluido el costo de los derechos")
        if result.monthly["cost"].any()
        else NOTHING,
        low=net["p5"],
        high=net["p95"],
        unit=terms.currency,
    )


def forecast_report(result: ForecastResult, terms: Terms) -> Report:
    net, draws = result.totals.iloc[0], int(result.cash_flows["scenario"].max())
    method = Text("{n:,d} scenarios of the dispatch.", "{n:,d} escenarios del despacho.", n=draws)
    if terms.history:
        method = Text(
            "{n:,d} scenarios, drawn in blocks of {days} days of the same season from the prices of {a} to {b}.",
            "{n:,d} escenarios, tomados en bloques de {days} días de la misma temporada de los precios del {a} al {b}.",
            n=draws,
            days=terms.block_days,
            a=terms.history[0],
            b=terms.history[1],
        )
    return Report(
        title=Text("What will I be paid?", "¿Cuánto me pagarán?"),
        answer=answer(result, terms),
        sections=[_monthly(result, terms), _backtest(result, terms), _total(result, terms), *_bids(result, terms)],
        headlines=[
            (name, Text("{x:short} {unit}", "{x:short} {unit}", x=net[column], unit=terms.currency))
            for column, name in BANDS.items()
        ],
        note=method + RULES[terms.rule] + SIGN,
    )


def _reliability(result: ForecastResult, terms: Terms) -> Text:
    if terms.history is None:
        return Text(
            "The bands are only as wide as the uncertainty set for the scenarios, and are not tested.",
            "Las bandas solo reflejan la incertidumbre fijada para los escenarios, y no están probadas.",
        )
    if result.backtest is None:
        return Text(
            "The bands are not tested: that takes a whole month of varying prices after 28 days of the same season.",
            "Las bandas no están probadas: falta un mes completo de precios variables tras 28 días de su temporada.",
        )
    whole = result.backtest["part"] == "portfolio"
    months, paths = result.backtest["held"][whole], result.backtest["held"][~whole]
    tested = Text(
        "Forecast from earlier days only, the band from P5 to P95 held your portfolio's cash in {a} of {n} past "
        "months, and a single path's in {b:,d} of {m:,d}; it should nine times in ten.",
        "Pronosticada solo con días anteriores, la banda de P5 a P95 contuvo el flujo de su portafolio en {a} de {n} "
        "meses pasados, y el de una sola ruta en {b:,d} de {m:,d}; debería hacerlo nueve de cada diez veces.",
        a=int(months.sum()),
        n=len(months),
        b=int(paths.sum()),
        m=len(paths),
    )
    narrow = Text("Take the bands as too narrow.", "Considere que las bandas son demasiado estrechas.")
    return tested + (narrow if min(months.mean(), paths.mean()) < TOO_NARROW else NOTHING)


def _monthly(result: ForecastResult, terms: Terms) -> Section:
    monthly = result.monthly
    low, high = monthly.loc[monthly["p5"].idxmin()], monthly.loc[monthly["p95"].idxmax()]
    return Section(
        Text("Month by month", "Mes a mes"),
        Text(
            "The lowest P5 is {x:short} {unit}, in {a}; the highest P95 is {y:short} {unit}, in {b}.",
            "El P5 más bajo es {x:short} {unit}, en {a}; el P95 más alto es {y:short} {unit}, en {b}.",
            x=low["p5"],
            a=short_month(low["month"]),
            y=high["p95"],
            b=short_month(high["month"]),
            unit=terms.currency,
        ),
        Bands(monthly.set_index("month")[list(BANDS)].rename(columns=BANDS), _monthly_cash(terms)),
        Table(
            monthly.assign(month=[short_month(each) for each in monthly["month"]]),
            {"month": Text("Month", "Mes"), "mean": in_unit("Mean", "Media", terms.currency), **BANDS},
            dict.fromkeys(("mean", *BANDS), ",.0f"),
        ),
        name="monthly",
    )


def _backtest(result: ForecastResult, terms: Terms) -> Section:
    title, sentence = Text("How far to trust the bands", "Cuánto confiar en las bandas"), _reliability(result, terms)
    if result.backtest is None:
        return Section(title, sentence)
    months = result.backtest[result.backtest["part"] == "portfolio"].set_index("month")
    columns = {"p5": "P5", "actual": Text("Actual", "Real"), "p95": "P95"}
    return Section(
        title, sentence, Bars(months[list(columns)].rename(columns=columns), _monthly_cash(terms)), name="backtest"
    )


def _total(result: ForecastResult, terms: Terms) -> Section:
    sums, net = result.cash_flows.groupby("scenario")[["positions", "amount"]].sum(), result.totals.iloc[0]
    names = {"amount": Text("Your portfolio", "Su portafolio")}
    if len(result.totals) == 3:
        names = {"positions": Text("Without rights", "Sin derechos"), "amount": Text("With rights", "Con derechos")}
    return Section(
        Text("The whole period", "Todo el periodo"),
        Text(
            "Cash is negative in {x:.1%} of the scenarios. The months' percentiles do not add up to the period's.",
            "El flujo es negativo en {x:.1%} de los escenarios. Los percentiles de los meses no suman los del periodo.",
            x=net["share_negative"],
        ),
        Histogram(
            sums[list(names)].rename(columns=names),
            in_unit("Total cash", "Flujo total", terms.currency),
            Text("Scenarios", "Escenarios"),
            {"P5": net["p5"], "P95": net["p95"]},
        ),
        name="total",
    )


def _bids(result: ForecastResult, terms: Terms) -> Iterator[Section]:
    if result.break_even is None:
        return
    bids = result.break_even.sort_values("amount", key=abs, ascending=False, kind="stable")
    periods = {name: [ALL if pd.isna(each) else str(each) for each in bids[name]] for name in ("season", "block")}
    headings: dict[str, Label] = {
        "source": Text("Source", "Origen"),
        "sink": Text("Sink", "Destino"),
        "season": Text("Season", "Temporada"),
        "block": Text("Block", "Bloque"),
        "break_even_bid": in_unit("Break-even bid", "Oferta de equilibrio", f"{terms.currency}/MWh"),
        "p5": "P5",
        "p95": "P95",
    }
    yield Section(
        Text("Break-even bids", "Ofertas de equilibrio"),
        Text(
            "At its break-even bid a right is expected to pay back its cost. At P5 it does so in 95% of the scenarios.",
            "A su oferta de equilibrio, un derecho recupera su costo en promedio. A P5, en 95% de los escenarios.",
        ),
        table=Table(bids.assign(**periods), headings, dict.fromkeys(("break_even_bid", "p5", "p95"), ",.2f")),
    )


def _monthly_cash(terms: Terms) -> Text:
    return in_unit("Monthly cash", "Flujo mensual", terms.currency)
