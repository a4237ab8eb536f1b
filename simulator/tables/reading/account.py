"""The reader's part of the receipt: how one table was read, and what was left out of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from simulator.errors import count, some, warn
from simulator.receipt import format_lines, note_left_out, note_used
from simulator.tables.cells.values import Body, Note
from simulator.tables.reading.remarks import doubt_of_text, is_currency_column, shortened
from simulator.tables.reading.remedies import quoted
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.unknown_columns import is_harmless
from simulator.tables.schema import Column, Kind, Schema

_WHEN_ABSENT = {"season": "all seasons", "block": "all hours"}


def record(sheet: Sheet, schema: Schema, wanted: Sequence[Column], body: Body, notes: Sequence[Note]) -> None:
    """Put a table in the receipt, and give its warnings. `body` has its rows of data."""
    left_out = sum(note.rows or 0 for note in notes if note.left_out)
    skipped = sum(note.rows or 0 for note in body.notes if note.left_out)
    read = len(body.lines) + skipped
    whole = Note("rows", "read", f"{read:,} read, {read - left_out:,} used", rows=read - left_out)
    for note in (*sheet.notes, whole, *_columns(sheet, schema, wanted), *notes, *_left_out(sheet, schema, body)):
        (note_left_out if note.left_out else note_used)(
            schema.full_name, sheet.file, note.item, note.name, note.detail, rows=note.rows
        )
        if note.warning:
            warn(f"{sheet.file}: {note.warning}")


def _columns(sheet: Sheet, schema: Schema, wanted: Sequence[Column]) -> Iterator[Note]:
    header = sheet.header
    for column in wanted:
        name = column.name
        if name not in header.positions:
            yield Note("default", name, f"no {name}: {_default(column, schema)}")
            continue
        yield Note("column", header.label(name), name)
        if name in header.sized or name in header.factors:
            factor = f"times {header.factors[name]:g}" if name in header.factors else "not converted"
            yield Note("unit", name, f"{quoted(header.sized.get(name) or header.label(name))}: {factor}")
    yield from (Note("unit", name, f"{quoted(text)}: {code}") for name, code, text in header.currencies)
    yield from (Note("unit", name, doubt, doubt) for name, doubt in header.doubts)


def _default(column: Column, schema: Schema) -> str:
    if column.name in schema.may_lack:
        is_id = column.name == schema.id_column
        return "each is named by its line, as in line-2" if is_id else f'all rows have the one called "{column.name}"'
    if column.kind is Kind.FLAG:
        return "yes" if column.default else "no"
    if column.default is not None:
        return f"{column.default:g}" if isinstance(column.default, float) else str(column.default)
    if column.name in ("season", "block") and column.may_list:
        return _WHEN_ABSENT[column.name]
    return f"blank. {column.doc}" if "blank" in column.doc or "default" in column.doc else "blank"


def _left_out(sheet: Sheet, schema: Schema, body: Body) -> Iterator[Note]:
    header = sheet.header
    for title in sheet.titles:
        doubt = doubt_of_text(title, header, schema)
        warning = doubt and f'the title "{shortened(title)}" is left out. {doubt}'
        yield Note("rows", shortened(title), "it is above the header", warning, left_out=True)
    for name in sheet.names:
        if doubt := doubt_of_text(name, header, schema):
            yield Note("sheet", name, "its name is not read", f'the name of the sheet "{name}" is not read. {doubt}')
    if header.data_above:
        rows = f"{count(header.data_above, 'row')} above the header"
        warning = f"what looks like data is left out: {rows}, which is on line {sheet.header_line}. Move the header up."
        yield Note("rows", rows, "a table starts at its header", warning, left_out=True)
    if header.has_unit_row:
        line = (sheet.header_line or 0) + len(header.rows) - 1
        yield Note("rows", format_lines([line]), "it is a row of units, which were applied", left_out=True)
    yield from (Note("column", cell, reason, left_out=True) for cell, reason in header.ignored.items())
    doubtful = []
    for key in header.spare:
        if is_currency_column(header, key) and header.currencies:
            yield Note("column", header.label(key), "the currency")
        elif is_harmless(header, key, body.cells.get(key)):
            yield Note("column", header.label(key), "it is empty, or has notes or row numbers", left_out=True)
        else:
            doubtful.append(header.label(key))
    warning = f"these columns are not part of the {schema.name} table, and were ignored: {some(doubtful)}."
    if absent := [name for name in schema.may_lack if name not in header.positions]:
        warning += f" If one is the {' or the '.join(absent)}, say so under [columns.{schema.name}] in case.toml."
    for label in doubtful:
        yield Note("column", label, f"it is not part of the {schema.name} table", warning, left_out=True)
        warning = ""
