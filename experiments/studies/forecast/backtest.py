"""The track record: forecasts made at past origins from the earlier prices alone, beside what was then paid."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from experiments.studies.forecast.bootstrap import bootstrap
from experiments.studies.forecast.calibrated import calibrated
from experiments.studies.forecast.draws import Draws
from experiments.studies.forecast.history import History
from experiments.studies.forecast.parts import MATCHED, PATH, ROUNDING, Part, bands, drawn_cash
from experiments.studies.market import hours_by_day
from experiments.studies.settings import ForecastSettings
from simulator.base.arrays import Floats, Ints

MIN_SEASON_DAYS = 28  # that a bootstrap needs before a past month
MIN_HISTORY_DAYS = 84  # that the calibrated method needs before an origin
MIN_ORIGINS, MAX_ORIGINS = 3, 60
PORTFOLIO = "portfolio"
COLUMNS = ["month", "part", *PATH, "actual", "p5", "p50", "p95", "held", "origin", "start", "end"]
DAY = pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Trial:
    """A past period, as it would have been forecast."""

    origin: pd.Timestamp  # the first day whose prices were not known
    draws: Draws
    like: pd.DatetimeIndex  # for each day, the one whose hubs and profiles apply
    share: Callable[[pd.DataFrame], Floats]  # of its hours that each row of a table is held, days by rows


@dataclass(frozen=True, eq=False)
class TrackRecord:
    table: pd.DataFrame | None = None
    at_horizon: bool = False  # whether the trials had the forecast's own length and lead, and not one month


def rolling_origins(
    parts: Sequence[Part], history: History, hours: pd.DataFrame, scenarios: int, seed: int
) -> TrackRecord:
    """The calibrated forecast of the calendar's `hours`, moved back by whole months, as far ahead of each origin.

    A history too short for that tests the next month instead, with the portfolio as it is held on average.
    """
    days, after = pd.DatetimeIndex(hours["date"].unique()), history.days[-1] + DAY
    if len(history.days) <= MIN_HISTORY_DAYS:
        return TrackRecord()
    earliest = history.days[MIN_HISTORY_DAYS]
    ahead = days[days >= after] if days[-1] >= after else days
    lead = max(ahead[0] - after, 0 * DAY)

    def moved() -> Iterator[tuple[pd.DatetimeIndex, pd.DatetimeIndex]]:
        for month in pd.period_range(earliest, after, freq="M"):
            back = pd.DateOffset(months=(ahead[0].to_period("M") - month).n)
            past = pd.date_range(ahead[0] - back, ahead[-1] + DAY - back - DAY)
            if len(past) and past[0] - lead >= earliest and past[-1] < after:
                yield past, past + back

    def trial(
        past: pd.DatetimeIndex, origin: pd.Timestamp, like: pd.DatetimeIndex, share: Callable[..., Floats]
    ) -> Trial:
        return Trial(origin, calibrated(history.days[history.days < origin], past, scenarios, seed), like, share)

    if len(periods := list(moved())[-MAX_ORIGINS:]) >= MIN_ORIGINS:
        places = [(like - days[0]).days.to_numpy().clip(len(days) - len(ahead), len(days) - 1) for _, like in periods]
        trials = (
            trial(past, past[0] - lead, days[own], partial(_held_on, own, hours))
            for (past, _), own in zip(periods, places, strict=True)
        )
        if (table := _judge(parts, history, trials)) is not None:
            return TrackRecord(table, at_horizon=True)
    months = [past for past in _whole_months(history.days) if past[0] >= earliest][-MAX_ORIGINS:]
    trials = (trial(past, past[0], past, partial(_held_on_average, hours)) for past in months)
    return TrackRecord(_judge(parts, history, trials))


def past_months(
    parts: Sequence[Part], history: History, hours: pd.DataFrame, settings: ForecastSettings, seed: int
) -> TrackRecord:
    """The bootstrap of each whole month from the earlier days of its season, held as on average in that season."""

    def trials() -> Iterator[Trial]:
        for past in _whole_months(history.days):
            first = past[0]
            known, season_hours = history.days[history.days < first], hours[hours["season"] == first.quarter]
            if len(season_hours) and (known.quarter == first.quarter).sum() >= MIN_SEASON_DAYS:
                draws = bootstrap(known, past, settings, [seed, first.year, first.month])
                yield Trial(first, draws, past, partial(_held_on_average, season_hours))

    return TrackRecord(_judge(parts, history, trials()))


def _whole_months(days: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
    for first in pd.date_range(days[0], days[-1], freq="MS"):
        if (month := pd.date_range(first, periods=first.days_in_month))[-1] <= days[-1]:
            yield month


def _held_on(places: Ints, hours: pd.DataFrame, table: pd.DataFrame) -> Floats:
    return (hours_by_day(table, hours)[places] > 0).astype(float)


def _held_on_average(hours: pd.DataFrame, table: pd.DataFrame) -> Floats:
    always = table.assign(start=pd.NaT, end=pd.NaT, season=0)
    return hours_by_day(table, hours).sum(axis=0, keepdims=True) / hours_by_day(always, hours).sum(axis=0)


def _judge(parts: Sequence[Part], history: History, trials: Iterable[Trial]) -> pd.DataFrame | None:
    """A row for each trial and path, and one for the whole portfolio if all of it had prices by the origin."""
    pieces, tables = [(piece, piece.paths()) for part in parts for piece in part.pieces()], []
    no_path = parts[0].paths().iloc[:0].reindex([0]).assign(source="", sink="")
    for trial in trials:
        known = history.before(trial.origin).bridged
        together, actual = np.zeros((len(trial.draws.picks), 1)), np.zeros(1)
        complete = True
        for piece, paths in pieces:
            totals, paid, priced = _outcome(piece, trial, known, history)
            tables.append(_verdicts(trial, piece.name, paths, totals, paid))
            if piece.name != MATCHED:
                together += totals.sum(axis=1, keepdims=True)
                actual += paid.sum()
                complete &= priced
        if complete:
            tables.append(_verdicts(trial, PORTFOLIO, no_path, together, actual))
    if not (tables := [table for table in tables if len(table)]):
        return None
    return pd.concat(tables).sort_values(["part", "month", *PATH], ignore_index=True)


def _outcome(part: Part, trial: Trial, known: History, history: History) -> tuple[Floats, Floats, bool]:
    """Scenarios by paths, what each path was paid, and whether every row that was held is in them.

    Both leave out the days on which a row lacks a price.
    """
    place = history.days.get_indexer(trial.draws.days)
    block_hours = history.hours[place] * (place >= 0)[:, None]
    block_hours = np.insert(block_hours, 0, block_hours.sum(axis=1), axis=1)
    held = block_hours[:, part.table["block"].to_numpy(np.int64, na_value=0)] * trial.share(part.table)
    seasons = part.periods(trial.like)
    rates, paid = part.rates(known, seasons), np.zeros(held.shape)
    wanted = held.any(axis=0)
    for season, real in part.rates(history, seasons).items():
        own = seasons == season
        priced = np.isfinite(real[place[own]]) & np.isfinite(rates[season]).all(axis=0)
        held[own] *= priced
        paid[own] = np.where(priced, real[place[own]], 0.0) * held[own]
    totals = np.zeros((len(trial.draws.picks), len(part.table)))
    for _, rows, cash, _ in drawn_cash(trial.draws, held, rates, seasons):
        totals[:, rows] += cash
    adder = part.by_path()
    return totals @ adder, paid.sum(axis=0) @ adder, bool(held.any(axis=0)[wanted].all())


def _verdicts(trial: Trial, part: str, paths: pd.DataFrame, scenarios: Floats, actual: Floats) -> pd.DataFrame:
    """Whether each band held. Cash that never varied tests nothing, and is left out."""
    band, (start, end) = bands(scenarios), trial.draws.days[[0, -1]]
    slack = ROUNDING * np.abs([actual, band["p5"], band["p95"]]).max(axis=0)
    held = (band["p5"] - slack <= actual) & (actual <= band["p95"] + slack)
    constant = held & (band["p95"] - band["p5"] <= slack)
    dates = {"month": f"{start:%Y-%m}", "origin": trial.origin, "start": start, "end": end}
    return paths.assign(part=part, actual=actual, held=held, **band, **dates).loc[~constant, COLUMNS]
