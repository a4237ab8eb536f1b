"""The whole Mexican market under the clock: allocation, registry, auctions and settlement, where a case has them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from markets.mexico.auction.inputs import AuctionInputs, read_auctions
from markets.mexico.auction.process import hold_auctions
from markets.mexico.book import Book, as_rights, numbered, read_rights, stacked
from markets.mexico.dues import Dues
from markets.mexico.legacy.allocation import allocate
from markets.mexico.legacy.inputs import read_inputs
from markets.mexico.legacy.model import Allotment, LegacyInputs, Period
from markets.mexico.legacy.results import allocation_result
from markets.mexico.legacy.schemas import AVERAGES, CONTRACTS, ESTIMATES, HISTORY
from markets.mexico.registry.inputs import RegistryInputs, read_registry
from markets.mexico.registry.process import Registry, RegistryResult
from markets.mexico.registry.schemas import EVENTS
from markets.mexico.report.market import market_report
from markets.mexico.schemas import BIDS, RIGHTS
from markets.mexico.settlement.daily import settle_days
from markets.mexico.settlement.inputs import SettlementInputs, read_settlement
from markets.mexico.settlement.result import settlement_result
from markets.mexico.systems import in_mexico, market_calendar
from simulator.case import Case
from simulator.clock.clock import Steps
from simulator.clock.day_ahead import DayAhead
from simulator.clock.simulation import Simulation
from simulator.errors import InputError, gather
from simulator.network.locations import Locations
from simulator.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MarketResult(Result):
    """`parts` has the `allocation`, `registry`, `auction` and `settlement` that the case called for."""

    rights: pd.DataFrame  # every right of the run, with the days on which each holder had it
    hubs: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Inputs:
    book: Book
    registry: RegistryInputs | None
    auctions: AuctionInputs | None
    settlement: SettlementInputs | None


def read_process(case: Case) -> Callable[[Simulation], Steps[MarketResult]]:
    day_ahead = DayAhead(case)
    if not any(case.has(schema) for schema in (RIGHTS, BIDS, CONTRACTS)) and not day_ahead.has_schedules:
        raise InputError("the Mexican market has nothing to run. Give it rights, bids or contracts.")
    settlement = read_settlement(case, day_ahead) if day_ahead.available else None
    legacy = _read_legacy(case)
    if legacy:
        locations = legacy.locations
    elif settlement and not case.has(BIDS):
        locations = Locations.of(case, settlement.nodes, "a priced node")
    else:
        locations = Locations.of(case, case.network.nodes.index)
    rights, auctions = gather(
        lambda: read_rights(case, locations), lambda: read_auctions(case, locations) if case.has(BIDS) else None
    )
    book = Book(rights, locations)
    registry = read_registry(case, book, legacy) if case.has(CONTRACTS) or case.has(EVENTS) else None
    return partial(_steps, _Inputs(book, registry, auctions, settlement))


def run_registry(case: Case) -> RegistryResult:
    """Take legacy rights, allocated or given, through their events. No auction is held and nothing is settled."""
    inputs, book = read_registry_case(case := in_mexico(case))
    allotments, allocation = _allocate(inputs, book, case.jobs)
    (result,) = Simulation(case).run([lambda simulation: Registry(inputs, book, allotments).steps(simulation.clock)])
    warnings = allocation.warnings if allocation else ()
    return replace(result, rights=numbered(book.rights), hubs=book.hubs(), warnings=warnings)


def read_registry_case(case: Case) -> tuple[RegistryInputs, Book]:
    legacy = _read_legacy(case)
    if legacy is None:
        case.source(RIGHTS)
    locations = legacy.locations if legacy else Locations.named_in(case, RIGHTS)
    book = Book(read_rights(case, locations), locations)
    return read_registry(case, book, legacy), book


def _read_legacy(case: Case) -> LegacyInputs | None:
    return read_inputs(case) if any(case.has(schema) for schema in (AVERAGES, HISTORY, ESTIMATES)) else None


def _allocate(inputs: RegistryInputs, book: Book, jobs: int) -> tuple[Mapping[Period, Allotment], Result | None]:
    """Put the legacy rights in the book, if the case allocates them."""
    if inputs.legacy is None:
        return {}, None
    allotments = allocate(inputs.legacy, jobs)
    result = allocation_result(inputs.legacy, allotments)
    book.rights = stacked([book.rights, as_rights(result.rights)]).reset_index(drop=True)
    book.locations = Locations(book.locations.nodes, result.hubs)
    return allotments, result


def _steps(inputs: _Inputs, simulation: Simulation) -> Steps[MarketResult]:
    book, clock = replace(inputs.book), simulation.clock
    dues = Dues(simulation, market_calendar(simulation.case))
    parts: dict[str, Result] = {}
    running = {}
    if inputs.registry:
        allotments, allocation = _allocate(inputs.registry, book, simulation.case.jobs)
        parts |= {"allocation": allocation} if allocation else {}
        running["registry"] = clock.start(Registry(inputs.registry, book, allotments).steps(clock))
    if inputs.auctions:
        running["auction"] = clock.start(hold_auctions(inputs.auctions, book, dues))
    settling = inputs.settlement and clock.start(settle_days(inputs.settlement, book, dues, simulation.day_ahead))
    for name, process in running.items():
        parts[name] = yield process
    settled = (yield settling) if settling else None
    yield from dues.paid()
    if settled:
        owners = inputs.registry.contracts["holder"] if inputs.registry else None
        parts["settlement"] = settlement_result(settled, book, dues, owners)
    summary = tuple(line for part in parts.values() for line in part.summary)
    report = partial(market_report, parts, settled, book.locations, simulation.day_ahead.dispatched)
    return MarketResult(rights=numbered(book.rights), hubs=book.hubs(), parts=parts, summary=summary, report=report)
