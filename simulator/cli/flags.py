"""The value of a setting whose flag may have been given several times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, get_args, get_origin

from simulator.base.errors import warn
from simulator.base.language import tr
from simulator.config.reading import fields_by_name, parse_assignment, section_models
from simulator.config.sections import split_list


def flag_value(setting: str, texts: Sequence[str]) -> Any:
    """A list takes what each flag gives. Any other setting takes the last, with a warning."""
    values = [parse_assignment(f"{setting}={text}")[1] for text in texts]
    if len(set(texts)) == 1:
        return values[0]
    if not _is_list(setting):
        warn(
            tr(
                "{setting} is given more than once and takes one value, so the last is taken: {value}.",
                setting=setting,
                value=texts[-1],
            )
        )
        return values[-1]
    parts = (value if isinstance(value, list) else split_list(value) for value in values)
    return list(dict.fromkeys(str(each) for part in parts for each in part if each != ""))


def _is_list(setting: str) -> bool:
    fields = fields_by_name(section_models())
    return setting in fields and _has_tuple(fields[setting].annotation)


def _has_tuple(kind: object) -> bool:
    return get_origin(kind) is tuple or any(map(_has_tuple, get_args(kind)))
