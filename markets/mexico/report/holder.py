"""When a holder's money moves, and the most that it is out of pocket."""

from __future__ import annotations

import pandas as pd

from markets.mexico.systems import CURRENCY
from simulator.report.charts import Bars, Lines
from simulator.report.model import Report, Section, Table
from simulator.report.money import money, unit
from simulator.report.text import Label, Text, span

CASH_IN, CASH_OUT = Text("Cash in", "Cobros"), Text("Cash out", "Pagos")
BALANCE = Text("Cash so far", "Flujo acumulado")
MAX_WEEKS_SHOWN = 60


def holder_report(holder: str, lines: pd.DataFrame, weekly: pd.DataFrame, out_of_pocket: pd.DataFrame) -> Report:
    """The tables are those of the one holder."""
    title = Text("Cash calendar of {who}", "Calendario de pagos de {who}", who=holder)
    if weekly.empty:
        return Report(title, Text("No money moves on these days.", "No hay pagos ni cobros en estos días."))
    total, most = weekly["balance"].iloc[-1], out_of_pocket.iloc[0]
    net = money(abs(total), CURRENCY)
    if total >= 0:
        answer = Text("{who} is owed {x} in all.", "{who} cobra {x} en total.", who=holder, x=net)
    else:
        answer = Text("{who} owes {x} in all.", "{who} paga {x} en total.", who=holder, x=net)
    if most["amount"]:
        answer += Text(
            "It is most out of pocket on {day}, by {x}.",
            "Su mayor desembolso acumulado es de {x}, el {day}.",
            day=most["date"].date(),
            x=money(most["amount"], CURRENCY),
        )
    else:
        answer += Text("It is never out of pocket.", "Sus pagos nunca superan lo que ha cobrado.")
    headlines: list[tuple[Label, Label]] = [
        (CASH_IN, money(weekly["cash_in"].sum(), CURRENCY)),
        (CASH_OUT, money(-weekly["cash_out"].sum(), CURRENCY)),
        (Text("Most out of pocket", "Mayor desembolso acumulado"), money(most["amount"], CURRENCY)),
    ]
    note = span(lines["date"].min().date(), lines["date"].max().date()) + Text(
        "VAT, guarantees and resettlements are left out.",
        "No se incluyen el IVA, las garantías ni las reliquidaciones.",
    )
    return Report(title, answer, [_weeks(weekly), _balance(weekly)], headlines, note)


def _weeks(weekly: pd.DataFrame) -> Section:
    sentence = Text(
        "Money moves on Wednesdays. A holder pays the invoices of the week before, and is paid those of two weeks "
        "before.",
        "El dinero se mueve los miércoles. El titular paga las facturas de la semana anterior y cobra las de dos "
        "semanas antes.",
    )
    cash = weekly.set_index("payment_date")[["cash_in", "cash_out"]].set_axis([CASH_IN, CASH_OUT], axis=1)
    labels = {"cash_in": CASH_IN, "cash_out": CASH_OUT, "balance": BALANCE}
    headings = {name: unit(label.en, label.es, CURRENCY) for name, label in labels.items()}
    table = Table(
        weekly, {"payment_date": Text("Day", "Día"), **headings}, dict.fromkeys(labels, ",.2f"), MAX_WEEKS_SHOWN
    )
    chart = Bars(cash, unit("Weekly cash", "Flujo semanal", CURRENCY), stacked=True)
    return Section(Text("Week by week", "Semana a semana"), sentence, chart, table, "weekly-cash")


def _balance(weekly: pd.DataFrame) -> Section:
    sentence = Text(
        "Below zero, the holder has paid more than it has received.",
        "Por debajo de cero, el titular ha pagado más de lo que ha cobrado.",
    )
    balance = weekly.set_index("payment_date")["balance"].to_frame(BALANCE)
    return Section(
        BALANCE, sentence, Lines(balance, unit(BALANCE.en, BALANCE.es, CURRENCY), steps=True), name="balance"
    )
