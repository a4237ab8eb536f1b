"""The tables that the auction reads."""

from dataclasses import replace

from markets.mer.schemas import AUCTION, INJECTION, IVDT, LOSS_NODE, PRODUCT, RIGHTS, WITHDRAWAL
from simulator.schemas.table import AREA, END, MW, NODE, PARTY, RIGHT, START, Column, Kind, Schema


def _quantity(name: str, doc: str, *aliases: str, default: float | None = None) -> Column:
    return Column(name, Kind.NUMBER, doc, required=False, default=default, minimum=0, aliases=aliases)


_AGENT = Column(
    "agent", Kind.TEXT, "The market agent.", aliases=("agente", "participante", "solicitante"), family=PARTY
)
_AREA = Column(
    "area", Kind.TEXT, "A control area, as in the `nodes` table.", aliases=("pais", "area de control"), family=AREA
)
_ANY_MONTH = Column("month", Kind.ANY_MONTH, "Month of the row; blank for all.", required=False, aliases=("mes",))
_SCENARIO = Column(
    "scenario",
    Kind.TEXT,
    "The demand scenario; blank for all three.",
    required=False,
    choices={
        "maximum": ("max", "maxima", "maximo", "demanda maxima"),
        "medium": ("mean", "med", "media", "medio", "demanda media"),
        "minimum": ("min", "minima", "minimo", "demanda minima"),
    },
    aliases=("escenario", "demanda"),
)

BIDS = Schema(
    "bids",
    "Bids to buy rights, and offers to sell rights held.",
    (
        Column("bid", Kind.TEXT, "The bid's id.", aliases=("oferta", "solicitud", "sdf")),
        _AGENT,
        INJECTION,
        WITHDRAWAL,
        replace(MW, positive=True),
        Column(
            "amount_usd",
            Kind.NUMBER,
            "The most paid, or for a sale the least asked, for all the MW and the whole term.",
            aliases=("monto", "monto usd", "importe", "precio ofertado"),
        ),
        PRODUCT,
        Column(
            "side",
            Kind.TEXT,
            "A purchase or a sale.",
            required=False,
            default="buy",
            choices={"buy": ("compra", "purchase"), "sell": ("venta", "sale")},
            aliases=("operacion", "lado"),
        ),
        replace(RIGHT, required=False, doc="The right that a sale offers."),
        replace(
            _quantity("loss_percent", "The most losses supplied, in percent of `mw` (per).", default=0.0),
            maximum=100,
            aliases=("porcentaje de perdidas",),
        ),
        _quantity("loss_discount_usd", "What is asked for all those losses (cper).", "descuento", default=0.0),
        LOSS_NODE,
        replace(AUCTION, doc="Its auction, where the case has several."),
        Column(
            "submitted",
            Kind.DATE,
            "The day it was received, with or without the time in El Salvador (3.2.5).",
            required=False,
            aliases=("fecha de recepcion", "fecha y hora de recepcion"),
            timed=True,
        ),
        _quantity("guarantee_usd", "The guarantee posted with it (3.2.7(d)).", "garantia", "garantia usd"),
        Column(
            "counterparty", Kind.TEXT, "The firm contract's other agent.", False, aliases=("contraparte",), family=PARTY
        ),
    ),
    key=("auction", "bid"),
    may_lack=("bid", "agent"),
    module="mer",
    may_be_empty=True,
)

AUCTIONS = Schema(
    "auctions",
    "Several auctions, each cleared with the rights that the earlier ones leave.",
    (
        replace(AUCTION, required=True),
        Column("start", Kind.MONTH, "First month of the rights sold.", aliases=("inicio", "mes de inicio")),
        Column("months", Kind.INTEGER, "The term.", False, 1, minimum=1, maximum=12, aliases=("meses",)),
        Column(
            "held_in",
            Kind.MONTH,
            "The month it is held; blank for the one before `start`.",
            required=False,
            aliases=("mes de la subasta", "mes de asignacion"),
        ),
    ),
    key=("auction",),
    module="mer",
)

AGENTS = Schema(
    "agents",
    "The agents that may trade (3.2.7(c)).",
    (
        _AGENT,
        Column("authorised", Kind.FLAG, "Whether it may.", False, True, aliases=("authorized", "autorizado")),
        Column("defaulted", Kind.FLAG, "Whether it once failed to pay.", False, False, aliases=("incumplimiento",)),
    ),
    key=("agent",),
    module="mer",
)

AUTHORISED_NODES = Schema(
    "authorised_nodes", "The nodes at which rights may be asked for (3.2.6(c)).", (NODE,), key=("node",), module="mer"
)

FIRM_ENERGY = Schema(
    "firm_energy",
    "Certificates of firm energy (3.2.8).",
    (
        _AGENT,
        INJECTION,
        WITHDRAWAL,
        Column("mwh", Kind.NUMBER, "The most energy in each hour.", minimum=0, aliases=("energia firme", "energia")),
        replace(START, required=False, doc="First day it is valid; blank for no limit."),
        replace(END, required=False, doc="Last day it is valid; blank for no limit."),
        replace(_AREA, required=False, doc="The country that certifies; blank when both do."),
    ),
    module="mer",
    may_be_empty=True,
)

PROJECTED_PRICES = Schema(
    "projected_prices",
    "Projected monthly mean prices, which set the minimum bids (3.4.1). The most specific month applies.",
    (
        _ANY_MONTH,
        NODE,
        Column("price", Kind.NUMBER, "USD per MWh.", aliases=("precio", "precio proyectado", "price_usd")),
    ),
    key=("month", "node"),
    module="mer",
)

TRANSFER_CAPACITIES = Schema(
    "transfer_capacities",
    "Maximum transfers between neighbouring control areas (3.1.1). The most specific month applies.",
    (
        replace(_AREA, name="from_area", doc="The exporting area.", aliases=("pais origen", "area origen")),
        replace(_AREA, name="to_area", doc="The importing area.", aliases=("pais destino", "area destino")),
        Column("limit_mw", Kind.NUMBER, "The maximum transfer.", minimum=0, aliases=("maxima transferencia", "limite")),
        _SCENARIO,
        _ANY_MONTH,
    ),
    key=("from_area", "to_area", "scenario", "month"),
    module="mer",
)

AREA_CAPACITIES = Schema(
    "area_capacities",
    "What each country can import, export and wheel (3.1.1). A blank is no limit.",
    (
        _AREA,
        _quantity("import_mw", "Import capacity.", "importacion"),
        _quantity("export_mw", "Export capacity.", "exportacion"),
        _quantity("wheeling_mw", "Wheeling capacity.", "porteo"),
        _SCENARIO,
        _ANY_MONTH,
    ),
    key=("area", "scenario", "month"),
    module="mer",
)

AUCTION_TABLES = (
    BIDS,
    RIGHTS,
    IVDT,
    AUCTIONS,
    PROJECTED_PRICES,
    AGENTS,
    AUTHORISED_NODES,
    FIRM_ENERGY,
    TRANSFER_CAPACITIES,
    AREA_CAPACITIES,
)
