"""The rent and the payouts of one dispatch, and the parts of their difference.

A binding limit collects its shadow price on each MW that the market sends over it, and the rights are owed that price
on each MW that they would send. So the surplus is a sum over limits of the price times the difference in MW. Rent comes
from prices and payouts from the markets' settlement, apart from those parts, and the two ways must agree.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.studies.adequacy.book import Book
from experiments.studies.market import Market as Settlement
from simulator.arrays import Floats
from simulator.dispatch.inputs import Market
from simulator.dispatch.outcome import Dispatch
from simulator.errors import NoSolutionError

# Each is a shadow price times MW, summed over the hours in which a limit binds.
TERMS = ("planned_limit", "planned_rights", "rights", "derating", "phase_shifters", "loop_flows", "losses")
ACCEPTED_MISS = 1e-6  # of the value of all the energy and rights
SCREENED_HOURS = 256


def account(book: Book, planned: Market, outcome: Dispatch) -> dict[str, np.ndarray]:
    """`planned` is the same market on the network without the outage or derating under test."""
    injections, prices = outcome.injections_mw(), {name: np.nan_to_num(each) for name, each in outcome.prices.items()}
    paid_on = prices["congestion" if book.rule == "mexico" else "price"]
    hourly_rent = -np.einsum("hn,hn->h", injections, paid_on)
    day = pd.factorize(planned.hours["date"])[0]
    rent = np.bincount(day, hourly_rent)
    payouts, limits = _payouts(book, outcome), _by_limit(book, planned, outcome)

    held, beyond_congestion = book.injections[book.state], paid_on - prices["congestion"]
    other_rent, other_payouts = (-np.vdot(each, beyond_congestion) for each in (injections, held))
    collected = limits[["planned_limit", "derating", "phase_shifters", "loop_flows", "losses"]].to_numpy().sum()
    misses = rent.sum() - collected - other_rent, payouts.sum() - limits["rights"].sum() - other_payouts
    miss = np.abs(misses).max() / (1 + np.vdot(np.abs(injections) + np.abs(held), np.abs(prices["price"])))
    if not miss <= ACCEPTED_MISS:
        raise NoSolutionError(
            f"the rent and payouts differ from the sum of their parts by {np.abs(misses).max():,.2f}. "
            "Look for extreme reactances, prices or quantities."
        )
    link_rent = paid_on @ outcome.market.scheduled_mw  # the market pays nobody for what HVDC lines carry
    return {
        "rent": rent + np.bincount(day, link_rent),
        "link_rent": link_rent.sum(),
        "payouts": payouts,
        "limits": limits.index.to_numpy(np.int64),
        "hours": limits["hours"].to_numpy(np.int64),
        "terms": limits[list(TERMS)].to_numpy(float),
        "other": np.array([other_rent, other_payouts]),
        "unserved_mwh": outcome.unserved_mw.sum(),
        "miss": miss,
    }


def _payouts(book: Book, outcome: Dispatch) -> Floats:
    """By day. Rights are paid only in the hours of the demand, whose first and last day may be incomplete."""
    panel, name = outcome.panel, "congestion" if book.rule == "mexico" else "price"
    prices = np.zeros(panel.components[name].shape)
    prices[panel.rows_of(outcome.market.hours)] = outcome.prices[name]
    return Settlement(book.rule, replace(panel, components={name: prices}), book.locations).rights(book.rights).sum(1)


def _by_limit(book: Book, planned: Market, outcome: Dispatch) -> pd.DataFrame:
    """The TERMS and hours of each limit that binds, indexed by twice its number, plus one if it binds forward."""
    hour, limit, price = (outcome.binding[name].to_numpy() for name in ("row", "limit", "shadow_price"))
    (grids, of_hour), (plans, plan_of_hour) = outcome.market.grids, planned.grids
    mw = pd.DataFrame(0.0, range(len(hour)), list(TERMS))
    alike = pd.DataFrame({"grid": of_hour[hour], "plan": plan_of_hour[hour], "hours": hour // SCREENED_HOURS})
    for (grid_number, plan_number, _), own in alike.groupby(list(alike)).indices.items():
        grid, plan = grids[grid_number], plans[plan_number]
        (limits, place), (hours, when) = (np.unique(each[own], return_inverse=True) for each in (limit, hour))
        rows, held, topology = grid.rows(limits), book.injections[book.state[hours]].T, grid.topology
        lower, upper = plan.bounds(limit[own])
        bound = np.where(price[own] > 0, upper, lower)
        lower, upper = grid.bounds(limit[own])
        mw.iloc[own] = np.column_stack(
            [
                bound,
                (plan.rows(limits) @ plan.topology.flows(held))[place, when],
                (rows @ topology.flows(held))[place, when],
                np.where(price[own] > 0, upper, lower) - bound,
                -(rows @ topology.shifter_flows)[place],
                -(rows @ topology.flows(grid.loop_injections))[place],
                (rows @ topology.flows(outcome.nodal_losses_mw[hours].T))[place, when],
            ]
        )
    return mw.mul(price, axis=0).assign(hours=1).groupby(2 * limit + (price > 0)).sum()
