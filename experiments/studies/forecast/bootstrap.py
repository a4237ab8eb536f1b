"""A circular block bootstrap of days, within each season and for all nodes together, and its test on past months."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from experiments.studies.forecast.parts import MATCHED, PATH, Part, Simulated, bands
from experiments.studies.market import Market, hours_by_day
from experiments.studies.settings import ForecastSettings
from simulator.arrays import Floats, Ints
from simulator.clock.calendar import seasons_of
from simulator.errors import InputError, count, some

FEWEST_DAYS = 28  # of a season: with fewer a forecast warns, and a past month is not tested
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive days of one month. Each scenario fills them from the pool, from its own start on and round again."""

    month: int
    days: Ints
    pool: Ints  # days of the prices
    starts: Ints  # places in the pool, by scenario


@dataclass(frozen=True, eq=False)
class PastMonth:
    """A whole month of the prices, drawn from the earlier days of its season alone."""

    name: str
    season: int
    days: Ints
    blocks: Sequence[Block]


def bootstrap(
    parts: Sequence[Part], market: Market, hours: pd.DataFrame, settings: ForecastSettings, seed: int
) -> tuple[dict[str, Simulated], pd.DataFrame | None, list[str]]:
    """Each part over the calendar's `hours`; the backtest, if the prices are long enough for one; and warnings."""
    days, known = pd.DatetimeIndex(hours["date"].unique()), seasons_of(market.days.to_numpy())
    seasons = seasons_of(days.to_numpy())
    held = np.any([hours_by_day(piece.table, hours).any(axis=1) for part in parts for piece in part.pieces()], axis=0)
    pools = {int(season): np.flatnonzero(known == season) for season in np.unique(seasons[held])}
    warnings = _check_pools(pools, market)
    months = [(own, pools.get(seasons[own[0]])) for own in _months(days).values()]
    blocks = _draw(months, settings, np.random.default_rng([seed, 0]))
    past = _past_months(market.days, pools, settings, seed)

    simulated, tested = {}, []
    together, actual = np.zeros((settings.draws, len(past))), np.zeros(len(past))
    for part in parts:
        by_month, mean, by_path = np.zeros((settings.draws, len(months))), np.zeros(len(months)), []
        for piece in part.pieces():
            own_hours, adder = hours_by_day(piece.table, hours), piece.by_path()
            rates = _rates(piece, market, own_hours, seasons)
            drawn, expected, totals, expected_totals = _resample(blocks, rates, own_hours, adder, len(months))
            by_month, mean = by_month + drawn, mean + expected
            by_path.append(pd.DataFrame({"mean": expected_totals, **bands(totals)}))
            for number, month in enumerate(past):
                in_season = seasons == month.season
                totals, paid = _test(month, piece, market, rates, own_hours[in_season], hours)
                tested.append(_judged(month.name, part.name, totals, paid, piece.paths()))
                if part.name != MATCHED:
                    together[:, number] += totals.sum(axis=1)
                    actual[number] += paid.sum()
        simulated[part.name] = Simulated(by_month, mean, pd.concat(by_path, ignore_index=True))
    if not past:
        return simulated, None, warnings
    no_paths = parts[0].paths().iloc[:0].reindex(range(len(past))).assign(source="", sink="")
    whole = _judged([month.name for month in past], "portfolio", together, actual, no_paths)
    backtest = pd.concat([whole, *tested]).sort_values(["part", "month", *PATH], ignore_index=True)
    return simulated, backtest if len(backtest) else None, warnings


def _check_pools(pools: dict[int, Ints], market: Market) -> list[str]:
    if absent := [season for season, pool in pools.items() if not len(pool)]:
        raise InputError(
            f"the prices, {market.panel.start} to {market.panel.end}, have no day of season {some(absent)} to draw "
            "from. Add prices of that quarter of any year, or narrow the forecast with --start and --end.",
            market.panel.file,
        )
    return [
        f"The prices have only {count(len(pool), 'day')} of season {season}, so its bands say little."
        for season, pool in pools.items()
        if len(pool) < FEWEST_DAYS
    ]


def _months(days: pd.DatetimeIndex) -> dict[str, Ints]:
    names = days.strftime("%Y-%m")
    return {name: np.flatnonzero(names == name) for name in names.unique()}


