"""The lines of a settlement opened into their hours."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from markets.mexico import formulas
from markets.mexico.settlement.energy import EnergyTrades, priced
from simulator.base.arrays import Floats
from simulator.prices.panel import PricePanel
from simulator.statements.detail import refuse_too_many_hours

COLUMNS = ["date", "hour", "account", "charge", "node", "mwh", "price", "amount"]


@dataclass(frozen=True, eq=False)
class HourlyCharges:
    """The charges besides rights that arise by the hour. Those of auctions arise by the day."""

    prices: PricePanel
    schedules: pd.DataFrame | None
    bilaterals: pd.DataFrame
    market: EnergyTrades | None
    shared: Mapping[tuple[int, str], Floats]  # by day number and charge, what purchasers share in each hour

    def table(self, holder: str | None, day: dt.date | None) -> pd.DataFrame | None:
        """`charge_hours`, of one account and one day if they are given. Amounts are exact."""
        if not (parts := [part for part in (*self._positions(holder, day), *self._shares(holder, day)) if len(part)]):
            return None
        refuse_too_many_hours(sum(map(len, parts)))
        table = pd.concat([part[COLUMNS] for part in parts])
        return table.sort_values(["date", "account", "charge", "hour", "node", "mwh"], ignore_index=True)

    def _positions(self, holder: str | None, day: dt.date | None) -> Iterator[pd.DataFrame]:
        deals = self.bilaterals.assign(charge="bilateral")
        tables = [deals.assign(account=deals["buyer"]), deals.assign(account=deals["seller"], mwh=-deals["mwh"])]
        if self.schedules is not None:
            tables.append(self.schedules.assign(account=self.schedules["participant"], charge="energy"))
        for table in tables:
            table = table[table["account"] == holder] if holder else table
            if len(table := table[table["date"] == pd.Timestamp(day)] if day else table):
                table, _, (price,) = priced(table.astype({"account": object, "node": object}), self.prices, ("price",))
                yield table.assign(price=price, amount=formulas.energy_payment(table["mwh"], price))

    def _shares(self, holder: str | None, day: dt.date | None) -> Iterator[pd.DataFrame]:
        """`mwh` is the account's purchases, and `price` the hour's refund price (Base 17.3.5(h), (i))."""
        for (number, charge), hourly in self.shared.items():
            assert self.market is not None
            if day and (day - self.prices.start).days != number:
                continue
            purchases, accounts = self.market.purchases_on(number), self.market.energy.accounts
            amounts, total = formulas.hourly_shares(hourly, purchases), purchases.sum(axis=1)
            hour, account = np.nonzero((amounts != 0) & ((accounts == holder) | (holder is None)))
            when = self.prices.hours.iloc[self.market.hours_of_day[number]].iloc[hour]
            yield when.assign(
                account=accounts[account],
                charge=charge,
                node="",
                mwh=purchases[hour, account],
                price=(hourly / np.where(total > 0, total, np.nan))[hour],
                amount=amounts[hour, account],
            )
