"""Scenarios from the dispatch: the portfolio is settled on the prices of each."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from experiments.studies.forecast.bids import FORECAST, Term, quoted_paths
from experiments.studies.forecast.history import History
from experiments.studies.forecast.parts import RIGHTS, Part, Simulated, month_adder, per_mwh
from experiments.studies.market import Valuer
from experiments.studies.portfolio import Portfolio
from experiments.studies.scenarios import sweep_dispatch
from experiments.studies.settings import StudySettings
from simulator.base.arrays import Floats
from simulator.case import Case
from simulator.clock.calendar import BLOCKS, SEASONS
from simulator.dispatch.inputs import Market
from simulator.dispatch.outcome import Dispatch


def dispatched(
    case: Case, energy: Market, portfolio: Portfolio, parts: Sequence[Part]
) -> tuple[dict[str, Simulated], Term, pd.DataFrame, Sequence[str]]:
    """Each part over the scenarios, the value of each path, what each scenario drew, and warnings."""
    swept = sweep_dispatch(case, partial(_settle, portfolio, parts, quoted_paths(parts)), energy)
    settings, simulated = case.settings(StudySettings).forecast, {}
    for part in parts:
        by_month, by_path = swept.values[f"{part.name}_by_month"], swept.values[f"{part.name}_by_path"]
        paths = per_mwh(by_path, by_path.mean(axis=0), *part.mwh_and_price(energy.hours), settings)
        simulated[part.name] = Simulated(
            by_month, by_month.mean(axis=0), paths, lambda: [swept.values["rights_by_day"]]
        )

    def value(paths: pd.DataFrame, season: int, block: int) -> tuple[Floats, Floats]:
        totals = swept.values["by_period"][:, season - 1, block - 1, paths.index]
        return totals, totals.mean(axis=0)

    return simulated, Term(FORECAST, energy.hours, value), swept.table, swept.warnings


def _settle(
    portfolio: Portfolio, parts: Sequence[Part], paths: pd.DataFrame, dispatch: Dispatch
) -> dict[str, np.ndarray]:
    market, _ = portfolio.market(dispatch.panel)
    _, by_month = month_adder(market.days)
    sums = {"by_period": _by_period(market, paths)}
    for part in parts:
        cash = part.cash(market, part.table)
        sums[f"{part.name}_by_month"] = by_month @ cash.sum(axis=1)
        if part.name == RIGHTS:
            sums["rights_by_day"] = cash.sum(axis=1)
        sums[f"{part.name}_by_path"] = cash.sum(axis=0) @ part.by_path()
    return sums


def _by_period(market: Valuer, paths: pd.DataFrame) -> Floats:
    """Seasons by blocks by paths: the cash of one MW."""
    history = History.of(market, [market.earned], market.panel)
    cash = np.zeros((len(SEASONS), len(BLOCKS), len(paths)))
    for season, block in product(history.days.quarter.unique(), BLOCKS):
        hours = history.hours[:, block - 1] * (history.days.quarter == season)
        cash[season - 1, block - 1] = hours @ history.rights(paths.assign(block=block), season)
    return cash
