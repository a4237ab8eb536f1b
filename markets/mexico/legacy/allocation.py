"""The allocation of every year, season and block. Periods with the same contracts and limits are solved once."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

from markets.mexico.legacy.assignable import assignable_mw, assignable_vectors, lasts_through, mean_vectors
from markets.mexico.legacy.feasible import Method, Task, feasible_rights
from markets.mexico.legacy.model import Allotment, LegacyInputs, Period, Vectors
from simulator.base.arrays import Bools
from simulator.base.language import tr
from simulator.workers.tasks import map_tasks


def allocate(inputs: LegacyInputs, jobs: int = 1) -> dict[Period, Allotment]:
    """The rights of each period (Manual 3.1.5). Years that are alike share one `Allotment`."""
    averages = dict(iter(inputs.averages.groupby(["season", "block"])))
    ends = {key: rows["end"].drop_duplicates() for key, rows in averages.items()}
    keys: dict[Period, Hashable] = {}
    distinct: dict[Hashable, tuple[Bools, Vectors, Task]] = {}
    for period in inputs.periods():
        when, grids = period[1:], inputs.grids(period)
        in_force = lasts_through(inputs.contracts["end"], period)
        keys[period] = key = (when, grids, in_force.tobytes(), lasts_through(ends[when], period).tobytes())
        if key not in distinct:
            means = mean_vectors(inputs, averages[when][lasts_through(averages[when]["end"], period)])
            assignable = assignable_vectors(means, assignable_mw(inputs, means))
            distinct[key] = in_force, means, Task(period, assignable, grids)

    tasks = [task for _, _, task in distinct.values()]
    solved = map_tasks(partial(feasible_rights, Method.of(inputs)), tasks, jobs, tr("Allocating"))
    allotments = {
        key: Allotment(in_force, means, task.assignable, *answer)
        for (key, (in_force, means, task)), answer in zip(distinct.items(), solved, strict=True)
    }
    return {period: allotments[key] for period, key in keys.items()}
