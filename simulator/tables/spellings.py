"""One spelling for each name, within a table and across the tables of a case."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulator.base.errors import format_names, warn
from simulator.base.language import tr
from simulator.base.names import name_key, spellings

Columns = Iterable[tuple[Sequence[str], NDArray[np.integer[Any]]]]  # each as its names, and their codes by row


class Spellings:
    """The names that a case has read, by family. The first table to have a name settles how it is spelt.

    No table settles a name that is `fixed`, which gives by family each such name and its other names.
    """

    def __init__(self, fixed: Mapping[str, Mapping[str, Sequence[str]]] | None = None) -> None:
        self._fixed = fixed or {}
        self._learnt: dict[str, dict[str, Sequence[str]]] = {}  # by family and table, in the order of reading

    def without(self, tables: Collection[str]) -> Spellings:
        copy = Spellings(self._fixed)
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
        changes = self._to_settled(family, table, names, columns)
        if own := self._fixed.get(family):
            fixed = {name_key(each): name for name, others in own.items() for each in (name, *others)}
            changes |= {name: fixed[key] for name in set(names) if (key := name_key(name)) in fixed}
        return {name: proper for name, proper in changes.items() if name != proper}

    def _to_settled(self, family: str, table: str, names: Sequence[str], columns: Columns) -> dict[str, str]:
        others = [name for other, own in self._learnt.get(family, {}).items() if other != table for name in own]
        distinct = {*names, *others}
        if len(set(map(name_key, distinct))) == len(distinct):
            return {}
        settled, counts = spellings(others), _uses(columns)
        changes: dict[str, str] = {}
        for key, own in spellings(names).items():
            if len(earlier := settled.get(key, [])) < 2:  # a network file may have two nodes that are spelt alike
                proper = earlier[0] if earlier else min(own, key=lambda name: _rank(name, counts[name]))
                changes |= dict.fromkeys(own, proper)
        return changes


def warn_of_changes(changes: Mapping[str, str], file: str) -> None:
    for alike, reason in (
        (True, tr("names that differ only by accents, case, spaces or a final dot are one name")),
        (False, tr("an account of the market has another name here")),
    ):
        if own := sorted(pair for pair in changes.items() if (name_key(pair[0]) == name_key(pair[1])) is alike):
            read = format_names((tr('"{name}" as "{proper}"', name=name, proper=proper) for name, proper in own), 5)
            warn(tr("{file}: {reason}. Read {read}.", file=file, reason=reason, read=read))


def _uses(columns: Columns) -> Counter[str]:
    counts: Counter[str] = Counter()
    for names, codes in columns:
        counts.update(dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True)))
    return counts


def _rank(name: str, uses: int) -> tuple[int, int, bool, bool, str]:
    """Of spellings used equally often, the one typed with most care."""
    accents = len(unicodedata.normalize("NFD", name)) - len(name)
    return -uses, -accents, name != " ".join(name.split()), name.isupper() or name.islower(), name
