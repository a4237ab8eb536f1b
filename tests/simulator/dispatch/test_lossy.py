import numpy as np
import pytest
from pytest import approx

from simulator.base.errors import InputError
from simulator.dispatch import lossy
from simulator.testing.samples import random_market
from tests.support.markets import demand, generation, offers, prices, run
from tests.support.networks import triangle, two_nodes

LOSSES = {"dispatch.losses": True}
LINE = two_nodes(500, r_pu=0.02)  # at 100 MW it loses 2 MW, one at each end, and 0.04 MW of each further one


@pytest.mark.parametrize("price", [49, -49])
def test_half_the_losses_fall_at_each_end_and_the_far_price_carries_the_marginal_loss(price):
    result = run(LINE, offers(("A", 500, price)), demand(B=99), LOSSES)
    assert generation(result) == approx({"G1": 101})
    assert result.outcome.flows_mw()[0] == approx([100])
    assert result.outcome.losses_mw()[0] == approx([2])
    far = result.prices.iloc[1]
    assert far["price"] == approx(price * 1.02 / 0.98)
    assert [far["energy"], far["losses"], far["congestion"]] == approx([price, price * 0.04 / 0.98, 0])


def test_two_offers_are_both_marginal_where_losses_even_them_out():
    # 49 x 1.02 / 0.98 = 51 at a flow of 100 MW.
    result = run(LINE, offers(("A", 500, 49), ("B", 500, 51)), demand(B=300), LOSSES)
    assert generation(result) == approx({"G1": 101, "G2": 201})
    assert result.prices["price"].tolist() == approx([49, 51])


def test_congestion_is_the_shadow_price_of_the_line_and_losses_are_the_rest():
    # One more MW of flow brings 0.98 MW worth 80 and takes 1.02 MW worth 50: 27.4.
    result = run(two_nodes(100, r_pu=0.02), offers(("A", 500, 50), ("B", 500, 80)), demand(B=300), LOSSES)
    assert result.constraints["shadow_price"].tolist() == approx([27.4])
    assert result.prices.iloc[1][["energy", "losses", "congestion"]].tolist() == approx([50, 2.6, 27.4])


def test_load_is_shed_when_offers_cover_it_but_not_its_losses():
    result = run(LINE, offers(("A", 101, 50)), demand(B=100), LOSSES)
    assert result.unserved["mwh"].tolist() == approx([1])
    assert prices(result, "B") == approx([100_000])


def test_the_unserved_price_costs_the_other_prices_no_precision():
    result = run(two_nodes(100, r_pu=0.02), offers(("A", 500, 10.5), ("B", 20, 30)), demand(B=[50, 150]), LOSSES)
    assert prices(result, "A") == approx([10.5, 10.5], abs=1e-5)


def test_free_energy_is_not_burnt_in_losses():
    result = run(LINE, offers(("A", 500, 0), ("B", 500, 20)), demand(B=99), LOSSES)
    assert generation(result) == approx({"G1": 101})
    assert result.prices["price"].tolist() == approx([0, 0], abs=1e-5)


def test_a_phase_shifter_has_its_losses_covered():
    # 0.3 rad round a loop of 0.3 pu drives 100 MW; the MW lost at each node is made there.
    branches = triangle(r_pu=0.01, shift_degrees=[np.degrees(0.3), 0, 0])
    result = run(branches, offers(("A", 50, 10), ("B", 1, 1), ("C", 1, 1)), demand(A=0), LOSSES)
    assert generation(result) == approx({"G1": 1, "G2": 1, "G3": 1})


def test_the_sparse_arithmetic_of_large_networks_gives_the_same_prices(monkeypatch):
    market = random_market(np.random.default_rng(3))
    dense = run(**market, settings=LOSSES)
    monkeypatch.setattr(lossy, "MAX_DENSE_BUSES", 0)
    assert run(**market, settings=LOSSES).prices["price"].tolist() == approx(dense.prices["price"].tolist())


def test_losses_without_resistances_are_refused():
    with pytest.raises(InputError, match="losses need r_pu"):
        run(two_nodes(), offers(("A", 500, 10)), demand(B=50), LOSSES)
