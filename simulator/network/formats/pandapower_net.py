"""pandapower networks, from a JSON file or an object.

Impedances, taps and shifts are pandapower's own conversion, so every kind of tap changer is covered.
Status and ratings come from the element tables.
"""

from __future__ import annotations

import copy
import json
import math
from typing import Any

import numpy as np
import pandas as pd

from simulator.base.errors import InputError, Problem, format_names
from simulator.base.language import tr
from simulator.base.receipt import note_left_out
from simulator.network.formats.file import (
    BASE_MVA,
    BRANCH_COLUMNS,
    NODE_COLUMNS,
    NetworkFile,
    PandapowerData,
    limits,
    note_links,
)
from simulator.network.formats.pandapower_checks import check_net
from simulator.network.formats.pandapower_modules import parse_checked
from simulator.network.formats.pandapower_power import INJECTIONS, dc_lines, generation_mw, load_mw
from simulator.network.formats.quiet import quiet

WINDINGS = ("hv", "mv", "lv")
NO_RATING = 99_999  # kA or MVA: what pandapower's converters write for a rating of 0
SWITCH_R_OVER_X = 2  # pandapower's default for a switch with z_ohm
HVDC = ("dcline", "line_dc", "vsc", "vsc_stacked", "vsc_bipolar")


def read_json(text: str, file: str) -> NetworkFile:
    try:
        document = parse_checked(text, file)
    except json.JSONDecodeError as error:
        message = tr(
            "this is not valid JSON ({reason}): it is damaged or cut short. Save it again with to_json.",
            reason=error.msg,
        )
        raise InputError([Problem(message, file, error.lineno)]) from None
    except RecursionError:
        document = None
    if not isinstance(document, dict) or not (document.get("_class") == "pandapowerNet" or "bus" in document):
        raise InputError(tr("this JSON is not a pandapower network. Save one with pandapower.to_json."), file)
    with quiet():
        import pandapower

        try:
            net = pandapower.from_json_string(text, convert=True)
        except Exception as error:  # pandapower raises many kinds, even warnings
            raise InputError(
                tr("pandapower cannot load it: {error}. Save it again with to_json.", error=error), file
            ) from None
    return read_net(net, file)


def read_net(source: Any, file: str = "") -> NetworkFile:
    """Nodes are bus indices and branches are `table:index`. pandapower has no emergency ratings."""
    file = file or tr("the pandapower network")
    with quiet():
        import pandapower

    if not isinstance(source, pandapower.pandapowerNet):
        raise InputError(
            tr("a network is a path or a pandapowerNet, not a {kind}.", kind=type(source).__name__), "network"
        )
    with quiet():
        try:
            net = _private_copy(source)
            check_net(net, file)
            nodes, branches = _nodes(net), _branches(net)
        except InputError:
            raise
        except Exception as error:  # tables edited by hand fail in pandapower with any kind of error
            reason = f"{type(error).__name__}: {error}"
            raise InputError(
                tr("pandapower cannot model it ({reason}). Check it with rundcpp.", reason=reason), file
            ) from None
    if names := format_names(
        f"{name}:{i}" for name in HVDC[1:] if name in net for i in net[name].query("in_service").index
    ):
        warning = tr(
            "{file}: HVDC elements ({names}) are left out, with their power. Give each link as a dcline.",
            file=file,
            names=names,
        )
        note_left_out("network", file, "rows", names, tr("porteo has no model of them"), warning=warning)
    note_links(links := dc_lines(net), file)
    return NetworkFile(nodes, branches, file, PandapowerData(net, branches.set_index("branch")["in_service"]), links)


def _private_copy(source: Any) -> Any:
    """A copy without controllers, which are never run and may not pickle."""
    net = copy.deepcopy(source)
    for name in ("controller", "output_writer", "protection"):
        if name in net:
            net[name] = net[name].iloc[:0]
    return net


