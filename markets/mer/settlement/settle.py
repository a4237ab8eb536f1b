"""`mer settle`: the rent of each right, and the net CVT and IVDT of each branch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from markets.mer.accounts import NO_OWNER, UNALLOCATED
from markets.mer.module import SETTLE
from markets.mer.schemas import CURRENCY
from markets.mer.settings import MerSettings
from markets.mer.settlement.inputs import read_settlement
from markets.mer.settlement.month import SettledMonth, market_months, settle_month
from markets.mer.settlement.postings import post_month
from markets.mer.settlement.statements import holder_tables
from markets.mer.summary import account_lines, negative_ivdt_warnings
from simulator.base.errors import count, format_names
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.calendar import month_span
from simulator.ledger.book import Ledger
from simulator.ledger.money import format_money
from simulator.plugins.table_help import lists_tables
from simulator.prices.panel import PricePanel


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SettlementResult(Result):
    """Amounts are exact sums in USD, except in `statement`, which is in whole cents."""

    branch_income: pd.DataFrame
    right_values: pd.DataFrame
    monthly_balances: pd.DataFrame
    statement: pd.DataFrame
    hourly_income: pd.DataFrame | None = None
    holder_statement: pd.DataFrame | None = None
    right_days: pd.DataFrame | None = None
    right_hours: pd.DataFrame | None = None


@lists_tables(SETTLE)
@reads_case
def settle_rights(case: Case) -> SettlementResult:
    """Settle the rent of each right, and the net CVT and the IVDT of each branch (CRIE-46-2015, section 3 and D9).

    A right earns its MW times the whole price at its sink less that at its source. The owners of the branches get the
    CVT that is left, and the IVDT.

    For 24 hours, 100 MW cross a difference of 3 USD per MWh. Of that CVT of 7,200, a right of 10 MW takes 720:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> day = pd.DataFrame({"date": "2027-01-31", "hour": range(1, 25)})
    >>> prices = pd.concat([day.assign(node="A", price=50), day.assign(node="B", price=53)])
    >>> flows = day.assign(branch="AB", total_mw=100, national_mw=0, total_loss_mw=0, national_loss_mw=0)
    >>> right = {"right": "R", "holder": "Ana", "source": "A", "sink": "B", "mw": 10}
    >>> rights = pd.DataFrame([right | {"start": "2027-01-01", "end": "2027-01-31"}])
    >>> result = porteo.mer.settle_rights(porteo.Case(branches=line, prices=prices, flows=flows, rights=rights))
    >>> result.right_values["amount"].tolist(), result.branch_income["cvt_net_usd"].tolist()
    ([720.0], [6480.0])
    """
    book, panel, flows = read_settlement(case)
    hourly, journal = case.settings(MerSettings).settlement.hourly, Ledger().journal("mer", CURRENCY)
    ivdt = book.ivdt.sort_values("amount_usd").groupby("month")["amount_usd"].sum()
    months = []
    for market in market_months(case.network, panel, flows):
        amount_usd = float(ivdt.get(market.month, 0.0))
        months.append(settle_month(case.network, book.locations, market, book.rights, amount_usd, hourly))
        post_month(journal, months[-1])
    tables, statement = settlement_tables(months, book.rights), journal.statement()
    return SettlementResult(
        **tables,
        **holder_tables(case, book, panel, statement),
        statement=statement,
        summary=(*settlement_lines(tables, panel), *account_lines(statement)),
        warnings=(*settlement_warnings(months, ivdt, panel), *negative_ivdt_warnings(book.ivdt)),
        residuals=settlement_residuals(tables["monthly_balances"]),
    )


def settlement_tables(months: Sequence[SettledMonth], rights: pd.DataFrame) -> dict[str, Any]:
    never = rights[["right", "holder"]].assign(hours=0, rent_usd=0.0, losses_usd=0.0)
    values = pd.concat([never, *(month.rights for month in months)]).groupby(["right", "holder"], as_index=False).sum()
    values.insert(3, "amount", values["rent_usd"] + values["losses_usd"])
    hourly = [month.hourly for month in months if month.hourly is not None]
    return {
        "branch_income": pd.concat([month.branches for month in months], ignore_index=True),
        "right_values": values,
        "monthly_balances": pd.DataFrame(map(_balance, months)),
        "hourly_income": pd.concat(hourly, ignore_index=True) if hourly else None,
    }


def settlement_residuals(balances: pd.DataFrame) -> dict[str, float]:
    """The two balance equations, D9.2.3(d) and D9.4.1, before rounding."""
    cvt = balances["cvt_mer_usd"] - balances[["rent_usd", "cvt_net_usd", "cvt_unallocated_usd"]].sum(axis=1)
    ivdt = balances["ivdt_collected_usd"] - balances[["ivdt_shared_usd", "ivdt_unallocated_usd"]].sum(axis=1)
    return {"cvt_balance_usd": float(cvt.abs().max()), "ivdt_balance_usd": float(ivdt.abs().max())}


def settlement_lines(tables: dict[str, Any], panel: PricePanel) -> list[str]:
    total = tables["monthly_balances"].drop(columns="month").sum().map(format_money)
    settled = count(int((tables["right_values"]["hours"] > 0).sum()), "right")
    return [
        tr("Settled {rights} from {start} to {end}, in USD.", rights=settled, start=panel.start, end=panel.end),
        tr(
            "Of a CVT of {cvt}, holders get {rent} and owners {net}. Owners also get an IVDT of {ivdt}.",
            cvt=total["cvt_mer_usd"],
            rent=total["rent_usd"],
            net=total["cvt_net_usd"],
            ivdt=total["ivdt_shared_usd"],
        ),
    ]


def settlement_warnings(months: Sequence[SettledMonth], ivdt: pd.Series, panel: PricePanel) -> list[str]:
    """`ivdt` is what was collected, by month."""
    warnings = [text for month in months for text in month.warnings]
    branches = pd.concat([month.branches for month in months])
    net = branches.groupby(["month", "owner"])["cvt_net_usd"].sum()
    negative = [
        tr("{owner} in {month}", owner=owner or NO_OWNER, month=month) for month, owner in net.index[net <= -0.005]
    ]
    if negative:
        warnings.append(tr("Net CVT is negative, so the owner pays, for {names}.", names=format_names(negative, 4)))
    stranded = [
        row["month"] for row in map(_balance, months) if row["cvt_unallocated_usd"] or row["ivdt_unallocated_usd"]
    ]
    if stranded:
        warnings.append(
            tr(
                'With no CVT to share it by, money of {months} went to the account "{account}".',
                months=format_names(stranded),
                account=UNALLOCATED,
            )
        )
    earning = branches[["cvt_net_usd", "ivdt_usd"]].any(axis=1)
    if len(ownerless := branches["branch"][earning & (branches["owner"] == "")].unique()):
        warnings.append(
            tr(
                'Branches with no owner are paid to the account "{account}": {names}.',
                account=NO_OWNER,
                names=format_names(ownerless),
            )
        )
    if lacking := [month.month for month in months if len(month.rights) and month.month not in ivdt]:
        warnings.append(
            tr("There are rights but no ivdt for {months}, so none was shared.", months=format_names(lacking))
        )
    if len(outside := ivdt.index[ivdt != 0].difference([month.month for month in months])):
        warnings.append(
            tr("The IVDT of {months} was not shared: it falls outside the days settled.", months=format_names(outside))
        )
    for month in months:
        first, last = month_span(month.month)
        if month.ivdt_usd and (first < panel.start or last > panel.end):
            warnings.append(
                tr("Only part of {month} was settled, and its whole IVDT was shared over that part.", month=month.month)
            )
    return warnings


def _balance(month: SettledMonth) -> dict[str, Any]:
    return {
        "month": month.month,
        "cvt_mer_usd": month.branches["cvt_mer_usd"].sum(),
        "rent_usd": month.rights["rent_usd"].sum() + month.rights["losses_usd"].sum(),
        "cvt_net_usd": month.branches["cvt_net_usd"].sum(),
        "cvt_unallocated_usd": month.cvt_unallocated_usd,
        "ivdt_collected_usd": month.ivdt_usd,
        "ivdt_shared_usd": month.branches["ivdt_usd"].sum(),
        "ivdt_unallocated_usd": 0.0 if month.ivdt_shares.any() else month.ivdt_usd,
    }
