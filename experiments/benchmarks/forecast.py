"""Forecasting 1,000 years of 1,000 rights by each method, beside `mexico settle` settling them once.

All are whole commands, reading one Parquet file with a year of 500 nodes. A forecast also runs its backtest, prices its
bids and draws its report. Each node has a level of its own, and noise. The bootstrap draws every day of a season as
often as any other, so its mean must be what the rights settled for. The calibrated method weighs the days, so it must
find each path's difference of levels within the noise.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Comparison, measure_porteo, require_agreement

HOURS = 8760
DRAWS = 1_000
NOISE = 150


def run(folder: Path, scale: float) -> list[Comparison]:
    rng, size, width = np.random.default_rng(0), max(round(1_000 * scale), 2), max(round(500 * scale), 2)
    levels = pd.Series(rng.normal(0, 150, width), [f"N{number:03}" for number in range(width)])
    nodes = levels.index.to_numpy()
    dates, hours = pd.date_range("2026-01-01", "2026-12-31").repeat(24), np.arange(HOURS) % 24 + 1
    congestion = rng.normal(levels, NOISE, (HOURS, width)).round(2).ravel()
    keys = {"date": dates.repeat(width), "hour": hours.repeat(width), "node": np.tile(nodes, HOURS)}
    pd.DataFrame(keys | {"price": 1000 + congestion, "congestion": congestion}).to_parquet(folder / "prices.parquet")
    rights = {
        "right": [f"R{number:04}" for number in range(size)],
        "holder": "H",
        "source": rng.choice(nodes, size),
        "sink": rng.choice(nodes, size),
        "mw": rng.uniform(1, 50, size).round(1),
        "start": dates[0],
        "end": pd.Timestamp("2027-12-31"),
        "block": rng.integers(1, 7, size),
    }
    pd.DataFrame(rights).to_parquet(folder / "rights.parquet")

    once = measure_porteo("mexico", "settle", folder, "--out", folder / "settled")
    comparisons = []
    for method in ("calibrated", "bootstrap"):
        flags = ("--method", method, "--start", "2027-01-01", "--draws", DRAWS, "--out", folder / method)
        ours = measure_porteo("study", "forecast", folder, *flags)
        work = f"Forecast, {method}, {DRAWS:,} years of {size:,} rights"
        comparisons.append(Comparison(work, ours, "settling them once", once, 5, 1000))

    expected = pd.read_csv(folder / "bootstrap/totals.csv")["mean"].iloc[0]
    require_agreement("the mean", expected - pd.read_csv(folder / "settled/right_values.csv")["amount"].sum(), 1e-3)
    paths = pd.read_csv(folder / "calibrated/break_even.csv")
    misses = paths["break_even_bid"] - paths["sink"].map(levels) + paths["source"].map(levels)
    require_agreement("a break-even bid", misses.abs().max(), NOISE / 4)
    return comparisons
