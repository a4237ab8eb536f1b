"""The studies and the example systems, as a module of porteo."""

from experiments.studies.commands import FORECAST, HEDGE, VALUE
from experiments.studies.market_commands import ADEQUACY, COMPARE, REPLAY
from simulator.plugins.module import Example, Module

MODULE = Module(
    name="study",
    help="Studies of hedges, cash flows and revenue adequacy.",
    commands=(HEDGE, FORECAST, VALUE, COMPARE, ADEQUACY, REPLAY),
    settings="experiments.studies.settings:StudySettings",
    examples=(
        Example(
            "mexico",
            "a year of legacy and auctioned rights on a reduced Mexican system",
            "experiments.systems.mexico.case:example_case",
            shows=("mexico", "settlement"),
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
        Example(
            "compare",
            "one transaction on the Mexican system under each regime",
            "experiments.systems.studies:compare_case",
            run="experiments.studies.compare.study:study_compare",
            command="study compare",
        ),
        Example(
            "adequacy",
            "a month's congestion rent against auctioned Mexican rights",
            "experiments.systems.studies:adequacy_case",
            run="experiments.studies.adequacy.study:study_adequacy",
            command="study adequacy",
            in_demo=False,
        ),
        Example(
            "replay",
            "a Mexican auction with one corridor widened",
            "experiments.systems.studies:replay_case",
            run="experiments.studies.replay.study:study_replay",
            command="study replay",
            in_demo=False,
        ),
        Example(
            "participant",
            "a supplier's positions, solar plant, rights and statement in Spanish, with invented prices",
            "experiments.systems.participant:participant_case",
            run="experiments.studies.hedge.study:study_hedge",
            command="study hedge",
            in_demo=False,
            files="experiments.systems.participant:participant_files",
            offers=("mexico.system",),
        ),
    ),
)
