"""The generators of a network file as steps of supply."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.dispatch.supply import SELLER, STEP_DEFAULTS, Supply
from simulator.network.formats.file import AcData, PandapowerData
from simulator.network.formats.matpower_units import matpower_units
from simulator.network.formats.pandapower_units import pandapower_units
from simulator.network.formats.units import NO_LIMIT_MW, Unit, no_costs
from simulator.network.model import Network

HEADROOM = 4  # a missing limit stands at this many times all the load and all the other limits


def units_of(network: Network) -> list[Unit]:
    """The generators in service, of a network that was read from a file."""
    if isinstance(origin := network.origin, PandapowerData):
        units = pandapower_units(origin.net, network.file)
    elif isinstance(origin, AcData) and origin.matrices:
        units = matpower_units(origin, network.file)
    else:
        raise InputError(no_costs(tr("A PSS/E RAW file never has them.")), network.file)
    if not any(unit.min_mw < unit.max_mw for unit in units):
        message = tr("no generator in service can change its output, so none sets a price. Give --offers FILE.")
        raise InputError(message, network.file)
    return units


def supply_from(units: list[Unit], hours: int, peak_mw: float) -> Supply:
    """The same stack in every hour: each unit's minimum, which must run, and then its steps up to its maximum."""
    limits = np.abs([(unit.min_mw, unit.max_mw) for unit in units])
    reach_mw = HEADROOM * (1 + peak_mw + limits[limits < NO_LIMIT_MW].sum())
    rows = [
        {"participant": unit.name, "node": unit.node, "unit": unit.name, **STEP_DEFAULTS, **step}
        for unit in sorted(units, key=lambda unit: unit.name)
        for step in _steps(unit, reach_mw)
    ]
    table = pd.DataFrame(rows)
    mw, price = (table[name].to_numpy(float)[None] for name in ("mw", "price"))
    return Supply(table[[*SELLER, *STEP_DEFAULTS]], np.zeros(hours, np.int64), mw, price)


def _steps(unit: Unit, reach_mw: float) -> Iterator[dict[str, float]]:
    cost, no_least, no_most = unit.cost, unit.min_mw <= -NO_LIMIT_MW, unit.max_mw >= NO_LIMIT_MW
    least, most = -reach_mw if no_least else unit.min_mw, reach_mw if no_most else unit.max_mw
    mean = (cost.at(least) - cost.constant) / least if least else 0.0
    yield {"mw": least, "price": mean, "must_run": True, "fixed_cost": cost.constant}
    # A step never crosses a marginal cost of zero, so that its spread can be relative to its mean price.
    free_at = [-cost.slopes[0] / (2 * cost.square)] if cost.square else []
    ends = sorted({least, most, *(mw for mw in (*cost.breaks, *free_at) if least < mw < most)})
    for start, end in pairwise(ends):
        price, rise = cost.marginal((start + end) / 2), 2 * cost.square * (end - start)
        open_ends = {"open_below": no_least and start == least, "open_above": no_most and end == most}
        yield {"mw": end - start, "price": price, "spread": rise / price if price else 0.0, **open_ends}
