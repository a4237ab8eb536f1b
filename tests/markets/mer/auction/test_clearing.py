"""The readings of the auction, each worked by hand. With two nodes a MW from A to B is a MW on the line."""

import pandas as pd
import pytest
from pytest import approx

from markets.mer import clear_auction
from simulator import Case, NoSolutionError
from tests.support.mer_auctions import bid, clear, column, financial, losses, right, sale
from tests.support.networks import table, triangle, two_nodes


def chain(ab=100, bc=100):
    return table(f"branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,{ab}\nBC,B,C,0.1,{bc}")


def interface(limits):
    return {"interfaces": table("interface,branch,coefficient\nI,AB,1"), "interface_limits": table(limits)}


def test_a_firm_right_gets_no_credit_for_counterflow():
    result = clear(two_nodes(100), [bid("A", "B", 150, 10), bid("B", "A", 50, 1)])
    assert column(result, "awarded_mw") == approx([100, 50])


def test_a_financial_right_gets_credit_for_counterflow_and_pays_for_it():
    result = clear(two_nodes(100), [financial("A", "B", 200, 10), financial("B", "A", 50, -4)])
    assert column(result, "awarded_mw") == approx([150, 50])
    assert column(result, "payment_usd") == approx([1500, -500])
    assert result.ivdt["amount_usd"].tolist() == [1000]


def test_an_interface_gives_firm_rights_no_credit_for_counterflow_either():
    tables = interface("interface,limit_mw,reverse_limit_mw\nI,60,20")
    result = clear(two_nodes(100), [bid("A", "B", 90, 10), bid("B", "A", 50, 1)], tables=tables)
    assert column(result, "awarded_mw") == approx([60, 20])


def test_firm_rights_held_are_summed_before_the_max_with_a_warning():
    # 70 - 30 = 40 MW are taken, which leaves 60; one by one, 70 + 60 pass 100.
    result = clear(two_nodes(100), [bid("A", "B", 90, 10)], [right("R1", "A", "B", 70), right("R2", "B", "A", 30)])
    assert column(result, "awarded_mw") == approx([60])
    assert [text[:29] for text in result.warnings] == ["In 2026-03, after the auction"]


def test_rights_held_that_only_fit_together_are_reported_before_the_auction():
    result = clear(two_nodes(100), [bid("B", "A", 5, 1)], [right("R1", "A", "B", 120), right("R2", "B", "A", 30)])
    assert "before the auction, the firm rights taken one by one exceed AB" in result.warnings[0]


def test_a_sale_can_free_capacity_that_its_right_never_took():
    # R1 and R2 net to nothing, so bf is 100 both ways; selling R2 adds its 50 to that from B to A.
    held = [right("R1", "A", "B", 50), right("R2", "B", "A", 50)]
    result = clear(two_nodes(100), [bid("B", "A", 200, 10), sale("R2", "B", "A", 50, 1)], held)
    assert column(result, "awarded_mw") == approx([150, 50])
    assert any("after the auction" in text for text in result.warnings)


def test_contingencies_apply_under_the_annex_but_not_under_the_rules_of_2015():
    network, tables = (
        triangle(ac=60, emergency_limit_mw=[200, 200, 70]),
        {"contingencies": table("contingency,branch\nC,AB")},
    )
    annex, enacted = (
        clear(network, [bid("A", "C", 200, 10)], rules=rules, tables=tables) for rules in ("annex", "2015")
    )
    assert column(annex, "awarded_mw") == approx([70])  # without AB, all of it is on AC
    assert annex.constraints[["element", "contingency", "dual"]].to_numpy().tolist() == [["AC", "C", "beta"]]
    assert column(enacted, "awarded_mw") == approx([90])  # 2/3 of 90 is 60
    assert "3.3.15" in enacted.warnings[0]


