import numpy as np
import pytest
from pytest import approx

from experiments.studies.statistics import cvar, describe, tail_days


@pytest.mark.parametrize(("days", "worst"), [(1, 1), (20, 1), (21, 2), (60, 3), (365, 19)])
def test_a_fraction_of_a_day_counts_as_a_whole_one_among_the_worst(days, worst):
    assert tail_days(days) == worst


def test_cvar_has_the_sign_of_cash():
    assert cvar(np.array([-10.0, -4.0, *[5.0] * 38])) == (-10 - 4) / 2


def test_halving_the_swings_takes_three_quarters_of_the_sample_variance():
    figures = describe(np.array([1.0, 2.0, 3.0]), unhedged=np.array([0.0, 2.0, 4.0]))
    assert figures == approx({"mean": 2, "std": 1, "cvar": 1, "variance_reduction": 0.75})


def test_cash_that_never_varied_has_no_variance_to_reduce():
    assert np.isnan(describe(np.zeros(3), unhedged=np.full(3, 0.1))["variance_reduction"])
