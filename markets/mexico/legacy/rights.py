"""Feasible vectors as rights between distributed nodes (Base 13.2.5(c), Manual 2.2.1)."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from itertools import count, pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.kinds import LEGACY
from markets.mexico.legacy.model import Allotment, LegacyInputs, Period, scaled_to
from markets.mexico.schemas import RIGHTS
from simulator.base.arrays import Floats, Ints


def rights_tables(
    inputs: LegacyInputs, allotments: Mapping[Period, Allotment], tag: str = ""
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `rights` and `hubs` tables. A `tag` goes into every name; without one, the case's own hubs are included.

    A hub is named after its contract and the first year that has its weights in that season and block.
    """
    hubs, suffix = _Hubs(inputs, tag), f"@{tag}" if tag else ""
    contracts, holders = inputs.contracts.index.tolist(), inputs.contracts["holder"].tolist()
    ends: dict[Hashable, tuple[dict[int, str], dict[int, str]]] = {}
    rows = []
    for period, allotment in sorted(allotments.items()):
        feasible, (year, season, block) = allotment.feasible, period
        if (key := (allotment, season, block)) not in ends:
            ends[key] = hubs.names(feasible.sources, "source", period), hubs.names(feasible.load, "sink", period)
        (sources, sinks), span = ends[key], inputs.span(period)
        for number in np.flatnonzero(feasible.mw > 0).tolist():
            contract = contracts[number]
            right = f"{contract}-{year}-S{season}-B{block}{suffix}"
            path = (sources[number], sinks[number], feasible.mw[number])
            rows.append((right, holders[number], *path, *span, season, block, LEGACY, contract))
    types = {"mw": float, "start": "datetime64[ns]", "end": "datetime64[ns]", "season": np.int64, "block": np.int64}
    return pd.DataFrame(rows, columns=RIGHTS.names).astype(types), hubs.table(with_given=not tag)


def correspondence(mw: float, generation_factors: Floats, load_factors: Floats) -> Floats:
    """The MW of a right from each element of its source to each element of its sink (Manual 3.2.1)."""
    return mw * np.outer(generation_factors, load_factors)


class _Hubs:
    def __init__(self, inputs: LegacyInputs, tag: str) -> None:
        self._inputs, self._contracts = inputs, inputs.contracts.index.tolist()
        self._suffix = f"@{tag}" if tag else ""
        taken = {name.partition(":")[0] for name in inputs.locations.names}
        self._prefix = next(
            prefix for number in count(1) if (prefix := "DFTL" + str(number) * (number > 1)) not in taken
        )
        self._names: dict[Hashable, str] = {}
        self._made: list[tuple[str, int, int, Ints, Floats]] = []

    def names(self, vectors: sparse.csr_array, end: str, period: Period) -> dict[int, str]:
        """The hub of each contract that has a vector."""
        weights, names = scaled_to(vectors, np.ones(vectors.shape[0])), {}
        for number, (first, last) in enumerate(pairwise(weights.indptr.tolist())):
            if last > first:
                nodes, shares = weights.indices[first:last], weights.data[first:last]
                key = (number, end, period[1:], nodes.tobytes(), shares.round(13).tobytes())
                if key not in self._names:
                    self._names[key] = f"{self._prefix}:{self._contracts[number]}:{end}:{period.year}{self._suffix}"
                    self._made.append((self._names[key], period.season, period.block, nodes, shares))
                names[number] = self._names[key]
        return names

    def table(self, *, with_given: bool) -> pd.DataFrame:
        given = self._inputs.locations.hubs[["hub", "node", "weight", "season", "block"]]
        given = given.sort_values(["hub", "season", "block", "node"]).iloc[: None if with_given else 0]
        if not self._made:
            return given.reset_index(drop=True)
        names, seasons, blocks, nodes, weights = zip(*sorted(self._made, key=lambda hub: hub[:3]), strict=True)
        sizes = [len(each) for each in nodes]
        made = pd.DataFrame(
            {
                "hub": np.repeat(np.array(names, dtype=object), sizes),
                "node": self._inputs.network.nodes.index[np.concatenate(nodes)],
                "weight": np.concatenate(weights),
                "season": pd.array(np.repeat(seasons, sizes), dtype="Int64"),
                "block": pd.array(np.repeat(blocks, sizes), dtype="Int64"),
            }
        )
        return pd.concat([given, made], ignore_index=True) if len(given) else made
