"""The cells of a column, as a file or a DataFrame holds them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simulator.base.errors import Problem
from simulator.base.language import tr
from simulator.base.receipt import Item
from simulator.schemas.table import NUMERIC, Kind


@dataclass(frozen=True)
class Unreadable:
    """A cell that has no value to read."""

    reason: str


@dataclass(frozen=True)
class Coded:
    """A column as its distinct values, each to be understood once, and the place of each row's among them."""

    codes: np.ndarray
    values: Any  # a list; or Arrow text with no nulls, for a column of numbers

    @cached_property
    def blank_values(self) -> np.ndarray:
        if isinstance(self.values, list):
            return np.array([not text_of(value) for value in self.values], bool)
        return np.asarray(pc.equal(pc.utf8_trim_whitespace(self.values), ""))


Cells = Coded | np.ndarray  # an array holds numbers, with NaN for a blank


@dataclass(frozen=True)
class Note:
    """An entry for the receipt, kept until the table is known to be sound."""

    item: Item
    name: str
    detail: str = ""
    warning: str = ""  # without the file's name
    left_out: bool = False
    rows: int | None = None


@dataclass(frozen=True)
class Body:
    cells: Mapping[str, Cells]
    lines: pd.Index
    problems: Sequence[Problem] = ()  # of rows that were left out
    uneven: Mapping[int, Sequence[str]] = field(default_factory=dict)  # the cells of those rows, by line
    notes: Sequence[Note] = ()


def coded(values: Iterable[object]) -> Coded:
    places: dict[tuple[type, object], int] = {}
    codes = [places.setdefault((type(value), value), len(places)) for value in values]
    return Coded(np.array(codes, np.int32), [value for _, value in places])


def from_arrow(array: pa.ChunkedArray, kind: Kind) -> Cells:
    if not len(array):
        return coded([])
    if kind in NUMERIC:
        if pa.types.is_decimal(array.type):
            array = array.cast(pa.string()).cast(pa.float64())
        if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
            return array.to_numpy()
        if pa.types.is_string(array.type) or pa.types.is_large_string(array.type):
            return Coded(np.arange(len(array)), array.fill_null(""))
    if not pa.types.is_dictionary(array.type):
        array = pc.dictionary_encode(array)
    whole = array.combine_chunks()
    values = whole.dictionary.to_pylist()
    if whole.null_count:
        return Coded(whole.indices.cast(pa.int32()).fill_null(len(values)).to_numpy(), [*values, None])
    return Coded(whole.indices.to_numpy(), values)


def from_series(series: pd.Series, kind: Kind) -> Cells:
    if kind in NUMERIC and series.dtype.kind in "iuf":
        plain = isinstance(series.dtype, np.dtype)
        return series.to_numpy(copy=True) if plain else series.to_numpy(float, na_value=np.nan, copy=True)
    try:
        codes, values = series.factorize()
    except TypeError:
        return coded(Unreadable(tr("the cell holds several values. Give one.")) for _ in series)
    return Coded(np.where(codes < 0, len(values), codes), [*values.tolist(), None])


def text_of(value: object) -> str:
    """A cell as its owner would type it."""
    if isinstance(value, str):
        return value.strip() if value.isascii() else value.strip().strip("\u200b\ufeff").strip()
    if value is None or value != value:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer() and abs(float(value)) < 1e16:
        return str(int(value))
    if isinstance(value, dt.datetime):
        return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def typed_at(cells: Cells, row: int) -> object:
    value = cells.values[cells.codes[row]] if isinstance(cells, Coded) else cells[row]
    return value.as_py() if isinstance(value, pa.Scalar) else value


def blanks(cells: Cells) -> np.ndarray:
    if not isinstance(cells, Coded):
        return np.isnan(cells)
    blank = cells.blank_values
    return blank[cells.codes] if blank.any() else np.zeros(len(cells.codes), bool)


def take_rows(cells: Cells, rows: np.ndarray) -> Cells:
    return Coded(cells.codes[rows], cells.values) if isinstance(cells, Coded) else cells[rows]


def without_rows(body: Body, unwanted: np.ndarray) -> Body:
    """Their values go too, so that they are no evidence of a decimal mark or of the order of dates."""
    if not unwanted.any():
        return body
    kept = {name: take_rows(cells, ~unwanted) for name, cells in body.cells.items()}
    for name, cells in kept.items():
        if isinstance(cells, Coded):
            codes, used = pd.factorize(cells.codes)
            is_list = isinstance(cells.values, list)
            kept[name] = Coded(codes, [cells.values[code] for code in used] if is_list else cells.values.take(used))
    return replace(body, cells=kept, lines=body.lines[~unwanted])


def without_blank_rows(body: Body) -> Body:
    blank = np.ones(len(body.lines), bool)
    for cells in body.cells.values():
        blank &= blanks(cells)
        if not blank.any():
            return body
    return without_rows(body, blank)
