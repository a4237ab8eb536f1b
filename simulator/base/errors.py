"""The two ways a job fails, bad input and no solution, and the warning for what a reader decided."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simulator.base.language import tr, tr_later, tr_plural

if TYPE_CHECKING:
    import pandas as pd

MAX_PROBLEMS_PER_CHECK = 200  # past this, one more problem counts the rest
OS_REASONS = (
    tr_later("Permission denied"),
    tr_later("No such file or directory"),
    tr_later("Is a directory"),
    tr_later("Not a directory"),
    tr_later("No space left on device"),
    tr_later("Read-only file system"),
    tr_later("File name too long"),
)


@dataclass(frozen=True)
class Problem:
    """One fault in the input. The message names the value and the remedy."""

    message: str
    file: str = ""
    line: int | None = None
    column: str = ""

    def __post_init__(self) -> None:
        if isinstance(self.line, float):  # the index of a table in which one line became several rows
            object.__setattr__(self, "line", int(self.line))

    def __str__(self) -> str:
        line = "" if self.line is None else tr("line {line}", line=self.line)
        place = ", ".join(part for part in (line, self.column) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(Exception):
    """The input is wrong or incomplete; `problems` holds every fault found. Exit code 2."""

    def __init__(self, problems: str | Iterable[Problem], file: str = "") -> None:
        found = [Problem(problems, file)] if isinstance(problems, str) else problems
        self.problems = tuple(dict.fromkeys(found))
        super().__init__(self.problems)

    def __str__(self) -> str:
        by_file: dict[str, list[Problem]] = {}
        for problem in self.problems:
            by_file.setdefault(problem.file, []).append(problem)
        lines = []
        for file, problems in by_file.items():
            found = count(len(problems), "problem")
            lines.append(tr("{problems} in {file}", problems=found, file=file) if file else found)
            lines += [f"  {problem}" for problem in sorted(problems, key=lambda p: (p.line is None, p.line))]
        return "\n".join(lines)


class NoSolutionError(Exception):
    """The input is well formed but has no solution that can be trusted. Exit code 3."""


class PorteoWarning(UserWarning):
    """A reader settled something that the user should know. The result and its `run.json` have these too."""


_listeners: ContextVar[tuple[Callable[[str], None], ...]] = ContextVar(
    "listeners", default=(lambda message: warnings.warn(message, PorteoWarning, stacklevel=3),)
)


def warn(message: str) -> None:
    """Warn about the input. With `--strict` the call then ends in an `InputError`."""
    for listener in _listeners.get():
        listener(message)


@contextmanager
def noting_warnings(noted: list[str], *, silent: bool = False) -> Iterator[None]:
    """Add the warnings of the block to `noted`. If `silent`, they go nowhere else."""
    token = _listeners.set((noted.append, *(() if silent else _listeners.get())))
    try:
        yield
    finally:
        _listeners.reset(token)


class Findings:
    """Collects problems so that they are reported together; a `with` block raises them at its end."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def __enter__(self) -> Findings:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            self.problems += error.problems
        elif error is not None:
            return
        self.raise_any()

    def add(self, message: str, file: str = "", line: int | None = None, column: str = "") -> None:
        self.problems.append(Problem(message, file, line, column))

    def rows(self, table: pd.DataFrame, wrong: Any, column: str, message: str | Callable[[Any], str]) -> None:
        """Add a problem for each row of a validated table where the mask `wrong` holds.

        A callable message receives the row as a named tuple.
        """
        file, faulty = file_of(table), table[wrong]
        for row in faulty.head(MAX_PROBLEMS_PER_CHECK).itertuples():
            self.add(message if isinstance(message, str) else message(row), file, int(row.Index), column)
        if len(faulty) > MAX_PROBLEMS_PER_CHECK:
            more = len(faulty) - MAX_PROBLEMS_PER_CHECK
            self.add(tr("and {number:,} more lines like these.", number=more), file, None, column)

    def reserved(self, table: pd.DataFrame, column: str, accounts: Collection[str]) -> None:
        """Add a problem for each row whose party has the name of one of a market's own accounts."""
        self.rows(
            table.assign(account=table[column]),
            table[column].isin(accounts),
            column,
            lambda row: tr('"{name}" is an account that the market keeps itself. Use another name.', name=row.account),
        )

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, and go on."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def raise_any(self) -> None:
        if self.problems:
            raise InputError(self.problems) from None


def gather(*readers: Callable[[], Any]) -> list[Any]:
    """Call every reader, and raise the problems of all of them together."""
    results = []
    with Findings() as findings:
        for reader in readers:
            with findings.collect():
                results.append(reader())
    return results


def file_of(table: pd.DataFrame) -> str:
    """Where a validated table came from. Its index holds the line of each row."""
    return str(table.attrs.get("file", ""))


def os_reason(error: OSError) -> str:
    """What the operating system says went wrong. Its usual reasons are in the current language."""
    return tr(error.strerror) if error.strerror in OS_REASONS else error.strerror or str(error)


def suggestion(typed: str, known: Iterable[str]) -> str:
    """` Did you mean "X"?` when a known name is close to the typed one, else nothing."""
    names = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(typed.casefold(), names, n=1, cutoff=0.7)
    return " " + tr('Did you mean "{name}"?', name=names[close[0]]) if close else ""


def count(number: int, noun: str, plural: str = "") -> str:
    """Such as "3 rows", in the current language."""
    return f"{number:,} {tr_plural(noun, plural or f'{noun}s', number)}"


def format_names(names: Iterable[object], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    listed = [str(name) for name in names]
    shown, more = ", ".join(listed[:most]), len(listed) - most
    return tr("{names} and {number:,} more", names=shown, number=more) if more > 0 else shown


def all_of(names: Iterable[object]) -> str:
    """Such as "a and b", in the current language."""
    return f" {tr('and')} ".join(map(str, names))


def one_of(names: Iterable[object]) -> str:
    """Such as "a or b", in the current language."""
    return f" {tr('or')} ".join(map(str, names))


class InfeasibleError(NoSolutionError):
    """No point meets every row. The caller knows what the rows mean, and should say which are at fault."""
