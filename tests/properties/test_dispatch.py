import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support.markets import literal_dispatch, random_market, run
from tests.support.networks import dense_ptdf, node_names, seeds, shuffled

UNSERVED_PRICE = 500


def cleared(market, losses, **others):
    return run(**market, settings={"dispatch": {"unserved_price": UNSERVED_PRICE, "losses": losses}, **others})


@given(seeds, st.booleans())
def test_the_fast_path_equals_a_literal_transcription_with_every_limit_written_out(seed, losses):
    market = random_market(np.random.default_rng(seed), hours=2)
    outcome = cleared(market, losses).outcome
    assume(not losses or outcome.prices["price"].min() > 0)
    for row in range(2):
        cost, prices = literal_dispatch(market, row + 1, UNSERVED_PRICE, losses)
        assert outcome.cost()[row] + UNSERVED_PRICE * outcome.unserved_mw[row].sum() == pytest.approx(cost, rel=1e-6)
        assert outcome.prices["price"][row] == pytest.approx(prices, rel=1e-3, abs=1e-2)


@settings(max_examples=6)
@given(seeds, st.booleans())
def test_the_order_of_rows_changes_nothing_even_among_equal_offers(seed, losses):
    rng = np.random.default_rng(seed)
    market = random_market(rng)
    market["offers"]["price"] = market["offers"]["price"] // 30 * 30
    first = cleared(market, losses).tables()
    second = cleared({name: shuffled(table, rng) for name, table in market.items()}, losses).tables()
    for name, table in first.items():
        pd.testing.assert_frame_equal(table, second[name], check_exact=True)


@settings(max_examples=6)
@given(seeds, st.booleans())
def test_another_solver_gives_the_same_prices_and_output(seed, losses):
    market = random_market(np.random.default_rng(seed), hours=2)
    ours, other = (cleared(market, losses, solver={"name": name}).outcome for name in ("highs", "clarabel"))
    assert other.prices["price"] == pytest.approx(ours.prices["price"], abs=1e-3)
    assert other.output_mw == pytest.approx(ours.output_mw, abs=1e-3)


@settings(max_examples=10)
@given(seeds)
def test_buyers_pay_more_than_sellers_earn_by_exactly_the_rent_of_the_binding_limits(seed):
    result = cleared(random_market(np.random.default_rng(seed)), losses=False)
    trades = result.schedules.merge(result.prices, on=["date", "hour", "node"])
    rent = result.constraints["shadow_price"] @ result.constraints["limit_mw"]
    assert -trades["mwh"] @ trades["price"] == pytest.approx(rent, abs=1e-4)


@settings(max_examples=12)
@given(seeds)
def test_no_loss_is_invented_when_prices_are_negative(seed):
    market = random_market(np.random.default_rng(seed), lowest_price=-150)
    branches, outcome = market["branches"], cleared(market, losses=True).outcome
    flows = outcome.flows_mw()
    lost = branches["r_pu"].to_numpy() * flows**2 / 100
    ends = [(branches["from_node"] == node) | (branches["to_node"] == node) for node in node_names(branches)]
    net = outcome.injections_mw() - lost @ np.array(ends).T / 2
    assert net.sum(axis=1) == pytest.approx(0, abs=1e-5)
    assert flows == pytest.approx(net @ dense_ptdf(branches).to_numpy().T, abs=1e-5)
