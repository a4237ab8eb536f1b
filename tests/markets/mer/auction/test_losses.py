"""Losses, by hand. A line with r = 0.02 pu loses 0.0002 F^2, so 2 MW at 100 MW and 0.5 MW at 50."""

import numpy as np
import pytest
from pytest import approx

from simulator import InputError, NoSolutionError
from tests.support.mer_auctions import bid, clear, column, financial, losses, right, sale
from tests.support.networks import table, two_nodes

LINE = two_nodes(100, r_pu=0.02)
BID = bid("A", "B", 49.75, 10, **losses(10, 497.5))  # 100 USD for each MW of losses; 49.75 + 0.25 at mid-line


def test_the_segments_meet_r_f_squared_at_their_ends():
    assert column(clear(LINE, [BID]), "loss_mw") == approx([0.5])


def test_the_printed_slope_gives_half_the_losses():
    result = clear(LINE, [bid("A", "B", 49.875, 10, **losses(10, 100))], loss_slope="printed")
    assert column(result, "loss_mw") == approx([0.25])


def test_each_direction_has_segments_of_its_own_limit():
    # One segment to 40 MW has slope 0.0002 * 40, and F = 20 + 0.004 F.
    result = clear(LINE.assign(reverse_limit_mw=40), [bid("B", "A", 20, 10, **losses(10, 100))], loss_segments=1)
    assert column(result, "loss_mw") == approx([0.008 * 20 / 0.996])


@pytest.mark.parametrize(("settings", "range_mw"), [({}, 20 + 30), ({"loss_range_mw": 200}, 200)])
def test_an_unrated_branch_spans_all_the_mw_bid_and_held_unless_told(settings, range_mw):
    unrated, slope = two_nodes(np.nan, r_pu=0.02), 0.0002 * range_mw
    result = clear(
        unrated, [bid("A", "B", 20, 10, **losses(10, 100))], [right("R", "B", "A", 30)], loss_segments=1, **settings
    )
    assert column(result, "loss_mw") == approx([slope * 10 / (1 + slope / 2)])  # F = 10 - L / 2, from B to A


def test_the_range_given_is_the_limit_of_an_unrated_branch():
    # The segments end at F = 10, where 0.02 MW are lost. The bid is marginal, and is paid 100 a MW for those.
    result = clear(two_nodes(np.nan, r_pu=0.02), [BID], loss_range_mw=10)
    assert column(result, "awarded_mw") == approx([10 - 0.01])
    assert column(result, "payment_usd") == approx([99.9 - 2])
    assert "AB is limited by mer.auction.loss_range_mw" in result.warnings[0]


def test_rights_held_beyond_the_range_given_are_told_so():
    with pytest.raises(NoSolutionError, match=r"fill mer\.auction\.loss_range_mw on AB"):
        clear(two_nodes(np.nan, r_pu=0.02), [BID], [right("R", "A", "B", 20)], loss_range_mw=10)


def test_the_default_range_does_not_cut_a_bid_for_its_own_losses():
    assert column(clear(two_nodes(np.nan, r_pu=0.02), [BID]), "awarded_mw") == approx([49.75])


def test_an_auction_with_losses_that_no_bid_offers_says_why_it_awards_nothing():
    result = clear(LINE, [bid("A", "B", 50, 10)], loss_segments=4)
    assert column(result, "awarded_mw") == [0]
    assert "No bid of auction 2026-03 offers losses" in result.warnings[0]


def test_losses_are_those_of_the_configuration_that_lasts_longest():
    # L2 is out for 16 of the 31 days, so all the flow is taken to be on L1. Two circuits would lose half as much.
    circuits = table("branch,from_node,to_node,x_pu,r_pu,limit_mw\nL1,A,B,0.1,0.02,100\nL2,A,B,0.1,0.02,100")
    outages = table("branch,start,end\nL2,2026-03-05,2026-03-20")
    assert column(clear(circuits, [BID], tables={"outages": outages}), "loss_mw") == approx([0.5])


def test_losses_are_left_out_when_no_bid_offers_any():
    result = clear(LINE, [bid("A", "B", 50, 10, **losses(0, 5))])
    assert column(result, "awarded_mw") == [50]
    assert "offer no losses: B1" in result.warnings[0]
    assert "Losses are left out" in result.summary[1]


def test_losses_need_resistances():
    with pytest.raises(InputError, match="losses need r_pu"):
        clear(two_nodes(100), [BID])


def test_losses_supplied_at_the_sink_ease_the_line_and_stay_with_the_right():
    result = clear(LINE, [bid("A", "B", 50.25, 10, loss_node="B", **losses(10, 100))])  # 50.25 - 0.25 at mid-line
    assert result.rights[["mw", "loss_mw", "loss_node"]].to_numpy().tolist() == [[50.25, approx(0.5), "B"]]


