"""Validating a case without solving it, so that every problem is listed at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from simulator.case import Case
from simulator.clock.simulation import read_processes
from simulator.commands import ENGINE
from simulator.errors import Findings, InputError
from simulator.network.schemas import NETWORK
from simulator.plugin import Command, installed_modules, load
from simulator.prices.schema import PRICES


def check_case(case: Case) -> list[str]:
    """The commands that the case has the tables for. Raises the problems of all of them together."""
    usable = []
    with Findings() as findings:
        if case.has_network:
            with findings.collect():
                case.network.grid()
                usable.append("network info")
        for module in (ENGINE, *(case.modules or installed_modules().values())):
            for command in module.commands:
                if command.check and command.needs and all(case.has(schema) for schema in command.needs):
                    with findings.collect(), with_other_problems(case, command):
                        load(command.check)(case)
                        usable.append(f"{module.name} {command.name}".strip())
        if any(module.process for module in case.modules):
            with findings.collect():
                read_processes(case)
                usable.append("run")
        if case.has(PRICES) and not findings.problems:
            case.prices()
    return usable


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
                    if schema not in (NETWORK, PRICES) and schema.columns and case.is_unread(schema):
                        case.table(schema)
