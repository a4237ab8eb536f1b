"""Columns that are missing, and unknown columns that may be them: by their headers, or by their cells."""

from __future__ import annotations

import datetime as dt
import difflib
import re
from collections.abc import Callable, Mapping

import numpy as np

from simulator.base.errors import format_names
from simulator.base.language import tr, tr_plural
from simulator.base.names import name_key
from simulator.clock.date_text import readings
from simulator.schemas.table import PLACE, Column, Kind, Known, Schema
from simulator.tables.cells.numbers import looks_numeric
from simulator.tables.cells.periods import periods_in
from simulator.tables.cells.values import Cells, Coded, text_of
from simulator.tables.cells.words import choice_key
from simulator.tables.reading.headers import Header, key_of, splits, usual_column
from simulator.tables.reading.remedies import choice_of_lines, quoted, toml_lines
from simulator.tables.reading.units import OTHER_SIZES, SCALES, UNITS, words_of

NEAR_MISS = 0.8  # of difflib's ratio: one wrong letter in five
ALIKE_SHARE = 0.5  # more than this share of a column's distinct values must look like those of another
MAX_VALUES_JUDGED = 200
_COUNTERS = {"", "n", "no", "num", "numero", "id", "item", "consecutivo", "index", "renglon", "fila", "unnamed0"}
_NOTES = {"nota", "note", "observacion", "observacione", "ob", "comentario", "comment", "descripcion", "description"}
_NOTES |= {"remark"}
_HOURS = re.compile(r"(?:0?[014589]|1[2367]|2[01])(?::00)? ?(?:-|a|to) ?(?:0?[48]|1[26]|2[04])(?::00)?(?: ?h\w*)?")


def header_problems(
    header: Header, schema: Schema, cells: Mapping[str, Cells], known: Mapping[str, Known]
) -> list[tuple[str, str]]:
    """The column and the message of each problem. `cells` has the columns that were loaded, known or not."""
    found, missing = list(header.faults), {}
    free = {key: _values(cells.get(key)) for key in header.spare}
    free = {key: values for key, values in free.items() if not _is_counter(header, key, cells.get(key))}
    absent = [column for column in schema.columns if column.name not in header.positions]
    near = {c.name: key for c in absent if (key := _take(free, lambda key, c=c: _resembles(header, key, c, schema)))}
    for column in sorted(absent, key=lambda each: (not each.required, each.name == "season")):
        name, key, likeness = column.name, near.get(column.name), None
        if key is None and (likeness := _likeness(column, schema, cells, known)):
            key = _take(free, lambda key, test=likeness[1]: _are_alike(free[key], test))
        if named := [cell for cell, own in schema.user_headers.items() if own == name]:
            message = tr(
                '[columns.{table}] says that it is headed "{header}", and there is no such header. The headers are: '
                "{headers}.",
                table=schema.name,
                header=named[0],
                headers=format_names(filter(None, header.cells), 20),
            )
            found.append((name, message))
        elif name in header.lacks(schema):
            missing[name] = key
        elif key is not None:
            message = tr('there is no such column. Did you mean "{name}"?', name=name)
            if likeness:
                shown = format_names(map(text_of, _values(cells[key])), 3)
                message = tr(
                    'its cells look like {things} ({shown}), and there is no "{name}" column. Is it that?',
                    things=likeness[0],
                    shown=shown,
                    name=name,
                )
            found.append((header.label(key), f"{message} {_remedy(header, key, name, schema)}"))
    found += [(header.label(key), _in_other_units(header, key, schema)) for key in free if _are_units(free[key])]
    if missing:
        found.append((", ".join(missing), _missing(header, missing, list(free), schema)))
    return found


def is_harmless(header: Header, key: str, cells: Cells | None) -> bool:
    """Whether an unknown column is one of notes, numbers the rows, or is empty."""
    label = header.label(key)
    if label not in header.unknown or _NOTES & {word.removesuffix("s") for word in words_of(label)[:1]}:
        return True
    return cells is not None and (not _values(cells) or _is_counter(header, key, cells))


def _take(free: dict[str, list[object]], test: Callable[..., bool]) -> str | None:
    """The first unknown column that passes. It is removed, so that it gets one message only."""
    if (key := next(filter(test, free), None)) is not None:
        del free[key]
    return key


def _values(cells: Cells | None) -> list[object]:
    if not isinstance(cells, Coded):
        return []
    values = (cells.values[code] for code in np.unique(cells.codes)[:MAX_VALUES_JUDGED])
    return [value for value in values if text_of(value)]


def _is_counter(header: Header, key: str, cells: Cells | None) -> bool:
    """Whether it numbers the rows, under a header such as `No.` or under none."""
    named = key_of(header.cells[header.spare[key]]) in _COUNTERS
    if not named or not isinstance(cells, Coded) or not all(text_of(value).isdigit() for value in _values(cells)):
        return False
    return len(np.unique(cells.codes)) == len(cells.codes) and bool(
        header.spare[key] == 0 or header.label(key) in header.cells
    )


