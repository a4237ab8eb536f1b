"""What is forecast: rights, positions, and the rights that would match the positions, each grouped into paths."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from experiments.studies.forecast.draws import Draws, month_numbers
from experiments.studies.forecast.history import History
from experiments.studies.market import Valuer, hours_by_day
from experiments.studies.portfolio import Portfolio
from experiments.studies.profiles.model import DAY_HOURS
from experiments.studies.profiles.volumes import NO_PROFILE, Volumes
from experiments.studies.settings import ForecastSettings
from simulator.base.arrays import Floats, Ints

PATH = ["source", "sink", "season", "block"]
PERCENTILES = {"p5": 5, "p50": 50, "p95": 95}
RIGHTS, POSITIONS, MATCHED = "rights", "positions", "matched"
PATHS_AT_ONCE = 2_000  # so that scenarios by paths stay small
ROUNDING = 1e-9  # per MWh


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    table: pd.DataFrame  # `path` numbers the paths in order; a position is a path of its own

    def cash(self, market: Valuer, table: pd.DataFrame) -> Floats:
        return market.positions(table) if self.name == POSITIONS else market.rights(table)

    def periods(self, days: pd.DatetimeIndex) -> Ints:
        """Which of the `rates` each day takes: that of its season, since hubs may change with it."""
        return days.quarter.to_numpy()

    def rates(self, history: History, seasons: Ints) -> dict[int, Floats]:
        """For each of these periods, days of the history by rows: the cash in one hour held."""
        value = history.positions if self.name == POSITIONS else history.rights
        if history.locations.hubs["season"].isna().all():
            return dict.fromkeys(np.unique(seasons).tolist(), value(self.table, seasons[0]))
        return {season: value(self.table, season) for season in np.unique(seasons).tolist()}

    def mwh_and_price(self, hours: pd.DataFrame) -> tuple[Floats, Floats]:
        """Each path's MWh within the calendar's `hours`, and what its rights cost per MWh."""
        mwh, adder = total_hours(self.table, hours) * self.table["mw"].to_numpy(), self.by_path()
        price = self.table["price"].to_numpy() if "price" in self.table else np.nan
        return mwh @ adder, (mwh * price) @ adder / (mwh @ adder)

    def by_path(self) -> sparse.csr_array:
        """Rows of the table by paths, to add them up."""
        path = self.table["path"].to_numpy()
        return sparse.csr_array((np.ones(len(path)), (np.arange(len(path)), path - path.min())))

    def paths(self) -> pd.DataFrame:
        return self.table.drop_duplicates("path").sort_values("path")[PATH].reset_index(drop=True)

    def pieces(self) -> Iterator[Part]:
        piece = self.table["path"].to_numpy() // PATHS_AT_ONCE
        return (replace(self, table=self.table[piece == number]) for number in np.unique(piece))


@dataclass(frozen=True, eq=False)
class ShapedPositions(Part):
    """Positions of which some have a profile. Their MW are taken as certain, and their rates go by month."""

    volumes: Volumes
    drawn_from: pd.Timestamp = pd.Timestamp.min  # the earlier days are settled on their own prices

    def periods(self, days: pd.DatetimeIndex) -> Ints:
        return days.to_numpy().astype("datetime64[M]").astype(np.int64)

    def rates(self, history: History, seasons: Ints) -> dict[int, Floats]:
        """A month outside the forecast, as in the track record, has the mean day of the whole forecast."""
        volumes, shaped = self.volumes, self.table["profile"].to_numpy() != NO_PROFILE
        columns, dates = self.table["profile"][shaped], pd.DatetimeIndex(volumes.hours["date"])
        clock, months = volumes.clock, self.periods(dates)
        rates = {}
        for month in np.unique(seasons).tolist():
            own = np.flatnonzero((months == month) & (dates >= self.drawn_from))
            own = own if len(own) else np.arange(len(months))
            mwh = (clock[own] == np.arange(DAY_HOURS)[:, None]) @ volumes.mw[np.ix_(own, columns)]
            weights, season = mwh / volumes.held[np.ix_(own, columns)].sum(axis=0).clip(1), month % 12 // 3 + 1
            rates[month] = history.positions(self.table, season)
            rates[month][:, shaped] = history.shaped_positions(self.table[shaped], season, weights)
        return rates

    def known_days(self, history: History, draws: Draws) -> Floats:
        """Months by rows: what the days that are settled on their own prices and MW add to their month's mean day."""
        extra, table = np.zeros((len(draws.chance), len(self.table))), self.table
        days, shaped = np.flatnonzero(draws.settled), table["profile"].to_numpy() != NO_PROFILE
        if not len(days):
            return extra
        hours, columns, periods = self.volumes.hours, table["profile"][shaped], self.periods(draws.days)
        clock, month = self.volumes.clock, month_numbers(draws.days)
        rates, held = self.rates(history, periods[days]), hours_by_day(table[shaped], hours)
        for day in days:
            own, past = np.flatnonzero(hours["date"] == draws.days[day]), draws.picks[0, day]
            mwh = (clock[own] == np.arange(DAY_HOURS)[:, None]) @ self.volumes.mw[np.ix_(own, columns)]
            real = history.on(past).shaped_positions(table[shaped], draws.days[day].quarter, mwh)[0]
            extra[month[day], shaped] += real - rates[periods[day]][past, shaped] * held[day]
        return extra


@dataclass(frozen=True, eq=False)
class Simulated:
    """One part over all the scenarios."""

    by_month: Floats  # scenarios by months
    mean_by_month: Floats
    by_path: pd.DataFrame  # as `per_mwh` gives it
    daily: Callable[[], Iterable[Floats]]  # of rights alone: some scenarios at a time, by days


