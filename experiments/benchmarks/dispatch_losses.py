"""A year of dispatch with losses on pglib case2383wp_k, beside one day without losses in PyPSA.

The market is that of the `dispatch` benchmark, with the case's resistances. PyPSA's answer is to another problem, so
the last release, which is not timed, dispatches the day of highest demand with losses. That day's prices must agree.
"""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from experiments.benchmarks.dispatch import branch_table, write_market
from experiments.benchmarks.harness import Comparison, measure_function, measure_porteo, require_agreement
from experiments.benchmarks.release import measure_release


def run(folder: Path, scale: float) -> list[Comparison]:
    case = folder / "case"
    case.mkdir()
    network, _, load, peak_day = write_market(case, scale)
    branch_table(network).assign(r_pu=network.resistances()).to_parquet(case / "branches.parquet")
    command, day = ("dispatch", case, "--set", "dispatch.losses=true", "--format", "parquet"), peak_day.date()
    ours = measure_porteo(*command, "--out", folder / "ours")
    measure_release(folder, *command, "--start", day, "--end", day, "--out", folder / "release")
    theirs = measure_function("experiments.benchmarks.peers.dispatch:dispatch_day", case, day)

    found, expected = (
        pd.read_parquet(folder / side / "prices.parquet", filters=[("date", "==", day)])
        .astype({"node": str})
        .set_index(["hour", "node"])["price"]
        for side in ("ours", "release")
    )
    require_agreement("a price", (found - expected).abs().max(skipna=False), 0.01)
    work = f"Dispatch with losses, {len(load):,} hours"
    return [Comparison(work, ours, "PyPSA, 24 hours without losses", theirs, most_time=1, most_mb=3000)]
