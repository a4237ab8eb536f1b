"""Which cell of a header is which column of a schema."""

from __future__ import annotations

import difflib
import json
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from simulator.errors import some
from simulator.tables.names import fold
from simulator.tables.schema import Column, Kind, Schema

MOST_TITLE_ROWS = 100
NEAR_MISS = 0.8  # of difflib's ratio: one wrong letter in five

_DOLLARS, _PESOS = {"usd", "us", "dolares", "dollars", "dls", "dlls"}, {"mxn", "mx", "pesos", "mn"}
_SIGNS = {sign: {sign} for sign in map(chr, (*range(0xA3, 0xA6), *range(0x20A0, 0x20C1)))}  # but for the cent's
_CURRENCIES = {"USD": _DOLLARS, "MXN": _PESOS, **_SIGNS}
_LINKS = ("de", "del", "la")  # `nodo de origen` is `nodo origen`
_MEGA, _KILO = {"mw", "mwh"}, {"kw", "kwh"}
_SCALES = {"miles", "mil", "millones", "mdp", "mdd", "thousands", "millions", "cents", "centavos"}
_HOURS = {"h", "hr"}
_NEUTRAL = {"$", "per", "por", "en", "in", "optional", "opcional", *_HOURS}
_SUMS = {"amount", "cost", "value", "upkeep", "usd", "mxn"}  # in the name of a column of money that is no price
_IN_SPANISH = {"percent": "%", "month": "mes", "year": "ano", "hour": "hora", "years": "anos", "degrees": "grados"}
_UNITS = {"%", "percent", "gw", "gwh", "kv", "km", "pu", *_NEUTRAL, *_MEGA, *_KILO}.union(*_CURRENCIES.values())


@dataclass
class Header:
    cells: list[str]
    positions: dict[str, int] = field(default_factory=dict)  # of the schema's columns that are there
    factors: dict[str, float] = field(default_factory=dict)  # from the header's unit to ours
    currencies: list[tuple[str, str]] = field(default_factory=list)  # column, and a currency that its header states
    unknown: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # by the user's wish, or because porteo wrote them
    faults: list[tuple[str, str]] = field(default_factory=list)  # column, message
    doubts: list[str] = field(default_factory=list)
    extra: list[str] = field(default_factory=list)  # the headers that `name_extra_cells` gave

    def fits(self, schema: Schema) -> bool:
        return bool(self.positions) and all(c.name in self.positions for c in schema.columns if c.required)

    def name_extra_cells(self, rows: Sequence[Sequence[object]]) -> None:
        """Give a header to the cells that most of these rows have past the last named column."""
        named = _filled_width(self.cells)
        if (usual := statistics.mode(map(_filled_width, rows or [self.cells]))) > named:
            self.extra = [f"column {place + 1}" for place in range(named, usual)]
            self.cells[named:usual] = self.extra

    def note_unnamed(self, rows: Sequence[Sequence[object]]) -> None:
        """Count as unknown any column with values and no header, but for a first one, which is usually an index."""
        for place in range(1, len(self.cells)):
            if not self.cells[place] and any(str(row[place]).strip() for row in rows if place < len(row)):
                self.unknown.append(f"column {place + 1} (no header)")

    def problems(self, schema: Schema) -> list[tuple[str, str]]:
        """Its faults, the missing columns, and headers that look like a misspelt optional column."""
        found = list(self.faults)
        for column in schema.columns:
            if column.name in self.positions:
                continue
            near = next((cell for cell in self.unknown if cell in self.cells and _resembles(cell, column)), None)
            if named := [cell for cell, name in schema.user_headers.items() if name == column.name]:
                message = f'[columns.{schema.name}] says that it is headed "{named[0]}", and there is no such header.'
                found.append((column.name, f"{message} The headers are: {some(filter(None, self.cells), 20)}."))
            elif column.required:
                found.append((column.name, f"this column is missing. {self._remedy(schema, column, near)}"))
            elif near:
                message = f'there is no such column. Did you mean "{column.name}"?'
                found.append((near, f"{message} {choice_of_lines(schema, column, near)}"))
        return found

    def _remedy(self, schema: Schema, column: Column, near: str | None) -> str:
        spare = [near] if near else [cell for cell in self.unknown if cell in self.cells]
        if not spare:
            return "Add it to the header."
        guess = f'If it is "{spare[0]}"' if len(spare) == 1 else f"If it is one of {some(map(_quoted, spare))}"
        return f"{guess}, rename that, or name it in case.toml:{toml_lines(schema, column.name, spare[0])}"


