"""Running the modules' example cases, and writing them out for a user to edit."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simulator.case import Case
from simulator.configuration import FORMAT
from simulator.errors import InputError
from simulator.plugin import Example, installed_modules, load
from simulator.result import Result
from simulator.tables.writer import write_case


def examples() -> dict[str, Example]:
    return {example.name: example for module in installed_modules().values() for example in module.examples}


def find_example(name: str) -> Example:
    if name not in (found := examples()):
        choices = "; ".join(f"{each.name} ({each.help})" for each in found.values())
        raise InputError(f'there is no example called "{name}". Choose one of: {choices}.')
    return found[name]


def run_examples(name: str | None, settings: Mapping[str, Any], jobs: int) -> tuple[Result, Case | None]:
    """The result of one example with its case, or of the whole demo."""
    chosen = [find_example(name)] if name else [example for example in examples().values() if example.in_demo]
    parts = {}
    for example in chosen:
        case = load(example.case)().replace(settings=settings)
        case.jobs = jobs
        parts[example.name] = load(example.run)(case)
    if len(parts) == 1:
        return parts[chosen[0].name], case
    summary = [line for part in parts.values() for line in ("", *part.summary)][1:]
    return Result(parts=parts, summary=tuple(summary)), None


def write_example(example: Example, folder: Path) -> None:
    case: Case = load(example.case)()
    text = f"# Illustrative, not real data: {example.help}.\nformat = {FORMAT}\n{_toml(case.given_settings)}"

    def write_settings(path: Path) -> None:
        path.write_text(text, encoding="utf-8")

    tables = {}
    for name, table in case.given_tables.items():
        module, _, own = name.partition("_")
        tables[f"{module}/{own}" if module in installed_modules() else name] = table
    write_case(folder, tables, {"case.toml": write_settings})


def _toml(settings: Mapping[str, Any]) -> str:
    sections: dict[str, list[str]] = {}
    for name, value in settings.items():
        section, _, key = name.rpartition(".")
        if section:
            sections.setdefault(section, []).append(f"{key} = {_toml_value(value)}\n")
        else:
            sections.setdefault(name, [])
    return "".join(f"\n[{section}]\n{''.join(lines)}" for section, lines in sorted(sections.items()))


def _toml_value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    return value.isoformat() if isinstance(value, dt.date) else json.dumps(value, ensure_ascii=False)
