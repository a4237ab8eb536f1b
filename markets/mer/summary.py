"""Who paid and who earned, for the printed summary."""

from __future__ import annotations

import pandas as pd

from markets.mer.accounts import EXECUTED_GUARANTEES, NO_OWNER, SYSTEM_ACCOUNTS, UNALLOCATED
from simulator.base.errors import format_names
from simulator.base.language import tr, tr_later
from simulator.base.summary import aligned
from simulator.ledger.money import format_money

Columns = dict[str, tuple[str, ...]]  # the charges under each heading
HOLDERS_COLUMNS: Columns = {
    tr_later("auctions"): ("rights_purchase", "rights_sale"),
    tr_later("rent"): ("congestion_rent", "losses"),
}
OWNERS_COLUMNS: Columns = {tr_later("net CVT"): ("cvt_net",), "IVDT": ("ivdt",)}


def account_lines(statement: pd.DataFrame) -> list[str]:
    """A table of the agents and one of the transmission owners, largest first. What an account pays is negative."""
    hidden = {*SYSTEM_ACCOUNTS} - {UNALLOCATED, NO_OWNER, EXECUTED_GUARANTEES}
    lines = statement[~statement["account"].isin(hidden)]
    totals = lines.groupby(["account", "charge"])["amount"].sum().unstack(fill_value=0.0)
    owns = totals.reindex(columns=["cvt_net", "ivdt"]).fillna(0.0).any(axis=1)
    return [
        *_table(tr("agent"), totals[~owns], HOLDERS_COLUMNS),
        *_table(tr("owner"), totals[owns], HOLDERS_COLUMNS | OWNERS_COLUMNS),
    ]


def _table(noun: str, totals: pd.DataFrame, columns: Columns) -> list[str]:
    if totals.empty:
        return []
    table = pd.DataFrame({tr(name): totals.filter(items=charges).sum(axis=1) for name, charges in columns.items()})
    table[tr("other")] = (totals.sum(axis=1) - table.sum(axis=1)).round(2)
    table = table.loc[:, table.any()]
    table = table.loc[table.abs().sum(axis=1).sort_values(ascending=False, kind="stable").index]
    if len(table.columns) > 1:
        table[tr("total")] = table.sum(axis=1)
    return aligned([noun, *table.columns], [[name, *map(format_money, row)] for name, row in table.iterrows()])


def negative_ivdt_warnings(ivdt: pd.DataFrame) -> list[str]:
    """Names the months in which the auctions paid out more than they collected (D8.2.3)."""
    totals = ivdt.groupby("month")["amount_usd"].sum()
    months = [f"{month} ({format_money(amount)} USD)" for month, amount in totals[totals <= -0.005].items()]
    if not months:
        return []
    return [
        tr(
            "The IVDT is negative in {months}: the auctions pay out more than they collect, and owners pay.",
            months=format_names(months, 4),
        )
    ]
