"""Revenue adequacy: in every hour, the rent of the day-ahead market covers what the rights are paid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools
from simulator.base.errors import Findings
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.hours import name_hours
from simulator.dispatch.inputs import read_alone
from simulator.dispatch.outcome import dispatch
from simulator.jobs.feasibility import with_flow
from simulator.network.locations import Locations, loss_nodes
from simulator.schemas.network import TESTED_RIGHTS
from simulator.schemas.table import Column, Kind

HourlyRule = Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame]
Component = Literal["congestion", "price"]


_LOSSES = (
    Column("loss_mw", Kind.NUMBER, "The losses that it supplies.", required=False, default=0.0),
    Column("loss_node", Kind.TEXT, "Where; blank for its source.", required=False),
)
_RIGHTS = replace(TESTED_RIGHTS, columns=(*TESTED_RIGHTS.columns, *_LOSSES), may_be_empty=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Funding(Result):
    hours: pd.DataFrame


def assert_revenue_adequate(
    case: Case,
    rights: pd.DataFrame,
    payout: HourlyRule | None = None,
    *,
    component: Component = "congestion",
    tolerance: float = 1e-6,
) -> pd.DataFrame:
    """Dispatch the case, and raise `AssertionError` if in any hour the rights are paid more than the rent.

    `rights` has `source`, `sink` and `mw`, and may have `right`, `start`, `end`, `season` and `block`, as the `rights`
    of any auction do. The rent is what buyers pay less what sellers earn, at the `component` of the prices.
    On whole prices, a right is also charged the price of its `loss_mw`, as in the MER.

    `payout(spread, mw)` is the rule under test. Both are tables of hours by rights: the `component` at the sink less
    that at the source, and the MW in force. It returns what each right is paid, by default `spread * mw`.
    `tolerance` is a share of the value of the hour's energy.

    Returns `date`, `hour`, `rent`, `payouts` and `surplus`.
    """
    __tracebackhide__ = True
    if component not in ("congestion", "price"):
        raise ValueError('component must be "congestion" or "price"')  # not a message
    if payout is not None and not callable(payout):
        raise TypeError("payout is a function of the spread and the MW, such as lambda spread, mw: spread * mw")
    funding = _funding(case.replace(rights=rights), payout or pd.DataFrame.mul, component)
    hours = funding.hours
    if (short := ~(hours["surplus"] >= -tolerance * (1 + hours.pop("value")))).any():
        worst = hours.loc[hours["surplus"].where(short).fillna(np.inf).idxmin()]
        raise AssertionError(
            f"the rights are paid more than the rent in {name_hours(hours, np.flatnonzero(short))}. "
            f"The worst is {worst['date']:%Y-%m-%d} hour {worst['hour']}: "
            f"payouts of {worst['payouts']:,.2f} against a rent of {worst['rent']:,.2f}."
        )
    return hours


@reads_case
def _funding(case: Case, payout: HourlyRule, component: Component) -> _Funding:
    market = read_alone(case)
    locations = Locations.of(case, market.network.nodes.index)
    rights = with_flow(case.optional(_RIGHTS, locations.known | {"loss_node": locations.known["source"]}))
    first, last = market.hours["date"].iloc[[0, -1]]
    if len(rights) and ((rights["start"] > last) | (rights["end"] < first)).all():
        raise AssertionError(f"no right is in force from {first:%Y-%m-%d} to {last:%Y-%m-%d}, so nothing is tested")
    outcome, hours = dispatch(market, case.jobs), market.hours
    prices = outcome.prices[component]
    traded = outcome.injections_mw() - market.scheduled_mw  # the market pays nobody for what HVDC lines carry

    mw = _in_force(rights, hours) * rights["mw"].to_numpy()
    spread, supplied = np.zeros(mw.shape), np.zeros(mw.shape)
    suppliers = locations.numbers(loss_nodes(rights))
    with Findings() as findings:
        for (season, block), own in hours.groupby(["season", "block"]).indices.items():
            locations.check_defined(rights[mw[own].any(axis=0)], season, block, findings)
            spread[own] = -(locations.paths(rights, season, block).T @ prices[own].T).T
            supplied[own] = prices[own] @ locations.weights(season, block)[:, suppliers] * rights["loss_mw"].to_numpy()
    labels = pd.MultiIndex.from_frame(hours[["date", "hour"]]), pd.Index(rights["right"], name="right")
    spread[(mw == 0) & np.isnan(spread)] = 0
    paid = np.asarray(payout(pd.DataFrame(spread, *labels), pd.DataFrame(mw, *labels)), dtype=float)
    if paid.shape != mw.shape or not np.isfinite(paid).all():
        raise AssertionError("the payout is not a number for each hour and right. Check the rule, and the prices")
    rent, payouts = -np.nansum(traded * prices, axis=1), paid.sum(axis=1)
    payouts -= np.nansum(supplied * (mw != 0), axis=1) * (component == "price")
    value = np.nansum(np.abs(traded * outcome.prices["price"]), axis=1)
    return _Funding(
        hours=hours[["date", "hour"]].assign(rent=rent, payouts=payouts, surplus=rent - payouts, value=value)
    )


def _in_force(rights: pd.DataFrame, hours: pd.DataFrame) -> Bools:
    """Hours by rights. A blank sets no limit."""
    dates = hours["date"].to_numpy()[:, None]
    held = ~(dates < rights["start"].to_numpy()) & ~(dates > rights["end"].to_numpy())
    for name in ("season", "block"):
        own = rights[name].fillna(0).to_numpy(np.int64)
        held &= (own == 0) | (hours[name].to_numpy()[:, None] == own)
    return held
