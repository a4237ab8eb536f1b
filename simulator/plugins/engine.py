"""The commands of the engine itself."""

from simulator.plugins.module import PERIOD_FLAGS, Command, Module
from simulator.schemas import engine_results
from simulator.schemas.dispatch import DEMAND, LOAD_SHAPE, OFFERS, SCHEDULES
from simulator.schemas.network import HUBS, NETWORK_TABLES, TESTED_RIGHTS
from simulator.schemas.prices import PRICES

SOLVER_FLAG = {"solver": "solver.name"}
DAY_AHEAD_TABLES = (PRICES, SCHEDULES, OFFERS, DEMAND, LOAD_SHAPE, *NETWORK_TABLES)

INFO = Command(
    "info",
    "Describe a network.",
    "simulator.jobs.network_info:describe_network",
    NETWORK_TABLES,
    writes=engine_results.NETWORK_INFO,
)
SFT = Command(
    "sft",
    "Test a set of rights for simultaneous feasibility.",
    "simulator.jobs.feasibility:check_feasibility",
    (TESTED_RIGHTS, HUBS, *NETWORK_TABLES),
    writes=engine_results.FEASIBILITY,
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
    writes=engine_results.DISPATCH,
)
RUN = Command(
    "run",
    "Run every module of a case under the clock.",
    "simulator.jobs.simulation:run_case",
    (*DAY_AHEAD_TABLES, HUBS),
    flags=PERIOD_FLAGS | SOLVER_FLAG,
    report=True,
    writes=engine_results.RUN,
)
ENGINE = Module("", "The engine.", (*NETWORK_COMMANDS, DISPATCH, RUN))
