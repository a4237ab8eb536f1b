"""Opens a table of any kind. What a file is comes from its first bytes, not from its name."""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import accumulate, groupby
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias
from zipfile import BadZipFile

import pandas as pd
import pyarrow as pa

from simulator.base.errors import InputError, os_reason
from simulator.base.language import tr
from simulator.base.limits import MAX_FILE_BYTES, MAX_ROWS, check_file, check_most
from simulator.config.sections import InputSettings
from simulator.schemas.table import NUMERIC, Column, Schema
from simulator.tables.cells.values import Body, from_arrow, from_series, text_of
from simulator.tables.reading.delimited import TOP_BYTES, open_delimited
from simulator.tables.reading.header_rows import join_rows, take_unit_row
from simulator.tables.reading.headers import match_header
from simulator.tables.reading.sheet import Sheet

Source: TypeAlias = pd.DataFrame | str | PathLike[str] | bytes
PART_ROWS = 2**19
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_sheet(source: Source, schema: Schema, options: InputSettings | None = None, name: str = "") -> Sheet:
    """Find the header and the titles above it. `name` is what messages call bytes or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return _open_frame(source, name or schema.name, schema)
    if isinstance(source, bytes):
        check_most(len(source), MAX_FILE_BYTES, "bytes", name or schema.name)
        return _open_file(source, name or schema.name, schema, options or InputSettings())
    if not isinstance(source, str | PathLike):
        raise InputError(
            tr("give a DataFrame or the path of a file, not a {kind}.", kind=type(source).__name__), schema.name
        )
    path, file = Path(source), name or str(source)
    with reading(file):
        if path.is_dir():
            raise InputError(tr("this is a folder. Give a CSV, Excel or Parquet file."), file)
        check_file(path)
        if path.is_file():
            return _open_file(path, file, schema, options or InputSettings())
        with path.open("rb") as pipe:
            return open_sheet(pipe.read(MAX_FILE_BYTES + 1), schema, options, file)


@contextmanager
def reading(file: str) -> Iterator[None]:
    """Turns a failure to read the file into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(tr("there is no such file."), file) from None
    except OSError as error:
        raise InputError(tr("it cannot be read: {reason}.", reason=os_reason(error)), file) from None
    except (pa.ArrowException, UnicodeError, OverflowError) as error:
        raise InputError(
            tr("it cannot be read as a table ({error}). Save or download it again.", error=error), file
        ) from None


def _open_file(source: Path | bytes, file: str, schema: Schema, options: InputSettings) -> Sheet:
    def read(most: int | None = None) -> bytes:
        if isinstance(source, bytes):
            return source[:most]
        with source.open("rb") as stream:
            return stream.read(most)

    top = read(TOP_BYTES)
    if top.startswith(b"PAR1"):
        with reading(file):
            return _open_parquet(source, file, schema)
    if top.startswith(WORKBOOK_STARTS):
        return _open_workbook(read(), file, schema, options)
    return open_delimited(top, read, file, schema, options)


def _open_workbook(data: bytes, file: str, schema: Schema, options: InputSettings) -> Sheet:
    from simulator.tables.reading.workbooks import open_workbook

    with _reading_workbook(file):
        return open_workbook(data, file, schema, options)


def workbook_tops(data: bytes, file: str) -> tuple[dict[str, list[list[str]]], bool]:
    """The first rows of each sheet, and whether the workbook is as porteo wrote it."""
    from simulator.tables.reading.workbooks import read_tops

    with _reading_workbook(file):
        return read_tops(data, file)


@contextmanager
def _reading_workbook(file: str) -> Iterator[None]:
    from python_calamine import CalamineError

    damage = (CalamineError, BadZipFile, zlib.error, EOFError, SyntaxError, LookupError, ValueError, RuntimeError)
    try:
        yield
    except BaseException as error:
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":  # Rust's cannot be imported
            raise
        message = tr(
            "the workbook is damaged or has a password ({error}). Save it again as .xlsx, with no password.",
            error=error,
        )
        raise InputError(message, file) from None


