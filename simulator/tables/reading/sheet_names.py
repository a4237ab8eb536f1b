"""What the name of a sheet or a file says about the table in it, in English or in Spanish."""

from __future__ import annotations

from collections.abc import Collection

from simulator.base.language import TABLE, spanish_names
from simulator.tables.reading.units import words_of


def is_called(name: str, table: str) -> bool:
    """Whether the name is the table's, and nothing more."""
    return _plain(name) in map(_plain, names_of(table))


def mentions(name: str, table: str) -> bool:
    """Whether the name has the table's among its words, as `DFT 2027` has."""
    return any(f" {_plain(each)} " in f" {_plain(name)} " for each in names_of(table))


def split_module(name: str, modules: Collection[str]) -> tuple[str, str]:
    """The module that a name starts with, as in `mer bids`, and the rest of it in plain words."""
    first, _, rest = _plain(name).partition(" ")
    module = next((each for each in modules if is_called(first, each)), "")
    return (module, rest) if module and rest else ("", _plain(name))


def names_of(table: str) -> list[str]:
    return [table, *spanish_names(TABLE, table)]


def _plain(text: str) -> str:
    return " ".join(words_of(text.replace("_", " ")))