def test_new_bidders_cover_the_losses_that_rights_held_do_not():
    result = clear(LINE, [bid("A", "B", 9.75, 10, **losses(10, 10))], [right("R", "A", "B", 40, loss_mw=0.2)])
    assert column(result, "loss_mw") == approx([0.3])


@pytest.mark.parametrize("reference_node", ["A", "B"])
def test_a_buyer_pays_for_marginal_losses_and_is_paid_for_those_it_supplies(reference_node):
    # F lies in the sixth segment, of slope 0.022: L = 0.5 + 0.022 (55 + L / 2 - 50), and dL/dMW = 0.022 / 0.989.
    lost, per_mw = 0.61 / 0.989, 100 * 0.022 / 0.989
    nodes = table(f"node,reference\n{reference_node},yes")
    result = clear(LINE, [bid("A", "B", 30, 10, **losses(10, 300)), bid("A", "B", 25, 10.5)], tables={"nodes": nodes})
    assert column(result, "loss_mw") == approx([lost, 0])
    assert column(result, "payment_usd") == approx([30 * per_mw - 100 * lost, 25 * per_mw])
    assert result.months["lambda"].tolist() == approx([-100 if reference_node == "A" else -100 - per_mw])


def test_a_yearly_discount_is_twelve_equal_amounts_too():
    # 1,200 USD a year for each MW of losses is 100 a month, so a MW of flow costs 100 * 0.02 / 0.99 on one segment.
    bids = [bid("A", "B", 30, 120, **losses(10, 3600)), bid("A", "B", 20, 120)]
    result = clear(LINE, bids, loss_segments=1, months=12)
    assert column(result, "payment_usd")[12:] == approx([20 * 2 / 0.99] * 12)


def test_a_part_award_is_paid_for_its_losses_once_and_pn_does_not_price_them():
    # (4) allows 100 MW and the losses enter at B, so F = 100 - L / 2 with slope 0.038 and L = 2 - 0.019 L.
    # The bid is marginal, so it pays all of 10 a MW, less 100 for each MW of losses.
    result = clear(LINE, [bid("A", "B", 200, 10, loss_node="B", **losses(10, 2000))])
    assert column(result, "awarded_mw") == approx([100])
    assert column(result, "payment_usd") == approx([1000 - 100 * 2 / 1.019])


def test_a_seller_buys_back_the_losses_that_it_releases():
    # After the sale F = 30 + L / 2 on one segment of slope 0.02, so a MW of flow costs 100 * 0.02 / 0.99.
    bids = [bid("A", "B", 10, 10, **losses(10, 100)), sale("R", "A", "B", 20, 0.5)]
    result = clear(LINE, bids, [right("R", "A", "B", 40, loss_mw=0.4)], loss_segments=1)
    assert column(result, "loss_mw") == approx([0.6 / 0.99 - 0.2, 0.2])
    assert column(result, "payment_usd")[1] == approx(-20 * 2 / 0.99 + 0.2 * 100)


def test_losses_that_cost_nothing_are_still_only_those_of_the_flow():
    result = clear(LINE, [bid("A", "B", 49.75, 10, loss_percent=10)])
    assert column(result, "loss_mw") == approx([0.5])
    assert not result.warnings


def test_losses_are_not_invented_to_get_past_a_limit():
    # Losses on AB, supplied at C, would let A send more than BC's 50 MW. True ones are 0.02 F on one segment, with
    # MW - L = 50 on BC and F = MW - L / 2 on AB, so L = 0.02 (50 + L / 2). Invention would reach 3 MW.
    network = table("branch,from_node,to_node,x_pu,r_pu,limit_mw\nAB,A,B,0.1,0.02,100\nBC,B,C,0.1,0,50")
    result = clear(network, [financial("A", "C", 80, 100, loss_node="C", **losses(10, 8))], loss_segments=1)
    assert column(result, "loss_mw") == approx([1 / 0.99])
    assert column(result, "awarded_mw") == approx([50 + 1 / 0.99])
    assert "invented losses on AB" in result.warnings[0]


def test_losses_held_beyond_those_of_the_network_go_unused():
    result = clear(LINE, [bid("A", "B", 9.75, 10, **losses(10, 10))], [right("R", "A", "B", 40, loss_mw=3)])
    assert result.months[["losses_mw", "unused_losses_mw"]].iloc[0].tolist() == approx([0.5, 2.5])
    assert column(result, "loss_mw") == [0]
    assert "2.500 MW of the losses that rights held supply are not needed" in result.warnings[0]


