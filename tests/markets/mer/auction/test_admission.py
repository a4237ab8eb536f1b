import pandas as pd
import pytest
from pytest import approx

from simulator import InputError
from tests.support.mer_auctions import bid, clear, column, financial, right, sale
from tests.support.networks import table, triangle, two_nodes

LINE = two_nodes(100)


def rejected(result):
    assert not set(result.rejections["bid"]) & set(result.awards["bid"])
    return result.rejections.set_index("bid")["clause"].to_dict()


def test_a_case_without_admission_data_clears_and_names_the_checks_skipped():
    result = clear(LINE, [bid("A", "B", 10, 1)], rules="2015")
    assert column(result, "awarded_mw") == [10]
    for check in ("deadline", "authorised nodes", "authorised agents", "guarantees", "minimum prices", "firm energy"):
        assert check in result.summary[-1]


def test_the_rules_of_2015_allow_only_purchases_of_firm_rights():
    bids = [bid("A", "B", 10, 1), financial("A", "B", 10, 1), sale("R", "A", "B", 5, 1)]
    assert rejected(clear(LINE, bids, [right("R", "A", "B", 5)], rules="2015")) == {"B2": "3.2.1(a)", "B3": "3.10.1"}


def test_an_auction_with_every_bid_rejected_keeps_the_book_and_earns_nothing():
    result = clear(LINE, [financial("A", "B", 10, 1)], [right("R", "A", "B", 5)], rules="2015")
    assert result.awards.empty
    assert result.rights["right"].tolist() == ["R"]
    assert result.ivdt["amount_usd"].tolist() == [0]


def test_bids_are_due_on_the_second_business_day_of_the_month_before():
    # 1 May 2026 is a holiday and a Friday, so the second business day is Tuesday the 5th.
    bids = [bid("A", "B", 10, 1, submitted=day) for day in ("2026-05-05", "2026-05-06")]
    assert rejected(clear(LINE, bids, start="2026-06")) == {"B2": "3.2.4"}


@pytest.mark.parametrize(
    "times",
    [
        ("2026-05-05 23:59:59", "2026-05-06T00:01"),
        ("05/05/2026 4:30 p. m.", "13/05/2026 08:00"),
        (pd.Timestamp("2026-05-05 16:30"), pd.Timestamp("2026-05-06 08:00")),
    ],
)
def test_a_receipt_may_give_the_time_as_well_as_the_day(times):
    assert rejected(clear(LINE, [bid("A", "B", 10, 1, submitted=time) for time in times], start="2026-06")) == {
        "B2": "3.2.4"
    }


def test_the_published_lists_may_have_nodes_that_the_network_lacks():
    tables = {"projected_prices": table("node,price\nA,50\nB,52\nZ,9"), "authorised_nodes": table("node\nA\nB\nY")}
    result = clear(LINE, [bid("A", "B", 10, 1488)], tables=tables)
    assert result.minimum_prices["minimum_usd"].tolist() == [10 * 2 * 744]
    assert [text.split("not in the network: ")[1] for text in result.warnings] == ["Y.", "Z."]


def test_both_agents_and_both_nodes_must_be_authorised_and_every_reason_is_given():
    tables = {"agents": table("agent,authorised\nAna,yes\nBeto,no"), "authorised_nodes": table("node\nA\nB")}
    bids = [bid("A", "B", 9, 1), bid("A", "B", 9, 1, counterparty="Beto"), bid("A", "C", 9, 1, agent="Ciro")]
    result = clear(triangle(), bids, tables=tables)
    assert rejected(result) == {"B2": "3.2.7(c)", "B3": "3.2.2"}
    assert result.rejections["reason"][1] == (
        "No rights are offered at C (3.2.2). Ciro is not authorised to trade (3.2.7(c))."
    )


@pytest.mark.parametrize(
    ("months", "defaulted", "least_usd", "clause"),
    [(1, "no", 200, "3.2.7(d)"), (12, "no", 100, "3.2.7(d)"), (12, "yes", 1000, "3.3.11")],
)
def test_the_guarantee_is_a_fifth_a_tenth_or_after_a_default_all_of_the_bid(months, defaulted, least_usd, clause):
    bids = [bid("A", "B", 10, 100, guarantee_usd=usd) for usd in (least_usd, least_usd - 0.01)]
    result = clear(LINE, bids, tables={"agents": table(f"agent,defaulted\nAna,{defaulted}")}, months=months)
    assert rejected(result) == {"B2": clause}


def test_the_minimum_price_is_the_projected_spread_for_every_hour_of_the_month():
    prices = table("month,node,price\n2026-03,A,50\n2026-03,B,52")  # 2 USD for 744 hours is 1,488 a MW
    bids = [bid("A", "B", 10, 1488), bid("A", "B", 10, 1487.99), bid("B", "A", 10, 0), financial("A", "B", 10, 1)]
    assert rejected(clear(LINE, bids, tables={"projected_prices": prices})) == {"B2": "3.4.2"}


def test_a_yearly_minimum_floors_each_month_before_the_sum():
    prices = table("month,node,price\n,A,50\n,B,40\n2026-02,B,53\n04,B,51")
    result = clear(LINE, [bid("A", "B", 10, 1)], tables={"projected_prices": prices}, start="2026-01", months=12)
    assert result.minimum_prices["minimum_usd"].tolist() == approx([10 * (3 * 672 + 1 * 720)])


