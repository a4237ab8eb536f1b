"""Columns of text: ids, names from a known set, choices, and yes or no."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from simulator.base.errors import one_of, suggestion
from simulator.base.language import tr
from simulator.base.names import name_key, spellings, squeeze
from simulator.schemas.table import FLAGS, Column, Kind, Known
from simulator.tables.cells.faults import Faults
from simulator.tables.cells.values import Coded, Unreadable, text_of
from simulator.tables.spellings import Spellings

MAX_SUGGESTIONS = 20  # for one column: each compares with every known name
_ERROR = re.compile(r"#(?:N/[AD]|[¡¿]?(?:REF|VALUE|VALOR|DIV/0|NUM|NULL|NULO|NAME|NOMBRE|SPILL)[!?])")


def read_words(column: Column, cells: Coded, faults: Faults, known: Known | None) -> Coded:
    """The column in its proper spellings."""
    values = [_composed(text_of(cell)) for cell in cells.values]
    errors = [_is_error(cell, text) for cell, text in zip(cells.values, values, strict=True)]
    if any(errors):
        faults.add(column.name, np.array(errors)[cells.codes], tr("{} is a spreadsheet's error. Correct its formula."))
    if choices := FLAGS if column.kind is Kind.FLAG else column.choices:
        proper, reason = _choices(values, choices)
    elif known is not None:
        proper, reason = _names(values, known)
    else:
        return Coded(cells.codes, values)
    if None in proper:
        wrong = np.array([name is None for name in proper])[cells.codes]
        faults.add(
            column.name,
            wrong,
            lambda row: reason(values[cells.codes[row]]).replace("{}", faults.typed(column.name, row), 1),
        )
    return Coded(cells.codes, [name or "" for name in proper])


def spell_alike(columns: dict[str, Coded], family: str, table: str, names: Spellings) -> dict[str, str]:
    """Give the columns of one family a single spelling of each name, in place. Returns what was changed."""
    typed = [name for cells in columns.values() for name in cells.values if name]
    changes = names.changes(family, table, typed, [(cells.values, cells.codes) for cells in columns.values()])
    for name, cells in columns.items() if changes else ():
        columns[name] = Coded(cells.codes, [changes.get(value, value) for value in cells.values])
    return changes


def choice_key(text: str) -> str:
    return re.sub(r"(?<=\w)[-_]", "", squeeze(text))


def _composed(text: str) -> str:
    """One form for text that looks the same: an accent joined to its letter, and ordinary spaces."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def _is_error(cell: object, text: str) -> bool:
    return isinstance(cell, Unreadable) or (text.startswith("#") and bool(_ERROR.fullmatch(text)))


def _choices(
    values: list[str], choices: Mapping[str, tuple[str, ...]]
) -> tuple[list[str | None], Callable[[str], str]]:
    proper = {choice_key(spelling): choice for choice, others in choices.items() for spelling in (*others, choice)}
    return [value and proper.get(choice_key(value)) for value in values], lambda _: tr(
        '"{{}}" is not one of: {choices}.', choices=", ".join(choices)
    )


def _names(values: list[str], known: Known) -> tuple[list[str | None], Callable[[str], str]]:
    names = {"", *known.names}
    groups = {} if names.issuperset(values) else spellings(sorted(names - {""}))

    def proper(value: str) -> str | None:
        if value in names:
            return value
        matches = groups.get(name_key(value), [])
        return matches[0] if len(matches) == 1 else None

    @cache
    def reason(value: str) -> str:
        if matches := groups.get(name_key(value)):
            return tr('"{{}}" could be {names}. Spell it exactly.', names=one_of(matches))
        hint = suggestion(value[:100], sorted(names)) if reason.cache_info().currsize < MAX_SUGGESTIONS else ""
        return tr('"{{}}" is not {noun}.{hint}', noun=known.noun, hint=hint)

    return [proper(value) for value in values], reason