def _ids(table: str, elements: pd.DataFrame, part: str = "") -> pd.Index:
    return pd.Index([f"{table}:{index}{part}" for index in elements.index], dtype=object)


def _texts(elements: pd.DataFrame, column: str) -> list[str]:
    """A column as text, where a zone 1.0 is `1`."""
    values = elements[column] if column in elements else [None] * len(elements)
    return ["" if pd.isna(v) else str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in values]


def _nodes(net: Any) -> pd.DataFrame:
    slack = [*net.ext_grid.query("in_service")["bus"], *net.gen.query("in_service and slack")["bus"]]
    longitude, latitude = _coordinates(net.bus)
    buses = pd.DataFrame(
        {
            "node": net.bus.index.astype(str),
            "name": _texts(net.bus, "name"),
            "area": _texts(net.bus, "zone"),
            "kv": net.bus["vn_kv"].astype(float),
            "reference": net.bus.index.isin(slack) & net.bus["in_service"],
            "longitude": longitude,
            "latitude": latitude,
            "load_mw": load_mw(net),
            "generation_mw": generation_mw(net),
        }
    )
    stars = buses.loc[net.trafo3w["hv_bus"]].assign(
        node=_ids("trafo3w", net.trafo3w, ":star"),
        name=_texts(net.trafo3w, "name"),
        reference=False,
        load_mw=0.0,
        generation_mw=0.0,
    )
    return pd.concat([buses, stars] if len(stars) else [buses], ignore_index=True)[NODE_COLUMNS]


def _coordinates(buses: pd.DataFrame) -> tuple[Any, Any]:
    """Positions from GeoJSON, unless some are out of range: then they are those of a drawing."""
    points = np.full((len(buses), 2), np.nan)
    for row, geo in enumerate(buses.get("geo", [])):
        try:
            points[row] = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
        except (KeyError, TypeError, ValueError):
            continue
    if (abs(points) > (180, 90)).any():
        points[:] = np.nan
    return points[:, 0], points[:, 1]


def _branches(net: Any) -> pd.DataFrame:
    passive = [_lines(net), _transformers(net), *(_windings(net, side) for side in WINDINGS), _impedances(net)]
    table = pd.concat(passive, ignore_index=True)
    table = pd.concat([table.assign(**_parameters(net, len(table))), _couplers(net)], ignore_index=True)
    dead = net.bus.index[~net.bus["in_service"]].astype(str)
    table["in_service"] = table["in_service"] & ~table["from_node"].isin(dead) & ~table["to_node"].isin(dead)
    table["limit_mw"] = limits(table["limit_mw"].astype(float))
    kinds = dict.fromkeys(("x_pu", "r_pu", "tap", "shift_degrees", "length_km"), float) | {"in_service": bool}
    return table.reindex(columns=BRANCH_COLUMNS).astype(kinds)


def _rows(table: str, elements: pd.DataFrame, ends: tuple[Any, Any], closed: Any, part: str = "") -> pd.DataFrame:
    return pd.DataFrame(
        {
            "branch": _ids(table, elements, part),
            "from_node": [str(end) for end in ends[0]],
            "to_node": [str(end) for end in ends[1]],
            "in_service": closed,
            "owner": _texts(elements, "owner"),
        },
        index=elements.index,
    )


def _open_switches(net: Any, kind: str) -> pd.DataFrame:
    return net.switch[(net.switch["et"] == kind) & ~net.switch["closed"]]


def _closed(net: Any, table: str, kind: str) -> pd.Series:
    return net[table]["in_service"] & ~net[table].index.isin(_open_switches(net, kind)["element"])


def _rating(elements: pd.DataFrame, column: str) -> pd.Series:
    """The rating with its derating factor, its parallel units and its greatest loading."""
    rating = elements[column].astype(float)
    share = elements.reindex(columns=["max_loading_percent"]).iloc[:, 0].astype(float).fillna(100) / 100
    return rating.where(rating < NO_RATING) * elements.get("df", 1) * elements.get("parallel", 1) * share


