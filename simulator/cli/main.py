"""The `porteo` command. Building it imports no numeric library; each command imports its own when it runs."""

from __future__ import annotations

import atexit
import gc
import inspect
import os
import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.cli.console import guarded
from simulator.cli.help import SHORT_FOR, BilingualGroup, with_writes
from simulator.plugins.engine import DISPATCH, NETWORK_COMMANDS, RUN
from simulator.plugins.module import Command, hidden_modules, installed_modules


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"
    XLSX = "xlsx"
    WORKBOOK = "workbook"


class CaseFormat(StrEnum):
    CSV = "csv"
    WORKBOOK = "workbook"


class Language(StrEnum):
    EN = "en"
    ES = "es"


Lang = Annotated[
    Language | None, typer.Option("--lang", case_sensitive=False, help="Language of messages, workbooks and reports.")
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Formats = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="A file for each table, or one workbook with all.")
]
Sets = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting. May be repeated.")]
Jobs = Annotated[int | None, typer.Option("--jobs", min=1, metavar="N", help="Most processes; by default one a core.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to use in place of --jobs.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Stop with exit code 2 at any warning about the input.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")]
CASE_HELP = "A folder with the tables and case.toml, or a workbook with a sheet for each table."  # not a message
Folder = Annotated[Path | None, typer.Argument(metavar="[CASE]", help=CASE_HELP)]
RESULTS = Path("results")


def main() -> None:
    # The arrays here are too small to gain from threads, which only get in the way of worker processes.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # What imports make is never garbage, and searching it over and over takes a quarter of their time.
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a Windows console may lack a letter of a user's names
    build_app()()


def build_app() -> typer.Typer:
    about = "Simulator of transmission rights and charges. Start with: porteo demo"  # not a message
    app = _group(about, BilingualGroup)
    app.callback()(_options)
    for function in (demo, new, check):
        app.command()(function)
    for command in (RUN, DISPATCH):
        app.command(command.name, help=command.help, cls=with_writes(command))(_as_function(command))
    groups = [("network", "Describe a network, or test rights on it.", NETWORK_COMMANDS)]  # not a message
    modules = [(name, module.help, module.commands) for name, module in installed_modules().items()]
    for name, text, commands in (*groups, *modules):
        group = _group(text)
        for command in commands:
            group.command(command.name, help=command.help, cls=with_writes(command))(_as_function(command))
        if commands:
            app.add_typer(group, name=name)
    for name, reason in hidden_modules().items():
        anything = {"allow_extra_args": True, "ignore_unknown_options": True}
        app.command(name, help=f"Not available: {reason}", context_settings=anything)(_refusal(reason))
    return app


def demo(
    name: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]", help="mexico, mer, tariff or compare.")] = None,
    lang: Lang = None,
    out: Out = RESULTS,
    format: Formats = Format.CSV,
    sets: Sets = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
    debug: Debug = False,
) -> None:
    """Run the built-in examples, or one of them, and write a report."""
    with guarded(debug, lang):
        from simulator.cli.actions import run_demo
        from simulator.workers.cluster import use_cluster

        with use_cluster(scheduler):
            run_demo(name, _assignments(sets, strict, lang), _jobs(jobs), out, format.value)


def new(
    template: Annotated[str, typer.Argument(help="An example's name, such as mexico, mer or tariff.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder, or a new .xlsx file.")],
    lang: Lang = None,
    format: Annotated[
        CaseFormat, typer.Option("--format", case_sensitive=False, help="A CSV file for each table, or one workbook.")
    ] = CaseFormat.CSV,
    debug: Debug = False,
) -> None:
    """Write an example as a case that you can edit."""
    with guarded(debug, lang):
        from simulator.cli.actions import write_template

        write_template(template, folder, format is CaseFormat.WORKBOOK)


def check(
    folder: Annotated[Path, typer.Argument(metavar="CASE", help=CASE_HELP)],
    lang: Lang = None,
    sets: Sets = None,
    strict: Strict = False,
    debug: Debug = False,
) -> None:
    """Validate a case without solving it, and show what is read."""
    with guarded(debug, lang):
        from simulator.cli.actions import check_folder

        check_folder(folder, _assignments(sets, strict, lang))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"porteo {version('porteo')}")  # not a message
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    """Holds the options that come before a command."""


def _group(text: str, kind: type[BilingualGroup] | None = None) -> typer.Typer:
    return typer.Typer(
        cls=kind,
        help=text,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )


def _refusal(reason: str) -> Callable[[], None]:
    def refuse() -> None:
        with guarded(debug=False):
            raise InputError(reason)

    return refuse


def _assignments(sets: list[str] | None, strict: bool, lang: Language | None = None) -> list[str]:
    return [*(sets or []), *(["input.strict=true"] if strict else []), *([f"report.language={lang}"] if lang else [])]


def _only(name: str, paths: list[Path]) -> Path:
    if len(set(paths)) > 1:
        remedy = (
            tr("Put the files in one folder, and give that.") if name == "prices" else tr("Join the files into one.")
        )
        raise InputError(tr("--{flag} is given more than once. {remedy}", flag=name.replace("_", "-"), remedy=remedy))
    return paths[0]


def _jobs(asked: int | None) -> int:
    return asked or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def _as_function(command: Command) -> Callable[..., None]:
    """The function that typer turns into the command: the common options, and a flag for each table and shorthand."""

    def function(
        folder: Folder = None,
        lang: Lang = None,
        out: Out = RESULTS,
        format: Formats = Format.CSV,
        sets: Sets = None,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
        strict: Strict = False,
        debug: Debug = False,
        **flags: Any,
    ) -> None:
        given = {name: value for name, value in flags.items() if value is not None}
        shorthands = {key: given.pop(name) for name, key in shorthand_keys.items() if name in given}
        assignments = _assignments(sets, strict, lang)
        with guarded(debug, lang):
            from simulator.cli.actions import run_command
            from simulator.workers.cluster import use_cluster

            tables = {name: _only(name, paths) for name, paths in given.items()}
            with use_cluster(scheduler):
                run_command(command, folder, tables, assignments, shorthands, _jobs(jobs), out, format.value)

    shorthand_keys = {name.replace("-", "_"): key for name, key in command.flags.items()}
    extra: dict[str, tuple[Any, str, str]]
    extra = {schema.name: (list[Path], "FILE", schema.doc.replace("`", "")) for schema in command.tables}
    for name, key in shorthand_keys.items():
        extra[name] = (list[str], "VALUE", f"{SHORT_FOR} --set {key}=VALUE.")  # not a message
    signature = inspect.signature(function, eval_str=True)
    case, *common = list(signature.parameters.values())[:-1]
    own = [
        inspect.Parameter(
            name,
            case.kind,
            default=typer.Option(None, "--" + name.replace("_", "-"), metavar=metavar, help=text),
            annotation=kind | None,
        )
        for name, (kind, metavar, text) in extra.items()
    ]
    function.__signature__ = signature.replace(parameters=[case, *own, *common])  # type: ignore[attr-defined]
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in (case, *own, *common)}
    return function