def test_tied_bids_share_the_losses_too():
    bids = [bid("A", "B", mw, 10, **losses(10, mw)) for mw in (150, 50)]
    result = clear(LINE, bids)  # the line is full at 99 + 2 / 2
    assert column(result, "awarded_mw") == approx([74.25, 24.75])
    assert column(result, "loss_mw") == approx([1.5, 0.5])


def test_a_tied_bid_keeps_the_mw_that_its_losses_need():
    # Only B1 offers losses, 2.5% of its MW, so the 2 MW of a full line take 80 of the 99.
    result = clear(LINE, [bid("A", "B", 100, 10, **losses(2.5, 1)), bid("A", "B", 100, 10)])
    assert column(result, "awarded_mw") == approx([80, 19])


@pytest.mark.parametrize("order", [1, -1])
def test_equal_offers_of_losses_share_them_whatever_their_paths(order):
    # The full line AB loses 2 MW. Both bids ask 100 USD for a MW of losses at A, and their awards offer 7.5 and 2.4.
    branches = table("branch,from_node,to_node,x_pu,r_pu,limit_mw\nAB,A,B,0.1,0.02,100\nBC,B,C,0.1,0,100")
    bids = [bid("A", "B", 75, 20, **losses(10, 750)), bid("A", "C", 50, 10, **losses(10, 500))]
    result = clear(branches, bids[::order])
    assert column(result, "awarded_mw")[::order] == approx([75, 24])
    assert column(result, "loss_mw")[::order] == approx([2 * 7.5 / 9.9, 2 * 2.4 / 9.9])


def test_a_tied_bid_keeps_no_mw_for_losses_that_an_equal_offer_can_supply():
    bids = [bid("A", "B", 100, 10, **losses(percent, 0)) for percent in (2.5, 7.5)]
    result = clear(LINE, bids)
    assert column(result, "awarded_mw") == approx([49.5, 49.5])
    assert column(result, "loss_mw") == approx([0.5, 1.5])


@pytest.mark.parametrize("order", [1, -1])
def test_a_tied_bid_keeps_only_the_mw_for_the_losses_that_other_awards_cannot_supply(order):
    # The full line loses 2 MW. The dearer bid's 19 MW offer 0.38, and the other 1.62 take 54 of the 80 MW left.
    bids = [bid("A", "B", 19, 20, **losses(2, 0)), bid("A", "B", 100, 10, **losses(3, 0)), bid("A", "B", 100, 10)]
    result = clear(LINE, bids[::order])
    assert column(result, "awarded_mw")[::order] == approx([19, 54, 26])
    assert column(result, "loss_mw")[::order] == approx([0.38, 1.62, 0])


def test_a_tied_bid_that_the_losses_leave_no_room_for_gets_no_right():
    result = clear(LINE, [bid("A", "B", 100, 10, **losses(1, 0)), bid("A", "B", 100, 10)])
    assert column(result, "awarded_mw")[1] == 0
    assert len(result.rights) == 1


def test_one_bid_that_turns_losses_on_is_named():
    # B3 offers 0.01 MW, which the first segment loses at F = 5. So a MW of losses is worth about 1,000 / 0.002.
    bids = [bid("A", "B", 40, 1000), bid("A", "B", 40, 750), bid("A", "B", 1, 10, loss_percent=1)]
    result = clear(LINE, bids)
    assert column(result, "awarded_mw") == approx([3.995, 0, 1])
    switch, price = result.warnings
    assert "because these bids offer them: B3. By equation (6), the bids that offer none (B1, B2)" in switch
    assert "the price of losses reaches 499,500.00 USD" in price
    assert clear(LINE, bids, loss_segments=10).warnings == (price,)
    assert column(clear(LINE, bids, loss_segments=0), "awarded_mw") == [40, 40, 1]


def test_a_limit_that_bids_reach_only_through_their_losses_is_named_with_its_price():
    # Y fills BC, and the losses of C to D must cross it.
    rows = "".join(f"\n{a}{b},{a},{b},0.1,0.01,100" for a, b in ("AB", "BC", "CD"))
    branches = table("branch,from_node,to_node,x_pu,r_pu,limit_mw" + rows)
    bids = [bid("A", "B", 50, 1000, **losses(5, 250)), bid("C", "D", 50, 1000)]
    result = clear(branches, bids, [right("Y", "B", "C", 99.5, loss_mw=1)], loss_segments=10)
    assert result.constraints["shadow_price"].max() > 100 * 1000
    assert "the shadow prices of BC reach" in result.warnings[0]
    assert "the highest bid is 1,000.00" in result.warnings[0]
