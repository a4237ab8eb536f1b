"""The one reader of users' tables: any saved or typed form in, a validated DataFrame or every problem out."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simulator.errors import InputError, Problem, some, warn
from simulator.settings import InputSettings
from simulator.tables.dates import read_dates
from simulator.tables.faults import Faults
from simulator.tables.headers import NUMERIC
from simulator.tables.numbers import check_range, read_numbers
from simulator.tables.rows import check_key, check_order, check_total
from simulator.tables.schema import Column, Kind, Known, Schema
from simulator.tables.sheet import Body, Cells, Coded, Sheet, blanks, without_blank_rows
from simulator.tables.sources import Source, open_sheet, reading
from simulator.tables.words import read_words, warn_of_twins

DATED = (Kind.DATE, Kind.MONTH, Kind.ANY_MONTH)


def read_table(
    source: Source,
    schema: Schema,
    options: InputSettings | None = None,
    known: Mapping[str, Known] | None = None,
    *,
    categorical: bool = False,
) -> pd.DataFrame:
    """The schema's columns, indexed by line, with the file's name in `attrs["file"]`.

    `known` gives the names that a column may hold. With `categorical`, text comes as categories, in order.
    """
    return read_sheet(open_sheet(source, schema, options), schema, options, known, categorical=categorical)


def read_sheet(
    sheet: Sheet,
    schema: Schema,
    options: InputSettings | None = None,
    known: Mapping[str, Known] | None = None,
    *,
    categorical: bool = False,
    only: Collection[str] | None = None,
) -> pd.DataFrame:
    """The second half of `read_table`, for a caller who looks at the titles first or wants `only` some columns."""
    body = read_cells(sheet, schema, options, known, only=only)
    wanted = [column for column in schema.columns if only is None or column.name in only]
    for column in wanted:
        unchecked = column.kind is Kind.TEXT and column.name not in (known or {}) and schema.key != (column.name,)
        if unchecked and isinstance(cells := body.cells.get(column.name), Coded):
            warn_of_twins(column, cells.values, sheet.file)
    arrays = {c.name: _array(c, body.cells.get(c.name), len(body.lines), categorical) for c in wanted}
    table = pd.DataFrame(arrays, index=body.lines, copy=False)
    table.attrs["file"] = sheet.file
    return table


def read_cells(
    sheet: Sheet,
    schema: Schema,
    options: InputSettings | None = None,
    known: Mapping[str, Known] | None = None,
    *,
    only: Collection[str] | None = None,
) -> Body:
    """The validated columns that the sheet has. Text and ISO dates stay coded, with their values in order."""
    if not sheet.header.positions:
        required = ", ".join(column.name for column in schema.columns if column.required)
        found = some((cell[:40] for cell in sheet.header.cells if cell.isprintable() and cell), 6) or "nothing"
        message = f"there is no header with the columns {required}. It starts with: {found}."
        raise InputError([Problem(message, sheet.file, sheet.header_line)])
    wanted = [column for column in schema.columns if only is None or column.name in only]
    present = [column for column in wanted if column.name in sheet.header.positions]
    with reading(sheet.file):
        faults = Faults(sheet.file, without_blank_rows(sheet.load(present)))
    values = _read_columns(sheet, present, faults, options or InputSettings(), known or {})
    check_order(schema, values, faults)
    if all(c.name in values or not (c.required or c.name in sheet.header.positions) for c in _key(schema)):
        check_key(schema, values, faults)
    check_total(schema, values, faults)

    lines = faults.body.lines
    problems = [Problem(text, sheet.file, sheet.header_line, name) for name, text in sheet.header.problems(schema)]
    if problems := problems + faults.problems:
        raise InputError(problems)
    if lines.empty and not schema.may_be_empty:
        raise InputError("it has a header and no rows. Add at least one.", sheet.file)
    if unknown := sheet.header.unknown:
        warn(f"{sheet.file}: these columns are not part of the {schema.name} table, and were ignored: {some(unknown)}.")
    return Body(values, lines)


def _key(schema: Schema) -> list[Column]:
    return [column for column in schema.columns if column.name in schema.key]


def _read_columns(
    sheet: Sheet, columns: list[Column], faults: Faults, options: InputSettings, known: Mapping[str, Known]
) -> dict[str, Cells]:
    numbers = read_numbers([c for c in columns if c.kind in NUMERIC], faults, options.decimal, sheet.point_is_usual)
    dates = read_dates([c for c in columns if c.kind in DATED], faults, options.date_order)
    values: dict[str, Cells] = {}
    for column in columns:
        name, cells = column.name, faults.body.cells[column.name]
        if column.required:
            faults.add(name, blanks(numbers.get(name, cells)), "it is blank. Fill it in, or remove the row.")
        if name in numbers:
            values[name] = _finish_numbers(column, numbers[name], sheet.header.factors.get(name), faults)
        elif isinstance(cells, Coded):
            values[name] = _distinct(column, dates.get(name) or read_words(column, cells, faults, known.get(name)))
    return values


def _finish_numbers(column: Column, values: np.ndarray, factor: float | None, faults: Faults) -> np.ndarray:
    if factor is not None:
        values = values * factor if factor >= 1 else values / (1 / factor)  # 9 * 0.001 is not 0.009; 9 / 1000 is
    check_range(column, values, faults)
    if column.default is not None:
        values = np.where(np.isnan(values), float(column.default), values)
    if column.kind is Kind.INTEGER and column.name not in faults.wrong and not np.isnan(values).any():
        return values.astype(np.int64, copy=False)
    return values


def _distinct(column: Column, cells: Coded) -> Coded:
    """With blanks filled, and with just the values in use, once each and in order."""
    used = np.zeros(len(cells.values), bool)
    used[cells.codes.astype(np.intp, copy=False)] = True
    default = _default_text(column)
    values = np.array([value or default for value in cells.values], object)
    places = np.zeros(len(values), np.int32)
    places[used], distinct = pd.factorize(values[used], sort=True)
    same = np.array_equal(places, np.arange(len(places)))
    return Coded(cells.codes if same else places[cells.codes], distinct.tolist())


def _default_text(column: Column) -> str:
    if column.kind is Kind.FLAG:
        return "yes" if column.default else "no"
    return "" if column.default is None else str(column.default)


def _array(column: Column, cells: Cells | None, rows: int, categorical: bool) -> Any:
    if cells is None and column.kind in NUMERIC:
        cells = np.full(rows, np.nan if column.default is None else float(column.default))
    elif cells is None:
        cells = Coded(np.zeros(rows, np.int8), [_default_text(column)])
    if not isinstance(cells, Coded):
        if column.kind is Kind.NUMBER or column.required or column.default is not None:
            return np.require(cells, np.float64 if column.kind is Kind.NUMBER else np.int64, "W")
        return pd.arrays.IntegerArray(np.nan_to_num(cells).astype(np.int64), np.isnan(cells))
    if column.kind is Kind.DATE:
        return np.array(cells.values, "datetime64[ns]")[cells.codes]
    if column.kind is Kind.FLAG:
        return np.array([value == "yes" for value in cells.values], bool)[cells.codes]
    if categorical and column.kind is Kind.TEXT:
        return pd.Categorical.from_codes(cells.codes.copy(), pd.Index(cells.values, dtype=object), validate=False)
    return np.array(cells.values, object)[cells.codes]
