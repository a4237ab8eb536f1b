"""The calibrated method: runs of real days, and a shift of level that lasts through the scenario."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from experiments.studies.forecast.draws import Draws, empty_picks, month_numbers
from experiments.studies.forecast.neighbours import mirrored
from simulator.base.arrays import Floats, Ints

YEAR_DAYS = 365.25
FIRST_LEAD_DAYS = 15  # to the middle of the month that follows the prices
SEASON_DAYS = 30  # on either side of the same date in earlier years
RUN_DAYS = 16  # a month is two runs of consecutive days
WEEK_DAYS = 7


@dataclass(frozen=True)
class Constants:
    """Chosen on real prices of CENACE and NYISO. `experiments.benchmarks.scores --choices` tests each."""

    latest_share: float = 0.5  # of the first month's runs, which come from the latest days
    latest_days: float = 7  # the half-life that says which days are the latest
    latest_fade_days: float = 60  # the half-life of their share, further ahead
    season_doubt_years: float = 0.5  # with so many earlier years, the season counts as much as all other days
    shift_size: float = 0.38  # in the first month, as a share of how far a past week lay from the expected level
    shift_growth: float = 0.3  # the power of the lead by which the shift grows
    unseen_season: float = 0.5  # how much larger the shift is in a season that the history lacks
    short_history_days: float = 365  # a history of this length doubles the shift's variance


CHOSEN = Constants()


def calibrated(
    history: pd.DatetimeIndex, days: pd.DatetimeIndex, scenarios: int, seed: int, constants: Constants = CHOSEN
) -> Draws:
    """A month of a scenario is the same however many other months and scenarios are drawn.

    Days that are in the history are settled on their own prices. If all are, they are drawn as those of a later year.
    """
    age = (history[-1] - history).days.to_numpy() + 0.5
    lead = (days - history[-1]).days.to_numpy() - 0.5
    own_day = history.get_indexer(days)
    if lead[-1] < 0:
        lead, own_day = lead + YEAR_DAYS * np.ceil(-lead[0] / YEAR_DAYS), np.full(len(days), -1)
    month, day_of_month = month_numbers(days), days.day.to_numpy()
    months, runs, weeks = month[-1] + 1, _windows(len(history), RUN_DAYS), _windows(len(history), WEEK_DAYS)
    which_week, size = np.random.default_rng([seed, 0]).random((scenarios, 2)).T
    size = (1 + ndtri(size.clip(1e-12))) / np.sqrt(2)  # mostly positive, so shifts keep the skew of past weeks

    picks = empty_picks(scenarios, len(days), len(history))
    chance, shift_chance = np.zeros((2, months, len(history)))
    shift_days, shift_sizes = np.zeros((scenarios, months, WEEK_DAYS), picks.dtype), np.zeros((scenarios, months))
    for number in range(months):
        own = np.flatnonzero(month == number)
        first = days[own[0]]
        weights, spread = _month(age, lead[own[0]] - first.day + (first.days_in_month + 1) / 2, constants)
        uniform = np.random.default_rng([seed, first.year, first.month]).random((scenarios, 3))
        run, place = np.divmod(day_of_month[own] - 1, RUN_DAYS)
        # A run starts anywhere and wraps round, so that every day of the month has the same expected prices.
        place = (place + (uniform[:, 2:] * RUN_DAYS).astype(np.int64)) % RUN_DAYS
        picks[:, own] = runs[_pick(weights, uniform[:, :2])[:, run], place]
        shift_days[:, number], shift_sizes[:, number] = weeks[_pick(weights, which_week)], spread * size
        chance[number], shift_chance[number] = _day_chances(runs, weights), _day_chances(weeks, weights)
    settled = own_day >= 0
    picks[:, settled] = own_day[settled]
    return Draws(days, picks, settled, chance, shift_days, shift_sizes, shift_chance)


def _month(age: Floats, middle: float, constants: Constants) -> tuple[Floats, float]:
    """For a month whose middle is so many days ahead: how much each day of the history counts, and the shift's size."""
    apart = age + middle
    in_season = (np.abs((apart + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2) <= SEASON_DAYS) & (apart > YEAR_DAYS / 2)
    years = in_season.sum() / (2 * SEASON_DAYS + 1)
    every_day = _fading(age, YEAR_DAYS)
    season = every_day * in_season / (every_day @ in_season or 1.0)
    usual = _mix(years / (years + constants.season_doubt_years), season, every_day)

    lead = max(middle, FIRST_LEAD_DAYS)
    latest_share = constants.latest_share * 0.5 ** ((lead - FIRST_LEAD_DAYS) / constants.latest_fade_days)
    doubt = (1 + constants.unseen_season / (1 + years)) * np.sqrt(1 + constants.short_history_days / len(age))
    spread = constants.shift_size * (lead / FIRST_LEAD_DAYS) ** constants.shift_growth * doubt
    return _mix(latest_share, _fading(age, constants.latest_days), usual), spread


def _windows(history_days: int, length: int) -> Ints:
    """For each day of the history, the `length` days around it."""
    return mirrored(np.arange(history_days)[:, None] + np.arange(length) - length // 2, history_days)


def _day_chances(windows: Ints, weights: Floats) -> Floats:
    return np.bincount(windows.ravel(), weights.repeat(windows.shape[1]), len(weights)) / windows.shape[1]


def _fading(age: Floats, half_life_days: float) -> Floats:
    weights = 0.5 ** (age / half_life_days)
    return weights / weights.sum()


def _mix(share: float, first: Floats, second: Floats) -> Floats:
    return share * first + (1 - share) * second


def _pick(chances: Floats, uniform: Floats) -> Ints:
    return np.searchsorted(chances.cumsum(), uniform).clip(max=len(chances) - 1)
