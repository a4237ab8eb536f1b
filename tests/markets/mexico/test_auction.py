"""Base 13.3, worked by hand. Season 1 of 2027 has 90 days, so each of its blocks has 360 hours."""

import pandas as pd
import pytest
from pytest import approx

from markets.mexico import clear_auction
from simulator import Case, InputError, PorteoWarning
from tests.support.mexico import YEAR, bid, bids_table, clear, right, totals
from tests.support.networks import table, triangle, two_nodes


def term(start, name):
    return {"mexico.auction.start": start, "mexico.auction.term": name}


def test_three_quarters_of_the_capacity_are_sold_and_a_partly_accepted_bid_sets_the_price():
    awards = clear(two_nodes(100), [bid("A", "B", 50, 30), bid("A", "B", 50, 20), bid("A", "B", 50, 10)]).awards
    assert awards["awarded_mw"].tolist() == approx([50, 25, 0])
    assert awards["clearing_price"].tolist() == approx([20, 20, 20])
    assert awards["amount"].tolist() == approx([50 * 20 * 360, 25 * 20 * 360, 0])


def test_held_rights_do_not_grow_so_three_quarters_of_what_remains_is_sold():
    awards = clear(two_nodes(100), [bid("A", "B", 100, 5)], [right("A", "B", 60)]).awards
    assert awards["awarded_mw"].tolist() == approx([0.75 * 40])


@pytest.mark.parametrize(("share", "sold_mw"), [(0.5, 20), (1, 40), (1.25, 50)])
def test_another_share_of_what_remains_is_sold_as_a_counterfactual(share, sold_mw):
    bids, held = [bid("A", "B", 10, 8), bid("A", "B", 100, 5)], [right("A", "B", 60)]
    result = clear(two_nodes(100), bids, held, YEAR | {"mexico.auction.capacity_share": share})
    assert result.awards["awarded_mw"].tolist() == approx([10, sold_mw - 10])
    assert result.awards["clearing_price"].tolist() == approx([5, 5])
    assert result.summary[0].startswith(f"Counterfactual: the Mexican auction sells {share:.0%}")
    assert result.summary[0] in result.warnings
    assert len(result.overloads) == (share > 1)
    assert "Counterfactual" not in repr(
        clear(two_nodes(100), bids, held, YEAR | {"mexico.auction.capacity_share": 0.75})
    )


def test_a_right_of_another_block_or_season_takes_no_capacity():
    held = [
        right("A", "B", 60, block=2),
        right("A", "B", 30, season=2),
        right("A", "B", 9, end="2026-12-31", start="2026-01-01"),
    ]
    with pytest.warns(PorteoWarning, match="no hour .*: R3"):
        assert clear(two_nodes(100), [bid("A", "B", 100, 5)], held).awards["awarded_mw"].tolist() == approx([75])


def test_an_award_must_fit_beside_each_set_of_rights_held_in_its_season():
    held = [
        right("A", "B", 60, end="2027-01-31"),
        right("A", "B", 20, start="2027-02-01"),
        right("B", "A", 50, start="2027-03-01"),
    ]
    assert clear(two_nodes(100), [bid("A", "B", 100, 5)], held).awards["awarded_mw"].tolist() == approx([30])


def test_prices_are_differences_of_the_shadow_prices_of_nodes():
    # A to C puts 2/3 on AC, so the limit's price is 12 / (2/3) = 18; B to C puts 1/3 on it, and costs 6.
    result = clear(triangle(ac=100), [bid("A", "C", 500, 12), bid("B", "C", 30, 7)])
    assert result.awards["awarded_mw"].tolist() == approx([(75 - 10) * 1.5, 30])
    assert result.awards["clearing_price"].tolist() == approx([12, 6])
    assert result.node_prices.set_index("node")["price"].to_dict() == approx({"A": 0, "B": 6, "C": 12})
    (limit,) = result.constraints.itertuples()
    assert (limit.element, limit.direction, limit.flow_mw, limit.shadow_price) == (
        "AC",
        "forward",
        approx(100),
        approx(18),
    )


def test_the_reference_node_moves_node_prices_and_nothing_else():
    bids = [bid("A", "C", 500, 12), bid("B", "C", 500, 6)]  # a tie across paths
    first, moved = (
        clear(triangle(ac=100), bids),
        clear(triangle(ac=100), bids, settings=YEAR | {"network.reference": "C"}),
    )
    pd.testing.assert_frame_equal(first.awards, moved.awards)
    assert moved.node_prices["price"].tolist() == approx([-12, -6, 0])


