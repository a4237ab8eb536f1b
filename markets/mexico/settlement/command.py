"""`mexico settle`: a given set of rights against given prices."""

from __future__ import annotations

from markets.mexico.book import Book
from markets.mexico.dues import Dues
from markets.mexico.schemas import RIGHTS
from markets.mexico.settlement.daily import settle_days
from markets.mexico.settlement.inputs import SettlementInputs, read_settlement
from markets.mexico.settlement.result import SettlementResult, settlement_result
from markets.mexico.settlement.rights import read_book
from markets.mexico.settlement.substitutes import with_substitutes
from markets.mexico.settlement.values import Valuation
from markets.mexico.systems import in_mexico, market_calendar
from simulator.case import Case
from simulator.clock.day_ahead import DayAhead
from simulator.clock.simulation import Simulation
from simulator.network.right_kinds import REVENUE_RIGHT


def settle_rights(case: Case) -> SettlementResult:
    """Settle the case's rights day by day; with schedules, also energy, bilateral transactions and the rents."""
    simulation = Simulation(case := in_mexico(case))
    inputs, book = read_case(case, simulation.day_ahead)
    dues = Dues(simulation, market_calendar(case))
    (settled,) = simulation.run([lambda _: settle_days(inputs, book, dues, simulation.day_ahead)])
    return settlement_result(settled, book, dues)


def check_case(case: Case) -> None:
    day_ahead = DayAhead(case := in_mexico(case))
    inputs, book = read_case(case, day_ahead)
    panel, _ = with_substitutes(day_ahead.prices(inputs.components), inputs.substitutes)
    Valuation(book.rights[book.rights["kind"] != REVENUE_RIGHT], book.locations, panel)


def read_case(case: Case, day_ahead: DayAhead) -> tuple[SettlementInputs, Book]:
    inputs = read_settlement(case, day_ahead)
    if not day_ahead.has_schedules:
        case.source(RIGHTS)  # without them there would be nothing to settle
    return inputs, read_book(case, inputs, day_ahead)
