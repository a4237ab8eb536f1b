"""The formulas of D9. Arrays are hours by branches unless they say otherwise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Floats

NEGLIGIBLE_USD = 1e-9  # a sum this small is the zero that D9 tests for


def variable_charge(flow_mw: Floats, loss_mw: Floats, from_price: Floats, to_price: Floats) -> Floats:
    """CVT^MER, from the total flow and losses less the national ones (D9.2.3(a))."""
    return flow_mw * (to_price - from_price) - loss_mw / 2 * (from_price + to_price)


def pool_ties(cvt: Floats, tie: pd.Series, length_km: pd.Series) -> Floats:
    """The sections of each tie line share its CVT by their length (D9.2.3(b))."""
    pooled, km = cvt.copy(), length_km.to_numpy(float)
    for name, sections in tie.groupby(tie.to_numpy()).indices.items():
        if name != "" and len(sections) > 1:
            pooled[:, sections] = np.outer(cvt[:, sections].sum(axis=1), km[sections] / km[sections].sum())
    return pooled


def hourly_shares(cvt: Floats, carrying: Bools) -> Floats:
    """|CVT| over its sum on the branches that carry flow of the rights; all zero where that sum is (D9.2.3(c))."""
    weights = np.abs(cvt) * carrying
    totals = weights.sum(axis=1, keepdims=True)
    return weights / np.where(totals > NEGLIGIBLE_USD, totals, np.inf)


@dataclass(frozen=True, eq=False)
class NetCharge:
    """`net` is the CVT less `rights` plus `adjustment`."""

    rights: Floats  # CVT^DT
    adjustment: Floats
    net: Floats
    unallocated: Floats  # by hour


def net_charge(cvt: Floats, shares: Floats, rent: Floats) -> NetCharge:
    """Take each hour's rent from the branches' CVT, and strike that hour's balance (D9.2.3(c) and (d)).

    The balance is off only in an hour whose rent no branch bore. It is then off by the whole rent.
    """
    rights = shares * rent[:, None]
    delta = np.where(shares.any(axis=1), 0.0, rent)
    totals = cvt.sum(axis=1)
    can_share = np.abs(totals) > NEGLIGIBLE_USD * np.maximum(1, np.abs(cvt).sum(axis=1) * 1e-3)
    adjustment = cvt * (-delta / np.where(can_share, totals, np.inf))[:, None]
    return NetCharge(rights, adjustment, cvt - rights + adjustment, np.where(can_share, 0.0, -delta))


def ivdt_shares(cvt: Floats, shares: Floats) -> Floats:
    """The part of a month's IVDT for each hour and branch (D9.4.1). They sum to 1, or to 0 if there is no CVT.

    The hours in which a branch takes part get equal parts. If there are none, every branch takes part.
    """
    if not shares.any():
        shares = hourly_shares(cvt, np.ones(cvt.shape, dtype=bool))
    # Dividing by the sum is both the division by the month's hours and the numerical adjustment.
    return shares / shares.sum() if shares.any() else shares
