"""The tables of the legacy allocation."""

from dataclasses import replace

from simulator.schemas.network import HUBS, NETWORK_TABLES
from simulator.schemas.table import BLOCK, DATE, END, HOLDER, HOUR, MW, NODE, SEASON, Column, Kind, Schema

CONTRACT = Column("contract", Kind.TEXT, "The legacy contract.", aliases=("contrato",))
UNIT = Column("unit", Kind.TEXT, "A plant, import or load centre.", aliases=("unidad", "central", "centro de carga"))
_SIDE = Column(
    "side",
    Kind.TEXT,
    "What the unit does. An import counts as generation, and an export earns no rights.",
    choices={
        "generation": ("generacion", "inyeccion", "import", "importacion"),
        "load": ("carga", "consumo", "consumption", "retiro"),
        "export": ("exportacion",),
    },
    aliases=("lado", "tipo"),
)
_PLACE = replace(NODE, doc="Its node, or the hub of its load zone.", aliases=(*NODE.aliases, "zone", "zona de carga"))
_MEAN = replace(MW, doc="Mean power.", aliases=(*MW.aliases, "promedio", "promedio mw"))
_END = Column(
    "end",
    Kind.MONTH,
    "Last month in force; blank for no end.",
    False,
    aliases=(*END.aliases, "vigencia", "vencimiento"),
)
_WHOSE = (
    replace(CONTRACT, required=False, doc="Blank for the whole unit, which the contracts in `units` share."),
    replace(_SIDE, required=False, doc="Blank if `units` gives it."),
)

CONTRACTS = Schema(
    "contracts",
    "Legacy interconnection contracts and basic suppliers.",
    (
        CONTRACT,
        HOLDER,
        Column(
            "kind",
            Kind.TEXT,
            "`cil` for an interconnection contract or transmission agreement, `ssb` for a basic supplier.",
            choices={"cil": ("convenio",), "ssb": ("suministro basico",)},
            aliases=("tipo",),
        ),
        _END,
        Column(
            "in_force_from",
            Kind.DATE,
            "First day in force; earlier history does not count.",
            required=False,
            aliases=("start", "inicio", "fecha de inicio"),
        ),
        Column("energy_bank", Kind.FLAG, "Whether it banks energy.", False, False, aliases=("banco de energia",)),
        Column(
            "transmission",
            Kind.FLAG,
            "Whether it included transmission service on 12 August 2014. If not, it earns no rights.",
            required=False,
            default=True,
            aliases=("servicio de transmision", "porteo"),
        ),
    ),
    key=("contract",),
    module="mexico",
)

AVERAGES = Schema(
    "averages",
    "Mean generation and consumption of each contract's units. Only the periods that it covers are allocated.",
    (CONTRACT, _SIDE, UNIT, _PLACE, SEASON, BLOCK, _MEAN),
    key=("contract", "side", "unit", "node", "season", "block"),
    module="mexico",
    ignored=("basis",),
)

HISTORY = Schema(
    "history",
    "Hourly metering, for units that have no `averages`.",
    (
        *_WHOSE,
        UNIT,
        replace(_PLACE, required=False, doc="Its node or load zone; blank if `units` gives it."),
        DATE,
        HOUR,
        replace(MW, doc="Energy in the hour, MWh.", aliases=(*MW.aliases, "mwh", "energia")),
    ),
    key=("contract", "side", "unit", "date", "hour"),
    module="mexico",
)

UNITS = Schema(
    "units",
    "What `averages` and `history` do not say of a contract's plants and load centres.",
    (
        CONTRACT,
        _SIDE,
        UNIT,
        replace(_PLACE, required=False, doc="Its node or load zone; blank if `averages` or `history` gives it."),
        replace(_END, doc="Last month in the contract; blank for the contract's own."),
        Column("renewable", Kind.FLAG, "Whether up to ten years count.", False, False, aliases=("renovable",)),
        Column(
            "operation_date",
            Kind.DATE,
            "When a renewable plant began commercial operation; by default its first metered day.",
            required=False,
            aliases=("operacion comercial", "fecha de operacion"),
        ),
        Column(
            "demand_mw",
            Kind.NUMBER,
            "The demand designated in this contract, by which contracts share a unit's history.",
            required=False,
            positive=True,
            aliases=("demanda", "demanda designada"),
        ),
        Column(
            "supplied",
            Kind.FLAG,
            "No for a load centre that the contract has not begun to supply.",
            required=False,
            default=True,
            aliases=("suministrado",),
        ),
    ),
    key=("contract", "side", "unit"),
    module="mexico",
    may_be_empty=True,
)

ESTIMATES = Schema(
    "estimates",
    "Estimates from permits, used for a unit whose history is short.",
    (*_WHOSE, UNIT, SEASON, BLOCK, _MEAN),
    key=("contract", "side", "unit", "season", "block"),
    module="mexico",
    may_be_empty=True,
)

ALLOCATION_TABLES = (CONTRACTS, AVERAGES, HISTORY, UNITS, ESTIMATES, HUBS, *NETWORK_TABLES)