def parts_of(portfolio: Portfolio, hours: pd.DataFrame, with_matched: bool) -> list[Part]:
    """The parts that have any MWh within the calendar's `hours`. Matched rights only price the paths not yet held."""
    rights, positions, matched = (
        table[(total_hours(table, hours) > 0) & (table["mw"] > 0)]
        for table in (portfolio.rights, portfolio.positions, portfolio.matched)
    )
    held = _path_index(matched).isin(_path_index(rights))
    positions, volumes = positions.assign(path=np.arange(len(positions))), portfolio.volumes
    parts = [
        Part(RIGHTS, _numbered(rights)),
        Part(POSITIONS, positions) if volumes is None else ShapedPositions(POSITIONS, positions, volumes),
        Part(MATCHED, _numbered(matched[~held & with_matched])),
    ]
    return [part for part in parts if len(part.table)]


def simulate(part: Part, history: History, draws: Draws, hours: pd.DataFrame, settings: ForecastSettings) -> Simulated:
    """One part over the calendar's `hours`, which are those of the days drawn."""
    if isinstance(part, ShapedPositions):
        part = replace(part, drawn_from=draws.days[~draws.settled][0])
    seasons, months = part.periods(draws.days), len(draws.chance)
    at_past_prices = np.zeros((len(draws.days), len(history.days)))
    by_month, mean_by_month, by_path = np.zeros((len(draws.picks), months)), np.zeros(months), []
    for piece in part.pieces():
        totals, means = np.zeros((len(draws.picks), len(piece.table))), np.zeros(len(piece.table))
        held, rates = hours_by_day(piece.table, hours), piece.rates(history, seasons)
        for month, rows, cash, mean in drawn_cash(draws, held, rates, seasons):
            by_month[:, month] += cash.sum(axis=1)
            mean_by_month[month] += mean.sum()
            totals[:, rows] += cash
            means[rows] += mean
        if isinstance(piece, ShapedPositions):
            known = piece.known_days(history, draws).sum(axis=1)
            by_month, mean_by_month = by_month + known, mean_by_month + known
        for season in rates if part.name == RIGHTS else ():
            at_past_prices[seasons == season] += held[seasons == season] @ np.nan_to_num(rates[season]).T
        adder = piece.by_path()
        by_path.append(per_mwh(totals @ adder, means @ adder, *piece.mwh_and_price(hours), settings))
    return Simulated(
        by_month, mean_by_month, pd.concat(by_path, ignore_index=True), partial(draws.daily, at_past_prices)
    )


def drawn_cash(
    draws: Draws, held: Floats | Ints, rates: dict[int, Floats], seasons: Ints
) -> Iterator[tuple[int, Ints | slice, Floats, Floats]]:
    """For each month and group of rows with the same hours in it: scenarios by rows, and the mean of each row.

    `held` is hours, days drawn by rows. `seasons` says which of the `rates` each day takes.
    """
    month = month_numbers(draws.days)
    for number, season in np.unique(np.column_stack([month, seasons]), axis=0):
        own = (month == number) & (seasons == season)
        patterns = np.ascontiguousarray(held[own].T)
        groups: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(patterns.any(axis=1)).tolist():
            groups.setdefault(patterns[row].tobytes(), []).append(row)
        for members in groups.values():
            rows = slice(None) if len(members) == len(patterns) else np.array(members)
            yield number, rows, *draws.cash(held[:, members[0]] * own, rates[season][:, rows])


def per_mwh(
    totals: Floats, mean: Floats, mwh: Floats | float, paid: Floats, settings: ForecastSettings
) -> pd.DataFrame:
    """What a bidder needs to know of each path, from its cash in each scenario and the price `paid` for it, if any."""
    ordered = np.ascontiguousarray(totals.T) / np.reshape(mwh, (-1, 1))
    ordered.sort(axis=1)
    price = paid if settings.price is None else np.full(len(ordered), settings.price)
    losing = (ordered < price[:, None] - ROUNDING).mean(axis=1)
    *band, at_risk = _percentiles(ordered, [*PERCENTILES.values(), 100 * settings.risk])
    return pd.DataFrame(
        {
            "break_even_bid": mean / mwh,
            **dict(zip(PERCENTILES, band, strict=True)),
            "bid_at_risk": at_risk,
            "tested_price": price,
            "loss_probability": np.where(np.isnan(price), np.nan, losing),
        }
    )


def total_hours(table: pd.DataFrame, hours: pd.DataFrame) -> Ints:
    return hours_by_day(table, hours).sum(axis=0)


def month_adder(days: pd.DatetimeIndex) -> tuple[list[str], Floats]:
    """The months of some days, and months by days to add them up."""
    number, months = pd.factorize(days.strftime("%Y-%m"))
    return list(months), (number == np.arange(len(months))[:, None]) * 1.0


def bands(scenarios: Floats) -> dict[str, Floats]:
    """P5, P50 and P95 over the first axis, interpolated linearly."""
    return dict(zip(PERCENTILES, _percentiles(np.sort(scenarios.T), list(PERCENTILES.values())), strict=True))


def _percentiles(ordered: Floats, percents: Sequence[float]) -> Iterator[Floats]:
    """Of rows that are sorted. Sorting once is several times faster than `np.percentile` on many short rows."""
    last = ordered.shape[-1] - 1
    for percent in percents:
        below, share = divmod(last * percent / 100, 1)
        low, high = ordered[..., int(below)], ordered[..., min(int(below) + 1, last)]
        yield low + share * (high - low)


def _path_index(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[PATH].fillna({"season": 0, "block": 0}))


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(path=table.groupby(PATH, dropna=False).ngroup().to_numpy())
