"""The active power drawn and supplied at each bus of a pandapower network, at 1 pu."""

from __future__ import annotations

import copy
from typing import Any

import pandas as pd

from simulator.network.formats.file import Link

PHASES = ["p_a_mw", "p_b_mw", "p_c_mw"]

# Each table of elements at one bus, with the columns that hold its active power.
LOADS = {
    "load": ["p_mw"],
    "storage": ["p_mw"],
    "asymmetric_load": PHASES,
    "ward": ["ps_mw", "pz_mw"],
    "xward": ["ps_mw", "pz_mw"],
}
GENERATORS = {"gen": ["p_mw"], "sgen": ["p_mw"], "asymmetric_sgen": PHASES}
INJECTIONS = {**LOADS, **GENERATORS, "motor": ["pn_mech_mw"], "shunt": ["p_mw"]}


def load_mw(net: Any) -> pd.Series:
    motors = net.motor
    motor_mw = motors["pn_mech_mw"] * motors["loading_percent"] / motors["efficiency_percent"] * motors["scaling"]
    total = _tables_mw(net, LOADS) + _by_bus(net, motors, motor_mw) + _by_bus(net, net.shunt, _shunt_mw(net))
    return total + _dc_lines_mw(net)[0]


def generation_mw(net: Any) -> pd.Series:
    return _tables_mw(net, GENERATORS) + _dc_lines_mw(net)[1] + _slack_mw(net)


def steady_mw(net: Any) -> pd.Series:
    """The part of the load that no load shape changes: shunts and storage."""
    return _tables_mw(net, {"storage": LOADS["storage"]}) + _by_bus(net, net.shunt, _shunt_mw(net))


def element_mw(elements: pd.DataFrame, columns: list[str]) -> pd.Series:
    return elements[columns].sum(axis=1) * elements.get("scaling", 1)


def _by_bus(net: Any, elements: pd.DataFrame, mw: pd.Series) -> pd.Series:
    totals = mw[elements["in_service"]].astype(float).groupby(elements["bus"]).sum()
    return totals.reindex(net.bus.index, fill_value=0.0).where(net.bus["in_service"], 0.0)


def _tables_mw(net: Any, tables: dict[str, list[str]]) -> pd.Series:
    return sum(_by_bus(net, net[name], element_mw(net[name], columns)) for name, columns in tables.items())


def _shunt_mw(net: Any) -> pd.Series:
    shunts = net.shunt
    mw = shunts["p_mw"] * shunts["step"]
    if "step_dependency_table" in shunts and (tabled := shunts["step_dependency_table"].eq(True)).any():
        steps = net.shunt_characteristic_table.set_index(["id_characteristic", "step"])["p_mw"]
        keys = shunts.loc[tabled, ["id_characteristic_table", "step"]].itertuples(index=False, name=None)
        mw[tabled] = [steps[key] for key in keys]
    return mw * ((shunts["bus"].map(net.bus["vn_kv"]) / shunts["vn_kv"]) ** 2).fillna(1.0)


def dc_lines(net: Any) -> tuple[Link, ...]:
    """The dclines in service between buses in service. A negative `p_mw` runs from `to_bus`."""
    live, links = net.bus["in_service"], []
    for line in net.dcline[net.dcline["in_service"]].itertuples():
        if live[line.from_bus] and live[line.to_bus]:
            sender, receiver = (line.from_bus, line.to_bus) if line.p_mw > 0 else (line.to_bus, line.from_bus)
            received_mw = abs(line.p_mw) * (1 - line.loss_percent / 100) - line.loss_mw
            links.append(Link(str(sender), str(receiver), float(abs(line.p_mw)), float(received_mw)))
    return tuple(links)


def _dc_lines_mw(net: Any) -> tuple[pd.Series, pd.Series]:
    """What the dclines draw and what they deliver."""
    drawn, delivered = (pd.Series(0.0, net.bus.index) for _ in range(2))
    for link in dc_lines(net):
        drawn[int(link.from_node)] += link.sent_mw
        delivered[int(link.to_node)] += link.received_mw
    return drawn, delivered


def _slack_mw(net: Any) -> pd.Series | float:
    """An external grid states no power, so it gets that of pandapower's DC flow.

    Where pandapower has none (it cannot solve a line without reactance), the reference node takes the balance later.
    """
    import pandapower

    solved = copy.deepcopy(net)
    try:
        pandapower.rundcpp(solved)
    except (UserWarning, ArithmeticError, ValueError, NotImplementedError, pandapower.ppException):
        return 0.0
    extra_mw = (solved.res_gen["p_mw"] - net.gen["p_mw"] * net.gen["scaling"]).where(net.gen["slack"], 0.0)
    return _by_bus(net, net.ext_grid, solved.res_ext_grid["p_mw"]) + _by_bus(net, net.gen, extra_mw)
