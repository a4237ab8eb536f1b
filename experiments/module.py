"""The studies and the example systems, as a module of porteo."""

from experiments.studies.commands import FORECAST, HEDGE
from simulator.plugin import Example, Module

MODULE = Module(
    name="study",
    help="Studies of hedges, cash flows and revenue adequacy.",
    commands=(HEDGE, FORECAST),
    settings="experiments.studies.settings:StudySettings",
    examples=(
        Example(
            "mexico",
            "a year of legacy and auctioned rights on a reduced Mexican system",
            "experiments.systems.mexico.case:example_case",
        ),
        Example(
            "mer",
            "a year of firm rights in six Central American countries",
            "experiments.systems.siepac.case:siepac_case",
        ),
        Example(
            "tariff",
            "a year of wheeling bills on the Mexican system",
            "experiments.systems.wheeling:wheeling_case",
        ),
    ),
)
