"""The money formulas of Bases 13 and 17, one function each. Prices are in MXN per MWh, and amounts in MXN.

A position is a quantity of energy at a node. Sales are positive and purchases negative, as in `schedules`.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from simulator.base.arrays import Floats

Values: TypeAlias = Any  # a number, an array or a Series

NEGLIGIBLE_MWH = 1e-9  # what is left of positions that cancel


def right_value(mw: Values, source_congestion: Values, sink_congestion: Values) -> Values:
    """What a right earns, or owes if negative (Base 13.1.12, 17.3.2(c)).

    Give the congestion components of one hour, or their sums over the right's hours.
    """
    return (sink_congestion - source_congestion) * mw


def auction_value(mw: Values, clearing_price: Values, hours: Values) -> Values:
    """What the buyer of a right pays, and what a revenue right earns (Base 13.3.4(m), 13.3.5(e))."""
    return mw * clearing_price * hours


def energy_payment(position_mwh: Values, price: Values) -> Values:
    """What a position is paid, or charged if negative (Base 17.3.5(a))."""
    return position_mwh * price


def purchase_mwh(net_position_mwh: Floats) -> Floats:
    """What counts as a purchase, of the sum of a participant's positions at one node in one hour (Base 2.1.21).

    Selling 90 MWh and buying 100 at one node is a purchase of 10. A sale at another node takes nothing off.
    """
    return np.where(net_position_mwh < -NEGLIGIBLE_MWH, -net_position_mwh, 0.0)


def congestion_rent(position_mwh: Values, congestion: Values) -> Values:
    """What a position adds to the gross congestion rent, or Sobrecobro Bruto por Congestión (Base 17.3.2(g))."""
    return -position_mwh * congestion


def loss_surplus(position_mwh: Values, price: Values, congestion: Values) -> Values:
    """What a position adds to the loss surplus, at the energy and loss components of its price (Base 17.3.3(b)(i))."""
    return -position_mwh * (price - congestion)


def congestion_balance(rent: Values, paid_to_rights: Values) -> Values:
    """The surplus, or the shortfall if negative, after rights are paid in full (Base 17.3.2(c), (g))."""
    return rent - paid_to_rights


def fund_transfer(day_surplus: float, remaining_need: float) -> float:
    """What the universal service fund takes of a day's loss surplus. It bears no deficit (Base 17.3.3(b)(iii))."""
    return min(max(day_surplus, 0), remaining_need)


def loss_refund(hourly_surplus: Floats, remaining_need: float) -> Floats:
    """What the fund leaves to purchasers of the loss surplus in each hour of one day (Base 17.3.3(b)(iv)).

    On the day that meets the need, the earliest hours go to the fund: a need of 15 leaves 0, 5, 10 of 10, 10, 10.
    """
    running = np.cumsum(hourly_surplus)
    if not fund_transfer(running[-1], remaining_need):
        return hourly_surplus
    if running[-1] <= remaining_need:
        return np.zeros(len(running))
    is_met = np.logical_or.accumulate(running >= remaining_need)
    return np.diff(np.where(is_met, running - remaining_need, 0.0), prepend=0.0)


def hourly_shares(hourly_amount: Floats, purchases_mwh: Floats) -> Floats:
    """Each participant's part of each hour's amount in one day, by its purchases in that hour (Base 17.3.5(h), (i)).

    `purchases_mwh` and the result are hours by participants. An hour without purchases has no refund price, so its
    amount is shared by the purchases of the whole day, which must balance (Base 17.1.5).
    """
    has_purchases = purchases_mwh.sum(axis=1, keepdims=True) > 0
    weights = np.where(has_purchases, purchases_mwh, purchases_mwh.sum(axis=0))
    return (hourly_amount / weights.sum(axis=1))[:, None] * weights


def daily_shares(amount: float, physical_purchases_mwh: Floats) -> Floats:
    """Each participant's part of a day's auction revenue, or of the deposit account's net (Base 17.3.5(e), (f))."""
    return amount / physical_purchases_mwh.sum() * physical_purchases_mwh
