"""`study forecast`: the monthly cash of a portfolio over many scenarios of prices."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from experiments.studies.commands import FORECAST
from experiments.studies.forecast import bids, gaps
from experiments.studies.forecast.backtest import past_months, rolling_origins
from experiments.studies.forecast.bootstrap import bootstrap
from experiments.studies.forecast.calibrated import calibrated
from experiments.studies.forecast.draws import Draws
from experiments.studies.forecast.history import History
from experiments.studies.forecast.parts import Part, parts_of, simulate, total_hours
from experiments.studies.forecast.paydays import with_cash_calendar
from experiments.studies.forecast.report import Terms, forecast_report, summary
from experiments.studies.forecast.tables import ForecastResult, forecast_result
from experiments.studies.market import REFERENCE, components_for, hours_by_day, substituted
from experiments.studies.portfolio import Portfolio, read_portfolio, rights_schema
from experiments.studies.rules.choice import in_market
from experiments.studies.rules.rule import Rule
from experiments.studies.schemas import POSITIONS, PROFILES
from experiments.studies.settings import ForecastSettings, StudySettings
from markets.mexico.kinds import LEGACY
from simulator.base.errors import InputError, count, format_names
from simulator.base.language import tr
from simulator.base.receipt import note_idle_rows, note_left_out, note_unused_rows, note_used
from simulator.case import Case, reads_case
from simulator.clock.calendar import SEASONS
from simulator.jobs.day_ahead import DayAhead
from simulator.plugins.table_help import lists_tables
from simulator.schemas.prices import PRICES

MAX_YEARS = 3  # of the longest Mexican term (Base 13.3.2); a longer portfolio is forecast for a year unless asked
MAX_ASKED_YEARS = 30
DAY = pd.Timedelta(days=1)


@lists_tables(FORECAST)
@reads_case
def study_forecast(case: Case) -> ForecastResult:
    """Forecast the monthly cash of the case's rights and positions, and the break-even bid of each path.

    Scenarios are drawn from the history in `prices`, or with the method `dispatch` from offers and demand.

    If congestion has always been 30 MXN per MWh, a right of 10 MW is expected to earn that in the 744 hours of January:

    >>> import pandas as pd, porteo
    >>> days = pd.date_range("2026-11-01", "2026-12-31")
    >>> hours = pd.DataFrame({"date": days.repeat(24), "hour": [*range(1, 25)] * len(days)})
    >>> source, sink = hours.assign(node="A", price=500, congestion=0), hours.assign(node="B", price=530, congestion=30)
    >>> prices = pd.concat([source, sink])
    >>> right = {"right": "R", "holder": "Ana", "source": "A", "sink": "B", "mw": 10}
    >>> rights = pd.DataFrame([right | {"start": "2027-01-01", "end": "2027-01-31"}])
    >>> result = porteo.studies.study_forecast(porteo.Case(rights=rights, prices=prices))
    >>> result.monthly[["month", "mean"]].round(2).to_numpy().tolist()
    [['2027-01', 223200.0]]
    """
    settings = case.settings(StudySettings)
    case, rule = in_market(case)
    if not case.has(POSITIONS) and not case.has(rights_schema(case, rule)):
        raise InputError(tr("there is nothing to forecast. Give --rights FILE, --positions FILE or both."))
    forecast = _from_dispatch if settings.forecast.method == "dispatch" else _from_prices
    result, terms = forecast(case, rule, settings)
    return replace(result, summary=tuple(summary(result, terms)), report=partial(forecast_report, result, terms))


def _from_prices(case: Case, rule: Rule, settings: StudySettings) -> tuple[ForecastResult, Terms]:
    components = components_for(rule, case.has(POSITIONS))
    day_ahead = DayAhead(case)
    portfolio = read_portfolio(case, rule, day_ahead, components)
    panel, asked = day_ahead.prices(components), settings.forecast
    start, end = _horizon(portfolio, asked, pd.Timestamp(panel.end))
    hours = case.calendar().hours(start, end)
    portfolio = _with_volumes(portfolio, hours)
    market, substitutes = portfolio.market(panel)
    market.check_reference(portfolio.paths)
    with_matched = market.earned in panel.components
    parts = _parts(portfolio, hours, asked, with_matched)
    needed = components if with_matched or len(portfolio.rights) else ("price",)
    whole = History.of(
        market, [name for name in needed if name != "energy"], substituted(panel, portfolio.substitutes)[0]
    )
    history, overlap = _known_prices(whole, start, end, asked, panel.file)
    gaps.note_gaps(market, history)
    gaps.refuse_unpriced(parts, history.bridged, hours)

    days = pd.date_range(start, end)
    held = np.any([hours_by_day(piece.table, hours).any(axis=1) for part in parts for piece in part.pieces()], axis=0)
    seasons = sorted(set(days.quarter[held]))
    thin = list(gaps.thin_seasons(history, seasons, asked.method, panel.file))
    draws = _draw(history, hours, settings, seasons)
    simulated = {part.name: simulate(part, history.bridged, draws, hours, asked) for part in parts}
    if asked.method == "bootstrap":
        record = past_months(parts, history, hours, asked, settings.seed)
    else:
        record = rolling_origins(parts, history, hours, asked.draws, settings.seed)

    periods = {bids.FORECAST: (hours, history)}
    latest = history if asked.start else whole  # a bid is made today, unless the user chose an earlier day
    year = bids.renewal_year(portfolio.rights, hours, latest.days[-1])
    if year := year or (end.year + 1 if asked.bids_for == bids.RENEWAL else None):
        periods[bids.RENEWAL] = case.calendar().hours(dt.date(year, 1, 1), dt.date(year, 12, 31)), latest
        if latest is not history:
            overlap.append(
                tr(
                    "The renewal for {year} is priced on all the prices, up to {last:%Y-%m-%d}.",
                    year=year,
                    last=latest.days[-1],
                )
            )
    drawn = {bids.FORECAST: draws} if asked.method == "calibrated" else {}  # the bootstrap drew only the seasons held
    quoted = [
        bids.drawn_term(name, own, known.bridged, drawn.get(name) or _draw(known, own, settings))
        for name, (own, known) in periods.items()
    ]
    warnings = (
        *portfolio.warnings_for_one_holder,
        *substitutes,
        *_left_out(portfolio, start, end, asked),
        *thin,
        *overlap,
    )
    result = replace(forecast_result(parts, simulated, hours), backtest=record.table, warnings=warnings)
    result = with_cash_calendar(result, case, rule, simulated, hours)
    span = (history.days[0].date(), history.days[-1].date())
    terms = Terms(rule, portfolio.currency, start, end, asked, span, record.at_horizon)
    return _with_bids(result, terms, portfolio, parts, quoted)


def _with_volumes(portfolio: Portfolio, hours: pd.DataFrame) -> Portfolio:
    """An hour that a profile lacks takes its MW from the same month of the years that it has."""
    stated, portfolio = portfolio.in_hours(hours).volumes, portfolio.in_hours(hours, other_years=True)
    if stated is None or portfolio.volumes is None:
        return portfolio
    portfolio.volumes.refuse_gaps()
    if names := list(stated.gaps()):
        how = tr("the hours forecast take the mean day of their month")
        note_used(PROFILES.full_name, stated.profiles.file, "rows", format_names(names), how)
    return portfolio


def _known_prices(
    history: History, start: dt.date, end: dt.date, asked: ForecastSettings, file: str
) -> tuple[History, list[str]]:
    """The history to draw from, and a note if the period forecast reaches into the prices."""
    if not len(history.days):
        raise InputError(tr("no hour has a price. Add prices."), file)
    first, last = history.days[0].date(), history.days[-1].date()
    if start > last:
        return history, []
    if asked.method == "calibrated":
        earlier = history.before(pd.Timestamp(start))
        if (asked.start or end <= last) and len(earlier.days) >= gaps.MIN_DAYS:
            days = tr("{start} to {end}", start=start, end=last)
            note_left_out(PRICES.full_name, file, "rows", days, tr("not known when the forecast starts"))
            note = tr(
                "The forecast is made as on {start}, so it does not use the prices from that day to {last}.",
                start=start,
                last=last,
            )
            if end > last:
                note += " " + tr("To use them all, give --start {day}.", day=last + dt.timedelta(days=1))
            return earlier, [note]
        if end > last:
            return history, [tr("The days of the forecast up to {last} are settled on their own prices.", last=last)]
    note = tr("Some days of the forecast are in the prices. They are drawn like the others, and not settled.")
    return history, [note] if end >= first else []


def _draw(history: History, hours: pd.DataFrame, settings: StudySettings, seasons: Sequence[int] = SEASONS) -> Draws:
    days = pd.DatetimeIndex(hours["date"].unique())
    if settings.forecast.method == "bootstrap":
        return bootstrap(history.days, days, settings.forecast, [settings.seed, 0], seasons)
    return calibrated(history.days, days, settings.forecast.draws, settings.seed)


def _with_bids(
    result: ForecastResult, terms: Terms, portfolio: Portfolio, parts: Sequence[Part], quoted: Sequence[bids.Term]
) -> tuple[ForecastResult, Terms]:
    """The result with the value of each path in the `quoted` terms and, by block, the bids for one of them."""
    if result.break_even is None:
        return result, terms
    asked, hours = terms.settings, quoted[0].hours
    values = bids.path_values(bids.quoted_paths(parts), quoted, result.break_even, terms.rule, asked)
    result = replace(result, path_values=values)
    if not terms.rule.payout.sells_blocks:
        return result, terms
    last_priced = pd.Timestamp(terms.history[1]) if terms.history else pd.Timestamp(terms.start) - DAY
    to_buy = bids.not_yet_bought(portfolio.rights, last_priced)
    buying = (to_buy & (total_hours(portfolio.rights, hours) > 0)).any()
    term = quoted[0] if asked.bids_for == bids.FORECAST or (buying and asked.bids_for is None) else quoted[-1]
    if asked.bids_for == bids.FORECAST and not buying and portfolio.positions.empty:
        to_buy = portfolio.rights["kind"] != LEGACY  # nothing else says what to bid for
    wanted = bids.wanted_mw(portfolio, term, hours, to_buy)
    if (lone := wanted[bids.ENDS].eq(REFERENCE).any(axis=1)).any():
        note = tr(
            "A lone load or generator gets no bids, since a bid needs two nodes. Name one with study.counterpart."
        )
        result, wanted = replace(result, warnings=(*result.warnings, note)), wanted[~lone]
    table = bids.bids_for(wanted, values[values["term"] == term.name])
    if unpriced := len(wanted) - len(table):
        note = tr(
            "Left out of the bids: {bids} in seasons or blocks that have no prices to draw from.",
            bids=count(unpriced, "bid"),
        )
        result = replace(result, warnings=(*result.warnings, note))
    if table.empty:
        return result, terms
    first, last = (day.date() for day in term.hours["date"].iloc[[0, -1]])
    return replace(result, bids=table), replace(terms, bid_term=(first, last))


def _from_dispatch(case: Case, rule: Rule, settings: StudySettings) -> tuple[ForecastResult, Terms]:
    from experiments.studies.forecast.dispatched import dispatched
    from simulator.dispatch.inputs import read_market

    if settings.forecast.bids_for == bids.RENEWAL:
        raise InputError(
            tr("the dispatch has no demand for the year of renewal. Use --method calibrated for those bids.")
        )
    asked = {f"period.{name}": day for name in ("start", "end") if (day := getattr(settings.forecast, name))}
    case = case.replace(settings=asked, prices=None)
    energy = read_market(case)
    portfolio = _with_volumes(read_portfolio(case, rule, DayAhead(case), ()), energy.hours)
    start, end = (day.date() for day in energy.hours["date"].iloc[[0, -1]])
    parts = _parts(portfolio, energy.hours, settings.forecast, with_matched=True)
    simulated, term, scenarios, notes = dispatched(case, energy, portfolio, parts)
    warnings = (*portfolio.warnings_for_one_holder, *_left_out(portfolio, start, end, settings.forecast), *notes)
    result = replace(forecast_result(parts, simulated, energy.hours), scenarios=scenarios, warnings=warnings)
    result = with_cash_calendar(result, case, rule, simulated, energy.hours)
    return _with_bids(result, Terms(rule, portfolio.currency, start, end, settings.forecast), portfolio, parts, [term])


def _horizon(portfolio: Portfolio, settings: ForecastSettings, last_priced: pd.Timestamp) -> tuple[dt.date, dt.date]:
    """The days of the portfolio. Where those are open or too many, one year, after the prices if it lasts that long."""
    tables = (portfolio.rights, portfolio.positions)
    starts, ends = (pd.Series([day for table in tables for day in table[end].dropna()]) for end in ("start", "end"))
    first, last = starts.min() if len(starts) else None, ends.max() if len(ends) else None
    bounded = first is not None and last is not None and first <= last < first + pd.DateOffset(years=MAX_YEARS)
    start = pd.Timestamp(settings.start) if settings.start else first
    if settings.start is None and not bounded and (first is None or last is None or last > last_priced):
        start = max(first or last_priced, last_priced + DAY)
    assert start is not None
    end = start + pd.DateOffset(years=1) - DAY
    if last is not None and last >= start:
        end = last if bounded else min(end, last)
    end = pd.Timestamp(settings.end or end)
    if not start <= end < start + pd.DateOffset(years=MAX_ASKED_YEARS):
        raise InputError(
            tr(
                "the forecast would run from {start:%Y-%m-%d} to {end:%Y-%m-%d}. Give --start and --end in order, and "
                "at most {years} years apart.",
                start=start,
                end=end,
                years=MAX_ASKED_YEARS,
            )
        )
    return start.date(), end.date()


def _parts(portfolio: Portfolio, hours: pd.DataFrame, asked: ForecastSettings, with_matched: bool) -> Sequence[Part]:
    if not (parts := parts_of(portfolio, hours, with_matched)):
        first, last = hours["date"].iloc[[0, -1]]
        raise InputError(
            tr(
                "no right or position has any MWh from {first:%Y-%m-%d} to {last:%Y-%m-%d}. Correct their dates, or "
                "give --start and --end.",
                first=first,
                last=last,
            )
        )
    _note_idle_rows(portfolio, hours, asked)
    return parts


def _note_idle_rows(portfolio: Portfolio, hours: pd.DataFrame, asked: ForecastSettings) -> None:
    """A row beyond a start or end that the user chose is in the receipt, and is no cause for a warning."""
    first, last = hours["date"].iloc[[0, -1]]
    reason = tr("they have no MWh from {first:%Y-%m-%d} to {last:%Y-%m-%d}", first=first, last=last)
    for noun, table in (("right", portfolio.rights), ("position", portfolio.positions)):
        counted = table.index[(total_hours(table, hours) > 0) & (table["mw"] > 0)]
        idle = ~table.index.isin(counted) & ~table.index.duplicated()
        beyond = ((table["end"] < first) & bool(asked.start)) | ((table["start"] > last) & bool(asked.end))
        note_idle_rows(table, idle & ~beyond, noun, reason)
        note_unused_rows(table, idle & beyond, reason)


def _left_out(portfolio: Portfolio, start: dt.date, end: dt.date, asked: ForecastSettings) -> Iterator[str]:
    """Days beyond an end of the forecast that the user did not choose."""
    for noun, table in (("right", portfolio.rights), ("position", portfolio.positions)):
        before, after = table["start"] < str(start), table["end"] > str(end)
        if len(names := table[noun][(before & (asked.start is None)) | (after & (asked.end is None))].unique()):
            counted = count(len(names), "right") if noun == "right" else count(len(names), "position")
            yield tr(
                "The forecast, {start} to {end}, leaves out days of {counted} ({names}). --start and --end change it.",
                start=start,
                end=end,
                counted=counted,
                names=format_names(names, 3),
            )
