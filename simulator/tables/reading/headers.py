"""Which cell of a header is which column of a schema, and in which unit."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

from simulator.base.language import COLUMN, spanish_names, tr, tr_later
from simulator.schemas.table import Column, Kind, Schema
from simulator.tables.reading.remedies import toml_lines
from simulator.tables.reading.units import (
    SCALES,
    SIZES,
    UNITS,
    conversion,
    currencies_in,
    is_sum_of_money,
    may_be_per_term,
    words_of,
)
from simulator.tables.reading.usual_headers import USUAL_HEADERS

TWICE = tr_later(
    "the header has it twice. Remove or rename one. If two tables are side by side, put one under the other."
)


@dataclass
class Header:
    cells: list[str]
    positions: dict[str, int] = field(default_factory=dict)  # of the schema's columns that are there
    factors: dict[str, float] = field(default_factory=dict)  # from the header's unit to ours, where they differ
    sized: dict[str, str] = field(default_factory=dict)  # by column, the text that says whether it is in kW or MW
    currencies: list[tuple[str, str, str]] = field(default_factory=list)  # column, currency, the text that states it
    unknown: list[str] = field(default_factory=list)
    # Places of the unknown and unnamed columns, by keys such as `#3`, under which a sheet can load them too.
    spare: dict[str, int] = field(default_factory=dict)
    unloadable: set[str] = field(default_factory=set)  # those of them that it cannot
    ignored: dict[str, str] = field(default_factory=dict)  # headers passed over on purpose, with the reason
    faults: list[tuple[str, str]] = field(default_factory=list)  # column, message
    doubts: list[tuple[str, str]] = field(default_factory=list)  # column, message
    extra: list[str] = field(default_factory=list)  # the headers that `name_extra_cells` gave
    rows: list[Sequence[str]] = field(default_factory=list)  # as typed: one or two of names, and maybe one of units
    remarks: list[str] = field(default_factory=list)  # the footnotes and section titles found so far
    has_unit_row: bool = False
    data_above: int = 0  # rows above it that look like data, as when a table was sorted with its header

    def fits(self, schema: Schema) -> bool:
        return bool(self.positions) and not self.lacks(schema)

    def lacks(self, schema: Schema) -> list[str]:
        """The columns without which the table cannot be read."""
        return [c.name for c in schema.columns if c.required and c.name not in (*self.positions, *schema.may_lack)]

    def place(self, name: str) -> int:
        return self.positions[name] if name in self.positions else self.spare[name]

    def label(self, name: str) -> str:
        """What the file calls a column."""
        place = self.place(name)
        return (self.cells[place] if place < len(self.cells) else "") or tr(
            "column {number} (no header)", number=place + 1
        )

    def name_extra_cells(self, rows: Sequence[Sequence[object]]) -> None:
        """Give a header to the cells that most of these rows have past the last named column."""
        named = _filled_width(self.cells)
        if (usual := statistics.mode(map(_filled_width, rows or [self.cells]))) > named:
            self.extra = [tr("column {number}", number=place + 1) for place in range(named, usual)]
            self.cells[named:usual] = self.extra

    def note_unnamed(self, rows: Sequence[Sequence[object]]) -> None:
        """Count as unknown any column with values and no header, but for a first one, which is usually an index."""
        for place, cell in enumerate(self.cells):
            if cell or place in self.positions.values():
                continue
            if any(str(row[place]).strip() for row in rows if place < len(row)):
                self.spare[key := f"#{place}"] = place
                self.unknown += [self.label(key)] if place else []

    def state_unit(self, column: Column, text: str, unit: Sequence[str], schema: Schema) -> None:
        """Take the unit that a header, or the cell under it, states for a column of numbers."""
        name, factor = column.name, self.factor_of(column, unit, schema)
        if factor is None:
            remedy = tr("Convert the values, and head them {name}.", name=name)
            if is_sum_of_money(column) and "mwh" in unit and "price" in schema.names:
                remedy = tr("If the values are per MWh, head them price.")
            message = tr(
                '"{text}" is not in the unit of this column ({help}).', text=text, help=tr(column.doc).rstrip(".")
            )
            self.faults.append((name, f"{message} {remedy}"))
        elif factor != self.factors.get(name, 1) and name in self.sized:
            self.faults.append(
                (
                    name,
                    tr('"{first}" and "{text}" state different units. Correct one.', first=self.sized[name], text=text),
                )
            )
        else:
            self.factors |= {name: factor} if factor != 1 else {}
            self.sized |= {name: text} if SIZES.keys() & unit else {}
            self.currencies += [(name, code, text) for code in currencies_in(words_of(text))]
            if may_be_per_term(column, unit):
                doubt = tr(
                    '"{text}" is read as a price per MWh. If it is per MW of a whole term, convert it.', text=text
                )
                self.doubts.append((name, doubt))

    def factor_of(self, column: Column, unit: Sequence[str], schema: Schema) -> float | None:
        """The factor to our unit of numbers in `unit`. One that says nothing of kW or MW keeps the header's."""
        own = words_of(self.sized.get(column.name, ""))
        new = [word for word in unit if word not in own]
        if SIZES.keys() & new:
            return conversion(column, unit, schema)
        return conversion(column, new, schema) and self.factors.get(column.name, 1.0)


