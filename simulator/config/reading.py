"""Reading `case.toml` and `--set`, and checking every setting against the section that owns it."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from simulator.base.errors import Findings, InputError, os_reason, suggestion
from simulator.base.language import tr
from simulator.base.text import decode_text
from simulator.config import sections as settings
from simulator.config.faults import describe_fault
from simulator.config.sections import Settings
from simulator.plugins.module import installed_modules, load

FORMAT = 1
ENGINE_SECTIONS: tuple[type[Settings], ...] = (
    settings.InputSettings,
    settings.NetworkSettings,
    settings.CalendarSettings,
    settings.PeriodSettings,
    settings.SolverSettings,
    settings.DispatchSettings,
    settings.StatementSettings,
    settings.ReportSettings,
)


def section_models() -> dict[str, type[Settings]]:
    """The engine's sections and those of the installed modules, by name."""
    of_modules = {name: load(module.settings) for name, module in installed_modules().items() if module.settings}
    return {model.section: model for model in ENGINE_SECTIONS} | of_modules


def read_case_file(path: Path) -> tuple[dict[str, Any], dict[str, int]]:
    """The values of a `case.toml` by dotted name, and the line of each."""
    try:
        text = decode_text(path.read_bytes())
    except OSError as error:
        raise InputError(tr("it cannot be read: {reason}.", reason=os_reason(error)), str(path)) from error
    try:
        values = flatten(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        message = tr("{error}. Put text in quotes, and write paths with / or in single quotes.", error=error)
        raise InputError(message, str(path)) from error
    found = values.pop("format", None)
    if found != FORMAT or isinstance(found, bool):
        newer = isinstance(found, int) and found > FORMAT
        message = (
            tr("format {found} is from a later porteo. Upgrade it.", found=found)
            if newer
            else tr('start it with "format = {format}".', format=FORMAT)
        )
        raise InputError(message, str(path))
    return values, dict(_lines(text))


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            # A section with nothing in it still says that the case uses its module.
            flat |= flatten(value, f"{prefix}{name}.") or ({} if prefix else {name: {}})
        else:
            flat[prefix + name] = value
    return flat


def parse_assignment(text: str) -> tuple[str, Any]:
    """`KEY=VALUE` from the command line. The value stays text, for its setting to convert, unless it is a list."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not name:
        raise InputError(tr('--set {text}: write KEY=VALUE, such as "network.contingencies=all".', text=text))
    if value[:1] in ("[", '"', "'"):
        try:
            return name, tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                tr('--set {text}: the value is not well formed. Write a list as ["a", "b"].', text=text)
            ) from error
    return name, value


def validate(
    values: Mapping[str, Any], models: Mapping[str, type[Settings]], places: Mapping[str, tuple[str, int | None]]
) -> dict[str, Settings]:
    """The sections that have values. `places` has the file and line of those that came from a file."""
    known = list(fields_by_name(models))
    sections = {}
    with Findings() as findings:

        def report(name: str, message: str) -> None:
            file, line = next((places[key] for key in places if f"{key}.".startswith(f"{name}.")), ("", None))
            findings.add(message, file, line, name)

        nested: dict[str, Any] = {}
        for name, value in values.items():
            if name in models and value == {}:
                nested.setdefault(name, {})
            elif any(f"{name}.".startswith(f"{each}.") for each in known):
                _put(nested, name.split("."), value)
            else:
                alike = [each for each in known if each.endswith("." + name.rpartition(".")[2])]
                hint = suggestion(name, alike) or suggestion(name, known)
                if not hint:
                    hint = " " + (
                        tr('Did you mean "{name}"?', name=alike[0]) if alike else tr("See the reference of settings.")
                    )
                report(name, tr("there is no such setting.{hint}", hint=hint))
        for section, given in nested.items():
            try:
                sections[section] = models[section].model_validate(given)
            except ValidationError as error:
                for fault in error.errors():
                    name = ".".join([section, *(part for part in fault["loc"] if isinstance(part, str))])
                    report(name, describe_fault(fault))
    return sections


def fields_by_name(models: Mapping[str, type[Settings]]) -> dict[str, Any]:
    """The pydantic field of every setting of these sections, by its dotted name."""
    return {name: field for section, model in models.items() for name, field in setting_fields(model, f"{section}.")}


def setting_fields(model: type[BaseModel], prefix: str) -> Iterator[tuple[str, Any]]:
    """The dotted name and pydantic field of every setting of a section."""
    for name, field in model.model_fields.items():
        kinds = (field.annotation, *(get_args(field.annotation) if type(None) in get_args(field.annotation) else ()))
        inner = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        yield from setting_fields(inner[0], f"{prefix}{name}.") if inner else [(prefix + name, field)]


def _put(nested: dict[str, Any], path: list[str], value: Any) -> None:
    for part in path[:-1]:
        if not isinstance(nested.get(part), dict):
            nested[part] = {}
        nested = nested[part]
    nested[path[-1]] = value


def _lines(text: str) -> Iterator[tuple[str, int]]:
    section = ""
    for number, line in enumerate(text.splitlines(), 1):
        if header := re.match(r"\s*\[\s*([\w.-]+)\s*\]", line):
            section = header[1] + "."
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
            yield section + assignment[1], number
