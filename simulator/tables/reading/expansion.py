"""Rows that name several seasons or blocks become a row for each, and rows that then share an id get their own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np
import pandas as pd

from simulator.base.errors import format_names
from simulator.base.language import tr
from simulator.schemas.table import Kind, Schema
from simulator.tables.cells.faults import Faults
from simulator.tables.cells.periods import COUNTS
from simulator.tables.cells.values import Cells, Coded, Note, take_rows
from simulator.tables.reading.rows import codes_of
from simulator.tables.reading.units import is_sum_of_money

PART = 1 / 64  # line 5 becomes 5, 5 + PART and so on: the index stays unique, and `int` gives the line
_LETTERS = {"season": "S", "block": "B"}


def expand(schema: Schema, values: dict[str, Cells], several: Mapping[str, Coded], faults: Faults) -> None:
    """Repeat the rows of `values` and `faults` in place. `several` has the periods that each cell lists."""
    lists = [[cells.values[code] or (0,) for code in cells.codes] for cells in several.values()]
    parts = [list(product(*own)) for own in zip(*lists, strict=True)]
    counts = np.array([len(each) for each in parts], np.intp)
    for column in schema.columns:
        if column.kind is Kind.NUMBER and is_sum_of_money(column) and column.name in values:
            faults.add(
                column.name,
                (counts > 1) & (np.nan_to_num(np.asarray(values[column.name])) != 0),
                tr(
                    "{{}} is for several seasons or blocks, and cannot be shared out. Give a row and its {column} for "
                    "each.",
                    column=column.name,
                ),
            )
    rows = np.repeat(np.arange(len(counts)), counts)
    part = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    values |= {name: take_rows(cells, rows) for name, cells in values.items()}
    for name, periods in zip(several, np.array([each for own in parts for each in own]).T, strict=False):
        values[name] = np.where(periods > 0, periods, np.asarray(values[name]))
    faults.take(rows, pd.Index(faults.body.lines.to_numpy()[rows] + part * PART))


def name_parts(schema: Schema, values: dict[str, Cells]) -> list[Note]:
    """One id on rows of different seasons or blocks gets an ending on each, as in `D1-B5` and `D1-S2-B6`.

    Where two of its rows share some hours, the id stays, and is refused as repeated.
    """
    periods = [name for name in COUNTS if name in values and name not in schema.key]
    ids = values.get(schema.id_column)
    if not periods or not isinstance(ids, Coded) or len(ids.values) == len(ids.codes):
        return []
    if not all(column.may_list for column in schema.columns if column.name in periods):
        return []
    key = [name for name in schema.key if name in values]
    table = pd.DataFrame({name: codes_of(values[name])[0] for name in key})
    repeated = table.duplicated(keep=False).to_numpy()
    numbers = np.column_stack([_known_periods(values[name], name) for name in periods])
    refused = set()
    for _, group in table[repeated].groupby(key):
        hours = [each for row in numbers[group.index] for each in _covered(periods, row)]
        if len(set(hours)) < len(hours):
            refused.add(ids.codes[group.index[0]])
    renamed = np.isin(ids.codes, [code for code in {*ids.codes[repeated]} - refused if ids.values[code]])
    names = np.array(ids.values, object)[ids.codes]
    for row in np.flatnonzero(renamed):
        names[row] += "".join(f"-{_LETTERS[name]}{n}" for name, n in zip(periods, numbers[row], strict=True) if n)
    codes, distinct = pd.factorize(names, sort=True)
    values[schema.id_column] = Coded(codes, distinct.tolist())
    detail = tr(
        "an id of several seasons or blocks is one for each: {names}", names=format_names(dict.fromkeys(names[renamed]))
    )
    return [Note("column", schema.id_column, detail)] if renamed.any() else []


def _covered(periods: list[str], numbers: np.ndarray) -> Iterable[tuple[int, ...]]:
    """The seasons and blocks of one row, in which 0 stands for all."""
    return product(*([n] if n else range(1, COUNTS[name] + 1) for name, n in zip(periods, numbers, strict=True)))


def _known_periods(cells: Cells, name: str) -> np.ndarray:
    """With 0 for a blank, and for a number that has been refused."""
    numbers = np.asarray(cells, float)
    return np.where((numbers >= 1) & (numbers <= COUNTS[name]), numbers, 0).astype(int)
