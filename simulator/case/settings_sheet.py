"""The sheet of a workbook that takes the place of `case.toml`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args, get_origin

from simulator.base.errors import Findings, InputError, file_of
from simulator.base.language import tr, tr_later
from simulator.base.names import fold
from simulator.base.receipt import recording
from simulator.config.reading import FORMAT, fields_by_name, parse_assignment, section_models
from simulator.config.sections import split_list
from simulator.schemas.table import FLAGS, Column, Kind, Schema
from simulator.tables.reading.reader import read_table

SETTINGS = Schema(
    "settings",
    tr_later("The settings of a workbook."),
    (
        Column("setting", Kind.TEXT, tr_later("Its name, such as `period.start`."), aliases=("ajuste",), family=None),
        Column("value", Kind.TEXT, tr_later("Blank for the default."), False, aliases=("valor",), family=None),
        Column("meaning", Kind.TEXT, tr_later("Not read."), False, aliases=("significado",), family=None),
    ),
    key=("setting",),
    may_be_empty=True,
)


def read_settings_sheet(path: Path, sheet: str) -> tuple[dict[str, Any], dict[str, tuple[str, int | None]]]:
    """The values by dotted name, and the file and line of each. A blank value leaves the default."""
    with recording([]):
        table = read_table(path, replace(SETTINGS, sheets=(sheet,)))
    file, models = file_of(table), section_models()
    fields = fields_by_name(models)
    values: dict[str, Any] = {}
    places: dict[str, tuple[str, int | None]] = {}
    with Findings() as findings:
        for line, name, text in table[["setting", "value"]].itertuples():
            if name == "format":
                if text != str(FORMAT):
                    message = tr("this porteo reads format {format}. Upgrade it, or correct the value.", format=FORMAT)
                    findings.add(message, file, line, name)
            elif text or name in models:
                places[name] = file, line
                try:
                    values[name] = _value(name, text, fields) if text else {}
                except InputError:
                    findings.add(tr('the value is not well formed. Write a list as a, b or as ["a", "b"].'), file, line)
    return values, places


def _value(name: str, text: str, fields: Mapping[str, Any]) -> Any:
    """As `--set` takes it. A list needs only commas, and a flag may be in Spanish."""
    value = parse_assignment(f"value={text}")[1]
    if name not in fields or not isinstance(value, str):
        return value
    kinds = (fields[name].annotation, *get_args(fields[name].annotation))
    if bool in kinds:
        return next((word == "yes" for word, others in FLAGS.items() if fold(value) in (word, *others)), value)
    return split_list(value) if get_origin(kinds[0]) is tuple else value
