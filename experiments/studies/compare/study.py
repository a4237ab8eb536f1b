"""`study compare`: cost and risk of one transaction, side by side under each regime."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from experiments.studies.compare.regimes import (
    CLEARED,
    PARTS,
    LeftOut,
    Regime,
    Terms,
    unhedged,
    with_right,
)
from experiments.studies.compare.report import Comparison, compare_report, summary
from experiments.studies.compare.transaction import Transaction, check_ends
from experiments.studies.compare.wheeling import under_tariff
from experiments.studies.market_commands import COMPARE
from experiments.studies.market_settings import CompareSettings
from experiments.studies.portfolio import read_portfolio
from experiments.studies.rules.choice import in_market
from experiments.studies.rules.mexican import MEXICAN
from experiments.studies.rules.regional import REGIONAL
from experiments.studies.schemas import NODE_PRICES, POSITIONS
from experiments.studies.settings import StudySettings
from experiments.studies.statistics import NOISE, describe
from experiments.studies.wording import in_table
from markets.mexico.systems import CURRENCY
from simulator.base.errors import InputError, file_of
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.jobs.day_ahead import DayAhead
from simulator.plugins.table_help import lists_tables
from simulator.prices.panel import COMPONENTS
from tariffs.charge import UNBILLED


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CompareResult(Result):
    """Costs are positive when paid. `mean`, `std` and `cvar` are of daily cash, which is positive when received."""

    outcomes: pd.DataFrame  # by regime, for all the positions together
    by_position: pd.DataFrame
    cash_flows: pd.DataFrame  # by date and regime
    left_out: pd.DataFrame  # the regimes whose inputs are absent, which have no row in the other tables


@lists_tables(COMPARE)
@reads_case
def study_compare(case: Case) -> CompareResult:
    """The cost and risk of one transaction: unhedged, with a DFT, with a MER firm right and under the 1998 tariff.

    A right costs the price that is given, or else what it pays in its market's auction if the case has bids. A regime
    that lacks its inputs is left out.

    The path costs 30 MXN per MWh. Each right pays that back, so what is left is its own price:

    >>> import pandas as pd, porteo
    >>> day = pd.DataFrame({"date": "2027-01-04", "hour": range(1, 25), "node": "A", "price": 500, "congestion": 0})
    >>> prices = pd.concat([day, day.assign(node="B", price=530, congestion=30)])
    >>> asked = {"source": "A", "sink": "B", "mw": 10, "dft_price": 20, "firm_price": 25}
    >>> result = porteo.studies.study_compare(porteo.Case(prices=prices, settings={"study.compare": asked}))
    >>> result.outcomes[["regime", "cost_per_mwh"]].to_numpy().tolist()
    [['unhedged', 30.0], ['dft', 20.0], ['firm_right', 25.0]]
    """
    settings = case.settings(StudySettings).compare
    whole, rule = in_market(case)
    case = _with_transaction(whole, settings)
    day_ahead = DayAhead(case)
    portfolio = read_portfolio(case, rule, day_ahead, COMPONENTS, settings.currency)
    currency, node_prices = portfolio.currency, case.optional(NODE_PRICES)
    if len(node_prices) and currency != CURRENCY and settings.dft_price is None:
        message = tr(
            "a Mexican auction's prices are in {own}, and the day-ahead ones in {currency}. Give --dft-price in "
            "{currency}.",
            own=CURRENCY,
            currency=currency,
        )
        raise InputError(message, file_of(node_prices))
    check_ends(portfolio.positions)
    transaction, notes = Transaction.of(portfolio, day_ahead.prices())
    pesos, dollars = (_rate(each.payout.currency, currency, settings.mxn_per_usd) for each in (MEXICAN, REGIONAL))
    dft = Terms("dft", MEXICAN, settings.dft_price, settings.dft_bid, pesos)
    firm = Terms("firm_right", REGIONAL, settings.firm_price, settings.firm_bid, dollars, has_minimum_bid=True)
    plugged = [] if rule in (MEXICAN, REGIONAL) else [Terms(rule.name, rule, None, None, None)]
    wheeled, bills = under_tariff(case, transaction, currency, settings.exchange_rate)
    tried = [
        unhedged(transaction),
        with_right(whole, transaction, dft, node_prices),
        *(with_right(whole, transaction, terms, None) for terms in (firm, *plugged)),
        wheeled,
    ]
    regimes = [each for each in tried if isinstance(each, Regime)]
    left_out = [each for each in tried if isinstance(each, LeftOut)]

    days, names = transaction.market.days, transaction.positions["position"]
    outcomes = _outcomes(transaction, regimes, np.arange(len(names)), currency)
    each = {name: _outcomes(transaction, regimes, np.array([number]), currency) for number, name in enumerate(names)}
    daily = pd.DataFrame({regime.name: regime.cost.sum(axis=1) for regime in regimes}, days)
    daily = daily[transaction.days_held().any(axis=1)]
    comparison = Comparison(transaction, regimes, left_out, outcomes, daily, currency)
    dispatched = day_ahead.dispatched
    return CompareResult(
        outcomes=outcomes.assign(assumption=[in_table(regime.assumption) for regime in regimes]),
        by_position=pd.concat(each, names=["position"]).reset_index("position").reset_index(drop=True),
        cash_flows=(0.0 - daily).rename_axis(index="date", columns="regime").stack().rename("cash").reset_index(),
        left_out=pd.DataFrame([(each.name, in_table(each.reason)) for each in left_out], columns=["regime", "reason"]),
        parts={f"{each.name}_auction": replace(each.auction, summary=()) for each in regimes if each.auction}
        | ({"tariff": _as_part(bills)} if bills else {}),
        summary=summary(comparison),
        warnings=(*notes, *_by_block(transaction, regimes), *(dispatched.warnings if dispatched else ())),
        residuals=dispatched.residuals if dispatched else {},
        report=partial(compare_report, comparison),
    )


def _with_transaction(case: Case, settings: CompareSettings) -> Case:
    """The case with the transaction as its positions, and without rights of its own."""
    tables = dict.fromkeys(("study_rights", "mexico_rights", "mer_rights", "study_awards"))
    if settings.mw is not None:
        name = f"{settings.source} to {settings.sink}"  # not a message
        row = {"position": name} | settings.model_dump(include={"source", "sink", "mw"})
        return case.replace(study_positions=pd.DataFrame([row]), study_profiles=None, **tables)
    if not case.has(POSITIONS):
        raise InputError(tr("there is no transaction. Give --source, --sink and --mw, or --positions FILE."))
    return case.replace(**tables)


def _rate(own: str, currency: str, mxn_per_usd: float | None) -> float | None:
    """What one unit of a market's `own` currency is worth in that of the prices."""
    rates = {("USD", "MXN"): mxn_per_usd, ("MXN", "USD"): mxn_per_usd and 1 / mxn_per_usd}
    return 1.0 if own == currency else rates.get((own, currency))


