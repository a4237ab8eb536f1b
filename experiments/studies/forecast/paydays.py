"""When the forecast cash of Mexican rights moves (Base 17.2 and 17.9)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.studies.forecast.parts import RIGHTS, Simulated, bands
from experiments.studies.forecast.tables import ForecastResult
from experiments.studies.rules.rule import Rule
from markets.mexico.settlement.cash_calendar import most_out_of_pocket
from simulator.case import Case


def with_cash_calendar(
    result: ForecastResult, case: Case, rule: Rule, simulated: Mapping[str, Simulated], hours: pd.DataFrame
) -> ForecastResult:
    """Each day's payment of all the rights is one line of a statement. Their auction's charge is not among them."""
    if RIGHTS not in simulated or not (calendar := rule.cash_calendar(case, pd.DatetimeIndex(hours["date"].unique()))):
        return result
    cash_in, cash_out = np.concatenate([calendar.weekly(lines) for lines in simulated[RIGHTS].daily()], axis=1)
    net = cash_in + cash_out
    balance, most = net.cumsum(axis=1), most_out_of_pocket(net)
    means = {"cash_in": cash_in, "cash_out": cash_out, "net": net, "balance": balance}
    weekly = {"payment_date": calendar.paydays} | {name: each.mean(axis=0) for name, each in means.items()}
    weekly |= {f"{name}_{band}": each for name in ("net", "balance") for band, each in bands(means[name]).items()}
    lowest = {"mean": most.mean(), **bands(most), "share_out_of_pocket": (most > 0).mean()}
    return replace(result, cash_calendar=pd.DataFrame(weekly), out_of_pocket=pd.DataFrame([lowest]).astype(float))
