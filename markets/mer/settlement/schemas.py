"""The tables that only settlement and reconciliation read."""

from dataclasses import replace

from simulator.schemas.table import BRANCH, DATE, HOUR, MONTH, Column, Kind, Schema
from simulator.statements.schemas import OWN_COLUMNS, STATED_COLUMNS

NATIONAL_MW = Column(
    "national_mw",
    Kind.NUMBER,
    "Flow of the national predispatches, from `from_node` to `to_node`.",
    aliases=("flujo nacional", "flujo nacional mw"),
)

FLOWS = Schema(
    "flows",
    "The predispatch's flow and losses on each branch in service, in each hour.",
    (
        DATE,
        HOUR,
        BRANCH,
        Column(
            "total_mw",
            Kind.NUMBER,
            "Flow of the regional predispatch at mid-line, from `from_node` to `to_node`.",
            aliases=("flujo total", "flujo total mw"),
        ),
        NATIONAL_MW,
        Column("total_loss_mw", Kind.NUMBER, "Losses of the regional predispatch.", aliases=("perdidas totales",)),
        Column("national_loss_mw", Kind.NUMBER, "Losses of the national ones.", aliases=("perdidas nacionales",)),
    ),
    key=("date", "hour", "branch"),
    module="mer",
)

STATEMENT = Schema(
    "statement",
    "The operator's monthly figures, by account or by right.",
    (
        replace(MONTH, required=False, doc="The month settled. Give this or `date`."),
        replace(DATE, required=False, doc="Any day of the month settled. The lines of one month are added."),
        *STATED_COLUMNS,
    ),
    module="mer",
    ignored=OWN_COLUMNS,
)
