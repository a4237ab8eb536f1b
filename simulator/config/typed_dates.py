"""Dates in flags and settings, such as `--start 31/01/2027` and `--end feb-27`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from simulator.base.errors import warn
from simulator.base.language import tr
from simulator.schemas.table import Kind

_ISO = re.compile(r"\d{4}-\d\d-\d\d")


def read_typed_dates(values: Mapping[str, Any]) -> dict[str, Any]:
    """The date settings of one section, as ISO text. What is no date with the day first stays, to be refused."""
    lists = {name: value if isinstance(value, list | tuple) else [value] for name, value in values.items()}
    texts = [each for own in lists.values() for each in own if isinstance(each, str) and not _ISO.fullmatch(each)]
    if not texts:
        return {}
    from simulator.clock.date_text import month_as_day, readings  # it loads numpy, which `--help` does without

    pairs = {text: readings(text) for text in texts}
    if not any(day_first and not month_first for day_first, month_first in pairs.values()):
        for text, (day_first, month_first) in pairs.items():
            if day_first and day_first != month_first:
                warn(
                    tr(
                        '"{text}" is read day first, as {day_first}. If it is {month_first}, write that.',
                        text=text,
                        day_first=day_first,
                        month_first=month_first,
                    )
                )

    def iso(name: str, value: Any) -> Any:
        return (readings(value)[0] or month_as_day(value, name) or value) if isinstance(value, str) else value

    return {
        name: [iso(name, each) for each in value] if isinstance(value, list | tuple) else iso(name, value)
        for name, value in values.items()
    }


def read_typed_month(text: str) -> str:
    """A month such as `03/2026`, `mar-26` or `01/03/2026`, as `2026-03`. Other text stays."""
    if re.match(r"\d{4}-", text):
        return text
    from simulator.clock.date_text import readings

    return readings(text, Kind.MONTH)[0] or text