def _outcomes(transaction: Transaction, regimes: Sequence[Regime], columns: np.ndarray, currency: str) -> pd.DataFrame:
    """For some positions together, over the days on which any of them trades."""
    mwh = transaction.mwh[:, columns].sum(axis=1)
    held = transaction.days_held()[:, columns].any(axis=1)
    exposed = 0.0 - transaction.price_difference[:, columns].sum(axis=1)[held]
    rows = []
    for regime in regimes:
        cash = 0.0 - regime.cost[:, columns].sum(axis=1)[held]
        statistics = describe(cash, exposed)
        if statistics["std"] <= NOISE * np.abs([*exposed, *cash]).max():
            statistics["std"] = 0.0
        parts = {name: regime.costs[name][:, columns].sum() if name in regime.costs else 0.0 for name in PARTS}
        cost = {"cost": 0.0 - cash.sum(), "cost_per_mwh": 0.0 - cash.sum() / mwh.sum()}
        right_mwh = np.nan if regime.right_mwh is None else regime.right_mwh[:, columns].sum()
        right = {
            "hedged_share": right_mwh / mwh.sum(),
            "right_price": parts["right_cost"] / right_mwh if right_mwh else np.nan,
            "price_basis": ", ".join(sorted({regime.bases[column] for column in columns if regime.bases})),
        }
        rows.append({"regime": regime.name, "currency": currency, "mwh": mwh.sum()} | parts | cost | statistics | right)
    return pd.DataFrame(rows)


def _as_part(bills: Result) -> Result:
    """Only the transaction is billed, so it is no news that the case's own services are not."""
    unbilled = tr(UNBILLED).partition("{names}")[0]
    warnings = tuple(text for text in bills.warnings if not text.startswith(unbilled))
    return replace(bills, warnings=warnings, report=None)


def _by_block(transaction: Transaction, regimes: Sequence[Regime]) -> list[str]:
    """An auction sells whole days. Only a right at an assumed price has the position's own blocks."""
    by_block = transaction.portfolio.matched["block"].notna().any()
    is_assumed = any(each.name == "firm_right" and {*each.bases} != {CLEARED} for each in regimes)
    warning = tr("The MER sells no rights by block. The firm right is valued as if it did.")
    return [warning] if by_block and is_assumed else []
