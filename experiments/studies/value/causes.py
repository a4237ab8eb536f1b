"""What pays each right on simulated prices: each limit that binds, and losses.

The congestion between two nodes is the sum, over the limits that bind, of the shadow price times the share of one MW
between them that the limit carries. The markets' settlement gives the whole, and the parts must add up to it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from experiments.studies.limits import name_limits
from experiments.studies.market import Valuer
from experiments.studies.profiles.volumes import held_hours
from simulator.base.arrays import Floats
from simulator.base.errors import NoSolutionError
from simulator.base.language import tr
from simulator.dispatch.outcome import Dispatch
from simulator.network.locations import Locations

ACCEPTED_MISS = 1e-6  # of the largest price times a right's MWh
HALF_A_CENT = 0.005
LIMIT = ["kind", "element", "contingency", "direction"]


def split_by_cause(
    rights: pd.DataFrame, market: Valuer, locations: Locations, outcome: Dispatch
) -> tuple[pd.DataFrame, float]:
    """A row for each right and cause, and the largest miss of their sum. `locations` are on the network's nodes."""
    rule, paid = market.rule, market.rights(rights).sum(axis=0)
    linear = paid if rule.is_linear else replace(market, rule=rule.linear()).rights(rights).sum(axis=0)
    bare = rights.drop(columns=["loss_mw", "loss_node"])
    others = {"losses": market.spreads(bare, "losses").sum(axis=0) * (market.earned != "congestion")}
    if market.earned == "price":
        others["energy"] = market.spreads(bare, "energy").sum(axis=0)  # between islands
    others["supplied_losses"] = linear - market.spreads(bare, market.earned).sum(axis=0)
    others["rule"] = paid - linear
    parts = [
        pd.DataFrame(
            {"row": np.arange(len(rights)), **dict.fromkeys(LIMIT, ""), "kind": kind, "hours": 0, "amount": each}
        )
        for kind, each in others.items()
    ]
    table = pd.concat([*([] if market.earned == "losses" else _by_limit(rights, locations, outcome)), *parts])

    size = 1 + np.nanmax(np.abs(outcome.prices["price"])) * (market.hours(rights).sum(axis=0) * rights["mw"].to_numpy())
    misses = np.abs(np.bincount(table["row"], table["amount"], len(rights)) - paid)
    if not (miss := (misses / size).max()) <= ACCEPTED_MISS:
        message = tr(
            "a right's payout differs from the sum of its causes by {miss:,.2f}. "
            "Look for extreme reactances, prices or quantities.",
            miss=misses.max(),
        )
        raise NoSolutionError(message)
    table = table.assign(**{name: rights[name].to_numpy()[table["row"]] for name in ("right", "holder")})
    table = table.groupby(["right", "holder", *LIMIT], as_index=False)[["hours", "amount"]].sum()
    table = table[table["amount"].abs() > HALF_A_CENT * ACCEPTED_MISS]
    return table.sort_values(["right", "amount"], ascending=[True, False], ignore_index=True), float(miss)


def _by_limit(rights: pd.DataFrame, locations: Locations, outcome: Dispatch) -> list[pd.DataFrame]:
    """For each grid, season and block: the `row` of each right, each limit, its hours and the amount."""
    hours, (grids, of_hour), binding = outcome.market.hours, outcome.market.grids, outcome.binding
    hour, price = binding["row"].to_numpy(), binding["shadow_price"].to_numpy()
    directed = 2 * binding["limit"].to_numpy() + (price > 0)
    periods = hours[["season", "block"]].iloc[hour].assign(grid=of_hour[hour])
    tables = []
    for (season, block, number), own in periods.groupby(["season", "block", "grid"]).indices.items():
        grid, (limits, place) = grids[number], np.unique(directed[own], return_inverse=True)
        when, at = np.unique(hour[own], return_inverse=True)
        held = held_hours(rights, hours.iloc[when]) * 1.0
        rows = np.flatnonzero(held.any(axis=0))
        shape, held = (len(limits), len(when)), held[:, rows]
        prices, counts = (
            sparse.csr_array((each, (place, at)), shape) @ held for each in (price[own], np.ones(len(own)))
        )
        ends, used = pd.factorize(locations.numbers(pd.concat([rights[end].iloc[rows] for end in ("source", "sink")])))
        shares: Floats = grid.rows(limits // 2) @ grid.topology.flows(
            locations.weights(season, block)[:, used].toarray()
        )
        source, sink = ends.reshape(2, -1)
        amount = prices * (shares[:, source] - shares[:, sink]) * rights["mw"].to_numpy()[rows]
        limit, row = np.nonzero(amount)
        names = name_limits(grid, limits).iloc[limit]
        tables.append(names.assign(row=rows[row], hours=counts[limit, row].astype(np.int64), amount=amount[limit, row]))
    return tables
