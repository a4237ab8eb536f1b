"""Reading and validating what a settlement needs besides the rights."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from markets.mexico.accounts import DEPOSIT, refuse_reserved
from markets.mexico.hours import hours_of
from markets.mexico.schemas import BILATERALS, PAYMENTS, PHYSICAL_PURCHASES, SUBSTITUTES
from markets.mexico.settings import MexicoSettings, SettlementSettings
from markets.mexico.systems import CURRENCY, market_calendar
from simulator.base.errors import Findings, gather
from simulator.base.language import tr
from simulator.base.receipt import note_idle_rows
from simulator.case import Case
from simulator.clock.hours import elapsed_hours
from simulator.config.sections import PeriodSettings
from simulator.jobs.day_ahead import DayAhead
from simulator.schemas.table import Known
from simulator.tables.currencies import SHARED


@dataclass(frozen=True, eq=False)
class SettlementInputs:
    components: tuple[str, ...]  # those of the prices that it reads
    nodes: pd.Index  # those that rights may use: with prices, or with a substitute
    substitutes: pd.DataFrame
    bilaterals: pd.DataFrame
    payments: pd.DataFrame
    physical_purchases: pd.DataFrame
    settings: SettlementSettings
    period: PeriodSettings


def read_settlement(case: Case, day_ahead: DayAhead, whole_prices: bool = False) -> SettlementInputs:
    case.currencies.require(CURRENCY, SHARED)
    # Base 13.1.2: rights settle on the day-ahead congestion component alone.
    whole_prices = whole_prices or day_ahead.has_schedules or case.has(BILATERALS)
    components = ("price", "congestion") if whole_prices else ("congestion",)
    priced = day_ahead.nodes(components)
    known = Known(priced, tr("a node of the prices"))
    substitutes, bilaterals, payments, purchases = gather(
        lambda: case.optional(SUBSTITUTES, {"substitute": known}),
        lambda: elapsed_hours(case.optional(BILATERALS, {"node": known}), market_calendar(case)),
        lambda: case.optional(PAYMENTS),
        lambda: case.optional(PHYSICAL_PURCHASES),
    )
    with Findings() as findings:
        for table, column in ((bilaterals, "seller"), (bilaterals, "buyer"), (purchases, "participant")):
            refuse_reserved(table, column, findings, DEPOSIT)
        refuse_reserved(payments, "account", findings)
        no_hours = hours_of(payments, market_calendar(case)) == 0
        findings.rows(payments, no_hours, "season", tr("it has no day from start to end. Correct one of them."))
    note_idle_rows(bilaterals, bilaterals["seller"] == bilaterals["buyer"], "seller", tr("the seller is the buyer"))
    note_idle_rows(payments, payments["amount"] == 0, "account", tr("their amount is 0"))
    nodes = priced.union(pd.Index(substitutes["node"].unique(), dtype=object), sort=False)
    settings, period = case.settings(MexicoSettings).settlement, case.settings(PeriodSettings)
    return SettlementInputs(components, nodes, substitutes, bilaterals, payments, purchases, settings, period)
