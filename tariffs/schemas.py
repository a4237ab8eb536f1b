"""The tables of the tariff. A column named for kW or kWh, as the regulation has them, is converted."""

# no messages in this file

import re
from dataclasses import replace
from typing import Any

from simulator.schemas.table import AREA, BRANCH, DATE, FLAGS, HOLDER, HOUR, MONTH, NODE, Column, Kind, Schema


def _amount(name: str, doc: str, *aliases: str, required: bool = True, **bounds: Any) -> Column:
    """A number that is not negative. Each of its headers in mega units has a twin in kilo units."""
    factor = 1000 if "_per_" in name else 0.001
    twins = {re.sub(r"(?<![a-z])m(wh|w|va)(?![a-z])", r"k\1", header) for header in (name, *aliases)}
    units = dict.fromkeys(sorted(twins - {name, *aliases}), factor)
    return Column(name, Kind.NUMBER, doc, required, minimum=0, aliases=aliases, units=units, **bounds)


def _optional(name: str, doc: str, *aliases: str, **bounds: Any) -> Column:
    return _amount(name, doc, *aliases, required=False, **bounds)


def _table(name: str, doc: str, *columns: Column, key: tuple[str, ...], may_be_empty: bool = False) -> Schema:
    return Schema(name, doc, columns, key, module="tariff", may_be_empty=may_be_empty)


_SERVICE = Column("service", Kind.TEXT, "The wheeling agreement.", aliases=("servicio", "convenio"))
_ROLE = Column(
    "role",
    Kind.TEXT,
    "Whether the point injects or is a load.",
    choices={"injection": ("inyeccion", "interconexion", "generacion", "generation"), "load": ("carga",)},
    aliases=("papel", "rol", "tipo"),
)
_POINT = Column(
    "point", Kind.TEXT, "A point of the service: its name, or else its node.", aliases=("punto", "node", "nodo")
)
_METERED_POINT = replace(_POINT, required=False, doc="A load point (its name, or else its node); blank for all.")
_ENERGY = _amount("energy_mwh", "Energy delivered.", "energia", "mwh", "energia mwh")
_PERIOD = Column("period", Kind.TEXT, "The tariff period, such as `punta`.", aliases=("periodo", "periodo horario"))
_ZONE = Column("zone", Kind.TEXT, "The distribution zone.", aliases=("zona",))
_KV = Column("kv", Kind.NUMBER, "Voltage level.", positive=True, aliases=("tension", "tension kv", "voltaje"))
_REGION = Column("region", Kind.TEXT, "The region of the costs of losses.", aliases=("area",), family=AREA)

SERVICES = _table(
    "services",
    "The points of each wheeling service. What holds for a whole service may be on any of its rows.",
    _SERVICE,
    _ROLE,
    replace(NODE, doc="Its node, or the node that feeds it."),
    _amount("mw", "Contracted capacity.", "capacidad", "potencia", "capacidad mw", "potencia mw"),
    Column("point", Kind.TEXT, "The point's name; blank for its node.", False, aliases=("punto",)),
    replace(HOLDER, required=False, doc="Who pays; blank for the service's id.", aliases=("permisionario", "titular")),
    Column("signed", Kind.DATE, "When the agreement was signed.", False, aliases=("firma", "fecha de firma")),
    Column(
        "self_supplied_losses",
        Kind.TEXT,  # as a flag, a blank could not be told from a no
        "Whether the holder supplies the losses of the service. One yes among its rows is enough.",
        required=False,
        choices=FLAGS,
        aliases=("self_supplied", "supplies_losses", "perdidas propias", "aporta perdidas"),
    ),
    replace(_KV, required=False, doc="The point's voltage; blank for that of its node."),
    replace(_ZONE, required=False, doc="The distribution zone of a load below 69 kV."),
    Column(
        "multifunction_meters",
        Kind.FLAG,
        "Whether a load below 69 kV has the meters that 4.5 asks for.",
        required=False,
        default=True,
        aliases=("medidores multifuncion",),
    ),
    key=("service", "role", "node", "point", "mw"),
)

BILLING = _table(
    "billing",
    "Metered energy by month. A service is billed for the months that it has here or in `metering`.",
    _SERVICE,
    MONTH,
    _ENERGY,
    _METERED_POINT,
    key=("service", "month", "point"),
)

METERING = _table(
    "metering",
    "Metered energy by hour, for whole months.",
    _SERVICE,
    DATE,
    HOUR,
    _ENERGY,
    _METERED_POINT,
    replace(_PERIOD, required=False, doc="The hour's tariff period; blank to take the hours of `energy_costs`."),
    key=("service", "date", "hour", "point"),
)

ELEMENT_COSTS = _table(
    "element_costs",
    "The weight (3.8) and region of each line and transformer at 69 kV and above.",
    BRANCH,
    _optional("cost_per_mw", "Cost of a MW of its capacity.", "costo por mw"),
    _optional("cost_per_mw_km", "The same for each km of a line, in place of `cost_per_mw`.", "costo por mw km"),
    _optional("length_km", "Its length; blank for the network's.", "longitud km", "km"),
    replace(_REGION, required=False, doc="Its region in `loss_costs`; blank for the area that both its ends are in."),
    key=("branch",),
)

