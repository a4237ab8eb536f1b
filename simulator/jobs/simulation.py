"""Running the modules of a case on one clock, one day-ahead market and one ledger."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TypeVar, cast

import pandas as pd

from simulator.base.errors import InputError, Problem, gather, one_of
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.clock import Clock, Steps
from simulator.jobs.day_ahead import DayAhead
from simulator.ledger.book import Ledger, balances
from simulator.plugins.engine import RUN
from simulator.plugins.module import installed_modules, load
from simulator.plugins.table_help import lists_tables

R = TypeVar("R")
STUDIES = "study"  # this module takes no part in a run


@dataclass(frozen=True)
class Simulation:
    """What the modules of a run share."""

    case: Case
    clock: Clock = field(default_factory=Clock)
    ledger: Ledger = field(default_factory=Ledger)

    @cached_property
    def day_ahead(self) -> DayAhead:
        return DayAhead(self.case.opened())

    def run(self, processes: Sequence[Callable[[Simulation], Steps[R]]]) -> list[R]:
        started = [self.clock.start(process(self)) for process in processes]
        self.clock.run()
        return [cast(R, process.value) for process in started]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RunResult(Result):
    """`parts` has the result of each module by name, and `dispatch` where prices were simulated."""

    statement: pd.DataFrame
    balances: pd.DataFrame


@lists_tables(RUN)
@reads_case
def run_case(case: Case) -> RunResult:
    """Run every module of the case on one clock, one day-ahead market and one ledger.

    A module takes part if the case has its section of settings. Each also reads the tables of its own functions.

    A Mexican right of 10 MW earns 30 MXN per MWh for 24 hours:

    >>> import pandas as pd, porteo
    >>> day = pd.DataFrame({"date": "2027-01-04", "hour": range(1, 25), "node": "A", "price": 500, "congestion": 0})
    >>> prices = pd.concat([day, day.assign(node="B", price=530, congestion=30)])
    >>> right = {"right": "R", "holder": "Ana", "source": "A", "sink": "B", "mw": 10}
    >>> rights = pd.DataFrame([right | {"start": "2027-01-01", "end": "2027-01-31"}])
    >>> result = porteo.run_case(porteo.Case(prices=prices, rights=rights, settings={"mexico.system": "SIN"}))
    >>> result.parts["mexico"].parts["settlement"].right_values["amount"].tolist()
    [7200.0]
    """
    processes = read_processes(case)
    simulation = Simulation(case)
    parts: dict[str, Result] = dict(zip(processes, simulation.run(list(processes.values())), strict=True))
    parts = simulation.day_ahead.parts() | parts
    statement = simulation.ledger.statement()
    summary = [line for part in parts.values() for line in ("", *part.summary)][1:]
    return RunResult(statement=statement, balances=balances(statement), parts=parts, summary=tuple(summary))


def read_processes(case: Case) -> dict[str, Callable[[Simulation], Steps[Result]]]:
    """The process of each module in the case, with its input validated."""
    if reasons := [reason for name, reason in case.hidden_modules.items() if name != STUDIES]:
        raise InputError(map(Problem, reasons))
    readers = {module.name: load(module.process) for module in case.modules if module.process}
    if not readers:
        sections = one_of(f"[{name}]" for name, module in installed_modules().items() if module.process)
        raise InputError(
            tr("the case has no module to run. Add a section to case.toml: {sections}.", sections=sections)
        )
    processes = gather(*(partial(read, case) for read in readers.values()))
    return dict(zip(readers, processes, strict=True))
