"""Files that are parsed once for all the cases of one study or sweep.

While a file is parsed, each question that the reader asks of the case is kept with its answer. Another case gets the
same result only if it gives the same answers, as it does when only its bids differ.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from simulator.base.errors import noting_warnings, warn
from simulator.base.receipt import Entry, add_entries, recording

T = TypeVar("T")
Question = tuple[str, Any]  # what was asked for, such as a section of settings or a table, and which one


@dataclass(frozen=True)
class Parsed:
    value: Any
    answers: list[tuple[Question, Any]]
    entries: list[Entry]
    warnings: list[str]


_store: ContextVar[dict[str, Parsed] | None] = ContextVar("store", default=None)
_asked: ContextVar[list[Question] | None] = ContextVar("asked", default=None)


@contextmanager
def sharing(store: dict[str, Parsed]) -> Iterator[None]:
    """Keep what is parsed within the block in `store`, unless an outer block already has a store."""
    outer = _store.get()
    token = _store.set(store if outer is None else outer)
    try:
        yield
    finally:
        _store.reset(token)


def note_question(kind: str, subject: Any = None) -> None:
    if (asked := _asked.get()) is not None and (kind, subject) not in asked:
        asked.append((kind, subject))


def parse_once(name: str, parse: Callable[[], T], answerers: Mapping[str, Callable[[Any], Any]]) -> T:
    """The result of `parse`. Only the latest result of each name is kept, which bounds the memory."""
    if (store := _store.get()) is None:
        return parse()
    kept = store.get(name)
    if kept and all(answerers[kind](subject) == answer for (kind, subject), answer in kept.answers):
        for text in kept.warnings:
            warn(text)
        add_entries(kept.entries)
        return cast(T, kept.value)
    store.pop(name, None)
    del kept  # free its memory before the next is read
    asked: list[Question] = []
    entries: list[Entry] = []
    warnings: list[str] = []
    token = _asked.set(asked)
    try:
        with recording(entries), noting_warnings(warnings):
            value = parse()
    finally:
        _asked.reset(token)
        add_entries(entries)
    if all(kind in answerers for kind, _ in asked):
        answers = [((kind, subject), answerers[kind](subject)) for kind, subject in asked]
        store[name] = Parsed(value, answers, entries, warnings)
    return value
