"""The two pages of reference, drawn from the schemas. `make reference` writes them to the docs."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from simulator.config.reading import ENGINE_SECTIONS, setting_fields
from simulator.plugins.engine import ENGINE, NETWORK_COMMANDS, RUN
from simulator.plugins.module import Command, Module, installed_modules, load
from simulator.schemas.engine_results import RECEIPT
from simulator.schemas.result import ResultSchema, ResultTable
from simulator.schemas.table import Column, Schema

PREFACE = """# Tables and settings

This page is generated from the schemas by `make reference`.

A table is the file of its name in the case, a path under `[tables]` in `case.toml`, or a flag, which wins. Where two
modules in one case have a table of one name, each goes in a folder named after its module: `mer/bids.csv`.
A column in brackets is optional, and [Files](files.md) says which forms are read.
Settings go in `case.toml`, or on the command line as `--set KEY=VALUE`.
[Results](results.md) has the tables that each command writes.
"""
RESULTS_PREFACE = """# Results

This page is generated from the schemas by `make reference`.

A command writes each table to a file of its name, and each part to a folder. In Python, a table is an attribute of the
result, and a part is in its `parts`. A column in brackets is not always there. The [glossary](glossary.md) has the
conventions for signs and units. `porteo demo` writes the results of the command of each example.
"""


def reference_page() -> str:
    modules = [ENGINE, *installed_modules().values()]
    lines = [PREFACE, "## Commands\n", "| Command | Does | Reads |", "|---|---|---|"]
    tables: dict[str, list[Schema]] = {}
    for module in modules:
        for command in module.commands:
            name = command_name(module, command)
            lines.append(f"| `{name}` | {command.help} | {', '.join(schema.name for schema in command.tables)} |")
            for schema in command.tables:
                if not any(schema in listed for listed in tables.values()):
                    tables.setdefault(schema.module or module.name, []).append(schema)
    for name, schemas in tables.items():
        lines.append(f"\n## Tables of {f'`{name}`' if name else 'the engine'}")
        lines += [line for schema in schemas for line in _table(schema)]
    lines.append("\n## Settings")
    for model in (*ENGINE_SECTIONS, *(load(module.settings) for module in modules if module.settings)):
        lines += [f"\n### `[{model.section}]`\n", "| Setting | Default | Meaning |", "|---|---|---|"]
        lines += [_setting(name, field) for name, field in setting_fields(model, "")]
    return "\n".join(lines) + "\n"


def results_page() -> str:
    lines = [RESULTS_PREFACE, "| Command | Writes |", "|---|---|"]
    for module in (ENGINE, *installed_modules().values()):
        commands = [(command_name(module, each), each.writes) for each in module.commands if each.writes]
        lines += [f"| `{name}` | {_link(schema)} |" for name, schema in commands]
    lines += ["\n## Every result", *_result_table(RECEIPT)]
    listed: dict[ResultTable, ResultSchema] = {}
    for schema in result_schemas():
        lines += [f"\n## {schema.title}", *([f"\n{schema.note}"] if schema.note else [])]
        if parts := parts_of(schema):
            lines.append("\n| Part, where it applies | Holds |\n|---|---|")
            lines += [f"| `{name}` | {' or '.join(map(_link, choices))} |" for name, choices in parts.items()]
        for table in schema.tables:
            first = listed.setdefault(table, schema)
            lines += _result_table(table) if first is schema else [f"\n### `{table.name}`\n\nAs in {_link(first)}."]
    return "\n".join(lines) + "\n"


def command_name(module: Module, command: Command) -> str:
    return f"{'network' if command in NETWORK_COMMANDS else module.name} {command.name}".strip()


def result_schemas() -> list[ResultSchema]:
    """Those of every command, and then those that are only parts of others."""
    commands = (command for module in (ENGINE, *installed_modules().values()) for command in module.commands)
    found = list(dict.fromkeys(command.writes for command in commands if command.writes))
    for schema in found:  # the list grows as parts are found
        found += [each for choices in parts_of(schema).values() for each in choices if each not in found]
    return found


def parts_of(schema: ResultSchema) -> dict[str, tuple[ResultSchema, ...]]:
    """The parts of a run include that of each module."""
    modules = installed_modules().values() if schema is RUN.writes else ()
    return {**schema.parts, **{module.name: (module.writes,) for module in modules if module.writes}}


def _link(schema: ResultSchema) -> str:
    return f"[{schema.title}](#{schema.title.replace(' ', '-')})"


def _result_table(table: ResultTable) -> Iterator[str]:
    yield f"\n### `{table.name}`\n\n{table.description}\n\n| Column | Meaning |\n|---|---|"
    for column in table.columns:
        yield f"| {f'[`{column.name}`]' if column.optional else f'`{column.name}`'} | {column.doc} |"


def _table(schema: Schema) -> Iterator[str]:
    key = f" No two rows may have the same {', '.join(f'`{name}`' for name in schema.key)}." if schema.key else ""
    yield f"\n### `{schema.name}`\n\n{schema.doc}{key}"
    if schema.columns:
        yield "\n| Column | Holds | Meaning | Also headed |\n|---|---|---|---|"
    for column in schema.columns:
        name = f"`{column.name}`" if schema.requires(column) else f"[`{column.name}`]"
        yield f"| {name} | {_holds(column)} | {column.doc} | {', '.join([*column.aliases, *column.units])} |"


def _holds(column: Column) -> str:
    parts = [", ".join(f"`{choice}`" for choice in column.choices) or column.kind.value]
    parts += ["above 0"] if column.positive else [] if column.minimum is None else [f"from {column.minimum:g}"]
    parts += [] if column.maximum is None else [f"up to {column.maximum:g}"]
    default = {True: "yes", False: "no"}[column.default] if isinstance(column.default, bool) else column.default
    return " ".join(parts) + ("" if default is None else f"; by default {default}")


def _setting(name: str, field: Any) -> str:
    kinds = (field.annotation, *get_args(field.annotation))
    choices = [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
    meaning = " ".join((field.description or "").split())
    if not all(f"`{choice}`" in meaning for choice in choices):
        meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
    value = None if field.is_required() else field.get_default(call_default_factory=True)
    return f"| `{name}` | {'' if value in (None, (), {}, '') else f'`{json.dumps(value, default=str)}`'} | {meaning} |"


if __name__ == "__main__":
    reference = Path(sys.argv[1])
    reference.write_text(reference_page(), encoding="utf-8", newline="\n")
    reference.with_name("results.md").write_text(results_page(), encoding="utf-8", newline="\n")
