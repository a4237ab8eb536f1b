"""`study forecast`: the monthly cash of a portfolio over many scenarios of prices."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from experiments.studies.forecast.bootstrap import bootstrap
from experiments.studies.forecast.parts import Part, parts_of
from experiments.studies.forecast.report import Terms, forecast_report, summary
from experiments.studies.forecast.tables import ForecastResult, forecast_result
from experiments.studies.portfolio import Portfolio, in_market, read_portfolio, rights_schema
from experiments.studies.schemas import POSITIONS
from experiments.studies.settings import ForecastSettings, StudySettings
from simulator.case import Case, reads_case
from simulator.clock.day_ahead import DayAhead
from simulator.errors import InputError, count, some

MOST_YEARS = 3  # of the longest Mexican term (Base 13.3.2); a longer portfolio is forecast for a year unless asked
MOST_ASKED_YEARS = 30
DAY = pd.Timedelta(days=1)


@reads_case
def study_forecast(case: Case) -> ForecastResult:
    """Monthly cash of the case's rights and positions with P5, P50 and P95, and the break-even bid of each path."""
    settings = case.settings(StudySettings)
    case, rule = in_market(case)
    if not case.has(POSITIONS) and not case.has(rights_schema(case, rule)):
        raise InputError("there is nothing to forecast. Give --rights FILE, --positions FILE or both.")
    forecast = _from_dispatch if settings.forecast.method == "dispatch" else _from_prices
    result, terms = forecast(case, rule, settings)
    return replace(result, summary=tuple(summary(result, terms)), report=partial(forecast_report, result, terms))


def _from_prices(case: Case, rule: str, settings: StudySettings) -> tuple[ForecastResult, Terms]:
    components = ("price", "energy") if rule == "mer" else ("congestion", *(["price"] if case.has(POSITIONS) else []))
    day_ahead = DayAhead(case)
    portfolio = read_portfolio(case, rule, day_ahead, components)
    market, substitutes = portfolio.market(day_ahead.prices(components))
    start, end = _horizon(portfolio, settings.forecast, market.days[-1])
    hours = case.calendar().hours(start, end)
    parts = _parts(portfolio, hours, with_matched=rule == "mer" or "congestion" in market.panel.components)
    simulated, backtest, thin = bootstrap(parts, market, hours, settings.forecast, settings.seed)

    warnings = [*portfolio.warnings, *substitutes, *_left_out(portfolio, start, end, settings.forecast), *thin]
    if start <= market.panel.end and end >= market.panel.start:
        warnings.append("Some days of the forecast are in the prices. They are drawn like the others, and not settled.")
    result = replace(forecast_result(parts, simulated, hours), backtest=backtest, warnings=tuple(warnings))
    history = (market.panel.start, market.panel.end)
    return result, Terms(rule, portfolio.currency, start, end, history, settings.forecast.block_days)


def _from_dispatch(case: Case, rule: str, settings: StudySettings) -> tuple[ForecastResult, Terms]:
    from experiments.studies.forecast.dispatched import dispatched
    from simulator.dispatch.inputs import read_market

    asked = {f"period.{name}": day for name in ("start", "end") if (day := getattr(settings.forecast, name))}
    case = case.replace(settings=asked, prices=None)
    energy = read_market(case)
    portfolio = read_portfolio(case, rule, DayAhead(case), ())
    start, end = (day.date() for day in energy.hours["date"].iloc[[0, -1]])
    parts = _parts(portfolio, energy.hours, with_matched=True)
    simulated, scenarios, notes = dispatched(case, energy, portfolio, parts)
    warnings = (*portfolio.warnings, *_left_out(portfolio, start, end, settings.forecast), *notes)
    result = replace(forecast_result(parts, simulated, energy.hours), scenarios=scenarios, warnings=warnings)
    return result, Terms(rule, portfolio.currency, start, end)


def _horizon(portfolio: Portfolio, settings: ForecastSettings, last_priced: pd.Timestamp) -> tuple[dt.date, dt.date]:
    """The days of the portfolio. Where those are open or too many, one year, after the prices if it lasts that long."""
    tables = (portfolio.rights, portfolio.positions)
    starts, ends = (pd.Series([day for table in tables for day in table[end].dropna()]) for end in ("start", "end"))
    first, last = starts.min() if len(starts) else None, ends.max() if len(ends) else None
    bounded = first is not None and last is not None and first <= last < first + pd.DateOffset(years=MOST_YEARS)
    start = pd.Timestamp(settings.start) if settings.start else first
    if settings.start is None and not bounded and (first is None or last is None or last > last_priced):
        start = max(first or last_priced, last_priced + DAY)
    assert start is not None
    end = start + pd.DateOffset(years=1) - DAY
    if last is not None and last >= start:
        end = last if bounded else min(end, last)
    end = pd.Timestamp(settings.end or end)
    if not start <= end < start + pd.DateOffset(years=MOST_ASKED_YEARS):
        raise InputError(
            f"the forecast would run from {start:%Y-%m-%d} to {end:%Y-%m-%d}. Give --start and --end in order, "
            f"and at most {MOST_ASKED_YEARS} years apart."
        )
    return start.date(), end.date()


def _parts(portfolio: Portfolio, hours: pd.DataFrame, with_matched: bool) -> Sequence[Part]:
    if not (parts := parts_of(portfolio, hours, with_matched)):
        first, last = hours["date"].iloc[[0, -1]]
        raise InputError(
            f"no right or position has any MWh from {first:%Y-%m-%d} to {last:%Y-%m-%d}. "
            "Correct their dates, or give --start and --end."
        )
    return parts


def _left_out(portfolio: Portfolio, start: dt.date, end: dt.date, asked: ForecastSettings) -> Iterator[str]:
    """Days beyond an end of the forecast that the user did not choose."""
    for noun, table in (("right", portfolio.rights), ("position", portfolio.positions)):
        before, after = table["start"] < str(start), table["end"] > str(end)
        if len(names := table[noun][(before & (asked.start is None)) | (after & (asked.end is None))].unique()):
            yield (
                f"The forecast, {start} to {end}, leaves out days of {count(len(names), noun)} ({some(names, 3)}). "
                "--start and --end change it."
            )