def match_header(cells: Sequence[str], schema: Schema) -> Header:
    """The user's `[columns.TABLE]` wins; then a column's own name; then its aliases; then its usual headers."""
    header = Header([cell.strip() for cell in cells], rows=[cells])
    taken = _take_user_headers(header, schema) if schema.user_headers else set()
    chosen = set(header.positions)
    columns = {key_of(name): column for column in schema.columns for name in (*column.aliases, *column.units)}
    columns |= {key_of(column.name): column for column in schema.columns}
    ignored, names = _keys_of(schema.ignored), {key_of(name) for name in schema.names}
    unknown = []
    for position, cell in sorted(enumerate(header.cells), key=lambda pair: key_of(pair[1]) not in names):
        if not cell or position in taken:
            continue
        key, unit = next(((key, unit) for key, unit in splits(cell) if key in columns), ("", ()))
        if key_of(cell) in ignored - names:
            header.ignored[cell] = tr("this command has no use for it")
        elif not key:
            unknown.append(position)
        elif (column := columns[key]).name in chosen:
            header.ignored[cell] = tr("another header is chosen for {column}", column=column.name)
        elif column.name not in header.positions:
            _take(header, column, position, key, unit, schema)
        elif key_of(first := header.label(column.name)) in names and key not in names:
            unknown.append(position)
        elif first == cell:
            header.faults.append((column.name, tr(TWICE)))
        else:
            remedy = tr("Remove one, or choose in case.toml:{lines}", lines=toml_lines(schema, column.name, first))
            header.faults.append(
                (
                    column.name,
                    tr(
                        'both "{first}" and "{second}" name this column. {remedy}',
                        first=first,
                        second=cell,
                        remedy=remedy,
                    ),
                )
            )
    for position in _take_usual_headers(header, unknown, schema):
        if any(key_of(header.cells[position]) in _keys_of((*spanish_names(COLUMN, name),)) for name in schema.ignored):
            header.ignored[header.cells[position]] = tr("this command has no use for it")
            continue
        header.unknown.append(header.cells[position])
        header.spare[f"#{position}"] = position
    return header


def help_of(column: Column) -> str:
    """The line that a template has above a column's header."""
    text = tr(column.doc).replace("`", "")
    return text if column.required else tr("Optional. {help}", help=text)


def usual_column(cell: str, schema: Schema) -> str:
    """The column that a header usually means, or nothing."""
    keys = {key for key, _ in splits(cell)}
    return next((name for name in schema.names if keys & _usual_keys(name)), "")


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    return "".join(words_of(text)).replace("%", "percent")


def splits(cell: str) -> Iterable[tuple[str, Sequence[str]]]:
    """Ways to read a header as a name and a unit, the longest name first."""
    yield key_of(cell), ()
    name, *bracketed = re.split(r"[(\[]", cell[:200], maxsplit=1)
    words, unit = words_of(name), words_of("".join(bracketed))
    while words:
        yield "".join(words), unit
        if words[-1] not in UNITS:
            return
        words, unit = words[:-1], [words[-1], *unit]


def _take(header: Header, column: Column, position: int, key: str, unit: Sequence[str], schema: Schema) -> None:
    """`key` is the name that was recognised, and `unit` the words after it."""
    header.positions[column.name] = position
    if column.kind is not Kind.NUMBER:
        return
    cell = header.cells[position]
    if other := next((name for name in column.units if key_of(name) == key), ""):
        header.factors[column.name], header.sized[column.name] = column.units[other], other
    elif key != key_of(column.name):  # a column's own name, such as `mw`, does not rule out another unit
        unit = [*unit, *(word for word in words_of(cell) if word in SIZES)]
    header.state_unit(column, cell, [word for word in unit if word != key or word in SIZES], schema)
    if schema.prefix and column.name not in header.sized and key != key_of(column.name):
        size = schema.prefix + ("wh" if "mwh" in column.name else "w")
        header.state_unit(column, size, [size], schema)


def _take_usual_headers(header: Header, unknown: list[int], schema: Schema) -> list[int]:
    """Returns the places of the headers that stay unknown. Two that usually mean one column both do."""
    for column in schema.columns if unknown else ():
        if column.name in header.positions or not (keys := _usual_keys(column.name)):
            continue
        found = {}
        for place in unknown:
            if split := next((each for each in splits(header.cells[place]) if each[0] in keys), None):
                found[place] = split
        if len(found) == 1:
            [(place, (key, unit))] = found.items()
            _take(header, column, place, key, unit, schema)
            unknown.remove(place)
    return unknown


def _usual_keys(name: str) -> frozenset[str]:
    return _keys_of((*USUAL_HEADERS.get(name, ()), *spanish_names(COLUMN, name)))


@cache
def _keys_of(headers: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(key_of, headers))


def _take_user_headers(header: Header, schema: Schema) -> set[int]:
    """Returns the places of the cells that the user has named."""
    columns = {column.name: column for column in schema.columns}
    taken: set[int] = set()
    for typed, name in schema.user_headers.items():
        for position in _places_of(typed, header.cells):
            cell = header.cells[position]
            taken.add(position)
            if name not in columns:
                header.ignored[cell] = tr("[columns.{table}] leaves it out", table=schema.name)
            elif header.positions.get(name, position) != position:
                header.faults.append(
                    (
                        name,
                        tr(
                            'both "{first}" and "{second}" name this column. Rename one.',
                            first=header.label(name),
                            second=cell,
                        ),
                    )
                )
            else:
                *_, (_, ending) = splits(cell)
                unit = [word for word in (*ending, *words_of(cell)[-1:]) if word in UNITS | SCALES]
                _take(header, columns[name], position, key_of(cell), unit, schema)
    return taken


def _places_of(typed: str, cells: Sequence[str]) -> list[int]:
    """Where a header is: as it was typed, or else spelt another way, or else followed by a unit."""
    filled = [(place, cell) for place, cell in enumerate(cells) if cell]
    return (
        [place for place, cell in filled if cell == typed.strip()]
        or [place for place, cell in filled if key_of(cell) == key_of(typed) != ""]
        or [place for place, cell in filled if any(key == key_of(typed) != "" for key, _ in splits(cell))]
    )


def _filled_width(cells: Sequence[object]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if str(cell).strip()), default=0)
