"""Sixteen scenarios of a year's dispatch on the illustrative Mexican system, on two processes beside one.

Each side is a whole process that builds and validates the case and starts its own workers. Nothing is kept between
them, and their mean prices must agree to the last bit.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np

from experiments.benchmarks.harness import Comparison, measure_function, require_agreement
from experiments.studies.scenarios import sweep_dispatch
from experiments.systems.mexico import system_tables
from simulator.base.arrays import Floats
from simulator.case import Case
from simulator.dispatch.outcome import Dispatch

SCENARIOS = 16


def run(folder: Path, scale: float) -> list[Comparison]:
    count, files = max(2, round(SCENARIOS * scale)), [folder / f"jobs{jobs}.npy" for jobs in (1, 2)]
    one, two = (measure_function(f"{__name__}:sweep_year", count, jobs, file) for jobs, file in enumerate(files, 1))
    require_agreement("a mean price", np.abs(np.load(files[0]) - np.load(files[1])).max(), 0)
    return [Comparison(f"Sweep of {count} dispatched years, two jobs", two, "one job", one, most_time=1 / 1.6)]


def sweep_year(count: str, jobs: str, file: str) -> None:
    case = Case(None, settings={"study.scenarios.count": count}, jobs=int(jobs), keep=None, **system_tables())
    np.save(file, sweep_dispatch(case, _mean_prices).values["price"])


def _mean_prices(outcome: Dispatch) -> dict[str, Floats]:
    return {"price": outcome.prices["price"].mean(axis=0)}
