"""Clearing one season and block: the linear program of Base 13.3.4."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.auction.terms import Auction
from markets.mexico.settings import AuctionSettings
from simulator.base.arrays import Bools, Floats, Ints
from simulator.config.sections import SolverSettings
from simulator.network.holdings import holdings
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.optimize.flows import ACCEPTED_OVERLOAD_MW, FlowModel, State, flow_models, with_overload
from simulator.optimize.prices import NodePrices, Priced, PricedLimits, choose_prices
from simulator.optimize.program import UNPRICED, LinearProgram, Solution, price_unit
from simulator.optimize.relief import raise_limits_least
from simulator.optimize.ties import break_ties
from simulator.optimize.warm_start import solve_auction


@dataclass(frozen=True, eq=False)
class Sale:
    """What every season and block of one auction shares."""

    auction: Auction
    network: Network
    locations: Locations
    held: pd.DataFrame  # fixed injections and withdrawals, Base 13.3.4(f) and (h)
    solver: SolverSettings
    settings: AuctionSettings
    revenue_rights: pd.DataFrame  # those that this auction pays, by season and block


@dataclass(frozen=True, eq=False)
class Cleared:
    """Arrays follow the bids that were given, and `node_prices` the nodes."""

    awarded_mw: Floats
    clearing_price: Floats
    unique_price: Bools
    lowest_price: Floats  # of those that clear the bid; NaN unless the settings ask
    highest_price: Floats
    cure: Bools  # whether the bid is accepted because it relieves a limit that held rights exceed
    node_prices: Floats
    constraints: pd.DataFrame
    overloads: pd.DataFrame
    raised_mw: float
    residuals: Mapping[str, float]
    notes: tuple[str, ...]


def clear_period(sale: Sale, period: tuple[int, int, pd.DataFrame]) -> Cleared:
    """Maximise the surplus of the bids (g), grown by 4/3 (i), on each network and book of the term (j)."""
    season, block, bids = period
    # Bids equal in path and price share pro rata by the rule for ties, so one column serves them all.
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
    prices, cap = merged["price"].to_numpy(), sale.settings.max_cure_price
    unit = price_unit(prices)
    columns = program.add_columns(-prices / unit, 0, offered_mw / sale.settings.capacity_share)
    models = flow_models(program, states, paths, balanced=True)
    relief = raise_limits_least(program, models, None if cap is None else columns[prices < -cap])
    awarded = break_ties(program, models, solve_auction(program, models), columns)
    paid = sale.revenue_rights[(sale.revenue_rights["season"] == season) & (sale.revenue_rights["block"] == block)]
    priced, per_dual = _priced(
        program, models, awarded, sparse.hstack([paths, sale.locations.paths(paid, season, block)])
    )
    solution = with_overload(replace(priced.solution, duals=priced.solution.duals * unit), models)

    accepted = _accepted_share(solution.values[columns], program.upper[columns])
    by_path = sparse.csr_array(-(paths.T @ per_dual))  # sink less source, Base 13.3.4(l)
    clearing_price = _rounded(by_path @ solution.duals, unit)
    unique, ends = ~priced.clearing.moves(by_path), np.full((2, len(prices)), np.nan)
    if sale.settings.price_ranges:
        ends = _rounded(np.array(priced.clearing.face.ranges(by_path)) * unit, unit)
        unique = ends[1] - ends[0] <= UNPRICED * unit
    relieving = _price_of_limits(models, solution, relief.rows, paths) < -UNPRICED * unit
    return Cleared(
        awarded_mw=accepted[column] * bids["mw"].to_numpy(),
        clearing_price=clearing_price[column],
        unique_price=unique[column],
        lowest_price=ends[0, column],
        highest_price=ends[1, column],
        cure=((accepted > 0) & (clearing_price < 0) & relieving)[column],
        node_prices=per_dual @ solution.duals,
        constraints=_constraints(models, priced.solution, unit),
        overloads=_overloads(states, paths @ (accepted * offered_mw)),
        raised_mw=relief.raised_mw,
        residuals=solution.residuals,
        notes=priced.notes,
    )


def _priced(
    program: LinearProgram, models: Sequence[FlowModel], awarded: Solution, paid_paths: sparse.sparray
) -> tuple[Priced, sparse.csr_array]:
    """The prices of the rule, and nodes by rows: what each dual adds to the price of each node."""
    for model in models:
        model.add_full(awarded.values)
    per_dual = sum((model.prices_per_dual() for model in models[1:]), models[0].prices_per_dual())
    islands = np.unique([model.topology.island for model in models], axis=1, return_inverse=True)[1].ravel()
    limits = [PricedLimits(model.rows, model.sizes_mw(awarded.values)) for model in models]
    in_use = abs(paid_paths).sum(axis=1) > 0
    return choose_prices(program, awarded, limits, [NodePrices(per_dual, islands)], in_use), per_dual


def _price_of_limits(models: Sequence[FlowModel], solution: Solution, rows: Ints, paths: sparse.csc_array) -> Floats:
    """The part of each path's price that comes from the limits in the given rows."""
    by_node = np.zeros(paths.shape[0])
    for model in models:
        if (own := np.isin(model.rows, rows)).any():
            weighted = sparse.csr_array(-solution.duals[model.rows[own]][None, :]) @ model.grid.rows(model.limits[own])
            by_node += model.topology.sensitivities(weighted)[0]
    return paths.T @ by_node


def _accepted_share(values: Floats, most: Floats) -> Floats:
    """The share of each column that is accepted, with the solver's dust swept to none or all."""
    share = np.divide(values, most, out=np.zeros(len(most)), where=most > 0)
    return np.where(values < 1e-7, 0.0, np.where(most - values < 1e-7, 1.0, share))


def _rounded(prices: Floats, unit: float) -> Floats:
    return np.round(prices / unit, 10) * unit + 0.0


def _constraints(models: Sequence[FlowModel], solution: Solution, unit: float) -> pd.DataFrame:
    """`flow_mw` is that of the feasibility test: held rights, and awards grown by 4/3."""
    table = pd.concat([model.constraints(solution) for model in models], ignore_index=True)
    table = table.sort_values(["kind", "element", "contingency"], kind="stable", ignore_index=True)
    return table.assign(shadow_price=table["shadow_price"] * unit)


def _overloads(states: Sequence[State], injections: Floats) -> pd.DataFrame:
    """The limits that held rights and final awards exceed together, each in its worst state."""
    tables = []
    for state in states:
        flows = state.fixed_flows + state.grid.topology.flows(injections)
        tables.append(state.grid.describe(state.grid.exceeded(flows, ACCEPTED_OVERLOAD_MW)[0], flows))
    worst_first = pd.concat(tables, ignore_index=True).sort_values("overload_mw", ascending=False, kind="stable")
    return worst_first.drop_duplicates(["kind", "element", "contingency"])
