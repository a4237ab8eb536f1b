"""The book of rights, before and after an auction (D4.3)."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from markets.mer.schemas import RIGHTS
from simulator.base.names import name_key
from simulator.clock.calendar import DAY, month_span

NOTHING_MW = 1e-9


def in_force(rights: pd.DataFrame, month: str) -> pd.DataFrame:
    first, last = (pd.Timestamp(day) for day in month_span(month))
    return rights[(rights["start"] <= last) & (rights["end"] >= first)]


def right_names(auction: str, bids: pd.Series, taken: Collection[str]) -> list[str]:
    """The id of the right that each bid would buy: the auction's and the bid's, numbered if that is in use."""
    names, used = [], set(map(name_key, taken))
    for bid in bids:
        name, number = f"{auction}-{bid}", 1
        while name_key(name) in used:
            number += 1
            name = f"{auction}-{bid}-{number}"
        used.add(name_key(name))
        names.append(name)
    return names


def book_after(held: pd.DataFrame, awards: pd.DataFrame) -> pd.DataFrame:
    """The rights held, less what the rows of `awards` sell, and with what they buy."""
    awards = awards[awards["awarded_mw"] > 0]
    months = pd.PeriodIndex(awards["month"], freq="M")
    awards = awards.assign(start=months.start_time, end=months.end_time.normalize())
    bought = awards[awards["side"] == "buy"].rename(columns={"agent": "holder", "awarded_mw": "mw"})
    sold = awards[awards["side"] == "sell"]
    touched = held["right"].isin(sold["right"])
    remainders = [_remainder(row, sold[sold["right"] == row["right"]]) for _, row in held[touched].iterrows()]
    changed = [table[RIGHTS.names] for table in (bought, *remainders) if len(table)]
    parts = [held.loc[~touched, RIGHTS.names], *([_joined(pd.concat(changed))] if changed else [])]
    book = pd.concat([part for part in parts if len(part)] or parts[:1])
    return book.sort_values(["right", "start"], ignore_index=True)


def _remainder(right: pd.Series, sales: pd.DataFrame) -> pd.DataFrame:
    """One row of the book, cut where a sale starts or ends. Losses go with the MW, pro rata."""
    edges = sorted({right["start"], right["end"] + DAY, *sales["start"], *(sales["end"] + DAY)})
    spans = pd.DatetimeIndex([edge for edge in edges if right["start"] <= edge <= right["end"] + DAY])
    mw = right["mw"] - sales.groupby("start")["awarded_mw"].sum().reindex(spans[:-1], fill_value=0.0).to_numpy()
    loss_mw = right["loss_mw"] * mw / max(right["mw"], NOTHING_MW)
    rows = pd.DataFrame({**right, "start": spans[:-1], "end": spans[1:] - DAY, "mw": mw, "loss_mw": loss_mw})
    return rows[mw > NOTHING_MW]


def _joined(rows: pd.DataFrame) -> pd.DataFrame:
    """Consecutive spans in which a right is the same become one row."""
    rows = rows.sort_values(["right", "start"], ignore_index=True)
    terms = rows.drop(columns=["start", "end"])
    goes_on = (terms == terms.shift()).all(axis=1) & (rows["start"] == rows["end"].shift() + DAY)
    return rows.assign(end=rows["end"].groupby(np.cumsum(~goes_on)).transform("max"))[~goes_on]
