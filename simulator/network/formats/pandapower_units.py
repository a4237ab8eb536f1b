"""The generators of a pandapower network, as its optimal power flow takes them. Each is named as in `gen:0`."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, InputError, Problem, format_names
from simulator.base.language import tr
from simulator.network.formats.pandapower_power import GENERATORS, LOADS, element_mw
from simulator.network.formats.units import Cost, Unit, no_costs

CONSUMING = ("load", "storage")  # their power and their costs count consumption as positive
COEFFICIENTS = ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2")


def pandapower_units(net: Any, file: str) -> list[Unit]:
    """Those in service, with the loads and storage that are controllable. Only a fixed unit may have no cost."""
    rows: dict[str, list[Any]] = defaultdict(list)
    for cost in (*net.poly_cost.itertuples(), *net.pwl_cost[net.pwl_cost["power_type"] != "q"].itertuples()):
        rows[f"{cost.et}:{_number(cost.element):.0f}"].append(cost)
    remedy = tr("Or add costs with pandapower's create_poly_cost or create_pwl_cost.")
    if not rows:
        raise InputError(no_costs(remedy), file)
    units, costless = [], []
    with Findings() as findings:
        for table, index, bus, least, most, own_mw in _elements(net):
            name, consumes = f"{table}:{index}", table in CONSUMING
            if not least <= most:
                message = tr("{name}: it is above max_p_mw. Correct one of the two.", name=name)
                findings.add(message, file, None, "min_p_mw")
            elif least < most and not rows[name]:
                costless.append(name)
            with findings.collect():
                cost = _cost(name, rows[name], file)
                if consumes:
                    units.append(Unit(name, str(bus), -most, -least, cost.mirrored(), own_mw))
                else:
                    units.append(Unit(name, str(bus), least, most, cost))
        if costless:
            message = tr(
                "{names}: there is no cost, and none is taken as zero. Add each with create_poly_cost or "
                "create_pwl_cost, even if it is 0, or give --offers FILE.",
                names=format_names(costless),
            )
            findings.add(message, file, None, "poly_cost")
    return units


def _elements(net: Any) -> Iterator[tuple[str, int, int, float, float, float]]:
    """The table, index, bus, least and most MW, and stated MW of each unit, in its table's own sign."""
    for table in ("ext_grid", *GENERATORS, *CONSUMING):
        elements = net[table][net[table]["in_service"] & net[table]["bus"].map(net.bus["in_service"]).eq(True)]
        given = elements.reindex(columns=["controllable", "min_p_mw", "max_p_mw"])
        # An external grid that is not controllable only holds its voltage.
        free = given["controllable"].eq(True).fillna(False) | (table == "ext_grid")
        free |= given["controllable"].isna() & (table == "gen")
        own_mw = 0.0 if table == "ext_grid" else element_mw(elements, (GENERATORS | LOADS)[table])
        limits = pd.DataFrame({"bus": elements["bus"], "own_mw": own_mw})
        for column, none in (("min_p_mw", -np.inf), ("max_p_mw", np.inf)):
            limits[column] = given[column].astype(float).fillna(none).where(free, own_mw)
        for row in (limits[free] if table in CONSUMING else limits).itertuples():
            yield table, row.Index, row.bus, row.min_p_mw, row.max_p_mw, row.own_mw


def _cost(name: str, rows: list[Any], file: str) -> Cost:
    def refusal(column: str, message: str) -> InputError:
        return InputError([Problem(f"{name}: {message}", file, None, column)])

    if not rows:
        return Cost()
    if len(rows) > 1:
        raise refusal("poly_cost", tr("it has several rows in poly_cost and pwl_cost. Keep one."))
    if hasattr(row := rows[0], "points"):
        column, cost = "points", _piecewise(row.points)
        if cost is None:
            message = tr("each piece of pwl_cost must be [from MW, to MW, cost per MW], and start where the last ends.")
            raise refusal(column, message)
    else:
        constant, slope, square = values = [_number(getattr(row, each, None)) for each in COEFFICIENTS]
        for column, value in zip(COEFFICIENTS, values, strict=True):
            if not math.isfinite(value):
                raise refusal(column, tr("the value is missing or not finite. Give a number."))
        column, cost = COEFFICIENTS[2], Cost(constant, (slope,), (), square)
    if fault := cost.fault():
        raise refusal(column, fault)
    return cost


def _piecewise(points: Any) -> Cost | None:
    """As in pandapower, the first piece is on a line through the origin."""
    try:
        pieces = np.array(points, dtype=float)
    except (TypeError, ValueError):
        return None
    if pieces.shape[1:] != (3,) or not len(pieces) or not np.isfinite(pieces).all():
        return None
    if (pieces[:, 0] >= pieces[:, 1]).any() or any(before[1] != after[0] for before, after in pairwise(pieces)):
        return None
    starts, _, slopes = pieces.T.tolist()
    return Cost.through(starts[0], starts[0] * slopes[0], tuple(slopes), tuple(starts[1:]))


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
