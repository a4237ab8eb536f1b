"""The value of a setting whose flag may have been given several times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, get_args, get_origin

from simulator.configuration import ENGINE_SECTIONS, parse_assignment, setting_fields
from simulator.errors import warn
from simulator.plugin import installed_modules, load


def flag_value(setting: str, texts: Sequence[str]) -> Any:
    """A list takes what each flag gives. Any other setting takes the last, with a warning."""
    values = [parse_assignment(f"{setting}={text}")[1] for text in texts]
    if len(set(texts)) == 1:
        return values[0]
    if not _is_list(setting):
        warn(f"{setting} is given more than once and takes one value, so the last is taken: {texts[-1]}.")
        return values[-1]
    parts = (value if isinstance(value, list) else map(str.strip, value.split(",")) for value in values)
    return list(dict.fromkeys(str(each) for part in parts for each in part if each != ""))


def _is_list(setting: str) -> bool:
    section = setting.partition(".")[0]
    module = installed_modules().get(section)
    models = [load(module.settings)] if module and module.settings else ENGINE_SECTIONS
    fields = {name: field for model in models for name, field in setting_fields(model, f"{model.section}.")}
    return setting in fields and _has_tuple(fields[setting].annotation)


def _has_tuple(kind: object) -> bool:
    return get_origin(kind) is tuple or any(map(_has_tuple, get_args(kind)))
