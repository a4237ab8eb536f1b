"""Reading the rights to settle. A node must have prices only if a right needs them within the period."""

from __future__ import annotations

import pandas as pd

from markets.mexico.book import Book, checked, read_rights
from markets.mexico.hours import has_hours
from markets.mexico.kinds import REVENUE_RIGHT
from markets.mexico.schemas import RIGHTS
from markets.mexico.settlement.inputs import SettlementInputs
from markets.mexico.systems import market_calendar
from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.case import Case
from simulator.jobs.day_ahead import DayAhead
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel
from simulator.schemas.network import HUBS
from simulator.schemas.prices import PRICES


def read_book(case: Case, inputs: SettlementInputs, day_ahead: DayAhead) -> Book:
    try:
        return _book(case, inputs.nodes)
    except InputError:
        unneeded = _unneeded(case, day_ahead.prices(inputs.components)) if case.has(PRICES) else set()
        if not (unpriced := sorted(unneeded.difference(inputs.nodes))):
            raise
    return _book(case, inputs.nodes.append(pd.Index(unpriced, dtype=object)))


def _book(case: Case, nodes: pd.Index) -> Book:
    locations = Locations.of(case, nodes, tr("a priced node"))
    return Book(read_rights(case, locations), locations)


def _unneeded(case: Case, panel: PricePanel) -> set[str]:
    """The nodes that only unused hubs name, or rights that earn nothing in the period."""
    try:
        rights, hubs = checked(case.optional(RIGHTS)), case.optional(HUBS)
    except InputError:
        return set()  # the first reading has found these problems too
    earning = rights[
        has_hours(rights, panel.start, panel.end, market_calendar(case)) & (rights["kind"] != REVENUE_RIGHT)
    ]
    ends = {*earning["source"], *earning["sink"]}
    used = hubs["hub"].isin(ends) & (hubs["season"].isna() | hubs["season"].isin(panel.hours["season"].unique()))
    return {*rights["source"], *rights["sink"], *hubs["node"]} - {*ends, *hubs["hub"], *hubs["node"][used]}
