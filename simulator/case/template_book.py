"""Writes the tables and settings of a case as one workbook that a user can edit."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import pandas as pd

from simulator.base.language import tr
from simulator.case.case_file import schemas_by_name
from simulator.case.settings_sheet import SETTINGS
from simulator.config.reading import FORMAT, fields_by_name, section_models
from simulator.plugins.module import installed_modules
from simulator.schemas.table import Schema
from simulator.tables.reading.headers import match_header
from simulator.tables.writing.form_book import Form, write_form_book

USUAL_SETTINGS = ("period.start", "period.end", "report.language", "input.strict")


def write_template_book(
    path: Path, tables: Mapping[str, pd.DataFrame], settings: Mapping[str, Any], offered: Collection[str] = ()
) -> None:
    """`tables` are named as `Case` takes them. The settings that are `offered` get a row with a blank value."""
    forms = [Form(folder_name(name), schema_of(name, table), table) for name, table in tables.items()]
    blank = dict.fromkeys((*USUAL_SETTINGS, *offered))
    write_form_book(path, [*forms, _settings_form({**blank, **settings})])


def folder_name(table: str) -> str:
    """Such as `mer/bids` for `mer_bids`."""
    module, _, own = table.partition("_")
    return f"{module}/{own}" if module in installed_modules() else table


def schema_of(name: str, table: pd.DataFrame) -> Schema:
    def merit(schema: Schema) -> tuple[int, int]:
        return len(match_header([str(each) for each in table.columns], schema).positions), -len(schema.columns)

    return max(schemas_by_name()[name], key=merit)


def _settings_form(settings: Mapping[str, Any]) -> Form:
    fields = fields_by_name(section_models())
    rows, choices = [("format", str(FORMAT), tr("The version of this layout. Leave it as it is."))], {}
    for name, value in sorted(settings.items()):
        if name in fields:
            meaning = tr(" ".join((fields[name].description or "").split())).replace("`", "")
            choices[len(rows), "value"] = _choices(fields[name].annotation)
        elif name.startswith("tables."):
            meaning = tr("The file or folder that holds this table, from the folder of this workbook.")
        else:
            meaning = ""
        rows.append((name, _typed(value), meaning))
    table = pd.DataFrame(rows, columns=SETTINGS.names)
    return Form(SETTINGS.name, SETTINGS, table, {cell: own for cell, own in choices.items() if own})


def _choices(annotation: Any) -> list[str]:
    kinds = (annotation, *get_args(annotation))
    if bool in kinds:
        return [tr("yes"), tr("no")]
    return [str(choice) for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]


def _typed(value: Any) -> str:
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, list | tuple):
        return json.dumps([str(each) if isinstance(each, dt.date) else each for each in value], ensure_ascii=False)
    return "" if value is None or value == {} else str(value)
