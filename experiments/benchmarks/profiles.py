"""Studying 200 positions with an hourly profile each over a year, beside the same positions with flat MW.

Both sides are whole commands on one Parquet file of prices. The profiles are a CSV file of 1.75 million rows: sun, wind
or load, with noise. Each position's unhedged cash must be the plain sum of its MW times its prices.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Comparison, measure_porteo, require_agreement

HOURS = 8760


def run(folder: Path, scale: float) -> list[Comparison]:
    rng, size = np.random.default_rng(0), max(round(200 * scale), 3)
    nodes, names = np.array([f"N{n:03}" for n in range(size)]), np.array([f"P{n:03}" for n in range(size)])
    dates, hours = pd.date_range("2026-01-01", "2026-12-31").repeat(24), np.arange(HOURS) % 24 + 1
    keys = {"date": dates.repeat(size), "hour": hours.repeat(size)}
    congestion = (rng.normal(0, 100, (365, size)).repeat(24, axis=0) + rng.normal(0, 150, (HOURS, size))).round(2)
    prices = {"node": np.tile(nodes, HOURS), "price": 1000 + congestion.ravel(), "congestion": congestion.ravel()}
    pd.DataFrame(keys | prices).to_parquet(folder / "prices.parquet")

    sinks = np.roll(np.arange(size), 1)
    positions = {"position": names, "source": nodes, "sink": nodes[sinks], "mw": 10}
    pd.DataFrame(positions).to_csv(folder / "positions.csv", index=False)
    shapes = np.column_stack([np.sin(np.pi * (hours - 6.5) / 12).clip(0), np.ones(HOURS), 1 + hours / 24])
    mw = (20 * shapes[:, np.arange(size) % 3] * rng.uniform(0, 1, (HOURS, size))).round(3)
    (folder / "volumes").mkdir()
    profiles = folder / "volumes/profiles.csv"
    pd.DataFrame(keys | {"position": np.tile(names, HOURS), "mw": mw.ravel()}).to_csv(profiles, index=False)

    comparisons = []
    for study in ("hedge", "forecast"):
        flat = measure_porteo("study", study, folder, "--out", folder / f"flat-{study}")
        ours = measure_porteo("study", study, folder, "--profiles", profiles, "--out", folder / study)
        comparisons.append(Comparison(f"study {study}, {size} hourly positions", ours, "flat ones", flat, 3, 1000))
    totals = pd.read_csv(folder / "hedge/outcomes.csv").query("strategy == 'unhedged'")["total"].to_numpy()
    expected = (mw * (congestion - congestion[:, sinks])).sum(axis=0)
    require_agreement("a position's unhedged cash", np.abs(totals - expected).max(), 1e-3)
    return comparisons
