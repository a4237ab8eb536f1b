"""What the days of a right that follow the prices are worth: at an auction's prices, or else by the forecast."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.studies.costs import at_auction_prices
from experiments.studies.forecast import gaps
from experiments.studies.forecast.calibrated import calibrated
from experiments.studies.forecast.history import History
from experiments.studies.forecast.parts import PATHS_AT_ONCE, Part, simulate, total_hours
from experiments.studies.market import Valuer
from experiments.studies.settings import StudySettings
from simulator.base.errors import Findings, format_names, warn
from simulator.base.language import tr
from simulator.clock.calendar import Calendar

MAX_YEARS = 40  # an expansion right lasts 30 (Base 13.4.6), and may start later
COLUMNS = ["mwh_left", "rest_value", "rest_p5", "rest_p95"]
AUCTION, FORECAST = "auction", "forecast"


def value_the_rest(
    rights: pd.DataFrame, market: Valuer, calendar: Calendar, node_prices: pd.DataFrame, settings: StudySettings
) -> pd.DataFrame:
    """A row for each right id, with COLUMNS and `rest_basis`. An auction's price has no band."""
    first = market.days[-1] + pd.Timedelta(days=1)
    with Findings() as findings:
        message = tr("it is over {years} years after the prices. Give an earlier end.", years=MAX_YEARS)
        findings.rows(rights, rights["end"] > first + pd.DateOffset(years=MAX_YEARS), "end", message)
    hours = calendar.hours(first.date(), max(first, rights["end"].max()).date())
    mwh = total_hours(rights, hours) * rights["mw"].to_numpy()
    table = pd.DataFrame(0.0, pd.Index(rights["right"].unique(), name="right"), COLUMNS).assign(rest_basis="")
    table["mwh_left"] = pd.Series(mwh).groupby(rights["right"].to_numpy()).sum()
    rights = rights[mwh > 0]
    if len(node_prices) and len(rights):
        quoted = _at_auction(rights, hours, market, node_prices)
        table.loc[quoted.index, COLUMNS[1:]] = np.nan
        table.loc[quoted.index, "rest_value"], table.loc[quoted.index, "rest_basis"] = quoted, AUCTION
        if len(rights := rights[~rights["right"].isin(quoted.index)]):
            warning = tr(
                "The auction has no price for some hours of these rights, so the forecast values them: {names}.",
                names=format_names(rights["right"].unique(), 4),
            )
            warn(warning)
    if len(rights):
        drawn = _by_forecast(rights, hours, market, settings)
        table.loc[drawn.index, COLUMNS[1:]] = drawn.to_numpy() * table.loc[drawn.index, ["mwh_left"]].to_numpy()
        table.loc[drawn.index, "rest_basis"] = FORECAST
    return table


def _at_auction(rights: pd.DataFrame, hours: pd.DataFrame, market: Valuer, node_prices: pd.DataFrame) -> pd.Series:
    """By right, for those that have a price in all their hours."""
    pieces = (rights.iloc[first : first + PATHS_AT_ONCE] for first in range(0, len(rights), PATHS_AT_ONCE))
    values = [at_auction_prices(piece, hours, market.locations, node_prices).sum(axis=0) for piece in pieces]
    by_row = pd.Series(np.concatenate(values), rights["right"].to_numpy())
    return by_row.drop(by_row.index[by_row.isna()]).groupby(level=0).sum()


def _by_forecast(rights: pd.DataFrame, hours: pd.DataFrame, market: Valuer, settings: StudySettings) -> pd.DataFrame:
    """By right: the mean, P5 and P95 per MWh."""
    number, names = pd.factorize(rights["right"], sort=True)
    part, days = Part(FORECAST, rights.assign(path=number)), pd.DatetimeIndex(hours["date"].unique())
    history = History.of(market, [market.earned], market.panel).bridged
    gaps.refuse_unpriced([part], history, hours)
    for warning in gaps.thin_seasons(history, sorted(set(days.quarter)), "calibrated", market.panel.file):
        warn(warning)
    draws = calibrated(history.days, days, settings.forecast.draws, settings.seed)
    per_mwh = simulate(part, history, draws, hours, settings.forecast).by_path
    return per_mwh[["break_even_bid", "p5", "p95"]].set_axis(names)
