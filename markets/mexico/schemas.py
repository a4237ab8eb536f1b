"""The tables of Mexican auctions and settlement."""

from dataclasses import replace

from simulator.schemas.table import (
    BLOCK,
    DATE,
    END,
    HOLDER,
    HOUR,
    MW,
    NODE,
    PARTICIPANT,
    PARTY,
    PLACE,
    RIGHT,
    SEASON,
    SINK,
    SOURCE,
    START,
    Column,
    Kind,
    Schema,
)
from simulator.statements.schemas import OWN_COLUMNS, STATED_COLUMNS

_AUCTION = Column("auction", Kind.TEXT, "The auction's name.", aliases=("subasta",))

RIGHTS = Schema(
    "rights",
    "Financial transmission rights that are held.",
    (
        RIGHT,
        HOLDER,
        SOURCE,
        SINK,
        MW,
        START,
        END,
        SEASON,
        BLOCK,
        Column(
            "kind",
            Kind.TEXT,
            "`legacy`, `auction` or `expansion`. `arr` is an auction revenue right.",
            required=False,
            aliases=("tipo",),
        ),
        Column("contract", Kind.TEXT, "The legacy contract that it comes from.", False, aliases=("contrato",)),
    ),
    key=("right",),
    may_lack=("right", "holder"),
    module="mexico",
    may_be_empty=True,
    ignored=("price", "precio", "cost", "costo", "costo por mwh", "position", "posicion"),  # the studies read these
)

BIDS = Schema(
    "bids",
    "Bids to buy rights. To sell one, bid for its reverse, normally at a negative price.",
    (
        Column("bid", Kind.TEXT, "The bid's id.", aliases=("oferta", "postura", "folio")),
        replace(PARTICIPANT, aliases=(*PARTICIPANT.aliases, "titular", "holder")),
        SOURCE,
        SINK,
        MW,
        Column("price", Kind.NUMBER, "The most it pays, MXN per MWh. May be negative.", aliases=("precio",)),
        SEASON,
        BLOCK,
        replace(_AUCTION, required=False, doc="Its auction, where there is an `auctions` table."),
    ),
    key=("bid",),
    may_lack=("bid", "participant"),
    module="mexico",
)

AUCTIONS = Schema(
    "auctions",
    "Several auctions, in place of the `[mexico.auction]` term. They clear in the order of their dates.",
    (
        _AUCTION,
        replace(START, doc="First day of the rights sold."),
        replace(END, required=False, doc="Last day of the rights sold. Give this or `term`."),
        Column(
            "term",
            Kind.TEXT,
            "The term, from which `end` follows.",
            required=False,
            choices={
                "month": ("mes", "mensual"),
                "season": ("temporada", "trimestre"),
                "rest-of-year": ("rest of year", "resto del año"),
                "year": ("año", "anual"),
                "three-years": ("three years", "tres años"),
            },
            aliases=("plazo", "vigencia"),
        ),
        replace(DATE, required=False, doc="The day it closes; by default 15 days before `start`."),
    ),
    key=("auction",),
    module="mexico",
)

PAYMENTS = Schema(
    "payments",
    "What auctions left to pay, as `mexico auction` writes it. With it, a settlement includes their cash.",
    (
        _AUCTION,
        Column("account", Kind.TEXT, "Who pays or is paid.", aliases=("cuenta",), family=PARTY),
        Column(
            "charge",
            Kind.TEXT,
            "What for.",
            choices=dict.fromkeys(("auction_charge", "auction_credit", "revenue_rights", "bid_fee"), ()),
            aliases=("concepto",),
        ),
        Column("amount", Kind.NUMBER, "MXN, positive if paid to the account.", aliases=("monto", "importe")),
        replace(DATE, required=False, doc="When it is due; blank if it is paid day by day over the hours below."),
        replace(START, doc="First day of the auction's term."),
        replace(END, doc="Last day of the auction's term."),
        SEASON,
        BLOCK,
    ),
    module="mexico",
    may_be_empty=True,
)

BILATERALS = Schema(
    "bilaterals",
    "Financial bilateral transactions: the seller takes over the buyer's cost of energy at a node.",
    (
        DATE,
        HOUR,
        Column(
            "seller", Kind.TEXT, "Who pays the market for the energy.", aliases=("vendedor", "emisor"), family=PARTY
        ),
        Column(
            "buyer",
            Kind.TEXT,
            "Who is credited with it.",
            aliases=("comprador", "adquiriente", "adquirente"),
            family=PARTY,
        ),
        NODE,
        Column("mwh", Kind.NUMBER, "Energy in the hour.", minimum=0, aliases=("energia", "cantidad")),
    ),
    module="mexico",
    may_be_empty=True,
)

PHYSICAL_PURCHASES = Schema(
    "physical_purchases",
    "The whole market's purchases of physical energy (Base 2.1.20), which share auction revenue and the deposit "
    "account's net. The rows of a day are summed. Without it, day-ahead purchases stand in.",
    (
        DATE,
        replace(HOUR, required=False, doc="Elapsed hour of the day, from 1; blank for the whole day."),
        PARTICIPANT,
        replace(NODE, required=False, doc="Where it was bought; blank for all nodes together."),
        Column(
            "mwh",
            Kind.NUMBER,
            "Energy bought, less what the participant sold at the same node. Never negative.",
            minimum=0,
            aliases=("energia", "compras", "cantidad"),
        ),
    ),
    module="mexico",
)

STATEMENT = Schema(
    "statement",
    "The operator's figures, by day or by right and day.",
    (
        replace(DATE, doc="The operating day.", aliases=(*DATE.aliases, "dia de operacion", "fecha de operacion")),
        *STATED_COLUMNS,
    ),
    module="mexico",
    ignored=OWN_COLUMNS,
)

SUBSTITUTES = Schema(
    "substitutes",
    "The node whose prices settle the rights of a retired one (Base 13.1.8).",
    (
        replace(NODE, doc="The retired node."),
        Column("substitute", Kind.TEXT, "The node that stands in for it.", aliases=("sustituto",), family=PLACE),
        replace(START, required=False, doc="First day; blank for every hour in which the node has no price."),
    ),
    key=("node", "start"),
    module="mexico",
    may_be_empty=True,
)
