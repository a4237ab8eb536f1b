"""The check of the Python modules that a pandapower JSON file names.

pandapower imports each module that a file names before it checks it, and an import runs code.
"""

from __future__ import annotations

import json
import re
from functools import partial
from typing import Any

from simulator.base.errors import InputError
from simulator.base.language import tr, tr_later

WRITTEN_MODULES = re.compile(
    r"pandapower\.(auxiliary|run|control|timeseries|protection)(\.[A-Za-z]\w*)*"
    r"|pandas(\.core\.(frame|series|indexes\.[a-z]+))?|geopandas\.geodataframe|numpy|builtins|networkx|shapely"
)
WRITTEN_BUILTINS = ("complex", "tuple", "set", "frozenset")
TABLES = ("DataFrame", "Series")
REMEDY = tr_later("Remove that object from the network, and save it again with pandapower.to_json.")


def parse_checked(text: str, file: str) -> Any:
    """The JSON as plain values. Refuses any module that pandapower does not write, also in JSON within a string."""
    return json.loads(text, object_pairs_hook=partial(_checked_object, file))


def _checked_object(file: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    for key, value in pairs:
        if key == "_module" and not (isinstance(value, str) and WRITTEN_MODULES.fullmatch(value)):
            raise InputError(
                tr(
                    'it names the module "{module}", which pandapower does not write. {remedy}',
                    module=str(value)[:80],
                    remedy=tr(REMEDY),
                ),
                file,
            )
        if isinstance(value, str):
            _check_inner_text(value, key == "_object" and fields.get("_class") in TABLES, file)
    if fields.get("_module") == "builtins" and fields.get("_class") not in WRITTEN_BUILTINS:
        raise InputError(
            tr("it names a part of Python's builtins that pandapower does not write. {remedy}", remedy=tr(REMEDY)), file
        )
    return fields


def _check_inner_text(text: str, is_table: bool, file: str) -> None:
    """pandas reads some text that is not JSON, and takes a path for a file to open, so a table must be strict JSON."""
    try:
        parse_checked(text, file)
    except json.JSONDecodeError:
        if is_table:
            raise InputError(
                tr("a table in it is not valid JSON. Save it again with pandapower.to_json."), file
            ) from None
