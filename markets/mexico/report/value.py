"""When the rights earn their value, and whether the congestion rent covers it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from markets.mexico.settlement.daily import Settled
from markets.mexico.settlement.values import Valuation
from markets.mexico.systems import CURRENCY
from simulator.clock.calendar import BLOCK_HOURS, BLOCKS, SEASONS
from simulator.network.locations import Locations
from simulator.report.charts import Bars, HeatMap, Lines
from simulator.report.model import Section
from simulator.report.money import money, unit
from simulator.report.text import Text

SEASON_NAMES = (
    Text("1 (Jan-Mar)", "1 (ene-mar)"),
    Text("2 (Apr-Jun)", "2 (abr-jun)"),
    Text("3 (Jul-Sep)", "3 (jul-sep)"),
    Text("4 (Oct-Dec)", "4 (oct-dic)"),
)
BLOCK_NAMES = tuple(f"{block} ({BLOCK_HOURS * (block - 1)}-{BLOCK_HOURS * block} h)" for block in BLOCKS)
MAX_DAYS = 92  # beyond which the rent is shown by month


def value_by_period(settled: Settled, locations: Locations) -> pd.DataFrame:
    """Seasons by blocks, NaN where no right has an hour. A right of all seasons or blocks is split among them."""
    rights = settled.valuation.rights[settled.valuation.hours > 0]
    values = pd.DataFrame(np.nan, SEASONS, BLOCKS)
    for block in BLOCKS:
        own = rights[rights["block"].fillna(block) == block].assign(block=block)
        if own.empty:
            continue
        split = pd.concat([own[own["season"].fillna(season) == season].assign(season=season) for season in SEASONS])
        valuation = Valuation(split, locations, settled.panel)
        held = valuation.hours > 0
        values[block] = pd.Series(valuation.amounts[held]).groupby(split["season"].to_numpy()[held]).sum()
    return values


def value_section(settled: Settled, locations: Locations) -> Section:
    title = Text("Value by season and block", "Valor por temporada y bloque")
    values = value_by_period(settled, locations)
    if values.isna().all(axis=None):
        return Section(title, Text("No right is in force on these days.", "Ningún DFT está vigente en estos días."))
    row, column = np.unravel_index(np.nanargmax(values), values.shape)
    sentence = Text(
        "The rights together are worth most in season {season}, block {block}: {amount}.",
        "El conjunto de los DFT vale más en la temporada {season}, bloque {block}: {amount}.",
        season=SEASON_NAMES[row],
        block=BLOCK_NAMES[column],
        amount=money(values.iloc[row, column], CURRENCY),
    )
    chart = HeatMap(
        values.set_axis(list(SEASON_NAMES)).set_axis(BLOCK_NAMES, axis=1),
        unit("Value of all the rights", "Valor de todos los DFT", CURRENCY),
        rows=Text("Season", "Temporada"),
        columns=Text("Block", "Bloque horario"),
    )
    return Section(title, sentence, chart, name="value")


def rent_section(funding: pd.DataFrame) -> Section:
    names = {
        "congestion_rent": Text("Congestion rent", "Renta de congestión"),
        "paid_to_rights": Text("Paid to rights", "Pagos a los DFT"),
    }
    daily = funding.set_index("date")[list(names)].rename(columns=names)
    chart: Bars | Lines
    if len(daily) > MAX_DAYS:
        chart = Bars(daily.groupby(daily.index.strftime("%Y-%m")).sum(), unit("Each month", "Por mes", CURRENCY))
    else:
        chart = (Bars if len(daily) <= 31 else Lines)(daily, unit("Each day", "Por día", CURRENCY))
    short = funding["surplus"][funding["surplus"] < 0]
    if short.empty:
        sentence = Text(
            "The rent covered the rights on every day, and left {left}.",
            "La renta cubrió los DFT todos los días y dejó un excedente de {left}.",
            left=money(funding["surplus"].sum(), CURRENCY),
        )
    else:
        sentence = Text(
            "The rent fell short on {short:,} of {days:,} days, by {amount} in all. Rights are paid in full, and "
            "those who buy energy make up the difference.",
            "La renta fue insuficiente en {short:,} de {days:,} días, por un total de {amount}. Los DFT se pagan "
            "completos y quienes compran energía cubren la diferencia.",
            short=len(short),
            days=len(funding),
            amount=money(-short.sum(), CURRENCY),
        )
    return Section(Text("Rent against payouts", "Renta de congestión frente a pagos"), sentence, chart, name="rent")
