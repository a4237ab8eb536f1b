"""The account of one call's input: what was read and how, and what was left out and why."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import astuple, dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

from simulator.base.errors import count, file_of, format_names, warn
from simulator.base.language import tr, tr_later

if TYPE_CHECKING:
    import pandas as pd

Item = Literal[  # not a message
    "file", "sheet", "rows", "column", "unit", "encoding", "decimal mark", "date order", "default"
]
USED, LEFT_OUT = "used", "left out"  # not a message
DECIMAL_MARK: Item = "decimal mark"  # not a message
DATE_ORDER: Item = "date order"  # not a message
# The table holds these codes in English. They are translated where people read them.
ITEMS = (
    tr_later("file"),
    tr_later("sheet"),
    tr_later("rows"),
    tr_later("column"),
    tr_later("unit"),
    tr_later("encoding"),
    tr_later("decimal mark"),
    tr_later("date order"),
    tr_later("default"),
)
MAX_ENTRIES_SHOWN = 40  # of one kind for one file


@dataclass(frozen=True)
class Entry:
    """One row of the `receipt` table."""

    table: str
    file: str
    status: str
    item: Item
    name: str
    detail: str = ""
    rows: int | None = None


_entries: ContextVar[list[Entry] | None] = ContextVar("entries", default=None)


@contextmanager
def recording(entries: list[Entry]) -> Iterator[None]:
    """Add to `entries` all that is noted within the block. A thread must copy the context to take part."""
    token = _entries.set(entries)
    try:
        yield
    finally:
        _entries.reset(token)


def note_used(table: str, file: str, item: Item, name: str, detail: str = "", *, rows: int | None = None) -> None:
    """Record how a part of the input was read, such as the column "Origen" as `source`."""
    add_entries([Entry(table, file, USED, item, name, detail, rows)])


def note_left_out(
    table: str, file: str, item: Item, name: str, reason: str, *, rows: int | None = None, warning: str = ""
) -> None:
    """Record a part of the input that was not used. Give a `warning` that names it if it could change money."""
    add_entries([Entry(table, file, LEFT_OUT, item, name, reason, rows)])
    if warning:
        warn(warning)


def note_idle_rows(table: pd.DataFrame, idle: Any, id_column: str, reason: str) -> None:
    """Record the rows of a validated table that count for nothing, where the mask `idle` holds, and warn of them."""
    if len(rows := table[idle]):
        names = format_names(
            tr("{name} (line {line})", name=name, line=int(line)) for line, name in rows[id_column].items()
        )
        warning = tr(
            "{file}: these rows count for nothing, because {reason}: {names}.",
            file=file_of(table),
            reason=reason,
            names=names,
        )
        note_unused_rows(table, idle, reason, warning)


def note_unused_rows(table: pd.DataFrame, unused: Any, reason: str, warning: str = "") -> None:
    """Record the rows of a validated table where the mask `unused` holds. There is no warning unless one is given."""
    if len(lines := table[unused].index):
        name = table.attrs.get("table", "")
        note_left_out(name, file_of(table), "rows", format_lines(lines), reason, rows=len(lines), warning=warning)


def format_lines(lines: Iterable[int]) -> str:
    """Line numbers in short, as in `lines 2 to 5, 9`."""
    runs: list[list[int]] = []
    for line in sorted({int(line) for line in lines}):
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    listed = format_names(
        (str(first) if first == last else tr("{first} to {last}", first=first, last=last) for first, last in runs), 50
    )
    return tr("line {line}", line=listed) if listed.isdigit() else tr("lines {lines}", lines=listed)


def add_entries(new: Iterable[Entry]) -> None:
    if (entries := _entries.get()) is not None:
        entries.extend(new)


def receipt_table(entries: Iterable[Entry]) -> pd.DataFrame:
    """The `receipt`: first what was used, by table and file, and then what was left out."""
    import pandas as pd

    ordered = sorted(dict.fromkeys(entries), key=lambda entry: (entry.status == LEFT_OUT, entry.table, entry.file))
    table = pd.DataFrame(map(astuple, ordered), columns=[each.name for each in fields(Entry)])
    return table.astype({"rows": "Int64"})


def describe_receipt(receipt: pd.DataFrame) -> list[str]:
    """The receipt as lines for a terminal, with each file named once."""
    lines = []
    for status, title in ((USED, tr("Read:")), (LEFT_OUT, tr("Left out:"))):
        own = receipt[receipt["status"] == status]
        lines += [title] if len(own) else []
        for (table, file), entries in own.groupby(["table", "file"], sort=False):
            lines.append(f"  {table}: {file}" if table else f"  {file}")
            for item, alike in entries.groupby("item", sort=False):
                texts = format_names(map(_describe_entry, alike.itertuples()), MAX_ENTRIES_SHOWN)
                lines += textwrap.wrap(
                    f"{tr(str(item))}: {texts}", 118, initial_indent=" " * 4, subsequent_indent=" " * 6
                )
    return lines


def _describe_entry(entry: Any) -> str:
    import pandas as pd

    notes = [entry.detail, "" if pd.isna(entry.rows) else count(entry.rows, "row")]
    return f"{entry.name} ({'; '.join(filter(None, notes))})" if any(notes) else entry.name