def test_the_rule_takes_the_max_after_summing_and_the_margin_before():
    # B1 and B2 are marginal, so beta is 10 on AB forward and 4 on BC reverse. PN is 10 - 4 from A to C.
    bids = [bid("A", "B", 200, 10), bid("C", "B", 200, 4), bid("A", "C", 20, 50), bid("C", "A", 30, 50)]
    result = clear(chain(), bids)
    assert column(result, "awarded_mw") == approx([80, 70, 20, 30])
    assert column(result, "payment_usd") == approx([800, 280, 20 * 6, 0])
    assert column(result, "marginal_payment_usd") == approx([800, 280, 20 * 10, 30 * 4])
    assert result.node_prices["pn"].tolist() == approx([0, -10, -6])


def test_a_seller_that_the_rule_pays_less_than_it_asked_is_flagged():
    # Selling frees AB, worth 10 a MW, so an ask of 8 is accepted; the rule pays 10 - 4.
    bids = [bid("A", "B", 200, 10), bid("C", "B", 200, 4), sale("R", "A", "C", 20, 8)]
    result = clear(chain(), bids, [right("R", "A", "C", 20)])
    assert result.awards.iloc[2][["awarded_mw", "payment_usd", "marginal_payment_usd"]].tolist() == approx(
        [20, -120, -200]
    )
    assert column(result, "below_ask") == [False, False, True]
    assert "get less than they ask: B3" in result.warnings[0]
    assert result.ivdt["amount_usd"].tolist() == [1000 + 400 - 120]


@pytest.mark.parametrize("solver", ["highs", "clarabel"])
def test_a_price_that_could_be_either_beta_or_sigma_is_beta(solver):
    # The DFPP must be priced out, which takes a sigma of 3; the other 7 could be either.
    bids = pd.DataFrame([bid("A", "B", 150, 10, bid="B1"), financial("A", "B", 50, 3, bid="B2")])
    settings = {"mer": {"rules": "annex", "auction": {"start": "2026-03"}}, "solver.name": solver}
    result = clear_auction(Case(settings=settings, branches=two_nodes(100), bids=bids))
    assert result.constraints.set_index("dual")["shadow_price"].to_dict() == approx({"beta": 7, "sigma": 3})


def test_bids_that_exactly_fill_a_limit_pay_the_best_bid_left_out():
    result = clear(two_nodes(100), [bid("A", "B", 100, 10), bid("A", "B", 50, 4)])
    assert column(result, "payment_usd") == approx([400, 0])


def test_a_node_that_no_bid_names_does_not_move_a_price_that_is_open():
    # Both lines are full, and their prices sum to the 12 of the bid that is cut. A, B and C are closest at 6 and 6.
    branches = pd.concat([chain(), two_nodes(100, branch="spur", to_node="D")], ignore_index=True)
    bids = [bid("A", "C", 150, 12), bid("A", "B", 10, 20), bid("B", "C", 10, 20)]
    assert column(clear(branches, bids), "payment_usd") == approx([90 * 12, 10 * 6, 10 * 6])


def test_ties_share_in_proportion_to_the_mw_bid():
    result = clear(two_nodes(100), [bid("A", "B", 40, 9), bid("A", "B", 90, 0.7), bid("A", "B", 30, 0.7)])
    assert column(result, "awarded_mw") == approx([40, 45, 15])


def test_zero_bids_take_what_is_left_share_it_and_pay_nothing():
    result = clear(two_nodes(100), [bid("A", "B", 40, 9), bid("A", "B", 90, 0), bid("A", "B", 30, 0)])
    assert column(result, "awarded_mw") == approx([40, 45, 15])
    assert column(result, "payment_usd")[1:] == [0, 0]


