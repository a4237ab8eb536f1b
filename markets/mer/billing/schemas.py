"""The table of how agents pay."""

from markets.mer.schemas import AUCTION
from simulator.schemas.table import Column, Kind, Schema

PAYMENTS = Schema(
    "payments",
    "How purchases are paid, where that is not by instalments and on the day due.",
    (
        AUCTION,
        Column("bid", Kind.TEXT, "The bid's id.", aliases=("oferta", "solicitud", "sdf")),
        Column("month", Kind.MONTH, "The instalment's month; blank for all without a row.", False, aliases=("mes",)),
        Column(
            "days_late",
            Kind.INTEGER,
            "Calendar days after the day due. Later than the liquidation is a default.",
            required=False,
            default=0,
            minimum=0,
            maximum=3660,
            aliases=("dias de mora", "dias de atraso"),
        ),
        Column("paid", Kind.FLAG, "Whether it is paid at all.", False, True, aliases=("pagado",)),
        Column(
            "single_payment",
            Kind.FLAG,
            "Whether the whole term is paid with the first invoice (3.3.9).",
            required=False,
            default=False,
            aliases=("pago unico",),
        ),
        Column(
            "performance_guarantee",
            Kind.FLAG,
            "Whether the guarantee for the later instalments is posted (3.3.10).",
            required=False,
            default=True,
            aliases=("garantia de debido cumplimiento",),
        ),
    ),
    key=("auction", "bid", "month"),
    module="mer",
    may_be_empty=True,
)
