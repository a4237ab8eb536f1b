"""Which rows of a table with `season`, `block` and `month` columns hold on a given day and block."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulator.base.arrays import Bools, Ints
from simulator.clock.calendar import season_of

Periods = tuple[Ints, Ints, NDArray[np.str_]]  # season, block and month of each row; 0 or "" for all


def periods_of(table: pd.DataFrame) -> Periods:
    months = table["month"].to_numpy(str) if "month" in table else np.full(len(table), "")
    return table["season"].fillna(0).to_numpy(np.int64), table["block"].fillna(0).to_numpy(np.int64), months


def in_force(periods: Periods, day: dt.date | None, block: int | None) -> Bools:
    """The rows that hold on the day, in the block or, without one, in any."""
    season, blocks, month = periods
    if day is None or not len(season):
        return (season == 0) & (month == "") & ((blocks == 0) | (blocks == block))
    in_month = (month == "") | (month == f"{day:%Y-%m}") | (month == f"{day:%m}")
    in_block = (blocks == 0) | (blocks == block) | (block is None)
    return ((season == 0) | (season == season_of(day))) & in_month & in_block


def most_specific(table: pd.DataFrame, name: str, day: dt.date | None, block: int | None) -> pd.DataFrame:
    """The rows in force that no other narrows: a month narrows a season, and a block narrows the whole day."""
    periods = season, blocks, month = periods_of(table)
    holds = in_force(periods, day, block)
    by_date = np.where(month == "", season > 0, np.where(np.char.str_len(month) == 2, 2, 3))[holds]
    rows, by_block = table[holds], (blocks > 0)[holds]
    same = rows[name].to_numpy()
    narrowest = pd.Series(by_date).groupby(same).transform("max").to_numpy()
    narrowest_with_block = pd.Series(np.where(by_block, by_date, -1)).groupby(same).transform("max").to_numpy()
    return rows[
        np.where(by_block, by_date == narrowest_with_block, (by_date == narrowest) & (by_date > narrowest_with_block))
    ]
