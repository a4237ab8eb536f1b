"""What rights are worth: the congestion at the sink less that at the source, over their hours (Base 13.1.12)."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.formulas import right_value
from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import Findings, count, file_of
from simulator.base.language import tr
from simulator.clock.calendar import BLOCKS, SEASONS
from simulator.clock.hours import name_hours
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel

MAX_GAPS = 50  # rights whose missing prices are spelled out


class Valuation:
    """Rights against congestion summed by day and block, so that each is a difference of two columns.

    Refuses rights that lack a price in any of their hours within the panel.
    """

    def __init__(self, rights: pd.DataFrame, locations: Locations, panel: PricePanel) -> None:
        self.rights, self._locations, self._panel = rights, locations, panel
        day = (panel.hours["date"] - pd.Timestamp(panel.start)).dt.days.to_numpy()
        self._season_of_day: Ints = panel.hours["season"].to_numpy()[np.unique(day, return_index=True)[1]]
        self._first, self._last = (
            (rights[end] - pd.Timestamp(panel.start)).dt.days.to_numpy() for end in ("start", "end")
        )
        self._season, self._block = (rights[name].to_numpy(np.int64, na_value=0) for name in ("season", "block"))
        self._mw = rights["mw"].to_numpy()

        ends = np.array([locations.numbers(rights["source"]), locations.numbers(rights["sink"])])
        self._used = np.unique(ends[:, (self._last >= 0) & (self._first <= day[-1])])
        width = len(self._used) + 1  # a last column of zeros, for the rights outside the panel
        # A day's sums are laid out block by block, with block 0 for the whole day.
        self._source, self._sink = self._block * width + np.searchsorted(self._used, ends)
        self._columns = panel.nodes.get_indexer(locations.nodes)
        self._used_weights: dict[tuple[int, int], sparse.csr_array] = {}
        self._sums, self._hours = self._block_sums(day, width)
        self.hours, self.amounts = self._totals()
        np.nan_to_num(self._sums, copy=False)  # no right needs the ones that are missing

    def on(self, day: int) -> Floats:
        """The value of each right on a day, counted from the panel's first."""
        sums = self._sums[day]
        return right_value(self._mw, sums.take(self._source), sums.take(self._sink)) * self.in_force(day)

    def total_by_hour(self, day: int, hours: slice) -> Floats:
        """The value of all the rights together in each hour of a day. `hours` are the day's rows of the panel."""
        mw, size = self._mw * self.in_force(day), self._sums.shape[1]
        net_sink_mw = np.bincount(self._sink, mw, size) - np.bincount(self._source, mw, size)
        by_block = net_sink_mw.reshape(len(BLOCKS) + 1, -1)[:, :-1]
        # No right needs a price that is missing, nor a node that has no column.
        congestion = np.nan_to_num(self._panel.component("congestion")[hours][:, self._columns])
        season = self._season_of_day[day]
        by_node = np.array([self._weights(season, block) @ (by_block[0] + by_block[block]) for block in BLOCKS])
        return (congestion * by_node[self._panel.hours["block"].to_numpy()[hours] - 1]).sum(axis=1)

    def in_force(self, day: int) -> Bools:
        in_season = (self._season == 0) | (self._season == self._season_of_day[day])
        return in_season & (self._first <= day) & (day <= self._last)

    def _weights(self, season: int, block: int) -> sparse.csr_array:
        """Nodes by the locations that the rights use."""
        if (season, block) not in self._used_weights:
            self._used_weights[season, block] = self._locations.weights(season, block)[:, self._used]
        return self._used_weights[season, block]

    def _block_sums(self, day: Ints, width: int) -> tuple[Floats, Floats]:
        panel, days = self._panel, len(self._season_of_day)
        place = day * len(BLOCKS) + panel.hours["block"].to_numpy() - 1
        adder = sparse.csr_array((np.ones(len(day)), (place, np.arange(len(day)))), (days * len(BLOCKS), len(day)))
        by_node = (adder @ panel.component("congestion")).reshape(days, len(BLOCKS), -1)
        columns = self._columns

        sums, hours = np.zeros((days, len(BLOCKS) + 1, width)), np.zeros((days, len(BLOCKS) + 1))
        for season in SEASONS:
            own = np.flatnonzero(self._season_of_day == season)
            for block in BLOCKS if len(own) else ():
                weights = self._weights(season, block)
                prices = np.where(columns >= 0, by_node[own, block - 1][:, columns], np.nan)
                sums[own, block, :-1] = np.where(weights.sum(axis=0) > 0, prices @ weights, np.nan)
        hours[:, 1:] = adder.sum(axis=1).reshape(days, -1)
        sums[:, 0], hours[:, 0] = sums.sum(axis=1), hours.sum(axis=1)
        return sums.reshape(days, -1), hours

    def _totals(self) -> tuple[Ints, Floats]:
        """The hours and exact value of each right, from running sums over each season in turn."""
        hours, amounts, gaps = (np.zeros(len(self._mw)) for _ in range(3))
        changes = np.flatnonzero(np.diff(self._season_of_day, prepend=0, append=0))
        for begin, stop in pairwise(changes):
            length = stop - begin
            first = np.clip(self._first - begin, 0, length)
            after = np.where(np.isin(self._season, (0, self._season_of_day[begin])), self._last + 1 - begin, 0)
            span = first, np.clip(after, first, length)
            sums = self._sums[begin:stop]
            if (missing := np.isnan(sums)).any():
                running, sums = _running(missing), np.where(missing, 0, sums)
                gaps += _over(running, span, self._sink) + _over(running, span, self._source)
            running = _running(sums)
            amounts += right_value(self._mw, _over(running, span, self._source), _over(running, span, self._sink))
            hours += _over(_running(self._hours[begin:stop]), span, self._block)
        if gaps.any():
            self._refuse(np.flatnonzero(gaps))
        return hours.astype(np.int64), amounts

    def _refuse(self, lacking: Ints) -> None:
        file = file_of(self.rights)
        with Findings() as findings:
            for row in self.rights.iloc[lacking[:MAX_GAPS]].itertuples():
                for end in ("source", "sink"):
                    for gap in self._gaps(row, getattr(row, end)):
                        message = tr('right "{right}": {gap}', right=row.right, gap=gap)
                        findings.add(message, file, row.Index if file else None, end)
            if len(lacking) > MAX_GAPS:
                findings.add(
                    tr("and {rights} without all their prices.", rights=count(len(lacking) - MAX_GAPS, "more right")),
                    file,
                )

    def _gaps(self, right: pd.Series, location: str) -> list[str]:
        panel, locations = self._panel, self._locations
        hours = panel.hours[panel.hours["date"].between(right.start, right.end)]
        for name in ("season", "block"):
            hours = hours if pd.isna(getattr(right, name)) else hours[hours[name] == getattr(right, name)]
        missing: dict[str, list[int]] = {}
        for (season, block), own in hours.groupby(["season", "block"]):
            nodes = locations.nodes[
                locations.weights(season, block)[:, [locations.names.get_loc(location)]].nonzero()[0]
            ]
            if nodes.empty:
                return [
                    tr(
                        'hub "{hub}" has no weights in season {season}, block {block}. Add them to the hubs table.',
                        hub=location,
                        season=season,
                        block=block,
                    )
                ]
            for node, column in zip(nodes, panel.nodes.get_indexer(nodes), strict=True):
                absent = np.isnan(panel.component("congestion")[own.index, column]) | (column < 0)
                missing.setdefault(node, []).extend(own.index[absent])
        return [
            tr(
                '"{node}" has no congestion price in {hours}. Add the prices, name a substitute node, or settle a '
                "shorter period.",
                node=node,
                hours=name_hours(panel.hours, np.unique(rows)),
            )
            for node, rows in missing.items()
            if rows
        ][:5]


def _running(by_day: np.ndarray) -> Floats:
    running = np.zeros((len(by_day) + 1, by_day.shape[1]))
    np.cumsum(by_day, axis=0, out=running[1:])
    return running


def _over(running: Floats, span: tuple[Ints, Ints], columns: Ints) -> Floats:
    return running[span[1], columns] - running[span[0], columns]
