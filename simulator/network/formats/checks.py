"""Checks on the records of a text network file, which name the line and the field of each fault."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from simulator.base.errors import MAX_PROBLEMS_PER_CHECK, Findings, Problem
from simulator.base.language import tr

LARGEST = 2**53  # past this a float no longer holds every whole number


class Record(NamedTuple):
    line: int
    values: list[str]


def number_of(text: str) -> float:
    """The number that a field holds, or NaN."""
    try:
        return float(text) if text.isascii() and "_" not in text else math.nan
    except ValueError:
        return math.nan


def check_numbers(
    findings: Findings,
    file: str,
    records: list[Record],
    fields: dict[int, str],
    least: float = -math.inf,
    finite: bool = True,
) -> None:
    """Each of these fields, where a record gives it, must be a number of at least `least`."""

    def problems() -> Iterator[Problem]:
        for position, name in fields.items():
            for text, line in _distinct(records, position):
                value = number_of(text)
                if math.isnan(value) or (finite and abs(value) >= LARGEST):
                    yield Problem(
                        tr('"{text}" is not a plain number. Write its value in digits.', text=text), file, line, name
                    )
                elif value < least:
                    message = (
                        tr("{value} must be above 0.", value=text)
                        if least
                        else tr("{value} must be 0 or more.", value=text)
                    )
                    yield Problem(message, file, line, name)

    findings.problems += islice(problems(), MAX_PROBLEMS_PER_CHECK)


def check_buses(
    findings: Findings, file: str, records: list[Record], number: tuple[int, str], kind: tuple[int, str]
) -> set[float]:
    """Check the number and type of each bus, given as position and name, and return the numbers."""
    lines: dict[float, int] = {}
    problems = [] if records else [Problem(tr("the file has no buses."), file)]
    for line, values in records:
        text = values[number[0]]
        bus = number_of(text)
        if not (0 <= bus < LARGEST and bus.is_integer()):
            problems.append(
                Problem(tr('"{text}" is not a bus number. Use a whole number.', text=text), file, line, number[1])
            )
        elif bus in lines:
            problems.append(
                Problem(
                    tr("bus {bus} is already on line {line}. Keep one.", bus=text, line=lines[bus]),
                    file,
                    line,
                    number[1],
                )
            )
        lines.setdefault(bus, line)
    for text, line in _distinct(records, kind[0]):
        if number_of(text) not in (1, 2, 3, 4):
            problems.append(
                Problem(tr('"{text}" is not a bus type. Use 1, 2, 3 or 4.', text=text), file, line, kind[1])
            )
    findings.problems += problems[:MAX_PROBLEMS_PER_CHECK]
    return set(lines)


def check_ends(findings: Findings, file: str, records: list[Record], fields: dict[int, str], buses: set[float]) -> None:
    """Each of these fields must name a bus."""
    problems = (
        Problem(
            tr("there is no bus {bus}. Add the bus or correct the number.", bus=text or tr("(blank)")), file, line, name
        )
        for position, name in fields.items()
        for line, values in records
        if number_of(text := values[position] if position < len(values) else "") not in buses
    )
    findings.problems += islice(problems, MAX_PROBLEMS_PER_CHECK)


def _distinct(records: list[Record], position: int) -> list[tuple[str, int]]:
    """Each text found in a field, with the first line that has it."""
    lines = {values[position]: line for line, values in reversed(records) if position < len(values)}
    return [(text, line) for text, line in lines.items() if text]
