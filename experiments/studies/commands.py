"""The `porteo study` commands. This file imports no numeric library."""

from experiments.studies import result_schemas
from experiments.studies.schemas import AWARDS, CANDIDATES, NODE_PRICES, POSITIONS, PROFILES, RIGHTS
from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.schemas import SUBSTITUTES
from simulator.plugins.module import PERIOD_FLAGS, Command
from simulator.schemas.dispatch import DEMAND, LOAD_SHAPE, OFFERS
from simulator.schemas.network import HUBS, NETWORK_TABLES
from simulator.schemas.prices import PRICES
from simulator.schemas.table import Schema

_PORTFOLIO_TABLES = (POSITIONS, PROFILES, RIGHTS, PRICES, HUBS, AWARDS)
_PRICE_TABLES = (SUBSTITUTES, CATALOGUE, OFFERS, DEMAND, LOAD_SHAPE, *NETWORK_TABLES)
_PORTFOLIO_FLAGS = {"market": "study.market", "holder": "study.holder", "system": "mexico.system"}
_PORTFOLIO_FLAGS |= {"currency": "study.currency"}

HEDGE = Command(
    "hedge",
    "Was the hedge worth it? Daily cash of positions with and without rights.",
    "experiments.studies.hedge.study:study_hedge",
    (*_PORTFOLIO_TABLES, CANDIDATES, NODE_PRICES, *_PRICE_TABLES),
    check="experiments.studies.hedge.study:read_case",
    needs=(POSITIONS,),
    flags=PERIOD_FLAGS | _PORTFOLIO_FLAGS | {"fit-end": "study.hedge.fit_end", "budget": "study.hedge.budget"},
    report=True,
    writes=result_schemas.HEDGE,
)
BIDS = Schema("bids", "The `bids` table of the Mexican or the MER auction.", (), module="study")  # read as that one
VALUE = Command(
    "value",
    "Each right's result to date: its cost, what it was paid and why, and what the rest is worth.",
    "experiments.studies.value.study:study_value",
    (RIGHTS, PRICES, HUBS, AWARDS, NODE_PRICES, BIDS, *_PRICE_TABLES),
    flags=PERIOD_FLAGS | _PORTFOLIO_FLAGS | {"draws": "study.forecast.draws", "seed": "study.seed"},
    report=True,
    writes=result_schemas.VALUE,
)
FORECAST = Command(
    "forecast",
    "What will I be paid? Monthly cash of rights and positions, with P5, P50 and P95.",
    "experiments.studies.forecast.study:study_forecast",
    (*_PORTFOLIO_TABLES, *_PRICE_TABLES),
    flags={name: f"study.forecast.{name}" for name in ("start", "end", "method", "draws", "risk", "price")}
    | {"scenarios": "study.scenarios.count", "seed": "study.seed", "bids-for": "study.forecast.bids_for"}
    | _PORTFOLIO_FLAGS,
    report=True,
    writes=result_schemas.FORECAST,
)
