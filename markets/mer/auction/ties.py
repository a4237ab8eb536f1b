"""Bids at one price on one path share what the program gave them (3.2.1(c)), and so do equal offers of losses."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.arrays import Floats, Ints

SAME_PRICE = 1e-9  # relative; the division of an amount by its MW is not exact


def share_ties(bids: pd.DataFrame, awarded_mw: Floats, loss_mw: Floats) -> tuple[Floats, Floats]:
    """Awards in proportion to the MW bid, except that a bid keeps the MW that its accepted losses need by (7).

    Flows and the value of (3) stay as they were, so sales tie only if they release the same losses.
    """
    awarded_mw, loss_mw = awarded_mw.copy(), loss_mw.copy()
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
        even_mw[group] = _pro_rata(awarded_mw[group].sum(), mw[group], np.zeros(len(group)))
    if all(loss_mw[group].sum() <= share[group] @ even_mw[group] for group in offers):
        return even_mw, _shared_losses(loss_mw, share * even_mw, offers)

    for group in _groups([*tie, place, _ranks(share), loss_price], mw):
        loss_mw[group] = loss_mw[group].sum() * mw[group] / mw[group].sum()
    needed_mw = np.minimum(np.divide(loss_mw, share, out=np.zeros(len(mw)), where=share > 0), mw)
    for group in ties:
        awarded_mw[group] = _pro_rata(awarded_mw[group].sum(), mw[group], needed_mw[group])
    return awarded_mw, _shared_losses(loss_mw, share * awarded_mw, offers)


def _shared_losses(loss_mw: Floats, offered_mw: Floats, offers: list[Ints]) -> Floats:
    """Losses offered at one place and price are the same to the program, whatever the path of their bids."""
    shared_mw = loss_mw.copy()
    for group in offers:
        if len(group) > 1 and (total_mw := offered_mw[group].sum()) > 0:
            shared_mw[group] = offered_mw[group] * min(1, loss_mw[group].sum() / total_mw)
    return shared_mw


def _pro_rata(total_mw: float, mw: Floats, least_mw: Floats) -> Floats:
    kept = np.zeros(len(mw), dtype=bool)
    while not kept.all():
        shares = np.where(kept, least_mw, mw * min(1, (total_mw - least_mw[kept].sum()) / mw[~kept].sum()))
        if not (shares < least_mw).any():
            return shares
        kept |= shares < least_mw
    return least_mw


def _groups(keys: list[np.ndarray], mw: Floats) -> list[Ints]:
    groups = pd.Series(mw).groupby(keys).indices.values() if len(mw) else ()
    return [group for group in groups if len(group) > 1 and mw[group].sum() > 0]


def _ranks(values: Floats) -> Ints:
    """Numbers that are equal where the values are, to within the noise of arithmetic."""
    distinct, places = np.unique(values, return_inverse=True)
    return np.cumsum(np.diff(distinct, prepend=distinct[:1]) > SAME_PRICE * np.abs(distinct)).astype(np.int64)[places]
