"""The Central American regional market as a module of porteo."""

from markets.mer import result_schemas
from markets.mer.auction.schemas import AREA_CAPACITIES, AUCTION_TABLES, BIDS, TRANSFER_CAPACITIES
from markets.mer.billing.schemas import PAYMENTS
from markets.mer.predispatch.schemas import CONTRACTS, NATIONAL_FLOWS
from markets.mer.schemas import CURRENCY, IVDT, RIGHTS
from markets.mer.settlement.schemas import FLOWS, STATEMENT
from simulator.plugins.engine import SOLVER_FLAG
from simulator.plugins.module import PERIOD_FLAGS, Command, Module, Payout
from simulator.schemas.dispatch import DEMAND, LOAD_SHAPE, OFFERS
from simulator.schemas.engine_results import RECONCILIATION
from simulator.schemas.network import HUBS, NETWORK_TABLES
from simulator.schemas.prices import PRICES
from simulator.statements.schemas import DETAIL_FLAGS, RECONCILE_FLAGS

CAPACITIES = (TRANSFER_CAPACITIES, AREA_CAPACITIES)

AUCTION = Command(
    "auction",
    "Admit bids for firm and financial rights, clear them and price them.",
    "markets.mer.auction.run:clear_auction",
    (*AUCTION_TABLES, *NETWORK_TABLES, HUBS, OFFERS, DEMAND, LOAD_SHAPE),
    check="markets.mer.auction.inputs:read_auctions",
    needs=(BIDS,),
    flags={"start": "mer.auction.start", "months": "mer.auction.months"} | SOLVER_FLAG,
    writes=result_schemas.AUCTION,
)
PREDISPATCH = Command(
    "predispatch",
    "Dispatch each country alone and then the region, for the prices and flows to settle on.",
    "markets.mer.predispatch.regional:run_predispatch",
    (OFFERS, DEMAND, LOAD_SHAPE, *NETWORK_TABLES, *CAPACITIES),
    flags=PERIOD_FLAGS | SOLVER_FLAG,
    writes=result_schemas.PREDISPATCH,
)
CURTAIL = Command(
    "curtail",
    "Limit firm contracts to their rights, and find the most that 2.4 could cut them.",
    "markets.mer.predispatch.curtailment:curtail_contracts",
    (CONTRACTS, RIGHTS, NATIONAL_FLOWS, FLOWS, OFFERS, DEMAND, LOAD_SHAPE, HUBS, *NETWORK_TABLES, *CAPACITIES),
    check="markets.mer.predispatch.curtailment:read_curtailment",
    needs=(CONTRACTS, NATIONAL_FLOWS),
    flags=PERIOD_FLAGS | SOLVER_FLAG,
    writes=result_schemas.CURTAILMENT,
)
SETTLE = Command(
    "settle",
    "The congestion rent of each right, and the CVT and IVDT of each branch.",
    "markets.mer.settlement.settle:settle_rights",
    (RIGHTS, PRICES, FLOWS, IVDT, HUBS, *NETWORK_TABLES),
    check="markets.mer.settlement.inputs:read_settlement",
    needs=(RIGHTS, FLOWS),
    flags=PERIOD_FLAGS | DETAIL_FLAGS,
    writes=result_schemas.SETTLEMENT,
)
RECONCILE = Command(
    "reconcile",
    "Compare the operator's monthly statement with what the rights should have been paid.",
    "markets.mer.settlement.reconcile:reconcile_statement",
    (STATEMENT, *SETTLE.tables),
    check="markets.mer.settlement.reconcile:read_case",
    needs=(STATEMENT, RIGHTS, PRICES),
    flags=PERIOD_FLAGS | RECONCILE_FLAGS,
    report=True,
    writes=RECONCILIATION,
)
RUN = Command(
    "run",
    "Hold the auctions, bill them and settle the rights, under the clock.",
    "markets.mer.process:run_market",
    tuple({each.name: each for each in (*AUCTION.tables, PAYMENTS, *SETTLE.tables, *CURTAIL.tables)}.values()),
    flags=PERIOD_FLAGS | SOLVER_FLAG,
    report=True,
    writes=result_schemas.MARKET,
)

MODULE = Module(
    name="mer",
    help="Firm rights of the Central American regional market (MER).",
    commands=(AUCTION, PREDISPATCH, CURTAIL, SETTLE, RECONCILE, RUN),
    settings="markets.mer.settings:MerSettings",
    process="markets.mer.process:read_process",
    payout=Payout("price", CURRENCY, supplies_losses=True, sells_blocks=False),  # CRIE-46-2015, section 3
    writes=result_schemas.MARKET,
)
