"""Assignable rights: from the averages of units to the balanced vectors of each contract (Base 13.2.3, 13.2.4)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.legacy.model import LegacyInputs, Period, Vectors, ratio, scaled_to, tidy
from simulator.base.arrays import Bools, Floats
from simulator.base.errors import Findings
from simulator.base.language import tr, tr_later
from simulator.clock.calendar import BLOCKS, SEASONS
from simulator.network.locations import Locations


def by_period(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each season and block that a row covers. The index still holds the lines."""
    for name, values in (("season", SEASONS), ("block", BLOCKS)):
        given = table[name].to_numpy(np.int64, na_value=0)
        rows, which = np.nonzero((given[:, None] == 0) | (given[:, None] == np.array(values)))
        table = table.iloc[rows].assign(**{name: np.array(values)[which]})
    return table


def by_node(table: pd.DataFrame, locations: Locations) -> pd.DataFrame:
    """A row for each period and elementary node: the `mw` of a load zone is spread by its weights (Manual 2.4.6)."""
    table = by_period(table)
    parts = [table.iloc[:0]]
    with Findings() as findings:
        for (season, block), rows in table.groupby(["season", "block"]):
            weights = locations.weights(season, block).T.tocsr()[locations.numbers(rows["node"])]
            sizes = np.diff(weights.indptr)
            message = tr_later('"{node}" has no weights in season {season}, block {block}. Add them to the hubs table.')
            if not sizes.all():
                findings.rows(
                    rows.assign(text=message),
                    sizes == 0,
                    "node",
                    lambda row: tr(row.text, node=row.node, season=row.season, block=row.block),
                )
            rows = rows.iloc[np.repeat(np.arange(len(rows)), sizes)]
            parts.append(rows.assign(node=locations.nodes[weights.indices], mw=rows["mw"] * weights.data))
    return pd.concat(parts)


def lasts_through(ends: pd.Series, period: Period) -> Bools:
    """Whether each last month reaches the season's last day (Base 13.2.3(b)(iv), (c)(v), 13.2.4(b))."""
    months = ends.to_numpy()
    return (months == "") | (months >= f"{period.year}-{3 * period.season:02}")


def by_contract(inputs: LegacyInputs, rows: pd.DataFrame) -> sparse.csr_array:
    """Contracts by nodes: the sum of the rows' `mw`."""
    contracts, nodes = inputs.contracts.index, inputs.network.nodes.index
    places = (contracts.get_indexer(rows["contract"]), nodes.get_indexer(rows["node"]))
    return tidy(sparse.coo_array((rows["mw"].to_numpy(float), places), (len(contracts), len(nodes))))


def mean_vectors(inputs: LegacyInputs, rows: pd.DataFrame) -> Vectors:
    generates = rows["side"].to_numpy() == "generation"
    return Vectors(by_contract(inputs, rows[generates]), by_contract(inputs, rows[~generates]))


def assignable_mw(inputs: LegacyInputs, means: Vectors) -> Floats:
    """The lesser of mean generation and mean consumption (Base 13.2.3(d)).

    Basic suppliers are taken together, and share in proportion to consumption (13.2.4(d)(i)). One that has no plant
    has no source (13.2.4(d)(iii)), and so no right.
    """
    generation, load = means.generation.sum(axis=1), means.load.sum(axis=1)
    topology = inputs.network.topology
    island = topology.island[(means.generation + means.load).argmax(axis=1)]
    pool = np.where(inputs.contracts["kind"] == "ssb", island, topology.island_count + np.arange(len(load)))
    pooled_generation, pooled_load = (np.bincount(pool, mw).astype(float)[pool] for mw in (generation, load))
    return np.minimum(pooled_generation, pooled_load) * ratio(load, pooled_load) * (generation > 0)


def assignable_vectors(means: Vectors, mw: Floats) -> Vectors:
    """Each contract's weights times its assignable MW (Base 13.2.3(e) to (g), 13.2.5(a)(ii) and (iii))."""
    return Vectors(scaled_to(means.generation, mw), scaled_to(means.load, mw))
