"""Daily cash of rights and positions, worked out by the markets' own settlement code."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from experiments.studies.profiles.volumes import NO_PROFILE, Volumes, held_hours
from experiments.studies.rules.rule import Rule
from markets.mer.settlement.rent import congestion_rents, in_force
from markets.mexico.settlement.substitutes import with_substitutes
from markets.mexico.settlement.values import Valuation
from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.clock.calendar import BLOCKS, seasons_of
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel

NOWHERE = ""  # the blank end of a lone load or generator, where nothing is bought or sold
REFERENCE = "(reference)"  # where the price is the energy component alone
ROWS_AT_ONCE = 100  # so that hours by rows stay small
SAME_ENERGY = 0.05  # published components are rounded


@dataclass(frozen=True, eq=False)
class Valuer:
    """A settlement rule on one set of prices.

    Its methods take tables with source, sink, mw, start, end, season and block, of which the last four may be blank,
    and give days by rows. They refuse a row that lacks a price in any of its hours, or with `allows_gaps` give NaN on
    those days.
    """

    rule: Rule
    panel: PricePanel
    locations: Locations  # on the panel's nodes
    allows_gaps: bool = False
    volumes: Volumes | None = None  # of the positions that have a profile, in the panel's hours

    @classmethod
    def of(cls, rule: Rule, panel: PricePanel, locations: Locations, used: Iterable[str]) -> Valuer:
        """With only the prices that the `used` nodes and hubs need, and those of NOWHERE and REFERENCE."""
        wanted = set(used)
        hubs = locations.hubs[locations.hubs["hub"].isin(wanted)]
        columns = np.flatnonzero(panel.nodes.isin(wanted | set(hubs["node"])))
        nodes = panel.nodes[columns].append(pd.Index([NOWHERE, REFERENCE]))
        components = {}
        for component, values in panel.components.items():
            components[component] = np.zeros((len(values), len(nodes)))
            components[component][:, :-2] = values.take(columns, axis=1)
        if "price" in components and rule.payout.component == "price":
            components["price"][:, -1] = _energy(components.get("energy"))
        return cls(rule, replace(panel, nodes=nodes, components=components), Locations(nodes, hubs))

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(self.panel.start, self.panel.end)

    @property
    def earned(self) -> str:
        """The component of the prices that rights earn."""
        return self.rule.payout.component

    def hours(self, table: pd.DataFrame) -> Ints:
        return hours_by_day(table, self.panel.hours)

    def rights(self, table: pd.DataFrame) -> Floats:
        """What rights are paid by the rule, less the price of any losses that they supply."""
        if table.empty:
            return np.zeros((len(self.days), 0))
        self.check_reference(table)
        if not self.rule.payout.supplies_losses:
            table = table.drop(columns=["loss_mw", "loss_node"], errors="ignore")
        if not self.rule.is_linear:
            return self.spreads(table, self.earned) + self._beyond_the_spread(table)
        if self.earned != "congestion" or self.rule.payout.supplies_losses:
            return self.spreads(table, self.earned)
        if self._has_gaps("congestion"):
            return np.where(self._lacking(table, "congestion"), np.nan, self._zero_filled.rights(table))
        dated = table.fillna({"start": self.days[0], "end": self.days[-1]})
        valuation = Valuation(dated, self.locations, self.panel)
        return np.array([valuation.on(day) for day in range(len(self.days))]) + 0.0

    def positions(self, table: pd.DataFrame, component: str = "price") -> Floats:
        """What selling at the source and buying at the sink brings in, or one component's part of that."""
        cash = 0.0 - self.spreads(table, component)
        if self.volumes is not None and (shaped := table["profile"].to_numpy() != NO_PROFILE).any():
            own = table[shaped]
            paid = self.by_day(self.differences(own, component), self.volumes.mw[:, own["profile"]])
            cash[:, shaped] = np.where(np.isnan(cash[:, shaped]), np.nan, 0.0 - paid)
        return cash

    def position_mwh(self, table: pd.DataFrame) -> Floats:
        """NaN on a day for which a position's profile lacks an hour."""
        return position_mwh(table, self.panel.hours, self.volumes)

    def differences(self, table: pd.DataFrame, component: str) -> Floats:
        """Hours by rows: the component at the sink less that at the source."""
        ends, used = pd.factorize(np.concatenate([table["source"], table["sink"]]))
        prices, (source, sink) = self.panel.at(used, component, self.locations), ends.reshape(2, -1)
        return prices[:, sink] - prices[:, source]

    def by_day(self, per_mwh: Floats, mw: Floats) -> Floats:
        """Days by rows, from two arrays of hours by rows. An hour of 0 MW needs no price."""
        return sum_by_day(np.where(mw == 0, 0.0, mw * per_mwh), self.panel.hours)

    def _beyond_the_spread(self, table: pd.DataFrame) -> Floats:
        """What a rule that is not linear pays besides the difference of prices."""
        parts = []
        for first in range(0, len(table), ROWS_AT_ONCE):
            own = table.iloc[first : first + ROWS_AT_ONCE]
            difference, mw = (
                self.differences(own, self.earned),
                held_hours(own, self.panel.hours) * own["mw"].to_numpy(),
            )
            parts.append(self.by_day(self.rule.per_mwh(difference) - difference, mw))
        return np.hstack(parts)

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
    def _zero_filled(self) -> Valuer:
        """For the days that have all their prices. What it gives on the others must not be used."""
        components = {name: np.nan_to_num(values) for name, values in self.panel.components.items()}
        return replace(self, panel=replace(self.panel, components=components), allows_gaps=False)

    def _lacking(self, table: pd.DataFrame, component: str) -> Bools:
        """Days by rows: whether a price that the row needs is missing. The gaps are added up as if they were prices."""
        gaps = replace(self.panel, components={"price": np.isnan(self.panel.component(component)) * 1.0})
        counter, ends = replace(self, panel=gaps, allows_gaps=False), [table["source"], table["sink"]]
        if "loss_node" in table:
            ends.append(table["loss_node"].where(table["loss_mw"] > 0, NOWHERE))
        terms = table[["start", "end", "season", "block"]].assign(source=NOWHERE, mw=1.0)
        return np.any([counter.spreads(terms.assign(sink=end.to_numpy()), "price") > 0 for end in ends], axis=0)

    def check_reference(self, table: pd.DataFrame) -> None:
        """On whole prices, a right to the reference node needs one energy component in each hour that has prices."""
        if self.earned != "price" or not table[["source", "sink"]].eq(REFERENCE).to_numpy().any():
            return
        missing = np.isnan(self.panel.component("price"))
        if (missing[:, -1] & ~missing[:, :-2].all(axis=1)).any():
            raise InputError(
                tr(
                    "the right of a lone load or generator runs to the reference node, whose price is the energy "
                    "component, and these prices lack a single one. Name another end with --set "
                    "study.counterpart=NODE."
                ),
                self.panel.file,
            )