LOSS_COSTS = _table(
    "loss_costs",
    "CMC trans, the cost of transmission capacity by voltage level and region (3.18).",
    _KV,
    _REGION,
    _amount("cost_per_mw_month", "Monthly cost of a MW.", "costo por mw mes"),
    key=("kv", "region"),
)

ENERGY_COSTS = _table(
    "energy_costs",
    "ENER, the cost of energy in each tariff period of each month (3.27).",
    MONTH,
    _PERIOD,
    _optional("hours", "Hours of the period in the month; blank where `metering` gives each hour's period.", "horas"),
    _amount("cost_per_mwh", "Cost of energy.", "costo por mwh"),
    key=("month", "period"),
)

SITUATIONS = _table(
    "situations",
    "Agreed failures and maintenance of a service's plants and loads (5.2). Points left out keep their capacity.",
    _SERVICE,
    Column("situation", Kind.TEXT, "Its name.", aliases=("situacion",)),
    _ROLE,
    _POINT,
    _amount("mw", "The point's power in that situation.", "potencia", "potencia mw"),
    key=("service", "situation", "role", "point"),
    may_be_empty=True,
)

EXPANSIONS = _table(
    "expansions",
    "Branches of the network that are built for a service (3.3). Earlier services are priced without them.",
    _SERVICE,
    BRANCH,
    key=("service", "branch"),
    may_be_empty=True,
)

MIN_NETWORK = _table("min_network", "A network file with the same ids as `network`, at minimum demand (3.4).", key=())

CANDIDATES = _table(
    "candidates", "The injection nodes that `tariff scan` tries; by default all at 69 kV or more.", NODE, key=("node",)
)

PATHS = _table(
    "paths",
    "The distribution elements between the subtransmission network and each point-to-point load (4.6).",
    _SERVICE,
    _POINT,
    Column("element", Kind.TEXT, "Its name.", aliases=("elemento",)),
    Column(
        "kind",
        Kind.TEXT,
        "What it is.",
        choices={"line": ("linea",), "transformer": ("transformador", "substation", "subestacion")},
        aliases=("tipo",),
    ),
    _amount("capacity_mw", "Q tray, its capacity.", "capacidad", "capacidad mw", positive=True),
    _optional("used_mw", "Q ser, the capacity that the service uses; blank for that of the load.", "uso mw"),
    _amount("replacement_value", "Its value at the prices of the day of signing.", "valor de reposicion"),
    _amount("life_years", "Its useful life.", "vida util", positive=True),
    _optional("length_km", "The length of a line.", "longitud km", "km"),
    _optional("loss_mw", "What the service loses in it at maximum demand (4.10).", "perdidas mw"),
    _optional("load_factor", "Load factor of the substation; on any row of the path.", "factor de carga", maximum=1),
    key=("service", "point", "element"),
    may_be_empty=True,
)

ZONES = _table(
    "zones",
    "Last year's accounts of each distribution zone. Dispersed loads need the first two amounts, paths the others.",
    _ZONE,
    _optional("max_demand_mw", "Its maximum demand (4.14).", "demanda maxima mw", positive=True),
    _optional("cost_per_year", "The total cost of its network (4.14).", "costo anual"),
    _optional("substation_upkeep_per_year", "Operation and maintenance of substations (4.9).", "om subestaciones"),
    _optional("substation_mva", "Installed transformation at its highest cooling step.", "mva", positive=True),
    _optional("line_upkeep_per_year", "Operation and maintenance of its lines (4.9).", "om lineas"),
    _optional(
        "medium_voltage_share",
        "The part of that cost due to medium voltage.",
        "fraccion de media tension",
        default=1.0,
        maximum=1,
    ),
    _optional("line_km", "The length of its medium-voltage lines.", "longitud km", positive=True),
    key=("zone",),
)

ZONE_LOSSES = _table(
    "zone_losses",
    "P zona, the energy lost in each distribution zone, high voltage apart (4.15).",
    _ZONE,
    MONTH,
    _amount("losses_mwh", "Energy lost in the month.", "perdidas mwh"),
    key=("zone", "month"),
)

ZONE_PRICES = _table(
    "zone_prices",
    "T ser, the mean price of the general tariff, at which losses below 69 kV are charged (4.10, 4.15).",
    _ZONE,
    MONTH,
    replace(_KV, required=False, doc="The voltage of supply; blank for any that has no row of its own."),
    _amount("price_per_mwh", "Mean price in the month.", "precio por mwh"),
    key=("zone", "month", "kv"),
)

INFLATION = _table(
    "inflation",
    "The price index that updates the fixed cost of a path from the month of signing (4.8).",
    MONTH,
    _amount("price_index", "The index.", "index", "indice", positive=True),
    key=("month",),
)

TRANSMISSION_TABLES = (ELEMENT_COSTS, LOSS_COSTS, ENERGY_COSTS, SITUATIONS, EXPANSIONS, MIN_NETWORK)
DISTRIBUTION_TABLES = (PATHS, ZONES, ZONE_LOSSES, ZONE_PRICES, INFLATION)
