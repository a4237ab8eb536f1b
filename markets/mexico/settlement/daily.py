"""The settlement process: one statement for each operating day (Base 13.1.13)."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from markets.mexico.accounts import DEPOSIT, OPERATOR, refuse_reserved
from markets.mexico.auction_cash import AuctionCash
from markets.mexico.book import Book, numbered
from markets.mexico.kinds import REVENUE_RIGHT
from markets.mexico.settlement.energy import (
    DailyTotals,
    EnergyTrades,
    bilateral_cash,
    energy_market,
    physical_purchases,
)
from markets.mexico.settlement.hourly import HourlyCharges
from markets.mexico.settlement.inputs import SettlementInputs
from markets.mexico.settlement.sharing import Sharing
from markets.mexico.settlement.substitutes import with_substitutes
from markets.mexico.settlement.values import Valuation
from simulator.base.errors import Findings
from simulator.base.language import tr
from simulator.base.progress import track
from simulator.base.receipt import note_idle_rows, note_unused_rows
from simulator.clock.calendar import days
from simulator.clock.clock import Phase, Steps
from simulator.jobs.day_ahead import DayAhead
from simulator.ledger.book import Journal
from simulator.ledger.money import to_cents
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel
from simulator.statements.rights import HourlyRights
from simulator.statements.schemas import RIGHTS_CHARGE


@dataclass(frozen=True, eq=False)
class Settled:
    panel: PricePanel
    valuation: Valuation  # of the final book
    funding: pd.DataFrame | None
    warnings: list[str]
    locations: Locations
    hourly_charges: HourlyCharges

    def hourly_rights(self) -> HourlyRights:
        rights = self.valuation.rights.assign(charge=RIGHTS_CHARGE)
        return HourlyRights(rights, self.locations, self.panel, "congestion")


class _Payouts:
    """The rights of the book as it stands, by holder."""

    def __init__(self, book: Book, panel: PricePanel) -> None:
        self.rights = book.rights
        rights = book.rights[book.rights["kind"] != REVENUE_RIGHT]  # Base 13.3.5(f)
        self.valuation = Valuation(rights if rights["right"].is_unique else numbered(rights), book.locations, panel)
        self._holder, self._holders = pd.factorize(self.valuation.rights["holder"], sort=True)
        self._holders = np.asarray(self._holders, dtype=object)

    def post(self, journal: Journal, day: dt.date, number: int) -> tuple[int, int]:
        """Pay the day's value of the rights. Returns the cents paid to all holders, and to the deposit account."""
        values, in_force = self.valuation.on(number), self.valuation.in_force(number)
        cents = to_cents(np.bincount(self._holder, values, len(self._holders)))
        holding = np.zeros(len(self._holders), bool)
        holding[self._holder[in_force]] = True
        paid = journal.post(day, RIGHTS_CHARGE, self._holders[holding].tolist(), cents[holding], against=OPERATOR)
        return paid, int(cents[self._holders == DEPOSIT].sum())


def settle_days(inputs: SettlementInputs, book: Book, auction_cash: AuctionCash, day_ahead: DayAhead) -> Steps[Settled]:
    prices = day_ahead.prices(inputs.components)
    panel, warnings = with_substitutes(prices, inputs.substitutes)
    schedules = day_ahead.schedules(("price", "congestion")) if day_ahead.has_schedules else None
    market = None if schedules is None else _market(inputs, schedules, prices)
    cash = {"energy": market.energy} if market else {}
    if len(inputs.bilaterals):
        _note_other_days(inputs, inputs.bilaterals, "seller", prices)
        cash["bilateral"] = bilateral_cash(inputs.bilaterals, prices)
    sharing = _sharing(inputs, market, prices, auction_cash, warnings)
    auction_cash.add(inputs.payments)

    payouts, funding = None, []
    for number, day in track(
        enumerate(days(panel.start, panel.end)), tr("Settling"), (panel.end - panel.start).days + 1
    ):
        yield auction_cash.clock.at(day, Phase.SETTLEMENT)
        if payouts is None or payouts.rights is not book.rights:
            payouts = _Payouts(book, panel)
        paid, to_deposit = payouts.post(auction_cash.journal, day, number)
        collected = -sum(_post(auction_cash.journal, day, number, charge, each) for charge, each in cash.items())
        if market and sharing:
            hourly_paid = payouts.valuation.total_by_hour(number, market.hours_of_day[number])
            rent = sharing.share_rents(day, number, collected, paid, hourly_paid)
            sharing.share_auction_cash(day, number, to_deposit)
            funding.append((pd.Timestamp(day), rent / 100, paid / 100, (rent - paid) / 100))

    warnings += sharing.warnings() if sharing else []
    table = pd.DataFrame(funding, columns=["date", "congestion_rent", "paid_to_rights", "surplus"])
    table.attrs["money"] = tuple(table.columns[1:])
    if payouts is None or payouts.rights is not book.rights:
        payouts = _Payouts(book, panel)
    hourly = HourlyCharges(prices, schedules, inputs.bilaterals, market, sharing.shared if sharing else {})
    return Settled(panel, payouts.valuation, table if sharing else None, warnings, book.locations, hourly)


def _market(inputs: SettlementInputs, schedules: pd.DataFrame, prices: PricePanel) -> EnergyTrades:
    with Findings() as findings:
        refuse_reserved(schedules, "participant", findings, DEPOSIT)
    _note_other_days(inputs, schedules, "participant", prices)
    return energy_market(schedules, prices)


def _sharing(
    inputs: SettlementInputs,
    market: EnergyTrades | None,
    prices: PricePanel,
    auction_cash: AuctionCash,
    warnings: list[str],
) -> Sharing | None:
    """Rent can be shared only from the schedules of the whole market: one participant's would give it all of it."""
    whole, table = inputs.settings.whole_market, inputs.physical_purchases
    if market and whole is None and market.imbalance:
        whole = False
        warnings.append(
            tr(
                "The schedules are not a whole market's: {imbalance}. Energy and rights are settled, but no rent, "
                "surplus or auction revenue is shared. Set mexico.settlement.whole_market to say which they are.",
                imbalance=market.imbalance,
            )
        )
    if market is None or whole is False:
        reason = tr("nothing is shared without the schedules of the whole market")
        note_idle_rows(table, np.ones(len(table), bool), "participant", reason)
        return None
    _note_other_days(inputs, table, "participant", prices)
    physical = physical_purchases(table, prices) if len(table) else None
    return Sharing(market, physical, auction_cash, inputs.settings.universal_service_need)


def _note_other_days(inputs: SettlementInputs, table: pd.DataFrame, id_column: str, prices: PricePanel) -> None:
    """Name the rows outside the days of the prices. Those that the user's own period cuts off get no warning."""
    early, late = table["date"] < pd.Timestamp(prices.start), table["date"] > pd.Timestamp(prices.end)
    cut_off = (early & (inputs.period.start is not None)) | (late & (inputs.period.end is not None))
    reason = tr("they are outside the days settled, {start} to {end}", start=prices.start, end=prices.end)
    note_unused_rows(table, cut_off.to_numpy(), reason)
    note_idle_rows(table, (early | late) & ~cut_off, id_column, reason)


def _post(journal: Journal, day: dt.date, number: int, charge: str, cash: DailyTotals) -> int:
    active = cash.active[number]
    return journal.post(
        day, charge, cash.accounts[active].tolist(), to_cents(cash.amounts[number, active]), against=OPERATOR
    )
