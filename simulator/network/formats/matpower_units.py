"""The generators of a MATPOWER case, from `mpc.gen` and `mpc.gencost`. Each is named by its row, as in `gen:1`."""

from __future__ import annotations

import math
from itertools import pairwise

from simulator.base.errors import Findings, InputError, Problem
from simulator.base.language import tr
from simulator.network.formats.checks import Record, number_of
from simulator.network.formats.file import AcData
from simulator.network.formats.units import Cost, Unit, no_costs

GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
MODEL, NCOST, COST = 0, 3, 4
PIECEWISE, POLYNOMIAL = 1, 2


def matpower_units(data: AcData, file: str) -> list[Unit]:
    """Those in service. A second block of costs, for reactive power, is not used."""
    generators, costs = data.matrices["gen"], data.matrices.get("gencost", [])
    if not costs:
        raise InputError(no_costs(tr("Or add mpc.gencost to the file.")), file)
    if len(costs) not in (len(generators), 2 * len(generators)):
        message = tr(
            "mpc.gencost has {costs} rows and mpc.gen has {generators}. Give one row for each generator.",
            costs=len(costs),
            generators=len(generators),
        )
        raise InputError([Problem(message, file, costs[0].line)])
    live, units = set(data.generators["node"]), []
    with Findings() as findings:
        for number, (row, cost) in enumerate(zip(generators, costs, strict=False), start=1):
            bus, status, most, least = (number_of(row.values[place]) for place in (GEN_BUS, GEN_STATUS, PMAX, PMIN))
            if status <= 0 or (node := str(int(bus))) not in live:
                continue
            if least > most:
                message = tr("{least:g} is above PMAX, {most:g}. Correct one of the two.", least=least, most=most)
                findings.add(message, file, row.line, "PMIN")
            with findings.collect():
                units.append(Unit(f"gen:{number}", node, least, most, _cost(cost, file)))
    return units


def _cost(row: Record, file: str) -> Cost:
    def refusal(column: str, message: str) -> InputError:
        return InputError([Problem(message, file, row.line, column)])

    values = [number_of(text) for text in row.values]
    if wrong := [text for text, value in zip(row.values, values, strict=True) if not math.isfinite(value)]:
        raise refusal("COST", tr('"{text}" is not a plain number. Write its value in digits.', text=wrong[0]))
    if values[MODEL] not in (PIECEWISE, POLYNOMIAL):
        raise refusal("MODEL", tr("{text} is not a cost model. Use 1 (piecewise) or 2.", text=row.values[MODEL]))
    width = 2 if values[MODEL] == PIECEWISE else 1
    terms = values[NCOST] if len(values) > NCOST else 0.0
    if not terms.is_integer() or terms < width or COST + width * terms > len(values):
        message = tr(
            "the row does not have this many terms. Give NCOST coefficients, at least one, "
            "or NCOST points of MW and cost, at least two."
        )
        raise refusal("NCOST", message)
    given = values[COST : COST + width * int(terms)]
    if values[MODEL] == POLYNOMIAL:
        *higher, square, slope, constant = [0.0, 0.0, *given]
        if any(higher):
            raise refusal("COST", tr("the cost is cubic or higher. Give a quadratic or piecewise linear one."))
        cost = Cost(constant, (slope,), (), square)
    else:
        points = list(zip(given[::2], given[1::2], strict=True))
        if any(end[0] <= start[0] for start, end in pairwise(points)):
            raise refusal("COST", tr("the MW of its points do not rise. List them from the lowest to the highest."))
        slopes = tuple((end[1] - start[1]) / (end[0] - start[0]) for start, end in pairwise(points))
        cost = Cost.through(*points[0], slopes, tuple(mw for mw, _ in points[1:-1]))
    if fault := cost.fault():
        raise refusal("COST", fault)
    return cost
