"""Two hundred wheeling services on pglib case2383wp_k, with one job, beside the last release.

The case is that of the `tariff` benchmark, with more services. Both sides write all their tables as CSV.
"""

from __future__ import annotations

from pathlib import Path

from experiments.benchmarks.harness import Comparison, measure_porteo
from experiments.benchmarks.release import RELEASE, measure_release
from experiments.benchmarks.tariff import compare_bills, write_case

SERVICES = 200


def run(folder: Path, scale: float) -> list[Comparison]:
    case, number = folder / "case", max(1, round(SERVICES * scale))
    case.mkdir()
    network, command = write_case(case, number), ("tariff", "charge", case, "--jobs", 1, "--out")
    ours, theirs = measure_porteo(*command, folder / "ours"), measure_release(folder, *command, folder / "theirs")
    compare_bills(folder / "ours" / "charges.csv", folder / "theirs" / "charges.csv")
    work = f"Wheeling charges, {number} services, {len(network.nodes):,} buses, one job"
    return [Comparison(work, ours, f"release {RELEASE}", theirs, most_time=1 / 3)]
