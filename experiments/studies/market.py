"""Daily cash of rights and positions, worked out by the markets' own settlement code."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from markets.mer.settlement.rent import congestion_rents, in_force
from markets.mexico.settlement.substitutes import with_substitutes
from markets.mexico.settlement.values import Valuation
from simulator.arrays import Bools, Floats, Ints
from simulator.clock.calendar import BLOCKS, seasons_of
from simulator.errors import InputError
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel

NOWHERE = ""  # the blank end of a lone load or generator, where nothing is bought or sold
REFERENCE = "(reference)"  # where the price is the energy component alone
SAME_ENERGY = 0.05  # published components are rounded


@dataclass(frozen=True, eq=False)
class Market:
    """A settlement rule on one set of prices.

    Its methods take tables with source, sink, mw, start, end, season and block, of which the last four may be blank,
    and give days by rows. They refuse a row that lacks a price in any of its hours, or with `allows_gaps` give NaN on
    those days.
    """

    name: str  # "mexico" or "mer"
    panel: PricePanel
    locations: Locations  # on the panel's nodes
    allows_gaps: bool = False

    @classmethod
    def of(cls, name: str, panel: PricePanel, locations: Locations, used: Iterable[str]) -> Market:
        """With only the prices that the `used` nodes and hubs need, and those of NOWHERE and REFERENCE."""
        wanted = set(used)
        hubs = locations.hubs[locations.hubs["hub"].isin(wanted)]
        columns = np.flatnonzero(panel.nodes.isin(wanted | set(hubs["node"])))
        nodes = panel.nodes[columns].append(pd.Index([NOWHERE, REFERENCE]))
        components = {}
        for component, values in panel.components.items():
            components[component] = np.zeros((len(values), len(nodes)))
            components[component][:, :-2] = values.take(columns, axis=1)
        if "price" in components and name == "mer":
            components["price"][:, -1] = _energy(components.get("energy"))
        return cls(name, replace(panel, nodes=nodes, components=components), Locations(nodes, hubs))

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(self.panel.start, self.panel.end)

    @property
    def earned(self) -> str:
        """The component of the prices that rights earn."""
        return "price" if self.name == "mer" else "congestion"

    def hours(self, table: pd.DataFrame) -> Ints:
        return hours_by_day(table, self.panel.hours)

    def rights(self, table: pd.DataFrame) -> Floats:
        """What rights are paid: congestion in Mexico, and the whole price difference less their losses in the MER."""
        if table.empty:
            return np.zeros((len(self.days), 0))
        if self.name == "mer":
            self.check_reference(table)
            return self.spreads(table, "price")
        if self._has_gaps("congestion"):
            return np.where(self._lacking(table, "congestion"), np.nan, self._zero_filled.rights(table))
        dated = table.fillna({"start": self.days[0], "end": self.days[-1]})
        valuation = Valuation(dated, self.locations, self.panel)
        return np.array([valuation.on(day) for day in range(len(self.days))]) + 0.0

    def positions(self, table: pd.DataFrame, component: str = "price") -> Floats:
        """What selling at the source and buying at the sink brings in, or one component's part of that."""
        return 0.0 - self.spreads(table, component)

    def spreads(self, table: pd.DataFrame, component: str) -> Floats:
        """MW times a component at the sink less that at the source, which is the MER's rent for any component."""
        if self._has_gaps(component):
            return np.where(self._lacking(table, component), np.nan, self._zero_filled.spreads(table, component))
        cash = np.zeros((len(self.days), len(table)))
        for (season, block), rows in table[["season", "block"]].fillna(0).groupby(["season", "block"]).indices.items():
            hours, prices = self.panel.hours, self.panel.component(component)
            own = (
                ((hours["season"] == season) | (season == 0)) & ((hours["block"] == block) | (block == 0))
            ).to_numpy()
            if own.any():
                panel = replace(self.panel, hours=hours[own], components={"price": prices[own]})
                rents = congestion_rents(table.iloc[rows], panel, self.locations)
                cash[np.ix_(self.days.get_indexer(rents.days), rows)] = rents.rent_usd + rents.losses_usd
        return cash

    def _has_gaps(self, component: str) -> bool:
        return self.allows_gaps and bool(np.isnan(self.panel.component(component)).any())

    @cached_property
    def _zero_filled(self) -> Market:
        """For the days that have all their prices. What it gives on the others must not be used."""
        components = {name: np.nan_to_num(values) for name, values in self.panel.components.items()}
        return replace(self, panel=replace(self.panel, components=components), allows_gaps=False)

    def _lacking(self, table: pd.DataFrame, component: str) -> Bools:
        """Days by rows: whether a price that the row needs is missing. The gaps are added up as if they were prices."""
        gaps = replace(self.panel, components={"price": np.isnan(self.panel.component(component)) * 1.0})
        counter, ends = replace(self, panel=gaps, allows_gaps=False), [table["source"], table["sink"]]
        if self.name == "mer" and "loss_node" in table:
            ends.append(table["loss_node"].where(table["loss_mw"] > 0, NOWHERE))
        terms = table[["start", "end", "season", "block"]].assign(source=NOWHERE, mw=1.0)
        return np.any([counter.spreads(terms.assign(sink=end.to_numpy()), "price") > 0 for end in ends], axis=0)

    def check_reference(self, table: pd.DataFrame) -> None:
        """In the MER, a right to the reference node needs one energy component in each hour that has prices."""
        if self.name != "mer" or not table[["source", "sink"]].eq(REFERENCE).to_numpy().any():
            return
        missing = np.isnan(self.panel.component("price"))
        if (missing[:, -1] & ~missing[:, :-2].all(axis=1)).any():
            raise InputError(
                "the right of a lone load or generator runs to the reference node, whose price is the energy "
                "component, and these prices lack a single one. Name another end with --set study.counterpart=NODE.",
                self.panel.file,
            )


def hours_by_day(table: pd.DataFrame, hours: pd.DataFrame) -> Ints:
    """Days by rows: how many of a calendar's `hours` lie within each row's dates, season and block."""
    day, days = pd.factorize(hours["date"])
    by_block = np.zeros((len(days), len(BLOCKS) + 1), np.int64)
    np.add.at(by_block, (day, hours["block"].to_numpy()), 1)
    by_block[:, 0] = by_block.sum(axis=1)
    season, block = (table[name].to_numpy(np.int64, na_value=0) for name in ("season", "block"))
    in_season = (season == 0) | (season == seasons_of(days.to_numpy())[:, None])
    return by_block[:, block] * (in_season & in_force(table, days))


def substituted(panel: PricePanel, substitutes: pd.DataFrame) -> tuple[PricePanel, list[str]]:
    """The panel with every component of retired nodes taken from their substitutes, and a note of each."""
    filled = {
        name: with_substitutes(replace(panel, components={"congestion": values}), substitutes)
        for name, values in panel.components.items()
    }
    if not filled:
        return panel, []
    first, notes = next(iter(filled.values()))
    return replace(first, components={name: each.components["congestion"] for name, (each, _) in filled.items()}), notes


def _energy(by_node: Floats | None) -> Floats | float:
    """The energy component of each hour; NaN where there is none, or where islands have their own."""
    if by_node is None or by_node.shape[1] == 2:
        return np.nan
    highest, lowest = np.fmax.reduce(by_node[:, :-2], axis=1), np.fmin.reduce(by_node[:, :-2], axis=1)
    return np.where(highest - lowest <= SAME_ENERGY, highest, np.nan)
