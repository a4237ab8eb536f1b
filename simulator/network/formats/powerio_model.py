"""From powerio's model of a MATPOWER or RAW file to our tables.

The model is taken in its serialised form, the only one with circuit ids, names, owners and lengths.
Before `network_file`, each reader sets the `uid` of every branch to its id.
"""

from __future__ import annotations

import io
import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import powerio

from simulator.base.errors import InputError, Problem, format_names, warn
from simulator.base.language import tr
from simulator.base.receipt import note_left_out
from simulator.network.formats.checks import Record
from simulator.network.formats.file import (
    BASE_MVA,
    BRANCH_COLUMNS,
    NODE_COLUMNS,
    AcData,
    Link,
    NetworkFile,
    limits,
    note_links,
)

Model = dict[str, Any]
Element = dict[str, Any]


def parse(text: str, format_name: str, file: str, records: Iterable[Record]) -> Model:
    """The network as plain lists and dicts, with what powerio assumed in place of a faulty value under `assumed`."""
    try:
        module = powerio.parse(io.StringIO(text), format=format_name)
        model: Model = json.loads(powerio.serialize(module).text)["value"]["data"]
    except powerio.PowerIOError as error:
        reason = str(error).removeprefix(f"{getattr(error, 'code', '')}: ")
        quoted = set(re.findall(r'["`]([^"`]+)["`]', reason))
        line = next((record.line for record in records if quoted.intersection(record.values)), None)
        raise InputError(
            [Problem(tr("{reason}. Correct the file, or export it again.", reason=reason), file, line)]
        ) from None
    return model | {"assumed": [note.message for note in module.diagnostics if note.code.endswith("SUBSTITUTED")]}


def network_file(model: Model, file: str, left_out: tuple[str, ...]) -> NetworkFile:
    for name in left_out:
        note_left_out("network", file, "rows", name, tr("porteo has no model of it"))
    if left_out:
        warn(
            tr(
                "{file}: left out, with the power that they draw or supply: {elements}.",
                file=file,
                elements=format_names(left_out),
            )
        )
    buses = _buses(model)
    live = set(buses.index[buses["kind"] != "ISOLATED"])
    links = [link for link in model["hvdc"] if link["in_service"] and {str(link["from"]), str(link["to"])} <= live]
    schedules = tuple(Link(str(link["from"]), str(link["to"]), link["pf"], link["pt"]) for link in links)
    note_links(schedules, file)
    data = AcData(
        voltages=pd.DataFrame({"vm_pu": buses["vm"], "va_degrees": buses["va"], "slack": buses["kind"] == "REF"}),
        loads=_loads(model, links, buses, live),
        shunts=_shunts(model, live),
        generators=_generators(model, links, buses, live),
        charging=_charging(model),
        left_out=left_out,
    )
    return NetworkFile(_nodes(buses, data), _branches(model, live), file, data, schedules)


def _buses(model: Model) -> pd.DataFrame:
    rows = [
        (str(bus["id"]), bus.get("name") or "", str(bus["area"]), bus["kind"], bus["base_kv"], bus["vm"], bus["va"])
        for bus in model["buses"]
    ]
    return pd.DataFrame(rows, columns=["node", "name", "area", "kind", "kv", "vm", "va"]).set_index("node")


def _nodes(buses: pd.DataFrame, data: AcData) -> pd.DataFrame:
    def total_mw(elements: pd.DataFrame) -> pd.Series:
        return elements.groupby("node")["mw"].sum().reindex(buses.index, fill_value=0.0)

    return buses.assign(
        kv=buses["kv"].where(buses["kv"] > 0),
        reference=buses["kind"] == "REF",
        longitude=np.nan,
        latitude=np.nan,
        load_mw=total_mw(data.loads) + total_mw(data.shunts),
        generation_mw=total_mw(data.generators),
    ).reset_index()[NODE_COLUMNS]


def _branches(model: Model, live: set[str]) -> pd.DataFrame:
    scale = BASE_MVA / model["base_mva"]
    rows = [
        (
            branch["uid"],
            str(branch["from"]),
            str(branch["to"]),
            float(branch["x"]) * scale,
            float(branch["r"]) * scale,
            branch["tap"] or 1.0,
            branch["shift"],
            float(branch["rate_a"]),
            float(branch["rate_b"]),
            branch["in_service"] and str(branch["from"]) in live and str(branch["to"]) in live,
            branch.get("length_km", np.nan),
            branch.get("owner", ""),
        )
        for branch in model["branches"]
    ]
    kinds = dict.fromkeys(BRANCH_COLUMNS[3:11], float) | {"in_service": bool}
    table = pd.DataFrame(rows, columns=BRANCH_COLUMNS).astype(kinds)
    return table.assign(limit_mw=limits(table["limit_mw"]), emergency_limit_mw=limits(table["emergency_limit_mw"]))


def _charging(model: Model) -> pd.DataFrame:
    rows = [
        (ends["g_fr"], ends["b_fr"], ends["g_to"], ends["b_to"])
        if (ends := branch.get("charging"))
        else (0.0, branch["b"] / 2, 0.0, branch["b"] / 2)
        for branch in model["branches"]
    ]
    names = [branch["uid"] for branch in model["branches"]]
    return pd.DataFrame(rows, names, ["g_from", "b_from", "g_to", "b_to"], float) * model["base_mva"] / BASE_MVA


def _in_service(elements: list[Element], live: set[str]) -> list[Element]:
    return [element for element in elements if element["in_service"] and str(element["bus"]) in live]


def _table(rows: list[tuple[Any, ...]], *columns: str) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["node", *columns])
    return table.astype({"node": str, **dict.fromkeys(columns, float)})


def _loads(model: Model, links: list[Element], buses: pd.DataFrame, live: set[str]) -> pd.DataFrame:
    """The parts of a load that are a constant current or impedance grow with the voltage or its square."""
    voltages = buses["vm"].to_dict()
    rows = []
    for load in _in_service(model["loads"], live):
        mw, mvar = load["p"], load["q"]
        if parts := load.get("voltage_model"):
            vm = voltages[str(load["bus"])]
            mw += parts["p_constant_current"] * (vm - 1) + parts["p_constant_impedance"] * (vm**2 - 1)
            mvar += parts["q_constant_current"] * (vm - 1) + parts["q_constant_impedance"] * (vm**2 - 1)
        rows.append((load["bus"], load["p"], mw, mvar))
    rows += [(link["from"], link["pf"], link["pf"], -link["qf"]) for link in links]
    return _table(rows, "mw", "solved_mw", "solved_mvar")


def _shunts(model: Model, live: set[str]) -> pd.DataFrame:
    return _table(
        [(shunt["bus"], shunt["g"], shunt["b"]) for shunt in _in_service(model["shunts"], live)], "mw", "mvar"
    )


def _generators(model: Model, links: list[Element], buses: pd.DataFrame, live: set[str]) -> pd.DataFrame:
    """A generator that regulates a remote bus holds its own at the voltage solved in the file."""
    regulated = buses.loc[buses["kind"].isin(["PV", "REF"]), "vm"].to_dict()
    rows = []
    for unit in _in_service(model["generators"], live):
        node, local = str(unit["bus"]), unit.get("regulated_bus") in (None, unit["bus"])
        vm_pu = np.nan if node not in regulated else unit["vg"] if local else regulated[node]
        rows.append((node, unit["pg"], unit["qg"], vm_pu))
    rows += [(link["to"], link["pt"], link["qt"], np.nan) for link in links]
    return _table(rows, "mw", "mvar", "vm_pu")