def test_a_negative_bid_is_paid_when_its_counterflow_is_worth_more():
    awards = clear(two_nodes(100), [bid("A", "B", 200, 10), bid("B", "A", 30, -4), bid("B", "A", 30, -11)]).awards
    assert awards["awarded_mw"].tolist() == approx([105, 30, 0])
    assert awards["amount"].tolist() == approx([105 * 10 * 360, -30 * 10 * 360, 0])


def test_bids_equal_in_path_and_price_share_pro_rata():
    awards = clear(two_nodes(100), [bid("A", "B", 100, 8, "P"), bid("A", "B", 50, 8, "Q")]).awards
    assert awards["awarded_mw"].tolist() == approx([50, 25])


def test_a_bid_of_zero_gets_the_room_that_nobody_else_wants():
    awards = clear(two_nodes(100), [bid("A", "B", 100, 0), bid("A", "B", 30, 2)]).awards
    assert awards["awarded_mw"].tolist() == approx([45, 30])
    assert awards["clearing_price"].tolist() == [0, 0]


def test_each_season_and_block_clears_alone_and_a_blank_means_all():
    limits = table("branch,limit_mw,season,block\nAB,40,3,\nAB,20,3,5")
    result = clear(two_nodes(100), [bid("A", "B", 100, 1, season=None, block=None)], branch_limits=limits)
    awarded = result.awards.set_index(["season", "block"])["awarded_mw"]
    assert (len(awarded), awarded[1, 5], awarded[3, 1], awarded[3, 5]) == (24, approx(75), approx(30), approx(15))
    assert result.awards["hours"].sum() == 8760
    assert result.rights["right"].is_unique


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "season", "hours"),
    [
        (term("2027-02-01", "month"), 1, 28 * 4),
        (term("2027-04-01", "season"), 2, 91 * 4),
        (term("2027-08-01", "rest-of-year"), 3, 61 * 4),
        (term("2027-08-01", "rest-of-year"), 4, 92 * 4),
        (term("2027-01-01", "three-years"), 1, (90 + 91 + 90) * 4),
        (term("2021-01-01", "year"), 2, 91 * 4 - 1),  # clocks went forward on 4 April 2021
        (term("2021-01-01", "year"), 4, 92 * 4 + 1),
        (term("2027-01-01", "year") | {"mexico.system": "BCA"}, 1, 90 * 4 - 1),
    ],
)
def test_each_term_has_its_own_hours(settings, season, hours):
    assert clear(two_nodes(), [bid("A", "B", 1, 1, season=season)], settings=settings).awards["hours"].tolist() == [
        hours
    ]


def test_in_three_years_one_award_fits_the_network_of_each():
    # With AB out in 2028 everything from A to C takes AC, and not just two thirds.
    outages = table("branch,start,end\nAB,2028-02-01,2028-02-10")
    result = clear(
        triangle(ac=100), [bid("A", "C", 500, 9)], settings=term("2027-01-01", "three-years"), outages=outages
    )
    assert result.awards[["awarded_mw", "clearing_price"]].to_numpy().tolist() == [approx([75, 9])]
    assert result.rights[["start", "end"]].astype(str).to_numpy().tolist() == [["2027-01-01", "2029-03-31"]]


def test_awards_withstand_contingencies_at_emergency_ratings():
    network = triangle(ac=100, emergency_limit_mw=120)
    result = clear(network, [bid("A", "C", 500, 9)], contingencies=table("contingency,branch\nC1,AB"))
    assert result.awards["awarded_mw"].tolist() == approx([90])
    assert result.constraints[["element", "contingency"]].to_numpy().tolist() == [["AC", "C1"]]


def test_a_hub_spreads_a_bid_over_its_nodes():
    # To a hub that is half B and half C, AC carries (1/3 + 2/3) / 2 of each MW.
    hubs = table("hub,node,weight\nZ,B,0.5\nZ,C,0.5")
    assert clear(triangle(ac=100), [bid("A", "Z", 500, 4)], hubs=hubs).awards["awarded_mw"].tolist() == approx([150])


