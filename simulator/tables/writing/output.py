"""One table as CSV or Parquet, in a form that the reader takes back exactly."""

from __future__ import annotations

import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simulator.tables.encoding import guard

ROWS_AT_ONCE = 2**17
THREADS = 4
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def to_arrow(frame: pd.DataFrame) -> pa.Table:
    """Text as dictionaries, days as dates, money in whole cents, and null for all that is not finite."""
    money = frame.attrs.get("money", ())
    arrays = [_array(series, name in money) for name, series in frame.items()]
    return pa.Table.from_arrays(arrays, [str(name) for name in frame.columns])


def write_parquet(path: Path, frame: pd.DataFrame) -> None:
    import pyarrow.parquet as pq

    table = to_arrow(frame)
    repeating = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    ordered = [name for name in repeating if not pa.types.is_dictionary(table[name].type)]
    with path.open("wb") as file:  # without Arrow's schema, any library reads the dictionaries as plain text
        pq.write_table(
            table, file, use_dictionary=repeating, write_statistics=ordered, write_batch_size=2**16, store_schema=False
        )


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    table, money = to_arrow(frame), frame.attrs.get("money", ())
    columns, quoted = [], False
    for column in table.columns:
        array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        if pa.types.is_dictionary(array.type):
            texts = [guard(text) for text in array.dictionary.to_pylist()]
            quoted = quoted or bool(_NEEDS_QUOTES.search("".join(texts)))
            array = pa.DictionaryArray.from_arrays(array.indices, pa.array(texts, pa.string()), safe=False)
        columns.append(array)
    options = pyarrow.csv.WriteOptions(
        include_header=False, batch_size=8192, quoting_style="needed" if quoted else "none"
    )

    def lines(start: int) -> pa.Buffer:
        cells = [_cells(c.slice(start, ROWS_AT_ONCE), name in money) for name, c in zip(frame, columns, strict=True)]
        sink = pa.BufferOutputStream()
        pyarrow.csv.write_csv(pa.Table.from_arrays(cells, table.column_names), sink, options)
        return sink.getvalue()

    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(guard, table.column_names))
    starts = range(0, len(table), ROWS_AT_ONCE)
    with path.open("wb") as file, ThreadPoolExecutor(THREADS) as pool:
        file.write(header.getvalue().encode())
        for first in range(0, len(starts), 2 * THREADS):
            for block in pool.map(lines, starts[first : first + 2 * THREADS]):
                file.write(block)


def _array(series: pd.Series, money: bool) -> pa.Array:
    if series.dtype == object:
        series = series.infer_objects()
    if series.dtype == object or isinstance(series.dtype, pd.CategoricalDtype | pd.StringDtype | pd.PeriodDtype):
        return _by_distinct_value(series)
    if series.dtype.kind == "f" or (money and series.dtype.kind in "iu"):
        values = (
            series.to_numpy(float, na_value=np.nan)
            if not isinstance(series.dtype, np.dtype)
            else series.to_numpy(float)
        )
        values = np.round(values, 2) if money else values
        if np.signbit(values[values == 0]).any():
            values = values + 0.0
        return pa.array(values, mask=None if (finite := np.isfinite(values)).all() else ~finite)
    if series.dtype.kind == "M":
        return pa.array(series.dt.tz_localize(None) if series.dt.tz else series).cast(pa.date32(), safe=False)
    return pa.array(series)


def _by_distinct_value(series: pd.Series) -> pa.Array:
    categorical = isinstance(series.dtype, pd.CategoricalDtype)
    codes, distinct = (series.cat.codes.to_numpy(), series.cat.categories) if categorical else series.factorize()
    places = pa.array(codes, mask=missing if (missing := codes < 0).any() else None)
    held = pd.api.types.infer_dtype(distinct)
    if held in ("date", "datetime", "datetime64"):
        return _array(pd.Series(pd.to_datetime(distinct)), False).take(places)
    if held in ("integer", "floating", "mixed-integer-float", "boolean") and len(distinct):
        return _array(pd.Series(distinct.tolist()), False).take(places)
    return pa.DictionaryArray.from_arrays(places, pa.array([str(value) for value in distinct], pa.string()), safe=False)


def _cells(array: pa.Array, money: bool) -> pa.Array:
    if not pa.types.is_floating(array.type):
        return array
    if money:
        return array.cast(pa.decimal128(38, 2))
    # 1.234 is written 1.2340, which no setting of the decimal mark can turn into a thousand and more.
    values = array.to_numpy(zero_copy_only=False)
    values = np.where((np.abs(values) > 1) & (np.abs(values) < 1000), values, 0)
    doubtful = pa.array((np.round(values, 3) == values) & (np.round(values, 2) != values))
    if not doubtful.true_count:
        return array
    text = array.cast(pa.string())
    return pc.replace_with_mask(text, doubtful, pc.binary_join_element_wise(text.filter(doubtful), "0", ""))
