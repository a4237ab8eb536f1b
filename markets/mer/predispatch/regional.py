"""`mer predispatch`: each country alone, then the region, which gives the `flows` and `prices` to settle on."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from markets.mer.predispatch.national import crosses_a_border, dispatch_countries, shortages
from markets.mer.predispatch.transfers import read_regional_market
from markets.mer.schemas import CURRENCY
from markets.mer.settlement.flows import RegionalFlows, hourly_table
from simulator.base.arrays import Floats
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.dispatch.inputs import Market
from simulator.dispatch.market import tabulate
from simulator.dispatch.outcome import Dispatch, dispatch
from simulator.optimize.residuals import largest
from simulator.tables.currencies import SHARED

DECIMALS = 6  # of a MW: a branch that the region does not use must show no regional flow, not the solver's noise


@dataclass(frozen=True, eq=False)
class Predispatch:
    """Arrays are the hours of the market by branches."""

    market: Market
    national: Dispatch
    total_mw: Floats
    national_mw: Floats
    total_loss_mw: Floats
    national_loss_mw: Floats
    warnings: tuple[str, ...]
    residuals: dict[str, float]

    def regional_flows(self) -> RegionalFlows:
        return RegionalFlows(self.total_mw - self.national_mw, self.total_loss_mw - self.national_loss_mw)

    def to_table(self) -> pd.DataFrame:
        names = ("total_mw", "national_mw", "total_loss_mw", "national_loss_mw")
        columns = {name: getattr(self, name) for name in names}
        return hourly_table(self.market.hours, self.market.network.branches.index, columns)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PredispatchResult(Result):
    prices: pd.DataFrame
    flows: pd.DataFrame
    schedules: pd.DataFrame
    constraints: pd.DataFrame
    unserved: pd.DataFrame


@reads_case
def run_predispatch(case: Case) -> PredispatchResult:
    """Nodal prices, and total and national flows, from the case's offers and demand."""
    case.currencies.require(CURRENCY, SHARED)
    regional = tabulate(dispatch(read_predispatch(case), case.jobs))
    both = predispatch(regional.outcome, case.jobs)
    return PredispatchResult(
        prices=regional.prices,
        flows=both.to_table(),
        schedules=regional.schedules,
        constraints=regional.constraints,
        unserved=regional.unserved,
        summary=regional.summary,
        warnings=(*regional.warnings, *both.warnings),
        residuals=both.residuals,
    )


def read_predispatch(case: Case) -> Market:
    crosses_a_border(case.network)
    return read_regional_market(case)


def predispatch(regional: Dispatch, jobs: int = 1) -> Predispatch:
    """The regional dispatch, with the national ones beside it."""
    market = regional.market
    national = dispatch_countries(market, jobs)
    warnings = shortages(national)
    if not market.settings.losses:
        warnings.append(
            tr("The predispatch left out losses, which the regional market prices. Set dispatch.losses = true.")
        )
    arrays = regional.flows_mw(), national.flows_mw(), regional.losses_mw(), national.losses_mw()
    total, alone, total_loss, loss_alone = (values.round(DECIMALS) + 0.0 for values in arrays)
    residuals = largest([regional.residuals, national.residuals])
    return Predispatch(market, national, total, alone, total_loss, loss_alone, tuple(warnings), residuals)