def test_a_sale_cancels_that_much_of_the_right_in_its_own_season_and_block():
    result = clear(
        two_nodes(100),
        [bid("B", "A", 20, -1, "H", season=2, block=3), bid("A", "B", 99, 6, season=2, block=3)],
        [right("A", "B", 60)],
    )
    own = result.rights[result.rights["holder"] == "H"]
    assert set(zip(own["source"], own["sink"], strict=True)) == {("A", "B")}

    def held(day, block):
        in_force = (own["start"] <= day) & (day <= own["end"]) & own["block"].fillna(block).eq(block)
        return own["mw"][in_force & own["season"].fillna(season := pd.Timestamp(day).quarter).eq(season)].sum()

    assert [held("2027-05-01", 3), held("2027-05-01", 4), held("2027-03-31", 3), held("2027-07-01", 3)] == [
        40,
        60,
        60,
        60,
    ]
    assert result.cancellations[["holder", "right", "mw"]].to_numpy().tolist() == [["H", "R1", 20]]
    assert totals(result.statement)["H"] == 20 * 6 * 364


def test_selling_more_than_is_held_leaves_a_right_the_other_way_and_other_holders_cancel_nothing():
    held = [right("A", "B", 10, season=1, block=1), right("A", "B", 7, "Other", season=1, block=1)]
    rights = clear(two_nodes(100), [bid("B", "A", 25, 1, "H")], held).rights
    first_season = rights[rights["start"] == "2027-01-01"]
    assert sorted(first_season[["holder", "source", "mw"]].to_numpy().tolist()) == [["H", "B", 15], ["Other", "A", 7]]


def test_counterflow_is_bought_at_a_cost_to_cure_held_rights_and_a_quarter_of_the_overload_stands():
    result = clear(two_nodes(100), [bid("B", "A", 100, -7)], [right("A", "B", 140)])
    assert result.awards[["awarded_mw", "clearing_price"]].to_numpy().tolist() == [approx([30, -7])]
    assert result.overloads[["element", "overload_mw"]].to_numpy().tolist() == [["AB", approx(10)]]
    assert totals(result.statement)["auction residual"] == -30 * 7 * 360


def test_a_limit_that_bids_cannot_cure_is_raised_by_the_least_and_sells_nothing_more():
    # 15 MW of counterflow grow to 20, which leaves 20 of the 40 MW of overload.
    result = clear(two_nodes(100), [bid("B", "A", 15, -7), bid("A", "B", 50, 900)], [right("A", "B", 140)])
    assert result.awards["awarded_mw"].tolist() == approx([15, 0])
    assert result.overloads["overload_mw"].tolist() == approx([25])
    assert any("raised by 20.000 MW" in warning for warning in result.warnings)


def test_a_price_that_is_not_unique_is_flagged():
    exact = clear(two_nodes(100), [bid("A", "B", 75, 30), bid("A", "B", 50, 10)])  # anything from 10 to 30 clears
    assert exact.awards["clearing_price"].tolist() == approx([10, 10])  # the full line is worth as little as it can be
    assert not exact.awards["unique_price"].any()
    assert any("other prices may also clear" in warning for warning in exact.warnings)


RANGES = YEAR | {"mexico.auction.price_ranges": True}


def test_the_range_of_prices_that_clear_is_given_on_request():
    bids = [bid("A", "B", 75, 30), bid("A", "B", 50, 10), bid("A", "B", 80, 30, block=2)]
    awards = clear(two_nodes(100), bids, settings=RANGES).awards
    assert awards["lowest_price"].tolist() == approx([10, 10, 30])
    assert awards["highest_price"].tolist() == approx([30, 30, 30])
    assert awards["unique_price"].tolist() == [False, False, True]


def test_lines_in_series_that_fill_together_share_the_price_equally():
    # The first bid makes AB and BC worth 12 together. The others allow any split from 2 + 10 to 11 + 1.
    line = table("branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,100\nBC,B,C,0.1,100")
    awards = clear(line, [bid("A", "C", 200, 12), bid("A", "B", 9, 2), bid("B", "C", 9, 1)], settings=RANGES).awards
    assert awards["clearing_price"].tolist() == approx([12, 6, 6])
    assert awards["lowest_price"].tolist() == approx([12, 2, 1])
    assert awards["highest_price"].tolist() == approx([12, 11, 10])


@pytest.mark.parametrize("order", [1, -1])
def test_equal_bids_on_different_paths_share_pro_rata(order):
    fork = table("branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,100\nBC,B,C,0.1,\nBD,B,D,0.1,")
    result = clear(fork, [bid("A", "C", 100, 10), bid("A", "D", 50, 10)][::order])
    assert result.awards["awarded_mw"].tolist()[::order] == approx([50, 25])


