"""The columns of an operator's statement, and the flags that choose what to show of one."""

from simulator.schemas.table import PARTY, Column, Kind

RIGHTS_CHARGE = "rights"  # all that rights are paid

STATED_COLUMNS = (
    Column(
        "amount",
        Kind.NUMBER,
        "Positive if paid to the account. Lines that differ only in their amount are added.",
        aliases=("monto", "importe", "monto total", "importe total"),
    ),
    Column(
        "right", Kind.TEXT, "The right; blank for all of the account's.", False, aliases=("derecho", "dft", "folio")
    ),
    Column(
        "account",
        Kind.TEXT,
        "Whose line it is; blank for the holder of the rights.",
        required=False,
        aliases=("cuenta", "holder", "titular", "participant", "participante", "agent", "agente"),
        family=PARTY,
    ),
    Column(
        "charge",
        Kind.TEXT,
        "What it is for; blank for what the rights are paid.",
        required=False,
        aliases=("concepto", "rubro", "tipo de cargo"),
        family=None,
    ),
    Column(
        "version",
        Kind.TEXT,
        "A number that rises with each resettlement, or its name, such as `final`. Blank for the first statement.",
        required=False,
        aliases=("liquidacion", "reliquidacion", "numero de liquidacion"),
        family=None,
    ),
    Column("currency", Kind.TEXT, "Lines in another currency are left out.", False, aliases=("moneda",), family=None),
)
# What porteo's own statements have beside those.
OWN_COLUMNS = ("module", "source", "sink", "mw", "hours", "statement_date", "invoice_date", "payment_date")

RECONCILE_FLAGS = {name: f"statement.{name}" for name in ("holder", "detail")}
DETAIL_FLAGS = RECONCILE_FLAGS | {name: f"statement.{name}" for name in ("right", "day")}
