"""AC flows by hand: between two nodes held at 1 pu, a line's two ends follow from the angle across it."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from simulator import NoSolutionError
from tests.support.mer_auctions import bid, clear, column, losses, right
from tests.support.networks import table, two_nodes


def received_mw(sent_mw, r_pu, x_pu):
    def entering(angle):
        return 100 * (r_pu * (1 - np.cos(angle)) + x_pu * np.sin(angle)) / (r_pu**2 + x_pu**2)

    return -entering(-brentq(lambda angle: entering(angle) - sent_mw, 0, 1.5))


def test_awards_that_pass_are_left_alone():
    result = clear(two_nodes(100, r_pu=0.02), [bid("A", "B", 90, 10)], ac_verification=True)
    assert column(result, "awarded_mw") == [90]
    assert not result.warnings


def test_a_small_overload_is_cut_and_billed_at_the_same_price():
    case = (two_nodes(100, r_pu=0.02), [bid("A", "B", 150, 10)])
    assert column(clear(*case), "awarded_mw") == approx([100])
    result = clear(*case, ac_verification=True)
    assert column(result, "awarded_mw") == approx([received_mw(100, 0.02, 0.1)], abs=0.011)
    assert column(result, "payment_usd") == approx([10 * column(result, "awarded_mw")[0]])
    assert "cut every award by 2.0" in result.warnings[0]


def test_an_overload_that_a_tenth_cannot_cure_lowers_the_limit_and_clears_again():
    bids = [bid("A", "B", 60, 10), bid("A", "B", 60, 4)]
    result = clear(two_nodes(100, r_pu=0.2, x_pu=0.5), bids, ac_verification=True)
    higher, lower = column(result, "awarded_mw")
    assert higher + lower == approx(received_mw(100, 0.2, 0.5), abs=0.011)
    assert higher >= 0.9 * 60
    assert lower < 0.9 * 40
    assert "lowered the limits of AB" in result.warnings[0]


@pytest.mark.slow
def test_power_that_the_line_cannot_carry_at_any_angle_is_not_awarded():
    result = clear(two_nodes(np.nan, r_pu=0, x_pu=1), [bid("A", "B", 130, 10)], ac_verification=True)
    assert 95 < column(result, "awarded_mw")[0] <= 100  # 100 MVA / x at 90 degrees


def test_the_buyers_must_have_offered_the_ac_losses():
    # The printed slope halves the losses, so 1% passes in DC up to 99 MW, and in AC only to about 48.
    bids = [bid("A", "B", 52, 10, **losses(1, 1))]
    result = clear(two_nodes(100, r_pu=0.02), bids, loss_slope="printed", ac_verification=True)
    most_mw = brentq(lambda mw: received_mw(1.01 * mw, 0.02, 0.1) - mw, 10, 90)
    assert column(result, "awarded_mw") == approx([most_mw], abs=0.15)


def test_rights_held_that_fail_alone_are_named():
    with pytest.raises(NoSolutionError, match=r"AC verification.*AB is .* over its limit.*rights held are R"):
        clear(two_nodes(100, r_pu=0.02), [bid("A", "B", 1, 1)], [right("R", "A", "B", 99.5)], ac_verification=True)


@pytest.mark.slow
def test_a_contingency_that_binds_is_verified_at_the_sending_end_even_against_the_lines_direction():
    circuits = table("branch,from_node,to_node\nL1,B,A\nL2,B,A")
    circuits = circuits.assign(x_pu=0.1, r_pu=0.02, limit_mw=80, emergency_limit_mw=100)
    tables = {"contingencies": table("contingency,branch\nK,L2"), "nodes": table("node,reference\nA,yes")}
    result = clear(circuits, [bid("A", "B", 150, 10)], tables=tables, ac_verification=True)
    assert column(result, "awarded_mw") == approx([received_mw(100, 0.02, 0.1)], abs=0.011)


@pytest.mark.slow
def test_an_interface_is_verified_on_the_flow_at_mid_line():
    tables = {
        "interfaces": table("interface,branch,coefficient\nI,AB,1"),
        "interface_limits": table("interface,limit_mw\nI,100"),
    }
    result = clear(two_nodes(200, r_pu=0.02), [bid("A", "B", 150, 10)], tables=tables, ac_verification=True)
    sent_mw = brentq(lambda mw: (mw + received_mw(mw, 0.02, 0.1)) / 2 - 100, 90, 110)
    assert column(result, "awarded_mw") == approx([received_mw(sent_mw, 0.02, 0.1)], abs=0.011)
