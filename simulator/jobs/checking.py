"""Validating a case without solving it, so that every problem is listed at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from simulator.base.errors import Findings, InputError
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.record import current_call
from simulator.case.result import Result
from simulator.jobs.simulation import read_processes
from simulator.plugins.engine import DISPATCH, ENGINE
from simulator.plugins.module import Command, installed_modules, load
from simulator.schemas.dispatch import LOAD_SHAPE
from simulator.schemas.network import NETWORK
from simulator.schemas.prices import PRICES
from simulator.schemas.table import Schema


@reads_case
def check_case(case: Case) -> Result:
    """Its summary names the commands that the case has the tables for. Raises the problems of all of them together."""
    usable = []
    with Findings() as findings:
        if case.has_network:
            with findings.collect():
                case.network.grid()
                usable.append("network info")  # not a message
        for module in (ENGINE, *(case.modules or installed_modules().values())):
            for command in module.commands:
                needs = (LOAD_SHAPE,) if command is DISPATCH and case.has(LOAD_SHAPE) else command.needs
                if command.check and needs and all(case.has(schema) for schema in needs):
                    with findings.collect(), with_other_problems(case, command):
                        load(command.check)(case)
                        usable.append(f"{module.name} {command.name}".strip())
        if any(module.process for module in case.modules):
            with findings.collect():
                read_processes(case)
                usable.append("run")
        if case.has(PRICES) and not findings.problems:
            case.prices()
    if not usable:
        message = tr("it lacks the tables of any command. `porteo new mexico DIR` writes an example.")
        raise InputError(message, str(case.folder))
    return Result(summary=(tr("{folder} is valid for: {commands}.", folder=case.folder, commands=", ".join(usable)),))


@contextmanager
def with_other_problems(case: Case, command: Command) -> Iterator[None]:
    """When the block stops at bad input, add what is wrong with the command's tables that it had not reached."""
    try:
        yield
    except InputError as error:
        with Findings() as findings:
            findings.problems += error.problems
            for schema in command.tables:
                with findings.collect():
                    if schema not in (NETWORK, PRICES) and schema.columns and _is_unread(case, schema):
                        case.table(schema)


def _is_unread(case: Case, schema: Schema) -> bool:
    found, call = case.context.finder.find(schema), current_call()
    if call and case.context.finder.sheets_of(schema):
        return schema.full_name not in call.tables_read
    return isinstance(found, Path) and not (call and call.has_read(found))
