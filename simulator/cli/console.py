"""What the user sees of a command: progress, warnings, errors and the exit code."""

from __future__ import annotations

import os
import re
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread
from typing import Any, NoReturn

import typer

from simulator.base import progress
from simulator.base.errors import InputError, NoSolutionError, os_reason
from simulator.base.language import speaking, tr
from simulator.plugins.python_names import on_command_line

INTERNAL_ERROR, BAD_INPUT, NO_SOLUTION, INTERRUPTED = 1, 2, 3, 130
MAX_WARNINGS = 12
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # users' text must not drive the terminal


@contextmanager
def guarded(debug: bool, language: str | None = None) -> Iterator[None]:
    """Show progress on a terminal, and turn every failure into a message and its exit code."""
    token = progress.display.set(_bar if sys.stderr.isatty() else None)
    flags = on_command_line.set(True)
    interrupts: list[KeyboardInterrupt] = []
    with speaking("es" if language == "es" else "en"):
        try:
            with _noting_ctrl_c(interrupts):
                yield
        except (Exception, KeyboardInterrupt) as error:
            if debug:
                raise
            _fail(interrupts[0] if interrupts else error)
        finally:
            progress.display.reset(token)
            on_command_line.reset(flags)


@contextmanager
def _noting_ctrl_c(interrupts: list[KeyboardInterrupt]) -> Iterator[None]:
    """Compiled libraries may turn the interrupt into an error of their own, as numpy does while it compares arrays."""

    def interrupt(*_: object) -> NoReturn:
        interrupts.append(KeyboardInterrupt())
        raise interrupts[-1]

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler and current_thread() is main_thread()
    if usual:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if usual:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def say(lines: Iterable[str], *, err: bool = False) -> None:
    try:
        for line in lines:
            typer.echo(CONTROL_CHARACTERS.sub("?", line), err=err)
    except BrokenPipeError:  # the reader has had enough, as `head` does; the results are written all the same
        os.dup2(os.open(os.devnull, os.O_WRONLY), (sys.stderr if err else sys.stdout).fileno())


def say_warnings(warnings: list[str]) -> None:
    say((tr("warning: {text}", text=text) for text in warnings[:MAX_WARNINGS]), err=True)
    if len(warnings) > MAX_WARNINGS:
        say([tr("warning: and {number} more, in run.json.", number=len(warnings) - MAX_WARNINGS)], err=True)


def _fail(error: BaseException) -> NoReturn:
    match error:
        case InputError():
            code, message = BAD_INPUT, str(error)
        case NoSolutionError():
            code, message = NO_SOLUTION, tr("no solution: {error}", error=error)
        case KeyboardInterrupt():
            code, message = INTERRUPTED, tr("interrupted. Earlier results are as they were.")
        case MemoryError():
            code, message = NO_SOLUTION, tr("out of memory. Try a shorter period, or --jobs 1.")
        case OSError():
            code, file = BAD_INPUT, error.filename or tr("a file")
            message = tr("{file} cannot be used: {reason}.", file=file, reason=os_reason(error))
        case _:
            code = INTERNAL_ERROR
            message = tr(
                "a fault in porteo itself ({kind}: {error}). Run with --debug and report it.",
                kind=type(error).__name__,
                error=error,
            )
    say([f"error: {message}"], err=True)
    raise typer.Exit(code)


def _bar(items: Iterable[Any], description: str, total: int) -> Iterator[Any]:
    from rich.console import Console
    from rich.progress import track

    token = progress.display.set(None)  # one bar at a time: that of the outermost loop
    try:
        yield from track(items, description, total, console=Console(stderr=True), transient=True)
    finally:
        progress.display.reset(token)
