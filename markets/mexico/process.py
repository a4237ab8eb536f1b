"""The whole Mexican market under the clock: allocation, registry, auctions and settlement, where a case has them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from markets.mexico.auction.inputs import AuctionInputs, read_auctions
from markets.mexico.auction.process import hold_auctions
from markets.mexico.auction_cash import AuctionCash
from markets.mexico.book import Book, numbered, read_rights
from markets.mexico.legacy.schemas import CONTRACTS
from markets.mexico.opening import Opening
from markets.mexico.registry.command import read_legacy
from markets.mexico.registry.inputs import read_registry
from markets.mexico.registry.schemas import EVENTS
from markets.mexico.report.market import market_report
from markets.mexico.schemas import BIDS, RIGHTS
from markets.mexico.settlement.daily import settle_days
from markets.mexico.settlement.inputs import SettlementInputs, read_settlement
from markets.mexico.settlement.result import settlement_result
from markets.mexico.settlement.rights import read_book
from markets.mexico.systems import market_calendar
from simulator.base.errors import InputError, gather
from simulator.base.language import tr
from simulator.case import Case
from simulator.case.result import Result
from simulator.clock.clock import Steps
from simulator.jobs.day_ahead import DayAhead
from simulator.jobs.simulation import Simulation
from simulator.network.locations import Locations


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MarketResult(Result):
    """`parts` has the `allocation`, `registry`, `auction` and `settlement` that the case called for."""

    rights: pd.DataFrame  # every right of the run, with the days on which each holder had it
    hubs: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Inputs:
    opening: Opening
    auctions: AuctionInputs | None
    settlement: SettlementInputs | None


def read_process(case: Case) -> Callable[[Simulation], Steps[MarketResult]]:
    day_ahead = DayAhead(case)
    if not any(case.has(schema) for schema in (RIGHTS, BIDS, CONTRACTS)) and not day_ahead.has_schedules:
        raise InputError(tr("the Mexican market has nothing to run. Give it rights, bids or contracts."))
    settlement = read_settlement(case, day_ahead) if day_ahead.available else None
    legacy = read_legacy(case)
    if settlement and not legacy and not case.has(BIDS):
        book, auctions = read_book(case, settlement, day_ahead), None
    else:
        locations = legacy.locations if legacy else Locations.of(case, case.network.nodes.index)
        rights, auctions = gather(
            lambda: read_rights(case, locations),
            lambda: read_auctions(case, locations, legacy is not None) if case.has(BIDS) else None,
        )
        book = Book(rights, locations)
    registry = read_registry(case, book, legacy) if case.has(CONTRACTS) or case.has(EVENTS) else None
    return partial(_steps, _Inputs(Opening(book, registry), auctions, settlement))


def _steps(inputs: _Inputs, simulation: Simulation) -> Steps[MarketResult]:
    (book, registry_steps), clock = inputs.opening.start(simulation), simulation.clock
    auction_cash = AuctionCash(simulation, market_calendar(simulation.case))
    registering = clock.start(registry_steps)
    selling = inputs.auctions and clock.start(hold_auctions(inputs.auctions, inputs.opening, book, auction_cash))
    settling = inputs.settlement and clock.start(
        settle_days(inputs.settlement, book, auction_cash, simulation.day_ahead)
    )
    parts: dict[str, Result] = yield registering
    if selling:
        sold = yield selling
        parts["auction"] = book.paid.amend(sold) if book.paid else sold
    settled = (yield settling) if settling else None
    yield from auction_cash.paid()
    if settled:
        parts["settlement"] = settlement_result(simulation.case, settled, book, auction_cash, inputs.opening.owners)
    summary = tuple(line for part in parts.values() for line in part.summary)
    report = partial(market_report, parts, settled, book.locations, simulation.day_ahead.dispatched)
    terms, bids = (inputs.auctions.terms, inputs.auctions.bids) if inputs.auctions else ([], [])
    period = [(settled.panel.start, settled.panel.end)] if settled else []
    idle = inputs.opening.note_idle([*terms, *period], auction_cash.calendar, bids)
    return MarketResult(
        rights=numbered(book.rights), hubs=book.hubs(), parts=parts, summary=summary, warnings=idle, report=report
    )
