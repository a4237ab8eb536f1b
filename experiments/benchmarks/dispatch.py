"""A year of day-ahead dispatch on pglib case2383wp_k, Parquet in and out, beside one day of it in PyPSA.

Offers are the case's generators at their linear costs, from 0 MW. Demand is the case's loads times a seasonal and
daily shape, with noise for each node and hour, so that no two hours are alike. Both sides get the same tables, without
the case's phase shifts. PyPSA dispatches the day of highest demand; costs and prices are compared on that day.

The second run tightens ratings until many bind, but never below the flows of a dispatch that is known to be feasible.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Comparison, measure_function, measure_porteo, pglib_case, require_agreement
from experiments.benchmarks.pglib_flows import read_matrix
from simulator.base.arrays import Floats
from simulator.case import Case
from simulator.network.model import Network

TIGHT_SHARE = 0.5  # of each rating


def run(folder: Path, scale: float) -> list[Comparison]:
    network, offers, load, peak_day = write_market(folder, scale)
    comparisons = []
    own, tight = network.branches["limit_mw"], _tight_limits(network, offers, load)
    for limits, target in ((own, 0.5), (tight, None)):
        branch_table(network).assign(limit_mw=limits.tolist()).to_parquet(folder / "branches.parquet")
        ours = measure_porteo("dispatch", folder, "--out", folder / "ours", "--format", "parquet")
        theirs = measure_function("experiments.benchmarks.peers.dispatch:dispatch_day", folder, peak_day.date())
        _compare(folder, offers, peak_day)
        binding = len(pd.read_parquet(folder / "ours" / "constraints.parquet", columns=["hour"])) / len(load)
        work = f"Dispatch, {len(load):,} hours, {binding:.0f} limits binding in the average hour"
        comparisons.append(Comparison(work, ours, "PyPSA, 24 hours", theirs, most_time=target, most_mb=3000))
    return comparisons


def write_market(folder: Path, scale: float) -> tuple[Network, pd.DataFrame, Floats, pd.Timestamp]:
    """Write the offers and the demand. Returns the network, the offers, the load and the day of its highest hour."""
    path = pglib_case("case2383wp_k")
    network, offers = Case(network=path).network, _offers(path)
    days = pd.date_range("2027-01-01", periods=max(1, round(365 * scale)))
    load = _load(network, days)
    offers.to_parquet(folder / "offers.parquet")
    _write_demand(folder / "demand.parquet", network, days, load)
    return network, offers, load, days[load.sum(axis=1).argmax() // 24]


def branch_table(network: Network) -> pd.DataFrame:
    """The branches with their taps in their reactances, and without phase shifts."""
    branches = network.branches.assign(x_pu=network.branches["x_pu"] * network.branches["tap"])
    return branches[["from_node", "to_node", "x_pu", "limit_mw"]].reset_index()


def _offers(path: Path) -> pd.DataFrame:
    generators, costs = (read_matrix(path.read_text(encoding="utf-8"), name) for name in ("gen", "gencost"))
    offers = pd.DataFrame(
        {"node": generators[:, 0].astype(int).astype(str), "mw": generators[:, 8], "price": costs[:, 5]}
    )
    return offers.assign(unit=[f"G{number}" for number in offers.index])


def _load(network: Network, days: pd.DatetimeIndex) -> Floats:
    """Hours by nodes."""
    hours = np.arange(24 * len(days))
    shape = 0.76 + 0.08 * np.cos(2 * np.pi * hours / 8760) + 0.12 * np.cos(2 * np.pi * (hours - 17) / 24)
    noise = np.random.default_rng(0).uniform(0.97, 1.03, (len(hours), len(network.nodes)))
    return (shape[:, None] * noise * network.nodes["load_mw"].to_numpy()).round(3)


def _write_demand(file: Path, network: Network, days: pd.DatetimeIndex, load: Floats) -> None:
    loaded = np.flatnonzero(network.nodes["load_mw"])
    table = {
        "date": days.repeat(24 * len(loaded)),
        "hour": np.tile(np.arange(1, 25, dtype=np.int8).repeat(len(loaded)), len(days)),
        "node": pd.Categorical.from_codes(np.tile(np.arange(len(loaded)), len(load)), network.nodes.index[loaded]),
        "mw": load[:, loaded].ravel(),
    }
    pd.DataFrame(table).to_parquet(file)


def _tight_limits(network: Network, offers: pd.DataFrame, load: Floats) -> Floats:
    """Ratings that the dispatch which loads every generator equally still meets in every hour."""
    shares = offers.groupby("node")["mw"].sum().reindex(network.nodes.index, fill_value=0) / offers["mw"].sum()
    flows = network.topology.flows((np.outer(load.sum(axis=1), shares) - load).T)
    return np.maximum(TIGHT_SHARE * network.branches["limit_mw"].to_numpy(), 1.1 * np.abs(flows).max(axis=1))


def _compare(folder: Path, offers: pd.DataFrame, day: pd.Timestamp) -> None:
    prices, generation = (
        pd.read_parquet(folder / "ours" / f"{name}.parquet", filters=[("date", "==", day.date())])
        for name in ("prices", "generation")
    )
    cost = generation["mwh"] @ generation["unit"].astype(str).map(offers.set_index("unit")["price"])
    require_agreement("the day's cost, as a share", cost / float((folder / "peer_cost.txt").read_text()) - 1, 1e-6)
    theirs = pd.read_parquet(folder / "peer_prices.parquet")
    ours = prices.astype({"node": str}).pivot(index="hour", columns="node", values="price")[theirs.columns]
    require_agreement("a price", np.abs(ours.to_numpy() - theirs.to_numpy()).max(), 0.01)
