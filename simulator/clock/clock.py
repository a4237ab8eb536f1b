"""The SimPy clock. Its events are days and deadlines, never hours or rights."""

from __future__ import annotations

import datetime as dt
from collections.abc import Generator
from enum import IntEnum
from typing import Any, TypeVar

import simpy

T = TypeVar("T")
Steps = Generator[simpy.Event, Any, T]  # a process: it yields what it waits for, and returns its result


class Phase(IntEnum):
    """The order of what happens within a day."""

    REGISTRY = 0
    AUCTION = 1
    SETTLEMENT = 2
    BILLING = 3


class Clock:
    """Starts before any date, and runs until no process has anything left to wait for."""

    def __init__(self) -> None:
        self._environment = simpy.Environment(initial_time=len(Phase))

    @property
    def today(self) -> dt.date:
        return dt.date.fromordinal(int(self._environment.now) // len(Phase))

    def at(self, day: dt.date, phase: Phase) -> simpy.Event:
        """The event for a process to yield. Those that wait for one moment resume in the order that they asked."""
        delay = day.toordinal() * len(Phase) + phase - self._environment.now
        if delay < 0:
            raise ValueError(f"{phase.name.lower()} of {day} has passed: it is {self.today}")  # not a message
        return self._environment.timeout(delay)

    def start(self, steps: Steps[Any]) -> simpy.Process:
        """Start a process. Yield what this returns to wait for its result."""
        return self._environment.process(steps)

    def run(self) -> None:
        try:
            self._environment.run()
        except Exception as error:
            # SimPy raises a copy for each process that a failure passes through; the original has the traceback.
            while type(error.__cause__) is type(error) and error.__cause__.args == error.args:
                error = error.__cause__
            raise error from error.__cause__