def test_of_equally_good_awards_those_with_the_most_mw_are_taken():
    # One MW from A to C is worth as much as two, from A to B and from B to C.
    line = table("branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,100\nBC,B,C,0.1,100")
    result = clear(line, [bid("A", "C", 75, 20), bid("A", "B", 75, 10), bid("B", "C", 75, 10)])
    assert result.awards["awarded_mw"].tolist() == approx([0, 75, 75])


@pytest.mark.parametrize("price", [5e-8, 1e-12, 2e7])
def test_the_size_of_the_prices_changes_no_award(price):
    assert clear(two_nodes(1000), [bid("A", "B", 165, price)]).awards["awarded_mw"].tolist() == [165]
    awards = clear(two_nodes(100), [bid("A", "B", 50, price), bid("A", "B", 50, 2 * price)]).awards
    assert awards["awarded_mw"].tolist() == approx([25, 50])
    assert awards["clearing_price"].tolist() == approx([price] * 2, rel=1e-6, abs=0)


def test_a_tiny_price_beside_ordinary_ones_still_ranks_above_zero():
    result = clear(two_nodes(100), [bid("A", "B", 50, 300), bid("A", "B", 50, 5e-8), bid("A", "B", 50, 0)])
    assert result.awards["awarded_mw"].tolist() == approx([50, 25, 0])


def test_a_lone_counterflow_bid_names_its_own_price_with_a_warning_unless_it_is_capped():
    # Curing 1 MW takes an award of 0.75 MW, for 360 hours at a million.
    case = (two_nodes(100), [bid("B", "A", 10, -1e6)], [right("A", "B", 101)])
    result = clear(*case)
    assert result.awards["amount"].tolist() == approx([-270e6])
    assert any("B1 (270,000,000.00)" in warning for warning in result.warnings)
    capped = clear(*case, YEAR | {"mexico.auction.max_cure_price": 500})
    assert capped.awards["awarded_mw"].tolist() == [0]
    assert capped.overloads["overload_mw"].tolist() == approx([1])


def test_a_bid_within_the_cap_cures_what_it_can_and_is_paid_no_more_than_the_cap():
    bids = [bid("B", "A", 15, -7), bid("B", "A", 50, -1e6)]
    result = clear(two_nodes(100), bids, [right("A", "B", 140)], YEAR | {"mexico.auction.max_cure_price": 500})
    assert result.awards["awarded_mw"].tolist() == approx([15, 0])
    assert result.awards["clearing_price"].tolist() == approx([-7, -7])


def test_two_circuits_that_fill_together_leave_the_price_unique():
    circuits = pd.concat([two_nodes(50), two_nodes(50, branch="AB2")])
    result = clear(circuits, [bid("A", "B", 100, 30)])
    assert result.awards["unique_price"].all()
    assert result.warnings == ()


def test_positive_rights_are_charged_after_five_days_and_negative_ones_credited_daily():
    settings = YEAR | {"mexico.auction.date": "2026-11-20", "mexico.auction.fee_per_bid": 2.5}
    bids = [bid("A", "B", 200, 10), bid("B", "A", 30, -4, "Q"), bid("A", "B", 9, 1, "Q", block=None)]
    lines = clear(two_nodes(100), bids, settings=settings).statement
    charge = lines[(lines["account"] == "P") & (lines["charge"] == "auction_charge")]
    assert charge[["date", "amount"]].to_numpy().tolist() == [[pd.Timestamp("2026-11-25"), -105 * 10 * 360]]
    credits = lines[(lines["account"] == "Q") & (lines["charge"] == "auction_credit")]
    assert credits["date"].tolist() == list(pd.date_range("2027-01-01", "2027-03-31"))
    assert set(credits["amount"]) == {30 * 10 * 4}
    assert totals(lines, "bid_fee") == {"P": -2.5, "Q": -7 * 2.5, "operator": 20}


def test_credits_of_several_seasons_are_each_paid_over_their_own_days():
    bids = [bid("A", "B", 200, price, season=season) for season, price in ((1, 10), (2, 20))]
    lines = clear(two_nodes(100), [*bids, *(bid("B", "A", 30, -4, "Q", season) for season in (1, 2))]).statement
    assert lines.query("account == 'Q'")["amount"].tolist() == [30 * 10 * 4] * 90 + [30 * 20 * 4] * 91


