"""Settling 100,000 rights on a year of 2,400 nodes, beside `pandas.read_parquet` reading the same prices."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Comparison, measure_function, measure_porteo, require_agreement

HOURS = 8760
CHECKED = 200  # rights summed hour by hour


def run(folder: Path, scale: float) -> list[Comparison]:
    rng, size, width = np.random.default_rng(0), round(100_000 * scale), round(2_400 * scale)
    nodes = np.array([f"{number % 9:02}N{number:04}-115" for number in range(width)], dtype=object)
    dates, hours = pd.date_range("2027-01-01", "2027-12-31").repeat(24), np.arange(HOURS) % 24 + 1
    congestion, losses = (rng.normal(0, spread, (HOURS, width)).round(2) for spread in (150, 30))
    energy = rng.uniform(500, 2500, (HOURS, 1)).round(2).repeat(width, axis=1)
    parts = {
        "price": (energy + losses + congestion).round(2),
        "energy": energy,
        "losses": losses,
        "congestion": congestion,
    }
    keys = {"date": dates.repeat(width), "hour": hours.repeat(width), "node": np.tile(nodes, HOURS)}
    pd.DataFrame(keys | {name: part.ravel() for name, part in parts.items()}).to_parquet(folder / "prices.parquet")

    source, sink, first = rng.integers(width, size=size), rng.integers(width, size=size), rng.integers(365, size=size)
    rights = pd.DataFrame(
        {
            "right": [f"R{number:06}" for number in range(size)],
            "holder": [f"H{number % 200}" for number in range(size)],
            "source": nodes[source],
            "sink": nodes[sink],
            "mw": rng.uniform(1, 50, size).round(1),
            "start": dates[24 * first],
            "end": dates[24 * rng.integers(first, 365)],
            "block": rng.integers(1, 7, size),
        }
    )
    rights.to_parquet(folder / "rights.parquet")

    ours = measure_porteo("mexico", "settle", folder, "--format", "parquet", "--out", folder / "results")
    peer = measure_function("pandas:read_parquet", folder / "prices.parquet")
    values = pd.read_parquet(folder / "results/right_values.parquet")["amount"]
    for row in rights.head(CHECKED).itertuples():
        own = (dates >= row.start) & (dates <= row.end) & ((hours - 1) // 4 + 1 == row.block)
        plain = row.mw * (congestion[own, sink[row.Index]] - congestion[own, source[row.Index]]).sum()
        require_agreement(row.right, values[row.Index] - plain, 1e-4)
    return [Comparison(f"Settlement, {size:,} rights, {width:,} nodes", ours, "pandas.read_parquet", peer, 1.5, 2000)]
