"""The ledger: entries whose postings sum to exactly zero, and the statements drawn from them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simulator.base.arrays import Ints


@dataclass(frozen=True)
class Entry:
    """A positive posting is paid to its account."""

    date: dt.date
    charge: str
    currency: str
    module: str
    accounts: Sequence[str]
    cents: Ints

    def __post_init__(self) -> None:
        if len(self.accounts) != len(self.cents) or self.cents.dtype.kind != "i" or self.cents.sum() != 0:
            fault = f"the entry for {self.charge} on {self.date} does not balance in whole cents"  # not a message
            raise ValueError(fault)


class Ledger:
    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def journal(self, module: str, currency: str) -> Journal:
        return Journal(self, module, currency)

    def statement(self, module: str | None = None) -> pd.DataFrame:
        """A line for each date, account and charge: date, account, charge, amount, currency, module."""
        entries = [entry for entry in self.entries if module in (None, entry.module)]
        sizes = [len(entry.cents) for entry in entries]

        def each(values: list[object], dtype: str = "object") -> object:
            return np.repeat(np.array(values, dtype=dtype), sizes)

        postings = pd.DataFrame(
            {
                "date": each([entry.date for entry in entries], "datetime64[ns]"),
                "account": np.array([account for entry in entries for account in entry.accounts], dtype=object),
                "charge": each([entry.charge for entry in entries]),
                "currency": each([entry.currency for entry in entries]),
                "module": each([entry.module for entry in entries]),
                "cents": np.concatenate([np.zeros(0, np.int64), *(entry.cents for entry in entries)]),
            }
        )
        lines = postings.groupby(["date", "account", "charge", "currency", "module"], as_index=False)["cents"].sum()
        lines.insert(3, "amount", lines.pop("cents") / 100)
        lines.attrs["money"] = ("amount",)
        return lines


@dataclass(frozen=True)
class Journal:
    """One module's way into the ledger, in one currency."""

    ledger: Ledger
    module: str
    currency: str

    def post(self, date: dt.date, charge: str, accounts: Sequence[str], cents: ArrayLike, *, against: str) -> int:
        """Pay `cents` to each account (negative to charge it) out of the account `against`. Returns their sum."""
        amounts = np.atleast_1d(np.asarray(cents))
        if not len(accounts):
            return 0
        total = amounts.sum()
        entry = Entry(date, charge, self.currency, self.module, [*accounts, against], np.append(amounts, -total))
        self.ledger.entries.append(entry)
        return int(total)

    def statement(self) -> pd.DataFrame:
        lines = self.ledger.statement(self.module).drop(columns="module")
        lines.attrs["money"] = ("amount",)
        return lines


def balances(statement: pd.DataFrame) -> pd.DataFrame:
    """The total of each account and charge in a statement, summed in cents."""
    keys = [name for name in ("module", "currency", "account", "charge") if name in statement]
    cents = (statement["amount"] * 100).round().astype(np.int64)
    totals = (cents.groupby([statement[key] for key in keys]).sum() / 100).reset_index()
    totals.attrs["money"] = ("amount",)
    return totals
