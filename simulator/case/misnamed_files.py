"""Files in a case that were probably meant to be read, and are not: misspelt, in Spanish, or in the wrong folder."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from simulator.base.names import fold
from simulator.schemas.table import Schema
from simulator.tables.reading.sheet_names import names_of

NEAR_MISS = 0.8  # of difflib's ratio
DATA_ENDINGS = ("csv", "tsv", "txt", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "zip", "m", "raw", "json", "")
OTHER_NAMES = ("notes", "notas", "constraints")  # usual files whose names are near `nodes` and `contracts`


def misnamed_tables(folder: Path, schema: Schema, tables: Collection[str], modules: Collection[str]) -> Iterator[Path]:
    """For a table that the case lacks. A file is taken for the table, of all `tables`, whose name it is closest to."""
    homes = [schema.module] if schema.module else modules
    inner = [each for each in visible_files(folder) if fold(each.name) in homes]
    for path in (each for place in (folder, *inner) for each in visible_files(place)):
        stem, _, endings = fold(path.name).partition(".")
        if path in inner or endings.rpartition(".")[2] not in DATA_ENDINGS or (path.is_dir() and stem in modules):
            continue
        if stem in OTHER_NAMES:
            continue
        stem = stem.removeprefix(f"{schema.module}_")
        if (likeness := _likeness(stem, schema.name)) >= NEAR_MISS and all(
            _likeness(stem, other) <= likeness for other in tables
        ):
            yield path


def misnamed_settings(folder: Path) -> list[Path]:
    return [
        path for path in visible_files(folder) if re.fullmatch(r"cas[eo]\.(to?ml?|txt)\b.*|.*\.toml", fold(path.name))
    ]


def visible_files(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    return []


def _likeness(stem: str, table: str) -> float:
    """From 0 to 1. A name with other words around it, as in `hubs (1)` or `rights 2027`, is just near enough."""
    typed, best = _words(stem), 0.0
    for name in (_words(fold(each)) for each in names_of(table)):
        best = max(best, difflib.SequenceMatcher(None, typed, name).ratio(), NEAR_MISS * (f" {name} " in f" {typed} "))
    return best


def _words(text: str) -> str:
    return " ".join(word for word in re.findall("[a-z]+", text) if word not in ("de", "por"))
