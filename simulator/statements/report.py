"""The summary and the report of a reconciliation. Both lead with the amount in dispute."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from simulator.base.language import current_language, tr
from simulator.base.summary import aligned
from simulator.ledger.money import format_money
from simulator.report.charts import Bars
from simulator.report.model import Report, Section, Table
from simulator.report.money import unit
from simulator.report.text import Label, Text, span
from simulator.statements.schemas import RIGHTS_CHARGE
from simulator.statements.terms import Terms

CENTS = ",.2f"
MAX_LINES_SHOWN = 25
CAUSES = {
    "missing": Text("Line missing", "Falta la línea"),
    "extra": Text("Extra line", "Línea de más"),
    "duplicate": Text("Line repeated", "Línea repetida"),
    "sign": Text("Opposite sign", "Signo contrario"),
    "vat": Text("VAT included", "IVA incluido"),
    "whole_price": Text("Whole price used", "Se usó el precio completo"),
    "congestion_only": Text("Only congestion used", "Se usó solo la congestión"),
    "shifted_hour": Text("Prices shifted an hour", "Precios desfasados una hora"),
    "rounding": Text("Rounded before adding", "Redondeo antes de sumar"),
    "right_omitted": Text("Right left out", "Derecho omitido"),
    "right_added": Text("Right paid outside its term", "Derecho fuera de vigencia"),
    "losses_omitted": Text("Losses left out", "Pérdidas omitidas"),
    "congestion_rent_omitted": Text("Rent left out", "Renta omitida"),
    "wrong_block": Text("Wrong block", "Bloque equivocado"),
    "hour_omitted": Text("Hour left out", "Hora omitida"),
    "day_omitted": Text("Day left out", "Día omitido"),
    "wrong_mw": Text("Wrong MW", "MW equivocados"),
    "unexplained": Text("Unexplained", "Sin explicación"),
}
VALUES = {  # not a message
    "wrong_block": ("block {x:.0f}", "bloque {x:.0f}"),
    "wrong_mw": ("{x:g} MW", "{x:g} MW"),
    "shifted_hour": ("{x:+.0f} h", "{x:+.0f} h"),
    "hour_omitted": ("hour {x:.0f}", "hora {x:.0f}"),
    "day_omitted": ("day {x:.0f}", "día {x:.0f}"),
}
NOTES = {"credit": Text("Credit", "Crédito"), "debit": Text("Debit", "Débito")}
ISSUERS = {"operator": Text("Operator", "Operador"), "participant": Text("Participant", "Participante")}
TOO_LOW, TOO_HIGH = Text("Stated too low", "Liquidado de menos"), Text("Stated too high", "Liquidado de más")
CAUSE = Text("Cause", "Causa")


@dataclass(frozen=True, eq=False)
class Dispute:
    terms: Terms
    differences: pd.DataFrame
    notes: pd.DataFrame
    lines: int  # that were compared
    unchecked: int  # lines of the statement that were not
    expected: float
    stated: float
    start: dt.date
    end: dt.date

    @property
    def too_low(self) -> float:
        return abs(self.differences["difference"].clip(upper=0).sum())

    @property
    def too_high(self) -> float:
        return self.differences["difference"].clip(lower=0).sum()

    @property
    def amount(self) -> float:
        """Differences of opposite sign do not cancel: each is a claim of its own."""
        return self.too_low + self.too_high

    def by_cause(self) -> pd.DataFrame:
        sized = self.differences.assign(size=self.differences["difference"].abs()).groupby("cause", as_index=False)
        table = sized.agg(lines=("size", "count"), amount=("size", "sum"), net=("difference", "sum"))
        return table.sort_values("amount", ascending=False, kind="stable")


def dispute_summary(dispute: Dispute) -> list[str]:
    currency, start, end = dispute.terms.currency, dispute.start, dispute.end
    lines = [
        tr(
            "In dispute: {amount} {currency}. Lines that differ from {start} to {end}: {differing:,} of {lines:,}.",
            amount=format_money(dispute.amount),
            currency=currency,
            start=start,
            end=end,
            differing=len(dispute.differences),
            lines=dispute.lines,
        )
    ]
    if len(dispute.differences):
        low, high = format_money(dispute.too_low), format_money(dispute.too_high)
        lines.append(
            tr("The statement is {low} too low on some lines, and {high} too high on others.", low=low, high=high)
        )
        rows = [
            [_cause_name(each.cause), f"{each.lines:,}", format_money(each.amount), format_money(each.net)]
            for each in dispute.by_cause().itertuples()
        ]
        lines += aligned([tr("cause"), tr("lines"), tr("in dispute"), tr("stated less expected")], rows)
    if len(dispute.notes):
        net = format_money(dispute.notes["amount"].sum())
        lines.append(
            tr(
                "The latest versions are compared. Their credit and debit notes come to {net} {currency}.",
                net=net,
                currency=currency,
            )
        )
    if dispute.unchecked:
        lines.append(
            tr(
                "Lines of the statement that are not checked: {unchecked:,}. The receipt says why.",
                unchecked=dispute.unchecked,
            )
        )
    return lines


def _cause_name(cause: str) -> str:
    """The code that the tables hold, which is English, or its name in Spanish."""
    return CAUSES[cause].es if current_language() == "es" else cause


def dispute_report(dispute: Dispute) -> Report:
    def money(amount: float) -> Text:
        return Text("{x:,.2f} {unit}", "{x:,.2f} {unit}", x=amount, unit=dispute.terms.currency)

    counts = {"differing": len(dispute.differences), "lines": dispute.lines}
    headlines: list[tuple[Label, Label]] = [(Text("In dispute", "En disputa"), money(dispute.amount))]
    if len(dispute.differences):
        answer = Text(
            "{amount} is in dispute, on {differing:,} of {lines:,} lines.",
            "Hay {amount} en disputa, en {differing:,} de {lines:,} líneas.",
            amount=money(dispute.amount),
            **counts,
        )
        headlines += [(TOO_LOW, money(dispute.too_low)), (TOO_HIGH, money(dispute.too_high))]
        sections = [_causes(dispute), _lines(dispute)]
    else:
        answer = Text(
            "Nothing is in dispute: every line that was compared agrees to within a cent.",
            "No hay nada en disputa: ninguna de las líneas comparadas difiere en más de un centavo.",
        )
        headlines.append((Text("Lines compared", "Líneas comparadas"), f"{dispute.lines:,}"))
        sections = []
    note = span(dispute.start, dispute.end) + Text(
        "The lines compared state {stated} in all, and should come to {expected}.",
        "Las líneas comparadas suman {stated} y deberían sumar {expected}.",
        stated=money(dispute.stated),
        expected=money(dispute.expected),
    )
    if dispute.unchecked:
        note += Text("Lines that are not checked: {n:,}.", "Líneas sin revisar: {n:,}.", n=dispute.unchecked)
    return Report(dispute.terms.title, answer, sections + [_notes(dispute)] * bool(len(dispute.notes)), headlines, note)


def _causes(dispute: Dispute) -> Section:
    currency, table = dispute.terms.currency, dispute.by_cause()
    sentence = Text(
        "A cause is named only where making that mistake gives the stated amount to the cent.",
        "Solo se indica una causa cuando ese error reproduce el importe liquidado al centavo.",
    )
    headings = {
        "cause": CAUSE,
        "lines": Text("Lines", "Líneas"),
        "amount": unit("In dispute", "En disputa", currency),
        "net": unit("Stated less expected", "Liquidado menos esperado", currency),
    }
    shown = Table(
        table.assign(cause=table["cause"].map(CAUSES)), headings, {"amount": CENTS, "net": CENTS}, len(CAUSES)
    )
    return Section(Text("Likely causes", "Causas probables"), sentence, table=shown)


def _lines(dispute: Dispute) -> Section:
    table, currency = dispute.differences, dispute.terms.currency
    when = table["month" if dispute.terms.is_monthly else "date"]
    sides = pd.DataFrame({TOO_HIGH: table["difference"].clip(lower=0), TOO_LOW: table["difference"].clip(upper=0)})
    days = pd.date_range(dispute.start, dispute.end)
    periods = (days.strftime("%Y-%m").unique() if dispute.terms.is_monthly else days).union(when.unique())
    what = unit("Stated less expected", "Liquidado menos esperado", currency)
    chart = Bars(sides.groupby(when.to_numpy()).sum().reindex(periods, fill_value=0.0), what, stacked=True)

    largest = table.sort_values("difference", key=abs, ascending=False, kind="stable")
    described = [_described(each) for each in largest.head(MAX_LINES_SHOWN).itertuples()]
    largest["cause"] = described + [None] * (len(largest) - len(described))
    amounts = {
        "expected": unit("Expected", "Esperado", currency),
        "stated": unit("Stated", "Liquidado", currency),
        "difference": unit("Difference", "Diferencia", currency),
    }
    headings = {**_names(table, dispute.terms), "cause": CAUSE, **amounts}
    sentence = Text(
        "The largest come first. A negative difference is against the account.",
        "Las mayores van primero. Una diferencia negativa es en contra del participante.",
    )
    shown = Table(largest, headings, dict.fromkeys(amounts, CENTS), MAX_LINES_SHOWN)
    return Section(Text("The lines that differ", "Líneas con diferencias"), sentence, chart, shown, "differences")


def _described(line: pd.Series) -> Text:
    details: list[Label] = [line.cause_right] if line.cause_right not in ("", line.right) else []
    if line.cause == "wrong_block" and line.cause_value == 0:
        details.append(Text("all day", "todo el día"))
    elif line.cause in VALUES and pd.notna(line.cause_value):
        details.append(Text(*VALUES[line.cause], x=line.cause_value))
    template = ("{cause}", "{cause}: {first}", "{cause}: {first}, {last}")[len(details)]
    return Text(template, template, cause=CAUSES[line.cause], **dict(zip(("first", "last"), details, strict=False)))


def _notes(dispute: Dispute) -> Section:
    currency = dispute.terms.currency
    table = dispute.notes.assign(
        month=dispute.notes["date"].dt.strftime("%Y-%m"),
        issuer=dispute.notes["issuer"].map(ISSUERS),
        note=dispute.notes["note"].map(NOTES),
    )
    amounts = {"previous": unit("Before", "Anterior", currency), "amount": unit("Change", "Cambio", currency)}
    headings = {
        **_names(table, dispute.terms),
        "version": Text("Version", "Versión"),
        "note": Text("Note", "Nota"),
        "issuer": Text("Issued by", "La emite"),
        **amounts,
    }
    sentence = Text(
        "A resettlement bills only what changed, which comes to {x:,.2f} {unit}. A positive amount is paid to the "
        "account.",
        "Una reliquidación factura solo lo que cambió, que suma {x:,.2f} {unit}. Un importe positivo se paga al "
        "participante.",
        x=table["amount"].sum(),
        unit=currency,
    )
    shown = Table(table, headings, dict.fromkeys(amounts, CENTS), MAX_LINES_SHOWN)
    return Section(Text("Credit and debit notes", "Notas de crédito y de débito"), sentence, table=shown)


def _names(table: pd.DataFrame, terms: Terms) -> dict[str, Label]:
    """The columns that tell the lines apart."""
    names: dict[str, Label] = {"month": Text("Month", "Mes")} if terms.is_monthly else {"date": Text("Day", "Día")}
    if table["account"].any():
        names["account"] = Text("Account", "Cuenta")
    if (table["charge"] != RIGHTS_CHARGE).any():
        names["charge"] = Text("Charge", "Concepto")
    if table["right"].any():
        names["right"] = Text("Right", "Derecho")
    return names
