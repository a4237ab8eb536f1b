"""What each command does: build the case, call one function, write the result and print its summary."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from simulator.case import Case
from simulator.checking import check_case, with_other_problems
from simulator.cli.console import say, say_warnings
from simulator.cli.flags import flag_value
from simulator.configuration import parse_assignment
from simulator.errors import InputError, NoSolutionError, PorteoWarning, warn
from simulator.examples import find_example, run_examples, write_example
from simulator.plugin import Command, load
from simulator.result import Format, Result
from simulator.sweeps import KEPT_IN
from simulator.tables.writing.writer import check_destination


def run_command(
    command: Command,
    folder: Path | None,
    tables: Mapping[str, Path],
    assignments: list[str],
    shorthands: Mapping[str, list[str]],
    jobs: int,
    out: Path,
    format: Format,
) -> None:
    with _heard() as heard:
        settings = dict(map(parse_assignment, assignments))
        settings |= {name: flag_value(name, texts) for name, texts in shorthands.items()}
        case = Case(folder, settings=settings, jobs=jobs, keep=out / KEPT_IN, **tables)
        check_destination(out)
        with with_other_problems(case, command):
            result = load(command.run)(case)
        for name, path in tables.items():
            if path.expanduser() not in case.files_read.values():
                warn(f"--{name.replace('_', '-')} {path} is not read: with these tables and settings it plays no part.")
    _publish(result, heard, case, out, format, report=command.report)


def run_demo(name: str | None, assignments: list[str], jobs: int, out: Path, format: Format) -> None:
    with _heard() as heard:
        check_destination(out)
        result, case = run_examples(name, dict(map(parse_assignment, assignments)), jobs)
    _publish(result, heard, case, out, format)


def write_template(name: str, folder: Path) -> None:
    example = find_example(name)
    write_example(example, folder)
    say([f"Wrote the illustrative case {example.name} to {folder}. Edit it, then: porteo {example.command} {folder}"])


def check_folder(folder: Path, assignments: list[str]) -> None:
    with _heard() as heard:
        usable = check_case(Case(folder, settings=dict(map(parse_assignment, assignments))))
    if not usable:
        raise InputError("it lacks the tables of any command. `porteo new mexico DIR` writes an example.", str(folder))
    say([f"{folder} is valid for: {', '.join(usable)}."])
    say_warnings(heard)


@contextmanager
def _heard() -> Iterator[list[str]]:
    """The warnings that readers give within the block."""
    heard: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PorteoWarning)
        try:
            yield heard
        except (InputError, NoSolutionError):
            say_warnings(_messages(caught))  # one of them may be the cause
            raise
    heard += _messages(caught)


def _messages(caught: list[warnings.WarningMessage]) -> list[str]:
    return list(dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, PorteoWarning)))


def _publish(result: Result, heard: list[str], case: Case, out: Path, format: Format, report: bool = True) -> None:
    result = replace(result, warnings=(*heard, *result.warnings))
    page = result.write(out, format, case=case, report=report)
    say(result.summary)
    say_warnings(result.all_warnings())
    say(["", f"Results are in {out}", *([f"Open the report: {page}"] if page else [])])
