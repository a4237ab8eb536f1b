"""The sections that any market's report has on its network: the limits that bind, and the loadings."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simulator.report.charts import Bars, NetworkMap
from simulator.report.model import Section, Table
from simulator.report.money import money, unit
from simulator.report.text import Label, Text

if TYPE_CHECKING:
    from simulator.dispatch.market import DispatchResult
    from simulator.dispatch.outcome import Dispatch

LIMIT = Text("Branch or interface", "Línea o enlace")
NETWORK = Text("The network and its loadings", "La red y su nivel de carga")
PERCENTILE = 95
LIMITS_SHOWN = 8


def dispatch_sections(dispatched: DispatchResult | None, currency: str) -> list[Section]:
    if dispatched is None:
        return []
    return [_binding(dispatched, currency), _loadings(dispatched.outcome)]


def auction_limits(constraints: pd.DataFrame, period: list[str], periods: Text, price_unit: Label) -> Section:
    """`period` has the columns that tell one clearing from another, and `periods` says what those are."""
    title = Text("Limits that bind in the auctions", "Restricciones activas en las subastas")
    if constraints.empty:
        return Section(title, Text("No limit binds.", "Ninguna restricción está activa."))
    priced = constraints.assign(price=constraints["shadow_price"].abs())
    table = pd.DataFrame(
        {
            "periods": priced.drop_duplicates(["element", *period]).groupby("element").size(),
            "price": priced.groupby("element")["price"].median(),
        }
    ).sort_values(["periods", "price"], ascending=False, kind="stable")
    sentence = Text(
        "{name} is the limit that binds most often.",
        "{name} es la restricción activa con mayor frecuencia.",
        name=table.index[0],
    )
    price = unit("Median shadow price", "Mediana del precio sombra", price_unit)
    headings = {"element": LIMIT, "periods": periods, "price": price}
    return Section(title, sentence, table=Table(table.reset_index(), headings, {"price": ",.2f"}, LIMITS_SHOWN))


def loadings(outcome: Dispatch) -> pd.Series:
    """By branch: the share of its limit, in the direction of the flow, that it reaches in one hour of twenty."""
    shares, (grids, of_hour) = outcome.flows_mw(), outcome.market.grids
    width = shares.shape[1]
    limited = np.zeros(width, bool)
    for number, grid in enumerate(grids):
        upper, lower, own = grid.upper[:width], grid.lower[:width], of_hour == number
        shares[own] = np.maximum(shares[own] / upper, shares[own] / lower)
        limited |= np.isfinite(upper) | np.isfinite(lower)
    high = np.percentile(shares, PERCENTILE, axis=0, method="higher", overwrite_input=True)
    return pd.Series(np.where(limited, high, np.nan), outcome.market.network.branches.index)


def _binding(dispatched: DispatchResult, currency: str) -> Section:
    title = Text("Limits that bind in the dispatch", "Restricciones activas en el despacho")
    binding = dispatched.constraints
    if binding.empty:
        return Section(title, Text("No limit binds in any hour.", "Ninguna restricción está activa en hora alguna."))
    keys = ["element", "kind"]
    limits = binding.assign(rent=binding["shadow_price"] * binding["limit_mw"]).groupby(keys)
    table = limits.agg(rent=("rent", "sum"), price=("shadow_price", "max"))
    table["hours"] = binding.drop_duplicates([*keys, "date", "hour"]).groupby(keys).size()
    table = table.sort_values("rent", ascending=False, kind="stable").reset_index()
    sentence = Text(
        "Some limit binds in {bound:,} of {hours:,} hours. {name} collects the most rent, {rent}, "
        "taken as its shadow price times its limit.",
        "Hay alguna restricción activa en {bound:,} de {hours:,} horas. {name} genera la mayor renta, {rent}, "
        "calculada como su precio sombra por su límite.",
        bound=len(binding.drop_duplicates(["date", "hour"])),
        hours=len(dispatched.outcome.market.hours),
        name=table["element"][0],
        rent=money(table["rent"][0], currency),
    )
    rent = unit("Congestion rent", "Renta de congestión", currency)
    headings = {
        "element": LIMIT,
        "hours": Text("Hours binding", "Horas activa"),
        "price": unit("Highest shadow price", "Precio sombra máximo", f"{currency}/MWh"),
        "rent": rent,
    }
    chart = Bars(table.head(LIMITS_SHOWN).set_index("element")[["rent"]], rent)
    return Section(title, sentence, chart, Table(table, headings, {"price": ",.2f"}, LIMITS_SHOWN), "limits")


def _loadings(outcome: Dispatch) -> Section:
    network, loading = outcome.market.network, loadings(outcome)
    sentence = Text(
        "Branches at 80% of their limit or more in at least one hour of twenty: {loaded:,} of {all:,}. "
        "A branch may bind below its own limit, through an interface or a contingency.",
        "Líneas al 80% de su límite o más en al menos una de cada veinte horas: {loaded:,} de {all:,}. "
        "Una línea puede restringir el despacho sin llegar a su límite, por un enlace o una contingencia.",
        loaded=int((loading >= 0.8).sum()),
        all=len(loading),
    )
    what = Text("Hourly flow, 95th percentile (% of the limit)", "Flujo horario, percentil 95 (% del límite)")
    chart = NetworkMap(network.nodes, network.branches[["from_node", "to_node"]].assign(loading=loading), what)
    return Section(NETWORK, sentence, chart, name="network")
