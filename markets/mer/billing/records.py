"""What billing keeps: its documents, and the money that waits to be shared among the owners."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple, get_type_hints

import pandas as pd

from markets.mer.billing.dates import statement_day
from simulator.clock.calendar import Calendar

SETTLEMENT_CHARGES = ("congestion_rent", "losses", "cvt_net")  # those that do not come from an auction


class Step(NamedTuple):
    auction: str
    step: str
    date: dt.date
    clause: str


class Invoice(NamedTuple):
    """Amounts are paid by the agent; a credit note is negative."""

    auction: str
    bid: str
    agent: str
    month: str
    issued: dt.date
    due: dt.date
    amount_usd: float
    status: str  # paid, late, paid_by_guarantee, defaulted, annulled, credited or credited_in_part
    paid_on: dt.date | None
    paid_usd: float
    late_interest_usd: float


class Guarantee(NamedTuple):
    auction: str
    bid: str
    agent: str
    kind: str  # bid, or performance, which has a part for each month
    month: str
    amount_usd: float
    posted: dt.date
    ended: dt.date
    outcome: str  # returned or executed
    yield_usd: float


class Certificate(NamedTuple):
    date: dt.date
    right: str
    holder: str


class Annulment(NamedTuple):
    date: dt.date
    auction: str
    bid: str
    agent: str
    right: str
    from_month: str
    reason: str


class Income(NamedTuple):
    month: str
    amount_usd: float
    auction: str


@dataclass
class Records:
    timetable: list[Step] = field(default_factory=list)
    invoices: list[Invoice] = field(default_factory=list)
    guarantees: list[Guarantee] = field(default_factory=list)
    certificates: list[Certificate] = field(default_factory=list)
    annulments: list[Annulment] = field(default_factory=list)
    ivdt: list[Income] = field(default_factory=list)
    # By month and charge: the cents, besides the IVDT, that are shared like it.
    interest: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def tables(self) -> dict[str, pd.DataFrame]:
        kinds = {
            "timetable": Step,
            "invoices": Invoice,
            "guarantees": Guarantee,
            "certificates": Certificate,
            "annulments": Annulment,
        }
        return {name: _table(getattr(self, name), kind) for name, kind in kinds.items()}


def monthly_documents(statement: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """The DTER-DF of each month: what the auctions charged and credited to each account in it (3.5.2)."""
    lines = statement[~statement["charge"].isin(SETTLEMENT_CHARGES)]
    lines = lines.assign(month=lines["date"].dt.strftime("%Y-%m"))
    documents = lines.groupby(["month", "account", "charge"], as_index=False)["amount"].sum().round(2)
    published = {month: statement_day(month, calendar) for month in documents["month"].unique()}
    documents.insert(1, "published", pd.to_datetime(documents["month"].map(published)))
    documents.attrs["money"] = ("amount",)
    return documents


def _table(rows: list[tuple[object, ...]], kind: type) -> pd.DataFrame:
    hints = get_type_hints(kind)
    types = {name: {str: object, float: float}.get(hint, "datetime64[ns]") for name, hint in hints.items()}
    table = pd.DataFrame(rows, columns=list(hints)).astype(types)
    table.attrs["money"] = tuple(name for name in hints if name.endswith("_usd"))
    return table
