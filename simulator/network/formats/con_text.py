"""The text of a PSS/E contingency (`.con`) file, split into contingencies and their statements.

powerio's reader gives no line for a statement and reads no bus names, so it is not used.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from simulator.base.errors import InputError, Problem
from simulator.base.language import tr
from simulator.network.formats.checks import Record

WORD = re.compile(r"""'(.*?)'(?=[\s,/]|$)|"(.*?)"(?=[\s,/]|$)|(/|@!|!)|([^\s,/]+)""")
BLOCK_COMMENT = re.compile(r"/\*(?:(?!\n\s*(?:END|CONTINGENCY)\b|/\*).)*?\*/", re.DOTALL | re.IGNORECASE)
OPTIONS = ("BUSNUMBERS", "BUSNAMES", "BRANCHNAMES", "ECHO")


@dataclass(frozen=True)
class Contingency:
    name: str
    line: int
    statements: list[Record] = field(default_factory=list)


def split_con(text: str, file: str) -> tuple[list[Contingency], list[Record]]:
    """The contingencies, and the statements outside them. Of a nested block, only the first line is kept."""
    contingencies: list[Contingency] = []
    others: list[Record] = []
    statements, is_open = _statements(text), False
    for statement in statements:
        first, *rest = (word.upper() for word in statement.values)
        if first == "CONTINGENCY":
            if is_open:
                break
            name = " ".join(statement.values[1:]) or f"line {statement.line}"  # not a message
            contingencies.append(Contingency(name, statement.line))
            is_open = True
        elif first == "END":
            is_open = False
        elif first not in OPTIONS:
            (contingencies[-1].statements if is_open else others).append(statement)
            if first in ("SKIP", "DEFAULT") or [first, *rest][-1] == "DISPATCH":
                _skip_block(statement, statements, file)
    if is_open:
        message = tr(
            'contingency "{name}" has no END. Add it, or copy the file again if it is cut short.',
            name=contingencies[-1].name,
        )
        raise InputError([Problem(message, file, contingencies[-1].line)])
    return contingencies, others


def _statements(text: str) -> Iterator[Record]:
    text = BLOCK_COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    for number, line in enumerate(text.split("\n"), start=1):
        words = []
        for found in WORD.finditer(line):
            if found[3]:
                break
            words.append((found[1] or found[2] or found[4] or "").strip())
        if words and words[0].upper() != "COM" and not words[0].startswith("#"):
            yield Record(number, words)


def _skip_block(opening: Record, statements: Iterator[Record], file: str) -> None:
    first_words = (statement.values[0].upper() for statement in statements)
    if next((word for word in first_words if word in ("END", "CONTINGENCY")), None) != "END":
        raise InputError([Problem(tr("the block that begins here has no END. Add it."), file, opening.line)])
