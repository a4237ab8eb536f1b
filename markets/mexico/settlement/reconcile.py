"""`mexico reconcile`: CENACE's statement against what the rights should have been paid."""

# no messages in this file

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from markets.mexico.accounts import NEVER_A_PARTICIPANT
from markets.mexico.commands import RECONCILE
from markets.mexico.schemas import STATEMENT
from markets.mexico.settlement import command
from markets.mexico.systems import CURRENCY, in_mexico
from simulator.base.errors import gather
from simulator.case import Case, reads_case
from simulator.plugins.table_help import lists_tables
from simulator.report.text import Text
from simulator.statements.compare import ReconciliationResult, reconcile
from simulator.statements.schemas import RIGHTS_CHARGE
from simulator.statements.terms import Terms

TERMS = Terms(
    title=Text("CENACE's statement, checked", "Revisión del estado de cuenta del CENACE"),
    currency=CURRENCY,
    is_monthly=False,  # Base 17.2.2
    has_blocks=True,
    vat_rate=0.16,
    own_accounts=NEVER_A_PARTICIPANT,
    right_charges=(RIGHTS_CHARGE,),
    charge_names={  # Base 17.3.1
        RIGHTS_CHARGE: ("DFT", "FTR", "derechos", "Derechos Financieros de Transmisión"),
        "energy": ("energía", "energía programada"),
        "bilateral": ("transacciones bilaterales financieras",),
        "congestion_balance": ("exceso y faltante de cobros por congestión",),
        "loss_surplus": ("sobrecobro por pérdidas marginales",),
        "auction_revenue": ("distribución de las Subastas de Derechos Financieros de Transmisión",),
        "deposit_net": ("distribución de Derechos Financieros de Transmisión cancelados",),
    },
    mistaken_prices={"whole_price": "price"},
)


@lists_tables(RECONCILE)
@reads_case
def reconcile_statement(case: Case) -> ReconciliationResult:
    """List each line of the case's `statement` that differs from its settlement, with the likely cause.

    A right of 10 MW earns 30 MXN per MWh for 24 hours, which is 7,200. This statement adds 16% of VAT:

    >>> import pandas as pd, porteo
    >>> day = pd.DataFrame({"date": "2027-01-04", "hour": range(1, 25), "node": "A", "price": 500, "congestion": 0})
    >>> prices = pd.concat([day, day.assign(node="B", price=530, congestion=30)])
    >>> right = {"right": "R", "holder": "Ana", "source": "A", "sink": "B", "mw": 10}
    >>> rights = pd.DataFrame([right | {"start": "2027-01-01", "end": "2027-01-31"}])
    >>> statement = pd.DataFrame([{"date": "2027-01-04", "amount": 8352}])
    >>> result = porteo.mexico.reconcile_statement(porteo.Case(rights=rights, prices=prices, statement=statement))
    >>> result.differences[["difference", "cause"]].to_numpy().tolist()
    [[1152.0, 'vat']]
    """
    case = in_mexico(case)
    case.source(STATEMENT)
    settlement = command.settle_case(case, whole_prices=True)
    table = _read_statement(case)  # after the rights, which settle how names are spelt
    lines = settlement.auction_cash.journal.statement()
    result = reconcile(case, table, settlement.settled.hourly_rights(), lines[lines["charge"] != RIGHTS_CHARGE], TERMS)
    return replace(result, warnings=(*settlement.settled.warnings, *settlement.warnings))


def check_case(case: Case) -> None:
    gather(lambda: command.check_case(case), lambda: _read_statement(case))


def _read_statement(case: Case) -> pd.DataFrame:
    case.currencies.require(CURRENCY, STATEMENT.module)
    return case.table(STATEMENT)
