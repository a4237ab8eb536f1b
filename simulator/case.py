"""A case: the tables and settings of one job, wherever each comes from."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import pandas as pd

from simulator.clock.calendar import Calendar
from simulator.commands import ENGINE
from simulator.configuration import flatten, read_case_file, section_models, validate
from simulator.errors import Findings, InputError, some, suggestion, warn
from simulator.network.schemas import BRANCHES, NETWORK, NETWORK_TABLES
from simulator.plugin import Module, installed_modules, load
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.prices.schema import PRICES
from simulator.settings import CalendarSettings, InputSettings, PeriodSettings, Settings
from simulator.tables.currencies import SHARED, Currencies
from simulator.tables.reading.reader import read_sheet, read_table
from simulator.tables.reading.sources import open_sheet
from simulator.tables.schema import PARTY, PLACE, Known, Schema
from simulator.tables.spellings import Spellings, warn_of_changes
from simulator.tables.strays import stray_settings, stray_tables
from simulator.tables.writing.folder import restore

if TYPE_CHECKING:
    from simulator.network.model import Network

S = TypeVar("S", bound=Settings)

TABLE_ENDINGS = (".csv", ".xlsx", ".parquet", ".xls", ".xlsm", ".ods", ".tsv")
NETWORK_ENDINGS = (".m", ".raw", ".json")
ENDINGS = {"network": NETWORK_ENDINGS, "min_network": NETWORK_ENDINGS, "prices": (*TABLE_ENDINGS, ".zip", "")}
_EMPTY: dict[tuple[str, ...], pd.DataFrame] = {}


class Case:
    """Tables and settings, from a folder, from arguments, or from both; arguments win.

    A table is a DataFrame or a path (`network` may be a `pandapowerNet`), and None takes the folder's table away.
    Where two modules have a table of one name, prefix it: `mer_bids`. Settings are nested, or dotted names.

        Case("cases/2027", settings={"network.contingencies": "all"}, bids=my_bids)
    """

    def __init__(
        self,
        folder: str | PathLike[str] | None = None,
        *,
        settings: Mapping[str, Any] | None = None,
        jobs: int = 1,
        keep: str | PathLike[str] | None = None,
        **tables: Any,
    ) -> None:
        self.folder = None if folder is None else Path(folder)
        self.jobs = jobs  # processes that independent periods may be spread over
        self.keep = keep  # the folder in which a sweep keeps its finished scenarios
        self.given_tables, self.given_settings = tables, flatten(settings or {})
        self.files_read: dict[str, Path] = {}
        self._modules = installed_modules()
        # Those of every module, since a shared table may be read before it is known which market it serves.
        accounts = {name: others for module in self._modules.values() for name, others in module.accounts.items()}
        self.spellings, self.currencies = Spellings({PARTY: accounts}), Currencies()
        self._searched: set[str] = set()
        self._panels: dict[tuple[str, ...], PricePanel] = {}

        if self.folder is not None:
            for inner in ("", *self._modules):
                restore(self.folder / inner)
        if self.folder is not None and not self.folder.is_dir():
            raise InputError("there is no such folder. A case is a folder; give single tables by flag.", str(folder))
        values: dict[str, Any] = {}
        places: dict[str, tuple[str, int | None]] = {}
        if self.folder is not None and (file := self.folder / "case.toml").exists():
            values, lines = read_case_file(file)
            places = {name: (str(file), lines.get(name)) for name in values if name not in self.given_settings}
            self.files_read["case"] = file
        elif self.folder is not None and (strays := stray_settings(self.folder)):
            warn(f"{some(strays)} is not read. If it has the settings of the case, name it case.toml.")
        values |= self.given_settings
        paths = {name: values.pop(name) for name in list(values) if name.partition(".")[0] == "tables"}
        models = section_models()
        with Findings() as findings:
            self._paths = self._table_paths(paths, places, findings)
            self._sections = validate(values, models, places)
        self._named = {*self._sections}

    def replace(self, *, settings: Mapping[str, Any] | None = None, **tables: Any) -> Case:
        """A copy with some tables or settings changed."""
        changed = flatten(settings or {})
        copy = Case(self.folder, settings=self.given_settings | changed, jobs=self.jobs, **(self.given_tables | tables))
        copy.files_read, copy.keep = self.files_read, self.keep
        replaced = {f"{module}_{name}".lstrip("_") for name in tables for module in ("", *self._modules)}
        copy.spellings = self.spellings.without(replaced)
        copy.currencies = Currencies(self.currencies.required)
        same_network = not any(name.startswith(("network.", "input.", "tables.")) for name in changed)
        if same_network and "network" in vars(self) and not tables.keys() & {each.name for each in NETWORK_TABLES}:
            copy.network = self.network
        else:
            copy.spellings = copy.spellings.without([NETWORK.name])
        return copy

    def settings(self, model: type[S]) -> S:
        if model.section not in self._sections:
            self._sections |= validate({model.section: {}}, {model.section: model}, {})
        return cast(S, self._sections[model.section])

    def settings_used(self) -> dict[str, Any]:
        return {name: section.model_dump(mode="json") for name, section in sorted(self._sections.items())}

    def has(self, schema: Schema) -> bool:
        """Where it has not, this warns of any file that looks meant to be the table."""
        if (found := self._find(schema)) is None and schema.full_name not in self._searched:
            self._searched.add(schema.full_name)
            for path in self._strays(schema):
                warn(f"{path} is not read. If it is the {schema.name} table, {self._remedy(schema, path)}")
        return found is not None

    def is_unread(self, schema: Schema) -> bool:
        """Whether the table is a file that nothing has asked for yet."""
        return isinstance(found := self._find(schema), Path) and found not in self.files_read.values()

    def source(self, schema: Schema) -> Any:
        """The table as it was given, unread: a path or an object."""
        found = self._find(schema)
        if found is None:
            ending = ENDINGS.get(schema.name, TABLE_ENDINGS)[0]
            flag = schema.name.replace("_", "-")
            remedy = f"Give --{flag} FILE, or put {schema.name}{ending} in the case."
            if strays := self._strays(schema):
                remedy = f"If it is {strays[0]}, {self._remedy(schema, strays[0])}"
            raise InputError(f"the {schema.name} table is missing. {remedy}")
        if isinstance(found, Path):
            restore(found)
            if not found.exists():
                near = [file.name for file in found.parent.iterdir()] if found.parent.is_dir() else []
                raise InputError(f"there is no such file or folder.{suggestion(found.name, near)}", str(found))
            self.files_read[f"{schema.module}.{schema.name}".lstrip(".")] = found
        return found

    def table(
        self, schema: Schema, known: Mapping[str, Known] | None = None, categorical: bool = False
    ) -> pd.DataFrame:
        """The validated table. `known` gives the names that its columns may hold."""
        known = {name: names for name, names in (known or {}).items() if name in schema.names}
        sheet = open_sheet(self.source(schema), schema, options := self.settings(InputSettings))
        with Findings() as findings:
            with findings.collect():
                self.currencies.note(schema.module, sheet.currencies)
            return read_sheet(sheet, schema, options, known, categorical=categorical, names=self.spellings)

    def optional(
        self, schema: Schema, known: Mapping[str, Known] | None = None, categorical: bool = False
    ) -> pd.DataFrame:
        """The validated table, with no rows if the case has none."""
        return self.table(schema, known, categorical) if self.has(schema) else empty_table(schema)

    @property
    def has_network(self) -> bool:
        return self.has(NETWORK) or self.has(BRANCHES)

    @cached_property
    def network(self) -> Network:
        from simulator.network.load import load_network

        return load_network(self)

    @property
    def modules(self) -> list[Module]:
        """The modules in the case: those that have a section in its settings or a folder in it."""
        return [
            module
            for name, module in self._modules.items()
            if name in self._named or (self.folder is not None and (self.folder / name).is_dir())
        ]

    def calendar(self, country: str | None = None) -> Calendar:
        """The case's market days, with the public holidays of a country."""
        return Calendar(self._timezone, country, self.settings(CalendarSettings).holidays)

    def prices(self, components: Sequence[str] = COMPONENTS) -> PricePanel:
        """The `prices` table over the case's period, from our own layout or any that a module can read."""
        from simulator.prices.read import read_prices

        if (key := tuple(components)) not in self._panels:
            readers = (load(module.read_prices) for module in self._modules.values() if module.read_prices)
            panel = next((found for read in readers if (found := read(self, key)) is not None), None)
            period = self.settings(PeriodSettings)
            if panel is None:
                panel = read_prices(self.source(PRICES), self.calendar(), self.settings(InputSettings), key, period)
            self.currencies.note(SHARED, panel.currencies)
            changes = self.spellings.changes(PLACE, PRICES.name, panel.nodes.tolist())
            warn_of_changes(changes, panel.file)
            self._panels[key] = panel.between(period.start, period.end).renamed(changes)
            self.spellings.learn(PLACE, PRICES.name, self._panels[key].nodes)
        return self._panels[key]

    @cached_property
    def _timezone(self) -> str | None:
        zones = (load(module.timezone)(self) for module in self.modules if module.timezone)
        return self.settings(CalendarSettings).timezone or next(zones, None)

    def _table_paths(
        self, paths: Mapping[str, Any], places: Mapping[str, tuple[str, int | None]], findings: Findings
    ) -> dict[str, Path]:
        schemas = [schema for module in (ENGINE, *self._modules.values()) for schema in module.tables.values()]
        names = {schema.name for schema in schemas}
        names |= {f"{module}_{name}" for module, each in self._modules.items() for name in each.tables}
        for name in self.given_tables.keys() - names:
            findings.add(f'there is no table called "{name}".{suggestion(name, names)}')
        found = {}
        for key, path in paths.items():
            name = key.removeprefix("tables.").replace(".", "_")
            if name in names and isinstance(path, str):
                found[name] = (self.folder if key in places and self.folder else Path()) / path.replace("\\", "/")
            elif path != {}:
                reason = (
                    "give its path in quotes." if name in names else f"there is no such table.{suggestion(name, names)}"
                )
                findings.add(reason, *places.get(key, ("", None)), key)
        return found

    def _strays(self, schema: Schema) -> list[Path]:
        given = self.given_tables | self._paths
        other_form = schema in (NETWORK, BRANCHES) and any(self._find(each) is not None for each in (NETWORK, BRANCHES))
        if self.folder is None or other_form or given.keys() & {schema.name, schema.full_name}:
            return []
        in_use = {Path(path).resolve() for path in given.values() if isinstance(path, str | PathLike)}
        tables = {name for module in (ENGINE, *self._modules.values()) for name in module.tables}
        strays = stray_tables(self.folder, schema, tables, self._modules)
        return [path for path in strays if path.resolve() not in in_use]

    def _remedy(self, schema: Schema, stray: Path) -> str:
        endings = ENDINGS.get(schema.name, TABLE_ENDINGS)
        name = schema.name + (stray.suffix.lower() if stray.suffix.lower() in endings else endings[0])
        folder = Path(self.folder or "", schema.module if stray.parent != self.folder else "")
        return f"make it {folder / name}, or name it under [tables] in case.toml."

    def _find(self, schema: Schema) -> Any:
        for given in (self.given_tables, self._paths):
            for name in (schema.full_name, schema.name):
                if name in given:
                    return Path(given[name]).expanduser() if isinstance(given[name], str | PathLike) else given[name]
            if schema in (NETWORK, BRANCHES) and any(given.get(name) is not None for name in ("network", "branches")):
                return None  # a network given one way replaces the folder's, given the other way
        if self.folder is None:
            return None
        wanted = {schema.name + ending for ending in ENDINGS.get(schema.name, TABLE_ENDINGS)}
        for folder in dict.fromkeys([self.folder / schema.module, self.folder]):
            files = sorted(file for file in folder.iterdir() if file.name.lower() in wanted) if folder.is_dir() else []
            if len(files) > 1:
                both = " and ".join(file.name for file in files)
                raise InputError(f"it has {both}. Remove one, or choose it under [tables].", str(folder))
            if files:
                return files[0]
        return None


def empty_table(schema: Schema) -> pd.DataFrame:
    """A table as the reader would give it, with no rows."""
    if (key := (schema.module, schema.name, *schema.names)) not in _EMPTY:
        _EMPTY[key] = read_table(pd.DataFrame(columns=schema.names), dataclasses.replace(schema, may_be_empty=True))
    return _EMPTY[key].copy()
