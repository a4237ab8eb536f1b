"""Where rights start and end: nodes, and hubs, which are weighted sums of nodes."""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.base.arrays import Floats, Ints
from simulator.base.errors import Findings
from simulator.base.language import tr
from simulator.clock.calendar import BLOCKS, SEASONS
from simulator.network.topology import Topology
from simulator.schemas.network import HUBS
from simulator.schemas.table import Known, Schema

if TYPE_CHECKING:
    from simulator.case import Case

WEIGHT_TOLERANCE = 1e-4  # weights typed to a few decimals are scaled to sum to exactly 1


def loss_nodes(table: pd.DataFrame) -> pd.Series:
    """Where each right or bid supplies its losses: at its `loss_node`, or else at its source."""
    return table["loss_node"].where(table["loss_node"] != "", table["source"])


class Locations:
    """The nodes, then the hubs. `hubs` is a validated `hubs` table; each period takes every row that covers it."""

    def __init__(self, nodes: pd.Index, hubs: pd.DataFrame, noun: str = "") -> None:
        self.nodes, self.hubs, self._noun = nodes, hubs, noun or tr("a node or hub")
        self.names = nodes.append(pd.Index(sorted(set(hubs["hub"].unique())), dtype=object))
        with Findings() as findings:
            findings.rows(
                hubs,
                hubs["hub"].isin(nodes) & ~hubs["hub"].duplicated(),
                "hub",
                lambda row: tr('"{hub}" is already a node. Give the hub another name.', hub=row.hub),
            )
        self._hub, self._node = self.names.get_indexer(hubs["hub"]), nodes.get_indexer(hubs["node"])
        self._season, self._block = (hubs[name].fillna(0).to_numpy(np.int64) for name in ("season", "block"))
        self._weights: dict[tuple[int, int], sparse.csr_array] = {}
        self._check_sums()

    @classmethod
    def of(cls, case: Case, nodes: pd.Index, noun: str = "") -> Locations:
        """The given nodes and the hubs of the case."""
        noun = noun or tr("a node")
        return cls(nodes, case.optional(HUBS, {"node": Known(nodes, noun)}), tr("{node} or hub", node=noun))

    @classmethod
    def named_in(cls, case: Case, schema: Schema) -> Locations:
        """For a job with neither network nor prices: whatever the hubs and a table of paths name."""
        table, hubs = case.table(schema), case.optional(HUBS)
        return cls(pd.Index(sorted({*table["source"], *table["sink"], *hubs["node"]} - {*hubs["hub"]})), hubs)

    @property
    def known(self) -> dict[str, Known]:
        """For the reader: what a `source` and a `sink` may be."""
        return dict.fromkeys(("source", "sink"), Known(self.names, self._noun))

    def weights(self, season: int = 0, block: int = 0) -> sparse.csr_array:
        """Nodes by locations. A hub that has no weights in the period has an empty column."""
        key = (season if self._season.any() else 0, block if self._block.any() else 0)
        if key not in self._weights:
            rows, own = self._rows(*key), np.arange(len(self.nodes))
            weight = self.hubs["weight"].to_numpy()[rows] / self._totals[key][self._hub[rows]]
            places = (np.concatenate([own, self._node[rows]]), np.concatenate([own, self._hub[rows]]))
            matrix = sparse.csr_array((np.append(np.ones(len(own)), weight), places), (len(own), len(self.names)))
            matrix.eliminate_zeros()
            self._weights[key] = matrix
        return self._weights[key]

    def paths(self, table: pd.DataFrame, season: int = 0, block: int = 0) -> sparse.csc_array:
        """Nodes by rows of `table`: the injections of one MW from each row's `source` to its `sink`."""
        weights = self.weights(season, block).tocsc()
        return weights[:, self.numbers(table["source"])] - weights[:, self.numbers(table["sink"])]

    def injections(self, table: pd.DataFrame, season: int = 0, block: int = 0) -> Floats:
        """The net injection at each node of all the rows of `table`, each of `mw` from `source` to `sink`."""
        sent, taken = (
            np.bincount(self.numbers(table[end]), table["mw"], len(self.names)) for end in ("source", "sink")
        )
        return self.weights(season, block) @ (sent - taken)

    def nodes_of(self, *tables: pd.DataFrame) -> set[str]:
        """The nodes at which the rows of these tables inject or withdraw, with those of their hubs."""
        named: set[str] = set()
        for table in tables:
            rows = table[table["mw"] != 0] if "mw" in table else table
            named.update(*(rows[end].unique() for end in ("source", "sink", "loss_node") if end in rows))
        members = self.hubs["node"][self.hubs["hub"].isin(named) & (self.hubs["weight"] > 0)]
        return {*self.nodes.intersection(list(named)), *members}

    def numbers(self, names: pd.Series) -> Ints:
        numbers = self.names.get_indexer(names)
        if (numbers < 0).any():
            raise KeyError(names[numbers < 0].iloc[0])
        return numbers

    def check_defined(self, table: pd.DataFrame, season: int, block: int, findings: Findings) -> None:
        """Report the rows that use a hub with no weights in the period."""
        empty = self.names[self.weights(season, block).sum(axis=0) == 0]
        when = (
            tr("in season {season}, block {block}", season=season, block=block)
            if season and block
            else tr("for all periods")
        )
        for end in ("source", "sink") if len(empty) else ():
            findings.rows(
                table.assign(hub=table[end]),
                table[end].isin(empty),
                end,
                lambda row: tr(
                    'hub "{hub}" has no weights {when}. Add them to the hubs table.', hub=row.hub, when=when
                ),
            )

    def check_islands(
        self, table: pd.DataFrame, topology: Topology, season: int, block: int, findings: Findings
    ) -> None:
        """Report the rows whose power could not get from source to sink."""
        if topology.island_count == 1:
            return
        islands = sparse.csr_array((np.ones(len(self.nodes)), (topology.island, np.arange(len(self.nodes)))))
        findings.rows(
            table,
            abs(islands @ self.paths(table, season, block)).sum(axis=0) > 1e-9,
            "sink",
            lambda row: tr(
                '"{source}" and "{sink}" are not in one island of the network. Connect or remove them.',
                source=row.source,
                sink=row.sink,
            ),
        )

    def _rows(self, season: int, block: int) -> Ints:
        covers = np.isin(self._season, (0, season)) & np.isin(self._block, (0, block))
        return np.flatnonzero(covers & (self.hubs["weight"].to_numpy() > 0))

    @cached_property
    def _totals(self) -> dict[tuple[int, int], Floats]:
        periods = product((0, *SEASONS) if self._season.any() else (0,), (0, *BLOCKS) if self._block.any() else (0,))
        weight = self.hubs["weight"].to_numpy()
        rows = {period: self._rows(*period) for period in periods}
        return {
            period: np.bincount(self._hub[own], weight[own], len(self.names)).astype(float)
            for period, own in rows.items()
        }

    def _check_sums(self) -> None:
        wrong: dict[str, str] = {}
        for (season, block), totals in self._totals.items():
            if (season == 0 and self._season.any()) or (block == 0 and self._block.any()):
                continue
            when = (" " + tr("in season {season}", season=season) if season else "") + (
                " " + tr("in block {block}", block=block) if block else ""
            )
            for hub in np.flatnonzero((totals > 0) & (np.abs(totals - 1) > WEIGHT_TOLERANCE * (1 + 1e-9))):
                wrong.setdefault(self.names[hub], f"{totals[hub]:.6g}{when}")
        with Findings() as findings:
            findings.rows(
                self.hubs,
                self.hubs["hub"].isin(wrong) & ~self.hubs["hub"].duplicated(),
                "weight",
                lambda row: tr(
                    'the weights of "{hub}" sum to {total}. Make them sum to 1.', hub=row.hub, total=wrong[row.hub]
                ),
            )
