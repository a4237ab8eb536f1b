"""What a result holds. Its schema gives the help and the reference, and the tests hold every result to it.

This file imports no numeric library, because `porteo --help` loads the schemas.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from simulator.base.language import tr


@dataclass(frozen=True)
class ResultColumn:
    name: str
    doc: str  # its meaning, unit and sign
    optional: bool = False

    @property
    def label(self) -> str:
        return f"[{self.name}]" if self.optional else self.name


@dataclass(frozen=True)
class ResultTable:
    name: str
    doc: str
    columns: tuple[ResultColumn, ...]
    when: str = ""  # the condition for it to be there, if there is one

    @property
    def description(self) -> str:
        return tr("{doc} Only {when}.", doc=tr(self.doc), when=tr(self.when)) if self.when else tr(self.doc)


@dataclass(frozen=True, eq=False)
class ResultSchema:
    """The tables of a result, and its parts. A part may be absent, and has any one of the schemas listed for it."""

    title: str
    tables: tuple[ResultTable, ...]
    parts: Mapping[str, tuple[ResultSchema, ...]] = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class Glossary:
    """The meanings of the columns that several tables share."""

    meanings: Mapping[str, str]

    def plus(self, **meanings: str) -> Glossary:
        return Glossary({**self.meanings, **meanings})

    def table(self, name: str, doc: str, columns: str, /, when: str = "", **meanings: str) -> ResultTable:
        """`columns` is like `date node [price]`, with optional ones in brackets. `meanings` win over the glossary."""
        docs = {**self.meanings, **meanings}
        labels = {label.strip("[]"): label for label in columns.split()}
        own = (ResultColumn(column, docs[column], column != label) for column, label in labels.items())
        return ResultTable(name, doc, tuple(own), when)
