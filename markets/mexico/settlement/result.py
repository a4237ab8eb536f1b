"""The tables and the summary of a settlement."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from markets.mexico.accounts import AUCTION_RESIDUAL, NEVER_A_PARTICIPANT
from markets.mexico.auction_cash import AuctionCash
from markets.mexico.book import Book
from markets.mexico.kinds import REVENUE_RIGHT
from markets.mexico.report.holder import holder_report
from markets.mexico.settings import MexicoSettings
from markets.mexico.settlement.cash_calendar import CashCalendar, cash_tables, with_dates
from markets.mexico.settlement.daily import Settled
from markets.mexico.settlement.simulated import simulated_statement
from markets.mexico.systems import CURRENCY
from simulator.base.errors import count, format_names
from simulator.base.language import tr, tr_later
from simulator.base.summary import aligned
from simulator.case import Case
from simulator.case.result import Result
from simulator.config.sections import StatementSettings
from simulator.ledger.book import balances
from simulator.ledger.money import format_money
from simulator.statements.detail import chosen_holder, holder_statement, right_details

# The columns of the summary, and the charges in each.
GROUPS = {
    tr_later("auctions"): ("auction_charge", "auction_credit", "bid_fee", "revenue_rights"),
    tr_later("rights"): ("rights",),
    tr_later("handed back"): ("congestion_balance", "auction_revenue", "deposit_net"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SettlementResult(Result):
    right_values: pd.DataFrame  # exact, not sums of rounded days
    statement: pd.DataFrame
    balances: pd.DataFrame
    funding: pd.DataFrame | None  # each day's congestion rent against what rights were paid
    simulated_statement: pd.DataFrame | None
    cash_calendar: pd.DataFrame  # each account's cash in and out on each payday
    out_of_pocket: pd.DataFrame
    holder_statement: pd.DataFrame | None = None
    right_days: pd.DataFrame | None = None
    right_hours: pd.DataFrame | None = None
    charge_hours: pd.DataFrame | None = None


def settlement_result(
    case: Case, settled: Settled, book: Book, auction_cash: AuctionCash, owners: pd.Series | None = None
) -> SettlementResult:
    """`owners` has the holder of each legacy contract, for the simulated statement."""
    valuation, statement = settled.valuation, auction_cash.journal.statement()
    rights = valuation.rights.reset_index(drop=True)
    values = rights.assign(hours=valuation.hours, amount=valuation.amounts)
    values = values[list(dict.fromkeys(["right", "holder", "hours", "amount", *rights]))]
    totals = balances(statement)
    asked = case.settings(StatementSettings)
    holder = chosen_holder(asked, {*rights["holder"].unique(), *totals["account"]} - {*NEVER_A_PARTICIPANT})
    own = _cash(case, statement, holder, auction_cash) | _details(settled, asked, holder)
    cash = (holder, own["holder_statement"], own["cash_calendar"], own["out_of_pocket"]) if holder else None
    return SettlementResult(
        **own,
        right_values=values
        if values["right"].is_monotonic_increasing
        else values.sort_values("right", ignore_index=True),
        statement=statement,
        balances=totals,
        funding=settled.funding,
        simulated_statement=simulated_statement(rights, book.locations, settled.panel, owners),
        summary=(*_summary(settled, totals), *(_cash_summary(*cash) if cash else ())),
        report=partial(holder_report, *cash) if cash and asked.holder else None,
        warnings=(*settled.warnings, *_warnings(settled, book, auction_cash)),
    )


def _cash(case: Case, statement: pd.DataFrame, holder: str | None, auction_cash: AuctionCash) -> dict[str, Any]:
    """The cash calendar of the holder, with its own statement; or that of every participant."""
    lines = (
        holder_statement(statement, holder) if holder else statement[~statement["account"].isin(NEVER_A_PARTICIPANT)]
    )
    days = pd.DatetimeIndex(lines["date"].unique())
    calendar = CashCalendar(days, auction_cash.calendar, case.settings(MexicoSettings).settlement)
    return cash_tables(lines, calendar) | ({"holder_statement": with_dates(lines, calendar)} if holder else {})


def _details(settled: Settled, asked: StatementSettings, holder: str | None) -> dict[str, Any]:
    tables: dict[str, Any] = right_details(settled.hourly_rights(), asked, holder) if asked.level else {}
    if asked.level == "hour" and asked.right is None:
        tables["charge_hours"] = settled.hourly_charges.table(holder, asked.day)
    return tables


def _cash_summary(holder: str, lines: pd.DataFrame, weekly: pd.DataFrame, out_of_pocket: pd.DataFrame) -> list[str]:
    if weekly.empty:
        return []
    first, last = weekly["payment_date"].iloc[[0, -1]].dt.date
    total, most = format_money(lines["amount"].sum()), out_of_pocket.iloc[0]
    moves = tr(
        "The statement of {holder} adds up to {total} {currency}, which moves from {first} to {last}.",
        holder=holder,
        total=total,
        currency=CURRENCY,
        first=first,
        last=last,
    )
    if not most["amount"]:
        return [moves, tr("It is never out of pocket.")]
    return [
        moves,
        tr(
            "It is most out of pocket on {date}, by {amount} {currency}.",
            date=most["date"].date(),
            amount=format_money(most["amount"]),
            currency=CURRENCY,
        ),
    ]


def _summary(settled: Settled, totals: pd.DataFrame) -> list[str]:
    panel, funding = settled.panel, settled.funding
    in_millions = totals["amount"].abs().max() >= 1e9

    def money(amount: float) -> str:
        return f"{round(amount / 1e6, 1) + 0.0:,.1f}" if in_millions else format_money(amount)

    unit = tr("millions of {currency}", currency=CURRENCY) if in_millions else CURRENCY
    lines = [
        tr(
            "Settled {rights} from {start} to {end} ({hours:,} hours). In {unit} paid to each account:",
            rights=count(int((settled.valuation.hours > 0).sum()), "right"),
            start=panel.start,
            end=panel.end,
            hours=len(panel.hours),
            unit=unit,
        )
    ]
    group = totals["charge"].map({charge: name for name, charges in GROUPS.items() for charge in charges})
    own = totals.assign(group=group)[group.notna() & ~totals["account"].isin(NEVER_A_PARTICIPANT)]
    table = own.pivot_table(values="amount", index="account", columns="group", aggfunc="sum", fill_value=0.0)
    table = table[[name for name in GROUPS if name in table]]
    if len(table.columns) > 1:
        table[tr_later("net")] = table.sum(axis=1)
    if len(table):
        last = table.columns[-1]
        by_size = table.loc[table[last].abs().sort_values(ascending=False, kind="stable").index]
        rows = [[str(account), *map(money, amounts)] for account, *amounts in by_size.itertuples()]
        lines += aligned([tr("account"), *map(tr, table.columns)], rows)
    if funding is not None:
        rent, paid = funding["congestion_rent"].sum(), funding["paid_to_rights"].sum()
        lines.append(
            tr(
                "Congestion rent was {rent} and rights were paid {paid}; it fell short on {short} of {days}.",
                rent=money(rent),
                paid=money(paid),
                short=(funding["surplus"] < 0).sum(),
                days=count(len(funding), "day"),
            )
        )
    return lines


def _warnings(settled: Settled, book: Book, auction_cash: AuctionCash) -> list[str]:
    panel, notes = settled.panel, []
    if len(unpriced := book.locations.nodes.difference(panel.nodes)):
        named = {*book.rights["source"], *book.rights["sink"], *book.locations.hubs["node"]}
        if len(unpriced := unpriced[unpriced.isin(named)]):
            notes.append(
                tr(
                    "These nodes have no prices, and no right needs them in the period: {names}.",
                    names=format_names(unpriced),
                )
            )
    if len(unsold := book.rights["right"][book.rights["kind"] == REVENUE_RIGHT].unique()):
        notes.append(
            tr(
                "Auction revenue rights earn nothing in the day-ahead market (Base 13.3.5): {names}.",
                names=format_names(unsold, 4),
            )
        )
    if beyond := [name for name, start, end in auction_cash.terms if start < panel.start or end > panel.end]:
        notes.append(
            tr(
                "An auction's term runs beyond the prices ({auctions}). The statement has all of its payments, but "
                "what its rights earn, and what the {account} hands back, only from {start} to {end}.",
                auctions=format_names(beyond, 4),
                account=AUCTION_RESIDUAL,
                start=panel.start,
                end=panel.end,
            )
        )
    return notes
