"""The one reader of users' tables: any saved or typed form in, a validated DataFrame or every problem out."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from simulator.base.errors import InputError, Problem, format_names
from simulator.base.language import tr
from simulator.config.sections import InputSettings
from simulator.schemas.table import NUMERIC, Column, Kind, Known, Schema
from simulator.tables.cells.dates import read_dates
from simulator.tables.cells.faults import Faults, join_alike
from simulator.tables.cells.numbers import check_range, read_numbers
from simulator.tables.cells.periods import COUNTS, read_periods
from simulator.tables.cells.values import Body, Cells, Coded, blanks, without_blank_rows
from simulator.tables.cells.words import read_words, spell_alike
from simulator.tables.reading.account import record
from simulator.tables.reading.expansion import expand, name_parts
from simulator.tables.reading.non_data import skip_non_data
from simulator.tables.reading.remarks import is_currency_column, take_currencies, unit_problems
from simulator.tables.reading.rows import check_key, check_order, idle_rows
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.sources import Source, open_sheet, reading
from simulator.tables.reading.totals import unlabelled_totals
from simulator.tables.reading.units import scaled
from simulator.tables.reading.unknown_columns import header_problems
from simulator.tables.spellings import Spellings, warn_of_changes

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

    Where a line becomes several rows, the index is of floats, whose whole part is the line.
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
    names: Spellings | None = None,
) -> pd.DataFrame:
    """The second half of `read_table`, for a caller who looks at the titles first or wants `only` some columns.

    `names` has the spellings of the tables read before, and learns this one's.
    """
    names = names or Spellings()
    wanted = [column for column in schema.columns if only is None or column.name in only]

    body = read_cells(sheet, schema, options, known, only=only, names=names)
    arrays = {c.name: _array(c, body.cells.get(c.name), len(body.lines), categorical) for c in wanted}
    table = pd.DataFrame(arrays, index=body.lines, copy=False)
    table.attrs.update(file=sheet.file, table=schema.full_name)
    return table


def read_cells(
    sheet: Sheet,
    schema: Schema,
    options: InputSettings | None = None,
    known: Mapping[str, Known] | None = None,
    *,
    only: Collection[str] | None = None,
    names: Spellings | None = None,
) -> Body:
    """The validated columns that the sheet has. Text and ISO dates stay coded, with their values in order.

    Without `names`, the spellings of a name are left for the caller to merge.
    """
    if not sheet.header.positions:
        required = ", ".join(column.name for column in schema.columns if column.required)
        start = format_names((cell[:40] for cell in sheet.header.cells if cell.isprintable() and cell), 6) or tr(
            "nothing"
        )
        message = tr(
            "there is no header with the columns {required}. It starts with: {start}.", required=required, start=start
        )
        raise InputError([Problem(message, sheet.file, sheet.header_line)])
    wanted = [column for column in schema.columns if only is None or column.name in only]
    present = [column for column in wanted if column.name in sheet.header.positions]
    known, header = known or {}, sheet.header
    # A caller who wants only some columns is spared the cost of judging the unknown ones.
    judged = [key for key in header.spare if only is None or is_currency_column(header, key)]
    spare = [Column(key, Kind.TEXT, "") for key in judged if key not in header.unloadable]
    with reading(sheet.file):
        body = without_blank_rows(sheet.load([*present, *spare]))
    faults = Faults(sheet.file, body := skip_non_data(body, header, schema, known, sheet.file))
    values, several = _read_columns(sheet, present, faults, options or InputSettings(), known)
    changes = {} if names is None else _merge_names(schema, values, known, names)
    values |= {c.name: _stand_in(c, schema, body.lines) for c in wanted if c.name in {*schema.may_lack} - {*values}}
    check_order(schema, values, faults)
    if several and len(body.lines):
        expand(schema, values, several, faults)
    faults.notes += name_parts(schema, values)
    if all(c.name in values or not (c.required or c.name in header.positions) for c in _key(schema)):
        check_key(schema, values, faults)

    remarks = [*sheet.titles, *sheet.names, *header.remarks]
    take_currencies(header, schema, remarks, body.cells)
    found = header_problems(header, schema, body.cells, known)
    problems = [Problem(text, sheet.file, sheet.header_line, name) for name, text in found]
    problems += [Problem(text, sheet.file, sheet.header_line) for text in unit_problems(header, schema, remarks)]
    if problems := problems + faults.problems:
        raise InputError(join_alike(problems))
    if body.lines.empty and not schema.may_be_empty:
        raise InputError(tr("it has a header and no rows. Add at least one."), sheet.file)
    lines = faults.body.lines
    if len(lines) or sheet.header_line is not None:
        notes = [*faults.notes, *idle_rows(values, lines), *unlabelled_totals(schema, values, lines)]
        record(sheet, schema, wanted, body, notes)
    warn_of_changes(changes, sheet.file)
    return Body(values, lines)


def _stand_in(column: Column, schema: Schema, lines: pd.Index) -> Coded:
    """An id made from each line, or one party for all the rows."""
    if column.name != schema.id_column:
        return Coded(np.zeros(len(lines), np.int8), [column.name])
    return _distinct(column, Coded(np.arange(len(lines)), [f"line-{line}" for line in lines]))


def _merge_names(
    schema: Schema, values: dict[str, Cells], known: Mapping[str, Known], names: Spellings
) -> dict[str, str]:
    """This comes before the check of the key, so that ids which differ only in spelling are refused as repeated."""
    columns = {column.name: column for column in schema.columns}
    families: dict[str, dict[str, Coded]] = {}
    for name, cells in values.items():
        column = columns[name]
        free = column.kind is Kind.TEXT and not column.choices and name not in known
        if free and column.family is not None and isinstance(cells, Coded):
            families.setdefault(column.family or name, {})[name] = cells
    changes: dict[str, str] = {}
    for family, own in families.items():
        if changed := spell_alike(own, family, schema.full_name, names):
            values |= {name: _distinct(columns[name], cells) for name, cells in own.items()}
        changes |= changed
        names.learn(family, schema.full_name, chain.from_iterable(cells.values for cells in own.values()))
    return changes


def _key(schema: Schema) -> list[Column]:
    return [column for column in schema.columns if column.name in schema.key]


def _read_columns(
    sheet: Sheet, columns: list[Column], faults: Faults, options: InputSettings, known: Mapping[str, Known]
) -> tuple[dict[str, Cells], dict[str, Coded]]:
    """The columns; and of those of seasons and blocks in which a cell names several, what each cell names."""
    periods = {c.name: read_periods(c, faults) for c in columns if c.name in COUNTS and c.kind is Kind.INTEGER}
    plain = {name: cells for name, (cells, _) in periods.items()}
    numeric = [column for column in columns if column.kind in NUMERIC]
    numbers = read_numbers(numeric, faults, options.decimal, sheet.point_is_usual, plain)
    dates = read_dates([c for c in columns if c.kind in DATED], faults, options.date_order)
    values: dict[str, Cells] = {}
    for column in columns:
        name, cells = column.name, faults.body.cells[column.name]
        if column.required:
            faults.add(name, blanks(numbers.get(name, cells)), tr("it is blank. Fill it in, or remove the row."))
        if name in numbers:
            values[name] = _finish_numbers(column, numbers[name], sheet.header.factors.get(name), faults)
        elif isinstance(cells, Coded):
            values[name] = _distinct(column, dates.get(name) or read_words(column, cells, faults, known.get(name)))
    return values, {name: several for name, (_, several) in periods.items() if several is not None}


def _finish_numbers(column: Column, values: np.ndarray, factor: float | None, faults: Faults) -> np.ndarray:
    if factor is not None:
        values = scaled(values, factor)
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
