"""Faults in an auction's input, which stop it before any bid is admitted or rejected."""

import pytest

from markets.mer.auction.inputs import read_auctions
from simulator import InputError
from tests.support.mer_auctions import auction_case, bid, financial, losses, right, sale
from tests.support.networks import table, two_nodes


def read(*case, **settings):
    return read_auctions(auction_case(*case, **settings))


def test_a_firm_right_needs_a_projected_price_in_every_month_of_its_term():
    terms = {"tables": {"projected_prices": table("month,node,price\n,A,50\n2026-03,B,52")}, "months": 2}
    with pytest.raises(InputError, match=r'"B" has no projected price in 2026-04\.'):
        read(two_nodes(), [bid("A", "B", 1, 1)], **terms)
    read(two_nodes(), [financial("A", "B", 1, 1), sale("R", "A", "B", 1, 0)], [right("R", "A", "B", 1)], **terms)


def test_a_right_held_may_end_in_the_middle_only_of_a_month_that_is_not_auctioned():
    read(two_nodes(), [bid("A", "B", 1, 1)], [right("R", "A", "B", 1, end="2026-04-15")])
    with pytest.raises(InputError, match="2026-03-15 is inside a month of the auction"):
        read(two_nodes(), [bid("A", "B", 1, 1)], [right("R", "A", "B", 1, end="2026-03-15")])


def test_a_certificate_of_one_country_needs_the_country_of_both_its_nodes():
    tables = {"firm_energy": table("agent,source,sink,mwh,area\nAna,A,B,5,GT"), "nodes": table("node,area\nA,GT\nB,")}
    with pytest.raises(InputError, match=r'1 problem.*\n.*"B" has no area'):
        read(two_nodes(), [bid("A", "B", 1, 1)], tables=tables)


def test_losses_must_be_supplied_in_the_island_of_their_right():
    islands = table("branch,from_node,to_node,x_pu,r_pu\nAB,A,B,0.1,0.01\nCD,C,D,0.1,0.01")
    with pytest.raises(InputError, match="one island"):
        read(islands, [bid("A", "B", 1, 1, loss_node="C", **losses(1, 1))])


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"submitted": "2026-02-02"}, {}, "Give the day"),
        ({"auction": "x"}, {"auction": "y"}, "name 2 auctions"),
        ({"bid": "B", "auction": "x"}, {"bid": "B"}, "in this auction twice"),
    ],
)
def test_the_bids_of_one_auction_must_agree_with_each_other(first, second, message):
    with pytest.raises(InputError, match=message):
        read(two_nodes(), [bid("A", "B", 1, 1, **first), bid("A", "B", 1, 1, **second)])


def test_of_the_auctions_held_in_one_month_the_longer_term_clears_first_and_then_the_earlier():
    terms = "b,2026-02,1,2025-12\na,2026-03,1,2025-12\nd,2026-02,1,\nyear,2026-03,12,2025-12\nc,2026-02,1,2025-12"
    tables = {"auctions": table("auction,start,months,held_in\n" + terms)}
    inputs = read(two_nodes(), [bid("A", "B", 1, 1, auction="a")], tables=tables)
    assert [auction.name for auction in inputs.auctions] == ["year", "b", "c", "a", "d"]
