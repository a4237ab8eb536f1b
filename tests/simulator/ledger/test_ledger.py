import datetime as dt
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.ledger.book import Entry, Ledger, balances
from simulator.ledger.money import share_cents, to_cents

DAY = dt.date(2027, 1, 1)


def test_halves_round_away_from_zero_even_where_a_float_falls_short():
    assert to_cents([0.005, -0.005, 1.005, 2.675, -1234567.895, 0.004999, 0.125]).tolist() == [
        1,
        -1,
        101,
        268,
        -123456790,
        0,
        13,
    ]


def test_a_missing_amount_is_never_posted():
    with pytest.raises(ValueError, match="not a number"):
        to_cents([np.nan])


def test_the_largest_remainders_get_the_odd_cents():
    assert share_cents(100, [1, 1, 1]).tolist() == [34, 33, 33]
    assert share_cents(-10, [0, 14, 27, 59]).tolist() == [0, -1, -3, -6]


@given(st.integers(-(10**13), 10**13), st.lists(st.integers(0, 10**6), min_size=1).filter(any))
def test_shares_add_up_and_each_is_within_a_cent(total, weights):
    shares = share_cents(total, weights).tolist()
    assert sum(shares) == total
    assert all(
        abs(share - Fraction(total * weight, sum(weights))) < 1.01
        for share, weight in zip(shares, weights, strict=True)
    )


def test_an_entry_that_does_not_balance_cannot_exist():
    with pytest.raises(ValueError, match="does not balance"):
        Entry(DAY, "rights", "MXN", "mexico", ["a", "b"], np.array([5, -4]))


def test_currencies_never_mix():
    ledger = Ledger()
    for module, currency, cents in (("mexico", "MXN", 150), ("mexico", "MXN", 25), ("mer", "USD", 7)):
        ledger.journal(module, currency).post(DAY, "rights", ["H"], [cents], against="operator")
    totals = balances(ledger.statement()).set_index(["account", "currency"])["amount"].to_dict()
    assert totals == {("H", "MXN"): 1.75, ("H", "USD"): 0.07, ("operator", "MXN"): -1.75, ("operator", "USD"): -0.07}
