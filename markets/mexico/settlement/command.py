"""`mexico settle`: a given set of rights against given prices."""

from __future__ import annotations

from dataclasses import dataclass, replace

from markets.mexico.auction_cash import AuctionCash
from markets.mexico.book import Book, read_rights
from markets.mexico.commands import SETTLE
from markets.mexico.kinds import REVENUE_RIGHT
from markets.mexico.opening import Opening, can_allocate, read_opening, warnings_of
from markets.mexico.schemas import RIGHTS
from markets.mexico.settlement.daily import Settled, settle_days
from markets.mexico.settlement.inputs import SettlementInputs, read_settlement
from markets.mexico.settlement.result import SettlementResult, settlement_result
from markets.mexico.settlement.rights import read_book
from markets.mexico.settlement.substitutes import with_substitutes
from markets.mexico.settlement.values import Valuation
from markets.mexico.systems import in_mexico, market_calendar
from simulator.case import Case, reads_case
from simulator.jobs.day_ahead import DayAhead
from simulator.jobs.simulation import Simulation
from simulator.network.locations import Locations
from simulator.plugins.table_help import lists_tables


@dataclass(frozen=True, eq=False)
class Settlement:
    """A case after its last day is settled."""

    opening: Opening
    book: Book
    auction_cash: AuctionCash
    settled: Settled
    warnings: tuple[str, ...]  # about the rights that it started with


@lists_tables(SETTLE)
@reads_case
def settle_rights(case: Case) -> SettlementResult:
    """Settle rights day by day on day-ahead prices.

    In each of its hours, a right earns its MW times the congestion component at its sink less that at its source (Base
    13.1.12). With `schedules`, energy, bilateral transactions and the congestion rent are settled too.

    A right of 10 MW earns 30 MXN per MWh for 24 hours:

    >>> import pandas as pd, porteo
    >>> day = pd.DataFrame({"date": "2027-01-04", "hour": range(1, 25), "node": "A", "price": 500, "congestion": 0})
    >>> prices = pd.concat([day, day.assign(node="B", price=530, congestion=30)])
    >>> right = {"right": "R", "holder": "Ana", "source": "A", "sink": "B", "mw": 10}
    >>> rights = pd.DataFrame([right | {"start": "2027-01-01", "end": "2027-01-31"}])
    >>> porteo.mexico.settle_rights(porteo.Case(rights=rights, prices=prices)).right_values["amount"].tolist()
    [7200.0]
    """
    done = settle_case(case := in_mexico(case))
    result = settlement_result(case, done.settled, done.book, done.auction_cash, done.opening.owners)
    summary = (*done.opening.summary, *result.summary)
    return replace(result, summary=summary, warnings=(*result.warnings, *done.warnings))


def settle_case(case: Case, whole_prices: bool = False) -> Settlement:
    """With `whole_prices`, the panel has them beside their congestion even if no charge needs them."""
    simulation = Simulation(case)
    inputs, opening = read_case(case, simulation.day_ahead, whole_prices)
    book, registry_steps = opening.start(simulation)
    auction_cash = AuctionCash(simulation, market_calendar(case))
    registering = simulation.clock.start(registry_steps)
    (settled,) = simulation.run([lambda _: settle_days(inputs, book, auction_cash, simulation.day_ahead)])
    idle = opening.note_idle([(settled.panel.start, settled.panel.end)], auction_cash.calendar)
    return Settlement(opening, book, auction_cash, settled, (*warnings_of(registering.value), *idle))


def check_case(case: Case) -> None:
    day_ahead = DayAhead(case := in_mexico(case))
    inputs, opening = read_case(case, day_ahead)
    panel, _ = with_substitutes(day_ahead.prices(inputs.components), inputs.substitutes)
    rights = opening.book.rights
    Valuation(rights[rights["kind"] != REVENUE_RIGHT], opening.book.locations, panel)
    opening.note_idle([(panel.start, panel.end)], market_calendar(case))


def read_case(case: Case, day_ahead: DayAhead, whole_prices: bool = False) -> tuple[SettlementInputs, Opening]:
    inputs = read_settlement(case, day_ahead, whole_prices)
    if can_allocate(case) and case.has_network:  # the contracts may use any node, with prices or not
        locations = Locations.of(case, case.network.nodes.index.union(inputs.nodes, sort=False))
        book = Book(read_rights(case, locations), locations)
    else:
        if not day_ahead.has_schedules and not can_allocate(case):
            case.source(RIGHTS)  # without them there would be nothing to settle
        book = read_book(case, inputs, day_ahead)
    # An auction's payments come with the rights that it left, and those include what was allocated.
    return inputs, Opening(book) if len(inputs.payments) and case.has(RIGHTS) else read_opening(case, book)
