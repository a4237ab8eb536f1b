"""Day-ahead energy and bilateral transactions as daily cash, and the rents that they leave with the operator."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from markets.mexico import formulas
from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import Findings, InputError, file_of, format_names
from simulator.base.language import tr
from simulator.prices.panel import PricePanel

MAX_LOSS_SHARE = 0.25  # of purchases: schedules that sell more than this on top of them are not a whole market's
MAX_SHORT_SHARE = 1e-3  # nor are those that sell this much less


@dataclass(frozen=True, eq=False)
class DailyTotals:
    """Days by accounts: MXN paid to the account, or MWh that it bought."""

    accounts: NDArray[np.object_]
    amounts: Floats
    active: Bools  # whether the account has a line that day


@dataclass(frozen=True, eq=False)
class EnergyTrades:
    energy: DailyTotals
    hours_of_day: list[slice]
    purchases_mwh: sparse.csr_array  # hours by the accounts of `energy`
    congestion_rent: Floats  # by hour
    loss_surplus: Floats  # by hour
    imbalance: str  # an hour in which the schedules cannot be those of a whole market; "" if there is none

    def purchases_on(self, day: int) -> Floats:
        return self.purchases_mwh[self.hours_of_day[day]].toarray()


def energy_market(schedules: pd.DataFrame, panel: PricePanel) -> EnergyTrades:
    """Each sale is paid, and each purchase charged, at its node's price."""
    schedules, rows, (price, congestion) = priced(schedules, panel, ("price", "congestion"))
    mwh, day, hours = schedules["mwh"].to_numpy(), _days(panel), len(panel.hours)
    return EnergyTrades(
        energy=_daily(day[rows], day[-1] + 1, schedules["participant"], formulas.energy_payment(mwh, price)),
        hours_of_day=[slice(*ends) for ends in pairwise(np.searchsorted(day, np.arange(day[-1] + 2)))],
        purchases_mwh=_purchases(schedules, rows, hours),
        congestion_rent=np.bincount(rows, formulas.congestion_rent(mwh, congestion), hours).astype(float),
        loss_surplus=np.bincount(rows, formulas.loss_surplus(mwh, price, congestion), hours).astype(float),
        imbalance=_imbalance(panel, rows, mwh),
    )


def bilateral_cash(bilaterals: pd.DataFrame, panel: PricePanel) -> DailyTotals:
    """The seller pays, and the buyer is credited with, the energy at the node's price (Base 17.3.5(a)(iv))."""
    bilaterals, rows, (price,) = priced(bilaterals, panel, ("price",))
    value, day = formulas.energy_payment(bilaterals["mwh"].to_numpy(), price), _days(panel)[rows]
    accounts = pd.concat([bilaterals["buyer"], bilaterals["seller"]])
    return _daily(np.tile(day, 2), _days(panel)[-1] + 1, accounts, np.append(value, -value))


def physical_purchases(table: pd.DataFrame, panel: PricePanel) -> DailyTotals:
    """The MWh of each participant on each day of the prices. A day without rows is refused."""
    dates = pd.date_range(panel.start, panel.end)
    if len(missing := dates.difference(table["date"].unique())):
        raise InputError(
            tr(
                "there are no physical purchases on {days}. Add those days, or settle a shorter period.",
                days=format_names(missing.date, 4),
            ),
            file_of(table),
        )
    own = table[table["date"].isin(dates)]
    return _daily(dates.get_indexer(own["date"]), len(dates), own["participant"], own["mwh"].to_numpy())


def _purchases(schedules: pd.DataFrame, rows: Ints, hours: int) -> sparse.csr_array:
    """Hours by participants. The positions of a participant at one node are summed first."""
    (names, account), (node, nodes) = _numbered(schedules["participant"]), pd.factorize(schedules["node"])
    shape = (hours, len(names) * len(nodes))
    net = sparse.csr_array((schedules["mwh"].to_numpy(), (rows, account * len(nodes) + node)), shape)
    purchases = sparse.csr_array(
        (formulas.purchase_mwh(net.data), net.indices // max(len(nodes), 1), net.indptr), (hours, len(names))
    )
    purchases.sum_duplicates()
    return purchases


def priced(
    table: pd.DataFrame, panel: PricePanel, components: tuple[str, ...]
) -> tuple[pd.DataFrame, Ints, list[Floats]]:
    """The rows within the panel's days, with the panel's row and prices for each."""
    rows = panel.rows_of(table)
    table, rows = table[rows >= 0], rows[rows >= 0]
    columns = panel.nodes.get_indexer(table["node"])
    prices = [panel.component(name)[rows, columns] for name in components]
    with Findings() as findings:
        findings.rows(
            table,
            np.isnan(prices).any(axis=0) | (columns < 0),
            "node",
            lambda row: tr(
                '"{node}" has no price on {date:%Y-%m-%d}, hour {hour}. Add it to the prices.',
                node=row.node,
                date=row.date,
                hour=row.hour,
            ),
        )
    return table, rows, prices


def _days(panel: PricePanel) -> Ints:
    return (panel.hours["date"] - pd.Timestamp(panel.start)).dt.days.to_numpy()


def _numbered(accounts: pd.Series) -> tuple[NDArray[np.object_], Ints]:
    """The names in order, and the place of each row's name among them."""
    codes, found = pd.factorize(accounts)
    names, rank = np.unique(np.asarray(found, dtype=object), return_inverse=True)
    return names, rank[codes]


def _daily(day: Ints, days: int, accounts: pd.Series, amounts: Floats) -> DailyTotals:
    names, account = _numbered(accounts)
    cell, shape = day * len(names) + account, (days, len(names))
    sums = np.bincount(cell, amounts, days * len(names)).reshape(shape)
    return DailyTotals(names, sums.astype(float), np.bincount(cell, minlength=sums.size).reshape(shape) > 0)


def _imbalance(panel: PricePanel, rows: Ints, mwh: Floats) -> str:
    surplus, purchases = (np.bincount(rows, each, len(panel.hours)) for each in (mwh, np.maximum(-mwh, 0)))
    odd = np.flatnonzero(
        (surplus < -MAX_SHORT_SHARE * purchases - 1e-6) | (surplus > MAX_LOSS_SHARE * purchases + 1e-6)
    )
    if not len(odd):
        return ""
    hour, sold = panel.hours.iloc[odd[0]], surplus[odd[0]] + purchases[odd[0]]
    return tr(
        "on {date:%Y-%m-%d}, hour {hour}, they sell {sold:,.1f} MWh and buy {bought:,.1f}",
        date=hour["date"],
        hour=hour["hour"],
        sold=sold,
        bought=purchases[odd[0]],
    )
