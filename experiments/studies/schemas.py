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

_VOLUMES: tuple[str, ...] = (
    "generacion",
    "generation",
    "produccion",
    "production",
    "output",
    "consumo",
    "demanda",
    "carga",
    "load",
)
_VOLUMES += ("generacion neta", "energia entregada", "energia consumida")  # not a message
_ENERGY_UNITS = {"kwh": 0.001, "gwh": 1000.0}
_PROFILES = Schema(
    "profiles",
    "A position's MW by hour, in place of its `mw`. The hours may also be 24 columns, with a row for each day.",
    (
        replace(_POSITION, aliases=("posicion", "nombre", "planta", "central", "plant")),
        replace(DATE, required=False, doc="The market's local day; blank for a typical day."),
        replace(HOUR, minimum=0, doc="Hour of the day, from 1 or from 0. Only a month's amount has none."),
        replace(
            MW,
            minimum=None,
            doc="Mean power, MW; negative for the other direction.",
            aliases=(*MW.aliases, *_VOLUMES),
            units={"kw": 0.001},
        ),
        Column("month", Kind.ANY_MONTH, "The month of an amount or of a typical day.", False, aliases=("mes",)),
        Column("year", Kind.INTEGER, "The year of a `month` from 1 to 12.", False, None, 1900, 2199, aliases=("ano",)),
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
    key=("position", "date", "year", "month", "season", "hour"),
    may_lack=("position",),
    module="study",
)

PROFILE_KEYS = ("position", "date", "year", "month", "season")
HOUR_COLUMNS = {f"mwh_hour_{hour}": hour for hour in range(26)}


def _hour_column(name: str, hour: int) -> Column:
    """Its cells may be blank, as hour 25 is on all days but one. Noon marks a table of days by hours."""
    numbers = (f"{hour}", f"{hour:02}")
    headers = [f"{word} {number}" for word in ("", "h", "he", "hr", "hora", "hour") for number in numbers]
    headers += [f"{number}{ending}" for number in numbers for ending in (":00", ":00:00", "h")]
    headers += [f"{hour - 1:02}:00-{hour:02}:00"] if hour else []
    headers += ["23:00-00:00", "1 day, 0:00:00"] if hour == 24 else []  # the second is a spreadsheet's 24:00
    return Column(name, Kind.NUMBER, "MW.", required=hour == 12, aliases=tuple(headers))


def profiles_with(*required: str) -> Schema:
    """The long table, in which these columns must be filled."""
    columns = (replace(each, required=each.name in ("position", *required)) for each in _PROFILES.columns)
    return replace(_PROFILES, columns=tuple(columns))


DAYS_BY_HOURS = replace(
    _PROFILES,
    columns=(
        *(each for each in _PROFILES.columns if each.name in PROFILE_KEYS),
        *(_hour_column(name, hour) for name, hour in HOUR_COLUMNS.items()),
    ),
    key=PROFILE_KEYS,
    ignored=("total", "suma", "sum", "promedio", "mean", "average"),
)
_LONG_LAYOUTS = (profiles_with(*pair) for pair in (("hour", "mwh"), ("month", "mwh"), ("month", "mw")))
PROFILES = replace(_PROFILES, layouts=(DAYS_BY_HOURS, *_LONG_LAYOUTS))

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
