"""The public surface as lines of `subject: word word`. Running this file adds what is new to surface.txt."""

import dataclasses
import enum
import inspect
import json
import typing
from importlib import import_module
from pathlib import Path

from typer.main import get_command

from simulator.cli.main import build_app
from simulator.cli.reference import parts_of, result_schemas
from simulator.config.reading import ENGINE_SECTIONS, setting_fields
from simulator.jobs.examples import examples
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import installed_modules, load
from simulator.schemas.engine_results import RECEIPT

LIST = Path(__file__).with_name("surface.txt")
PACKAGES = ("simulator", "simulator.testing", "markets.mexico", "markets.mer", "tariffs", "experiments")
METHODS = {
    "Case": ("replace", "settings", "table"),
    "Result": ("all_warnings", "by_bus", "tables", "write"),
    "Simulation": ("run",),
}
NEEDS = " needs"  # what a caller must give: these lines may lose words, and all others may gain them
# The one default that changed on purpose: the bootstrap's bands held half the time on real prices.
# `--method bootstrap` still gives the results of the first release.
EXCEPTIONS = {'setting study.forecast.method lost default="bootstrap"'}


def promised():
    lines = (line.partition(":") for line in LIST.read_text(encoding="utf-8").splitlines())
    return {subject: words.split() for subject, _, words in lines}


def offered():
    parts = (*_python(), *_commands("porteo", get_command(build_app())), *_tables(), *_results(), *_settings())
    return {subject: [word.replace(" ", "_") for word in words] for subject, words in parts} | {
        "examples": [*examples()]
    }


def broken(before, now):
    """What a program written against `before` would miss in `now`."""
    found = [f"{subject} is gone" for subject in before if subject not in now]
    for subject in before.keys() & now.keys():
        old, new = set(before[subject]), set(now[subject])
        verb, words = ("now also", new - old) if subject.endswith(NEEDS) else ("lost", old - new)
        found += [f"{subject} {verb} {word}" for word in words]
    return sorted(set(found) - EXCEPTIONS)


def _python():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value, subject = getattr(package, name), f"{package.__name__}.{name}"
            if isinstance(value, enum.EnumType):
                yield subject, value.__members__
            elif inspect.isclass(value) and (issubclass(value, Exception) or name == "Settings"):
                yield subject, []
            else:
                yield from _arguments(subject, value)
            for method in METHODS.get(name, ()):
                yield from _arguments(f"{subject}.{method}", getattr(value, method))
            if inspect.isfunction(value) and (tables := _result_tables(value)):
                yield f"{subject} returns", tables


def _arguments(subject, function):
    own = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    placed = [each.name for each in own if each.kind is each.POSITIONAL_OR_KEYWORD]
    yield subject, [f"{placed.index(each.name)}={each.name}" if each.name in placed else each.name for each in own]
    yield subject + NEEDS, [each.name for each in own if each.default is each.empty and each.kind != each.VAR_KEYWORD]


def _result_tables(function):
    result = typing.get_type_hints(function, localns={"Case": object})["return"]
    fields = dataclasses.fields(result) if dataclasses.is_dataclass(result) else ()
    return [each.name for each in fields if "DataFrame" in str(each.type)]


def _commands(name, command):
    yield name, [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")]
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def _tables():
    for module in (ENGINE, *installed_modules().values()):
        for schema in module.tables.values():
            if schema.columns and (module is ENGINE or schema not in ENGINE.tables.values()):
                subject = f"table {module.name} {schema.name}".replace("  ", " ")
                choices = [f"{column.name}={choice}" for column in schema.columns for choice in column.choices]
                headers = [name for column in schema.columns for name in (column.name, *column.aliases, *column.units)]
                yield subject, [*headers, *choices]
                yield subject + NEEDS, [column.name for column in schema.columns if column.required]


def _results():
    yield "result receipt", [column.label for column in RECEIPT.columns]
    for schema in result_schemas():
        tables = [f"[{table.name}]" if table.when else table.name for table in schema.tables]
        yield f"result {schema.title}", [*tables, *(f"{name}/" for name in parts_of(schema))]
        for table in schema.tables:
            yield f"result {schema.title} {table.name}", [column.label for column in table.columns]


def _settings():
    models = [load(module.settings) for module in installed_modules().values() if module.settings]
    for model in (*ENGINE_SECTIONS, *models):
        for name, field in setting_fields(model, f"{model.section}."):
            kinds = (field.annotation, *typing.get_args(field.annotation))
            choices = [x for kind in kinds if typing.get_origin(kind) is typing.Literal for x in typing.get_args(kind)]
            default = json.dumps(field.get_default(call_default_factory=True), default=str)
            if name == "study.market":
                choices = [each.name for each in installed_modules().values() if each.payout]
            yield f"setting {name}", [f"default={default}", *map(str, choices)]


if __name__ == "__main__":
    if LIST.exists() and (faults := broken(promised(), offered())):
        raise SystemExit("\n".join(faults))
    lines = (" ".join([f"{subject}:", *words]) + "\n" for subject, words in sorted(offered().items()))
    LIST.write_text("".join(lines), encoding="utf-8", newline="\n")
