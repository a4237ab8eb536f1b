"""The commands that auction, register, grant and settle rights."""

from markets.mexico import result_schemas
from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.expansion.schemas import FUNDERS, PROJECTS, WORKS
from markets.mexico.legacy.schemas import ALLOCATION_TABLES, AVERAGES, CONTRACTS, ESTIMATES, HISTORY, UNITS
from markets.mexico.registry.schemas import EVENTS, NEW_LOADS
from markets.mexico.schemas import (
    AUCTIONS,
    BIDS,
    BILATERALS,
    PAYMENTS,
    PHYSICAL_PURCHASES,
    RIGHTS,
    STATEMENT,
    SUBSTITUTES,
)
from simulator.plugins.engine import SOLVER_FLAG
from simulator.plugins.module import PERIOD_FLAGS, Command
from simulator.schemas.dispatch import SCHEDULES
from simulator.schemas.engine_results import RECONCILIATION
from simulator.schemas.network import HUBS, NETWORK_TABLES
from simulator.schemas.prices import PRICES
from simulator.statements.schemas import DETAIL_FLAGS, RECONCILE_FLAGS

LEGACY_TABLES = (CONTRACTS, AVERAGES, HISTORY, UNITS, ESTIMATES, EVENTS, NEW_LOADS)
SYSTEM_FLAG = {"system": "mexico.system"}

REGISTRY = Command(
    "registry",
    "Who holds the legacy rights after acceptances, conversions and transfers.",
    "markets.mexico.registry.command:run_registry",
    (EVENTS, NEW_LOADS, RIGHTS, *ALLOCATION_TABLES),
    check="markets.mexico.registry.command:read_registry_case",
    needs=(EVENTS,),
    flags={"on": "mexico.registry.on", **SYSTEM_FLAG},
    writes=result_schemas.REGISTRY,
)
AUCTION = Command(
    "auction",
    "Clear an auction of rights.",
    "markets.mexico.auction.process:clear_auction",
    (BIDS, RIGHTS, HUBS, AUCTIONS, *LEGACY_TABLES, *NETWORK_TABLES),
    check="markets.mexico.auction.process:read_case",
    needs=(BIDS,),
    flags={name: f"mexico.auction.{name}" for name in ("start", "end", "term")} | SYSTEM_FLAG | SOLVER_FLAG,
    writes=result_schemas.AUCTION,
)
SETTLE = Command(
    "settle",
    "Settle rights, and with schedules the whole market, on day-ahead prices.",
    "markets.mexico.settlement.command:settle_rights",
    (RIGHTS, PRICES, HUBS, SCHEDULES, BILATERALS, PAYMENTS, PHYSICAL_PURCHASES, SUBSTITUTES, CATALOGUE),
    check="markets.mexico.settlement.command:check_case",
    needs=(RIGHTS, PRICES),
    flags=PERIOD_FLAGS | SYSTEM_FLAG | DETAIL_FLAGS,
    report=True,
    writes=result_schemas.SETTLEMENT,
)
RECONCILE = Command(
    "reconcile",
    "Compare the operator's statement with what the rights should have been paid.",
    "markets.mexico.settlement.reconcile:reconcile_statement",
    (STATEMENT, *SETTLE.tables),
    check="markets.mexico.settlement.reconcile:check_case",
    needs=(STATEMENT, *SETTLE.needs),
    flags=PERIOD_FLAGS | SYSTEM_FLAG | RECONCILE_FLAGS,
    report=True,
    writes=RECONCILIATION,
)
EXPANSION = Command(
    "expansion",
    "Rights for those who fund new works.",
    "markets.mexico.expansion.command:grant_expansion_rights",
    (PROJECTS, WORKS, FUNDERS, RIGHTS, HUBS, *LEGACY_TABLES, *NETWORK_TABLES),
    check="markets.mexico.expansion.inputs:read_projects",
    needs=(PROJECTS,),
    flags=SOLVER_FLAG,
    writes=result_schemas.EXPANSION,
)
