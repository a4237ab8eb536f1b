"""Builds the pandapowerNet of an AC model.

pandapower's `from_ppc` moves taps to the high-voltage side and changes the charging of transformers. Here a branch is
an impedance or, with a tap or shift, a transformer whose "high-voltage" side is its from end, so the admittances are
exactly those of the file whatever the base voltages.
"""

from __future__ import annotations

import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from simulator.network.formats.file import BASE_MVA, AcData, PandapowerData
from simulator.network.formats.pandapower_power import INJECTIONS

COUPLER_X_PU = 1e-6  # in place of 0, so that a coupler has a flow of its own
DC_START = {"init": "auto"}
FLAT_START = {"init": "flat"}
DEFAULTS = {"r_pu": 0.0, "tap": 1.0, "shift_degrees": 0.0, "in_service": True}


class Built(NamedTuple):
    net: Any
    buses: pd.Series
    elements: pd.DataFrame
    starts: list[dict[str, Any]]


def plain_data(nodes: pd.DataFrame, branches: pd.DataFrame) -> AcData:
    """Plain tables: 1 pu at every node, and one slack in each island, its reference node or else its first by name."""
    table = nodes.set_index("node").reindex(columns=["reference", "load_mw", "generation_mw"])
    closed = branches[branches["in_service"]] if "in_service" in branches else branches
    ends = table.index.get_indexer(closed["from_node"]), table.index.get_indexer(closed["to_node"])
    table["island"] = connected_components(coo_array((np.ones(len(closed)), ends), (len(table),) * 2), False)[1]
    table["reference"] = table["reference"].eq(True)
    slacks = table.sort_values(["reference", "node"], ascending=[False, True]).drop_duplicates("island").index
    power = table[["load_mw", "generation_mw"]].astype(float).fillna(0.0).reset_index()
    loads = power[power["load_mw"] != 0]
    return AcData(
        voltages=pd.DataFrame({"vm_pu": 1.0, "va_degrees": 0.0, "slack": table.index.isin(slacks)}, table.index),
        loads=loads.assign(solved_mw=loads["load_mw"], solved_mvar=0.0),
        shunts=pd.DataFrame(columns=["node", "mw", "mvar"]),
        generators=power.assign(mw=power["generation_mw"], mvar=0.0, vm_pu=1.0),
        charging=pd.DataFrame(0.0, branches["branch"], ["g_from", "b_from", "g_to", "b_to"]),
    )


def from_tables(nodes: pd.DataFrame, branches: pd.DataFrame, data: AcData) -> Built:
    import pandapower

    net = pandapower.create_empty_network(sn_mva=BASE_MVA, f_hz=60, add_stdtypes=False)
    kv = nodes.reindex(columns=["kv"])["kv"].astype(float)
    names = nodes["node"].to_numpy()
    buses = pd.Series(pandapower.create_buses(net, len(nodes), kv.where(kv > 0, 1.0).to_numpy(), name=names), names)
    _add_injections(net, buses, data)
    elements = _add_branches(net, buses, branches, data.charging)
    voltages = data.voltages.loc[names]
    solved = {"init_vm_pu": voltages["vm_pu"].to_numpy(), "init_va_degree": voltages["va_degrees"].to_numpy()}
    starts: list[dict[str, Any]] = [DC_START, FLAT_START]
    if voltages["va_degrees"].nunique() > len(voltages) / 2 and (voltages["vm_pu"] > 0).all():
        starts.insert(0, solved)
    return Built(net, buses, elements, starts)


def _add_injections(net: Any, buses: pd.Series, data: AcData) -> None:
    """Where several generators hold one bus the last sets its voltage, as in MATPOWER."""
    import pandapower

    def at(elements: pd.DataFrame) -> Any:
        return buses[elements["node"]].to_numpy()

    slacks = data.voltages[data.voltages["slack"]]
    set_points = data.generators.dropna(subset="vm_pu").groupby("node")["vm_pu"].last()
    for node, vm_pu, va_degrees in slacks[["vm_pu", "va_degrees"]].itertuples():
        pandapower.create_ext_grid(net, buses[node], set_points.get(node, vm_pu), va_degrees)
    holding = data.generators["vm_pu"].notna()
    if len(units := data.generators[holding & ~data.generators["node"].isin(slacks.index)]):
        pandapower.create_gens(net, at(units), units["mw"].to_numpy(), set_points[units["node"]].to_numpy())
    if len(units := data.generators[~holding]):
        pandapower.create_sgens(net, at(units), units["mw"].to_numpy(), units["mvar"].to_numpy())
    if len(loads := data.loads):
        pandapower.create_loads(net, at(loads), loads["solved_mw"].to_numpy(), loads["solved_mvar"].to_numpy())
    if len(shunts := data.shunts):
        _add_shunts(net, at(shunts), shunts["mw"], shunts["mvar"])


def _add_shunts(net: Any, buses: Any, drawn_mw: pd.Series, supplied_mvar: pd.Series, **columns: Any) -> Any:
    import pandapower

    kv = net.bus.loc[buses, "vn_kv"].to_numpy()
    return pandapower.create_shunts(net, buses, -supplied_mvar.to_numpy(), drawn_mw.to_numpy(), kv, **columns)


