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
from experiments.studies.market import Valuer
from experiments.studies.rules.rule import Rule
from simulator.base.arrays import Floats
from simulator.base.errors import NoSolutionError
from simulator.base.language import tr
from simulator.dispatch.inputs import Market
from simulator.dispatch.outcome import Dispatch

# Each is a shadow price times MW, summed over the hours in which a limit binds.
COLLECTED = ("derating", "phase_shifters", "loop_flows", "losses", "national")  # besides the planned limit
TERMS = ("planned_limit", "planned_rights", "rights", *COLLECTED)
ACCEPTED_MISS = 1e-6  # of the value of all the energy and rights
SCREENED_HOURS = 256


def account(book: Book, planned: Market, outcome: Dispatch, national: Dispatch | None = None) -> dict[str, np.ndarray]:
    """`planned` is the same market on the network without the outage or derating under test.

    The trade of a `national` dispatch pays no rent.
    """
    prices = {name: np.nan_to_num(each) for name, each in outcome.prices.items()}
    exempt, lost = np.zeros(outcome.unserved_mw.shape), outcome.nodal_losses_mw
    if national is not None:
        exempt, lost = national.injections_mw() - national.nodal_losses_mw, lost - national.nodal_losses_mw
    carried, held = outcome.injections_mw() - outcome.nodal_losses_mw - exempt, book.injections[book.state]
    injections, moved = carried + lost, held - book.supplied[book.state]
    # Where rights earn whole prices, the cost of losses is counted whole, and no limit has a part of it.
    on_limits = lost * (book.rule.payout.component == "congestion")
    paid_on, day = prices[book.rule.payout.component], pd.factorize(planned.hours["date"])[0]
    rent = np.bincount(day, -np.einsum("hn,hn->h", injections, paid_on))
    payouts, limits = _payouts(book, book.rule, outcome), _by_limit(book, planned, outcome, exempt, on_limits)
    linear = (payouts if book.rule.is_linear else _payouts(book, book.rule.linear(), outcome)).sum()

    congestion = prices["congestion"]
    other_rent = np.vdot(carried + on_limits, congestion) - np.vdot(injections, paid_on)
    other_payouts = np.vdot(moved, congestion) - np.vdot(held, paid_on)
    collected = limits[["planned_limit", *COLLECTED]].to_numpy().sum()
    misses = rent.sum() - collected - other_rent, linear - limits["rights"].sum() - other_payouts
    size = np.vdot(np.abs(injections) + np.abs(exempt) + np.abs(held), np.abs(prices["price"]))
    if not (miss := np.abs(misses).max() / (1 + size)) <= ACCEPTED_MISS:
        message = tr(
            "the rent and payouts differ from the sum of their parts by {miss:,.2f}. "
            "Look for extreme reactances, prices or quantities.",
            miss=np.abs(misses).max(),
        )
        raise NoSolutionError(message)
    link_rent = _link_rent(outcome.market, paid_on, is_net=national is not None)
    of_links = _link_rent(outcome.market, congestion, is_net=national is not None).sum()
    of_congestion = np.array(
        [of_links - np.vdot(carried, congestion), payouts.sum() - linear - np.vdot(moved, congestion)]
    )
    return {
        "rent": rent + np.bincount(day, link_rent),
        "link_rent": link_rent.sum(),
        "congestion": of_congestion * (book.rule.payout.component != "losses"),
        "payouts": payouts,
        "beyond_linear": payouts.sum() - linear,
        "limits": limits.index.to_numpy(np.int64),
        "hours": limits["hours"].to_numpy(np.int64),
        "terms": limits[list(TERMS)].to_numpy(float),
        "other": np.array([other_rent, other_payouts]),
        "national_losses": np.float64(_national_losses(book, outcome, national) if national else 0.0),
        "is_net": np.bool_(national is not None),
        "unserved_mwh": outcome.unserved_mw.sum(),
        "miss": miss,
    }


def _link_rent(market: Market, prices: Floats, is_net: bool) -> Floats:
    """By hour. The market pays nobody for what HVDC lines carry. The CVT has loop flows instead (D9.2.3(a))."""
    if not is_net:
        return prices @ market.scheduled_mw
    grids, of_hour = market.grids
    return -np.einsum("hn,hn->h", prices, np.array([grid.loop_injections for grid in grids])[of_hour])


def _payouts(book: Book, rule: Rule, outcome: Dispatch) -> Floats:
    """By day. Rights are paid only in the hours of the demand, whose first and last day may be incomplete."""
    panel, name = outcome.panel, rule.payout.component
    prices = np.zeros(panel.components[name].shape)
    prices[panel.rows_of(outcome.market.hours)] = outcome.prices[name]
    return Valuer(rule, replace(panel, components={name: prices}), book.locations).rights(book.rights).sum(1)


def _national_losses(book: Book, outcome: Dispatch, national: Dispatch) -> float:
    """What rights earn from the marginal losses of national flows. No regional trade pays for it.

    A branch with a national flow N loses `2 r N` more for each MW on top, priced at the mean of its two ends.
    """
    market, earned = outcome.market, 0.0
    if not market.settings.losses:
        return earned
    (grids, of_hour), prices = market.grids, np.nan_to_num(outcome.prices["price"])
    marginal = 2 * market.resistances() * national.flows_mw()
    for number, grid in enumerate(grids):
        own, topology = of_hour == number, grid.topology
        flows = topology.flows(book.injections.T).T[book.state[own]]
        mean_price = (prices[own][:, topology.from_node] + prices[own][:, topology.to_node]) / 2
        earned += float(np.vdot(mean_price * marginal[own], flows))
    return earned


def _by_limit(book: Book, planned: Market, outcome: Dispatch, exempt: Floats, lost: Floats) -> pd.DataFrame:
    """The TERMS and hours of each limit that binds, indexed by twice its number, plus one if it binds forward."""
    hour, limit, price = (outcome.binding[name].to_numpy() for name in ("row", "limit", "shadow_price"))
    (grids, of_hour), (plans, plan_of_hour) = outcome.market.grids, planned.grids
    mw = pd.DataFrame(0.0, range(len(hour)), list(TERMS))
    alike = pd.DataFrame({"grid": of_hour[hour], "plan": plan_of_hour[hour], "hours": hour // SCREENED_HOURS})
    for (grid_number, plan_number, _), own in alike.groupby(list(alike)).indices.items():
        grid, plan = grids[grid_number], plans[plan_number]
        (limits, place), (hours, when) = (np.unique(each[own], return_inverse=True) for each in (limit, hour))
        rows, held, topology = grid.rows(limits), (book.injections - book.supplied)[book.state[hours]].T, grid.topology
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
                (rows @ topology.flows(lost[hours].T))[place, when],
                -(rows @ topology.flows(exempt[hours].T))[place, when],
            ]
        )
    return mw.mul(price, axis=0).assign(hours=1).groupby(2 * limit + (price > 0)).sum()
