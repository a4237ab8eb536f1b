"""The commands that read CENACE's prices. This file imports no numeric library, because `porteo --help` loads it."""

from dataclasses import replace

from markets.mexico import result_schemas
from simulator.plugins.module import PERIOD_FLAGS, Command
from simulator.schemas.prices import PRICES
from simulator.schemas.table import AREA, NODE, Column, Kind, Schema

CATALOGUE = Schema(
    "catalogue",
    "CENACE's Catálogo de NodosP as published, or a table with these columns.",
    (
        # Not "nodop", which the workbook has in the row above its header.
        replace(NODE, aliases=("nodo", "clave", "clave del nodo", "clave nodop")),
        Column("system", Kind.TEXT, "SIN, BCA or BCS.", required=False, aliases=("sistema",)),
        Column("zone", Kind.TEXT, "Its load zone.", required=False, aliases=("zona de carga", "zona"), family=AREA),
        Column("region", Kind.TEXT, "Its transmission region.", required=False, aliases=("region de transmision",)),
        Column(
            "former_keys",
            Kind.TEXT,
            "Keys that it had before, separated by spaces. CENACE's workbook has them in its sheet of changes.",
            required=False,
            aliases=("claves anteriores", "clave anterior"),
            family=None,
        ),
    ),
    key=("node",),
    module="mexico",
    ignored=(
        "nombre",
        "centro de control regional",
        "nivel de tension (kV)",
        "directamente modelada",
        "indirectamente modelada",
        "zona de operacion de transmision",
        "gerencia regional de transmision",
        "zona de distribucion",
        "gerencia divisional de distribucion",
        "clave de entidad federativa (INEGI)",
        "entidad federativa (INEGI)",
        "clave de municipio (INEGI)",
        "municipio (INEGI)",
    ),
)

COLLECT = Command(
    "prices",
    "CENACE's price files, folders and ZIPs to the prices table.",
    "markets.mexico.cenace.collect:collect_prices",
    (PRICES, CATALOGUE),
    flags={**PERIOD_FLAGS, "system": "mexico.system"},
    writes=result_schemas.PRICES,
)
FETCH = Command(
    "fetch",
    "Day-ahead prices from CENACE's web service to the prices table.",
    "markets.mexico.cenace.fetch:fetch_prices",
    flags={
        **PERIOD_FLAGS,
        "system": "mexico.system",
        "nodes": "mexico.fetch.nodes",
        "zones": "mexico.fetch.zones",
        "cache": "mexico.fetch.cache",
    },
    writes=result_schemas.PRICES,
)