def _open_parquet(source: Path | bytes, file: str, schema: Schema) -> Sheet:
    import pyarrow.parquet as pq

    def stream() -> object:
        return pa.BufferReader(source) if isinstance(source, bytes) else source

    with pq.ParquetFile(stream()) as parquet:
        fields, metadata = parquet.schema_arrow, parquet.metadata
    check_most(metadata.num_rows, MAX_ROWS, tr("rows"), file)
    starts = [0, *accumulate(metadata.row_group(group).num_rows for group in range(metadata.num_row_groups))]
    header = match_header(["" if name.startswith("__index_level_") else name for name in fields.names], schema)
    # An unknown column is loaded to be judged only if it can hold what a table's columns hold.
    header.unloadable = {
        key
        for key, at in header.spare.items()
        if not _is_plain(fields.types[at]) or fields.names.count(fields.names[at]) > 1
    }

    def load(groups: Sequence[int], columns: Sequence[Column]) -> Body:
        cells = {}
        lines = pd.RangeIndex(starts[groups[0]] + 1, starts[groups[-1] + 1] + 1) if groups else pd.RangeIndex(1, 1)
        names = {column.name: fields.names[header.place(column.name)] for column in columns}
        texts = [
            names[c.name] for c in columns if c.kind not in NUMERIC and not fields.field(names[c.name]).type.num_fields
        ]
        with pq.ParquetFile(stream(), metadata=metadata, read_dictionary=texts) as parquet:
            for column in columns:
                array = parquet.read_row_groups(groups, [names[column.name]], use_threads=False)[0]
                if len(array) != len(lines) or pa.types.is_nested(array.type):
                    raise InputError(
                        tr("the column {column} does not hold one value for each row.", column=column.name), file
                    )
                array.validate(full=True)
                periods = b"pandas.period" in _extension_of(fields.field(names[column.name]))
                cells[column.name] = (
                    from_series(_periods(array, fields.field(names[column.name])), column.kind)
                    if periods
                    else from_arrow(array, column.kind)
                )
        return Body(cells, lines)

    every = range(metadata.num_row_groups)
    parts = [partial(load, list(groups)) for _, groups in groupby(every, lambda group: starts[group] // PART_ROWS)]
    return Sheet(file, header, partial(load, every), parts=parts)


def _is_plain(kind: pa.DataType) -> bool:
    tests = (pa.types.is_string, pa.types.is_large_string, pa.types.is_dictionary, pa.types.is_integer)
    return any(test(kind) for test in (*tests, pa.types.is_floating, pa.types.is_date, pa.types.is_timestamp))


def _extension_of(field: pa.Field) -> bytes:
    unregistered = (field.metadata or {}).get(b"ARROW:extension:name", b"")
    return getattr(field.type, "extension_name", "").encode() or unregistered


def _periods(array: pa.ChunkedArray, field: pa.Field) -> pd.Series:
    """Periods come as bare counts from 1970 until pandas has taught Arrow their type."""
    if isinstance(array.type, pa.BaseExtensionType):
        return array.to_pandas()
    frequency = json.loads(field.metadata[b"ARROW:extension:metadata"])["freq"]
    return pd.Series(pd.PeriodIndex.from_ordinals(array.fill_null(pd.NaT.value).to_numpy(), freq=frequency))


def _open_frame(frame: pd.DataFrame, file: str, schema: Schema) -> Sheet:
    check_most(len(frame), MAX_ROWS, tr("rows"), file)
    names = _names_of(frame, schema)
    present = match_header(names, schema).positions
    levels = [
        name
        for name in frame.index.names
        if name is not None and match_header([str(name)], schema).positions.keys() - present.keys()
    ]
    header = match_header([*names, *map(str, levels)], schema)
    if len(frame):
        take_unit_row(header, [_text_of_any(value) for value in frame.iloc[:1].to_numpy(object)[0]], schema)
    first = int(header.has_unit_row)

    def series(place: int) -> pd.Series:
        if place < len(names):
            return frame.iloc[first:, place]
        return pd.Series(frame.index.get_level_values(levels[place - len(names)])[first:])

    def load(columns: Sequence[Column]) -> Body:
        cells = {column.name: from_series(series(header.place(column.name)), column.kind) for column in columns}
        return Body(cells, pd.RangeIndex(first + 1, len(frame) + 1))

    return Sheet(file, header, load)


def _text_of_any(value: Any) -> str:
    if not pd.api.types.is_scalar(value):
        return "0"  # several values in one cell are no unit
    return "" if pd.isna(value) else text_of(value)


def _names_of(frame: pd.DataFrame, schema: Schema) -> list[str]:
    """Columns of two levels are a header of two rows, in which pandas has named the blank cells."""
    if frame.columns.nlevels != 2:
        return [str(name) for name in frame.columns]
    upper, lower = (
        [re.sub(r"^Unnamed: \d+_level_\d$", "", str(name)) for name in frame.columns.get_level_values(n)]
        for n in (0, 1)
    )
    header = join_rows(upper, lower, schema)
    return header.cells if header else [str(name) for name in frame.columns]
