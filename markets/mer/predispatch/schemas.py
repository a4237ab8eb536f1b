"""The tables of firm contracts and of the national flows that they add to."""

from dataclasses import replace

from markets.mer.schemas import INJECTION, WITHDRAWAL
from markets.mer.settlement.schemas import NATIONAL_MW
from simulator.schemas.table import BRANCH, DATE, END, HOUR, MW, RIGHT, START, Column, Kind, Schema

CONTRACTS = Schema(
    "contracts",
    "The energy that firm contracts require. A contract may have several rows, for different hours.",
    (
        Column("contract", Kind.TEXT, "The firm contract's id.", aliases=("contrato", "contrato firme", "cf")),
        INJECTION,
        WITHDRAWAL,
        replace(MW, doc="The energy required in each hour.", aliases=(*MW.aliases, "mwh", "energia requerida")),
        replace(RIGHT, required=False, doc="The firm right that limits it (1.2)."),
        replace(START, required=False, doc="First day; blank for no limit."),
        replace(END, required=False, doc="Last day, inclusive; blank for no limit."),
        replace(DATE, required=False, doc="The one day of the row; blank for all."),
        replace(HOUR, required=False, doc="The one hour of the day; blank for all."),
    ),
    module="mer",
)

NATIONAL_FLOWS = Schema(
    "national_flows",
    "The national flow on each limited branch, in the hours to curtail. The `flows` table will do in its place.",
    (DATE, HOUR, BRANCH, NATIONAL_MW),
    key=("date", "hour", "branch"),
    module="mer",
    ignored=("total_mw", "total_loss_mw", "national_loss_mw"),
)
