"""Bids at one price on one path share what the program gave them (3.2.1(c)), and so do equal offers of losses."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.arrays import Floats, Ints
from simulator.dispatch.quadratic import Quadratic
from simulator.optimize.program import InfeasibleError
from simulator.settings import SolverSettings

SAME_PRICE = 1e-9  # relative; the division of an amount by its MW is not exact
ROUNDING_MW = 1e-9
SOLVED_TO_MW = 1e-6  # less is the solver's noise, and no award

Need = tuple[Ints, float]  # the bids that offer losses at one place and price, and the MW accepted of them


def share_ties(bids: pd.DataFrame, awarded_mw: Floats, loss_mw: Floats) -> tuple[Floats, Floats]:
    """Awards in proportion to the MW bid, or as nearly so as lets the accepted losses be supplied by (7).

    Flows and the value of (3) stay as they were, so sales tie only if they release the same losses.
    """
    mw, share = bids["mw"].to_numpy(), bids["loss_share"].to_numpy()
    releasing = (bids["sign"].to_numpy() < 0) & (share > 0)
    place = bids["loss_node"].where(bids["loss_node"] != "", bids["source"]).to_numpy()
    tie = [*(bids[name].to_numpy() for name in ("product", "side", "source", "sink")), _ranks(bids["price"].to_numpy())]
    tie += [np.where(releasing, _ranks(share), -1), np.where(releasing, place, "")]
    ties, loss_price = _groups(tie, mw), _ranks(bids["loss_price"].to_numpy())
    offering = np.flatnonzero((share > 0) & ~releasing)
    offers = [
        offering[own] for own in pd.Series(offering).groupby([place[offering], loss_price[offering]]).indices.values()
    ]

    even_mw = awarded_mw.copy()
    for group in ties:
        even_mw[group] = mw[group] * min(1, awarded_mw[group].sum() / mw[group].sum())
    needs: dict[int, Need] = {}
    while short := {
        number: (group, loss_mw[group].sum())
        for number, group in enumerate(offers)
        if number not in needs and share[group] @ even_mw[group] < loss_mw[group].sum() - ROUNDING_MW
    }:
        needs |= short
        even_mw = _most_even(even_mw, awarded_mw, mw, share, ties, list(needs.values()))
    return even_mw, _shared_losses(loss_mw, share * even_mw, offers)


def _most_even(
    even_mw: Floats, solved_mw: Floats, mw: Floats, share: Floats, ties: list[Ints], needs: list[Need]
) -> Floats:
    """The least sum of award^2 / MW bid, which is pro rata as far as each group of offers can supply its losses."""
    offering = np.concatenate([group for group, _ in needs])
    ties = [group[mw[group] > 0] for group in ties if np.isin(group, offering).any()]
    free, awarded_mw = np.concatenate(ties), even_mw.copy()
    awarded_mw[free] = 0
    totals = [solved_mw[group].sum() for group in ties]
    rows = [np.isin(free, group) * 1.0 for group in ties]
    rows += [np.isin(free, group) * share[free] / share[group].max() for group, _ in needs]
    lower = [*totals, *((need - share[group] @ awarded_mw[group]) / share[group].max() for group, need in needs)]
    upper = [*totals, *[np.inf] * len(needs)]
    hessian = np.diag(mw[free].mean() / mw[free])
    program = Quadratic(hessian, np.zeros(len(free)), mw[free], np.array(rows), np.array(lower), np.array(upper))
    try:
        values, _ = program.solve(SolverSettings())
    except InfeasibleError:  # the auction's own awards fit, but an active set can miss a region with no interior
        values, _ = program.solve(SolverSettings(name="clarabel"))
    awarded_mw[free] = np.where(values < SOLVED_TO_MW, 0, np.minimum(values, mw[free]))
    return awarded_mw


def _shared_losses(loss_mw: Floats, offered_mw: Floats, offers: list[Ints]) -> Floats:
    """Losses offered at one place and price are the same to the program, whatever the path of their bids."""
    shared_mw = loss_mw.copy()
    for group in offers:
        if len(group) > 1 and (total_mw := offered_mw[group].sum()) > 0:
            shared_mw[group] = offered_mw[group] * min(1, loss_mw[group].sum() / total_mw)
    return shared_mw


def _groups(keys: list[np.ndarray], mw: Floats) -> list[Ints]:
    groups = pd.Series(mw).groupby(keys).indices.values() if len(mw) else ()
    return [group for group in groups if len(group) > 1 and mw[group].sum() > 0]


def _ranks(values: Floats) -> Ints:
    """Numbers that are equal where the values are, to within the noise of arithmetic."""
    distinct, places = np.unique(values, return_inverse=True)
    return np.cumsum(np.diff(distinct, prepend=distinct[:1]) > SAME_PRICE * np.abs(distinct)).astype(np.int64)[places]
