"""The 1998 tariff as a module of porteo."""

from simulator.plugins.module import PERIOD_FLAGS, Command, Module
from simulator.schemas.dispatch import DEMAND, OFFERS
from simulator.schemas.network import NETWORK_TABLES
from tariffs import result_schemas, schemas

GRID_TABLES = (*schemas.TRANSMISSION_TABLES, *NETWORK_TABLES, OFFERS, DEMAND)

CHARGE = Command(
    "charge",
    "The monthly bill of each wheeling service, with the elements that drive it.",
    "tariffs.charge:charge_services",
    (schemas.SERVICES, schemas.BILLING, schemas.METERING, *schemas.DISTRIBUTION_TABLES, *GRID_TABLES),
    check="tariffs.inputs:read_inputs",
    needs=(schemas.SERVICES,),
    flags=PERIOD_FLAGS,
    writes=result_schemas.CHARGES,
)
SCAN = Command(
    "scan",
    "Rank the nodes from which one load could be supplied, by their charge.",
    "tariffs.scan:scan_sites",
    (schemas.CANDIDATES, schemas.SERVICES, *GRID_TABLES),
    check="tariffs.scan:read_scan",
    needs=(schemas.CANDIDATES,),
    flags={"load": "tariff.scan.load", "mw": "tariff.scan.mw", "load-factor": "tariff.scan.load_factor"},
    writes=result_schemas.SCAN,
)

MODULE = Module(
    name="tariff",
    help="Wheeling charges by the CRE's method of 1998.",
    commands=(CHARGE, SCAN),
    settings="tariffs.settings:TariffSettings",
    process="tariffs.charge:read_process",
    writes=result_schemas.CHARGES,
)
