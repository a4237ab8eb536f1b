"""Finds the header among the top rows. It may take two rows of names, and have a row of units under it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, zip_longest

from simulator.base.names import fold
from simulator.clock.date_text import readings
from simulator.schemas.table import Kind, Schema
from simulator.tables.cells.numbers import looks_numeric
from simulator.tables.reading.headers import Header, match_header
from simulator.tables.reading.units import SCALES, UNITS, words_of

MAX_TITLE_ROWS = 100
MAX_UNIT_WORDS = 3
# What a row of units has under the columns that have no unit.
_HINTS = {"unidad", "unidades", "unit", "units", "texto", "text", "fecha", "date", "clave", "nombre", "numero", "id"}
_HINTS |= {"nodo", "zona", "bloque", "dia", "mes", "hora", "horas"}
_DATE_MASK = re.compile(r"(?:d{1,2}|m{1,4}|a{2,4}|y{2,4})(?:[-/. ](?:d{1,2}|m{1,4}|a{2,4}|y{2,4}))+")
_RANGE = re.compile(r"1 ?(?:-|\u2013|a|al|to|\.\.) ?\d\d?")


def find_header(rows: Iterable[Sequence[str]], schema: Schema) -> tuple[int, Header]:
    """The first row that has every required column, else the one that comes closest; and its place from 0."""
    top = list(islice(rows, MAX_TITLE_ROWS + 2))
    place, header = 0, Header([])
    required = {column.name for column in schema.columns if column.required}
    for own_place, row in enumerate(top[:MAX_TITLE_ROWS]):
        own = match_header(row, schema)
        is_whole = bool(own.positions) and required <= own.positions.keys()
        if is_whole or len(own.positions) > len(header.positions) or not any(header.cells):
            place, header = own_place, own
        if is_whole:
            break
    may_be_half = header.unknown or header.faults or not all(header.cells) or not header.fits(schema)
    for first in (place, place - 1) if may_be_half else ():
        both = join_rows(top[first], top[first + 1], schema) if 0 <= first < len(top) - 1 else None
        if both and len(both.positions) > len(header.positions) and len(both.faults) <= len(header.faults):
            place, header = first, both
            break
    for below in top[place + len(header.rows) :][:1]:
        take_unit_row(header, below, schema)
    header.data_above = sum(_looks_like_data(row, header, schema) for row in top[:place])
    return place, header


def _looks_like_data(row: Sequence[str], header: Header, schema: Schema) -> bool:
    """Whether it fills the required columns, with a number in each one of numbers."""
    required = [column for column in schema.columns if column.required and column.name in header.positions]
    cells = {c.name: row[at].strip() if (at := header.positions[c.name]) < len(row) else "" for c in required}
    numbers = [cells[column.name] for column in required if column.kind is Kind.NUMBER]
    return len(cells) > 1 and all(cells.values()) and bool(numbers) and all(map(looks_numeric, numbers))


def join_rows(upper: Sequence[str], lower: Sequence[str], schema: Schema) -> Header | None:
    """Two rows as one header, such as `Vigencia` merged over `Inicio` and `Fin`. None if they cannot be one."""
    pairs = [(above.strip(), below.strip()) for above, below in zip_longest(upper, lower, fillvalue="")]
    is_title = not any(above for above, _ in pairs[1:])
    if is_title or any(looks_numeric(below) or any(readings(below)) for _, below in pairs):
        return None
    cells, group = [], ""
    for place, (above, below) in enumerate(pairs):
        group = above or (group if below else "")
        spans = not above or any(not over and under for over, under in pairs[place + 1 : place + 2])
        joined = f"{group} {below}".strip()
        if not below or not group:
            names = [joined]
        elif _is_unit(below) and not spans:
            names = [joined, f"{group} ({below.strip('()[]')})", below]
        else:
            sizes = " ".join(word for word in words_of(group) if word in UNITS | SCALES)
            names = [joined, f"{below} ({sizes})" if sizes else below, *([] if spans else [above])]
        cells.append(next((name for name in names if match_header([name], schema).positions), joined))
    header = match_header(cells, schema)
    header.rows = [upper, lower]
    return header


def take_unit_row(header: Header, row: Sequence[str], schema: Schema) -> None:
    """Make the row under the header a part of it, if it states units."""
    cells = {name: row[place].strip() for name, place in header.positions.items() if place < len(row)}
    if is_unit_row(cells, schema):
        header.rows.append(row)
        header.has_unit_row = True
        for column in schema.columns:
            if column.kind is Kind.NUMBER and (text := cells.get(column.name)):
                header.state_unit(column, text, unit_words(text), schema)


def unit_words(text: str) -> list[str]:
    return [word for word in words_of(text) if word not in _HINTS]


def is_unit_row(cells: Mapping[str, str], schema: Schema) -> bool:
    """Whether cells, by column, hold only units and hints such as `(MW)`, `dd/mm/aaaa` and `1 a 6`."""
    numbers = {column.name for column in schema.columns if column.kind is Kind.NUMBER}
    filled = {name: text for name, text in cells.items() if text}
    if any(looks_numeric(text) or _is_prose(text) for text in filled.values()):
        return False
    if not all(name in numbers or _is_hint(text) for name, text in filled.items()):
        return False
    return any(name in numbers or text[0] in "([" or _DATE_MASK.fullmatch(fold(text)) for name, text in filled.items())


def _is_prose(text: str) -> bool:
    return not _is_hint(text) and (":" in text or len(text.split()) > MAX_UNIT_WORDS)


def _is_unit(text: str) -> bool:
    return text[0] in "([" or {*words_of(text)} <= UNITS | SCALES


def _is_hint(text: str) -> bool:
    plain = fold(text)
    return _is_unit(text) or {*words_of(text)} <= _HINTS or bool(_DATE_MASK.fullmatch(plain) or _RANGE.fullmatch(plain))
