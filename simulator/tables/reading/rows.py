"""Checks across the cells of a row, and across rows."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from simulator.base.errors import format_names
from simulator.base.language import tr
from simulator.base.receipt import format_lines
from simulator.schemas.table import Kind, Schema
from simulator.tables.cells.faults import Faults
from simulator.tables.cells.values import Cells, Coded, Note


def check_order(schema: Schema, values: Mapping[str, Cells], faults: Faults) -> None:
    start, end = values.get("start"), values.get("end")
    kinds = {column.kind for column in schema.columns if column.name in ("start", "end")}
    if isinstance(start, Coded) and isinstance(end, Coded) and kinds <= {Kind.DATE, Kind.MONTH}:
        unit = "M" if Kind.MONTH in kinds else "D"
        first, last = (np.array(each.values, f"datetime64[{unit}]")[each.codes] for each in (start, end))
        faults.add(
            "end",
            last < first,
            lambda row: tr(
                "{end} is before the start, {start}.", end=faults.typed("end", row), start=faults.typed("start", row)
            ),
        )


def idle_rows(values: Mapping[str, Cells], lines: pd.Index) -> list[Note]:
    """Rows whose season is outside their month or their span. They are harmless in a table of every combination."""
    if not isinstance(season := values.get("season"), np.ndarray):
        return []

    def days(cells: Coded) -> np.ndarray:
        texts = [f"2000-{text}" if len(text) == 2 else text for text in cells.values]  # a month of every year
        return np.array(texts, "datetime64[D]")[cells.codes]

    idle = np.zeros(len(lines), bool)
    for first, last in ((values.get("start"), values.get("end")), (values.get("month"), values.get("month"))):
        if isinstance(first, Coded) and isinstance(last, Coded):
            start, end = days(first), days(last)
            low, high = (each.astype("datetime64[M]").astype(np.int64) // 3 for each in (start, end))
            idle |= ~np.isnat(start) & ~np.isnat(end) & ((season - 1 - low % 4) % 4 > high - low)
    numbers = lines.to_numpy().astype(np.int64)
    if not idle.any() or not (
        found := np.setdiff1d(numbers[idle], numbers[~idle]).tolist()
    ):  # a line may be several rows
        return []
    warning = tr(
        "these lines have a season outside their days, and count for nothing: {lines}.", lines=format_names(found)
    )
    return [
        Note("rows", format_lines(found), tr("the season is outside the days"), warning, left_out=True, rows=len(found))
    ]


def check_key(schema: Schema, values: Mapping[str, Cells], faults: Faults) -> None:
    """Among the rows whose key could be read. Coded values must be distinct."""
    names = [name for name in schema.key if name in values]
    if not names or len(faults.body.lines) < 2:
        return
    keys, size = np.zeros(len(faults.body.lines), np.int64), 1
    for name in names:
        codes, count = codes_of(values[name])
        if size * count >= 2**62:
            keys, size = pd.factorize(keys)[0], len(keys)
        keys *= count
        keys += codes
        size *= count
    if size <= 16 * len(keys):
        seen = np.zeros(size, bool)
        seen[keys] = True
        if np.count_nonzero(seen) == len(keys):
            return
    sound = faults.sound(*names)

    def message(row: int) -> str:
        first = int(np.argmax((keys == keys[row]) & sound))
        key = ", ".join(f'{name} "{typed}"' for name in names if (typed := faults.typed(name, row)))
        earlier = [typed for name in names if (typed := faults.typed(name, first)) != faults.typed(name, row)]
        place = ", ".join(
            [str(int(faults.body.lines[first])), *(tr('as "{typed}"', typed=typed) for typed in earlier if typed)]
        )
        return tr(
            "{key} is already on line {line}. Remove or change one of them.", key=key or tr("this row"), line=place
        )

    faults.add(names[0], pd.Index(np.where(sound, keys, -1)).duplicated() & sound, message)


def codes_of(cells: Cells) -> tuple[np.ndarray, int]:
    if isinstance(cells, Coded):
        return cells.codes, len(cells.values)
    if cells.dtype.kind == "i" and cells.min() >= 0 and cells.max() < 2**16:
        return cells, int(cells.max()) + 1
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return codes, len(distinct)
