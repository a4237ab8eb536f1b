import numpy as np
import pytest

from markets.mer.settlement.postings import round_to_total


@pytest.mark.parametrize(
    ("usd", "total", "cents"),
    [
        ([1.001, 0.009], 101, [100, 1]),
        ([1.006, -0.002, 0.006], 101, [101, 0, 0]),
        ([1.001, 0.009], 103, [101, 2]),
        ([1.001, 0.009], 99, [99, 0]),
    ],
)
def test_the_owner_with_the_largest_fraction_of_a_cent_gets_the_odd_cent(usd, total, cents):
    assert round_to_total(np.array(usd), total).tolist() == cents