def _lines(net: Any) -> pd.DataFrame:
    lines = net.line
    kv = net.bus.loc[lines["from_bus"], "vn_kv"].to_numpy()
    rows = _rows("line", lines, (lines["from_bus"], lines["to_bus"]), _closed(net, "line", "l"))
    return rows.assign(limit_mw=math.sqrt(3) * kv * _rating(lines, "max_i_ka"), length_km=lines["length_km"])


def _transformers(net: Any) -> pd.DataFrame:
    rows = _rows("trafo", net.trafo, (net.trafo["hv_bus"], net.trafo["lv_bus"]), _closed(net, "trafo", "t"))
    return rows.assign(limit_mw=_rating(net.trafo, "sn_mva"))


def _windings(net: Any, side: str) -> pd.DataFrame:
    """As in pandapower, the high-voltage winding runs to the star and the other two from it."""
    units, switches = net.trafo3w, _open_switches(net, "t3")
    buses, stars = units[f"{side}_bus"], _ids("trafo3w", units, ":star")
    opened = set(zip(switches["element"], switches["bus"], strict=True))
    closed = units["in_service"] & np.array([pair not in opened for pair in buses.items()], dtype=bool)
    rows = _rows("trafo3w", units, (buses, stars) if side == "hv" else (stars, buses), closed, f":{side}")
    return rows.assign(limit_mw=_rating(units, f"sn_{side}_mva"))


def _impedances(net: Any) -> pd.DataFrame:
    """`sn_mva` of an impedance is the base of its per-unit values, not a limit."""
    elements = net.impedance
    return _rows("impedance", elements, (elements["from_bus"], elements["to_bus"]), elements["in_service"])


def _couplers(net: Any) -> pd.DataFrame:
    switches = net.switch[net.switch["et"] == "b"]
    kv = net.bus.loc[switches["bus"], "vn_kv"].to_numpy()
    x_pu = switches["z_ohm"].fillna(0).clip(lower=0) * BASE_MVA / kv**2 / math.hypot(1, SWITCH_R_OVER_X)
    return _rows("switch", switches, (switches["bus"], switches["element"]), switches["closed"]).assign(
        x_pu=x_pu,
        r_pu=SWITCH_R_OVER_X * x_pu,
        tap=1.0,
        shift_degrees=0.0,
        limit_mw=math.sqrt(3) * kv * _rating(switches, "in_ka"),
    )


def _parameters(net: Any, branches: int) -> dict[str, Any]:
    """pandapower's per-unit values for the lines, transformers, windings and impedances, in that order.

    It converts only what is energised, so it is given a copy with everything in service and nothing connected.
    """
    import pandapower
    from pandapower.converter.pypower import to_ppc
    from pandapower.pypower.idx_brch import BR_R, BR_X, SHIFT, TAP

    bare = copy.deepcopy(net)
    for name in (*INJECTIONS, *HVDC, "switch", "ext_grid", "tcsc", "svc", "ssc", "bus_dc", "load_dc", "source_dc"):
        if name in bare:
            bare[name] = bare[name].iloc[:0]
    for name in ("bus", "line", "trafo", "trafo3w", "impedance"):
        bare[name]["in_service"] = True
    pandapower.create_ext_grid(bare, bare.bus.index[0])
    values = to_ppc(bare, init="flat", check_connectivity=False, mode="pf")["branch"].real
    if len(values) != branches:
        raise ValueError(
            tr("{converted} of {branches} branches were converted", converted=len(values), branches=branches)
        )
    scale = BASE_MVA / net.sn_mva
    return {
        "x_pu": values[:, BR_X] * scale,
        "r_pu": values[:, BR_R] * scale,
        "tap": values[:, TAP],
        "shift_degrees": values[:, SHIFT],
    }
