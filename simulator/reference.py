"""The reference of commands, tables and settings, drawn from the schemas. `make reference` writes it to the docs."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from simulator.commands import ENGINE, NETWORK_COMMANDS
from simulator.configuration import ENGINE_SECTIONS, setting_fields
from simulator.plugin import installed_modules, load
from simulator.tables.schema import Column, Schema

PREFACE = """# Tables and settings

This page is generated from the schemas by `make reference`.

A table is the file of its name in the case, a path under `[tables]` in `case.toml`, or a flag, which wins. Where two
modules in one case have a table of one name, each goes in a folder named after its module: `mer/bids.csv`.
A column in brackets is optional, and [Files](files.md) says which forms are read.
Settings go in `case.toml`, or on the command line as `--set KEY=VALUE`.
"""


def reference_page() -> str:
    modules = [ENGINE, *installed_modules().values()]
    lines = [PREFACE, "## Commands\n", "| Command | Does | Reads |", "|---|---|---|"]
    tables: dict[str, list[Schema]] = {}
    for module in modules:
        for command in module.commands:
            name = f"{'network' if command in NETWORK_COMMANDS else module.name} {command.name}".strip()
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


def _table(schema: Schema) -> Iterator[str]:
    key = f" No two rows may have the same {', '.join(f'`{name}`' for name in schema.key)}." if schema.key else ""
    yield f"\n### `{schema.name}`\n\n{schema.doc}{key}"
    if schema.columns:
        yield "\n| Column | Holds | Meaning | Also headed |\n|---|---|---|---|"
    for column in schema.columns:
        is_needed = column.required and column.name not in schema.may_lack
        name = f"`{column.name}`" if is_needed else f"[`{column.name}`]"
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
    Path(sys.argv[1]).write_text(reference_page(), encoding="utf-8", newline="\n")
