"""A circular block bootstrap of days, within each season and for all nodes together."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from experiments.studies.forecast.draws import Draws, empty_picks, month_numbers
from experiments.studies.settings import ForecastSettings
from simulator.clock.calendar import SEASONS


def bootstrap(
    history: pd.DatetimeIndex,
    days: pd.DatetimeIndex,
    settings: ForecastSettings,
    seed: Sequence[int],
    seasons: Collection[int] = SEASONS,
    or_all_days: bool = False,
) -> Draws:
    """Each month of `seasons` is filled with blocks of consecutive days of its season, which wrap round at its end.

    A scenario is the same however many others are drawn. With `or_all_days`, a season that the history lacks is
    drawn from all its days.
    """
    month = month_numbers(days)
    months = month[-1] + 1
    chance, blocks = np.full((months, len(history)), np.nan), []
    for number in range(months):
        own = np.flatnonzero(month == number)
        season = days[own[0]].quarter
        in_season = history.quarter == season
        in_season |= or_all_days and not in_season.any()
        if season in seasons and in_season.any():
            chance[number] = in_season / in_season.sum()
            firsts = range(0, len(own), settings.block_days)
            blocks += [(own[first : first + settings.block_days], np.flatnonzero(in_season)) for first in firsts]
    picks = empty_picks(settings.draws, len(days), len(history))
    uniform = np.random.default_rng(seed).random((settings.draws, len(blocks)))
    for (own, pool), start in zip(blocks, uniform.T, strict=True):
        places = (start * len(pool)).astype(np.int64)[:, None] + np.arange(len(own))
        picks[:, own] = pool[places % len(pool)]
    no_shift = np.zeros((settings.draws, months, 1), picks.dtype), np.zeros((settings.draws, months))
    return Draws(days, picks, np.zeros(len(days), bool), chance, *no_shift, np.zeros(chance.shape))
