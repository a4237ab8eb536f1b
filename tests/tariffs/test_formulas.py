import numpy as np
import pytest

from tariffs import formulas


def test_a_flow_is_what_leaves_the_receiving_end_and_is_never_negative():
    entering_from, entering_to = np.array([102, -50, 0.3]), np.array([-100, 51, 0.2])
    assert formulas.received_mw(entering_from, entering_to).tolist() == [100, 50, 0]


def test_relief_on_one_element_offsets_load_on_another_and_only_the_sum_is_floored():
    without = np.array([50, 50])
    assert formulas.service_use(np.array([3, 1]), np.array([60, 40]), without) == 30 - 10
    assert formulas.service_use(np.array([1, 3]), np.array([60, 40]), without) == 0
    assert formulas.basic_use(np.array([3, 1]), without) == 200


def test_the_two_shares_divide_the_total_use():
    assert formulas.shares(50, 150) == (0.25, 0.75)
    assert formulas.shares(0, 0) == (0, 1)


def test_each_element_has_its_largest_loss_in_whichever_scenario():
    with_service, without = np.array([[5, 1], [2, 4]]), np.array([[3, 6], [1, 2]])
    assert formulas.loss_change_mw(with_service, without).tolist() == [5 - 3, 4 - 6]


def test_the_load_factor_is_energy_over_the_months_capacity():
    assert formulas.load_factor(np.array([3720, 0]), 31, np.array([10, 0])).tolist() == [0.5, 0]


def test_the_mean_loss_of_a_path_is_between_the_load_factor_and_its_square():
    assert formulas.path_losses_mwh(2, 0.8, 0.3) == pytest.approx(2 * 730 * (0.24 + 0.448))


def test_an_annuity_repays_the_value_with_interest():
    # 2,100 at 10%: 2,310 - 1,210 leaves 1,100, and 1,210 repays that a year later.
    assert formulas.annuity(2100, 2, 0.1) == pytest.approx(1210)
    assert formulas.annuity(2100, 2, 0) == 1050
