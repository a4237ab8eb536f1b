"""The commands that compare, stress and replay markets, with their tables. This file imports no numeric library."""

from dataclasses import replace

from experiments.studies import result_schemas
from experiments.studies.commands import BIDS
from experiments.studies.schemas import NODE_PRICES, POSITIONS, PROFILES, RIGHTS
from markets.mer.auction.schemas import AUCTION_TABLES
from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.schemas import SUBSTITUTES
from simulator.plugins.module import PERIOD_FLAGS, Command
from simulator.schemas.dispatch import DEMAND, LOAD_SHAPE, OFFERS
from simulator.schemas.network import HUBS, NETWORK_TABLES
from simulator.schemas.prices import PRICES
from simulator.schemas.table import BLOCK, MW, PARTICIPANT, SEASON, SINK, SOURCE, Column, Kind, Schema
from tariffs.schemas import SERVICES, TRANSMISSION_TABLES

# The chosen market reads this by its own schema.
_AUCTIONS = Schema("auctions", "The `auctions` table of that market, where there are several.", (), module="study")
_MER_ADMISSION = tuple(each for each in AUCTION_TABLES if each.name not in ("bids", "rights", "auctions"))
_MARKET_FLAGS = {"market": "study.market", "system": "mexico.system"}

CHANGED_BIDS = Schema(
    "changed_bids",
    "Changes to bids, and new ones. A blank keeps what the bid has.",
    (
        Column("bid", Kind.TEXT, "The bid's id. One that is not among the bids is added.", aliases=("oferta", "folio")),
        Column("auction", Kind.TEXT, "Its auction, where there are several.", False, aliases=("subasta",)),
        replace(MW, required=False, doc="Its MW; 0 withdraws it."),
        Column("price", Kind.NUMBER, "In Mexico, the most it pays, MXN per MWh.", False, aliases=("precio",)),
        Column("amount_usd", Kind.NUMBER, "In the MER, its amount for the whole term.", False, aliases=("monto",)),
        replace(PARTICIPANT, required=False, doc="Who bids.", aliases=("participante", "agent", "agente")),
        replace(SOURCE, required=False),
        replace(SINK, required=False),
        replace(SEASON, doc="In Mexico, its season.", may_list=False),
        replace(BLOCK, doc="In Mexico, its block.", may_list=False),
    ),
    key=("auction", "bid"),
    module="study",
)
CHANGED_LIMITS = Schema(
    "changed_limits",
    "New limits in every period. Reverse and emergency limits keep their proportion to the forward one.",
    (
        Column("element", Kind.TEXT, "A branch or an interface.", aliases=("branch", "interface", "elemento", "rama")),
        Column("limit_mw", Kind.NUMBER, "Its forward limit.", False, positive=True, aliases=("limite", "limite mw")),
        Column("factor", Kind.NUMBER, "Or a factor on its limits.", False, positive=True, aliases=("multiplicador",)),
    ),
    key=("element",),
    module="study",
)

_COMPARE_FLAGS = (
    "source",
    "sink",
    "mw",
    "dft-price",
    "firm-price",
    "dft-bid",
    "firm-bid",
    "exchange-rate",
    "mxn-per-usd",
)
COMPARE = Command(
    "compare",
    "One transaction unhedged, with a DFT, with a MER firm right and under the 1998 tariff.",
    "experiments.studies.compare.study:study_compare",
    (
        *(POSITIONS, PROFILES, PRICES, HUBS, NODE_PRICES, SUBSTITUTES, CATALOGUE, OFFERS, DEMAND, LOAD_SHAPE),
        *(*NETWORK_TABLES, SERVICES, *TRANSMISSION_TABLES),
    ),
    flags={name: "study.compare." + name.replace("-", "_") for name in _COMPARE_FLAGS} | PERIOD_FLAGS | _MARKET_FLAGS,
    report=True,
    writes=result_schemas.COMPARE,
)
ADEQUACY = Command(
    "adequacy",
    "Does the congestion rent fund the rights under outages, deratings and more capacity sold?",
    "experiments.studies.adequacy.study:study_adequacy",
    (RIGHTS, BIDS, HUBS, OFFERS, DEMAND, LOAD_SHAPE, *NETWORK_TABLES),
    flags={name: f"study.adequacy.{name}" for name in ("shares", "deratings")}
    | {"lose": "study.adequacy.outages", "scenarios": "study.scenarios.count", "seed": "study.seed"}
    | PERIOD_FLAGS
    | _MARKET_FLAGS,
    report=True,
    writes=result_schemas.ADEQUACY,
)
REPLAY = Command(
    "replay",
    "Clear an auction again with changed bids or limits, and trace a bid's award against its price.",
    "experiments.studies.replay.study:study_replay",
    (
        CHANGED_BIDS,
        CHANGED_LIMITS,
        BIDS,
        RIGHTS,
        HUBS,
        _AUCTIONS,
        *_MER_ADMISSION,
        OFFERS,
        DEMAND,
        LOAD_SHAPE,
        *NETWORK_TABLES,
    ),
    flags={name: f"study.replay.{name}" for name in ("bid", "price", "mw", "trace", "without")}
    | {"limit-factor": "study.replay.limit_factor"}
    | _MARKET_FLAGS,
    report=True,
    writes=result_schemas.REPLAY,
)
