"""Scenarios from the dispatch: the portfolio is settled on the prices of each."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from experiments.studies.forecast.parts import Part, Simulated, bands, month_adder
from experiments.studies.portfolio import Portfolio
from experiments.studies.scenarios import sweep_dispatch
from simulator.case import Case
from simulator.dispatch.inputs import Market as EnergyMarket
from simulator.dispatch.outcome import Dispatch


def dispatched(
    case: Case, energy: EnergyMarket, portfolio: Portfolio, parts: Sequence[Part]
) -> tuple[dict[str, Simulated], pd.DataFrame, Sequence[str]]:
    """Each part over the scenarios, what each scenario drew, and warnings."""
    swept = sweep_dispatch(case, partial(_settle, portfolio, parts), energy)
    simulated = {}
    for part in parts:
        by_month, by_path = swept.values[f"{part.name}_by_month"], swept.values[f"{part.name}_by_path"]
        paths = pd.DataFrame({"mean": by_path.mean(axis=0), **bands(by_path)})
        simulated[part.name] = Simulated(by_month, by_month.mean(axis=0), paths)
    return simulated, swept.table, swept.warnings


def _settle(portfolio: Portfolio, parts: Sequence[Part], dispatch: Dispatch) -> dict[str, np.ndarray]:
    market, _ = portfolio.market(dispatch.panel)
    _, by_month = month_adder(market.days)
    sums = {}
    for part in parts:
        cash = part.cash(market, part.table)
        sums[f"{part.name}_by_month"] = by_month @ cash.sum(axis=1)
        sums[f"{part.name}_by_path"] = cash.sum(axis=0) @ part.by_path()
    return sums
