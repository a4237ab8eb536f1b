"""Example systems, studies and benchmarks."""

from typing import TYPE_CHECKING

from simulator.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.studies.adequacy.study import study_adequacy
    from experiments.studies.compare.study import study_compare
    from experiments.studies.forecast.study import study_forecast
    from experiments.studies.hedge.study import study_hedge
    from experiments.studies.replay.study import study_replay

__all__ = [
    "study_adequacy",
    "study_compare",
    "study_forecast",
    "study_hedge",
    "study_replay",
]
__getattr__ = lazy_exports(
    __name__,
    {
        "study_adequacy": "studies.adequacy.study",
        "study_compare": "studies.compare.study",
        "study_forecast": "studies.forecast.study",
        "study_hedge": "studies.hedge.study",
        "study_replay": "studies.replay.study",
    },
)
