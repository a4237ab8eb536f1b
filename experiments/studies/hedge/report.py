"""What the hedge study says: its printed summary and its report."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from experiments.studies.hedge.cash import Exposure
from experiments.studies.hedge.tables import CENT, HedgeResult
from experiments.studies.rules.rule import Rule
from experiments.studies.wording import SIGN, in_unit, printed
from simulator.base.language import tr, tr_plural
from simulator.base.summary import aligned
from simulator.report.charts import Bars, HeatMap, Histogram, Lines
from simulator.report.model import Report, Section, Table
from simulator.report.text import NOTHING, Text

MAX_SENTENCES = 3  # about legacy contracts; the table has them all
STRATEGIES = {
    "unhedged": Text("Unhedged", "Sin cobertura"),
    "matched": Text("Matched right", "Derecho a la medida"),
    "own": Text("Your rights", "Sus derechos"),
    "matched_at_cost": Text("Matched right, paid for", "Derecho a la medida, pagado"),
    "optimal": Text("Optimal", "Óptima"),
}
ADVICE = {
    "accept": Text("Accept", "Acepte"),
    "reject": Text("Reject", "Rechace"),
    "trade-off": Text("Weigh cash against risk for", "Sopese flujo y riesgo en"),
    "either": Text("It makes no difference whether you accept", "Da igual si acepta"),
}
DESIGNS = {
    "unhedged": STRATEGIES["unhedged"],
    "flat": Text("Flat right", "Derecho plano"),
    "matched": STRATEGIES["matched"],
    "shaped": Text("Follows the profile (not sold)", "Sigue el perfil (no se vende)"),
    "option": Text("Option (not sold)", "Opción (no se vende)"),
}
POSITION = Text("Position", "Posición")


def summary(result: HedgeResult, rule: Rule, currency: str) -> Iterator[str]:
    yield printed(answer(result, currency))
    yield from (printed(sentence) for sentence in _legacy_sentences(result, currency))
    yield from (printed(sentence) for sentence in _shape_sentences(result))
    yield tr("Daily cash, {currency}.", currency=currency) + " " + printed(rule.description)
    rows = [
        (
            row.position,
            _strategy_name(row.strategy),
            f"{row.start:%Y-%m-%d}",
            f"{row.days:,}",
            *("" if pd.isna(figure) else f"{figure:z,.0f}" for figure in (row.mean, row.std, row.cvar)),
            "" if pd.isna(row.variance_reduction) else f"{row.variance_reduction:z.1%}",
        )
        for row in result.outcomes.itertuples()
    ]
    held = tr_plural("position", "positions", 1), tr("strategy"), tr("from"), tr("days")
    yield from aligned((*held, tr("mean"), tr("std"), "CVaR 95", tr("variance cut")), rows, 3)
    if result.trial is not None:
        yield printed(_trial_sentence(result.trial)) + " " + tr("The trial table compares all on the same days.")
    if result.origins is not None:
        yield printed(_origins_sentence(result.origins))


def _strategy_name(code: str) -> str:
    """In English, the code that the tables have."""
    return printed(Text(code, STRATEGIES[code].es.lower()))


def answer(result: HedgeResult, currency: str) -> Text:
    unhedged, hedged = result.portfolio.iloc[0], result.portfolio.iloc[-1]
    net, cut = hedged["payout"] - hedged["cost"], hedged["variance_reduction"]
    who = Text("Your rights", "Sus derechos")
    if hedged["strategy"] != "own":
        who = Text("Matched rights", "Los derechos a la medida")
    effect = Text(
        "and {verb} the variance of daily cash by {share:.1%}",
        "y {verb} {share:.1%} la varianza del flujo diario",
        verb=Text("cut", "redujeron") if cut >= 0 else Text("raised", "aumentaron"),
        share=abs(cut),
    )
    return Text(
        "{who} {verb} {net:short} {unit} {basis} {effect}; the worst 5% of days averaged {after:short} {unit} "
        "instead of {before:short} {unit}.",
        "{who} {verb} {net:short} {unit} {basis} {effect}; el peor 5% de los días promedió {after:short} {unit} "
        "en vez de {before:short} {unit}.",
        who=who,
        verb=Text("earned", "ganaron") if net >= 0 else Text("lost", "perdieron"),
        net=abs(net),
        basis=Text("net of their cost", "netos de su costo")
        if hedged["cost"]
        else Text("before any cost", "antes de costos"),
        effect=Text("on cash that did not vary", "sobre un flujo que no variaba") if pd.isna(cut) else effect,
        after=hedged["cvar"],
        before=unhedged["cvar"],
        unit=currency,
    )


def hedge_report(result: HedgeResult, whole: Exposure, rule: Rule, currency: str) -> Report:
    unhedged, hedged = result.portfolio.iloc[0], result.portfolio.iloc[-1]
    daily = pd.DataFrame(
        {STRATEGIES[name]: whole.energy + each.net for name, each in whole.hedges.items()}, whole.dates
    )
    held = pd.Series(range(len(daily)), whole.dates).isin(whole.days)
    sections = [
        *_legacy(result, currency),
        _cash(daily.where(held, axis=0).iloc[whole.days[0] : whole.days[-1] + 1], result, currency),
        _distribution(daily[held], result, currency),
        _uncovered(result, rule, currency),
        _alternatives(result, currency),
        _blocks(result, currency),
        *_trial(result, currency),
    ]
    span = Text("{a} to {b}.", "Del {a} al {b}.", a=hedged["start"], b=hedged["end"])

    def money(amount: float) -> Text:
        return Text("{x:short} {unit}", "{x:short} {unit}", x=amount, unit=currency)

    return Report(
        title=Text("Was the hedge worth it?", "¿Valió la pena la cobertura?"),
        answer=answer(result, currency),
        sections=sections,
        headlines=[
            (Text("Cash without rights", "Flujo sin derechos"), money(unhedged["total"])),
            (Text("Paid by the rights", "Pagado por los derechos"), money(hedged["payout"])),
            (Text("Cost of the rights", "Costo de los derechos"), money(hedged["cost"])),
            (Text("Cash with rights", "Flujo con derechos"), money(hedged["total"])),
        ],
        note=span + rule.description + SIGN,
    )


def _figures(table: pd.DataFrame, currency: str) -> Table:
    headings = {
        "position": POSITION,
        "strategy": Text("Strategy", "Estrategia"),
        "days": Text("Days", "Días"),
        "mean": in_unit("Mean", "Media", currency),
        "std": in_unit("Std. deviation", "Desv. estándar", currency),
        "cvar": in_unit("CVaR 95", "CVaR 95", currency),
        "variance_reduction": Text("Variance cut", "Reducción de varianza"),
    }
    formats = dict.fromkeys(("mean", "std", "cvar"), ",.0f") | {"variance_reduction": ".1%"}
    return Table(table.assign(strategy=table["strategy"].map(STRATEGIES)), headings, formats, most=24)


def _cash(daily: pd.DataFrame, result: HedgeResult, currency: str) -> Section:
    return Section(
        Text("Cash with and without the hedge", "Flujo con y sin cobertura"),
        Text(
            "The lines add up all your positions. A matched right has a position's own path, MW and hours.",
            "Las líneas suman sus posiciones. Un derecho a la medida copia la ruta, los MW y las horas de la posición.",
        ),
        Lines(daily, in_unit("Daily cash", "Flujo diario", currency)),
        _figures(result.outcomes[result.outcomes["period"] == "whole"], currency),
        name="cash",
    )


def _distribution(daily: pd.DataFrame, result: HedgeResult, currency: str) -> Section:
    spread = result.portfolio["std"]
    return Section(
        Text("How much a day varies", "Cuánto varía un día"),
        Text(
            "The standard deviation of daily cash goes from {a:short} {unit} to {b:short} {unit}.",
            "La desviación estándar del flujo diario pasa de {a:short} {unit} a {b:short} {unit}.",
            a=spread.iloc[0],
            b=spread.iloc[-1],
            unit=currency,
        ),
        Histogram(daily, in_unit("Daily cash", "Flujo diario", currency), Text("Days", "Días")),
        name="distribution",
    )


def _uncovered(result: HedgeResult, rule: Rule, currency: str) -> Section:
    table = result.uncovered.set_index("position")
    names = {"congestion": Text("Congestion", "Congestión"), "losses": Text("Losses", "Pérdidas")}
    if (table["energy"].abs() > 0.05 * table["mwh"]).any():  # more than the rounding of published prices
        names["energy"] = Text("Energy", "Energía")
    why = {
        "congestion": Text(
            "A right on congestion does not cover losses, nor the energy of a lone load or generator.",
            "Un derecho sobre la congestión no cubre las pérdidas, ni la energía de una carga o un generador solos.",
        ),
        "price": Text(
            "A right on whole prices covers losses too, but not the energy of a lone load or generator.",
            "Un derecho sobre el precio completo cubre también las pérdidas, pero no la energía de una carga o un "
            "generador solos.",
        ),
    }
    left = Text(
        "Matched rights leave {x:short} {unit} of your cash, before their cost.",
        "Los derechos a la medida dejan {x:short} {unit} de su flujo, antes de su costo.",
        x=table["residual"].sum(),
        unit=currency,
    )
    parts = table[list(names)].div(table["mwh"], axis=0).dropna(axis=1).rename(columns=names)
    return Section(
        Text("What a right leaves uncovered", "Lo que un derecho no cubre"),
        left + why.get(rule.payout.component, NOTHING),
        Bars(parts, in_unit("Unhedged cash", "Flujo sin cobertura", f"{currency}/MWh")),
        name="uncovered",
    )


def _shape_sentences(result: HedgeResult) -> list[Text]:
    """For the positions that have a profile: the share of their risk that each design leaves."""
    spread = result.alternatives.pivot(index="position", columns="design", values="std")
    if "flat" not in spread:
        return []
    left = spread.div(spread["unhedged"].where(spread["unhedged"] > 0), axis=0).dropna()
    return [
        Text(
            "{name}: a flat right leaves {flat:.0%} of the standard deviation of daily cash, and rights by season and "
            "block leave {matched:.0%}. One that followed the profile would leave {shaped:.0%}; it is not sold.",
            "{name}: un derecho plano deja {flat:.0%} de la desviación estándar del flujo diario, y los derechos por "
            "temporada y bloque dejan {matched:.0%}. Uno que siguiera el perfil dejaría {shaped:.0%}; no se vende.",
            name=name,
            **shares,
        )
        for name, shares in left.head(MAX_SENTENCES).iterrows()
    ]


def _alternatives(result: HedgeResult, currency: str) -> Section:
    table = result.alternatives.assign(design=result.alternatives["design"].map(DESIGNS))
    headings = {
        "position": POSITION,
        "design": Text("Design", "Diseño"),
        "price": in_unit("Expected cost", "Costo esperado", f"{currency}/MWh"),
        "std": in_unit("Std. deviation", "Desv. estándar", currency),
        "cvar": in_unit("CVaR 95", "CVaR 95", currency),
        "variance_reduction": Text("Variance cut", "Reducción de varianza"),
    }
    formats = {"price": ",.2f", "std": ",.0f", "cvar": ",.0f", "variance_reduction": ".1%"}
    method = Text(
        "Each design costs what it paid on these prices, so only the risk differs. The option is the matched right, "
        "with no charge in the hours when it is negative. Neither Mexico nor the MER sells an option.",
        "Cada diseño cuesta lo que pagó con estos precios, así que solo cambia el riesgo. La opción es el derecho a la "
        "medida, sin cargo en las horas en que es negativo. Ni México ni el MER venden opciones.",
    )
    return Section(
        Text("Rights of other designs", "Derechos con otros diseños"),
        sum(_shape_sentences(result), NOTHING) + method,
        table=Table(table, headings, formats, most=25),
    )


def _blocks(result: HedgeResult, currency: str) -> Section:
    sums = result.block_values.groupby(["season", "block"])[["amount", "mwh"]].sum()
    value = sums["amount"] / sums["mwh"]
    season, block = value.idxmax()
    return Section(
        Text("Value by season and block", "Valor por temporada y bloque"),
        Text(
            "Matched rights paid most in season {s}, block {b}: {x:,.2f} {unit}/MWh.",
            "Los derechos a la medida pagaron más en la temporada {s}, bloque {b}: {x:,.2f} {unit}/MWh.",
            s=int(season),
            b=int(block),
            x=value.max(),
            unit=currency,
        ),
        HeatMap(
            value.unstack().rename(index=str, columns=str),
            in_unit("Value", "Valor", f"{currency}/MWh"),
            Text("Season", "Temporada"),
            Text("Block", "Bloque"),
        ),
        name="blocks",
    )


def _trial_sentence(trial: pd.DataFrame) -> Text:
    cvar = trial[trial["period"] == "judged"].pivot(index="position", columns="strategy", values="cvar").round(2)
    return Text(
        "Fitted on earlier days and judged on later ones, the optimal hedge had a safer CVaR than no hedge for {a} of "
        "{n} {noun}, and than a paid matched right for {b}.",
        "Ajustada con los primeros días y evaluada en los siguientes, la cobertura óptima tuvo mejor CVaR que no "
        "cubrirse en {a} de {n} {noun}, y mejor que un derecho a la medida pagado en {b}.",
        a=int((cvar["optimal"] > cvar["unhedged"]).sum()),
        b=int((cvar["optimal"] > cvar["matched_at_cost"]).sum()),
        n=len(cvar),
        noun=Text("position", "posición") if len(cvar) == 1 else Text("positions", "posiciones"),
    )


def _origins_sentence(origins: pd.DataFrame) -> Text:
    gain = origins["cvar_optimal"] - origins["cvar_matched_at_cost"]
    safer, riskier = int((gain > CENT).sum()), int((gain < -CENT).sum())
    record = Text(
        "In {n:,d} {trials} at rolling origins, it was safer than the paid matched right in {a:,d}, the same in {b:,d} "
        "and less safe in {c:,d}.",
        "En {n:,d} {trials} con origen móvil, fue más segura que el derecho a la medida pagado en {a:,d}, igual en "
        "{b:,d} y menos segura en {c:,d}.",
        n=len(gain),
        trials=Text("trial", "prueba") if len(gain) == 1 else Text("trials", "pruebas"),
        a=safer,
        b=len(gain) - safer - riskier,
        c=riskier,
    )
    if safer > riskier and gain.sum() > 0:
        return record
    return record + Text(
        "On this record, choose the matched right.", "Con este historial, elija el derecho a la medida."
    )


def _trial(result: HedgeResult, currency: str) -> Iterator[Section]:
    if (trial := result.trial) is None or result.origins is None:
        return
    periods = Text(
        "Each position has its own two periods, which the trial table gives. Below are the judged days.",
        "Cada posición tiene sus dos periodos, que están en la tabla prueba (trial). Abajo están los días evaluados.",
    )
    if len(spans := trial[["start", "end"]].drop_duplicates()) == 2:
        periods = Text(
            "It was fitted from {a} to {b}. Below are the judged days, {c} to {d}.",
            "Se ajustó del {a} al {b}. Abajo están los días evaluados, del {c} al {d}.",
            **dict(zip("abcd", spans.stack(), strict=True)),
        )
    yield Section(
        Text("The optimal hedge, out of sample", "La cobertura óptima, fuera de muestra"),
        _trial_sentence(trial) + _origins_sentence(result.origins) + periods,
        table=_figures(trial[trial["period"] == "judged"], currency),
    )


def _legacy_sentences(result: HedgeResult, currency: str) -> list[Text]:
    def sentence(row: Any) -> Text:
        return Text(
            "{advice} the legacy rights{whose}: on these prices they {verb} {value:short} {unit} in {days:,d} days, "
            "whose worst 5% left you {accepted:short} {unit} a day with them and {rejected:short} {unit} without.",
            "{advice} los derechos legados{whose}: con estos precios {verb} {value:short} {unit} en {days:,d} días, "
            "cuyo peor 5% le dejó {accepted:short} {unit} al día con ellos y {rejected:short} {unit} sin ellos.",
            advice=ADVICE[row.advice],
            whose=Text(" of {x}", " de {x}", x=name) if (name := row.contract or row.holder) else NOTHING,
            verb=Text("earned", "ganaron") if row.value >= 0 else Text("lost", "perdieron"),
            value=abs(row.value),
            days=row.days,
            accepted=row.cvar_accepted,
            rejected=row.cvar_rejected,
            unit=currency,
        )

    return [] if result.legacy is None else [sentence(row) for row in result.legacy.head(MAX_SENTENCES).itertuples()]


def _legacy(result: HedgeResult, currency: str) -> Iterator[Section]:
    if result.legacy is None:
        return
    headings = {
        "holder": Text("Holder", "Titular"),
        "contract": Text("Contract", "Contrato"),
        "value": in_unit("Value", "Valor", currency),
        "cvar_accepted": in_unit("CVaR 95 if accepted", "CVaR 95 si acepta", currency),
        "cvar_rejected": in_unit("CVaR 95 if rejected", "CVaR 95 si rechaza", currency),
    }
    yield Section(
        Text("Accept or reject the legacy rights?", "¿Aceptar o rechazar los derechos legados?"),
        sum(_legacy_sentences(result, currency), NOTHING),
        table=Table(result.legacy, headings) if len(result.legacy) > 1 else None,
    )
