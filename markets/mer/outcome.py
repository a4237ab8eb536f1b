"""What a run of the regional market leaves, as tables and a summary."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from markets.mer.auction.result import AuctionResult, combine
from markets.mer.billing.liquidation import Office
from markets.mer.billing.records import Records, monthly_documents
from markets.mer.predispatch.curtailment import CurtailmentResult
from markets.mer.predispatch.regional import Predispatch
from markets.mer.settlement.month import SettledMonth
from markets.mer.settlement.settle import (
    settlement_lines,
    settlement_residuals,
    settlement_tables,
    settlement_warnings,
)
from markets.mer.summary import account_lines, negative_ivdt_warnings
from simulator.base.errors import count, format_names
from simulator.base.language import tr
from simulator.case.result import Result
from simulator.ledger.money import format_money
from simulator.prices.panel import PricePanel


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MarketResult(Result):
    """`rights` and `ivdt` are what is left after defaults. `parts` has the `auctions` and the `curtailment`."""

    rights: pd.DataFrame
    ivdt: pd.DataFrame
    timetable: pd.DataFrame
    invoices: pd.DataFrame
    guarantees: pd.DataFrame
    certificates: pd.DataFrame
    annulments: pd.DataFrame
    dter_df: pd.DataFrame
    statement: pd.DataFrame
    flows: pd.DataFrame | None = None
    branch_income: pd.DataFrame | None = None
    right_values: pd.DataFrame | None = None
    monthly_balances: pd.DataFrame | None = None
    hourly_income: pd.DataFrame | None = None


@dataclass
class Outcome:
    """Filled in as the clock runs."""

    rights: pd.DataFrame
    opening_ivdt: pd.DataFrame
    records: Records
    auctions: list[AuctionResult] = field(default_factory=list)
    months: list[SettledMonth] = field(default_factory=list)
    panel: PricePanel | None = None
    predispatch: Predispatch | None = None
    curtailment: CurtailmentResult | None = None

    def ivdt_table(self) -> pd.DataFrame:
        rows = [*self.opening_ivdt[["month", "amount_usd", "auction"]].itertuples(index=False), *self.records.ivdt]
        table = pd.DataFrame(sorted(map(tuple, rows)), columns=["month", "amount_usd", "auction"])
        return table.astype({"amount_usd": float})

    def ivdt(self) -> pd.Series:
        """Collected so far, by month."""
        return self.ivdt_table().groupby("month")["amount_usd"].sum()


def market_result(outcome: Outcome, office: Office, with_flows: bool) -> MarketResult:
    statement, tables = office.journal.statement(), outcome.records.tables()
    parts: dict[str, Result] = {}
    summary: list[str] = []
    warnings: list[str] = []
    residuals: dict[str, float] = {}
    if outcome.auctions:
        parts["auctions"] = auctions = combine(outcome.auctions)
        summary += _auction_lines(auctions, len(outcome.auctions), tables["invoices"], tables["annulments"])
    if outcome.predispatch is not None:
        if with_flows:
            tables["flows"] = outcome.predispatch.to_table()
        warnings += outcome.predispatch.warnings
        residuals |= outcome.predispatch.residuals
    if outcome.panel is None:
        warnings.append(tr("With no prices, no rent was settled, and the IVDT is still in the auction fund."))
    else:
        tables |= settlement_tables(outcome.months, outcome.rights)
        summary += settlement_lines(tables, outcome.panel)
        warnings += settlement_warnings(outcome.months, outcome.ivdt(), outcome.panel)
        residuals |= settlement_residuals(tables["monthly_balances"])
    warnings += negative_ivdt_warnings(outcome.ivdt_table())
    summary += account_lines(statement)
    if outcome.curtailment is not None:
        parts["curtailment"] = outcome.curtailment
        summary += outcome.curtailment.summary
    return MarketResult(
        **tables,
        rights=outcome.rights.sort_values(["right", "start"], ignore_index=True),
        ivdt=outcome.ivdt_table(),
        dter_df=monthly_documents(statement, office.calendar),
        statement=statement,
        parts=parts,
        summary=tuple(summary),
        warnings=tuple(warnings),
        residuals=residuals,
    )


def _auction_lines(auctions: AuctionResult, held: int, invoices: pd.DataFrame, annulments: pd.DataFrame) -> list[str]:
    awarded = auctions.awards.groupby(["auction", "bid"])["awarded_mw"].max() > 0
    rejected = len(auctions.rejections.drop_duplicates(["auction", "bid"]))
    lines = [
        tr(
            "Held {auctions} of the regional market on {bids}: {rejected:,} rejected, {awarded:,} awarded in whole or "
            "in part.",
            auctions=count(held, "auction"),
            bids=count(len(awarded) + rejected, "bid"),
            rejected=rejected,
            awarded=awarded.sum(),
        )
    ]
    if len(late := invoices[invoices["status"] == "late"]):
        interest = format_money(late["late_interest_usd"].sum())
        lines.append(
            tr(
                "Paid late: {agents}, with {interest} USD of interest.",
                agents=format_names(sorted(set(late["agent"]))),
                interest=interest,
            )
        )
    if len(annulments):
        named = (
            tr("{agent} on {date:%Y-%m-%d} ({right})", agent=row.agent, date=row.date, right=row.right)
            for row in annulments.itertuples()
        )
        lines.append(tr("Defaulted: {names}.", names=format_names(named, 3)))
    return lines
