"""Which auction pays a revenue right, and how much (Base 13.3.5), worked by hand."""

import pytest
from pytest import approx

from tests.support.mexico import bid, clear, right, totals
from tests.support.networks import table, two_nodes

AUCTIONS = table("auction,start,term,date\nT,2027-01-01,three-years,2026-10-20\nY,2027-01-01,year,2026-11-20")
# The small bid fills no limit, so the first auction's price is 0. The second sells the rest at 50.
BIDS = [bid("A", "B", 3, 40, auction="T"), bid("A", "B", 100, 50, auction="Y")]


def sell(kind, term=None):
    held = [right("A", "B", 45, "Supplier", end="2029-12-31", season=1, block=1, kind=kind)]
    settings = {"mexico.stage": 2, "mexico.auction.revenue_rights_term": term}
    return clear(two_nodes(100), BIDS, held, settings, auctions=AUCTIONS)


@pytest.mark.parametrize("term", [None, "three-years"])
def test_a_revenue_right_that_is_spent_at_zero_is_named(term):
    result = sell("legacy", term)
    assert result.revenue_rights[["auction", "amount"]].to_numpy().tolist() == [["T", 0]]
    assert "Auction T spends hours of these revenue rights at a price of 0: R1." in result.warnings[0]


@pytest.mark.parametrize("kind", ["legacy", "arr"])
def test_a_setting_names_the_term_that_pays_and_the_right_holds_no_capacity_meanwhile(kind):
    result = sell(kind, "year")
    assert result.awards["awarded_mw"].tolist() == approx([3, 0.75 * 97])
    assert totals(result.statement)["Supplier"] == 45 * 50 * 360
    waiting = result.rights.query("holder == 'Supplier'")[["kind", "start", "end"]].astype(str)
    assert waiting.to_numpy().tolist() == [["arr", "2028-01-01", "2029-12-31"]]
    assert result.warnings == ()


def test_a_term_that_no_auction_has_is_named():
    result = sell("legacy", "month")
    assert result.revenue_rights.empty
    assert 'No auction has the term "month"' in result.warnings[0]


def test_a_revenue_right_against_the_flow_is_charged_five_days_after_the_close():
    result = clear(two_nodes(100), [bid("A", "B", 200, 5)], [right("B", "A", 8, "Supplier", kind="arr")])
    lines = result.statement.query("account == 'Supplier'")[["date", "charge", "amount"]].astype({"date": str})
    assert lines.to_numpy().tolist() == [["2026-12-22", "revenue_rights", -8 * 5 * 360]]
    assert totals(result.statement)["auction residual"] == (75 + 8) * 5 * 360
    assert result.warnings == ()


@pytest.mark.parametrize(("start", "end"), [("2026-06-01", "2027-01-01"), ("2027-12-31", "2028-06-01")])
def test_a_revenue_right_is_paid_for_the_first_or_the_last_day_of_the_term_alone(start, end):
    bids = [bid("A", "B", 200, 5, season=season) for season in (1, 4)]
    result = clear(two_nodes(100), bids, [right("A", "B", 8, "Supplier", start, end, kind="arr")])
    assert totals(result.statement)["Supplier"] == 8 * 5 * 4


def test_the_nodes_of_a_revenue_right_count_for_an_open_price_only_in_its_own_season_and_block():
    # AB and BC are full, so A and D are at 0 and C at 12. B takes the mean of the others in use: 4 with D, 6 without.
    branches = table("branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,100\nBC,B,C,0.1,100\nAD,A,D,0.1,100")
    terms = [("A", "C", 150, 12), ("A", "B", 10, 20), ("B", "C", 10, 20)]
    bids = [bid(*each, season=season, block=block) for season, block in ((1, 1), (1, 2), (2, 1)) for each in terms]
    result = clear(branches, bids, [right("D", "C", 8, "Supplier", kind="arr", season=1, block=1)])
    assert result.awards["clearing_price"].tolist() == approx([12, 4, 8, 12, 6, 6, 12, 6, 6])