def toml_lines(schema: Schema, name: str, cell: str) -> str:
    """The lines of `case.toml` that take a header for the column `name`, or that leave it out, under `ignore`."""
    value = f"[{_quoted(cell)}]" if name == "ignore" else _quoted(cell)
    return f"\n    [columns.{schema.name}]\n    {name} = {value}"


def choice_of_lines(schema: Schema, column: Column, cell: str) -> str:
    """The remedy for a header that may or may not be the column."""
    return (
        f"If so, rename it, or put in case.toml:{toml_lines(schema, column.name, cell)}\n"
        f"  If not, put:{toml_lines(schema, 'ignore', cell)}"
    )


def match_header(cells: Sequence[str], schema: Schema) -> Header:
    """The user's `[columns.TABLE]` wins; then a column's own name; then its other spellings."""
    header = Header([cell.strip() for cell in cells])
    taken = _take_user_headers(header, schema) if schema.user_headers else set()
    chosen = set(header.positions)
    columns = {_key(name): column for column in schema.columns for name in (*column.aliases, *column.units)}
    columns |= {_key(column.name): column for column in schema.columns}
    ignored, names = {_key(name) for name in schema.ignored}, {_key(name) for name in schema.names}
    for position, cell in sorted(enumerate(header.cells), key=lambda pair: _key(pair[1]) not in names):
        if not cell or position in taken:
            continue
        key, unit = next(((key, unit) for key, unit in _splits(cell) if key in columns), ("", ()))
        if _key(cell) in ignored - names or (key and columns[key].name in chosen):
            header.ignored.append(cell)
        elif not key:
            header.unknown.append(cell)
        elif (column := columns[key]).name not in header.positions:
            header.positions[column.name] = position
            _take_unit(header, column, cell, key, unit, schema)
        elif _key(first := header.cells[header.positions[column.name]]) in names and key not in names:
            header.unknown.append(cell)
        else:
            remedy = f"Remove one, or choose in case.toml:{toml_lines(schema, column.name, first)}"
            header.faults.append((column.name, f'both "{first}" and "{cell}" name this column. {remedy}'))
    return header


def _take_user_headers(header: Header, schema: Schema) -> set[int]:
    """Returns the places of the cells that the user has named."""
    columns = {column.name: column for column in schema.columns}
    taken: set[int] = set()
    for typed, name in schema.user_headers.items():
        for position in _places_of(typed, header.cells):
            cell = header.cells[position]
            taken.add(position)
            if name not in columns:
                header.ignored.append(cell)
            elif header.positions.setdefault(name, position) != position:
                first = header.cells[header.positions[name]]
                header.faults.append((name, f'both "{first}" and "{cell}" name this column. Rename one.'))
            else:
                *_, (_, ending) = (("", ()), *_splits(cell))
                unit = [word for word in (*ending, *_words(cell)[-1:]) if word in _UNITS | _SCALES]
                _take_unit(header, columns[name], cell, _key(cell), list(dict.fromkeys(unit)), schema)
    return taken


def _places_of(typed: str, cells: Sequence[str]) -> list[int]:
    """Where a header is: as it was typed, or else spelt another way, or else followed by a unit."""
    filled = [(place, cell) for place, cell in enumerate(cells) if cell]
    return (
        [place for place, cell in filled if cell == typed.strip()]
        or [place for place, cell in filled if _key(cell) == _key(typed) != ""]
        or [place for place, cell in filled if any(key == _key(typed) != "" for key, _ in _splits(cell))]
    )


