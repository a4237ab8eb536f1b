"""The transaction as a wheeling service under the 1998 tariff."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.studies.compare.regimes import LeftOut, Regime
from experiments.studies.compare.transaction import Transaction
from experiments.studies.market import hours_by_day
from simulator.case import Case
from simulator.case.result import Result
from simulator.clock.calendar import month_span
from simulator.report.text import Text
from tariffs import charge_services
from tariffs.agreements import LAST
from tariffs.schemas import ELEMENT_COSTS, ENERGY_COSTS, LOSS_COSTS, SERVICES
from tariffs.settings import TariffSettings


def under_tariff(
    case: Case, transaction: Transaction, currency: str, rate: float | None
) -> tuple[Regime | LeftOut, Result | None]:
    """Each month's bill is spread over its MWh, so a month that the prices cover in part counts in part."""
    if reason := _lacking(case, transaction, currency, rate):
        return LeftOut("tariff", reason), None
    days, own = transaction.market.days, case.settings(TariffSettings).currency
    energy = _monthly_mwh(case, transaction)
    billing = energy.stack().rename("energy_mwh").reset_index()
    wheeled = case.replace(
        tariff_services=_services(case, transaction),
        tariff_billing=billing[billing["energy_mwh"] > 0],
        tariff_metering=None,
    )
    result = charge_services(wheeled)
    per_mwh = result.charges.pivot(index="month", columns="service", values="total_per_mwh")
    by_day = per_mwh.reindex(index=days.strftime("%Y-%m"), columns=energy.columns).to_numpy()
    bill = np.where(np.isfinite(by_day), transaction.mwh * by_day, 0.0)
    assumption = Text(
        "It pays the bill of a new wheeling service, and no nodal prices.",
        "Paga la factura de un nuevo servicio de porteo, y no los precios nodales.",
    )
    if own != currency and rate:
        bill *= rate
        assumption += Text("1 {a} is {rate:g} {b}.", "1 {a} vale {rate:g} {b}.", a=own, b=currency, rate=rate)
    return Regime("tariff", {"tariff_bill": bill}, assumption), result


def _lacking(case: Case, transaction: Transaction, currency: str, rate: float | None) -> Text | None:
    absent = [schema.name for schema in (ELEMENT_COSTS, LOSS_COSTS, ENERGY_COSTS) if not case.has(schema)]
    if absent := ["network"] * (not case.has_network) + absent:
        return Text("the case lacks {tables}", "el caso no tiene estas tablas: {tables}", tables=absent)
    if (own := case.settings(TariffSettings).currency) != currency and rate is None:
        return Text(
            "it is in {own}, the prices are in {theirs}, and no --exchange-rate is given",
            "está en {own}, los precios están en {theirs} y no se indicó --exchange-rate",
            own=own,
            theirs=currency,
        )
    hubs = transaction.market.locations.hubs
    if varying := sorted(set(hubs["hub"][hubs["season"].notna() | hubs["block"].notna()])):
        return Text(
            "a service has fixed points, and the weights of {hubs} change with time",
            "un servicio tiene puntos fijos, y los pesos de {hubs} cambian con el tiempo",
            hubs=varying[:5],
        )
    if unknown := sorted({*_points(transaction)["node"]} - {*case.network.nodes.index}):
        return Text("the network lacks {nodes}", "la red no tiene {nodes}", nodes=unknown[:5])
    return None


def _points(transaction: Transaction) -> pd.DataFrame:
    """A hub becomes a point at each of its nodes. A service has the most MW of its profile."""
    positions, locations = transaction.positions, transaction.market.locations
    positions, tables = positions.assign(mw=transaction.hourly_mw().max(axis=0)), []
    for end, role in (("source", "injection"), ("sink", "load")):
        shares = locations.weights()[:, locations.numbers(positions[end])].tocoo()
        own = positions.iloc[shares.col]
        table = own[[]].assign(service=LAST + own["position"], role=role, node=locations.nodes[shares.row])
        tables.append(table.assign(mw=own["mw"] * shares.data))
    return pd.concat(tables, ignore_index=True)


def _services(case: Case, transaction: Transaction) -> pd.DataFrame:
    """The case's own services load the network first (3.5)."""
    earlier, points = case.optional(SERVICES, {"node": case.network.known_nodes}), _points(transaction)
    return pd.DataFrame([*earlier.to_dict("records"), *points.to_dict("records")])


def _monthly_mwh(case: Case, transaction: Transaction) -> pd.DataFrame:
    """Months by services, over the whole of each month in which the prices meet the position, at its mean MW."""
    positions, days = transaction.positions, transaction.market.days
    months = days.strftime("%Y-%m")
    hours = case.calendar().hours(month_span(months[0])[0], month_span(months[-1])[1])
    daily, priced = pd.DataFrame(hours_by_day(positions, hours)), transaction.market.hours(positions)
    mwh = daily.groupby(pd.DatetimeIndex(hours["date"].unique()).strftime("%Y-%m")).sum()
    moved, priced_hours = (pd.DataFrame(each).groupby(months).sum() for each in (transaction.mwh, priced))
    mwh = (mwh * moved / priced_hours.where(moved > 0)).fillna(0.0)
    return mwh.set_axis(LAST + positions["position"], axis=1).rename_axis(index="month", columns="service")
