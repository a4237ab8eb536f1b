"""The regional market under the clock: auctions and their billing on business days, and settlement each month."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial

import pandas as pd

from markets.mer.accounts import SYSTEM_ACCOUNTS
from markets.mer.auction.admission import required_guarantee_usd
from markets.mer.auction.book import right_names
from markets.mer.auction.clearing import clear
from markets.mer.auction.inputs import Auction, AuctionInputs, business_calendar, read_auctions
from markets.mer.auction.result import AuctionResult, combine
from markets.mer.auction.schemas import BIDS
from markets.mer.billing.dates import CLAUSES, timetable
from markets.mer.billing.liquidation import Billing, Office
from markets.mer.billing.payments import Payments, read_payments
from markets.mer.billing.records import Annulment, Step
from markets.mer.outcome import MarketResult, Outcome, market_result
from markets.mer.predispatch.contracts import read_contracts
from markets.mer.predispatch.curtailment import NationalFlows, curtail, read_national
from markets.mer.predispatch.regional import predispatch, read_predispatch
from markets.mer.predispatch.schemas import CONTRACTS
from markets.mer.report import market_report
from markets.mer.schemas import CURRENCY
from markets.mer.settings import MerSettings
from markets.mer.settlement.flows import RegionalFlows
from markets.mer.settlement.inputs import Book, check_branches, note_unsettled_rights, read_book, read_market
from markets.mer.settlement.month import check_prices, market_months, settle_month
from markets.mer.settlement.postings import post_like_ivdt, post_month
from markets.mer.settlement.rent import in_force
from markets.mer.settlement.schemas import FLOWS
from simulator.base.arrays import Bools
from simulator.base.errors import Findings, InputError, gather
from simulator.base.language import tr
from simulator.case import Case
from simulator.clock.calendar import DAY, month_span
from simulator.clock.clock import Phase, Steps
from simulator.config.sections import DispatchSettings
from simulator.dispatch.market import tabulate
from simulator.dispatch.outcome import dispatch
from simulator.jobs.simulation import Simulation
from simulator.prices.panel import PricePanel
from simulator.schemas.dispatch import DEMAND, LOAD_SHAPE, OFFERS
from simulator.schemas.prices import PRICES
from simulator.tables.currencies import SHARED


@dataclass(frozen=True, eq=False)
class Inputs:
    book: Book
    auctions: AuctionInputs | None
    payments: Payments
    contracts: pd.DataFrame | None
    own_market: tuple[PricePanel, RegionalFlows] | None  # the user's prices and flows, in place of the predispatch
    own_national: NationalFlows | None


def run_market(case: Case) -> MarketResult:
    """The regional market alone on the clock."""
    simulation = Simulation(case)
    (result,) = simulation.run([read_process(case)])
    return replace(result, parts={**simulation.day_ahead.parts(), **result.parts})


def hold_auctions(case: Case) -> tuple[AuctionResult, list[Annulment]]:
    """The auctions and their billing, with no settlement. `rights` are those that the annulments leave."""
    book, (auctions, payments) = gather(partial(read_book, case), partial(_read_auctions, case))
    market = MarketRun(simulation := Simulation(case), Inputs(book, auctions, payments, None, None, None))
    simulation.run([lambda _: market.together(market.auction_steps())])
    outcome = market.outcome
    return replace(combine(outcome.auctions), rights=outcome.rights), outcome.records.annulments


def read_process(case: Case) -> Callable[[Simulation], Steps[MarketResult]]:
    case.currencies.require(CURRENCY, SHARED)
    if not any(map(case.has, (BIDS, CONTRACTS, PRICES, FLOWS, OFFERS, DEMAND, LOAD_SHAPE))):
        raise InputError(
            tr("the regional market has nothing to do. Give bids, prices and flows, or offers and demand.")
        )
    _, book, (auctions, payments), own_market = gather(
        partial(check_branches, case.network),
        partial(read_book, case),
        partial(_read_auctions, case),
        partial(_read_own_market, case),
    )
    contracts = read_contracts(case, book.locations, _possible_rights(book, auctions)) if case.has(CONTRACTS) else None
    national = None if contracts is None else read_national(case)
    own_national = national if isinstance(national, NationalFlows) else None
    inputs = Inputs(book, auctions, payments, contracts, own_market, own_national)
    return lambda simulation: MarketRun(simulation, inputs).run()


class MarketRun:
    """The state that the auctions, the billing and the settlement of one run share."""

    def __init__(self, simulation: Simulation, inputs: Inputs) -> None:
        self.simulation, self.case, self.clock, self.inputs = simulation, simulation.case, simulation.clock, inputs
        self.settings = self.case.settings(MerSettings)
        journal = simulation.ledger.journal("mer", CURRENCY)
        self.office = Office(journal, business_calendar(self.case), self.settings.billing, inputs.payments)
        self.outcome = Outcome(rights=inputs.book.rights, opening_ivdt=inputs.book.ivdt, records=self.office.records)

    def run(self) -> Steps[MarketResult]:
        steps = self.auction_steps()
        if self.simulation.day_ahead.available:
            steps.append(self._settle())
        yield from self.together(steps)
        if self.inputs.contracts is not None:
            self._curtail(self.inputs.contracts)
        result = market_result(self.outcome, self.office, self.case.settings(DispatchSettings).hourly_tables)
        dispatched = self.simulation.day_ahead.dispatched
        report = partial(market_report, result, self.outcome.panel, self.inputs.book.locations, dispatched)
        return replace(result, report=report)

    def auction_steps(self) -> list[Steps[None]]:
        known = self.inputs.auctions
        return [self._hold(known, auction) for auction in known.auctions] if known else []

    def together(self, steps: list[Steps[None]]) -> Steps[None]:
        started = [self.clock.start(each) for each in steps]
        while started:
            yield started.pop()

    def _hold(self, inputs: AuctionInputs, auction: Auction) -> Steps[None]:
        dates, records = timetable(auction.held_in, self.office.calendar), self.office.records
        records.timetable += [Step(auction.name, step, day, CLAUSES[step]) for step, day in asdict(dates).items()]
        yield self.clock.at(dates.results, Phase.AUCTION)
        defaulted = inputs.defaulters | {annulment.agent for annulment in records.annulments}
        result = clear(inputs, auction, self.outcome.rights, defaulted, self._annulled_in(auction))
        self.outcome.auctions.append(result)
        self.outcome.rights = result.rights

        bids = _with_guarantees(auction, result, defaulted)
        billing = Billing(self.office, auction.name, auction.month_names, dates, bids, result.awards)
        for instalment in billing.instalments:
            yield self.clock.at(instalment.liquidation, Phase.BILLING)
            for annulment in billing.liquidate(instalment):
                self.outcome.rights = annul(self.outcome.rights, annulment)

    def _annulled_in(self, auction: Auction) -> list[str]:
        """The rights that were awarded for a month of the auction, and annulled for it since."""
        annulled = []
        for annulment in self.office.records.annulments:
            for awards in (result.awards for result in self.outcome.auctions):
                months = awards.loc[(awards["right"] == annulment.right) & (awards["awarded_mw"] > 0), "month"]
                if annulment.from_month and months[months >= annulment.from_month].isin(auction.month_names).any():
                    annulled.append(annulment.right)
        return sorted(set(annulled))

    def _settle(self) -> Steps[None]:
        network, journal, outcome = self.case.network, self.office.journal, self.outcome
        panel, flows = self.inputs.own_market or self._predispatch()
        outcome.panel = panel
        note_unsettled_rights(self.inputs.book.rights, panel, self._used_otherwise())
        for market in market_months(network, panel, flows):
            yield self.clock.at(market.panel.end, Phase.SETTLEMENT)
            ivdt_usd, hourly = float(outcome.ivdt().get(market.month, 0.0)), self.settings.settlement.hourly
            settled = settle_month(network, self.inputs.book.locations, market, outcome.rights, ivdt_usd, hourly)
            post_month(journal, settled)
            for charge, cents in sorted(self.office.records.interest[market.month].items()):
                post_like_ivdt(journal, settled, charge, cents)
            outcome.months.append(settled)

    def _used_otherwise(self) -> Bools:
        """The rights from before the run that take capacity in an auction, or that limit a contract."""
        rights, known, contracts = self.inputs.book.rights, self.inputs.auctions, self.inputs.contracts
        used = rights["right"].isin([] if contracts is None else contracts["right"]).to_numpy()
        for auction in known.auctions if known else ():
            used = used | in_force(rights, pd.date_range(auction.first_day, auction.last_day)).any(axis=0)
        return used

    def _predispatch(self) -> tuple[PricePanel, RegionalFlows]:
        day_ahead = self.simulation.day_ahead
        day_ahead.dispatched = tabulate(dispatch(read_predispatch(self.case), self.case.jobs))
        panel = day_ahead.dispatched.panel
        check_prices(self.case.network, panel, None)
        self.outcome.predispatch = predispatch(day_ahead.dispatched.outcome, self.case.jobs)
        return panel, self.outcome.predispatch.regional_flows()

    def _curtail(self, contracts: pd.DataFrame) -> None:
        national, both = self.inputs.own_national, self.outcome.predispatch
        if national is None:
            assert both is not None
            national = NationalFlows(both.market.network, both.market.hours, both.national_mw)
        locations, dispatched = self.inputs.book.locations, both.national if both else None
        self.outcome.curtailment = curtail(locations, contracts, self.outcome.rights, national, dispatched)


def annul(rights: pd.DataFrame, annulment: Annulment) -> pd.DataFrame:
    """The rights without the months of one that were not paid for (3.3.10)."""
    if not annulment.from_month:
        return rights
    last = pd.Timestamp(month_span(annulment.from_month)[0] - DAY)
    rights = rights.assign(end=rights["end"].mask((rights["right"] == annulment.right) & (rights["end"] > last), last))
    return rights[rights["start"] <= rights["end"]]


def _with_guarantees(auction: Auction, result: AuctionResult, defaulted: set[str]) -> pd.DataFrame:
    """The bids. One that was admitted without stating its guarantee is taken to have posted the least (3.2.7(d))."""
    bids = auction.bids
    least = required_guarantee_usd(bids, auction.months, defaulted).where(bids["bid"].isin(result.awards["bid"]), 0.0)
    return bids.assign(guarantee_usd=bids["guarantee_usd"].fillna(least))


def _read_auctions(case: Case) -> tuple[AuctionInputs | None, Payments]:
    inputs = read_auctions(case) if case.has(BIDS) else None
    auctions = inputs.auctions if inputs else ()
    with Findings() as findings:
        for auction in auctions:
            findings.reserved(auction.bids, "agent", SYSTEM_ACCOUNTS)
        payments = read_payments(case, auctions)
    return inputs, payments


def _read_own_market(case: Case) -> tuple[PricePanel, RegionalFlows] | None:
    """None where the predispatch will give them, or where flows come alone, for the contracts."""
    dispatches = any(map(case.has, (OFFERS, DEMAND, LOAD_SHAPE)))
    if case.has(PRICES) or (case.has(FLOWS) and (dispatches or not case.has(CONTRACTS))):
        return read_market(case)
    if dispatches:
        read_predispatch(case)
    return None


def _possible_rights(book: Book, inputs: AuctionInputs | None) -> pd.DataFrame:
    """The rights held, and those that the bids could win."""
    tables = [book.rights]
    for auction in inputs.auctions if inputs else ():
        bids = auction.bids[auction.bids["side"] == "buy"]
        tables.append(bids.assign(right=right_names(auction.name, bids["bid"], book.rights["right"])))
    return pd.concat(table[["right", "product", "source", "sink"]].astype(object) for table in tables)
