"""How a market plugs in: a `Module` under the entry point group `porteo.modules`.

Functions and classes are named as `"package.file:name"` and imported when used, which keeps `porteo --help` quick.
In a notebook, give the functions themselves, and call `register`.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any, Literal, cast

from simulator.base.language import add_catalogue, tr
from simulator.schemas.prices import PRICES
from simulator.schemas.result import ResultSchema
from simulator.schemas.table import Schema

ENTRY_POINTS = "porteo.modules"
PERIOD_FLAGS = {"start": "period.start", "end": "period.end"}
Reference = str | Callable[..., Any]  # `"package.file:name"`, or the function or class itself


@dataclass(frozen=True)
class Command:
    """A command calls `run(case)`, which returns a `Result`."""

    name: str
    help: str
    run: Reference
    tables: tuple[Schema, ...] = ()  # each becomes a flag
    check: Reference | None = None  # `check(case)` reads and validates all that `run` would, and solves nothing
    needs: tuple[Schema, ...] = ()  # `porteo check` calls `check` on a case that has all of these
    flags: Mapping[str, str] = field(default_factory=dict)  # shorthands for settings: {"start": "period.start"}
    report: bool = False  # whether the command writes the report of its result
    writes: ResultSchema | None = None  # the tables of its result, for the help and the reference


@dataclass(frozen=True)
class Example:
    """An illustrative case, for `porteo new` to write and `porteo demo` to run."""

    name: str
    help: str
    case: str  # `case()` returns a `Case` whose tables are DataFrames
    run: str = "simulator.jobs.simulation:run_case"
    command: str = "run"  # the same, on the command line
    in_demo: bool = True  # whether plain `porteo demo` runs it
    shows: tuple[str, ...] = ()  # the path to a part of its result, whose summary plain `porteo demo` prints too
    files: str | None = None  # `files()` gives a writer for each file that `porteo new` writes in place of the tables
    blank_tables: tuple[Schema, ...] = ()  # that its workbook has with a header only, for the user to fill in
    offers: tuple[str, ...] = ()  # the settings that its workbook lists with no value


@dataclass(frozen=True)
class Payout:
    """What a market's rights earn. A module that has one gets the studies, with `--market NAME`.

    In each hour a right earns its MW times a `component` of the price at its sink, less that at its source. For
    another rule, give `per_mwh`. It takes an array of those differences, and returns what one MWh earns for each.
    This is an option on congestion:

    >>> import porteo
    >>> option = porteo.Payout("congestion", "USD", per_mwh=lambda difference: difference.clip(min=0))
    """

    component: Literal["price", "congestion", "losses"]
    currency: str  # of prices that do not state their own
    per_mwh: Reference | None = None
    supplies_losses: bool = False  # whether a right is charged the price of its `loss_mw`
    sells_blocks: bool = True  # whether a right may be for one block of the day

    def __post_init__(self) -> None:
        if self.component not in ("price", "congestion", "losses"):
            raise ValueError(
                f'component is {self.component!r}. Give "price", "congestion" or "losses"'
            )  # not a message


@dataclass(frozen=True)
class Module:
    """A market or tariff. `name` is its command group, its section of `case.toml` and its folder in a case."""

    name: str
    help: str
    commands: tuple[Command, ...] = ()
    settings: Reference | None = None  # a `Settings` class
    # `process(case)` validates the input and returns a function that takes the `Simulation` and gives a SimPy
    # generator. The generator waits on the clock, posts to the ledger and returns a `Result`.
    process: Reference | None = None
    timezone: Reference | None = None  # `timezone(case)` is the IANA zone of the market's days
    read_prices: str | None = None  # `read_prices(case, components)` is a `PricePanel`, or None for others' files
    examples: tuple[Example, ...] = ()
    # The accounts that its rules know by name and that users' tables may hold, each with its other names.
    accounts: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    # `allocated_rights(case, given, locations)` is None, or the rights that the case holds besides those `given`: an
    # object with `rights` and `locations`, and the warnings of their allocation.
    allocated_rights: str | None = None
    # `flowing_rights(rights)` is the table without the rights of a `kind` that causes no flow in this market.
    flowing_rights: str | None = None
    payout: Payout | None = None
    writes: ResultSchema | None = None  # the tables of the result of its `process`

    @property
    def tables(self) -> dict[str, Schema]:
        return {schema.name: schema for command in self.commands for schema in command.tables}


registered: dict[str, Module] = {}


def register(module: Module) -> None:
    """Add a market of your own for the rest of this Python session, with no package to install.

    Cases then accept its tables and its section of settings, and `run_case` runs its process. Registering the same
    name again replaces it, so a notebook's cell can be run twice.

    >>> import porteo
    >>> porteo.register(porteo.Module("tolls", "A toll on prices."))
    """
    if module.name in _modules_on(tuple(sys.path))[0]:
        fault = f'an installed module is already called "{module.name}". Choose another name'  # not a message
        raise ValueError(fault)
    registered[module.name] = _with_prices(module)


def installed_modules() -> dict[str, Module]:
    return _modules_on(tuple(sys.path))[0] | registered


def _with_prices(module: Module) -> Module:
    """A module that runs under the clock needs prices. If none of its commands takes them, each gets the flags."""
    if module.process is None or PRICES.name in module.tables:
        return module
    commands = (
        replace(each, tables=(*each.tables, PRICES), flags={**PERIOD_FLAGS, **each.flags}) for each in module.commands
    )
    return replace(module, commands=tuple(commands))


def hidden_modules() -> dict[str, str]:
    """The installed modules that cannot be imported, each with the reason. The others work without them."""
    return {
        name: tr("the {name} module cannot be loaded: {error}.", name=name, error=error)
        for name, error in _modules_on(tuple(sys.path))[1].items()
    }


class _HiddenPackageError(ImportError):
    """It is kept between calls, so it is worded when it is shown."""

    def __str__(self) -> str:
        return tr("{path} hides the package {package}. Rename it", path=self.path, package=self.name)


@cache
def _modules_on(path: tuple[str, ...]) -> tuple[dict[str, Module], dict[str, ImportError]]:
    """Searching for entry points is slow, so it is done once for each import path."""
    modules, hidden = [], {}
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            modules.append(_load_entry(entry))
        except ImportError as error:
            hidden[entry.name] = error
    return {module.name: module for module in sorted(modules, key=lambda module: module.name)}, hidden


def _load_entry(entry: EntryPoint) -> Module:
    """A user's own `experiments.py` hides the package of that name. It is their script, and must not be run."""
    package, _, inner = entry.module.partition(".")
    spec = sys.modules[package].__spec__ if package in sys.modules else find_spec(package)
    if inner and spec is not None and spec.origin is not None:
        folders = spec.submodule_search_locations
        if folders is None or PathFinder.find_spec(inner.partition(".")[0], list(folders)) is None:
            raise _HiddenPackageError(name=package, path=spec.origin)
    module = cast(Module, entry.load())
    add_catalogue(entry.module.rpartition(".")[0])
    return _with_prices(module) if entry.dist is None or entry.dist.name != "porteo" else module


def load(reference: Reference) -> Any:
    return resolve_name(reference) if isinstance(reference, str) else reference
