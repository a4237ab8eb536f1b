"""The tariff benchmark by the letter: two cases in two scenarios for each service, each solved anew."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandapower
import pandas as pd

ENDS = {"impedance": ("from", "to"), "trafo": ("hv", "lv")}


def charge(case: str) -> None:
    folder = Path(case)
    rates = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))["tariff"]
    services, billing, costs, loss_costs, energy = (
        pd.read_csv(folder / f"{name}.csv", dtype={"node": str, "branch": str})
        for name in ("services", "billing", "element_costs", "loss_costs", "energy_costs")
    )
    peak, trough = (pandapower.from_json(folder / "peer_network.json") for _ in range(2))
    for table in ("load", "gen", "sgen"):
        trough[table]["scaling"] = rates["min_demand_factor"]
    elements = _elements(peak).merge(costs).merge(loss_costs, how="left")
    elements = elements[elements["lower_kv"] >= 69]
    buses, rows = pd.Series(peak.bus.index, peak.bus["name"].astype(str)), []
    for service, points in services.groupby("service"):
        flow_without, loss_without = np.stack([_solve(net, elements.index) for net in (peak, trough)], axis=1)
        loads = points["role"] == "load"
        for net in (peak, trough):
            pandapower.create_sgens(net, buses[points["node"]].to_numpy(), np.where(loads, -points["mw"], points["mw"]))
        flow_with, loss_with = np.stack([_solve(net, elements.index) for net in (peak, trough)], axis=1)

        use = max(0, elements["cost_per_mw"] @ (flow_with.max(axis=0) - flow_without.max(axis=0)))
        share = use / (use + elements["cost_per_mw"] @ flow_without.max(axis=0))
        peak_loss = loss_with[0].sum() - loss_without[0].sum()
        cfur = rates["network_cost_per_month"] * share + rates["generation_cost_per_mw_month"] * peak_loss
        cfur += elements["cost_per_mw_month"] @ (loss_with.max(axis=0) - loss_without.max(axis=0))
        mwh = billing.set_index("service")["energy_mwh"][service]
        factor = mwh / (energy["hours"].sum() * points["mw"][loads].sum())
        cvur = factor * (energy["hours"] @ energy["cost_per_mwh"]) * peak_loss
        total = max(cfur + cvur, rates["minimum_charge_per_mwh"] * mwh)
        rows.append((service, share, cfur, cvur, total + rates["administration_per_load_point"] * loads.sum()))
    pd.DataFrame(rows, columns=["service", "use_share", "cfur", "cvur", "total"]).to_csv(folder / "peer_charges.csv")


def _elements(net: Any) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {
                "branch": net[table]["name"].astype(str),
                "kv": np.maximum(*(net[table][f"{end}_bus"].map(net.bus["vn_kv"]) for end in ends)),
                "lower_kv": np.minimum(*(net[table][f"{end}_bus"].map(net.bus["vn_kv"]) for end in ends)),
            }
        )
        for table, ends in ENDS.items()
    ]
    return pd.concat(parts)


def _solve(net: Any, counted: pd.Index) -> Any:
    """What each element delivers, and what it loses."""
    pandapower.runpp(net, numba=False)
    entering = np.vstack([net[f"res_{table}"][[f"p_{end}_mw" for end in ends]] for table, ends in ENDS.items()])
    entering = entering[counted]
    return np.maximum(-entering.min(axis=1), 0), entering.sum(axis=1)