def test_a_yearly_bid_is_twelve_equal_amounts_each_cleared_on_its_months_network():
    tables = interface("interface,limit_mw,month\nI,80,\nI,30,2026-07")
    result = clear(
        two_nodes(100), [bid("A", "B", 50, 1200), bid("A", "B", 50, 240)], tables=tables, start="2026-01", months=12
    )
    first = result.awards[result.awards["bid"] == "B1"]
    assert first["awarded_mw"].tolist() == approx([50] * 6 + [30] + [50] * 5)
    assert result.ivdt["amount_usd"].tolist() == [80 * 20] * 6 + [30 * 100] + [80 * 20] * 5
    spans = result.rights.assign(start=result.rights["start"].astype(str), end=result.rights["end"].astype(str))
    assert spans.loc[spans["right"] == "2026-01-yearly-B2", ["start", "end", "mw"]].to_numpy().tolist() == [
        ["2026-01-01", "2026-06-30", approx(30)],
        ["2026-08-01", "2026-12-31", approx(30)],
    ]


def test_awards_must_fit_every_configuration_of_a_month():
    # The circuits are out in different weeks, never together.
    circuits = table("branch,from_node,to_node,x_pu,limit_mw\nL1,A,B,0.1,100\nL2,A,B,0.1,70")
    outages = table("branch,start,end\nL1,2026-03-02,2026-03-04\nL2,2026-03-20,2026-03-21")
    result = clear(circuits, [financial("A", "B", 200, 10)], tables={"outages": outages})
    assert column(result, "awarded_mw") == approx([70])
    assert column(result, "payment_usd") == approx([700])
    assert result.constraints[["outages", "element"]].to_numpy().tolist() == [["L1", "L2"]]


def test_a_sale_leaves_the_rest_of_the_right_and_releases_its_losses_pro_rata():
    result = clear(
        two_nodes(100), [bid("A", "B", 45, 10), sale("R", "A", "B", 40, 2)], [right("R", "A", "B", 80, loss_mw=4)]
    )
    assert column(result, "awarded_mw") == approx([45, 25])
    assert column(result, "payment_usd") == approx([90, -50])
    rest = result.rights[result.rights["right"] == "R"]
    assert rest["start"].astype(str).tolist() == ["2026-01-01", "2026-03-01", "2026-04-01"]
    assert rest["mw"].tolist() == approx([80, 55, 80])
    assert rest["loss_mw"].tolist() == approx([4, 2.75, 4])


def test_a_yearly_sale_lapses_in_the_months_that_the_right_does_not_cover():
    bids = [bid("A", "B", 100, 120), sale("R", "A", "B", 40, 12)]
    result = clear(two_nodes(100), bids, [right("R", "A", "B", 40)], start="2026-07", months=12)
    assert column(result, "awarded_mw") == approx([100] * 12 + [40] * 6 + [0] * 6)


def test_each_auction_clears_beside_what_the_earlier_ones_leave():
    auctions = table("auction,start,months\nmarch,2026-03,1\nyear,2026-01,12")
    bids = [bid("A", "B", 70, 12, auction="year"), bid("A", "B", 70, 5, auction="march")]
    result = clear(two_nodes(100), bids, tables={"auctions": auctions})
    assert result.rights.set_index("right")["mw"].to_dict() == approx({"march-B2": 30, "year-B1": 70})


def test_the_rights_and_income_of_one_auction_go_into_the_next_unedited(tmp_path):
    clear(two_nodes(100), [bid("A", "B", 60, 10)]).write(tmp_path / "first")
    tables = {name: tmp_path / "first" / f"{name}.csv" for name in ("rights", "ivdt")}
    result = clear(two_nodes(100), [bid("A", "B", 60, 10)], tables=tables)
    assert result.rights.set_index("right")["mw"].to_dict() == approx({"2026-03-B1": 60, "2026-03-B1-2": 40})
    assert result.ivdt["amount_usd"].tolist() == [0, 400]


def test_an_ivdt_that_lacks_the_income_of_the_rights_held_says_so():
    case = two_nodes(100), [bid("A", "B", 60, 10)], [right("R", "A", "B", 60)]
    assert "lacks what the rights held paid for 2026-03" in clear(*case).summary[-1]
    assert "lacks" not in clear(*case, tables={"ivdt": table("month,amount_usd\n2026-03,5")}).summary[-1]


