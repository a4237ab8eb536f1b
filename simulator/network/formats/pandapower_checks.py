"""Faults in the tables of a pandapower network, each named by its element and column."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, InputError, format_names
from simulator.base.language import tr
from simulator.network.formats.pandapower_power import INJECTIONS

Report = Callable[[str, Any, str, str], None]

BRANCH_NUMBERS = {
    "line": ["length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "parallel", "df"],
    "trafo": ["sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "vkr_percent", "pfe_kw", "i0_percent", "parallel", "df"],
    "trafo3w": [
        f"{name}_{side}_{unit}" for name, unit in (("sn", "mva"), ("vk", "percent")) for side in ("hv", "mv", "lv")
    ],
    "impedance": ["rft_pu", "xft_pu", "sn_mva"],
    "dcline": ["p_mw", "loss_percent", "loss_mw"],
}
TABLES = ("bus", "switch", "ext_grid", "tcsc", *BRANCH_NUMBERS, *INJECTIONS)
ENDS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}


def check_net(net: Any, file: str) -> None:
    """Refuse what would give wrong flows. Status columns are made boolean, in place."""
    if broken := [name for name in TABLES if not isinstance(net.get(name), pd.DataFrame)]:
        raise InputError(
            tr("the tables {tables} are damaged. Save the network again with to_json.", tables=format_names(broken)),
            file,
        )
    if net.bus.empty:
        raise InputError(tr("the network has no buses."), file)
    with Findings() as findings:

        def report(table: str, wrong: Any, column: str, message: str) -> None:
            if len(indices := net[table].index[wrong]):
                findings.add(f"{format_names(f'{table}:{index}' for index in indices)}: {message}", file, None, column)

        for name in TABLES:
            _check_table(net, name, report)
        findings.raise_any()
        _check_elements(net, report)


def _check_table(net: Any, name: str, report: Report) -> None:
    table = net[name]
    report(name, table.index.duplicated(), "index", tr("the index is repeated. Give each element its own."))
    for column in table.columns.intersection(["in_service", "closed", "slack"]):
        report(name, ~table[column].isin([True, False]), column, tr("the value is missing. Give True or False."))
        table[column] = table[column].eq(True).fillna(False).astype(bool)
    for column in table.columns.intersection(ENDS):
        report(
            name, ~table[column].isin(net.bus.index), column, tr("there is no such bus. Add it or correct the index.")
        )
    for column in table.columns.intersection([*(BRANCH_NUMBERS | INJECTIONS).get(name, []), "scaling"]):
        finite = np.isfinite(pd.to_numeric(table[column], errors="coerce").astype(float))
        report(name, table["in_service"] & ~finite, column, tr("the value is missing or not finite. Give a number."))


def _check_elements(net: Any, report: Report) -> None:
    report(
        "bus", ~(net.bus["vn_kv"] > 0), "vn_kv", tr("ohms cannot be made per unit without it. Give a voltage above 0.")
    )
    for kind, name in SWITCHED.items():
        unknown = (net.switch["et"] == kind) & ~net.switch["element"].isin(net[name].index)
        report(
            "switch",
            unknown,
            "element",
            tr("there is no such {name}. Correct the index or drop the switch.", name=name),
        )
    report(
        "switch",
        ~net.switch["et"].isin(SWITCHED),
        "et",
        tr("the kind is not one of {kinds}.", kinds=", ".join(SWITCHED)),
    )
    for name in ("line", "trafo"):
        report(name, ~(net[name]["parallel"] >= 1), "parallel", tr("the number of circuits must be 1 or more."))
    resistive = ~(net.trafo["vk_percent"].abs() > net.trafo["vkr_percent"].abs()) & net.trafo["in_service"]
    report("trafo", resistive, "vk_percent", tr("it leaves no reactance. Make it larger than vkr_percent."))
    series = net.impedance
    uneven = series["in_service"] & ~np.isclose(series["xft_pu"].astype(float), series["xtf_pu"].astype(float), atol=0)
    report(
        "impedance", uneven, "xtf_pu", tr("a DC flow needs one reactance for both directions. Make it equal xft_pu.")
    )
    message = tr("a series compensator controls a flow, which is not modelled. Replace it with an impedance.")
    report("tcsc", net.tcsc["in_service"], "in_service", message)
