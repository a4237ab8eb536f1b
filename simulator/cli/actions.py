"""What each command does: build the case, call one function, write the result and print its summary."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from pathlib import Path

from simulator.base.errors import InputError, NoSolutionError, PorteoWarning, noting_warnings, warn
from simulator.base.language import switch_language, tr
from simulator.base.receipt import describe_receipt
from simulator.case import Case, reads_case
from simulator.case.calls import language_of
from simulator.case.result import Format, Result
from simulator.cli.console import say, say_warnings
from simulator.cli.flags import flag_value
from simulator.config.reading import parse_assignment
from simulator.jobs.checking import check_case, with_other_problems
from simulator.jobs.examples import find_example, run_examples, write_example, write_example_book
from simulator.jobs.sweeps import KEPT_IN
from simulator.plugins.module import Command, load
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
    function = load(command.run)
    of_flags: list[str] = []

    @reads_case
    @wraps(function)
    def run(case: Case) -> Result:
        for text in of_flags:
            warn(text)
        with with_other_problems(case, command):
            return function(case)

    with _printing_warnings_on_error() as others:
        settings = dict(map(parse_assignment, assignments))
        with noting_warnings(of_flags):
            settings |= {name: flag_value(name, texts) for name, texts in shorthands.items()}
        case = Case(folder, settings=settings, jobs=jobs, keep=out / KEPT_IN, **tables)
        switch_language(language_of(case))
        check_destination(out, [*tables.values(), *case.context.setup.paths.values(), *filter(None, [folder])])
        result = run(case)
    _publish(result, others, out, format, report=command.report)


def run_demo(name: str | None, assignments: list[str], jobs: int, out: Path, format: Format) -> None:
    with _printing_warnings_on_error() as others:
        check_destination(out)
        result = run_examples(name, dict(map(parse_assignment, assignments)), jobs)
    _publish(result, others, out, format)


def write_template(name: str, target: Path, as_workbook: bool) -> None:
    example = find_example(name)
    if as_workbook or target.suffix.lower() == ".xlsx":
        target = write_example_book(example, target)
    else:
        write_example(example, target)
    message = tr(
        "Wrote the illustrative case {name} to {target}. Edit it, then: porteo {command} {target}",
        name=example.name,
        target=target,
        command=example.command,
    )
    say([message])


def check_folder(folder: Path, assignments: list[str]) -> None:
    with _printing_warnings_on_error() as others:
        case = Case(folder, settings=dict(map(parse_assignment, assignments)))
        switch_language(language_of(case))
        result = check_case(case)
    say([*result.summary, "", *describe_receipt(result.receipt)])
    say_warnings(others)


@contextmanager
def _printing_warnings_on_error() -> Iterator[list[str]]:
    """Gives the warnings of the block, with any that a plug-in raised through Python's `warnings` alone."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PorteoWarning)
        try:
            yield messages
        except (InputError, NoSolutionError) as error:
            say_warnings([text for text in _messages(caught) if text not in str(error)])  # one may be the cause
            raise
    messages += _messages(caught)


def _messages(caught: list[warnings.WarningMessage]) -> list[str]:
    return list(dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, PorteoWarning)))


def _publish(result: Result, others: list[str], out: Path, format: Format, report: bool = True) -> None:
    known = result.all_warnings()
    result = replace(result, warnings=(*result.warnings, *(text for text in others if text not in known)))
    page = result.write(out, format, report=report)
    say(result.summary)
    say_warnings(result.all_warnings())
    say(["", tr("Results are in {out}", out=out), *([tr("Open the report: {page}", page=page)] if page else [])])
