"""Which sheets of a workbook hold a table. One that has most of its columns is never passed over in silence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from simulator.base.errors import InputError, format_names, suggestion
from simulator.base.language import tr
from simulator.base.names import squeeze
from simulator.config.sections import InputSettings
from simulator.schemas.table import NUMERIC, Schema
from simulator.tables.cells.numbers import looks_numeric
from simulator.tables.cells.values import Note, text_of
from simulator.tables.reading.header_rows import find_header
from simulator.tables.reading.pages import Page
from simulator.tables.reading.remedies import quoted
from simulator.tables.reading.sheet_names import is_called, mentions, split_module

MAX_ROWS_COMPARED, MIN_CELLS_COMPARED = 500, 3


class SeveralSheetsError(InputError):
    """More than one sheet has the table's columns."""


def chosen_by_user(schema: Schema, options: InputSettings) -> tuple[str, ...]:
    names = options.sheets.get(schema.full_name) or options.sheets.get(schema.name, ())
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


def choose_pages(
    pages: Mapping[str, Page], file: str, schema: Schema, options: InputSettings, is_ours: bool
) -> tuple[list[Page], list[Note]]:
    """The sheets to read, and a note on each of the others. `is_ours` is for a workbook as porteo wrote it."""
    if wanted := () if schema.sheets else chosen_by_user(schema, options):
        chosen = [_named(name, pages, file, schema) for name in wanted]
        rest = [name for name in pages if all(name != page.name for page in chosen)]
        return chosen, [Note("sheet", name, tr("input.sheets chooses another"), left_out=True) for name in rest]
    if not (filled := [page for page in pages.values() if page.rows]):
        raise InputError(tr("it is empty. It needs a header such as: {columns}", columns=", ".join(schema.names)), file)
    alike = [page for page in filled if page.header.positions]
    others = {page.name: _other_table(page, schema) if len(filled) > 1 else "" for page in alike}

    def merit(page: Page) -> tuple[int, ...]:
        fits, is_own = page.header.fits(schema), not others.get(page.name)
        return (
            _is_called(page, schema) and fits,
            is_own and fits,
            _is_whole(page, schema),
            is_own,
            _has_rows(page),
            len(page.header.positions),
        )

    best = max(filled, key=merit)
    if len(filled) > 1 and (not alike or (others.get(best.name) and not _is_whole(best, schema))):
        required = ", ".join(column.name for column in schema.columns if column.required)
        nearest = (
            " " + tr("The nearest, {sheet}, looks like the {table} table.", sheet=best.name, table=others[best.name])
            if alike
            else ""
        )
        raise InputError(
            tr(
                "none of the sheets {sheets} has the columns {required}.{nearest}",
                sheets=format_names(pages),
                required=required,
                nearest=nearest,
            ),
            file,
        )
    notes, rivals = [], []
    for page in (each for each in pages.values() if each is not best):
        if not _has_most(page, best, schema):
            notes.append(_as_unlike(page, best, schema, is_ours))
        elif other := others[page.name]:
            notes.append(_as_other_table(page, other, schema))
        elif not _has_rows(page) or (is_ours and (_is_called(best, schema) or not _is_whole(page, schema))):
            reason = tr("porteo wrote it as another table") if _has_rows(page) else tr("it has no rows")
            notes.append(Note("sheet", page.name, reason, left_out=True))
        else:
            rivals.append(page)
    if rivals and best.header.fits(schema):
        raise SeveralSheetsError(_choice(best, rivals, schema), file)
    return [best], notes


def _named(name: str, pages: Mapping[str, Page], file: str, schema: Schema) -> Page:
    matches = [own for own in pages if own == name] or [own for own in pages if squeeze(own) == squeeze(name)]
    if not matches:
        hint = suggestion(name, pages) or " " + tr("Its sheets are: {sheets}.", sheets=format_names(pages, 20))
        raise InputError(
            tr('input.sheets.{table}: it has no sheet "{sheet}".{hint}', table=schema.name, sheet=name, hint=hint), file
        )
    return pages[matches[0]]


def _choice(best: Page, rivals: Sequence[Page], schema: Schema) -> str:
    def described(page: Page) -> str:
        lacking = page.header.lacks(schema)
        name = quoted(page.name)
        return tr("{sheet} (but for {columns})", sheet=name, columns=", ".join(lacking)) if lacking else name

    every = ", ".join(quoted(page.name) for page in (best, *rivals))
    return tr(
        "the sheets {sheets} all have the columns of the {table} table. Choose with --set "
        "input.sheets.{table}={sheet}, or list those to read in case.toml:\n    [input.sheets]\n    {table} = "
        "[{every}]",
        sheets=format_names(map(described, (best, *rivals)), 20),
        table=schema.name,
        sheet=quoted(best.name),
        every=every,
    )


