"""One spelling for each name, within a table and across the tables of a case."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulator.errors import some, warn
from simulator.tables.names import name_key, spellings

Columns = Iterable[tuple[Sequence[str], NDArray[np.integer[Any]]]]  # each as its names, and their codes by row


class Spellings:
    """The names that a case has read, by family. The first table to have a name settles how it is spelt."""

    def __init__(self) -> None:
        self._learnt: dict[str, dict[str, Sequence[str]]] = {}  # by family and table, in the order of reading

    def without(self, tables: Collection[str]) -> Spellings:
        copy = Spellings()
        for family, learnt in self._learnt.items():
            copy._learnt[family] = {table: names for table, names in learnt.items() if table not in tables}
        return copy

    def learn(self, family: str, table: str, names: Iterable[str]) -> None:
        self._learnt.setdefault(family, {})[table] = list(names)

    def spelt(self, family: str, name: str) -> str:
        """As the tables read so far have it, or else unchanged."""
        return self.changes(family, "", [name]).get(name, name)

    def changes(self, family: str, table: str, names: Sequence[str], columns: Columns = ()) -> dict[str, str]:
        """The names of a table that take another spelling: that of other tables, or else the most used in `columns`."""
        others = [name for other, own in self._learnt.get(family, {}).items() if other != table for name in own]
        distinct = {*names, *others}
        if len(set(map(name_key, distinct))) == len(distinct):
            return {}
        settled, counts = spellings(others), _uses(columns)
        changes: dict[str, str] = {}
        for key, own in spellings(names).items():
            if len(earlier := settled.get(key, [])) < 2:  # a network file may have two nodes that are spelt alike
                proper = earlier[0] if earlier else min(own, key=lambda name: _rank(name, counts[name]))
                changes |= {name: proper for name in own if name != proper}
        return changes


def warn_of_changes(changes: Mapping[str, str], file: str) -> None:
    if changes:
        read = some((f'"{name}" as "{proper}"' for name, proper in sorted(changes.items())), 5)
        warn(f"{file}: names that differ only by accents, case, spaces or a final dot are one name. Read {read}.")


def _uses(columns: Columns) -> Counter[str]:
    counts: Counter[str] = Counter()
    for names, codes in columns:
        counts.update(dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True)))
    return counts


def _rank(name: str, uses: int) -> tuple[int, int, bool, bool, str]:
    """Of spellings used equally often, the one typed with most care."""
    accents = len(unicodedata.normalize("NFD", name)) - len(name)
    return -uses, -accents, name != " ".join(name.split()), name.isupper() or name.islower(), name
