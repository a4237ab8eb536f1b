"""The tables and the summary of a settlement."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from markets.mexico.accounts import AUCTION_RESIDUAL, NEVER_A_PARTICIPANT
from markets.mexico.book import Book
from markets.mexico.dues import Dues
from markets.mexico.settlement.daily import Settled
from markets.mexico.settlement.simulated import simulated_statement
from markets.mexico.systems import CURRENCY
from simulator.errors import count, some
from simulator.ledger.book import balances
from simulator.ledger.money import format_money
from simulator.network.right_kinds import REVENUE_RIGHT
from simulator.result import Result
from simulator.summary import aligned

# The columns of the summary, and the charges in each.
GROUPS = {
    "auctions": ("auction_charge", "auction_credit", "bid_fee", "revenue_rights"),
    "rights": ("rights",),
    "handed back": ("congestion_balance", "auction_revenue", "deposit_net"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SettlementResult(Result):
    right_values: pd.DataFrame  # exact, not sums of rounded days
    statement: pd.DataFrame
    balances: pd.DataFrame
    funding: pd.DataFrame | None  # each day's congestion rent against what rights were paid
    simulated_statement: pd.DataFrame | None


def settlement_result(settled: Settled, book: Book, dues: Dues, owners: pd.Series | None = None) -> SettlementResult:
    """`owners` has the holder of each legacy contract, for the simulated statement."""
    valuation, statement = settled.valuation, dues.journal.statement()
    rights = valuation.rights.reset_index(drop=True)
    values = rights.assign(hours=valuation.hours, amount=valuation.amounts)
    values = values[list(dict.fromkeys(["right", "holder", "hours", "amount", *rights]))]
    totals = balances(statement)
    return SettlementResult(
        right_values=values
        if values["right"].is_monotonic_increasing
        else values.sort_values("right", ignore_index=True),
        statement=statement,
        balances=totals,
        funding=settled.funding,
        simulated_statement=simulated_statement(rights, book.locations, settled.panel, owners),
        summary=tuple(_summary(settled, totals)),
        warnings=(*settled.warnings, *_warnings(settled, book, dues)),
    )


def _summary(settled: Settled, totals: pd.DataFrame) -> list[str]:
    panel, funding = settled.panel, settled.funding
    in_millions = totals["amount"].abs().max() >= 1e9

    def money(amount: float) -> str:
        return f"{round(amount / 1e6, 1) + 0.0:,.1f}" if in_millions else format_money(amount)

    lines = [
        f"Settled {count(int((settled.valuation.hours > 0).sum()), 'right')} from {panel.start} to {panel.end} "
        f"({len(panel.hours):,} hours). In {'millions of ' * int(in_millions)}{CURRENCY} paid to each account:"
    ]
    group = totals["charge"].map({charge: name for name, charges in GROUPS.items() for charge in charges})
    own = totals.assign(group=group)[group.notna() & ~totals["account"].isin(NEVER_A_PARTICIPANT)]
    table = own.pivot_table(values="amount", index="account", columns="group", aggfunc="sum", fill_value=0.0)
    table = table[[name for name in GROUPS if name in table]]
    if len(table.columns) > 1:
        table["net"] = table.sum(axis=1)
    if len(table):
        last = table.columns[-1]
        by_size = table.loc[table[last].abs().sort_values(ascending=False, kind="stable").index]
        rows = [[str(account), *map(money, amounts)] for account, *amounts in by_size.itertuples()]
        lines += aligned(["account", *table.columns], rows)
    if funding is not None:
        rent, paid = funding["congestion_rent"].sum(), funding["paid_to_rights"].sum()
        lines.append(
            f"Congestion rent was {money(rent)} and rights were paid {money(paid)}; "
            f"it fell short on {(funding['surplus'] < 0).sum()} of {count(len(funding), 'day')}."
        )
    return lines


def _warnings(settled: Settled, book: Book, dues: Dues) -> list[str]:
    panel, notes = settled.panel, []
    if len(unpriced := book.locations.nodes.difference(panel.nodes)):
        named = {*book.rights["source"], *book.rights["sink"], *book.locations.hubs["node"]}
        if len(unpriced := unpriced[unpriced.isin(named)]):
            notes.append(f"These nodes have no prices, and no right needs them in the period: {some(unpriced)}.")
    if len(unsold := book.rights["right"][book.rights["kind"] == REVENUE_RIGHT].unique()):
        notes.append(f"Auction revenue rights earn nothing in the day-ahead market (Base 13.3.5): {some(unsold, 4)}.")
    if beyond := [name for name, start, end in dues.terms if start < panel.start or end > panel.end]:
        notes.append(
            f"An auction's term runs beyond the prices ({some(beyond, 4)}). The statement has all of its payments, but "
            f"what its rights earn, and what the {AUCTION_RESIDUAL} hands back, only from {panel.start} to {panel.end}."
        )
    return notes
