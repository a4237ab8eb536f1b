"""Where each table of a case is: an argument, a path under `[tables]`, or a file or sheet of its name."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from simulator.base.errors import InputError, all_of, suggestion
from simulator.base.language import TABLE, tr, tr_name
from simulator.case.misnamed_files import misnamed_tables
from simulator.case.workbook import CaseBook, TableSheet
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import installed_modules
from simulator.schemas.network import BRANCHES, NETWORK
from simulator.schemas.table import Schema
from simulator.tables.writing.folder import restore

TABLE_ENDINGS = (".csv", ".xlsx", ".parquet", ".xls", ".xlsm", ".ods", ".tsv")
NETWORK_ENDINGS = (".m", ".raw", ".json")
ENDINGS = {
    "network": NETWORK_ENDINGS,
    "min_network": NETWORK_ENDINGS,
    "prices": (*TABLE_ENDINGS, ".zip", ""),
    "contingencies": (*TABLE_ENDINGS, ".con"),
}


@dataclass(frozen=True)
class Finder:
    folder: Path | None
    arguments: Mapping[str, Any]
    paths: Mapping[str, Path]  # from [tables]
    book: CaseBook | None = None
    chosen: Collection[str] = ()  # the tables whose sheets `input.sheets` names

    def find(self, schema: Schema) -> Any:
        """The table's path or object, or None if the case has none."""
        for given in (self.arguments, self.paths):
            for name in (schema.full_name, schema.name):
                if name in given:
                    return as_source(given[name])
            if schema in (NETWORK, BRANCHES) and any(given.get(name) is not None for name in ("network", "branches")):
                return None  # a network given one way replaces the folder's, given the other way
        file = self._in_folder(schema)
        if self.book is None or not (self.book.sheets_of(schema) or (self._is_chosen(schema) and file is None)):
            return file
        if file is not None:
            message = tr("it has the {table} table, and so has {file}. Remove one.", table=schema.name, file=file.name)
            raise InputError(message, str(self.book.path))
        return self.book.path

    def sheets_of(self, schema: Schema) -> list[TableSheet]:
        """The sheets of the case's workbook that hold the table, unless the user has said where it is."""
        if self.book is None or self.is_named(schema) or self._is_chosen(schema):
            return []
        return self.book.sheets_of(schema)

    def _is_chosen(self, schema: Schema) -> bool:
        return schema.name in self.chosen or schema.full_name in self.chosen

    def _in_folder(self, schema: Schema) -> Path | None:
        if self.folder is None:
            return None
        wanted = {schema.name + ending for ending in ENDINGS.get(schema.name, TABLE_ENDINGS)}
        for folder in dict.fromkeys([self.folder / schema.module, self.folder]):
            files = sorted(file for file in folder.iterdir() if file.name.lower() in wanted) if folder.is_dir() else []
            if len(files) > 1:
                both = all_of(file.name for file in files)
                raise InputError(tr("it has {both}. Remove one, or choose it under [tables].", both=both), str(folder))
            if files:
                return files[0]
        return None

    def require(self, schema: Schema) -> Any:
        """The table's path or object, which must exist."""
        if (found := self.find(schema)) is None:
            ending = ENDINGS.get(schema.name, TABLE_ENDINGS)[0]
            flag, file = schema.name.replace("_", "-"), schema.name + ending
            remedy = tr("Give --{flag} FILE, or put {file} in the case.", flag=flag, file=file)
            if self.book is not None and schema.columns:
                sheet = tr_name(TABLE, schema.name)
                remedy = tr("Give --{flag} FILE, or fill in a sheet called {sheet}.", flag=flag, sheet=sheet)
            if misnamed := self.misnamed(schema):
                remedy = tr("If it is {file}, {remedy}", file=misnamed[0], remedy=self.remedy(schema, misnamed[0]))
            raise InputError(tr("the {table} table is missing. {remedy}", table=schema.name, remedy=remedy))
        if isinstance(found, Path):
            restore(found)
            if not found.exists():
                near = [file.name for file in found.parent.iterdir()] if found.parent.is_dir() else []
                raise InputError(
                    tr("there is no such file or folder.{hint}", hint=suggestion(found.name, near)), str(found)
                )
        return found

    def is_named(self, schema: Schema) -> bool:
        """Whether an argument or `[tables]` says where the table is, so that the folder's files do not count."""
        return bool({*self.arguments, *self.paths} & {schema.name, schema.full_name})

    def misnamed(self, schema: Schema) -> list[Path]:
        """The files of the folder whose names are close to the table's."""
        forms = (NETWORK, BRANCHES)
        other_form = schema in forms and any(self.find(each) is not None for each in forms if each != schema)
        if self.folder is None or other_form or self.is_named(schema):
            return []
        given = map(as_source, (*self.arguments.values(), *self.paths.values()))
        in_use = {path.resolve() for path in given if isinstance(path, Path)}
        modules = installed_modules()
        tables = {name for module in (ENGINE, *modules.values()) for name in module.tables}
        return [path for path in misnamed_tables(self.folder, schema, tables, modules) if path.resolve() not in in_use]

    def remedy(self, schema: Schema, misnamed: Path) -> str:
        """How to have a file read as a table that the case lacks."""
        endings = ENDINGS.get(schema.name, TABLE_ENDINGS)
        name = schema.name + (misnamed.suffix.lower() if misnamed.suffix.lower() in endings else endings[0])
        folder = Path(self.folder or "", schema.module if misnamed.parent != self.folder else "")
        return tr("make it {path}, or name it under [tables] in case.toml.", path=folder / name)


def as_source(given: Any) -> Any:
    return Path(given).expanduser() if isinstance(given, str | PathLike) else given
