"""Reading and validating the registry's contracts and events."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY, refuse_reserved
from markets.mexico.book import Book
from markets.mexico.kinds import LEGACY
from markets.mexico.legacy.assignable import by_node
from markets.mexico.legacy.model import LegacyInputs
from markets.mexico.legacy.schemas import CONTRACTS
from markets.mexico.registry.amendments import is_legacy
from markets.mexico.registry.loads import LoadCentres, LoadChange
from markets.mexico.registry.moves import Move
from markets.mexico.registry.plan import Planner
from markets.mexico.registry.schemas import EVENTS, NEW_LOADS
from markets.mexico.settings import MexicoSettings
from markets.mexico.systems import market_calendar
from simulator.base.errors import Findings, file_of
from simulator.base.language import tr
from simulator.base.receipt import note_idle_rows
from simulator.case import Case
from simulator.clock.calendar import Calendar
from simulator.schemas.table import Known

FIRST_NOTICE = dt.date(2016, 10, 15)  # Manual 2.6.1(d)(i)


@dataclass(frozen=True, eq=False)
class RegistryInputs:
    contracts: pd.DataFrame  # by contract: holder, kind
    legacy: LegacyInputs | None  # None where the legacy rights are given, not allocated
    moves: list[Move]
    load_changes: dict[dt.date, LoadChange]
    calendar: Calendar
    events: pd.DataFrame
    on: dt.date | None


def read_registry(case: Case, book: Book, legacy: LegacyInputs | None) -> RegistryInputs:
    settings, calendar = case.settings(MexicoSettings).registry, market_calendar(case)
    listed = case.optional(CONTRACTS)
    contracts = legacy.contracts if legacy else listed.set_index("contract").sort_index()
    events = case.optional(EVENTS, {"contract": Known(contracts.index, tr("a contract with legacy rights"))})
    new_loads = case.optional(NEW_LOADS, {"node": Known(book.locations.names, tr("a node or hub"))})
    given = book.rights[is_legacy(book.rights)]
    with Findings() as findings:
        for table, column in ((listed, "holder"), (events, "holder"), (events, "to_holder")):
            refuse_reserved(table, column, findings, DEPOSIT, INTERMEDIARY)
        findings.rows(
            given,
            given["contract"].isin(contracts.index) & (given["kind"] == LEGACY) & (legacy is not None),
            "contract",
            lambda row: tr(
                'the case also allocates the rights of "{contract}". Give them or their averages, not both.',
                contract=row.contract,
            ),
        )
        if legacy is None and len(contracts) and not given["contract"].isin(contracts.index).any():
            findings.add(
                tr("no legacy right is of these contracts. Give averages, history or their rights."), file_of(listed)
            )

    starts = [legacy.span(legacy.periods()[0])[0]] if legacy else given["start"].dt.date.tolist()
    first_day = min(starts, default=FIRST_NOTICE)
    notified = settings.notified or max(FIRST_NOTICE, FIRST_NOTICE.replace(year=first_day.year - 1))
    loads = LoadCentres(legacy, by_node(new_loads, book.locations) if len(new_loads) else new_loads)
    moves = Planner(contracts, loads, calendar, notified, first_day).plan(events)
    note_idle_rows(new_loads, ~new_loads["unit"].isin(loads.added_new), "unit", tr("no add_load event takes them"))
    return RegistryInputs(contracts, legacy, moves, loads.changes(), calendar, events, settings.on)
