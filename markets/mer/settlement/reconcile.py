"""`mer reconcile`: the EOR's monthly statement against what the rights should have been paid."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from markets.mer.accounts import AUCTION_FUND, BANK, HELD_FUNDS, REGIONAL_MARKET, SYSTEM_ACCOUNTS, UNALLOCATED
from markets.mer.module import RECONCILE
from markets.mer.rights import check_overlaps, known_places
from markets.mer.schemas import CURRENCY, RIGHTS
from markets.mer.settlement.rent import congestion_rents
from markets.mer.settlement.schemas import FLOWS, STATEMENT
from markets.mer.settlement.settle import settle_rights
from markets.mer.settlement.statements import LOSSES, RENT, hourly_rights
from simulator.base.errors import Findings, warn
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.clock.calendar import month_span
from simulator.ledger.book import Ledger
from simulator.network.locations import Locations
from simulator.plugins.table_help import lists_tables
from simulator.report.text import Text
from simulator.statements.compare import ReconciliationResult, reconcile
from simulator.statements.rights import HourlyRights
from simulator.statements.terms import Terms
from simulator.tables.currencies import SHARED

CHARGE_NAMES = {
    RENT: ("renta de congestión", "renta", "rent"),
    LOSSES: ("pérdidas",),
    "cvt_net": ("CVT neto",),
}  # not a message
TERMS = Terms(
    title=Text("The EOR's statement, checked", "Revisión del estado de cuenta del EOR"),
    currency=CURRENCY,
    is_monthly=True,
    has_blocks=False,
    vat_rate=None,  # each country has its own
    own_accounts=(REGIONAL_MARKET, AUCTION_FUND, HELD_FUNDS, BANK, UNALLOCATED),
    right_charges=(RENT, LOSSES),
    charge_names=CHARGE_NAMES,
    mistaken_prices={"congestion_only": "congestion"},
)


@lists_tables(RECONCILE)
@reads_case
def reconcile_statement(case: Case) -> ReconciliationResult:
    """List each line of the case's `statement` that differs from its settlement, with the likely cause.

    Rights and prices are enough for a holder's lines. With flows and a network, the owners' are checked too.

    A right of 10 MW earns 3 USD per MWh for 744 hours, which is 22,320. This statement has the opposite sign:

    >>> import pandas as pd, porteo
    >>> days = pd.date_range("2027-01-01", "2027-01-31")
    >>> hours = pd.DataFrame({"date": days.repeat(24), "hour": [*range(1, 25)] * 31})
    >>> prices = pd.concat([hours.assign(node="A", price=50), hours.assign(node="B", price=53)])
    >>> right = {"right": "R", "holder": "Ana", "source": "A", "sink": "B", "mw": 10}
    >>> rights = pd.DataFrame([right | {"start": "2027-01-01", "end": "2027-01-31"}])
    >>> statement = pd.DataFrame([{"month": "2027-01", "amount": -22_320}])
    >>> result = porteo.mer.reconcile_statement(porteo.Case(rights=rights, prices=prices, statement=statement))
    >>> result.differences[["difference", "cause"]].to_numpy().tolist()
    [[-44640.0, 'sign']]
    """
    rights, table = read_case(case)
    others = Ledger().statement()
    warnings: tuple[str, ...] = ()
    if case.has(FLOWS):
        settled = settle_rights(case.replace(settings={"statement.detail": None}))
        others, warnings = settled.statement[~settled.statement["charge"].isin(TERMS.right_charges)], settled.warnings
    start, end = rights.panel.start, rights.panel.end
    for month in sorted(set(table["date"].dt.strftime("%Y-%m")) & {f"{start:%Y-%m}", f"{end:%Y-%m}"}):
        if (span := month_span(month))[0] < start or span[1] > end:
            warn(
                tr(
                    "Only part of {month} is settled, so a line for the whole month will differ. Give all of its "
                    "prices.",
                    month=month,
                )
            )
    return replace(reconcile(case, table, rights, others, TERMS), warnings=warnings)


def read_case(case: Case) -> tuple[HourlyRights, pd.DataFrame]:
    case.currencies.require(CURRENCY, SHARED, STATEMENT.module)
    nodes = case.network.nodes.index if case.has_network else None  # the network settles how nodes are spelt
    panel = case.prices(("price", "congestion"))
    locations = Locations.of(case, panel.nodes if nodes is None else panel.nodes.union(nodes), tr("a priced node"))
    rights, table = case.table(RIGHTS, known_places(locations)), case.table(STATEMENT)
    months = pd.to_datetime(table["month"], format="%Y-%m")
    with Findings() as findings:
        findings.reserved(rights, "holder", SYSTEM_ACCOUNTS)
        check_overlaps(rights, findings)
        findings.rows(
            table, months.isna() & table["date"].isna(), "month", tr("it is blank. Give the month or a date.")
        )
    congestion_rents(rights, panel, locations)  # refuses a price that is missing
    return hourly_rights(rights, locations, panel), table.assign(date=months.fillna(table["date"]))