def components_for(rule: Rule, has_positions: bool) -> tuple[str, ...]:
    """The least that must be read of the prices. The energy component is the price at the reference node."""
    earned = rule.payout.component
    return ("price", "energy") if earned == "price" else (earned, *(["price"] if has_positions else []))


def hours_by_day(table: pd.DataFrame, hours: pd.DataFrame) -> Ints:
    """Days by rows: how many of a calendar's `hours` lie within each row's dates, season and block."""
    day, days = pd.factorize(hours["date"])
    by_block = np.zeros((len(days), len(BLOCKS) + 1), np.int64)
    np.add.at(by_block, (day, hours["block"].to_numpy()), 1)
    by_block[:, 0] = by_block.sum(axis=1)
    season, block = (table[name].to_numpy(np.int64, na_value=0) for name in ("season", "block"))
    in_season = (season == 0) | (season == seasons_of(days.to_numpy())[:, None])
    return by_block[:, block] * (in_season & in_force(table, days))


def position_mwh(positions: pd.DataFrame, hours: pd.DataFrame, volumes: Volumes | None) -> Floats:
    """Days by positions. `volumes` must be those of the same `hours`."""
    mwh = hours_by_day(positions, hours) * positions["mw"].to_numpy()
    if volumes is not None:
        column = positions["profile"].to_numpy()
        mwh[:, column != NO_PROFILE] = sum_by_day(volumes.mw, hours)[:, column[column != NO_PROFILE]]
    return mwh


def sum_by_day(hourly: Floats, hours: pd.DataFrame) -> Floats:
    return np.add.reduceat(hourly, np.flatnonzero(~hours["date"].duplicated()), axis=0)


def by_position(rows: Floats, table: pd.DataFrame, names: pd.Series) -> Floats:
    """Add up the columns of an array by the `position` of their rows in a table, such as that of matched rights."""
    places = np.arange(len(table)), pd.Index(names).get_indexer(table["position"])
    return rows @ sparse.csr_array((np.ones(len(table)), places), (len(table), len(names)))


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
