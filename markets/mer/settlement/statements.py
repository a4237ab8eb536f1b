"""The rights of the regional market as the lines of a statement."""

from __future__ import annotations

from typing import Any

import pandas as pd

from markets.mer.accounts import SYSTEM_ACCOUNTS
from markets.mer.settlement.inputs import Book
from simulator.case import Case
from simulator.config.sections import StatementSettings
from simulator.network.locations import Locations, loss_nodes
from simulator.prices.panel import PricePanel
from simulator.statements.detail import chosen_holder, holder_statement, right_details
from simulator.statements.rights import NOWHERE, HourlyRights

RENT, LOSSES = "congestion_rent", "losses"


def hourly_rights(rights: pd.DataFrame, locations: Locations, panel: PricePanel) -> HourlyRights:
    """A row for each right's rent (section 3), and another for the losses that its holder supplies (D4.1.3)."""
    own = rights[rights["loss_mw"] > 0]
    source = loss_nodes(own)
    losses = own.assign(charge=LOSSES, source=source, sink=NOWHERE, mw=own["loss_mw"])
    return HourlyRights(pd.concat([rights.assign(charge=RENT), losses]), locations, panel, "price")


def holder_tables(case: Case, book: Book, panel: PricePanel, statement: pd.DataFrame) -> dict[str, Any]:
    """One account's statement, and the rights by day and by hour, where the settings ask for them."""
    asked = case.settings(StatementSettings)
    holder = chosen_holder(asked, {*book.rights["holder"], *statement["account"]} - {*SYSTEM_ACCOUNTS})
    tables = {"holder_statement": holder_statement(statement, holder)} if holder else {}
    if asked.level:
        tables |= right_details(hourly_rights(book.rights, book.locations, panel), asked, holder)
    return tables
