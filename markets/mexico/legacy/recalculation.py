"""The monthly recalculation, when load centres leave or join a contract (Base 13.2.6(d), Manual 6.2 and 6.3).

`loads` has contract, node, season, block and mw: mean consumption from 2012 to 2014, at elementary nodes. It may have
`end`, the last month in which a load centre counts.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.legacy.assignable import assignable_mw, assignable_vectors, by_contract, lasts_through
from markets.mexico.legacy.feasible import Method, Task, feasible_rights
from markets.mexico.legacy.history import PERIODS, period_number
from markets.mexico.legacy.model import NEGLIGIBLE_MW, Allotment, LegacyInputs, Period, Vectors, scaled_to, tidy
from simulator.base.language import tr
from simulator.base.progress import track

Allotments = Mapping[Period, Allotment]


def as_counted_in(inputs: LegacyInputs, contract: str, observed: pd.DataFrame) -> pd.DataFrame:
    """A load centre's observed consumption as the `loads` of a contract that it joins, in the periods allocated.

    Under an energy bank it takes the shape of that contract's generation (Base 13.2.3(c)(iv)).
    """
    nodes, places = np.unique(observed["node"].to_numpy(), return_inverse=True)
    mw = np.zeros((len(nodes), PERIODS))
    np.add.at(mw, (places, period_number(observed)), observed["mw"].to_numpy())
    if bank := inputs.banks.get(contract):
        mw = np.array([bank.banked(at_node) for at_node in mw])
    periods = pd.DataFrame(inputs.covered, columns=["season", "block"])
    loads = pd.DataFrame({"node": nodes}).merge(periods, how="cross")
    return loads.assign(contract=contract, mw=mw[:, period_number(periods)].ravel(), end="")


def remove_load_centres(inputs: LegacyInputs, allotments: Allotments, loads: pd.DataFrame) -> dict[Period, Allotment]:
    """Take from each node its lost consumption times its ratio of feasible to assignable MW (Base 13.2.6(d)(iii)).

    The sink and the quantity follow the new vector (iv), and the source keeps its weights (v).
    """

    def remove(period: Period, before: Allotment, removed: sparse.csr_array) -> Allotment:
        assignable = before.assignable.load
        lost = assignable.minimum(removed)
        feasible = before.feasible.load - before.feasible.load.multiply(lost).multiply(_inverse(assignable))
        return replace(
            before,
            means=Vectors(before.means.generation, _remaining(before.means.load - removed)),
            assignable=_with_load(before.assignable, _remaining(assignable - lost)),
            feasible=_with_load(before.feasible, _remaining(feasible)),
        )

    return _each_period(inputs, allotments, loads, remove)


def add_load_centres(inputs: LegacyInputs, allotments: Allotments, loads: pd.DataFrame) -> dict[Period, Allotment]:
    """Repeat the allocation for the added consumption, with every earlier legacy right fixed (Base 13.2.6(d)(vi)).

    The new rights run from the contract's plants to the added load centres, up to the generation it has to spare.
    """
    method = Method.of(inputs)

    def add(period: Period, before: Allotment, added: sparse.csr_array) -> Allotment:
        means = Vectors(before.means.generation, tidy(before.means.load + added))
        mw = np.clip(assignable_mw(inputs, means) - before.assignable.mw, 0, added.sum(axis=1))
        assignable = assignable_vectors(Vectors(means.generation, added), mw * (mw > NEGLIGIBLE_MW))
        network = inputs.network.injected_at(inputs.network.nodes.index[means.load.sum(axis=0) > 0])
        task = Task(period, assignable, replace(inputs, network=network).grids(period), before.feasible.injections)
        feasible, optimum = feasible_rights(method, task)
        both = (_joined(before.assignable, assignable), _joined(before.feasible, feasible))
        return Allotment(before.in_force, means, *both, optimum)

    return _each_period(inputs, allotments, loads, add)


def _each_period(
    inputs: LegacyInputs,
    allotments: Allotments,
    loads: pd.DataFrame,
    change: Callable[[Period, Allotment, sparse.csr_array], Allotment],
) -> dict[Period, Allotment]:
    """Apply a change once to each distinct period. One that it does not touch keeps its very `Allotment`."""
    by_period = dict(iter(loads.sort_values(["contract", "node", "mw"]).groupby(["season", "block"])))
    done: dict[Hashable, Allotment] = {}
    after = dict(allotments)
    for period, before in track(allotments.items(), tr("Recalculating"), len(allotments)):
        if (rows := by_period.get(period[1:])) is None:
            continue
        counts = lasts_through(rows["end"], period) if "end" in rows else np.ones(len(rows), bool)
        if (key := (before, period[1:], inputs.grids(period), counts.tobytes())) not in done:
            moved = tidy(sparse.diags_array(before.in_force * 1.0) @ by_contract(inputs, rows[counts]))
            done[key] = change(period, before, moved) if moved.nnz else before
        after[period] = done[key]
    return after


def _inverse(vectors: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array((1 / vectors.data, vectors.indices, vectors.indptr), vectors.shape)


def _remaining(vectors: sparse.csr_array) -> sparse.csr_array:
    """Without what is negative, or is only the rounding left by a subtraction."""
    return tidy(vectors.multiply(vectors > 1e-10))


def _with_load(vectors: Vectors, load: sparse.csr_array) -> Vectors:
    return Vectors(scaled_to(vectors.generation, load.sum(axis=1)), load)


def _joined(earlier: Vectors, new: Vectors) -> Vectors:
    return Vectors(tidy(earlier.sources + new.sources), tidy(earlier.load + new.load))