def _quoted(cell: str) -> str:
    return json.dumps(cell, ensure_ascii=False)


def find_header(rows: Iterable[Sequence[str]], schema: Schema) -> tuple[int, Header]:
    """The first row that has every required column, else the one that comes closest; and its place from 0."""
    best = 0, Header([])
    for place, row in zip(range(MOST_TITLE_ROWS), rows, strict=False):
        header = match_header(row, schema)
        if header.fits(schema):
            return place, header
        if len(header.positions) > len(best[1].positions) or not any(best[1].cells):
            best = place, header
    return best


def _filled_width(cells: Sequence[object]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if str(cell).strip()), default=0)


def _words(text: str) -> list[str]:
    words = re.findall(r"[^\W_]+|[$%¢-¥\u20a0-\u20c0]", fold(text).replace("p.u", "pu").replace("m.n", "mn"))
    return [word for word in words if word not in _LINKS]


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return "".join(_words(text)).replace("%", "percent")


def _splits(cell: str) -> Iterable[tuple[str, Sequence[str]]]:
    """Ways to read a header as a name and a unit, the longest name first."""
    yield _key(cell), ()
    name, *bracketed = re.split(r"[(\[]", cell[:200], maxsplit=1)
    words, unit = _words(name), _words("".join(bracketed))
    while words:
        yield "".join(words), unit
        if words[-1] not in _UNITS:
            return
        words, unit = words[:-1], [words[-1], *unit]


def _take_unit(header: Header, column: Column, cell: str, key: str, unit: Sequence[str], schema: Schema) -> None:
    if other := next((name for name in column.units if _key(name) == key), ""):
        header.factors[column.name] = column.units[other]
    if column.kind is Kind.NUMBER and not set(unit) <= _units_of(column) | {key, *_words(other)}:
        message = f'"{cell}" is not in the unit of this column ({column.doc.rstrip(".")}).'
        remedy = f"Convert the values, and head them {column.name}."
        if {*_words(column.name)} & _SUMS and "mwh" in unit and "price" in schema.names:
            remedy = "If the values are per MWh, head them price."
        header.faults.append((column.name, f"{message} {remedy}"))
    elif column.kind is Kind.NUMBER:
        header.currencies += [(column.name, code) for code, words in _CURRENCIES.items() if words & {*_words(cell)}]
        if column.name.endswith("price") and len({*unit} & {"mw", *_HOURS}) == 1 and "mwh" not in unit:
            header.doubts.append(f'"{cell}" is read as a price per MWh. If it is per MW of a whole term, convert it.')


def _units_of(column: Column) -> set[str]:
    """The words that a header may use for the column's own unit, which its name states, or else its doc."""
    named, described = set(_words(column.name)), set(_words(column.doc))
    stated = named & _UNITS or described & _UNITS
    allowed = _NEUTRAL | named | stated | (described - _UNITS)
    allowed |= {spanish for english, spanish in _IN_SPANISH.items() if english in allowed}
    if not named & {"usd", "mxn", "pu", "km", "kv", "percent"} and not stated & _KILO:
        allowed |= _MEGA
    if named & _SUMS and not stated & _MEGA:
        allowed -= _MEGA | _HOURS
    if named & (_MEGA | {"pu", "km", "kv", "percent"}) and "per" not in named:
        return allowed - {"$"}
    currencies = [words for words in (_DOLLARS, _PESOS) if stated & words] or _CURRENCIES.values()
    return allowed.union(*currencies)


def _resembles(cell: str, column: Column) -> bool:
    names = [_key(name) for name in (column.name, *column.aliases)]
    if (stem := column.name.rpartition("_"))[0] and stem[2] in _UNITS:
        names.append(_key(stem[0]))
    return any(difflib.get_close_matches(key, names, 1, NEAR_MISS) for key, _ in _splits(cell))
