"""The regional market's part of the flows, as arrays of hours by branches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from markets.mer.settlement.gaps import NO_FLOW, day_numbers, refuse_gaps
from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import Findings, file_of, format_names, warn
from simulator.base.language import tr
from simulator.base.receipt import note_idle_rows
from simulator.clock.hours import name_hours
from simulator.config.sections import PeriodSettings
from simulator.network.model import Network
from simulator.network.topology import Topology
from simulator.prices.panel import PricePanel

SAME_PRICE = 0.011  # USD/MWh: published prices are rounded to the cent


@dataclass(frozen=True, eq=False)
class RegionalFlows:
    """Total less national: F^MER and PL^MER of D9.2.3(a)."""

    flow_mw: Floats
    loss_mw: Floats


def daily_topologies(network: Network, days: pd.DatetimeIndex) -> list[Topology]:
    return [network.topology_on(day.date()) for day in days]


def conducting_branches(network: Network, hours: pd.DataFrame) -> Bools:
    """Hours by branches: those that are in service and have impedance, and so must have a flow and prices."""
    days, day = day_numbers(hours)
    return np.array([topology.conducting for topology in daily_topologies(network, days)])[day]


def within(table: pd.DataFrame, period: PeriodSettings) -> pd.DataFrame:
    inside = table["date"].between(pd.Timestamp(period.start or "1678"), pd.Timestamp(period.end or "2262"))
    note_idle_rows(table, ~inside, "branch", tr("they are outside period.start and period.end"))
    return table if inside.all() else table[inside]


def spread(
    table: pd.DataFrame, rows: Ints, values: list[pd.Series], hours: pd.DataFrame, branches: pd.Index, needed: Bools
) -> list[Floats]:
    """Values of a table as hours by branches, given each row's place in `hours`. Only `needed` ones must be there."""
    codes, names = pd.factorize(table["branch"])
    columns = branches.get_indexer(names)[codes]
    missing = needed.copy()
    missing[rows, columns] = False
    refuse_gaps(missing, hours, branches, NO_FLOW, file_of(table))
    arrays = [np.zeros(missing.shape) for _ in values]
    for array, value in zip(arrays, values, strict=True):
        array[rows, columns] = value
    return arrays


def hourly_table(hours: pd.DataFrame, branches: pd.Index, columns: dict[str, Floats]) -> pd.DataFrame:
    """Arrays of hours by branches, as a row for each hour and branch."""
    return pd.DataFrame(
        {
            **{name: np.repeat(hours[name].to_numpy(), len(branches)) for name in ("date", "hour")},
            "branch": pd.Categorical.from_codes(np.tile(np.arange(len(branches)), len(hours)), branches),
            **{name: values.ravel() + 0.0 for name, values in columns.items()},
        }
    )


def regional_flows(table: pd.DataFrame, network: Network, panel: PricePanel) -> RegionalFlows:
    """A validated `flows` table over the hours of the prices."""
    rows = panel.rows_of(table)
    with Findings() as findings:
        if (rows < 0).any():
            dates = table["date"][rows < 0]
            findings.add(
                tr(
                    "there are flows on {days} but no prices at any node. Add the prices, or narrow period.start and "
                    "period.end.",
                    days=format_names(f"{day:%Y-%m-%d}" for day in sorted(dates.unique())),
                ),
                panel.file,
            )
            table, rows = table[rows >= 0], rows[rows >= 0]
        differences = [table["total_mw"] - table["national_mw"], table["total_loss_mw"] - table["national_loss_mw"]]
        needed = conducting_branches(network, panel.hours) | _priced_breakers(network, panel)
        flows = RegionalFlows(*spread(table, rows, differences, panel.hours, network.branches.index, needed))
    _warn_of_flows_on_outages(flows, network, panel.hours)
    return flows


def _priced_breakers(network: Network, panel: PricePanel) -> Bools:
    """Hours by branches: the closed breakers whose two ends have different prices, so that their flow earns CVT."""
    topology, priced = network.topology, np.zeros((len(panel.hours), len(network.branches)), dtype=bool)
    ends = panel.nodes.get_indexer(topology.nodes)[np.array([topology.from_node, topology.to_node])]
    if (breakers := topology.breaker & (ends >= 0).all(axis=0)).any():
        days, day = day_numbers(panel.hours)
        closed = np.array([each.breaker[breakers] for each in daily_topologies(network, days)])[day]
        start, end = (panel.component("price")[:, nodes[breakers]] for nodes in ends)
        priced[:, breakers] = closed & (np.abs(end - start) > SAME_PRICE)
    return priced


def _warn_of_flows_on_outages(flows: RegionalFlows, network: Network, hours: pd.DataFrame) -> None:
    days, day = day_numbers(hours)
    out = ~np.array([topology.in_service for topology in daily_topologies(network, days)])[day] & (flows.flow_mw != 0)
    if out.any():
        warn(
            tr(
                "Branches that are out of service have a flow in {hours}: {names}. It earns CVT, but they carry no "
                "flow of the rights.",
                hours=name_hours(hours, np.flatnonzero(out.any(axis=1))),
                names=format_names(network.branches.index[out.any(axis=0)]),
            )
        )
