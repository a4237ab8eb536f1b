"""A case: the tables and settings of one job, wherever each comes from."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import pandas as pd

from simulator.base.errors import Findings, warn
from simulator.base.language import TABLE, tr, tr_name
from simulator.base.receipt import note_left_out, recording
from simulator.case.case_file import read_setup
from simulator.case.context import ReadingContext
from simulator.case.finding import Finder
from simulator.case.record import current_call
from simulator.case.sharing import note_question, parse_once
from simulator.clock.calendar import Calendar
from simulator.config.reading import flatten, validate
from simulator.config.sections import CalendarSettings, InputSettings, PeriodSettings, Settings
from simulator.plugins.module import Module, hidden_modules, installed_modules, load
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.schemas.network import BRANCHES, NETWORK
from simulator.schemas.prices import PRICES
from simulator.schemas.table import PLACE, Known, Schema
from simulator.tables.currencies import SHARED, Currencies
from simulator.tables.reading.reader import read_sheet, read_table
from simulator.tables.reading.sources import open_sheet
from simulator.tables.spellings import Spellings, warn_of_changes

if TYPE_CHECKING:
    from simulator.network.model import Network

S = TypeVar("S", bound=Settings)
T = TypeVar("T")

_EMPTY: dict[tuple[str, ...], pd.DataFrame] = {}


class Case:
    """Tables and settings, from a folder or a workbook, from arguments, or from both; arguments win.

    A table is a DataFrame or a path (`network` may be a `pandapowerNet`), and None takes the folder's table away.
    Where two modules have a table of one name, prefix it: `mer_bids`. Settings are nested, or dotted names.

        Case("cases/2027", settings={"network.contingencies": "all"}, bids=my_bids)

    A case only describes the job, and no call changes it. Each call reads the files as they are at that moment.
    DataFrames are not copied: if you edit one, the next call sees the new values.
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
        self._context: ReadingContext | None = None  # only the copy that a call works on has one
        read_setup(self.folder, self.given_settings, tables)  # refuses a wrong setting at once

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_context": None}

    def replace(self, *, settings: Mapping[str, Any] | None = None, **tables: Any) -> Case:
        """A copy with some tables or settings changed."""
        changed, other = flatten(settings or {}), copy.copy(self)
        other.given_settings, other.given_tables = self.given_settings | changed, self.given_tables | tables
        context = other.context  # refuses a wrong setting at once
        if self._context is not None:
            context.inherit(self._context, changed, tables)
            other._context = context
        return other

    def opened(self) -> Case:
        """The case for one call to work on: a copy with a reading context of its own, unless it has one already."""
        if self._context is not None:
            return self
        other = copy.copy(self)
        other._context = self.context
        return other

    @property
    def context(self) -> ReadingContext:
        """That of the call. Outside a call it is a new one each time."""
        if self._context is not None:
            return self._context
        setup = read_setup(self.folder, self.given_settings, self.given_tables)
        if setup.file is not None and (call := current_call()):
            call.note_source("case", setup.file)
        chosen = cast(InputSettings, setup.sections.get(InputSettings.section) or InputSettings()).sheets
        return ReadingContext(setup, Finder(setup.folder, self.given_tables, setup.paths, setup.book, chosen))

    @property
    def spellings(self) -> Spellings:
        return self.context.spellings

    @property
    def currencies(self) -> Currencies:
        return self.context.currencies

    def settings(self, model: type[S]) -> S:
        """One section of the settings, with defaults for all that the case does not give."""
        context, name = self.context, model.section
        note_question("settings", model)
        if call := current_call():
            call.models[name] = model
        if name not in context.setup.sections and name not in context.defaults:
            context.defaults |= validate({name: {}}, {name: model}, {})
        return cast(S, context.setup.sections.get(name) or context.defaults[name])

    def schema(self, schema: Schema) -> Schema:
        """The schema with the headers that `[columns.TABLE]` maps, and with its sheets if the case is a workbook."""
        note_question("headers", schema)
        if self._is_made(schema):
            return schema
        context = self.context
        if sheets := context.finder.sheets_of(schema):
            schema = dataclasses.replace(schema, sheets=tuple(sheet.name for sheet in sheets))
        return context.setup.with_user_headers(schema)

    def has(self, schema: Schema) -> bool:
        """Return whether the case has this table. If not, warn about files with a similar name."""
        context = self.context
        note_question("presence", schema)
        if call := current_call():
            call.sought[schema.full_name] = schema
        if (found := context.finder.find(schema)) is None and schema.full_name not in context.searched:
            context.searched.add(schema.full_name)
            for path in context.finder.misnamed(schema):
                warning = tr(
                    "{path} is not read. If it is the {table} table, {remedy}",
                    path=path,
                    table=schema.name,
                    remedy=context.finder.remedy(schema, path),
                )
                reason = tr("its name is only close to {table}", table=schema.name)
                note_left_out(schema.full_name, str(path), "file", path.name, reason, warning=warning)
        return found is not None

    def source(self, schema: Schema) -> Any:
        """The table as it was given, unread: a path or an object."""
        found = self.context.finder.require(schema)
        note_question("source", schema)
        if call := current_call():
            call.sought[schema.full_name] = schema
            call.note_source(f"{schema.module}.{schema.name}".lstrip("."), found)
            call.tables_read.add(schema.full_name)
        if (sheets := self.context.finder.sheets_of(schema)) and not any(sheet.is_named for sheet in sheets):
            message = tr(
                "{file}: sheet {sheet} is read as the {table} table, because of its headers. "
                "If it is that table, rename it {name}. If not, start its name with #.",
                file=found,
                sheet=sheets[0].name,
                table=schema.name,
                name=tr_name(TABLE, schema.name),
            )
            warn(message)
        return found

    def table(
        self, schema: Schema, known: Mapping[str, Known] | None = None, categorical: bool = False
    ) -> pd.DataFrame:
        """The validated table. `known` gives the names that its columns may hold."""
        case = self.opened()
        note_question("table", schema)
        known = {name: names for name, names in (known or {}).items() if name in schema.names}
        if nodes := [column.name for column in schema.columns if column.is_node and column.name not in known]:
            known |= dict.fromkeys(nodes, case._known_nodes())
        source, schema, options = case.source(schema), case.schema(schema), case.settings(InputSettings)
        with recording([]) if case._is_made(schema) else nullcontext(), Findings() as findings:
            sheet = open_sheet(source, schema, options)
            with findings.collect():
                table = read_sheet(sheet, schema, options, known, categorical=categorical, names=case.spellings)
            case.currencies.note(schema.module, sheet.currencies)
        return table

    def optional(
        self, schema: Schema, known: Mapping[str, Known] | None = None, categorical: bool = False
    ) -> pd.DataFrame:
        """The validated table, with no rows if the case has none."""
        return self.table(schema, known, categorical) if self.has(schema) else empty_table(schema)

    @property
    def has_network(self) -> bool:
        return self.has(NETWORK) or self.has(BRANCHES)

    @property
    def network(self) -> Network:
        from simulator.network.load import load_network

        context = (case := self.opened()).context
        if context.network is None:
            context.network = load_network(case)
        return context.network

    @property
    def modules(self) -> list[Module]:
        """The modules in the case: those that have a section in its settings or a folder in it."""
        note_question("modules")
        case = self.opened()
        return [module for name, module in installed_modules().items() if case._uses(name)]

    @property
    def hidden_modules(self) -> dict[str, str]:
        """The modules in the case that cannot be loaded, each with the reason."""
        return {name: reason for name, reason in hidden_modules().items() if self._uses(name)}

    def calendar(self, country: str | None = None) -> Calendar:
        """The case's market days, with the public holidays of a country."""
        settings = (case := self.opened()).settings(CalendarSettings)
        zones = (load(module.timezone)(case) for module in case.modules if module.timezone)
        return Calendar(settings.timezone or next(zones, None), country, settings.holidays)

    def prices(self, components: Sequence[str] = COMPONENTS) -> PricePanel:
        """The `prices` table over the case's period, from our own layout or any that a module can read."""
        context = (case := self.opened()).context
        if (key := tuple(components)) not in context.panels:
            panel = case.parse_once(f"prices {key}", lambda: case._read_prices(key))  # not a message
            period = case.settings(PeriodSettings)
            context.currencies.note(SHARED, panel.currencies)
            changes = context.spellings.changes(PLACE, PRICES.name, panel.nodes.tolist())
            warn_of_changes(changes, panel.file)
            context.panels[key] = panel.between(period.start, period.end).renamed(changes)
            context.spellings.learn(PLACE, PRICES.name, context.panels[key].nodes)
        return context.panels[key]

    def parse_once(self, name: str, parse: Callable[[], T]) -> T:
        """The result of `parse`, which other cases of the same study or sweep share if their input is the same."""
        answerers: dict[str, Callable[[Any], Any]] = {
            "settings": self.settings,
            "headers": lambda schema: ((own := self.schema(schema)).user_headers, own.sheets),
            "presence": self.has,
            "source": self._identity,
            "modules": lambda _: [module.name for module in self.modules],
        }
        return parse_once(name, parse, answerers)

    def _read_prices(self, components: tuple[str, ...]) -> PricePanel:
        from simulator.prices.read import read_prices

        readers = (load(module.read_prices) for module in installed_modules().values() if module.read_prices)
        if (panel := next((found for read in readers if (found := read(self, components)) is not None), None)) is None:
            options, period = self.settings(InputSettings), self.settings(PeriodSettings)
            panel = read_prices(self.source(PRICES), self.calendar(), options, components, period, self.schema(PRICES))
        return panel

    def _known_nodes(self) -> Known:
        if self.has_network and not self.has(PRICES):
            return Known(self.network.nodes.index, tr("a node of the network"))
        return Known(self.prices().nodes, tr("a node with prices"))

    def _identity(self, schema: Schema) -> object:
        """A table in memory may be edited between two calls, so it is the same only within one."""
        source, call = self.source(schema), current_call()
        if call is None:
            return object()
        return call.paths[source] if isinstance(source, Path) else (call, id(source))

    def _uses(self, module: str) -> bool:
        return module in self.context.setup.named or (self.folder is not None and (self.folder / module).is_dir())

    def _is_made(self, schema: Schema) -> bool:
        return bool(self.context.made & {schema.name, schema.full_name})


def empty_table(schema: Schema) -> pd.DataFrame:
    """A table as the reader would give it, with no rows."""
    if (key := (schema.module, schema.name, *schema.names)) not in _EMPTY:
        with recording([]):
            _EMPTY[key] = read_table(pd.DataFrame(columns=schema.names), dataclasses.replace(schema, may_be_empty=True))
    return _EMPTY[key].copy()
