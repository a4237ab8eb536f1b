"""Messages name the flags of the command line. For a caller in Python, this turns each flag into its argument."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from simulator.base.errors import InputError, NoSolutionError
from simulator.plugins.module import Command

on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)

# A flag, and its value where one follows. Of words in lower case, only the choices that messages offer are values.
_FLAG = re.compile(
    r"(?<![^\s(])--(?P<flag>[a-z][a-z-]*)"
    r"(?: (?P<value>[\w.]+=(?:\"[^\"]*\"|[\w/-]+)|[A-Z0-9](?:[\w,-]*\w)?|(?:csv|parquet|mer|mexico|year)\b))?"
)
_ARGUMENTS = {"jobs": "jobs", "out": "out", "format": "format", "lang": "lang"}
_OTHERS = {"scheduler": "use_cluster", "set": "settings="}


@contextmanager
def naming_arguments(commands: Sequence[Command] = ()) -> Iterator[None]:
    """Reword the errors of the block, unless it runs on the command line. The first command with a flag decides."""
    try:
        yield
    except InputError as error:
        if not on_command_line.get():
            error.problems = tuple(replace(each, message=in_python(each.message, commands)) for each in error.problems)
            error.args = (error.problems,)
        raise
    except NoSolutionError as error:
        if not on_command_line.get():
            error.args = (in_python(str(error), commands),)
        raise


def in_python(message: str, commands: Sequence[Command]) -> str:
    """For example, `--rights FILE` becomes `rights=FILE`, and `--end` becomes `settings["period.end"]`."""
    arguments, settings = dict(_ARGUMENTS), {"strict": "input.strict"}
    for command in reversed(commands):
        arguments |= {schema.name.replace("_", "-"): schema.name for schema in command.tables}
        settings |= command.flags

    def reword(found: re.Match[str]) -> str:
        flag, value = found["flag"], found["value"]
        if flag == "set" and value:
            return _setting(*value.replace('"', "").split("=", 1))
        if flag in arguments:
            return f"{arguments[flag]}={value if value and value.isupper() else repr(value) if value else ''}"
        if flag in settings:
            return _setting(settings[flag], value)
        return _OTHERS.get(flag, found[0])

    return _FLAG.sub(reword, message)


def _setting(name: str, value: str | None = None) -> str:
    return f'settings={{"{name}": "{value}"}}' if value else f'settings["{name}"]'
