import pytest

from experiments.systems.siepac.case import siepac_case
from simulator import run_case


@pytest.fixture(scope="module")
def run():
    return run_case(siepac_case())


@pytest.mark.slow
def test_the_congestion_between_costa_rica_and_panama_turns_with_the_seasons(run):
    limits = run.parts["dispatch"].constraints
    limits = limits[limits["element"] == "CR-PA"]
    usual = limits.groupby(limits["date"].dt.month)["direction"].agg(lambda directions: directions.mode()[0])
    assert [usual[4], usual[10]] == ["reverse", "forward"]


def test_the_year_has_two_rejections_a_late_payer_and_a_default(run):
    market = run.parts["mer"]
    assert market.parts["auctions"].rejections["clause"].tolist() == ["3.4.2", "3.3.11"]
    assert market.invoices[market.invoices["status"] == "late"]["agent"].tolist() == ["NI distributor"]
    assert market.annulments[["agent", "from_month"]].to_numpy().tolist() == [["Thinly funded trader", "2027-05"]]


def test_every_country_serves_itself_and_no_money_is_left_with_the_operator(run):
    left = run.balances.groupby("account")["amount"].sum().round(2)
    assert left[["auction_fund", "held_funds"]].tolist() == [0, 0]
    assert "unallocated" not in left
    assert not [text for text in run.all_warnings() if "unserved" in text]
