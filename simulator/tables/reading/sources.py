"""Opens a table of any kind. What a file is comes from its first bytes, not from its name."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import accumulate, groupby
from os import PathLike
from pathlib import Path
from typing import TypeAlias
from zipfile import BadZipFile

import pandas as pd
import pyarrow as pa

from simulator.errors import InputError
from simulator.limits import MOST_FILE_BYTES, MOST_ROWS, check_file, check_most
from simulator.settings import InputSettings
from simulator.tables.cells.values import Body, from_arrow, from_series
from simulator.tables.reading.delimited import TOP_BYTES, open_delimited
from simulator.tables.reading.headers import match_header
from simulator.tables.reading.sheet import Sheet
from simulator.tables.schema import NUMERIC, Column, Schema

Source: TypeAlias = pd.DataFrame | str | PathLike[str] | bytes
PART_ROWS = 2**19
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_sheet(source: Source, schema: Schema, options: InputSettings | None = None, name: str = "") -> Sheet:
    """Find the header and the titles above it. `name` is what messages call bytes or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return _open_frame(source, name or schema.name, schema)
    if isinstance(source, bytes):
        check_most(len(source), MOST_FILE_BYTES, "bytes", name or schema.name)
        return _open_file(source, name or schema.name, schema, options or InputSettings())
    if not isinstance(source, str | PathLike):
        raise InputError(f"give a DataFrame or the path of a file, not a {type(source).__name__}.", schema.name)
    path, file = Path(source), name or str(source)
    with reading(file):
        if path.is_dir():
            raise InputError("this is a folder. Give a CSV, Excel or Parquet file.", file)
        check_file(path)
        if path.is_file():
            return _open_file(path, file, schema, options or InputSettings())
        with path.open("rb") as pipe:
            return open_sheet(pipe.read(MOST_FILE_BYTES + 1), schema, options, file)


@contextmanager
def reading(file: str) -> Iterator[None]:
    """Turns a failure to read the file into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("there is no such file.", file) from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}.", file) from None
    except (pa.ArrowException, UnicodeError, OverflowError) as error:
        raise InputError(f"it cannot be read as a table ({error}). Save or download it again.", file) from None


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
        return _open_workbook(read(), file, schema)
    return open_delimited(top, read, file, schema, options)


def _open_workbook(data: bytes, file: str, schema: Schema) -> Sheet:
    from python_calamine import CalamineError

    from simulator.tables.reading.workbooks import open_workbook

    damage = (CalamineError, BadZipFile, zlib.error, EOFError, SyntaxError, LookupError, ValueError, RuntimeError)
    try:
        return open_workbook(data, file, schema)
    except BaseException as error:
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":  # Rust's cannot be imported
            raise
        message = f"the workbook is damaged or has a password ({error}). Save it again as .xlsx, with no password."
        raise InputError(message, file) from None


def _open_parquet(source: Path | bytes, file: str, schema: Schema) -> Sheet:
    import pyarrow.parquet as pq

    def stream() -> object:
        return pa.BufferReader(source) if isinstance(source, bytes) else source

    with pq.ParquetFile(stream()) as parquet:
        fields, metadata = parquet.schema_arrow, parquet.metadata
    check_most(metadata.num_rows, MOST_ROWS, "rows", file)
    starts = [0, *accumulate(metadata.row_group(group).num_rows for group in range(metadata.num_row_groups))]
    header = match_header(["" if name.startswith("__index_level_") else name for name in fields.names], schema)

    def load(groups: Sequence[int], columns: Sequence[Column]) -> Body:
        cells = {}
        lines = pd.RangeIndex(starts[groups[0]] + 1, starts[groups[-1] + 1] + 1) if groups else pd.RangeIndex(1, 1)
        names = {column.name: fields.names[header.positions[column.name]] for column in columns}
        texts = [
            names[c.name] for c in columns if c.kind not in NUMERIC and not fields.field(names[c.name]).type.num_fields
        ]
        with pq.ParquetFile(stream(), metadata=metadata, read_dictionary=texts) as parquet:
            for column in columns:
                array = parquet.read_row_groups(groups, [names[column.name]], use_threads=False)[0]
                if len(array) != len(lines) or pa.types.is_nested(array.type):
                    raise InputError(f"the column {column.name} does not hold one value for each row.", file)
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
    check_most(len(frame), MOST_ROWS, "rows", file)
    names = [str(name) for name in frame.columns]
    present = match_header(names, schema).positions
    levels = [
        name
        for name in frame.index.names
        if name is not None and match_header([str(name)], schema).positions.keys() - present.keys()
    ]
    header = match_header([*names, *map(str, levels)], schema)

    def series(place: int) -> pd.Series:
        if place < len(names):
            return frame.iloc[:, place]
        return pd.Series(frame.index.get_level_values(levels[place - len(names)]))

    def load(columns: Sequence[Column]) -> Body:
        cells = {column.name: from_series(series(header.positions[column.name]), column.kind) for column in columns}
        return Body(cells, pd.RangeIndex(1, len(frame) + 1))

    return Sheet(file, header, load)