def _add_branches(net: Any, buses: pd.Series, branches: pd.DataFrame, charging: pd.DataFrame) -> pd.DataFrame:
    table = branches.set_index("branch").reindex(columns=["from_node", "to_node", "x_pu", *DEFAULTS])
    table = table.fillna(DEFAULTS).astype({"in_service": bool}).join(charging)
    table = table.assign(
        x_pu=table["x_pu"].where(table["x_pu"] != 0, COUPLER_X_PU),
        from_bus=table["from_node"].map(buses),
        to_bus=table["to_node"].map(buses),
    )
    turns = (table["tap"] != 1) | (table["shift_degrees"] != 0)
    elements = pd.DataFrame({"table": np.where(turns, "trafo", "impedance"), "index": 0, "winding": ""}, table.index)
    if (~turns).any():
        elements.loc[~turns, "index"] = _add_impedances(net, table[~turns])
    if turns.any():
        elements.loc[turns, "index"] = _add_transformers(net, table[turns])
    for end, behind_tap in (("from", table["tap"] ** 2), ("to", 1.0)):
        mw, mvar = (BASE_MVA * table[f"{part}_{end}"] / behind_tap for part in "gb")
        elements[f"{end}_shunt"] = -1
        if (own := turns & ((mw != 0) | (mvar != 0))).any():
            status = table.loc[own, "in_service"].to_numpy()
            at = table.loc[own, f"{end}_bus"].to_numpy()
            elements.loc[own, f"{end}_shunt"] = _add_shunts(net, at, mw[own], mvar[own], in_service=status)
    return elements


def _add_impedances(net: Any, rows: pd.DataFrame) -> Any:
    import pandapower

    names = {"from_buses": "from_bus", "to_buses": "to_bus", "in_service": "in_service"}
    names |= {"rft_pu": "r_pu", "xft_pu": "x_pu", "rtf_pu": "r_pu", "xtf_pu": "x_pu"}
    names |= {"gf_pu": "g_from", "bf_pu": "b_from", "gt_pu": "g_to", "bt_pu": "b_to"}
    columns = {theirs: rows[ours].to_numpy() for theirs, ours in names.items()}
    return pandapower.create_impedances(net, sn_mva=BASE_MVA, name=rows.index.to_numpy(), **columns)


def _add_couplers(net: Any, from_buses: pd.Series, to_buses: Any, closed: Any) -> Any:
    rows = pd.DataFrame({"from_bus": from_buses, "to_bus": to_buses, "in_service": closed, "x_pu": COUPLER_X_PU})
    return _add_impedances(net, rows.assign(r_pu=0.0, g_from=0.0, b_from=0.0, g_to=0.0, b_to=0.0))


def inlets(net: Any, buses: pd.Series) -> Any:
    """Where to add constant power at these buses.

    pandapower makes all the power at a bus vary with voltage if one of its loads does, so such a bus gets another
    behind a coupler.
    """
    import pandapower

    varying = net.load.loc[net.load.filter(like="const_").any(axis=1), "bus"]
    result, shared = buses.to_numpy().copy(), buses.isin(varying).to_numpy()
    if shared.any():
        result[shared] = pandapower.create_buses(net, shared.sum(), net.bus.loc[buses[shared], "vn_kv"].to_numpy())
        _add_couplers(net, buses[shared], result[shared], True)
    return result


def _add_transformers(net: Any, rows: pd.DataFrame) -> Any:
    import pandapower

    r_pu, x_pu, kv = rows["r_pu"].to_numpy(), rows["x_pu"].to_numpy(), net.bus["vn_kv"]
    return pandapower.create_transformers_from_parameters(
        net,
        hv_buses=rows["from_bus"].to_numpy(),
        lv_buses=rows["to_bus"].to_numpy(),
        sn_mva=BASE_MVA,
        vn_hv_kv=(rows["tap"] * rows["from_bus"].map(kv)).to_numpy(),
        vn_lv_kv=rows["to_bus"].map(kv).to_numpy(),
        vkr_percent=100 * r_pu,
        vk_percent=100 * np.sign(x_pu) * np.hypot(r_pu, x_pu),
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=rows["shift_degrees"].to_numpy(),
        in_service=rows["in_service"].to_numpy(),
        name=rows.index.to_numpy(),
    )


def from_pandapower(origin: PandapowerData) -> Built:
    """The user's own network. Ideal couplers become tiny impedances, since pandapower gives them no flow."""
    net = copy.deepcopy(origin.net)
    net.converged = False
    for name in INJECTIONS:
        net[name]["in_service"] &= net[name]["bus"].isin(net.bus.index[net.bus["in_service"]])
    parts = [(*branch.split(":"), "")[:3] for branch in origin.in_service.index]
    elements = pd.DataFrame(parts, origin.in_service.index, ["table", "index", "winding"]).astype({"index": int})
    elements = elements.assign(from_shunt=-1, to_shunt=-1)
    ideal = net.switch[(net.switch["et"] == "b") & ~(net.switch["z_ohm"] > 0)]
    if len(ideal):
        ids = [f"switch:{index}" for index in ideal.index]
        elements.loc[ids, "index"] = _add_couplers(net, ideal["bus"], ideal["element"], ideal["closed"])
        elements.loc[ids, "table"] = "impedance"
        net.switch = net.switch.drop(ideal.index)
    net.line.loc[net.line["length_km"] == 0, ["length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km"]] = [
        1,
        0,
        0,
        0,
    ]
    coupler_ohm = COUPLER_X_PU * net.line["from_bus"].map(net.bus["vn_kv"]) ** 2 / BASE_MVA
    net.line["x_ohm_per_km"] = net.line["x_ohm_per_km"].replace(0, np.nan).fillna(coupler_ohm / net.line["length_km"])
    for column in ("xft_pu", "xtf_pu"):
        coupler_pu = COUPLER_X_PU * net.impedance["sn_mva"] / BASE_MVA
        net.impedance[column] = net.impedance[column].replace(0, np.nan).fillna(coupler_pu)
    return Built(net, pd.Series(net.bus.index, net.bus.index.astype(str)), elements, [DC_START, FLAT_START])
