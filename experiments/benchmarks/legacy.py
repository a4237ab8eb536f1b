"""A year of legacy rights on pglib's case2383wp_k, beside a literal cvxpy transcription of the Manual.

One basic supplier has every plant and load of the case. Each of 299 interconnection contracts has one to three plants
and up to twelve load centres, drawn at random. All 24 periods differ, and losses and the tie-break are included.
Both sides read the same CSV files. porteo also writes its tables and Parquet data set, but not the workbook.
`scale` shrinks the number of periods.
"""

from __future__ import annotations

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Comparison, measure_function, measure_porteo, pglib_case, require_agreement
from simulator.clock.calendar import BLOCKS, SEASONS
from simulator.network.formats.read import read_network_file

CONTRACTS = 300
SUPPLIER_SHARE = 0.8  # of the case's load
AGREEMENT_MW = 0.1


def run(folder: Path, scale: float) -> list[Comparison]:
    periods = max(1, round(24 * scale))
    write_case(case := folder / "case", periods)
    ours = measure_porteo("mexico", "allocate", case, "--out", folder / "out", "--jobs", 1)
    theirs = measure_function("experiments.benchmarks.peers.legacy:allocate_files", case, folder / "peer.csv")
    found, expected = (
        pd.read_csv(file, index_col=["season", "block", "contract"])["feasible_mw"]
        for file in (folder / "out" / "allocations.csv", folder / "peer.csv")
    )
    require_agreement("a contract's feasible MW", (found - expected).abs().max(skipna=False), AGREEMENT_MW)
    work = f"Legacy allocation: 2,383 buses, {CONTRACTS} contracts, {periods} periods with losses"
    return [Comparison(work, ours, "literal cvxpy", theirs, most_time=1 / 5, most_mb=1000)]


def write_case(folder: Path, periods: int) -> None:
    network = read_network_file(pglib_case("case2383wp_k"))
    rng = np.random.default_rng(13)
    units = _units(network.nodes.set_index("node"), rng)
    spread = np.where(units["side"] == "generation", 0.6, 0.15)
    averages = [
        units.assign(season=season, block=block, mw=units["mw"] * level * rng.uniform(1 - spread, 1 + spread))
        for (season, block), level in zip(product(SEASONS, BLOCKS), rng.uniform(0.9, 1.3, 24), strict=True)
    ]
    names = units["contract"].unique()
    contracts = pd.DataFrame({"contract": names, "holder": names, "kind": np.where(names == "SSB", "ssb", "cil")})
    folder.mkdir()
    network.branches[["branch", "from_node", "to_node", "x_pu", "r_pu", "limit_mw"]].to_csv(
        folder / "branches.csv", index=False
    )
    contracts.to_csv(folder / "contracts.csv", index=False)
    pd.concat(averages[:periods]).round(4).to_csv(folder / "averages.csv", index=False)
    settings = "format = 1\n\n[mexico.legacy]\nfirst_year = 2017\nlast_year = 2017\nworkbooks = false\n"
    (folder / "case.toml").write_text(settings, encoding="utf-8")


def _units(nodes: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    plants, loads = (nodes[name][nodes[name] > 0] for name in ("generation_mw", "load_mw"))
    total_mw = loads.sum()
    rows = [
        ("SSB", side, node, mw)
        for side, sizes in (("generation", plants), ("load", loads))
        for node, mw in (sizes / sizes.sum() * SUPPLIER_SHARE * total_mw).items()
    ]
    for number in range(1, CONTRACTS):
        mw = (1 - SUPPLIER_SHARE) * total_mw / CONTRACTS * rng.uniform(0.2, 1.8)
        for side, sizes, most in (("generation", plants, 3), ("load", loads, 12)):
            chosen = rng.choice(sizes.index, rng.integers(1, most + 1), replace=False)
            shares = rng.dirichlet(np.full(len(chosen), 3))
            rows += [(f"CIL{number:03}", side, node, mw * share) for node, share in zip(chosen, shares, strict=True)]
    units = pd.DataFrame(rows, columns=["contract", "side", "node", "mw"])
    return units.assign(unit=units["contract"] + "-" + units["side"].str[0] + "-" + units["node"])
