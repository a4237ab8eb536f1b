"""The lines of `case.toml` that a refusal shows, ready to be pasted."""

from __future__ import annotations

import json

from simulator.base.language import tr
from simulator.schemas.table import Schema


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def toml_lines(schema: Schema, name: str, cell: str) -> str:
    """The lines that take a header for the column `name`, or that leave it out, under `ignore`."""
    value = f"[{quoted(cell)}]" if name == "ignore" else quoted(cell)
    return f"\n    [columns.{schema.name}]\n    {name} = {value}"


def choice_of_lines(schema: Schema, name: str, cell: str) -> str:
    """The remedy for a header that may or may not be the column `name`."""
    return tr(
        "If so, rename it, or put in case.toml:{if_so}\n  If not, put:{if_not}",
        if_so=toml_lines(schema, name, cell),
        if_not=toml_lines(schema, "ignore", cell),
    )
