"""Auctions under the clock, and `mexico auction`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from markets.mexico.auction.inputs import AuctionInputs, counterfactuals, on_known_hubs, read_auctions
from markets.mexico.auction.revenue_rights import conversion_notes
from markets.mexico.auction.sale import Outcome, hold_auction
from markets.mexico.auction_cash import FEE, AuctionCash
from markets.mexico.book import Book, numbered, read_rights, stacked
from markets.mexico.commands import AUCTION
from markets.mexico.opening import Opening, can_allocate, read_opening, warnings_of
from markets.mexico.registry.revenue_rights import PaidRights
from markets.mexico.systems import CURRENCY, market_calendar
from simulator.base.errors import count, gather
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.clock import Phase, Steps
from simulator.jobs.simulation import Simulation
from simulator.ledger.money import format_money
from simulator.network.locations import Locations
from simulator.optimize.residuals import largest
from simulator.plugins.table_help import lists_tables


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AuctionResult(Result):
    awards: pd.DataFrame
    node_prices: pd.DataFrame
    constraints: pd.DataFrame
    overloads: pd.DataFrame
    cancellations: pd.DataFrame
    revenue_rights: pd.DataFrame
    payments: pd.DataFrame
    rights: pd.DataFrame  # all the rights afterwards: held and awarded, less those that cancelled
    hubs: pd.DataFrame
    statement: pd.DataFrame | None = None


@lists_tables(AUCTION)
@reads_case
def clear_auction(case: Case) -> AuctionResult:
    """Clear the case's auction of financial transmission rights, or each of its auctions in turn (Base 13.3).

    In each season and block, the awards maximise the value of the bids on three quarters of the capacity that the
    rights held leave. Every award pays the clearing price of its path. The term is in `mexico.auction`, or in
    `auctions`.

    A line of 100 MW has 75 MW for sale. The second bid gets the last 15, and sets the price:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> bids = pd.DataFrame({"bid": ["1", "2"], "participant": ["Ana", "Luis"], "mw": 60, "price": [20, 10]})
    >>> bids = bids.assign(source="A", sink="B", season=1, block=1)
    >>> term = {"mexico.auction.start": "2027-01-01", "mexico.auction.term": "season"}
    >>> awards = porteo.mexico.clear_auction(porteo.Case(branches=line, bids=bids, settings=term)).awards
    >>> awards[["awarded_mw", "clearing_price"]].round(2).to_numpy().tolist()
    [[60.0, 10.0], [15.0, 10.0]]
    """
    inputs, opening, idle = read_case(case)
    book, registry_steps = opening.start(simulation := Simulation(case))
    auction_cash = AuctionCash(simulation, market_calendar(case))
    registering = simulation.clock.start(registry_steps)
    (result,) = simulation.run([lambda _: hold_auctions(inputs, opening, book, auction_cash)])
    return replace(
        book.paid.amend(result) if book.paid else result,
        rights=numbered(book.rights),  # with the events that follow the auction
        hubs=book.hubs(),
        statement=auction_cash.journal.statement(),
        summary=(*opening.summary, *result.summary),
        warnings=tuple(dict.fromkeys([*warnings_of(registering.value), *result.warnings, *idle])),
    )


def read_case(case: Case) -> tuple[AuctionInputs, Opening, tuple[str, ...]]:
    """The auctions, the rights held, and the warnings about those rights."""
    locations = Locations.of(case, case.network.nodes.index)
    inputs, opening = gather(
        lambda: read_auctions(case, locations, can_allocate(case)),
        lambda: read_opening(case, Book(read_rights(case, locations), locations)),
    )
    return inputs, opening, opening.note_idle(inputs.terms, market_calendar(case), inputs.bids)


def hold_auctions(
    inputs: AuctionInputs, opening: Opening, book: Book, auction_cash: AuctionCash
) -> Steps[AuctionResult]:
    outcomes, notes = [], [*inputs.warnings]
    book.paid = PaidRights(book, auction_cash)
    for auction, bids in inputs.auctions:
        yield auction_cash.clock.at(auction.date, Phase.AUCTION)
        bids = on_known_hubs(bids, book.locations, inputs.network)
        if inputs.settings.stage == 2 and opening.registry is None:
            notes += conversion_notes(book.rights, auction)
        outcomes.append(outcome := hold_auction(inputs, auction, bids, book))
        notes += outcome.warnings
        book.rights = outcome.rights
        book.paid.add(outcome.tables)
        auction_cash.add(outcome.tables["payments"])
    tables = {name: stacked([each.tables[name] for each in outcomes]) for name in outcomes[0].tables}
    lines = (line for each in outcomes for line in _summary(each))
    return AuctionResult(
        **tables,
        rights=numbered(book.rights),
        hubs=book.hubs(),
        summary=(*counterfactuals(inputs.settings), *lines, *_fees(inputs, tables["payments"])),
        warnings=tuple(dict.fromkeys(notes)),
        residuals=largest(each.residuals for each in outcomes),
    )


def _summary(outcome: Outcome) -> list[str]:
    auction, awards, payments = outcome.auction, outcome.tables["awards"], outcome.tables["payments"]
    periods = len(awards[["season", "block"]].drop_duplicates())
    cash = payments["amount"][payments["charge"] != FEE]
    return [
        tr(
            "Auction for {start} to {end}: {accepted:,} of {bids} accepted in {periods}, {limits}.",
            start=auction.start,
            end=auction.end,
            accepted=(awards["awarded_mw"] > 0).sum(),
            bids=count(len(awards), "bid"),
            periods=count(periods, "season-block"),
            limits=count(len(outcome.tables["constraints"]), "binding limit"),
        ),
        "  "
        + tr(
            "Charged {charged} {currency} on {due}; credited {credited} over the term.",
            charged=format_money(-cash[cash < 0].sum()),
            currency=CURRENCY,
            due=auction.due,
            credited=format_money(cash[cash > 0].sum()),
        ),
    ]


def _fees(inputs: AuctionInputs, payments: pd.DataFrame) -> list[str]:
    if inputs.settings.auction.fee_per_bid is None:
        return ["  " + tr("No fee for bids was charged: mexico.auction.fee_per_bid is not set.")]
    return [
        "  "
        + tr(
            "Fees for bids: {fees} {currency}.",
            fees=format_money(-payments["amount"][payments["charge"] == FEE].sum()),
            currency=CURRENCY,
        )
    ]
