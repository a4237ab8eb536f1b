"""Daily cash with and without the rights, from the statement."""

from __future__ import annotations

import pandas as pd

from markets.mexico.accounts import DEPOSIT, NEVER_A_PARTICIPANT
from markets.mexico.systems import CURRENCY
from simulator.report.charts import Histogram, Lines
from simulator.report.model import Section, Table
from simulator.report.money import money, unit
from simulator.report.text import Text

WITHOUT, WITH = Text("Without rights", "Sin DFT"), Text("With rights", "Con DFT")
DAYS = Text("Days", "Días")
SPREAD = Text("How daily cash is distributed", "Distribución del flujo de efectivo diario")


def cash_sections(statement: pd.DataFrame, days: pd.DatetimeIndex) -> list[Section]:
    """Of the holders who also trade energy, or else of all the rights together."""
    lines = statement[~statement["account"].isin(NEVER_A_PARTICIPANT)]
    rights, energy = (_daily(lines, charges, days) for charges in (["rights"], ["energy", "bilateral"]))
    hedgers = rights.columns[rights.any()].intersection(energy.columns[energy.any()]).difference([DEPOSIT])
    if len(hedgers):
        return _hedged(energy[hedgers], rights[hedgers])
    return _rights_alone(rights.sum(axis=1)) if rights.shape[1] else []


def _daily(lines: pd.DataFrame, charges: list[str], days: pd.DatetimeIndex) -> pd.DataFrame:
    """Days by accounts. On a settled day, an account with no line has nothing to pay."""
    own = lines[lines["charge"].isin(charges)]
    return own.groupby(["date", "account"])["amount"].sum().unstack(fill_value=0.0).reindex(days, fill_value=0.0)


def _hedged(energy: pd.DataFrame, rights: pd.DataFrame) -> list[Section]:
    both = energy + rights
    # Whoever's spread changes most, for better or worse, so that the choice does not flatter the rights.
    table = pd.DataFrame({"mean": energy.mean(), "mean_with": both.mean(), "std": energy.std(), "std_with": both.std()})
    spreads = table[["std", "std_with"]].round(2)
    change = (spreads["std_with"] - spreads["std"]).abs() / spreads.max(axis=1)
    table = table.assign(change=change.fillna(0.0), weight=rights.abs().sum() / energy.abs().sum())
    table = table.sort_values(["change", "weight"], ascending=False, kind="stable")
    holder = table.index[0]
    cash = pd.DataFrame({WITHOUT: energy[holder], WITH: both[holder]})
    what = Text("Daily cash of {who} ({unit})", "Flujo diario de {who} ({unit})", who=holder, unit=CURRENCY)
    sentence = Text(
        "{who} is the holder whose daily cash the rights reshape most. Its energy alone comes to {without}, and "
        "with its rights to {both}, before what it paid for them. A negative amount is a payment.",
        "{who} es el titular cuyo flujo diario cambia más con los DFT. Su energía sola suma {without} y, con sus "
        "DFT, {both}, antes de lo que pagó por ellos. Un importe negativo es un cargo.",
        who=holder,
        without=money(energy[holder].sum(), CURRENCY),
        both=money(both[holder].sum(), CURRENCY),
    )
    title = Text("Cash with and without the rights", "Flujo de efectivo con y sin DFT")
    sections = [Section(title, sentence, Lines(cash, what), name="cash")]
    if len(cash) == 1:
        return sections

    sentence = Text(
        "The daily cash of {who} has a standard deviation of {std} without its rights and {std_with} with them. "
        "Rights make it steadier for {steadier:,} of {all:,} holders who also trade energy.",
        "El flujo diario de {who} tiene una desviación estándar de {std} sin DFT y de {std_with} con ellos. "
        "Los DFT lo estabilizan para {steadier:,} de {all:,} titulares que también compran o venden energía.",
        who=holder,
        std=money(round(table["std"].iloc[0], 2), CURRENCY),
        std_with=money(round(table["std_with"].iloc[0], 2), CURRENCY),
        steadier=int((table["std_with"] < table["std"] - 0.005).sum()),
        all=len(table),
    )
    headings = {
        "account": Text("Holder", "Titular"),
        "mean": unit("Daily mean without", "Promedio diario sin DFT", CURRENCY),
        "mean_with": unit("Daily mean with", "Promedio diario con DFT", CURRENCY),
        "std": unit("Std. deviation without", "Desv. estándar sin DFT", CURRENCY),
        "std_with": unit("Std. deviation with", "Desv. estándar con DFT", CURRENCY),
    }
    shown = Table(table.rename_axis("account").reset_index(), headings)
    return [*sections, Section(SPREAD, sentence, Histogram(cash, what, DAYS), shown, "distribution")]


def _rights_alone(paid: pd.Series) -> list[Section]:
    cash = paid.to_frame(Text("All the rights", "Todos los DFT"))
    what = unit("Paid to holders each day", "Pago diario a los titulares", CURRENCY)
    sentence = Text(
        "No holder has energy schedules in this case, so this is the cash of the rights alone.",
        "Ningún titular tiene programas de energía en este caso, por lo que se muestra solo el flujo de los DFT.",
    )
    title = Text("Cash from the rights", "Flujo de efectivo de los DFT")
    sections = [Section(title, sentence, Lines(cash, what), name="cash")]
    if len(cash) == 1:
        return sections
    sentence = Text(
        "A day pays from {low} to {high}. Holders pay on {negative:,} of {days:,} days.",
        "El pago de un día va de {low} a {high}. Los titulares pagan en {negative:,} de {days:,} días.",
        low=money(paid.min(), CURRENCY),
        high=money(paid.max(), CURRENCY),
        negative=int((paid.round(2) < 0).sum()),
        days=len(paid),
    )
    chart = Histogram(cash, what, DAYS, {Text("Mean", "Promedio"): paid.mean()})
    return [*sections, Section(SPREAD, sentence, chart, name="distribution")]
