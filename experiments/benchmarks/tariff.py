"""Fifty wheeling services on pglib case2383wp_k, beside four cold `pandapower.runpp` calls for each.

Each service takes 5 to 30 MW from a generator's bus to two loads. Costs are drawn at random. Porteo reads the MATPOWER
file and writes all its tables, with a row for each service and element. The peer is handed the same network ready-made
as a pandapower file, applies the regulation's formulas to its flows, and writes only the charges.
"""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Comparison, measure_function, measure_porteo, pglib_case, require_agreement
from simulator.case import Case
from simulator.network.model import Network

SERVICES = 50
MONTH = "2027-04"
SETTINGS = """format = 1
[tariff]
min_demand_factor = 0.7
network_cost_per_month = 900000000
generation_cost_per_mw_month = 95000
minimum_charge_per_mwh = 22
administration_per_load_point = 1500
"""
TOLERANCES = {"use_share": 1e-8, "cfur": 5, "cvur": 5, "total": 10}  # flows converge to a millionth of a MW at each bus


def run(folder: Path, scale: float) -> list[Comparison]:
    number = max(1, round(SERVICES * scale))
    network = write_case(folder, number)
    _write_for_peer(network, folder)

    ours = measure_porteo("tariff", "charge", folder, "--out", folder / "ours")
    theirs = measure_function("experiments.benchmarks.peers.tariff:charge", folder)
    compare_bills(folder / "ours" / "charges.csv", folder / "peer_charges.csv")
    work = f"Wheeling charges, {number} services, {len(network.nodes):,} buses"
    return [Comparison(work, ours, "pandapower, four cold flows each", theirs, most_time=0.5, most_mb=1000)]


def write_case(folder: Path, services: int) -> Network:
    """Write the case, and return its network."""
    shutil.copy(pglib_case("case2383wp_k"), folder / "network.m")
    (folder / "case.toml").write_text(SETTINGS, encoding="utf-8")
    network = Case(folder).network
    for name, table in _tables(network, services).items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return network


def compare_bills(ours: Path, theirs: Path) -> None:
    charges, peer = (pd.read_csv(file, index_col="service") for file in (ours, theirs))
    for column, tolerance in TOLERANCES.items():
        require_agreement(column, (charges[column] - peer[column]).abs().max(skipna=False), tolerance)


def _tables(network: Network, number: int) -> dict[str, pd.DataFrame]:
    rng, nodes, branches = np.random.default_rng(0), network.nodes, network.branches
    rows = []
    for service in (f"S{each:02}" for each in range(number)):
        loads_mw = rng.uniform(2.5, 15, 2).round(1)
        sinks = rng.choice(nodes.index[nodes["load_mw"] > 10], 2, replace=False)
        rows.append((service, "injection", rng.choice(nodes.index[nodes["generation_mw"] > 50]), loads_mw.sum()))
        rows += [(service, "load", sink, mw) for sink, mw in zip(sinks, loads_mw, strict=True)]
    services = pd.DataFrame(rows, columns=["service", "role", "node", "mw"])
    injections, regions = services[services["role"] == "injection"], ["NORTE", "CENTRO", "SUR"]
    levels = pd.DataFrame(
        [(kv, region) for kv in sorted(set(nodes["kv"])) for region in regions], columns=["kv", "region"]
    )
    periods = {"period": ["base", "intermedio", "punta"], "hours": [240, 400, 80], "cost_per_mwh": [700, 1000, 1600]}
    return {
        "services": services,
        "billing": injections[["service"]].assign(month=MONTH, energy_mwh=(500 * injections["mw"]).round()),
        "element_costs": branches.index.to_frame().assign(
            cost_per_mw=rng.uniform(10_000, 60_000, len(branches)).round(), region=rng.choice(regions, len(branches))
        ),
        "loss_costs": levels.assign(cost_per_mw_month=rng.uniform(15_000, 35_000, len(levels)).round()),
        "energy_costs": pd.DataFrame({"month": MONTH} | periods),
    }


def _write_for_peer(network: Network, folder: Path) -> None:
    import pandapower

    pandapower.to_json(network.ac_model().net, folder / "peer_network.json")
