"""A yearly MER auction: twelve months of 500 bids with 10 loss segments, on pglib's 1,354-bus PEGASE network.

Ratings change every month, so that no month is solved for another. Bids run from generator buses to load buses, for
20 to 200 MW at 2 to 12 USD/MWh; 60% are firm, and each offers 8% of losses at 40 to 60 USD/MWh. Phase shifts are
left out. The peer is Annex 1 written out in cvxpy, on HiGHS's simplex without presolve. It takes minutes a month,
so it clears only the first two, and its time is multiplied by six. Each side is one process.
The values of equation (3) must agree in those months, but for what the peer gains by inventing losses.
The last release is a second peer, and must sell the same MW.
"""

from __future__ import annotations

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
from experiments.benchmarks.release import RELEASE, measure_release
from simulator.network.formats.read import read_network_file

BIDS, MONTHS, SEGMENTS = 500, 12, 10
PEER_MONTHS = 2
HOURS_A_MONTH = 730


def run(folder: Path, scale: float) -> list[Comparison]:
    months = max(1, round(MONTHS * scale))
    (case := folder / "case").mkdir()
    bids = write_case(case, months).set_index("bid")
    ours = measure_porteo("mer", "auction", case, "--out", folder / "out", "--jobs", 1)
    released = measure_release(folder, "mer", "auction", case, "--out", folder / "released", "--jobs", 1)
    timed = min(months, PEER_MONTHS)
    part = measure_function("experiments.benchmarks.peers.mer_auction:clear_folder", case, SEGMENTS, timed)
    theirs = Measure(part.seconds * months / timed, part.cpu_seconds * months / timed, part.peak_mb)

    awards = pd.read_csv(folder / "out" / "awards.csv").join(
        bids[["mw", "loss_percent", "loss_discount_usd"]], on="bid"
    )
    asked = awards["loss_discount_usd"] / months * awards["loss_mw"] / (awards["mw"] * awards["loss_percent"] / 100)
    value = (awards["bid_usd"] * awards["awarded_mw"] / awards["mw"] - asked).groupby(awards["month"]).sum()
    for month in pd.read_csv(case / "transcription.csv").itertuples():
        tolerance = 1e-3 if month.invented_mw > 1e-4 else 1e-7
        require_agreement(f"the value of {month.month}", value[month.month] / month.value_usd - 1, tolerance)
    sold_mw = [pd.read_csv(folder / each / "awards.csv")["awarded_mw"].sum() for each in ("out", "released")]
    require_agreement("the MW sold beside the release", sold_mw[0] / sold_mw[1] - 1, 1e-3)
    work = f"MER auction: {months} months of {BIDS} bids, {SEGMENTS} loss segments, 1,354 buses"
    peer = f"cvxpy transcription (timed on {timed} of the {months} months, and scaled)"
    return [
        Comparison(work, ours, peer, theirs, most_time=1 / 5, most_mb=1000),
        Comparison(work, ours, f"release {RELEASE}", released, most_time=1 / 3),
    ]


def write_case(folder: Path, months: int) -> pd.DataFrame:
    """Write the case, and return its bids."""
    rng, network = np.random.default_rng(46), read_network_file(pglib_case("case1354_pegase"))
    branches = network.branches.assign(x_pu=network.branches["x_pu"] * network.branches["tap"])
    branches[["branch", "from_node", "to_node", "x_pu", "r_pu"]].to_csv(folder / "branches.csv", index=False)
    limits = [
        branches[["branch"]].assign(
            month=f"2027-{month:02}", limit_mw=(branches["limit_mw"] * rng.uniform(0.7, 1, len(branches))).round()
        )
        for month in range(1, months + 1)
    ]
    pd.concat(limits).to_csv(folder / "branch_limits.csv", index=False)

    nodes = network.nodes
    generators = nodes.loc[nodes["generation_mw"] > 0, "node"]
    loads = nodes.loc[(nodes["load_mw"] > 0) & ~nodes["node"].isin(generators), "node"]
    mw, hours, sources = rng.uniform(20, 200, BIDS).round(1), HOURS_A_MONTH * months, rng.choice(generators, BIDS)
    bids = pd.DataFrame(
        {
            "bid": [f"B{number:03}" for number in range(BIDS)],
            "agent": [f"A{number:02}" for number in rng.integers(0, 40, BIDS)],
            "source": sources,
            "sink": rng.choice(loads, BIDS),
            "mw": mw,
            "product": np.where(rng.random(BIDS) < 0.6, "df", "dfpp"),
            "side": "buy",
            "amount_usd": (mw * hours * rng.uniform(2, 12, BIDS)).round(2),
            "loss_percent": 8,
            "loss_discount_usd": (0.08 * mw * hours * rng.uniform(40, 60, BIDS)).round(2),
            "loss_node": sources,
        }
    )
    bids.to_csv(folder / "bids.csv", index=False)
    settings = f'[mer.auction]\nstart = "2027-01"\nmonths = {months}\nloss_segments = {SEGMENTS}\n'
    (folder / "case.toml").write_text(f'format = 1\n\n[mer]\nrules = "annex"\n\n{settings}', encoding="utf-8")
    return bids