def _has_rows(page: Page) -> bool:
    return any(any(map(text_of, row)) for row in page.rows[page.first :])


def _is_whole(page: Page, schema: Schema) -> bool:
    return all(column.name in page.header.positions for column in schema.columns if column.required)


def _is_called(page: Page, schema: Schema) -> bool:
    return is_called(split_module(page.name, [schema.module])[1], schema.name)


def _has_most(page: Page, best: Page, schema: Schema) -> bool:
    """Whether it has over half of the columns that the table needs, or of those that the best sheet has."""
    found = page.header.positions.keys()
    required = {column.name for column in schema.columns if column.required}
    if len(found) < min(2, len(best.header.positions)):
        return False
    return any(len(found & names) > len(names) / 2 for names in (required, {*best.header.positions}))


def _other_table(page: Page, schema: Schema) -> str:
    """The table that a sheet plainly is, by its name or by its headers, if that is not this one."""
    from simulator.plugins.engine import ENGINE
    from simulator.plugins.module import installed_modules

    if _is_called(page, schema):
        return ""
    top = [[*map(text_of, row)] for row in page.rows[max(page.place - 1, 0) : page.first + 1]]
    commands = [command for module in (ENGINE, *installed_modules().values()) for command in module.commands]
    understood: dict[str, int] = {}  # by table, how many headers it knows, where it has all that it needs
    for other in {id(each): each for command in commands for each in command.tables}.values():
        if (header := find_header(top, other)[1]).fits(other):
            understood[other.name] = max(len(header.positions), understood.get(other.name, 0))
    own = max(len(page.header.positions), understood.pop(schema.name, 0))
    named = [name for name in understood if mentions(page.name, name)]
    if mentions(page.name, schema.name):
        return next((name for name in named if understood[name] > own), "")
    named = [name for name in named if understood[name] >= own - 1]
    return max(named or [name for name in understood if understood[name] > own], key=understood.__getitem__, default="")


def _as_unlike(page: Page, best: Page, schema: Schema, is_ours: bool) -> Note:
    """A sheet with too few of the headers. It may still go on with the table, under other headers or none."""
    if not is_ours and _has_like_rows(page, best, schema) and not _other_table(page, schema):
        reason = tr("its rows look like those of sheet {sheet}, but it lacks the headers", sheet=best.name)
        warning = tr(
            "sheet {sheet} is left out: {reason}. Give it the same header, or set input.sheets.{table}.",
            sheet=page.name,
            reason=reason,
            table=schema.name,
        )
        return Note("sheet", page.name, reason, warning, left_out=True)
    reason = tr("it has too few of the columns") if page.rows else tr("it has no cells")
    return Note("sheet", page.name, reason, left_out=True)


def _has_like_rows(page: Page, best: Page, schema: Schema) -> bool:
    """Whether a row has cells enough for the table, a number, and names or dates that the best sheet has too."""
    columns = [column for column in schema.columns if column.name in best.header.positions]
    places = [best.header.positions[column.name] for column in columns if column.kind not in NUMERIC]
    rows = best.rows[best.first : best.first + MAX_ROWS_COMPARED]
    names = {text_of(row[place]) for row in rows for place in places if place < len(row)}
    for row in page.rows[:MAX_ROWS_COMPARED]:
        cells = [text for cell in row if (text := text_of(cell))]
        is_wide = len(cells) >= max(MIN_CELLS_COMPARED, sum(column.required for column in columns))
        if is_wide and sum(cell in names for cell in cells) >= len(places) / 2 and any(map(looks_numeric, cells)):
            return True
    return False


def _as_other_table(page: Page, other: str, schema: Schema) -> Note:
    """A warning only where nothing but its headers tell, and it could be read as this table too."""
    reason, warning = tr("it looks like the {table} table", table=other), ""
    if page.header.fits(schema) and not mentions(page.name, other):
        warning = tr(
            "sheet {sheet} is left out, because {reason}. Choose sheets with input.sheets.{table}.",
            sheet=page.name,
            reason=reason,
            table=schema.name,
        )
    return Note("sheet", page.name, reason, warning, left_out=True)
