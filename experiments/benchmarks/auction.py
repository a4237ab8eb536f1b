"""The Mexican auction on pglib's case2383wp_k, beside PyPSA with the best settings found for it.

Bids run from generator buses to load buses, for 1 to 50 MW, at prices drawn from normal(20, 15). The outages are those
of the highest-rated branches whose loss splits nothing. Neither side has the phase shifts, which PyPSA's lines lack.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import (
    Comparison,
    Measure,
    measure_function,
    measure_porteo,
    pglib_case,
    require_agreement,
)
from simulator import Case
from simulator.network.model import Network

CASE, LARGE_CASE = "case2383wp_k", "case9241_pegase"
OUTAGES = 20


def run(folder: Path, scale: float) -> list[Comparison]:
    bids = round(10_000 * scale)
    network = _write_case(folder / "small", CASE, bids, periods=1)
    network.branches.to_csv(folder / "branches.csv")
    ours = _clear(folder / "small")
    peer = measure_function("experiments.benchmarks.peers.auction:clear", folder)
    awards = pd.read_csv(folder / "small/results/awards.csv")
    surplus = awards["awarded_mw"] @ awards["price"]
    require_agreement("the objective", surplus / float((folder / "objective.txt").read_text()) - 1, 1e-6)

    _write_case(folder / "large", CASE, 10 * bids, periods=1)
    every_outage = _clear(folder / "large", "--set", "network.contingencies=all")

    _write_case(folder / "year", CASE, 30 * bids, periods=24)
    by_jobs = {jobs: _clear(folder / "year", "--jobs", str(jobs), out=f"jobs{jobs}") for jobs in (1, 2)}
    one, two = ((folder / f"year/jobs{jobs}/awards.csv").read_bytes() for jobs in by_jobs)
    require_agreement("awards.csv, between one job and two,", one != two, 0)

    _write_case(folder / "pegase", LARGE_CASE, bids, periods=1)
    pegase = _clear(folder / "pegase")
    return [
        Comparison(f"Auction, {bids:,} bids, {OUTAGES} outages", ours, "PyPSA", peer, 1 / 6, 500),
        Comparison(f"Auction, {10 * bids:,} bids, every outage", every_outage, "PyPSA on the first", peer, 1, 1000),
        Comparison(f"A year's auction, {30 * bids:,} bids, two jobs", by_jobs[2], "one job", by_jobs[1], 1 / 1.7),
        Comparison(f"Auction on {LARGE_CASE}, {bids:,} bids, {OUTAGES} outages", pegase, "PyPSA on the first", peer),
    ]


def _clear(case: Path, *options: str, out: str = "results") -> Measure:
    term = ("--start", "2027-01-01", "--term", "year")
    return measure_porteo("mexico", "auction", case, *term, *options, "--out", case / out)


def _without_phase_shifts(text: str) -> str:
    head, start, rest = text.partition("mpc.branch = [")
    table, end, tail = rest.partition("];")
    return head + start + re.sub(r"(?m)^([ \t]*(?:\S+[ \t]+){9})\S+", r"\g<1>0", table) + end + tail


def _write_case(folder: Path, name: str, bids: int, periods: int) -> Network:
    folder.mkdir()
    (folder / "network.m").write_text(_without_phase_shifts(pglib_case(name).read_text()))
    network, rng = Case(folder).network, np.random.default_rng(0)
    nodes, period = network.nodes, np.arange(bids) % periods
    table = pd.DataFrame(
        {
            "bid": [f"B{number:06}" for number in range(bids)],
            "participant": [f"P{number % 50}" for number in range(bids)],
            "source": rng.choice(nodes.index[nodes["generation_mw"] > 0], bids),
            "sink": rng.choice(nodes.index[nodes["load_mw"] > 0], bids),
            "mw": rng.uniform(1, 50, bids).round(1),
            "price": rng.normal(20, 15, bids).round(4),
            "season": period // 6 + 1,
            "block": period % 6 + 1,
        }
    )
    table[table["source"] != table["sink"]].to_csv(folder / "bids.csv", index=False)
    meshed = network.branches[~network.topology.bridges() & network.topology.conducting]
    lost = meshed.sort_values("limit_mw", ascending=False, kind="stable").index[:OUTAGES]
    pd.DataFrame({"contingency": lost, "branch": lost}).to_csv(folder / "contingencies.csv", index=False)
    return network
