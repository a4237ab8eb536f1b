"""What the forecast says: its printed summary and its report."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from experiments.studies.forecast.backtest import MIN_HISTORY_DAYS, PORTFOLIO
from experiments.studies.forecast.bids import RENEWAL
from experiments.studies.forecast.tables import ForecastResult
from experiments.studies.rules.rule import Rule
from experiments.studies.settings import ForecastSettings
from experiments.studies.wording import SIGN, in_unit, printed
from simulator.base.language import tr, tr_plural
from simulator.base.summary import aligned
from simulator.report.charts import Bands, HeatMap, Histogram, Lines
from simulator.report.model import Report, Section, Table
from simulator.report.text import NOTHING, Label, Text, short_month

BANDS = {"p5": "P5", "p50": "P50", "p95": "P95"}
TOO_NARROW = 0.8  # a band that should hold nine times in ten, and held less often than this
PROMISED = 0.9
ALL, ALL_SEASONS = Text("all", "todos"), Text("all", "todas")
SEASON, BLOCK = Text("Season", "Temporada"), Text("Block", "Bloque")


@dataclass(frozen=True)
class Terms:
    rule: Rule
    currency: str
    start: dt.date
    end: dt.date
    settings: ForecastSettings
    history: tuple[dt.date, dt.date] | None = None  # the prices that were drawn from
    tested_at_horizon: bool = False
    bid_term: tuple[dt.date, dt.date] | None = None


def summary(result: ForecastResult, terms: Terms) -> Iterator[str]:
    yield printed(answer(result, terms))
    yield printed(_reliability(result, terms))
    if result.out_of_pocket is not None:
        yield printed(_out_of_pocket_sentence(result.out_of_pocket, terms))
    yield tr("Monthly cash, {currency}.", currency=terms.currency) + " " + printed(terms.rule.description)
    rows = [
        (row.month, *(f"{figure:z,.0f}" for figure in (row.mean, row.p5, row.p50, row.p95)))
        for row in result.monthly.itertuples()
    ]
    yield from aligned((tr_plural("month", "months", 1), tr("mean"), *BANDS.values()), rows)
    if result.break_even is not None:
        yield tr("Break-even bids, {currency}/MWh:", currency=terms.currency)
        yield from _bid_lines(result.break_even, terms)
    if len(renewals := _renewals(result)):
        yield tr(
            "Renewal for the whole of {year}, {currency}/MWh:",
            year=renewals["start"].iloc[0].year,
            currency=terms.currency,
        )
        yield from _bid_lines(renewals, terms)
    if terms.bid_term:
        yield printed(_bids_sentence(terms))


def _bid_lines(table: pd.DataFrame, terms: Terms) -> list[str]:
    rows = [
        (
            row.source,
            row.sink,
            printed(ALL_SEASONS) if pd.isna(row.season) else str(row.season),
            printed(ALL) if pd.isna(row.block) else str(row.block),
            *(f"{day:%Y-%m-%d}" for day in (row.start, row.end)),
            *(f"{figure:z,.2f}" for figure in (row.break_even_bid, row.p5, row.p95, row.bid_at_risk)),
            ""
            if pd.isna(row.loss_probability)
            else tr("{share:.0%} at {price:z,.2f}", share=row.loss_probability, price=row.tested_price),
        )
        for row in table.itertuples()
    ]
    path = tr("source"), tr("sink"), tr("season"), tr("block"), tr("from"), tr("to")
    at_risk = tr("{percent:g}% risk", percent=100 * terms.settings.risk)
    return aligned((*path, tr_plural("bid", "bids", 1), "P5", "P95", at_risk, tr("loss")), rows, 6)


def _renewals(result: ForecastResult) -> pd.DataFrame:
    """The whole year of renewal, for each path and block that is held."""
    if result.path_values is None or result.break_even is None:
        return pd.DataFrame()
    values = result.path_values
    held = result.break_even[["source", "sink", "block"]].drop_duplicates()
    return values[(values["term"] == RENEWAL) & values["season"].isna()].merge(held)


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
    if terms.history and terms.settings.method == "calibrated":
        method = Text(
            "{n:,d} scenarios: real days of the prices of {a} to {b}, with shifts of level like those seen in them.",
            "{n:,d} escenarios: días reales de los precios del {a} al {b}, con cambios de nivel como los observados.",
            n=draws,
            a=terms.history[0],
            b=terms.history[1],
        )
    elif terms.history:
        method = Text(
            "{n:,d} scenarios, drawn in blocks of {days} days of the same season from the prices of {a} to {b}.",
            "{n:,d} escenarios, tomados en bloques de {days} días de la misma temporada de los precios del {a} al {b}.",
            n=draws,
            days=terms.settings.block_days,
            a=terms.history[0],
            b=terms.history[1],
        )
    return Report(
        title=Text("What will I be paid?", "¿Cuánto me pagarán?"),
        answer=answer(result, terms),
        sections=[
            _monthly(result, terms),
            _backtest(result, terms),
            _total(result, terms),
            *_paydays(result, terms),
            *_bids(result, terms),
        ],
        headlines=[
            (name, Text("{x:short} {unit}", "{x:short} {unit}", x=net[column], unit=terms.currency))
            for column, name in BANDS.items()
        ],
        note=method + terms.rule.description + SIGN,
    )


def _reliability(result: ForecastResult, terms: Terms) -> Text:
    if terms.history is None:
        return Text(
            "The bands are only as wide as the uncertainty set for the scenarios, and are not tested.",
            "Las bandas solo reflejan la incertidumbre fijada para los escenarios, y no están probadas.",
        )
    if result.backtest is None and terms.settings.method == "bootstrap":
        return Text(
            "The bands are not tested: that takes a whole month of varying prices after 28 days of the same season.",
            "Las bandas no están probadas: falta un mes completo de precios variables tras 28 días de su temporada.",
        )
    if result.backtest is None:
        return Text(
            "The bands are not tested: the history is too short, or its prices do not vary. A test takes a whole month "
            "after {n} days of prices.",
            "Las bandas no están probadas: el historial es demasiado corto, o sus precios no varían. Una prueba "
            "requiere un mes completo tras {n} días de precios.",
            n=MIN_HISTORY_DAYS,
        )
    whole = result.backtest["part"] == PORTFOLIO
    periods, paths = result.backtest["held"][whole], result.backtest["held"][~whole]
    too_short = Text(
        "The history is too short to test a forecast this far ahead, so this is the record one month ahead.",
        "El historial es demasiado corto para probar un pronóstico a este plazo; este es el resultado a un mes.",
    )
    counts = {"a": int(periods.sum()), "n": len(periods), "b": int(paths.sum()), "m": len(paths), "share": paths.mean()}
    tested = Text(
        "Forecast from earlier days only, the band from P5 to P95 held your portfolio's cash in {a} of {n} past "
        "months, and a single path's in {b:,d} of {m:,d} ({share:.0%}); it should hold 90% of the time.",
        "Pronosticada solo con días anteriores, la banda de P5 a P95 contuvo el flujo de su portafolio en {a} de {n} "
        "meses pasados, y el de una sola ruta en {b:,d} de {m:,d} ({share:.0%}); debería hacerlo el 90% de las veces.",
        **counts,
    )
    if terms.tested_at_horizon:
        tested = Text(
            "Forecast from earlier days only, the band from P5 to P95 held your portfolio's cash in {a} of {n} past "
            "periods of this length, and a single path's in {b:,d} of {m:,d} ({share:.0%}); it should hold 90% of the "
            "time.",
            "Pronosticada solo con días anteriores, la banda de P5 a P95 contuvo el flujo de su portafolio en {a} de "
            "{n} periodos pasados de igual duración, y el de una sola ruta en {b:,d} de {m:,d} ({share:.0%}); debería "
            "hacerlo el 90% de las veces.",
            **counts,
        )
    if periods.empty:
        tested = Text(
            "Your portfolio as a whole is not tested: its cash did not vary, or a node lacked prices. Forecast from "
            "earlier days only, the band from P5 to P95 held a single path's cash in {b:,d} of {m:,d} trials "
            "({share:.0%}); it should hold 90% of the time.",
            "Su portafolio completo no está probado: su flujo no varió, o a un nodo le faltaban precios. Pronosticada "
            "solo con días anteriores, la banda de P5 a P95 contuvo el flujo de una sola ruta en {b:,d} de {m:,d} "
            "pruebas ({share:.0%}); debería hacerlo el 90% de las veces.",
            **counts,
        )
    narrow = Text("Take the bands as too narrow.", "Considere que las bandas son demasiado estrechas.")
    shorter = terms.settings.method == "calibrated" and not terms.tested_at_horizon
    missed = periods.mean() < TOO_NARROW or paths.mean() < TOO_NARROW
    return (too_short if shorter else NOTHING) + tested + (narrow if missed else NOTHING)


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
    whole = result.backtest["part"] == PORTFOLIO
    periods = result.backtest[whole].set_index("month")
    columns = BANDS | {"actual": Text("Paid", "Pagado")}
    unit = in_unit("Cash of the period from each month", "Flujo del periodo que inicia cada mes", terms.currency)
    groups = {Text("Your portfolio", "Su portafolio"): periods, Text("Single paths", "Rutas"): result.backtest[~whole]}
    rows = [
        (name, len(own), own["held"].mean(), PROMISED, *((~own["held"] & side).mean() for side in _sides(own)))
        for name, own in groups.items()
        if len(own)
    ]
    headings: dict[str, Label] = {
        "what": Text("Forecast", "Pronóstico"),
        "trials": Text("Trials", "Pruebas"),
        "held": Text("Within the band", "Dentro de la banda"),
        "promised": Text("Promised", "Prometido"),
        "below": Text("Below P5", "Debajo de P5"),
        "above": Text("Above P95", "Arriba de P95"),
    }
    table = Table(pd.DataFrame(rows, columns=list(headings)), headings, dict.fromkeys(list(headings)[2:], ".0%"))
    if periods.empty:
        return Section(title, sentence, table=table, name="backtest")
    return Section(
        title,
        sentence + Text("The chart is before the cost of rights.", "La gráfica no descuenta el costo de los derechos."),
        Bands(
            periods[list(columns)].rename(columns=columns), unit if terms.tested_at_horizon else _monthly_cash(terms)
        ),
        table,
        name="backtest",
    )


def _sides(trials: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    return trials["actual"] < trials["p5"], trials["actual"] > trials["p95"]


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


def _out_of_pocket_sentence(table: pd.DataFrame, terms: Terms) -> Text:
    return Text(
        "In 19 scenarios of 20, the rights never leave you more than {x:short} {unit} out of pocket, apart from their "
        "cost.",
        "En 19 de cada 20 escenarios, los derechos nunca le exigen un desembolso neto mayor que {x:short} {unit}, "
        "aparte de su costo.",
        x=table["p95"].iloc[0],
        unit=terms.currency,
    )


def _paydays(result: ForecastResult, terms: Terms) -> Iterator[Section]:
    if result.cash_calendar is None or result.out_of_pocket is None:
        return
    weekly, names = result.cash_calendar.set_index("payment_date"), {f"balance_{k}": v for k, v in BANDS.items()}
    span = Text(
        "Money moves from {a} to {b}.", "El dinero se mueve del {a} al {b}.", a=weekly.index[0], b=weekly.index[-1]
    )
    yield Section(
        Text("When the money of the rights moves", "Cuándo se mueve el dinero de los derechos"),
        span + _out_of_pocket_sentence(result.out_of_pocket, terms),
        Lines(
            weekly[list(names)].rename(columns=names),
            in_unit("Received so far", "Cobrado a la fecha", terms.currency),
        ),
        name="paydays",
    )


def _bids(result: ForecastResult, terms: Terms) -> Iterator[Section]:
    if result.break_even is None:
        return
    bids = result.break_even.sort_values("amount", key=abs, ascending=False, kind="stable")
    span = Text("Held from {a} to {b}.", "Vigentes del {a} al {b}.", a=bids["start"].min(), b=bids["end"].max())
    yield Section(
        Text("Break-even bids", "Ofertas de equilibrio"),
        span
        + Text(
            "Held on its dates, a right is expected to pay back its break-even bid. It pays back the bid at risk in "
            "{safe:.0%} of the scenarios. Prices are in {unit}/MWh.",
            "En sus fechas, un derecho recupera en promedio su oferta de equilibrio. Recupera la oferta con riesgo "
            "en {safe:.0%} de los escenarios. Los precios están en {unit}/MWh.",
            safe=1 - terms.settings.risk,
            unit=terms.currency,
        ),
        table=_bid_table(bids),
    )
    if len(renewals := _renewals(result)):
        yield Section(
            Text("Renewal for {year}", "Renovación para {year}", year=str(renewals["start"].iloc[0].year)),
            Text(
                "The same paths over the whole year. The table path_values has each season and block.",
                "Las mismas rutas en todo el año. La tabla path_values tiene cada temporada y bloque.",
            ),
            table=_bid_table(renewals),
        )
    if result.bids is not None:
        energy = result.bids.assign(cost=result.bids["mw"] * result.bids["price"])
        source, sink = energy["cost"].abs().groupby([energy["source"], energy["sink"]]).sum().idxmax()
        own = energy[(energy["source"] == source) & (energy["sink"] == sink)]
        prices = own.pivot_table("price", "season", "block").rename(index=str, columns=str)
        shown = Text("The chart has those from {a} to {b}.", "La gráfica muestra las de {a} a {b}.", a=source, b=sink)
        yield Section(
            Text("Bids for the auction", "Ofertas para la subasta"),
            _bids_sentence(terms) + shown,
            HeatMap(prices, in_unit("Bid", "Oferta", f"{terms.currency}/MWh"), SEASON, BLOCK),
            name="bids",
        )


def _bids_sentence(terms: Terms) -> Text:
    assert terms.bid_term is not None
    return Text(
        "The table bids is for the auction of {a} to {b}. Each bid has a {risk:g}% risk of paying back less than its "
        "price.",
        "La tabla ofertas (bids) es para la subasta del {a} al {b}. Cada oferta tiene {risk:g}% de riesgo de "
        "recuperar menos que su precio.",
        a=terms.bid_term[0],
        b=terms.bid_term[1],
        risk=100 * terms.settings.risk,
    )


def _bid_table(table: pd.DataFrame) -> Table:
    periods = {name: [ALL if pd.isna(each) else str(each) for each in table[name]] for name in ("season", "block")}
    dates = table["start"].dt.strftime("%Y-%m-%d") + " " + table["end"].dt.strftime("%Y-%m-%d")
    headings: dict[str, Label] = {
        "source": Text("Source", "Origen"),
        "sink": Text("Sink", "Destino"),
        "season": SEASON,
        "block": BLOCK,
        "dates": Text("From, to", "Del, al"),
        "break_even_bid": Text("Break-even bid", "Oferta de equilibrio"),
        "p5": "P5",
        "p95": "P95",
        "bid_at_risk": Text("Bid at risk", "Oferta con riesgo"),
        "tested_price": Text("Price", "Precio"),
        "loss_probability": Text("Chance of loss", "Prob. de pérdida"),
    }
    if dates.nunique() == 1:  # the sentence above the table has them
        del headings["dates"]
    formats = dict.fromkeys(("break_even_bid", "p5", "p95", "bid_at_risk", "tested_price"), ",.2f")
    return Table(table.assign(**periods, dates=dates), headings, formats | {"loss_probability": ".0%"})


def _monthly_cash(terms: Terms) -> Text:
    return in_unit("Monthly cash", "Flujo mensual", terms.currency)
