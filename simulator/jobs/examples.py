"""Running the modules' example cases, and writing them out for a user to edit."""

from __future__ import annotations

import datetime as dt
import json
import textwrap
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.base.errors import InputError
from simulator.base.language import Language, current_language, tr
from simulator.case import Case, reads_case
from simulator.case.provenance import provenance_of
from simulator.case.result import Result
from simulator.case.template_book import folder_name, write_template_book
from simulator.case.workbook import USUAL_FILES
from simulator.config.reading import FORMAT
from simulator.config.sections import ReportSettings
from simulator.plugins.module import Example, installed_modules, load
from simulator.report.text import Text, say
from simulator.tables.writing.writer import write_case, write_new_file

ILLUSTRATIVE: dict[str, Any] = {"report.illustrative": True}


def examples() -> dict[str, Example]:
    return {example.name: example for module in installed_modules().values() for example in module.examples}


def find_example(name: str) -> Example:
    if name not in (found := examples()):
        choices = "; ".join(f"{each.name} ({tr(each.help)})" for each in found.values())
        raise InputError(
            tr('there is no example called "{name}". Choose one of: {choices}.', name=name, choices=choices)
        )
    return found[name]


def run_examples(name: str | None, settings: Mapping[str, Any], jobs: int) -> Result:
    """The result of one example, or of the whole demo."""
    settings = ILLUSTRATIVE | dict(settings)
    whole = Case(settings=settings)  # refuses a bad setting before anything runs
    if name:
        example = find_example(name)
        return _run(example, load(example.case)(), settings, jobs)
    language = whole.settings(ReportSettings).language
    parts, lines = {}, [say(Text("All data are illustrative.", "Todos los datos son ilustrativos."), language)]
    for example in (each for each in examples().values() if each.in_demo):
        case = load(example.case)()
        # A setting of another module would bring that module into this case.
        absent = installed_modules().keys() - {module.name for module in case.modules}
        own = {key: value for key, value in settings.items() if key.partition(".")[0] not in absent}
        parts[example.name] = _run(example, case, own, jobs)
        lines += _answers(parts[example.name], example.shows, language)
    return Result(parts=parts, summary=tuple(lines), provenance=provenance_of(whole))


def _run(example: Example, case: Case, settings: Mapping[str, Any], jobs: int) -> Result:
    case = case.replace(settings=settings)
    case.jobs = jobs
    return reads_case(load(example.run))(case)


def _answers(result: Result, shows: Sequence[str], language: Language) -> list[str]:
    """The title and the answer of each report, and the summary of the part that the example shows."""
    lines = []
    for _, report in result.reports():
        answer = textwrap.wrap(say(report.answer, language), 100, initial_indent="  ", subsequent_indent="  ")
        lines += ["", say(report.title, language), *answer]
    if shows:
        lines += [f"  {line}" for line in reduce(lambda whole, name: whole.parts[name], shows, result).summary]
    return [line.replace("\N{MINUS SIGN}", "-") for line in lines]


def write_example(example: Example, folder: Path) -> None:
    case: Case = load(example.case)()
    language = {"report.language": "es"} if current_language() == "es" else {}
    settings = _toml(case.given_settings | ILLUSTRATIVE | language)
    title = tr("Illustrative, not real data: {what}.", what=tr(example.help))
    text = f"# {title}\nformat = {FORMAT}\n{settings}"

    def write_settings(path: Path) -> None:
        path.write_text(text, encoding="utf-8")

    if example.files:
        write_case(folder, {}, {"case.toml": write_settings, **load(example.files)()})
        return
    tables = {folder_name(name): table for name, table in case.given_tables.items()}
    write_case(folder, tables, {"case.toml": write_settings})


def write_example_book(example: Example, target: Path) -> Path:
    """Write the example as a workbook, and return its path. In a folder, downloads stay files beside the workbook."""
    case: Case = load(example.case)()
    tables = case.given_tables | {schema.name: pd.DataFrame(columns=schema.names) for schema in example.blank_tables}
    settings = case.given_settings | ILLUSTRATIVE | {"report.language": current_language()}
    if target.suffix.lower() == ".xlsx":
        write_new_file(target, partial(write_template_book, tables=tables, settings=settings, offered=example.offers))
        return target
    files = {name: write for name, write in load(example.files)().items() if "/" in name} if example.files else {}
    for folder in {name.partition("/")[0] for name in files}:
        del tables[folder]
        settings[f"tables.{folder}"] = folder
    name = USUAL_FILES[current_language() == "es"]
    write = partial(write_template_book, tables=tables, settings=settings, offered=example.offers)
    write_case(target, {}, {name: write, **files})
    return target / name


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