def _resembles(header: Header, key: str, column: Column, schema: Schema) -> bool:
    if not (cell := header.cells[header.spare[key]]):
        return False
    names = [key_of(name) for name in (column.name, *column.aliases)]
    if (stem := column.name.rpartition("_"))[0] and stem[2] in UNITS:
        names.append(key_of(stem[0]))
    is_close = any(difflib.get_close_matches(typed, names, 1, NEAR_MISS) for typed, _ in splits(cell))
    return is_close or usual_column(cell, schema) == column.name


def _likeness(
    column: Column, schema: Schema, cells: Mapping[str, Cells], known: Mapping[str, Known]
) -> tuple[str, Callable[[object], bool]] | None:
    """What to call the cells of a column, and the test of one; None if they could be anything."""
    if column.name == "season":
        return tr("seasons"), lambda value: bool(periods_in(text_of(value), "season"))
    if column.name == "block":
        return tr("blocks"), lambda value: bool(periods_in(text_of(value), "block") or _HOURS.fullmatch(text_of(value)))
    if column.required and column.kind is Kind.NUMBER:
        return tr("numbers"), lambda value: looks_numeric(text_of(value))
    if column.kind in (Kind.DATE, Kind.MONTH, Kind.ANY_MONTH):
        return tr("dates"), lambda value: _is_date(value, column)
    if column.choices:
        choices = {choice_key(each) for choice, others in column.choices.items() for each in (choice, *others)}
        words = {choice for choice in choices if len(choice) > 2}  # not `1`, `x` or `no`, which may mean anything
        return tr("values of {column}", column=column.name), lambda value: choice_key(text_of(value)) in words
    if column.name in known or (column.family or column.name) == PLACE:
        places = [each.name for each in schema.columns if (each.family or each.name) == PLACE]
        others = [column.name] if column.name in known else places
        names = {name_key(str(name)) for other in others if other in known for name in known[other].names}
        names = names or {name_key(text_of(value)) for other in others for value in _values(cells.get(other))}
        noun = tr("nodes") if column.name in places else tr("values of {column}", column=column.name)
        return noun, lambda value: name_key(text_of(value)) in names
    return None


def _is_date(value: object, column: Column) -> bool:
    if isinstance(value, dt.date):
        return True
    text = text_of(value)
    if looks_numeric(text) and not (text.isdigit() and len(text) == 8 and text.startswith("20")):
        return False
    return any(readings(text)) or any(readings(text, Kind.MONTH if column.kind is Kind.DATE else column.kind))


def _are_alike(values: list[object], test: Callable[[object], bool]) -> bool:
    """Most of them must pass. Numbers may be anything, so all of them must."""
    passed = [test(value) for value in values]
    numbers_pass = all(ok for ok, value in zip(passed, values, strict=True) if looks_numeric(text_of(value)))
    return numbers_pass and sum(passed) > ALIKE_SHARE * len(values)


def _are_units(values: list[object]) -> bool:
    words = {word for value in values for word in words_of(text_of(value))}
    return words <= UNITS | SCALES and bool(words & OTHER_SIZES)


def _in_other_units(header: Header, key: str, schema: Schema) -> str:
    return tr(
        "its cells state units, and a unit cannot be given row by row. State it in the header of the numbers, as in "
        "Cantidad (kW). Then remove this column, or put in case.toml:{lines}",
        lines=toml_lines(schema, "ignore", header.label(key)),
    )


def _remedy(header: Header, key: str, name: str, schema: Schema) -> str:
    if cell := header.cells[header.spare[key]]:
        return choice_of_lines(schema, name, cell)
    return tr("Give it a header, or remove it.")


def _missing(header: Header, missing: Mapping[str, str | None], free: list[str], schema: Schema) -> str:
    """One message for all the missing columns. Each comes with the unknown column that it seems to be, if any."""
    understood = (
        name
        if key_of(header.label(name)) == key_of(name)
        else tr("{header} as {name}", header=quoted(header.label(name)), name=name)
        for name in header.positions
    )
    message = tr_plural(
        "this column is missing. Understood: {columns}.",
        "these columns are missing. Understood: {columns}.",
        len(missing),
        columns=format_names(understood, 20),
    )
    guesses = {name: header.label(key) for name, key in missing.items() if key and header.label(key) in header.cells}
    others = [header.label(key) for key in free if header.label(key) in header.cells]
    if not guesses and not others:
        return message + " " + tr_plural("Add it to the header.", "Add them to the header.", len(missing))
    message += " " + tr(
        "Not understood: {headers}.", headers=format_names(map(quoted, [*guesses.values(), *others]), 20)
    )
    (name, cell), *rest = (guesses or {next(iter(missing)): others[0]}).items()
    lines = toml_lines(schema, name, cell) + "".join(f"\n    {name} = {quoted(cell)}" for name, cell in rest)
    return tr(
        "{message} Add or rename a header, or say which is which, such as this in case.toml:{lines}",
        message=message,
        lines=lines,
    )
