"""The loads of a network as demand: at their own MW, or hour by hour on a load shape."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats
from simulator.base.errors import Findings, InputError, file_of, format_names
from simulator.base.language import tr
from simulator.base.receipt import note_unused_rows
from simulator.clock.calendar import Calendar
from simulator.clock.hours import name_hours
from simulator.config.sections import PeriodSettings
from simulator.dispatch.demand import Demand, hours_of
from simulator.network.formats.file import AcData, PandapowerData
from simulator.network.formats.pandapower_power import steady_mw
from simulator.network.formats.units import Unit
from simulator.network.model import Network
from simulator.schemas.dispatch import BUYER

ANY_DAY = dt.date(2001, 1, 1)  # of the one hour that is dispatched when nothing has a date
NEGLIGIBLE_MW = 1e-9


def loads_of(network: Network, units: list[Unit]) -> pd.DataFrame:
    """By node with any load: the MW that follow a load shape, and the `steady` MW of shunts and storage.

    HVDC schedules are in neither, nor are the controllable loads among `units`.
    """
    nodes, origin = network.nodes.index, network.origin
    total, steady = network.nodes["load_mw"].fillna(0.0) - network.link_mw()[0], pd.Series(0.0, nodes)
    if isinstance(origin, PandapowerData):
        steady = steady_mw(origin.net).rename(str).reindex(nodes, fill_value=0.0)
    elif isinstance(origin, AcData):
        steady = origin.shunts.groupby("node")["mw"].sum().reindex(nodes, fill_value=0.0)
    loads = pd.DataFrame({"shaped": total - steady, "steady": steady})
    for unit in units:
        if unit.load_mw is not None:
            loads.loc[unit.node, "steady" if unit.name.startswith("storage") else "shaped"] -= unit.load_mw
    loads = loads.where(loads.abs() > NEGLIGIBLE_MW, 0.0)
    if not loads.any(axis=None) and all(unit.min_mw >= 0 for unit in units):
        message = tr("there is no demand table, and the network has no load of its own. Give --demand FILE.")
        raise InputError(message, network.file)
    return loads[loads.any(axis=1)]


def flat_demand(loads: pd.DataFrame, calendar: Calendar, period: PeriodSettings) -> Demand:
    """The same loads in every hour of the period. Without a period, there is one hour."""
    day = period.start or period.end
    hours = calendar.hours(day, period.end or day) if day else calendar.hours(ANY_DAY, ANY_DAY).iloc[:1]
    return _demand(loads, hours, np.ones((len(hours), 1)))


def shaped_demand(
    loads: pd.DataFrame, areas: pd.Series, shape: pd.DataFrame, calendar: Calendar, period: PeriodSettings
) -> Demand:
    """From a validated `load_shape`. A node's own factor wins, then that of its area, then that of all nodes."""
    with Findings() as findings:
        message = tr("the row has both a node and an area. Give one, or neither for all nodes.")
        findings.rows(shape, (shape["node"] != "") & (shape["area"] != ""), "area", message)
    shaped, areas = loads.index[loads["shaped"] != 0], areas[loads.index]
    idle = ~shape["node"].isin(["", *shaped]) | ~shape["area"].isin(["", *areas[shaped]])
    warning = tr(
        "{file}: the factors of {names} count for nothing, because the network has no load there.",
        file=file_of(shape),
        names=format_names(sorted({*(shape["node"] + shape["area"])[idle]})),
    )
    note_unused_rows(shape, idle, tr("the network has no load there"), warning)

    rows, hours, hour = hours_of(shape, calendar, period)
    codes, places = pd.MultiIndex.from_frame(rows[["node", "area"]].astype(object)).factorize()
    given = np.full((len(hours), len(places) + 1), np.nan)  # the last column is that of a place with no row
    given[hour, codes] = rows["factor"].to_numpy()
    factors, blank = np.full((len(hours), len(loads)), np.nan), [""] * len(loads)
    for node, area in ((loads.index, blank), (blank, areas), (blank, blank)):
        own = given[:, places.get_indexer(pd.MultiIndex.from_arrays([node, area]))]
        factors = np.where(np.isnan(factors), own, factors)
    if (missing := np.isnan(factors) & loads.index.isin(shaped)).any():
        message = tr(
            "no factor applies to the load of {nodes} in {hours}. "
            "Add rows for them, or rows with no node and no area, which cover all the others.",
            nodes=format_names(loads.index[missing.any(axis=0)]),
            hours=name_hours(hours, np.flatnonzero(missing.any(axis=1))),
        )
        raise InputError(message, file_of(shape))
    return _demand(loads, hours, np.nan_to_num(factors))


def _demand(loads: pd.DataFrame, hours: pd.DataFrame, factors: Floats) -> Demand:
    buyers = pd.DataFrame({"participant": BUYER, "node": loads.index.to_numpy()})
    return Demand(hours, buyers, factors * loads["shaped"].to_numpy() + loads["steady"].to_numpy())
