"""The tables of the studies of a portfolio. This file imports no numeric library."""

from dataclasses import replace

from markets.mer.schemas import INJECTION, WITHDRAWAL
from markets.mer.schemas import RIGHTS as MER_RIGHTS
from markets.mexico.schemas import RIGHTS as MEXICAN_RIGHTS
from simulator.schemas.table import (
    BLOCK,
    DATE,
    END,
    HOUR,
    MONTH,
    MW,
    NODE,
    RIGHT,
    SEASON,
    SINK,
    SOURCE,
    START,
    Column,
    Kind,
    Schema,
)

_POSITION = Column("position", Kind.TEXT, "The position's name.", aliases=("posicion", "nombre"))
_PRICE = Column("price", Kind.NUMBER, "What the right costs, per MWh.", False, aliases=("precio", "costo por mwh"))
_SETTLED = {column.name: column for column in (*MEXICAN_RIGHTS.columns, *MER_RIGHTS.columns)}

POSITIONS = Schema(
    "positions",
    "Energy sold at a source and bought at a sink, in every hour of a period.",
    (
        _POSITION,
        replace(INJECTION, required=False, doc="Node or hub where it sells; blank for a load alone."),
        replace(WITHDRAWAL, required=False, doc="Node or hub where it buys; blank for a generator alone."),
        replace(MW, positive=True, doc="Quantity, MW. It may be left out for a position that has a profile."),
        replace(START, required=False, doc="First day; blank for no limit."),
        replace(END, required=False, doc="Last day, inclusive; blank for no limit."),
        SEASON,
        BLOCK,
        # Not `price`, which in a user's list of positions is likely to be that of the energy.
        replace(
            _PRICE, name="right_price", doc="What its matched right costs, per MWh.", aliases=("precio del derecho",)
        ),
    ),
    key=("position",),
    may_lack=("position",),
    module="study",
)

_VOLUMES = ("generacion", "generation", "produccion", "production", "output", "consumo", "demanda", "carga", "load")
_ENERGY_UNITS = {"kwh": 0.001, "gwh": 1000.0}
PROFILES = Schema(
    "profiles",
    "A position's MW by hour, in place of its `mw`. The hours may also be 24 columns, with a row for each day.",
    (
        replace(_POSITION, aliases=("posicion", "nombre", "planta", "central", "plant")),
        replace(DATE, required=False, doc="The market's local day; blank for a typical day."),
        replace(HOUR, doc="Hour of the day, from 1. Only a month's amount has none."),
        replace(
            MW, minimum=None, doc="Mean power, MW; negative for the other direction.", aliases=(*MW.aliases, *_VOLUMES)
        ),
        Column("month", Kind.ANY_MONTH, "The month of an amount or of a typical day.", False, aliases=("mes",)),
        replace(SEASON, doc="The quarter of a typical day."),
        Column(
            "mwh",
            Kind.NUMBER,
            "Energy of the hour or of the month, MWh, in place of `mw`.",
            required=False,
            aliases=("energia", "energy", *(f"{name} mwh" for name in _VOLUMES)),
            units={f"{name} {unit}".strip(): size for name in ("", *_VOLUMES) for unit, size in _ENERGY_UNITS.items()},
        ),
    ),
    key=("position", "date", "month", "season", "hour"),
    may_lack=("position",),
    module="study",
)

RIGHTS = Schema(
    "rights",
    "Your rights, as either market settles them, with what they cost.",
    (
        RIGHT,
        replace(_SETTLED["holder"], required=False),
        replace(INJECTION, doc=SOURCE.doc),
        replace(WITHDRAWAL, doc=SINK.doc),
        MW,
        START,
        END,
        SEASON,
        BLOCK,
        *(_SETTLED[name] for name in ("kind", "contract", "loss_mw", "loss_node")),
        _PRICE,
        Column(
            "cost",
            Kind.NUMBER,
            "What it costs in all, in place of `price`.",
            False,
            aliases=("costo", "coste", "costo total"),
        ),
        replace(_POSITION, required=False, doc="The position that it hedges.", aliases=("posicion",)),
    ),
    key=("right", "start"),
    may_lack=("right",),
    module="study",
    may_be_empty=True,
    ignored=("product", "producto"),
)

AWARDS = Schema(
    "awards",
    "What rights cost, as `mexico auction` or `mer auction` writes it.",
    (
        Column("auction", Kind.TEXT, "The auction's name.", required=False, aliases=("subasta",)),
        Column("bid", Kind.TEXT, "The bid's id.", aliases=("oferta",)),
        Column("awarded_mw", Kind.NUMBER, "MW awarded.", aliases=("mw adjudicados", "potencia adjudicada")),
        SEASON,
        BLOCK,
        Column(
            "clearing_price",
            Kind.NUMBER,
            "In Mexico, the price in MXN per MWh.",
            required=False,
            aliases=("precio de equilibrio", "precio de cierre"),
        ),
        replace(RIGHT, required=False, doc="In the MER, the right bought."),
        replace(MONTH, required=False),
        Column(
            "side",
            Kind.TEXT,
            "In the MER, `buy` or `sell`.",
            required=False,
            choices={"buy": ("compra",), "sell": ("venta",)},
            aliases=("operacion", "lado"),
        ),
        Column(
            "payment_usd",
            Kind.NUMBER,
            "In the MER, what the agent pays for the month.",
            required=False,
            aliases=("pago",),
        ),
    ),
    module="study",
    may_be_empty=True,
    ignored=(
        *("participant", "source", "sink", "mw", "price", "hours", "amount", "unique_price", "agent", "product"),
        *("bid_mw", "bid_usd", "loss_mw", "loss_node", "marginal_payment_usd", "below_ask"),
    ),
)

CANDIDATES = Schema(
    "candidates",
    "Rights that the optimal hedge may buy, in place of each position's own path.",
    (
        SOURCE,
        SINK,
        replace(BLOCK, doc="Four-hour block of the local day; blank for each block apart, or in the MER the day."),
        replace(MW, required=False, doc="The most MW on offer; blank for no limit."),
        replace(_PRICE, doc="What it costs, per MWh. Blank for the auction's price, or else its mean value."),
        replace(_POSITION, required=False, doc="The position that may buy it; blank for all.", aliases=("posicion",)),
    ),
    key=("position", "source", "sink", "block"),
    module="study",
)

NODE_PRICES = Schema(
    "node_prices",
    "An auction's prices, as `mexico auction` writes them. A right costs its sink's less its source's.",
    (NODE, replace(_PRICE, required=True, doc="The node's price, MXN per MWh."), SEASON, BLOCK),
    key=("node", "season", "block"),
    module="study",
    ignored=("auction",),
)
