"""The case behind `porteo demo mer`."""

from __future__ import annotations

from experiments.systems.siepac.energy import demand, offers
from experiments.systems.siepac.grid import network_tables
from experiments.systems.siepac.rights import market_tables
from simulator.case import Case

YEAR = 2027
SETTINGS = {
    "dispatch.losses": True,
    "dispatch.hourly_tables": False,
    "mer.rules": "2015",
    "mer.billing.late_interest_rate": 0.12,
    "mer.billing.yield_rate": 0.04,
}


def siepac_case() -> Case:
    tables = network_tables(YEAR) | market_tables(YEAR) | {"offers": offers(YEAR), "demand": demand(YEAR)}
    return Case(settings=SETTINGS, jobs=1, **tables)
