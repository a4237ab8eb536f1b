import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import simulator
from markets import mer, mexico
from simulator import Case, Column, Command, Kind, Module, Schema, check_feasibility, run_case, run_dispatch
from simulator.testing import assert_revenue_adequate, markets, networks, rights
from tests.support.markets import DAY, demand, offers
from tests.support.networks import table, two_nodes

# From hour 2 the line is full, and collects 100 MW times 30.
CASE = Case(branches=two_nodes(), offers=offers(("A", 500, 10), ("B", 500, 40)), demand=demand(B=[50, *[150] * 4]))


def held(*rows, **columns):
    return pd.DataFrame(rows, columns=["source", "sink", "mw"]).assign(**columns)


def test_rights_that_fit_are_funded_and_one_mw_more_is_not():
    hours = assert_revenue_adequate(CASE, held(("A", "B", 100)))
    assert hours[["rent", "payouts", "surplus"]].to_numpy().tolist() == [[0, 0, 0], *[[3000, 3000, 0]] * 4]
    with pytest.raises(AssertionError, match=r"in 4 hours .* hour 2: payouts of 3,030\.00 against a rent of 3,000\.00"):
        assert_revenue_adequate(CASE, held(("A", "B", 101)))


def test_counterflow_funds_obligations_and_not_options():
    both = held(("A", "B", 150), ("B", "A", 50))
    assert_revenue_adequate(CASE, both)
    with pytest.raises(AssertionError, match=r"payouts of 4,500\.00"):
        assert_revenue_adequate(CASE, both, lambda spread, mw: spread.clip(lower=0) * mw)


@pytest.mark.parametrize("payout", [lambda spread, mw: spread / spread, lambda spread, mw: spread.sum()])
def test_a_payout_that_is_no_number_does_not_pass(payout):
    with pytest.raises(AssertionError, match="not a number for each hour"):
        assert_revenue_adequate(CASE, held(("A", "B", 1)), payout)


def test_a_right_is_paid_in_its_own_hours_and_between_hubs():
    case = CASE.replace(hubs=table("hub,node,weight\nH,A,0.5\nH,B,0.5"))
    own = held(("A", "H", 10), ("A", "B", 999), ("A", "B", 999), block=[2, None, None], season=[None, 2, None])
    own["end"] = [DAY, DAY, "2027-01-03"]
    assert assert_revenue_adequate(case, own)["payouts"].tolist() == [0, 0, 0, 0, 150]
    assert not assert_revenue_adequate(case, held())["payouts"].any()


def test_the_whole_price_has_the_losses_too():
    # The line takes in 101 MW at 49 and delivers 99 at 51, with no congestion.
    case = Case(branches=two_nodes(500, r_pu=0.02), offers=offers(("A", 500, 49)), demand=demand(B=99))
    case = case.replace(settings={"dispatch.losses": True})
    assert_revenue_adequate(case, held(("A", "B", 99)))
    assert assert_revenue_adequate(case, held(("A", "B", 49)), component="price")["surplus"].item() == approx(2)
    with pytest.raises(AssertionError):
        assert_revenue_adequate(case, held(("A", "B", 99)), component="price")


@pytest.mark.slow
@settings(max_examples=6)
@given(markets(hours=8, max_contingencies=2))
def test_both_auctions_clear_a_drawn_market_and_their_rights_are_funded(case):
    case = case.replace(settings={"mer.rules": "annex"})
    for market in (mexico, mer):
        assert_revenue_adequate(case, market.clear_auction(case).rights)


@pytest.mark.slow
@settings(max_examples=6)
@given(markets(branches=networks(max_nodes=4), hours=2, auctions=()), st.data())
def test_any_rights_that_pass_the_feasibility_test_are_funded(case, data):
    assert run_dispatch(case).unserved.empty
    drawn = data.draw(rights(case, max_rights=2))
    if check_feasibility(case.replace(rights=drawn)).feasible:
        assert_revenue_adequate(case, drawn)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mexico", "mer"])
@settings(max_examples=2)
@given(data=st.data())
def test_a_drawn_market_runs_under_the_clock(name, data):
    assert set(run_case(data.draw(markets(auctions=[name]))).parts) == {"dispatch", name}


def test_a_registered_auction_gets_bids_from_its_schema():
    columns = [Column(name, Kind.TEXT, "") for name in ("source", "sink", "id")]
    schema = Schema("bids", "", (*columns, Column("mw", Kind.NUMBER, ""), Column("fee", Kind.NUMBER, "")), module="own")
    simulator.register(Module("own", "", (Command("auction", "", print, (schema,)),)))

    @settings(max_examples=2)
    @given(markets())
    def check(case):
        assert (case.table(schema)["fee"] > 0).all()

    check()
    with pytest.raises(ValueError, match="have no auction"):
        markets(auctions=["tariff"])


def test_only_the_strategies_need_hypothesis(pytestconfig):
    script = (
        "import sys; sys.modules['hypothesis'] = None; "
        "import simulator.testing as t; t.assert_revenue_adequate; print('ready'); t.markets"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert done.stdout == "ready\n"
    assert 'pip install "porteo[testing]"' in done.stderr


def test_supplied_losses_count_on_whole_prices_and_rights_of_other_days_test_nothing():
    # 100 MW go from a price of 10 to one of 30. The right's 105 MW earn 2,100, less 200 for its losses.
    market = {"offers": offers(("A", 500, 10), ("B", 500, 30)), "demand": demand(B=200)}
    case, held = Case(branches=two_nodes(100), **market), table("source,sink,mw,loss_mw\nA,B,105,20")
    assert assert_revenue_adequate(case, held, component="price")["payouts"].tolist() == pytest.approx([1900])
    with pytest.raises(AssertionError, match="nothing is tested"):
        assert_revenue_adequate(case, held.assign(end="2026-12-31"))
