"""A table as it lies in a file or a DataFrame, before its cells are understood."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from simulator.schemas.table import Column
from simulator.tables.cells.values import Body, Note
from simulator.tables.currencies import Stated
from simulator.tables.reading.headers import Header


@dataclass(frozen=True)
class Sheet:
    """Only the top has been read; `load` reads the rest of some columns that the header has."""

    file: str
    header: Header
    load: Callable[[Sequence[Column]], Body]
    header_line: int | None = None
    titles: list[str] = field(default_factory=list)  # the rows above the header
    point_is_usual: bool = True  # whether 1.234 is a decimal when nothing says otherwise
    parts: Sequence[Callable[[Sequence[Column]], Body]] = ()  # in place of `load`, each reads a run of the rows
    notes: Sequence[Note] = ()  # on the file and its sheets

    @property
    def names(self) -> list[str]:
        """The names of the workbook's sheets that are read."""
        return [note.name for note in self.notes if note.item == "sheet" and not note.left_out]

    @property
    def currencies(self) -> tuple[Stated, ...]:
        return tuple(
            Stated(code, text, self.file, self.header_line, column) for column, code, text in self.header.currencies
        )
