"""`study compare`: cost and risk of one transaction, side by side under each regime."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from experiments.studies.compare.regimes import (
    PARTS,
    LeftOut,
    Regime,
    Transaction,
    unhedged,
    with_dft,
    with_firm_right,
)
from experiments.studies.compare.report import Comparison, compare_report, summary
from experiments.studies.compare.wheeling import under_tariff
from experiments.studies.market import NOWHERE
from experiments.studies.market_settings import CompareSettings
from experiments.studies.portfolio import Portfolio, in_market, read_portfolio
from experiments.studies.schemas import NODE_PRICES, POSITIONS
from experiments.studies.settings import StudySettings
from experiments.studies.statistics import NOISE, describe
from experiments.studies.wording import printed
from markets.mexico.systems import CURRENCY
from simulator.case import Case, reads_case
from simulator.clock.day_ahead import DayAhead
from simulator.errors import Findings, InputError, file_of
from simulator.prices.panel import COMPONENTS
from simulator.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CompareResult(Result):
    """Costs are positive when paid. `mean`, `std` and `cvar` are of daily cash, which is positive when received."""

    outcomes: pd.DataFrame  # by regime, for all the positions together
    by_position: pd.DataFrame
    cash_flows: pd.DataFrame  # by date and regime
    left_out: pd.DataFrame  # the regimes whose inputs are absent, which have no row in the other tables


@reads_case
def study_compare(case: Case) -> CompareResult:
    """One transaction unhedged, with a Mexican DFT, with a MER firm right and under the 1998 tariff."""
    settings = case.settings(StudySettings).compare
    case, rule = in_market(_with_transaction(case, settings))
    day_ahead = DayAhead(case)
    portfolio = read_portfolio(case, rule, day_ahead, COMPONENTS, settings.currency)
    currency, node_prices = portfolio.currency, case.optional(NODE_PRICES)
    if len(node_prices) and currency != CURRENCY and settings.dft_price is None:
        message = f"a Mexican auction's prices are in {CURRENCY}, and the day-ahead ones in {currency}."
        raise InputError(f"{message} Give --dft-price in {currency}.", file_of(node_prices))
    transaction, notes = _transaction(portfolio, day_ahead)
    wheeled, bills = under_tariff(case, transaction, currency, settings.exchange_rate)
    tried = [
        unhedged(transaction),
        with_dft(transaction, settings.dft_price, node_prices),
        with_firm_right(transaction, settings.firm_price),
        wheeled,
    ]
    regimes = [each for each in tried if isinstance(each, Regime)]
    left_out = [each for each in tried if isinstance(each, LeftOut)]

    days, names = transaction.market.days, transaction.positions["position"]
    outcomes = _outcomes(transaction, regimes, np.arange(len(names)), currency)
    each = {name: _outcomes(transaction, regimes, np.array([number]), currency) for number, name in enumerate(names)}
    daily = pd.DataFrame({regime.name: regime.cost.sum(axis=1) for regime in regimes}, days)
    daily = daily[transaction.mwh.any(axis=1)]
    comparison = Comparison(transaction, regimes, left_out, outcomes, daily, currency)
    dispatched = day_ahead.dispatched
    return CompareResult(
        outcomes=outcomes.assign(assumption=[printed(regime.assumption) for regime in regimes]),
        by_position=pd.concat(each, names=["position"]).reset_index("position").reset_index(drop=True),
        cash_flows=(0.0 - daily).rename_axis(index="date", columns="regime").stack().rename("cash").reset_index(),
        left_out=pd.DataFrame([(each.name, printed(each.reason)) for each in left_out], columns=["regime", "reason"]),
        parts={"tariff": _as_part(bills)} if bills else {},
        summary=summary(comparison),
        warnings=(*notes, *_by_block(transaction), *(dispatched.warnings if dispatched else ())),
        residuals=dispatched.residuals if dispatched else {},
        report=partial(compare_report, comparison),
    )


def _with_transaction(case: Case, settings: CompareSettings) -> Case:
    """The case with the transaction as its positions, and without rights of its own."""
    tables = dict.fromkeys(("study_rights", "mexico_rights", "mer_rights", "study_awards"))
    if settings.mw is not None:
        row = {"position": f"{settings.source} to {settings.sink}"} | settings.model_dump(
            include={"source", "sink", "mw"}
        )
        return case.replace(study_positions=pd.DataFrame([row]), **tables)
    if not case.has(POSITIONS):
        raise InputError("there is no transaction. Give --source, --sink and --mw, or --positions FILE.")
    return case.replace(**tables)


def _transaction(portfolio: Portfolio, day_ahead: DayAhead) -> tuple[Transaction, list[str]]:
    positions = portfolio.positions.assign(right=portfolio.positions["position"])
    with Findings() as findings:
        for end in ("source", "sink"):
            findings.rows(positions, positions[end] == NOWHERE, end, "it is blank. A transaction needs both ends.")
        findings.raise_any()
        findings.rows(positions, positions["source"] == positions["sink"], "sink", "it is the source too. Change one.")
    market, notes = portfolio.market(day_ahead.prices())
    mwh = market.hours(positions) * positions["mw"].to_numpy()
    with Findings() as findings:
        message = f"it has no hour within the prices, {market.panel.start} to {market.panel.end}. Change its dates."
        findings.rows(positions, ~mwh.any(axis=0), "start", message)
    return Transaction(positions, market, portfolio.rule, mwh, market.spreads(positions, "price")), notes


def _outcomes(transaction: Transaction, regimes: Sequence[Regime], columns: np.ndarray, currency: str) -> pd.DataFrame:
    """For some positions together, over the days on which any of them trades."""
    mwh = transaction.mwh[:, columns].sum(axis=1)
    exposed = 0.0 - transaction.price_difference[:, columns].sum(axis=1)[mwh > 0]
    rows = []
    for regime in regimes:
        cash = 0.0 - regime.cost[:, columns].sum(axis=1)[mwh > 0]
        statistics = describe(cash, exposed)
        if statistics["std"] <= NOISE * np.abs([*exposed, *cash]).max():
            statistics["std"] = 0.0
        parts = {name: regime.costs[name][:, columns].sum() if name in regime.costs else 0.0 for name in PARTS}
        cost = {"cost": 0.0 - cash.sum(), "cost_per_mwh": 0.0 - cash.sum() / mwh.sum()}
        rows.append({"regime": regime.name, "currency": currency, "mwh": mwh.sum()} | parts | cost | statistics)
    return pd.DataFrame(rows)


def _as_part(bills: Result) -> Result:
    """Only the transaction is billed, so it is no news that the case's own services are not."""
    warnings = tuple(text for text in bills.warnings if "no metered month" not in text)
    return replace(bills, warnings=warnings, report=None)


def _by_block(transaction: Transaction) -> list[str]:
    by_block = transaction.positions["block"].notna().any()
    return ["The MER sells no rights by block. The firm right is valued as if it did."] if by_block else []