def test_auctions_clear_in_the_order_of_their_dates_on_what_the_earlier_ones_left():
    auctions = table("auction,start,term\nMarch,2027-03-01,month\nYear,2027-01-01,year")
    bids = [bid("A", "B", 99, 3, auction="March"), bid("A", "B", 99, 2, auction="Year")]
    awards = clear(two_nodes(100), bids, settings={}, auctions=auctions).awards
    assert awards.set_index("auction")["awarded_mw"].to_dict() == approx({"Year": 75, "March": 0.75 * 25})


def test_a_second_auction_with_the_same_bid_ids_leaves_the_ids_of_held_rights_alone():
    rights = clear(two_nodes(100), [bid("A", "B", 60, 3, "Z")]).rights
    for participant in ("Y", "X"):
        bids = bids_table([bid("A", "B", 99, 3, participant)])
        rights = clear_auction(Case(settings=YEAR, branches=two_nodes(100), bids=bids, rights=rights)).rights
    assert rights.set_index("right")[["holder", "mw"]].T.to_dict("list") == {
        "2027-01-01_2027-12-31:B1": ["Z", 60],
        "2027-01-01_2027-12-31#2:B1": ["Y", approx(0.75 * 40)],
        "2027-01-01_2027-12-31#3:B1": ["X", approx(0.75 * 10)],
    }


def test_the_deposit_account_offers_its_rights_at_zero_and_keeps_those_worth_less():
    held = [
        right("A", "B", 20, "deposit account", block=1, season=1),
        right("B", "A", 8, "deposit account", block=2, season=1),
    ]
    result = clear(two_nodes(100), [bid("A", "B", 200, 5), bid("A", "B", 200, 5, block=2)], held)
    sold = result.awards[result.awards["participant"] == "deposit account"]
    assert sold[["block", "price", "awarded_mw"]].to_numpy().tolist() == [[1, 0, 20], [2, 0, 0]]
    assert totals(result.statement)["deposit account"] == 20 * 5 * 360
    kept = result.rights[(result.rights["holder"] == "deposit account") & (result.rights["start"] == "2027-01-01")]
    assert kept["mw"].tolist() == [8]


def test_the_deposit_account_offers_only_what_it_holds_throughout_and_pays_no_fee():
    held = [right("A", "B", 20, "deposit account"), right("A", "B", 10, "deposit account", end="2027-03-30")]
    result = clear(two_nodes(100), [bid("A", "B", 200, 5)], held, YEAR | {"mexico.auction.fee_per_bid": 3})
    assert result.awards.query("participant == 'deposit account'")["mw"].tolist() == [20]
    assert totals(result.statement, "bid_fee") == {"P": -3, "operator": 3}


def test_in_the_second_stage_rejected_rights_are_still_sold_and_not_paid_twice():
    held = [right("A", "B", 20, "deposit account", kind="legacy")]
    result = clear(two_nodes(100), [bid("A", "B", 200, 5)], held, YEAR | {"mexico.stage": 2})
    assert result.awards["awarded_mw"].tolist() == approx([0.75 * 80 + 20, 20])
    assert totals(result.statement)["deposit account"] == 20 * 5 * 360


def test_a_period_that_nobody_bids_for_sells_no_deposited_right_and_pays_no_revenue_right():
    held = [right("A", "B", 20, "deposit account", block=2), right("A", "B", 40, kind="arr", block=2)]
    result = clear(two_nodes(100), [bid("A", "B", 10, 5)], held)
    assert result.awards["bid"].tolist() == ["B1"]
    assert result.rights.query("block == 2")[["right", "mw"]].to_numpy().tolist() == [["R1", 20], ["R2", 40]]


def test_in_the_second_stage_legacy_rights_earn_auction_revenue_and_only_unconverted_ones_stay_fixed():
    legacy = {"kind": "legacy", "season": 1, "block": 1, "end": "2027-03-31"}
    held = [right("A", "B", 40, "Supplier", **legacy), right("A", "B", 20, "Generador de Intermediación", **legacy)]
    result = clear(two_nodes(100), [bid("A", "B", 200, 5)], held, YEAR | {"mexico.stage": 2})
    assert result.awards["awarded_mw"].tolist() == approx([0.75 * 80])
    assert totals(result.statement) == {"P": -60 * 5 * 360, "Supplier": 40 * 5 * 360, "auction residual": 20 * 5 * 360}
    assert "Supplier" not in set(result.rights["holder"])


