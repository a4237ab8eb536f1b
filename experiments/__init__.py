"""Example systems, studies and benchmarks."""

from typing import TYPE_CHECKING

from simulator.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.studies.forecast.study import study_forecast
    from experiments.studies.hedge.study import study_hedge

__all__ = [
    "study_forecast",
    "study_hedge",
]
__getattr__ = lazy_exports(
    __name__,
    {
        "study_forecast": "studies.forecast.study",
        "study_hedge": "studies.hedge.study",
    },
)
