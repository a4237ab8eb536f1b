"""The commands of the engine itself."""

from simulator import result_schemas
from simulator.dispatch.schemas import DEMAND, LOAD_SHAPE, OFFERS, SCHEDULES
from simulator.network.schemas import HUBS, NETWORK_TABLES, TESTED_RIGHTS
from simulator.plugin import Command, Module
from simulator.prices.schema import PRICES

PERIOD_FLAGS = {"start": "period.start", "end": "period.end"}
SOLVER_FLAG = {"solver": "solver.name"}
DAY_AHEAD_TABLES = (PRICES, SCHEDULES, OFFERS, DEMAND, LOAD_SHAPE, *NETWORK_TABLES)

INFO = Command(
    "info",
    "Describe a network.",
    "simulator.network.info:describe_network",
    NETWORK_TABLES,
    writes=result_schemas.NETWORK_INFO,
)
SFT = Command(
    "sft",
    "Test a set of rights for simultaneous feasibility.",
    "simulator.network.feasibility:check_feasibility",
    (TESTED_RIGHTS, HUBS, *NETWORK_TABLES),
    writes=result_schemas.FEASIBILITY,
)
NETWORK_COMMANDS = (INFO, SFT)
DISPATCH = Command(
    "dispatch",
    "Day-ahead prices from offers and demand, or from a network's own generators and loads.",
    "simulator.dispatch.market:run_dispatch",
    (OFFERS, DEMAND, LOAD_SHAPE, *NETWORK_TABLES),
    check="simulator.dispatch.inputs:read_alone",
    needs=(OFFERS, DEMAND),
    flags=PERIOD_FLAGS | SOLVER_FLAG,
    writes=result_schemas.DISPATCH,
)
RUN = Command(
    "run",
    "Run every module of a case under the clock.",
    "simulator.clock.simulation:run_case",
    (*DAY_AHEAD_TABLES, HUBS),
    flags=PERIOD_FLAGS | SOLVER_FLAG,
    report=True,
    writes=result_schemas.RUN,
)
ENGINE = Module("", "The engine.", (*NETWORK_COMMANDS, DISPATCH, RUN))
