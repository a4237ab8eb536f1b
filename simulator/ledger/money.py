"""Money as integer cents: the one rounding rule, and the one way to share an amount."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from simulator.base.arrays import Ints
from simulator.base.errors import InputError
from simulator.base.language import tr

MAX_CENTS = 2**53  # past this a float no longer tells one cent from the next


def to_cents(amounts: ArrayLike) -> Ints:
    """Amounts of money as whole cents, rounded half away from zero.

    A float just under a half, as 1.005 is, counts as the half that it stands for.

    >>> import porteo
    >>> porteo.to_cents([1.005, -2.5, 0.004]).tolist()
    [101, -250, 0]
    """
    cents = np.asarray(amounts, dtype=float) * 100
    if np.isnan(cents).any():
        raise ValueError("an amount to post is not a number")  # not a message
    size = np.abs(cents)
    if (size >= MAX_CENTS).any():
        raise InputError(
            tr(
                "an amount of {amount:.3g} is too large to post. Check the units of MW and prices.",
                amount=size.max() / 100,
            )
        )
    hair = np.minimum(1e-7 + size * 1e-15, 0.01)
    return (np.sign(cents) * np.floor(size + 0.5 + hair)).astype(np.int64)


def share_cents(total_cents: int, weights: ArrayLike) -> Ints:
    """Share a total in proportion to weights, by the largest remainder; of equal remainders the first wins."""
    weight = np.asarray(weights, dtype=float)
    if not weight.sum() > 0 or (weight < 0).any():
        raise ValueError("shares need weights that are not negative, and not all zero")  # not a message
    size = abs(int(total_cents))
    exact = size * (weight / weight.sum())
    shares = np.floor(exact).astype(np.int64)
    order = np.lexsort((-np.round(exact - shares, 9), weight == 0))
    left = size - int(shares.sum())
    shares[order[:left] if left >= 0 else np.argsort(-shares)[:-left]] += np.sign(left)
    return shares if total_cents >= 0 else -shares


def format_money(amount: float) -> str:
    return f"{int(to_cents(amount)) / 100:,.2f}"
