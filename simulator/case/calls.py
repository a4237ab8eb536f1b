"""A public call: it reads its case afresh, and its result carries the account of what was read."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from simulator.base.errors import InputError, Problem
from simulator.base.language import Language, current_language, speaking, tr, tr_later
from simulator.base.receipt import receipt_table
from simulator.case.case import Case
from simulator.case.provenance import provenance_of_call
from simulator.case.record import CallRecord, current_call, new_call
from simulator.case.result import Result
from simulator.case.sharing import sharing
from simulator.case.unread import note_unread, warn_of_misnamed_settings
from simulator.config.sections import InputSettings, ReportSettings
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import Command, installed_modules
from simulator.plugins.python_names import naming_arguments

F = TypeVar("F", bound=Callable[..., Result])
STRICT = tr_later("in strict mode these warnings are errors. Correct the input, or run without --strict.")


def reads_case(function: F) -> F:
    """Decorate a function that takes a `Case` first and returns a `Result`.

    Within the call, the tables of the case share their spellings and currencies, and the network and the prices are
    read once. The result gets the warnings, the `receipt`, and the settings and hashes for `run.json`.
    A decorated function that is called by another takes part in the outer call.

    >>> import pandas as pd, porteo
    >>> @porteo.reads_case
    ... def count_nodes(case):
    ...     return porteo.Result(summary=(f"{len(case.network.nodes)} nodes",))
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1}])
    >>> result = count_nodes(porteo.Case(branches=line))
    >>> result.summary, result.receipt["table"].unique().tolist()
    (('2 nodes',), ['branches'])
    """

    @wraps(function)
    def call(case: Case, *arguments: Any, **named: Any) -> Result:
        if not isinstance(case, Case):
            raise TypeError(f"{function.__name__} takes a Case, as in Case(folder) or Case(rights=table)")
        if current_call() is not None:
            return function(case.opened(), *arguments, **named)
        own, others = commands_of(call)
        with (
            naming_arguments([*own, *others]),
            new_call() as record,
            sharing({}),
            speaking(language_of(case := case.opened())),
        ):
            warn_of_misnamed_settings(case.context.finder.folder)
            return finish_call(function(case, *arguments, **named), own, case, record)

    return cast(F, call)


def finish_call(result: Result, commands: list[Command], case: Case, record: CallRecord) -> Result:
    """The result with the account of its call. `commands` are those that run the function that was called."""
    note_unread(case, record, {schema.name for command in commands for schema in command.tables})
    warnings = tuple(dict.fromkeys(record.warnings))
    if warnings and case.settings(InputSettings).strict:
        raise InputError([*map(Problem, warnings), Problem(tr(STRICT))])
    return result.with_account(receipt_table(record.entries), warnings, provenance_of_call(case, record))


def language_of(case: Case) -> Language:
    """That of the case's report if the case sets one, or else the caller's."""
    report = case.context.setup.sections.get(ReportSettings.section)
    is_set = isinstance(report, ReportSettings) and "language" in report.model_fields_set
    return cast(ReportSettings, report).language if is_set else current_language()


def commands_of(function: Callable[..., Any]) -> tuple[list[Command], list[Command]]:
    """The commands that run the function, and all the others."""
    names = (function, f"{function.__module__}:{function.__name__}")
    commands = [command for module in (ENGINE, *installed_modules().values()) for command in module.commands]
    return [each for each in commands if each.run in names], [each for each in commands if each.run not in names]