def test_an_auction_revenue_right_keeps_the_hours_that_the_auction_does_not_sell():
    result = clear(
        two_nodes(100), [bid("A", "B", 200, 5)], [right("A", "B", 40, kind="arr", block=1)], term("2027-02-01", "month")
    )
    assert result.revenue_rights["amount"].tolist() == approx([40 * 5 * 28 * 4])
    left = result.rights[result.rights["kind"] == "arr"][["start", "end"]].astype(str)
    assert left.to_numpy().tolist() == [["2027-01-01", "2027-01-31"], ["2027-03-01", "2027-12-31"]]


@pytest.mark.parametrize(
    ("sink", "message"),
    [("Z", 'line 1, sink: hub "Z" has no weights in season 1, block 1'), ("D", "not in one island")],
)
def test_an_auction_revenue_right_whose_path_has_no_price_is_refused(sink, message):
    islands = pd.concat([two_nodes(), two_nodes(branch="CD", from_node="C", to_node="D")])
    hubs = table("hub,node,weight,block\nZ,A,1,2")
    with pytest.raises(InputError, match=message):
        clear(islands, [bid("A", "B", 200, 5)], [right("B", sink, 40, kind="arr")], hubs=hubs)


def test_the_second_stage_says_so_when_it_takes_every_contract_as_converted():
    held = [right("A", "B", 40, "Mill", kind="legacy", contract="CIL")]
    (warning,) = clear(two_nodes(100), [bid("A", "B", 200, 5)], held, YEAR | {"mexico.stage": 2}).warnings
    assert "every contract counts as converted" in warning
    assert clear(two_nodes(100), [bid("A", "B", 200, 5)], held).warnings == ()


def test_the_second_stage_names_a_contract_whose_rights_move_only_after_the_auction():
    legacy = {"kind": "legacy", "contract": "CIL"}
    unconverted = right("A", "B", 40, "Generador de Intermediación", end="2027-05-31", **legacy)
    held, settings = (
        [unconverted, right("A", "B", 40, "Mill", start="2027-06-01", **legacy)],
        YEAR | {"mexico.stage": 2},
    )
    (warning,) = clear(two_nodes(100), [bid("A", "B", 200, 5)], held, settings).warnings
    assert "their rights move only after it is held: CIL." in warning
    assert clear(two_nodes(100), [bid("A", "B", 200, 5)], [unconverted], settings).warnings == ()


def test_a_planned_outage_that_splits_the_grid_is_left_out_and_listed():
    result = clear(two_nodes(100), [bid("A", "B", 200, 5)], outages=table("branch,start,end\nAB,2027-02-01,2027-02-02"))
    assert result.awards["awarded_mw"].tolist() == approx([75])
    assert "Left out each planned outage that splits the grid: AB." in result.warnings


@pytest.mark.parametrize(
    ("bids", "settings", "message"),
    [
        ([bid("A", "D", 1, 1)], YEAR, "not in one island"),
        ([bid("A", "B", 1, 1, season=2)], term("2027-02-01", "month"), "line 1, season: 2 is outside the term"),
        ([bid("A", "B", 1, 1, "Generador de Intermediación")], YEAR, "an account that the market keeps"),
        ([bid("A", "B", 1, 1)], {}, "the auction has no term"),
        ([bid("A", "B", 1, 1)], term("2027-02-01", "season"), "cannot start on 2027-02-01"),
        ([bid("A", "B", 1, 1)], YEAR | {"mexico.auction.end": "2027-06-30"}, "ends on 2027-12-31"),
        ([bid("A", "B", 1, 1)], YEAR | {"mexico.auction.date": "2027-01-01"}, "must close before"),
        ([bid("A", "B", 1, 1)], term("2027-01-01", "month") | {"mexico.stage": 1}, "only whole years"),
    ],
)
def test_what_cannot_be_auctioned_is_refused(bids, settings, message):
    islands = pd.concat([two_nodes(), two_nodes(branch="CD", from_node="C", to_node="D")])
    with pytest.raises(InputError, match=message):
        clear(islands, bids, settings=settings)


def test_only_counterflow_that_is_bought_to_relieve_held_rights_is_named_as_a_cure():
    assert clear(two_nodes(100), [bid("A", "B", 200, 10), bid("B", "A", 30, -4)]).warnings == ()
    bids = [bid("B", "A", 100, -0.5), bid("B", "A", 100, -9)]
    cure, overload = clear(two_nodes(100), bids, [right("A", "B", 101)]).warnings
    assert "bought for 135.00 to cure limits that held rights exceed: B1 (135.00)." in cure  # 0.75 MW for 360 hours
    assert "still exceed AB by up to 0.250 MW" in overload
