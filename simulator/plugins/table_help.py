"""The tables that a command reads and writes, as text for `--help` and for `help(function)`."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from simulator.base.errors import one_of
from simulator.base.language import speaking, tr
from simulator.plugins.module import Command
from simulator.schemas.engine_results import RECEIPT
from simulator.schemas.result import ResultSchema
from simulator.schemas.table import Schema

F = TypeVar("F", bound=Callable[..., Any])
DOCSTRING_WIDTH, TERMINAL_WIDTH = 110, 76
READS = "Reads these tables, each an argument of `Case`. A column in brackets is optional."  # not a message
RETURNS = "Returns a `Result` with these tables. One that does not apply is None."  # not a message


def lists_tables(command: Command) -> Callable[[F], F]:
    """Decorate the function of a command, so that its docstring ends with the tables that it reads and returns."""

    def decorate(function: F) -> F:
        sections = [inspect.cleandoc(function.__doc__ or "")]
        if command.tables:
            sections.append("\n".join([READS, *(line for schema in command.tables for line in _input(schema))]))
        if command.writes:
            with speaking("en"):  # whatever the language of the call that first imports the function
                sections.append("\n".join([RETURNS, *_results(command.writes, DOCSTRING_WIDTH, meanings=True)]))
        function.__doc__ = "\n\n".join(sections)
        return function

    return decorate


def writes_help(command: Command) -> str | None:
    """The end of a command's `--help`. The mark at its start keeps the lines as they are."""
    if command.writes is None:
        return None
    lines = ["\b", tr("Writes:"), *_results(command.writes, TERMINAL_WIDTH, meanings=False)]
    return "\n".join([*lines, "", tr("docs/results.md has the meaning, unit and sign of each column.")])


def _input(schema: Schema) -> Iterator[str]:
    labels = (each.name if schema.requires(each) else f"[{each.name}]" for each in schema.columns)
    yield from _wrapped(f"{schema.name}: {schema.doc}", DOCSTRING_WIDTH, 2)
    yield from _wrapped(", ".join(labels), DOCSTRING_WIDTH, 6)


def _results(schema: ResultSchema, width: int, *, meanings: bool) -> Iterator[str]:
    for table in schema.tables:
        yield from _wrapped(f"{table.name}: {table.description}", width, 2)
        if meanings:
            yield from (line for each in table.columns for line in _wrapped(f"{each.label}: {each.doc}", width, 6))
        else:
            yield from _wrapped(", ".join(each.label for each in table.columns), width, 6)
    yield from _wrapped(f"{RECEIPT.name}: {RECEIPT.description}", width, 2)
    for name, choices in schema.parts.items():
        label, titles = f'parts["{name}"]' if meanings else f"{name}/", one_of(f"`{each.title}`" for each in choices)
        yield from _wrapped(
            tr("{part}: Where it applies, the tables of {titles}.", part=label, titles=titles), width, 2
        )
    yield from _wrapped(tr(schema.note), width, 2)


def _wrapped(text: str, width: int, indent: int) -> list[str]:
    return textwrap.wrap(text, width, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2))
