"""The tables that the auction hands to settlement."""

from dataclasses import replace

from simulator.schemas.table import END, HOLDER, MONTH, MW, PLACE, RIGHT, SINK, SOURCE, START, Column, Kind, Schema

CURRENCY = "USD"

INJECTION = replace(SOURCE, doc="Node of injection.", aliases=(*SOURCE.aliases, "nodo de inyeccion"))
WITHDRAWAL = replace(SINK, doc="Node of withdrawal.", aliases=(*SINK.aliases, "nodo de retiro"))
PRODUCT = Column(
    "product",
    Kind.TEXT,
    "A firm right (`df`) or a point-to-point financial one (`dfpp`).",
    required=False,
    default="df",
    choices={"df": ("firm", "firme", "derecho firme"), "dfpp": ("financial", "financiero", "derecho financiero")},
    aliases=("producto", "tipo de derecho"),
)
LOSS_NODE = Column(
    "loss_node",
    Kind.TEXT,
    "Where losses are supplied; blank for the source.",
    False,
    aliases=("nodo de perdidas",),
    family=PLACE,
)
AUCTION = Column("auction", Kind.TEXT, "The auction's id.", required=False, aliases=("subasta", "asignacion"))

RIGHTS = Schema(
    "rights",
    "Rights held. One whose MW change from month to month has a row for each span.",
    (
        RIGHT,
        replace(HOLDER, aliases=(*HOLDER.aliases, "agente")),
        PRODUCT,
        INJECTION,
        WITHDRAWAL,
        MW,
        START,
        END,
        Column(
            "loss_mw",
            Kind.NUMBER,
            "Losses that it supplies (VITEX).",
            False,
            0.0,
            0,
            aliases=("perdidas", "perdidas mw"),
        ),
        LOSS_NODE,
    ),
    key=("right", "start"),
    may_lack=("right", "holder"),
    module="mer",
    may_be_empty=True,
)

IVDT = Schema(
    "ivdt",
    "Income from the sale of rights (D8.2.3), by month of their term. Rows of one month add up.",
    (
        MONTH,
        Column("amount_usd", Kind.NUMBER, "What buyers pay less what sellers get.", aliases=("monto", "importe")),
        AUCTION,
    ),
    module="mer",
    may_be_empty=True,
)
