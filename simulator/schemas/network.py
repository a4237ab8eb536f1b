"""The tables that describe a network."""

from dataclasses import replace

from simulator.base.language import tr_later
from simulator.schemas.table import (
    BLOCK,
    BRANCH,
    END,
    MW,
    NODE,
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


def _rating(name: str, doc: str, *aliases: str) -> Column:
    return Column(name, Kind.NUMBER, doc, required=False, minimum=0, aliases=aliases)


_LIMIT = _rating(
    "limit_mw",
    tr_later("Limit from `from_node` to `to_node`; blank or 0 for none."),
    "limite",
    "limite mw",  # not a message
)
_REVERSE = _rating(
    "reverse_limit_mw",
    tr_later("Limit the other way; blank for `limit_mw`."),
    "limite inverso",  # not a message
)
_EMERGENCY = _rating(
    "emergency_limit_mw",
    tr_later("Limit both ways after a contingency; blank or 0 for the normal limits."),
    "limite de emergencia",  # not a message
)
_MONTH = Column("month", Kind.ANY_MONTH, "Month of the limit; blank for all.", required=False, aliases=("mes",))
_INTERFACE = Column("interface", Kind.TEXT, "A group of branches with a joint limit.", aliases=("enlace", "interfaz"))
_OWNER = Column("owner", Kind.TEXT, "Who owns it.", required=False, aliases=("propietario", "dueno"), family=PARTY)
_LENGTH = Column(
    "length_km", Kind.NUMBER, "Its length.", required=False, minimum=0, aliases=("longitud", "longitud km", "km")
)
_TIE = Column(
    "tie",
    Kind.TEXT,
    "The name of the tie line that it is a section of; blank, `No` or `-` for none.",
    required=False,
    aliases=("interconexion",),
)

NETWORK = Schema("network", "A MATPOWER `.m`, PSS/E `.raw` or pandapower `.json` file.", ())

BRANCHES = Schema(
    "branches",
    "Lines and transformers, in place of a network file.",
    (
        BRANCH,
        Column("from_node", Kind.TEXT, "One end.", aliases=("origen", "nodo origen", "desde", "from"), family=PLACE),
        Column(
            "to_node", Kind.TEXT, "The other end.", aliases=("destino", "nodo destino", "hasta", "to"), family=PLACE
        ),
        Column("x_pu", Kind.NUMBER, "Reactance, per unit on 100 MVA; 0 merges its ends.", aliases=("reactancia",)),
        Column("r_pu", Kind.NUMBER, "Resistance; needed for losses.", required=False, aliases=("resistencia",)),
        _LIMIT,
        _REVERSE,
        _EMERGENCY,
        Column(
            "tap",
            Kind.NUMBER,
            "Turns ratio.",
            required=False,
            default=1.0,
            positive=True,
            aliases=("relacion de transformacion", "derivacion"),
        ),
        Column("shift_degrees", Kind.NUMBER, "Phase shift.", required=False, default=0.0, aliases=("desfase",)),
        Column("in_service", Kind.FLAG, "Whether it conducts.", required=False, default=True, aliases=("en servicio",)),
        _OWNER,
        _LENGTH,
        _TIE,
    ),
    key=("branch",),
)

BRANCH_DETAILS = Schema(
    "branch_details",
    "What a network file does not say of its branches. A blank keeps the file's value.",
    (BRANCH, _OWNER, _LENGTH, _TIE),
    key=("branch",),
    may_be_empty=True,
)

NODES = Schema(
    "nodes",
    "Details of nodes. Beside a network file, a blank keeps the file's value.",
    (
        NODE,
        Column("name", Kind.TEXT, "A name for people.", required=False, aliases=("nombre",), family=None),
        Column("area", Kind.TEXT, "Its region, zone or country.", required=False, aliases=("region", "pais", "zona")),
        Column("kv", Kind.NUMBER, "Nominal voltage.", required=False, minimum=0, aliases=("tension", "voltaje")),
        Column("reference", Kind.FLAG, "Whether it is the reference.", False, False, aliases=("referencia",)),
        Column("longitude", Kind.NUMBER, "For maps.", required=False, aliases=("longitud", "lon")),
        Column("latitude", Kind.NUMBER, "For maps.", required=False, aliases=("latitud", "lat")),
        Column(
            "load_mw", Kind.NUMBER, "Load of the operating point, for AC flows.", False, aliases=("carga", "carga mw")
        ),
        Column(
            "generation_mw", Kind.NUMBER, "Generation of that point.", False, aliases=("generacion", "generacion mw")
        ),
    ),
    key=("node",),
    ignored=("island",),
)

INTERFACES = Schema(
    "interfaces",
    "The branches of each interface.",
    (
        _INTERFACE,
        BRANCH,
        Column("coefficient", Kind.NUMBER, "Weight of the branch's flow; -1 reverses it.", aliases=("coeficiente",)),
    ),
    key=("interface", "branch"),
    may_be_empty=True,
)

INTERFACE_LIMITS = Schema(
    "interface_limits",
    "Limits of interfaces in the base state. The most specific row for a period applies.",
    (
        _INTERFACE,
        replace(_LIMIT, doc="Limit in the interface's direction; 0 closes it.", required=True),
        _REVERSE,
        SEASON,
        BLOCK,
        _MONTH,
    ),
    key=("interface", "season", "block", "month"),
    may_be_empty=True,
)

BRANCH_LIMITS = Schema(
    "branch_limits",
    "Ratings by period, in place of all three of the branch's own. The most specific row applies.",
    (
        BRANCH,
        replace(_LIMIT, doc="Limit from `from_node` to `to_node`; 0 for none.", required=True),
        _REVERSE,
        _EMERGENCY,
        SEASON,
        BLOCK,
        _MONTH,
    ),
    key=("branch", "season", "block", "month"),
    may_be_empty=True,
)

CONTINGENCIES = Schema(
    "contingencies",
    "Outages that flows must withstand. Rows with one name fail together. A PSS/E `.con` file will do.",
    (Column("contingency", Kind.TEXT, "Its name.", aliases=("contingencia",)), BRANCH),
    key=("contingency", "branch"),
    may_be_empty=True,
)

OUTAGES = Schema("outages", "Planned outages.", (BRANCH, START, END), may_be_empty=True)

LOOP_FLOWS = Schema(
    "loop_flows",
    "Fixed injections that belong to nobody. They sum to zero in each island and period.",
    (
        NODE,
        Column(
            "mw", Kind.NUMBER, "Injection; negative for a withdrawal.", aliases=("potencia", "cantidad", "inyeccion")
        ),
        SEASON,
        BLOCK,
    ),
    may_be_empty=True,
)

HUBS = Schema(
    "hubs",
    "Distributed nodes, usable wherever a source or sink is. Weights sum to 1 in each period.",
    (
        Column("hub", Kind.TEXT, "Its name.", aliases=("nodo distribuido", "nodop distribuido", "zona"), family=PLACE),
        NODE,
        Column("weight", Kind.NUMBER, "The node's share.", minimum=0, aliases=("peso", "factor", "ponderacion")),
        SEASON,
        BLOCK,
    ),
    key=("hub", "node", "season", "block"),
    may_be_empty=True,
)

TESTED_RIGHTS = Schema(
    "rights",
    "The rights that `network sft` tests. The `rights` table of any market will do.",
    (
        replace(RIGHT, required=False),
        SOURCE,
        SINK,
        MW,
        replace(START, required=False, doc="First day; blank for no limit."),
        replace(END, required=False, doc="Last day, inclusive; blank for no limit."),
        SEASON,
        BLOCK,
        Column(
            "kind",
            Kind.TEXT,
            "A right of kind `arr` only earns auction revenue, and causes no flow.",
            False,
            aliases=("tipo",),
        ),
    ),
    ignored=("holder", "titular", "product", "producto", "contract", "contrato", "loss_mw", "loss_node"),
)

NETWORK_TABLES = (
    NETWORK,
    BRANCHES,
    NODES,
    BRANCH_DETAILS,
    BRANCH_LIMITS,
    INTERFACES,
    INTERFACE_LIMITS,
    CONTINGENCIES,
    OUTAGES,
    LOOP_FLOWS,
)
