"""The command that allocates legacy rights."""

from markets.mexico import result_schemas
from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.legacy.schemas import ALLOCATION_TABLES, CONTRACTS
from simulator.plugins.engine import SOLVER_FLAG
from simulator.plugins.module import Command

ALLOCATE = Command(
    "allocate",
    "Legacy rights, from metering history or averages.",
    "markets.mexico.legacy.results:allocate_rights",
    (*ALLOCATION_TABLES, CATALOGUE),
    check="markets.mexico.legacy.inputs:read_inputs",
    needs=(CONTRACTS,),
    flags={"system": "mexico.system"} | SOLVER_FLAG,
    writes=result_schemas.ALLOCATION,
)
