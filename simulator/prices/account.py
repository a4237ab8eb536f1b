"""What the receipt says about files of prices. Each file has a row; what many files share is said once."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby

import numpy as np

from simulator.base.arrays import Bools
from simulator.base.errors import count
from simulator.base.language import tr
from simulator.base.receipt import Entry, add_entries, note_left_out, note_used, recording
from simulator.prices.rows import PriceRows
from simulator.schemas.prices import PRICES


@contextmanager
def merging_entries() -> Iterator[None]:
    """Merge the block's entries that differ only in their file, such as the columns of a year of daily reports."""
    entries: list[Entry] = []
    try:
        with recording(entries):
            yield
    finally:
        files: dict[Entry, list[str]] = {}
        for entry in sorted(dict.fromkeys(entries), key=lambda entry: entry.file):
            is_shared = entry.item not in ("file", "sheet", "rows")
            files.setdefault(replace(entry, file="") if is_shared else entry, []).append(entry.file)
        add_entries(
            replace(
                entry,
                file=tr("{file} and {others}", file=first, others=count(len(others), "more file")) if others else first,
            )
            for entry, (first, *others) in files.items()
        )


def note_files(files: Sequence[PriceRows], start: dt.date, end: dt.date, superseded: Mapping[PriceRows, Bools]) -> None:
    """Record the rows that each file gave to the period. The files are in order, and may come in parts."""
    for file, group in groupby(files, lambda rows: rows.file):
        parts = list(group)
        replaced = (superseded[rows] & _inside(rows, start, end) for rows in parts if rows in superseded)
        left_out = {
            tr("outside the period, {start} to {end}", start=start, end=end): sum(
                _count_outside(rows, start, end) for rows in parts
            ),
            tr("a newer version replaces them"): int(sum(map(np.count_nonzero, replaced))),
        }
        read = sum(map(len, parts))
        days = tr("{first} to {last}", first=min(rows.start for rows in parts), last=max(rows.end for rows in parts))
        if used := read - sum(left_out.values()):
            note_used(
                PRICES.full_name,
                file,
                "file",
                days,
                tr("{read:,} rows read, {used:,} used", read=read, used=used),
                rows=used,
            )
        for reason, rows in left_out.items():
            if rows:
                note_left_out(PRICES.full_name, file, "rows" if used else "file", days, reason, rows=rows)


def _count_outside(rows: PriceRows, start: dt.date, end: dt.date) -> int:
    if start <= rows.start and rows.end <= end:
        return 0
    return len(rows) - int(np.count_nonzero(_inside(rows, start, end)))


def _inside(rows: PriceRows, start: dt.date, end: dt.date) -> Bools:
    return ((rows.dates >= np.datetime64(start)) & (rows.dates <= np.datetime64(end)))[rows.time_codes]