def test_a_negative_bid_for_a_firm_right_is_below_any_minimum():
    assert rejected(clear(LINE, [bid("A", "B", 10, -1)])) == {"B1": "3.4.2"}


def test_projected_prices_can_be_the_monthly_means_of_the_dispatch():
    # B is 30 USD dearer than A in the 12 hours a day that its demand passes the line.
    hours = pd.MultiIndex.from_product(
        [pd.date_range("2026-03-01", "2026-03-31"), range(1, 25)], names=["date", "hour"]
    )
    demand = hours.to_frame(index=False).assign(node="B", mw=lambda rows: 50 + 100 * (rows["hour"] > 12))
    tables = {"offers": table("unit,node,mw,price\nG1,A,500,20\nG2,B,500,50"), "demand": demand}
    result = clear(LINE, [bid("A", "B", 10, 1)], tables=tables, projected_prices="dispatch")
    assert result.minimum_prices["minimum_usd"].tolist() == approx([10 * 15 * 744])
    with pytest.raises(InputError, match="cannot be projected for 2026-04"):
        clear(LINE, [bid("A", "B", 10, 1)], tables=tables, projected_prices="dispatch", start="2026-04")


def test_both_countries_must_certify_the_energy_and_higher_bids_use_it_first():
    certificates = """agent,source,sink,mwh,area,end
        Ana,A,B,50,GT,
        Ana,A,B,30,SV,
        Beto,A,B,50,GT,
        Ciro,A,B,50,,2026-03-30"""
    tables = {"firm_energy": table(certificates), "nodes": table("node,area\nA,GT\nB,SV")}
    bids = [bid("A", "B", 20, 1), bid("A", "B", 20, 2), *(bid("A", "B", 5, 1, agent=name) for name in ("Beto", "Ciro"))]
    assert rejected(clear(LINE, bids, tables=tables)) == dict.fromkeys(["B1", "B3", "B4"], "3.2.7(b)")


@pytest.mark.parametrize("order", [1, -1])
def test_at_one_price_the_larger_bid_uses_the_certified_energy_first(order):
    tables = {"firm_energy": table("agent,source,sink,mwh\nAna,A,B,30")}
    result = clear(LINE, [bid("A", "B", 10, 1), bid("A", "B", 25, 1)][::order], tables=tables)
    assert result.awards["awarded_mw"].tolist() == [25]


def test_only_the_holder_may_sell_a_right_and_no_more_than_it_holds():
    bids = [sale("R", "A", "B", 30, 1), sale("R", "A", "B", 30, 2), sale("R", "A", "B", 1, 1, agent="Ana")]
    bids += [sale("R", "B", "A", 1, 1), sale("S", "A", "B", 1, 1)]
    result = clear(LINE, bids, [right("R", "A", "B", 50)])
    assert rejected(result) == dict.fromkeys(["B2", "B3", "B4", "B5"], "D1.1.2")
    assert result.rejections["reason"][0] == "It offers 30 MW of R, of which 20 are left (D1.1.2)."


def test_a_yearly_sale_may_offer_the_most_that_is_held_in_any_month():
    held = [right("R", "A", "B", 20, end="2026-06-30"), right("R", "A", "B", 50, start="2026-07-01")]
    bids = [sale("R", "A", "B", 50, 1), sale("R", "A", "B", 1, 2)]
    assert rejected(clear(LINE, bids, held, start="2026-01", months=12)) == {"B2": "D1.1.2"}


def test_faults_in_the_input_are_located_and_listed_together():
    islands = table("branch,from_node,to_node,x_pu\nAB,A,B,0.1\nCD,C,D,0.1")
    bids = [
        bid("A", "A", 1, 1, guarantee_usd=1),
        bid("A", "C", 1, 1),
        sale("", "A", "B", 1, -1),
        bid("A", "B", 1, 1, guarantee_usd=1, right="R"),
    ]
    rights = [right("R", "A", "B", 1), right("R", "A", "B", 1, start="2026-03-15")]
    with pytest.raises(InputError) as error:
        clear(islands, bids, rights, tables={"projected_prices": table("node,price\nA,1\nB,1")})
    expected = ("also the source", "one island", "other bids have it", "Name the right", "positive amount")
    expected += ("only a sale names", "whole months", "also covers", '"C" has no projected price in 2026-03')
    for text in expected:
        assert [problem.line is not None for problem in error.value.problems if text in problem.message] == [True]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start": None}, "Set mer.auction.start"),
        ({"start": "March"}, "write a month"),
        ({"held_in": "2026-03"}, "not before the term"),
        ({"tables": {"auctions": table("auction,start\na,2026-03\nb,2026-04")}}, "not in the auctions table"),
        ({"tables": {"auctions": table("auction,start\na,2026-03")}, "months": 12}, "Remove one of them"),
    ],
)
def test_an_auction_needs_one_clear_term(settings, message):
    with pytest.raises(InputError, match=message):
        clear(LINE, [bid("A", "B", 1, 1)], **settings)
