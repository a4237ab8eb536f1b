"""The reader's part of the receipt: how one table was read, and what was left out of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from simulator.base.errors import count, format_names, one_of, warn
from simulator.base.language import tr, tr_later
from simulator.base.receipt import format_lines, note_left_out, note_used
from simulator.schemas.table import Column, Kind, Schema
from simulator.tables.cells.values import Body, Note
from simulator.tables.reading.remarks import doubt_of_text, is_currency_column, shortened
from simulator.tables.reading.remedies import quoted
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.unknown_columns import is_harmless

_WHEN_ABSENT = {"season": tr_later("all seasons"), "block": tr_later("all hours")}


def record(sheet: Sheet, schema: Schema, wanted: Sequence[Column], body: Body, notes: Sequence[Note]) -> None:
    """Put a table in the receipt, and give its warnings. `body` has its rows of data."""
    left_out = sum(note.rows or 0 for note in notes if note.left_out)
    skipped = sum(note.rows or 0 for note in body.notes if note.left_out)
    read = len(body.lines) + skipped
    whole = Note(
        "rows", tr("read"), tr("{read:,} read, {used:,} used", read=read, used=read - left_out), rows=read - left_out
    )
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
            yield Note("default", name, tr("no {name}: {default}", name=name, default=_default(column, schema)))
            continue
        yield Note("column", header.label(name), name)
        if name in header.sized or name in header.factors:
            factor = (
                tr("times {factor:g}", factor=header.factors[name]) if name in header.factors else tr("not converted")
            )
            yield Note("unit", name, f"{quoted(header.sized.get(name) or header.label(name))}: {factor}")
    yield from (Note("unit", name, f"{quoted(text)}: {code}") for name, code, text in header.currencies)
    yield from (Note("unit", name, doubt, doubt) for name, doubt in header.doubts)


def _default(column: Column, schema: Schema) -> str:
    if column.name in schema.may_lack:
        is_id = column.name == schema.id_column
        return (
            tr("each is named by its line, as in line-2")
            if is_id
            else tr('all rows have the one called "{name}"', name=column.name)
        )
    if column.kind is Kind.FLAG:
        return tr("yes") if column.default else tr("no")
    if column.default is not None:
        return f"{column.default:g}" if isinstance(column.default, float) else str(column.default)
    if column.name in ("season", "block") and column.may_list:
        return tr(_WHEN_ABSENT[column.name])
    blank = tr("blank")
    return f"{blank}. {tr(column.doc)}" if "blank" in column.doc or "default" in column.doc else blank


def _left_out(sheet: Sheet, schema: Schema, body: Body) -> Iterator[Note]:
    header = sheet.header
    for title in sheet.titles:
        doubt = doubt_of_text(title, header, schema)
        warning = doubt and tr('the title "{title}" is left out. {doubt}', title=shortened(title), doubt=doubt)
        yield Note("rows", shortened(title), tr("it is above the header"), warning, left_out=True)
    for name in sheet.names:
        if doubt := doubt_of_text(name, header, schema):
            yield Note(
                "sheet",
                name,
                tr("its name is not read"),
                tr('the name of the sheet "{name}" is not read. {doubt}', name=name, doubt=doubt),
            )
    if header.data_above:
        rows = tr("{rows} above the header", rows=count(header.data_above, "row"))
        warning = tr(
            "what looks like data is left out: {rows}, which is on line {line}. Move the header up.",
            rows=rows,
            line=sheet.header_line,
        )
        yield Note("rows", rows, tr("a table starts at its header"), warning, left_out=True)
    if header.has_unit_row:
        line = (sheet.header_line or 0) + len(header.rows) - 1
        yield Note("rows", format_lines([line]), tr("it is a row of units, which were applied"), left_out=True)
    yield from (Note("column", cell, reason, left_out=True) for cell, reason in header.ignored.items())
    doubtful = []
    for key in header.spare:
        if is_currency_column(header, key) and header.currencies:
            yield Note("column", header.label(key), tr("the currency"))
        elif is_harmless(header, key, body.cells.get(key)):
            yield Note("column", header.label(key), tr("it is empty, or has notes or row numbers"), left_out=True)
        else:
            doubtful.append(header.label(key))
    warning = tr(
        "these columns are not part of the {table} table, and were ignored: {columns}.",
        table=schema.name,
        columns=format_names(doubtful),
    )
    if absent := [name for name in schema.may_lack if name not in header.positions]:
        columns = one_of(absent)
        warning += " " + tr(
            "If one is the {columns}, say so under [columns.{table}] in case.toml.", columns=columns, table=schema.name
        )
    for label in doubtful:
        yield Note(
            "column", label, tr("it is not part of the {table} table", table=schema.name), warning, left_out=True
        )
        warning = ""
