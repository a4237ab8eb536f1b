"""Forecasting 1,000 bootstrap years of 1,000 rights, beside `mexico settle` settling them once on the same year.

Both are whole commands, reading one Parquet file of 500 nodes. The forecast also tests its bands on the past months
and draws its report. Every day of a season is as likely as any other, so the mean of a right that runs all year must be
what it settled for.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Comparison, measure_porteo, require_agreement

HOURS = 8760
DRAWS = 1_000


def run(folder: Path, scale: float) -> list[Comparison]:
    rng, size, width = np.random.default_rng(0), max(round(1_000 * scale), 2), max(round(500 * scale), 2)
    nodes = np.array([f"N{number:03}" for number in range(width)], dtype=object)
    dates, hours = pd.date_range("2027-01-01", "2027-12-31").repeat(24), np.arange(HOURS) % 24 + 1
    congestion = rng.normal(0, 150, HOURS * width).round(2)
    keys = {"date": dates.repeat(width), "hour": hours.repeat(width), "node": np.tile(nodes, HOURS)}
    pd.DataFrame(keys | {"price": 1000 + congestion, "congestion": congestion}).to_parquet(folder / "prices.parquet")
    rights = {
        "right": [f"R{number:04}" for number in range(size)],
        "holder": "H",
        "source": rng.choice(nodes, size),
        "sink": rng.choice(nodes, size),
        "mw": rng.uniform(1, 50, size).round(1),
        "start": dates[0],
        "end": dates[-1],
        "block": rng.integers(1, 7, size),
    }
    pd.DataFrame(rights).to_parquet(folder / "rights.parquet")

    ours = measure_porteo("study", "forecast", folder, "--draws", DRAWS, "--out", folder / "forecast")
    once = measure_porteo("mexico", "settle", folder, "--out", folder / "settled")
    expected = pd.read_csv(folder / "forecast/totals.csv")["mean"].iloc[0]
    require_agreement("the mean", expected - pd.read_csv(folder / "settled/right_values.csv")["amount"].sum(), 1e-3)
    return [Comparison(f"Bootstrap, {DRAWS:,} years of {size:,} rights", ours, "settling them once", once, 5)]