def test_a_right_may_end_at_a_hub():
    hubs = table("hub,node,weight\nH,B,0.75\nH,C,0.25")
    assert column(clear(chain(bc=10), [bid("A", "H", 90, 1)], tables={"hubs": hubs}), "awarded_mw") == approx([40])


def test_rights_held_beyond_a_limit_are_named_with_it():
    held = [right("R1", "A", "C", 80), right("R2", "A", "B", 50), right("R3", "B", "C", 5)]
    with pytest.raises(NoSolutionError) as error:
        clear(chain(), [bid("A", "B", 10, 1)], held)
    assert "AB: 130.000 MW against 100.000 in equation (8), from R1 (80.000 MW), R2 (50.000 MW)\n" in str(error.value)
    assert "BC" not in str(error.value)


def test_a_financial_counterflow_does_not_excuse_firm_rights_held():
    held = [right("R1", "A", "B", 130), right("R2", "B", "A", 50, product="dfpp")]
    with pytest.raises(NoSolutionError, match=r"AB: 130.000 MW against 100.000 in equation \(4\), from R1"):
        clear(two_nodes(100), [bid("A", "B", 10, 1)], held)


def test_a_sale_can_make_room_for_the_rights_held():
    result = clear(two_nodes(100), [sale("R", "A", "B", 50, 3)], [right("R", "A", "B", 130)])
    assert column(result, "awarded_mw") == approx([30])
    assert column(result, "payment_usd") == approx([-90])


def test_losses_that_nobody_covers_name_the_rights_that_cause_them():
    with pytest.raises(NoSolutionError, match=r"rights held \(R\) cause 1.280 MW of losses.*they offer 0.100 MW"):
        clear(two_nodes(100, r_pu=0.02), [bid("A", "B", 10, 1, **losses(1, 5))], [right("R", "A", "B", 80)])


@pytest.mark.parametrize("name", ["mer-auction-lossless", "mer-auction-losses"])
def test_the_independently_computed_cases_agree(reference, name):
    expected = pd.read_csv(reference / "cases" / name / "expected" / "awards.csv")
    awards = clear_auction(Case(reference / "cases" / name)).awards
    pd.testing.assert_frame_equal(awards[expected.columns], expected, atol=1e-3, rtol=0)


def test_the_range_of_prices_that_clear_is_given_on_request():
    result = clear(two_nodes(100), [bid("A", "B", 100, 30), bid("A", "B", 50, 10)], price_ranges=True)
    assert column(result, "lowest_usd_per_mw") == approx([10, 10])
    assert column(result, "highest_usd_per_mw") == approx([30, 30])
    assert column(result, "payment_usd") == approx([1000, 0])


@pytest.mark.parametrize("usd_per_mw", [5e-8, 1e-12, 1e9])
def test_the_size_of_the_prices_changes_no_award(usd_per_mw):
    result = clear(two_nodes(100), [bid("A", "B", 80, usd_per_mw), bid("A", "B", 80, 2 * usd_per_mw)])
    assert column(result, "awarded_mw") == approx([20, 80])
    assert result.constraints["shadow_price"].tolist() == approx([usd_per_mw], rel=1e-6, abs=0)


def test_each_month_gives_the_mw_bought_and_sold_and_what_each_bid_asked():
    result = clear(two_nodes(100), [bid("A", "B", 45, 10), sale("R", "A", "B", 40, 2)], [right("R", "A", "B", 80)])
    totals = result.months.iloc[0][["bought_mw", "sold_mw", "ivdt_usd", "ac_cut"]]
    assert totals.tolist() == approx([45, 25, 90 - 50, 0])
    assert column(result, "bid_usd") == [450, 80]
    assert column(result, "below_ask") == [False, False]  # the seller gets exactly its price
    assert result.loadings[["flow_mw", "limit_mw", "loss_mw"]].iloc[0].tolist() == approx([100, 100, 0])
