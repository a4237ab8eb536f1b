"""Day-ahead energy and bilateral transactions as daily cash, and the rents that they leave with the operator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulator.arrays import Bools, Floats, Ints
from simulator.errors import Findings
from simulator.prices.panel import PricePanel

MOST_LOSSES = 0.25  # of purchases: schedules that sell more than this on top of them are not a whole market's


@dataclass(frozen=True, eq=False)
class DailyCash:
    """Days by accounts. A positive amount is paid to the account."""

    accounts: NDArray[np.object_]
    amounts: Floats
    active: Bools  # whether the account has a line that day


@dataclass(frozen=True, eq=False)
class Market:
    energy: DailyCash
    purchases_mwh: Floats  # days by the accounts of `energy`
    loss_surplus: Floats  # by day
    imbalance: str  # an hour in which the schedules cannot be those of a whole market; "" if there is none


def energy_market(schedules: pd.DataFrame, panel: PricePanel) -> Market:
    """Each sale is paid, and each purchase charged, at its node's price."""
    schedules, rows, (price, congestion) = _priced(schedules, panel, ("price", "congestion"))
    mwh, day, days = schedules["mwh"].to_numpy(), _days(panel)[rows], _days(panel)[-1] + 1
    bought = np.maximum(-mwh, 0)
    return Market(
        energy=_daily(day, days, schedules["participant"], mwh * price),
        purchases_mwh=_daily(day, days, schedules["participant"], bought).amounts,
        loss_surplus=-np.bincount(day, mwh * (price - congestion), days).astype(float),
        imbalance=_imbalance(panel, rows, mwh, bought),
    )


def bilateral_cash(bilaterals: pd.DataFrame, panel: PricePanel) -> DailyCash:
    """The seller pays, and the buyer is credited with, the energy at the node's price (Manual 2.1.5)."""
    bilaterals, rows, (price,) = _priced(bilaterals, panel, ("price",))
    value, day = bilaterals["mwh"].to_numpy() * price, _days(panel)[rows]
    accounts = pd.concat([bilaterals["buyer"], bilaterals["seller"]])
    return _daily(np.tile(day, 2), _days(panel)[-1] + 1, accounts, np.append(value, -value))


def _priced(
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
            lambda row: f'"{row.node}" has no price on {row.date:%Y-%m-%d}, hour {row.hour}. Add it to the prices.',
        )
    return table, rows, prices


def _days(panel: PricePanel) -> Ints:
    return (panel.hours["date"] - pd.Timestamp(panel.start)).dt.days.to_numpy()


def _daily(day: Ints, days: int, accounts: pd.Series, amounts: Floats) -> DailyCash:
    codes, found = pd.factorize(accounts)
    names, rank = np.unique(np.asarray(found, dtype=object), return_inverse=True)
    cell, shape = day * len(names) + rank[codes], (days, len(names))
    sums = np.bincount(cell, amounts, days * len(names)).reshape(shape)
    return DailyCash(names, sums.astype(float), np.bincount(cell, minlength=sums.size).reshape(shape) > 0)


def _imbalance(panel: PricePanel, rows: Ints, mwh: Floats, bought: Floats) -> str:
    surplus, purchases = (np.bincount(rows, each, len(panel.hours)) for each in (mwh, bought))
    odd = np.flatnonzero((surplus < -1e-3 * purchases - 1e-6) | (surplus > MOST_LOSSES * purchases + 1e-6))
    if not len(odd):
        return ""
    hour, sold = panel.hours.iloc[odd[0]], surplus[odd[0]] + purchases[odd[0]]
    return (
        f"on {hour['date']:%Y-%m-%d}, hour {hour['hour']}, they sell {sold:,.1f} MWh and buy {purchases[odd[0]]:,.1f}"
    )
