"""Telling the user what the history lacks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from experiments.studies.forecast.history import History
from experiments.studies.forecast.parts import Part
from experiments.studies.gaps import missing_prices, name_nodes, note_gap
from experiments.studies.market import Valuer, hours_by_day
from simulator.base.errors import Findings, InputError, count, format_names
from simulator.base.language import tr
from simulator.clock.hours import name_hours

MIN_DAYS = 28  # of a history, or of a season for the bootstrap: with fewer, a forecast warns


def note_gaps(market: Valuer, history: History) -> None:
    """Warn of the hours that the portfolio's nodes lack, up to the history's last day."""
    panel = market.panel
    missing = missing_prices(market, history.prices)[(panel.hours["date"] <= history.days[-1]).to_numpy()]
    absent = missing.all(axis=1) & missing.any(axis=1)
    if absent.any():
        hours = name_hours(panel.hours, np.flatnonzero(absent))
        note_gap(
            market,
            hours,
            tr(
                "{file}: there are no prices in {hours}. The forecast leaves those hours out.",
                file=panel.file,
                hours=hours,
            ),
        )
    missing[absent] = False
    if missing.any():
        gaps = name_nodes(market, missing)
        warning = tr(
            "{file}: these prices are missing: {gaps}. Those hours are left out of the node's history, and in them it "
            "follows the node that it is closest to in the other hours. With few days of its own, its band is too "
            "narrow.",
            file=panel.file,
            gaps=gaps,
        )
        note_gap(market, gaps, warning)


def refuse_unpriced(parts: Sequence[Part], history: History, hours: pd.DataFrame) -> None:
    """A row cannot be forecast if one of its ends has no price at all in one of its blocks."""
    days = pd.DatetimeIndex(hours["date"].unique())
    with Findings() as findings:
        for piece in (piece for part in parts for piece in part.pieces()):
            held, unpriced = hours_by_day(piece.table, hours), np.zeros(len(piece.table), bool)
            for season, rates in piece.rates(history, seasons := piece.periods(days)).items():
                unpriced |= held[seasons == season].any(axis=0) & np.isnan(rates).any(axis=0)
            findings.rows(
                piece.table,
                unpriced,
                "source",
                lambda row: tr(
                    'up to {last:%Y-%m-%d}, "{source}" or "{sink}" has no price on any day in a block that this row '
                    "needs. Add prices, name a substitute node, or for a hub add its weights.",
                    last=history.days[-1],
                    source=row.source,
                    sink=row.sink,
                ),
            )


def thin_seasons(history: History, seasons: Sequence[int], method: str, file: str) -> Iterator[str]:
    """Warnings about the seasons to be forecast. The bootstrap cannot draw one that the history lacks."""
    days = {season: int((history.days.quarter == season).sum()) for season in seasons}
    absent = [season for season in seasons if not days[season]]
    if method == "calibrated":
        if len(history.days) < MIN_DAYS:
            yield tr("The prices have only {days}, so the bands say little.", days=count(len(history.days), "day"))
        if absent:
            yield tr(
                "The prices have no day of season {names}. It is drawn from other days, with a wider band.",
                names=format_names(absent),
            )
        return
    if absent:
        raise InputError(
            tr(
                "the prices, {first:%Y-%m-%d} to {last:%Y-%m-%d}, have no day of season {names} to draw from. Add "
                "prices of that quarter of any year, narrow the forecast with --start and --end, or use --method "
                "calibrated.",
                first=history.days[0],
                last=history.days[-1],
                names=format_names(absent),
            ),
            file,
        )
    for season in (season for season in seasons if days[season] < MIN_DAYS):
        yield tr(
            "The prices have only {days} of season {season}, so its bands say little.",
            days=count(days[season], "day"),
            season=season,
        )