def _draw(
    months: Sequence[tuple[Ints, Ints | None]], settings: ForecastSettings, rng: np.random.Generator
) -> list[Block]:
    """`months` has the days and the pool of each. A scenario is the same however many others are drawn."""
    cuts = [
        (number, days[first : first + settings.block_days], pool)
        for number, (days, pool) in enumerate(months)
        if pool is not None
        for first in range(0, len(days), settings.block_days)
    ]
    chance = rng.random((settings.draws, len(cuts)))
    return [Block(*cut, (chance[:, place] * len(cut[2])).astype(np.int64)) for place, cut in enumerate(cuts)]


def _past_months(
    days: pd.DatetimeIndex, pools: dict[int, Ints], settings: ForecastSettings, seed: int
) -> list[PastMonth]:
    past = []
    for name, own in _months(days).items():
        first = days[own[0]]
        pool = pools.get(first.quarter, own)
        if len(own) == first.days_in_month and len(earlier := pool[pool < own[0]]) >= FEWEST_DAYS:
            rng = np.random.default_rng([seed, first.year, first.month])
            past.append(PastMonth(name, first.quarter, own, _draw([(np.arange(len(own)), earlier)], settings, rng)))
    return past


def _undated(table: pd.DataFrame, season: int) -> pd.DataFrame:
    return table.assign(start=pd.NaT, end=pd.NaT, season=season)


def _rates(part: Part, market: Market, hours: Ints, seasons: Ints) -> Floats:
    """Days of the prices by rows: cash in an hour, in the seasons in which the row will be held."""
    rates = np.zeros((len(market.days), len(part.table)))
    for season in np.unique(seasons):
        if (held := hours[seasons == season].any(axis=0)).any():
            table = _undated(part.table[held], season)
            rates[:, held] += part.cash(market, table) / market.hours(table).clip(1)
    return rates


def _resample(
    blocks: Sequence[Block], rates: Floats, hours: Floats | Ints, adder: sparse.csr_array, months: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Cash by scenario and month with its exact mean, and by scenario and path with its exact mean.

    A block is valued once for each day on which it could start, so a scenario only picks among those values.
    """
    draws, paths = len(blocks[0].starts), adder.shape[1]
    by_month, mean_by_month = np.zeros((draws, months)), np.zeros(months)
    by_path, mean_by_path = np.zeros((draws, paths)), np.zeros(paths)
    for block in blocks:
        choices = sum(rates[np.roll(block.pool, -ahead)] * hours[day] for ahead, day in enumerate(block.days))
        choices = np.ascontiguousarray(choices @ adder)
        by_month[:, block.month] += choices.sum(axis=1)[block.starts]
        mean_by_month[block.month] += choices.sum(axis=1).mean()
        by_path += choices[block.starts]
        mean_by_path += choices.mean(axis=0)
    return by_month, mean_by_month, by_path, mean_by_path


def _test(
    month: PastMonth, part: Part, market: Market, rates: Floats, held: Ints, hours: pd.DataFrame
) -> tuple[Floats, Floats]:
    """Scenarios by paths for a past month, and what each really paid. Rows are held as on average in that season."""
    table, adder = _undated(part.table, month.season), part.by_path()
    share = held.sum(axis=0) / hours_by_day(table, hours[hours["season"] == month.season]).sum(axis=0)
    own_hours = market.hours(table)[month.days] * share
    return _resample(month.blocks, rates, own_hours, adder, 1)[2], (rates[month.days] * own_hours).sum(axis=0) @ adder


def _judged(month: str | list[str], part: str, scenarios: Floats, actual: Floats, paths: pd.DataFrame) -> pd.DataFrame:
    """Whether each band held. Cash that never varied tests nothing, and is left out."""
    table = paths.assign(month=month, part=part, actual=actual, **bands(scenarios))
    slack = ROUNDING * table[["actual", "p5", "p95"]].abs().max(axis=1)
    table["held"] = table["actual"].between(table["p5"] - slack, table["p95"] + slack)
    constant = table["held"] & (table["p95"] - table["p5"] <= slack)
    return table.loc[~constant, ["month", "part", *PATH, "actual", "p5", "p50", "p95", "held"]]
