"""The engine under every market: networks, prices, the clock and the ledger."""

from typing import TYPE_CHECKING

from simulator.errors import InputError, NoSolutionError, PorteoWarning
from simulator.lazy import lazy_exports
from simulator.plugin import Command, Module
from simulator.tables.schema import Column, Kind, Schema

if TYPE_CHECKING:
    from simulator.case import Case, reads_case
    from simulator.clock.clock import Phase
    from simulator.clock.simulation import Simulation, run_case
    from simulator.cluster import use_cluster
    from simulator.dispatch.market import run_dispatch
    from simulator.ledger.money import to_cents
    from simulator.network.feasibility import check_feasibility
    from simulator.network.info import describe_network
    from simulator.result import Result
    from simulator.settings import Settings
    from simulator.sweeps import sweep

__all__ = [
    "Case",
    "Column",
    "Command",
    "InputError",
    "Kind",
    "Module",
    "NoSolutionError",
    "Phase",
    "PorteoWarning",
    "Result",
    "Schema",
    "Settings",
    "Simulation",
    "check_feasibility",
    "describe_network",
    "reads_case",
    "run_case",
    "run_dispatch",
    "sweep",
    "to_cents",
    "use_cluster",
]
__getattr__ = lazy_exports(
    __name__,
    {
        "Case": "case",
        "Phase": "clock.clock",
        "Result": "result",
        "Settings": "settings",
        "Simulation": "clock.simulation",
        "check_feasibility": "network.feasibility",
        "describe_network": "network.info",
        "reads_case": "case",
        "run_case": "clock.simulation",
        "run_dispatch": "dispatch.market",
        "sweep": "sweeps",
        "to_cents": "ledger.money",
        "use_cluster": "cluster",
    },
)
