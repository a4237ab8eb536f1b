"""Rights of other designs on each position's path, side by side at their expected cost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from experiments.studies.hedge.cash import FIGURES, Exposure, Hedge
from experiments.studies.market import ROWS_AT_ONCE, Valuer, sum_by_day
from experiments.studies.portfolio import Portfolio
from experiments.studies.profiles.volumes import NO_PROFILE, held_hours
from simulator.base.arrays import Floats

SOLD = {"unhedged": True, "flat": True, "matched": True, "shaped": False, "option": False}
ONLY_WITH_A_PROFILE = ("flat", "shaped")  # otherwise they are the matched right


def alternatives(exposures: Sequence[Exposure], portfolio: Portfolio, market: Valuer) -> pd.DataFrame:
    """Each design costs what it paid on the position's days, at one price for each MWh. So only its risk differs."""
    rows, paths = [], portfolio.paths
    for first in range(0, len(paths), ROWS_AT_ONCE):
        own = paths.iloc[first : first + ROWS_AT_ONCE]
        designs = dict(_designs(own, portfolio, market))
        for column, exposure in enumerate(exposures[first : first + ROWS_AT_ONCE]):
            days, is_flat = exposure.days, own["profile"].iloc[column] == NO_PROFILE
            for name in (each for each in SOLD if not (is_flat and each in ONLY_WITH_A_PROFILE)):
                payout, mwh = (each[:, column] for each in designs[name])
                price = payout[days].sum() / mwh[days].sum() if mwh[days].sum() else np.nan
                hedge = Hedge(payout, mwh * np.nan_to_num(price))
                keys = {"position": exposure.name, "design": name, "sold": SOLD[name], "price": price}
                rows.append(keys | exposure.figures(hedge, days))
    return pd.DataFrame(rows, columns=["position", "design", "sold", "price", *FIGURES])


def _designs(paths: pd.DataFrame, portfolio: Portfolio, market: Valuer) -> Iterator[tuple[str, tuple[Floats, Floats]]]:
    """The payout of each design, and its MWh in either direction: days by positions."""
    flat = held_hours(paths, market.panel.hours) * paths["mw"].to_numpy()
    mw = {"unhedged": 0.0 * flat, "flat": flat, "matched": flat, "shaped": flat}
    if (volumes := portfolio.volumes) is not None:
        column = paths["profile"].to_numpy()
        of_profiles = {"flat": volumes.held * volumes.mean_mw(), "matched": volumes.stepped, "shaped": volumes.mw}
        mw |= {name: np.where(column != NO_PROFILE, each[:, column], flat) for name, each in of_profiles.items()}
    earned = market.rule.per_mwh(market.differences(paths, market.earned))
    for name, own in mw.items():
        mwh = sum_by_day(np.abs(own), market.panel.hours)
        yield name, (market.by_day(earned, own), mwh)
        if name == "matched":
            yield "option", (market.by_day(np.maximum(earned * np.sign(own), 0.0), np.abs(own)), mwh)
