"""Naming the rows of the input that count for nothing."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from markets.mexico.book import Book
from markets.mexico.hours import has_hours
from markets.mexico.kinds import AUCTIONED, EXPANSION, LEGACY, REVENUE_RIGHT
from simulator.base.errors import format_names
from simulator.base.language import tr
from simulator.base.receipt import note_idle_rows, note_unused_rows
from simulator.clock.calendar import Calendar

Span = tuple[dt.date, dt.date]

# The ids that an allocation, the registry, an auction or an expansion gives, and the kinds of those rights.
MADE_ID = r"-\d{4}-S\d-B\d|:"
MADE_KINDS = (LEGACY, REVENUE_RIGHT, AUCTIONED, EXPANSION)


def note_idle_rights(rights: pd.DataFrame, spans: Sequence[Span], calendar: Calendar) -> tuple[str, ...]:
    """Name the given rights that are empty, or have no hour in any of the spans that are auctioned or settled.

    Another command's output usually covers more time than is settled, and is no fault of the input. So those rights
    get one short line, which is returned for the result's warnings, and cannot hide a right with a mistyped date.
    """
    note_empty_paths(rights, "right")
    if not spans:
        return ()
    outside = ~np.any([has_hours(rights, *span, calendar) for span in spans], axis=0)
    made = outside & rights["kind"].isin(MADE_KINDS).to_numpy()
    made[made] = rights["right"][made].str.contains(MADE_ID)
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    reason = tr("they have no hour that is auctioned or settled from {first} to {last}", first=first, last=last)
    note_idle_rows(rights, outside & ~made, "right", reason)
    if not made.any():
        return ()
    note_unused_rows(rights, made, reason)
    names = format_names(rights["right"][made], 2)
    return (
        tr(
            "These rights are for other periods than {first} to {last}, and count for nothing: {names}.",
            first=first,
            last=last,
            names=names,
        ),
    )


def note_empty_paths(table: pd.DataFrame, id_column: str) -> None:
    """Name the rights or bids that can have no value."""
    note_idle_rows(table, table["source"] == table["sink"], id_column, tr("they have the same source and sink"))
    note_idle_rows(table, table["mw"] == 0, id_column, tr("they have 0 MW"))


def note_idle_hubs(book: Book, bids: Sequence[pd.DataFrame] = ()) -> None:
    """List the hubs that nothing uses. They cannot change money, so there is no warning."""
    hubs = book.locations.hubs
    unused = np.ones(len(hubs), bool)
    for table in (book.rights, *bids) if len(hubs) else ():
        unused &= ~(hubs["hub"].isin(table["source"]) | hubs["hub"].isin(table["sink"])).to_numpy()
    note_unused_rows(
        hubs, unused, tr("no Mexican right or bid uses {names}", names=format_names(hubs["hub"][unused].unique()))
    )
