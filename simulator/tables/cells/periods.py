"""Seasons and blocks as people type them: `B6`, `1 a 6`, `5 y 6`, `Todos`, `T1`, `Ene-Mar`, `Anual`."""

from __future__ import annotations

import re
from functools import lru_cache

import numpy as np

from simulator.base.language import tr, tr_later
from simulator.base.names import fold
from simulator.clock.date_text import MONTHS
from simulator.schemas.table import Column
from simulator.tables.cells.faults import Faults
from simulator.tables.cells.numbers import looks_numeric
from simulator.tables.cells.values import Cells, Coded, text_of

COUNTS = {"season": 4, "block": 6}
_EVERY = r"(?:tod[oa]s?|all)(?: las| los)?(?: temporadas| trimestres| seasons| bloques| horas| blocks| hours)?"
_ALL = {  # not a message
    "season": rf"{_EVERY}|anual|annual|todo el ano|ano completo|all year",
    "block": rf"{_EVERY}|todo el dia|all day|24 ?(?:h|hrs?|horas|hours|x ?7)|7 ?x ?24",
}
_NOUNS = {
    "season": r"temporadas?|trimestres?|trim|temp|seasons?|quarters?|[tqs]",
    "block": r"bloques?(?: horarios?)?|blocks?|bh?",
}
_ORDINALS = (  # not a message
    "i primer primero primera",
    "ii segundo segunda",
    "iii tercer tercero tercera",
    "iv cuarto cuarta",
    "v",
    "vi",
)
_NUMBERS = {
    word: number for number, words in enumerate(_ORDINALS, 1) for word in (str(number), f"0{number}", *words.split())
}
_NOT_A_PERIOD = {
    "season": tr_later('"{}" is not a season. Write it as 1, T1, Ene-Mar, 1 y 2, or Anual.'),
    "block": tr_later('"{}" is not a block. Write it as 6, B6, 5 y 6, 1 a 3, or Todos.'),
}
_NOT_ONE_PERIOD = {
    "season": tr_later('"{}" is not one season. Give one.'),
    "block": tr_later('"{}" is not one block. Give one.'),
}


@lru_cache(maxsize=1024)
def periods_in(text: str, name: str) -> tuple[int, ...]:
    """The seasons or the blocks that a cell names, in order; none if it cannot be read."""
    text = fold(text[:100]).rstrip(".")
    if re.fullmatch(_ALL[name], text):
        return tuple(range(1, COUNTS[name] + 1))
    text = re.sub(r"(?<=\d)(?:er|ro|do|to|st|nd|rd|th|[oa°])(?= [a-z]|$)", "", text)
    text = re.sub(rf"(?<![a-z])(?:{_NOUNS[name]}|del?)(?![a-z])\.?", " ", text)
    found: set[int] = set()
    for part in re.split(r"[,;+&]|\b(?:y|and)\b", text):
        ends = [end.strip(" .") for end in re.split(r"[-\u2013]|\b(?:al?|to)\b", part)]
        if not (span := _span(ends, name)):
            return ()
        found.update(span)
    return tuple(sorted(found))


def read_periods(column: Column, faults: Faults) -> tuple[Cells, Coded | None]:
    """The column with a plain number for each cell, blank for all; and, if any cell names several, what each names."""
    cells = faults.body.cells[column.name]
    if not isinstance(cells, Coded):
        return cells, None
    typed = cells.values if isinstance(cells.values, list) else cells.values.to_pylist()
    plain, wrong = list(typed), np.zeros(len(typed), bool)
    several: list[tuple[int, ...]] = [()] * len(typed)
    for code, value in enumerate(typed):
        text = text_of(value)
        is_list = isinstance(value, str) and re.fullmatch(r"[1-6](?:, ?[1-6])+", text)
        if not text or (looks_numeric(text) and not is_list):
            continue
        periods = periods_in(text, column.name)
        wrong[code] = not periods or (len(periods) > 1 and not column.may_list)
        plain[code] = "" if wrong[code] or len(periods) == COUNTS[column.name] else str(periods[0])
        several[code] = periods if plain[code] and len(periods) > 1 else ()
    faults.add(
        column.name, wrong[cells.codes], tr((_NOT_A_PERIOD if column.may_list else _NOT_ONE_PERIOD)[column.name])
    )
    return Coded(cells.codes, plain), Coded(cells.codes, several) if any(several) else None


def _span(ends: list[str], name: str) -> range | list[int]:
    if len(ends) <= 2 and all(1 <= _NUMBERS.get(end, 0) <= COUNTS[name] for end in ends):
        return range(_NUMBERS[ends[0]], _NUMBERS[ends[-1]] + 1)
    if name == "season" and len(ends) == 2 and all(end in MONTHS for end in ends):
        first, last = (MONTHS[end] for end in ends)
        if first % 3 == 1 and last % 3 == 0:  # whole quarters, which may run through December
            return [(first // 3 + step) % 4 + 1 for step in range(((last - first) % 12 + 1) // 3)]
    return []
