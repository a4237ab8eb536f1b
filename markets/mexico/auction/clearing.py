"""Clearing one season and block: the linear program of Base 13.3.4."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.auction.terms import Auction
from simulator.arrays import Bools, Floats
from simulator.network.holdings import holdings
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.optimize.flows import ACCEPTED_OVERLOAD_MW, FlowModel, State, flow_models
from simulator.optimize.program import LinearProgram, Solution
from simulator.optimize.relief import raise_limits_least
from simulator.optimize.scouting import solve_auction
from simulator.optimize.ties import largest_among_optima, uncertain_prices
from simulator.settings import SolverSettings

CAPACITY_SHARE = 3 / 4  # Base 13.3.4(i)


@dataclass(frozen=True, eq=False)
class Sale:
    """What every season and block of one auction shares."""

    auction: Auction
    network: Network
    locations: Locations
    held: pd.DataFrame  # fixed injections and withdrawals, Base 13.3.4(f) and (h)
    solver: SolverSettings


@dataclass(frozen=True, eq=False)
class Cleared:
    """Arrays follow the bids that were given, and `node_prices` the nodes."""

    awarded_mw: Floats
    clearing_price: Floats
    unique_price: Bools
    node_prices: Floats
    constraints: pd.DataFrame
    overloads: pd.DataFrame
    raised_mw: float
    residuals: Mapping[str, float]


def clear_period(sale: Sale, period: tuple[int, int, pd.DataFrame]) -> Cleared:
    """Maximise the surplus of the bids (g), grown by 4/3 (i), on each network and book of the term (j)."""
    season, block, bids = period
    # Bids equal in path and price become one column, and so share pro rata.
    alike = bids.groupby(["source", "sink", "price"], sort=True)
    merged, column = alike["mw"].sum().reset_index(), alike.ngroup().to_numpy()
    offered_mw = merged["mw"].to_numpy()
    paths = sale.locations.paths(merged, season, block)

    states = [
        State(holding.grid, holding.grid.flows(holding.injections))
        for first, last in sale.auction.spans(season)
        for holding in holdings(sale.network, sale.locations, sale.held, first, last, block)
    ]
    program = LinearProgram(sale.solver)
    columns = program.add_columns(-merged["price"].to_numpy(), 0, offered_mw / CAPACITY_SHARE)
    models = flow_models(program, states, paths, balanced=True)
    raised_mw = raise_limits_least(program, models)
    solution = largest_among_optima(program, models, solve_auction(program, models), columns)

    accepted = _accepted_share(solution.values[columns], program.upper[columns])
    node_prices = sum((model.node_prices(solution) for model in models), np.zeros(len(sale.network.nodes)))
    injections = paths @ (accepted * offered_mw)
    return Cleared(
        awarded_mw=accepted[column] * bids["mw"].to_numpy(),
        clearing_price=_path_prices(paths, node_prices)[column],
        unique_price=~uncertain_prices(program, models, solution, columns)[column],
        node_prices=node_prices,
        constraints=_constraints(models, solution),
        overloads=_overloads(states, injections),
        raised_mw=raised_mw,
        residuals=solution.residuals,
    )


def _accepted_share(values: Floats, most: Floats) -> Floats:
    """The share of each column that is accepted, with the solver's dust swept to none or all."""
    share = np.divide(values, most, out=np.zeros(len(most)), where=most > 0)
    return np.where(values < 1e-7, 0.0, np.where(most - values < 1e-7, 1.0, share))


def _path_prices(paths: sparse.csc_array, node_prices: Floats) -> Floats:
    """The price at the sink less that at the source (Base 13.3.4(l))."""
    return np.round(-(paths.T @ node_prices), 10) + 0.0


def _constraints(models: Sequence[FlowModel], solution: Solution) -> pd.DataFrame:
    """`flow_mw` is that of the feasibility test: held rights, and awards grown by 4/3."""
    return pd.concat([model.constraints(solution) for model in models], ignore_index=True)


def _overloads(states: Sequence[State], injections: Floats) -> pd.DataFrame:
    """The limits that held rights and final awards exceed together, each in its worst state."""
    tables = []
    for state in states:
        flows = state.fixed_flows + state.grid.topology.flows(injections)
        tables.append(state.grid.describe(state.grid.exceeded(flows, ACCEPTED_OVERLOAD_MW)[0], flows))
    worst_first = pd.concat(tables, ignore_index=True).sort_values("overload_mw", ascending=False, kind="stable")
    return worst_first.drop_duplicates(["kind", "element", "contingency"])
