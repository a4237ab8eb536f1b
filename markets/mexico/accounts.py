"""The accounts that belong to the market itself."""

# no messages in this file

from __future__ import annotations

from typing import TYPE_CHECKING

from simulator.base.errors import Findings

if TYPE_CHECKING:
    import pandas as pd

OPERATOR = "operator"  # CENACE's clearing account
AUCTION_RESIDUAL = "auction residual"  # Base 13.3.4(p)
UNIVERSAL_SERVICE = "universal service fund"  # Base 17.3.3(b)
DEPOSIT = "deposit account"  # holds rejected legacy rights, Base 13.2.2(h)
INTERMEDIARY = "Generador de Intermediación"  # holds the rights of contracts that are not converted, Base 13.2.1(g)

# The two that hold rights, and so appear in users' tables. The deposit account's Spanish name is in Manual 4.2.
HOLDERS = {
    DEPOSIT: ("cuenta de depósito", "cuenta de depósito y manejo", "cuenta de depósito y manejo de DFT rechazados"),
    INTERMEDIARY: (),
}
NEVER_A_PARTICIPANT = (OPERATOR, AUCTION_RESIDUAL, UNIVERSAL_SERVICE)


def refuse_reserved(table: pd.DataFrame, column: str, findings: Findings, *also: str) -> None:
    """Report the rows whose participant has the name of one of the market's accounts."""
    findings.reserved(table, column, [*NEVER_A_PARTICIPANT, *also])
