import numpy as np
import pandas as pd
import pytest
from pytest import approx

from simulator.base.errors import InputError
from simulator.dispatch import lossy, nearby, outcome, steps
from simulator.testing.samples import random_market
from tests.support.markets import demand, generation, offers, prices, run
from tests.support.networks import shuffled, triangle, two_nodes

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
    monkeypatch.setattr(steps, "MAX_DENSE_BUSES", 0)
    assert run(**market, settings=LOSSES).prices["price"].tolist() == approx(dense.prices["price"].tolist())


def drifting_market(seed):
    """Twelve hours of rising demand, with a phase shifter, and offers that change by the hour and miss some hours."""
    market = random_market(rng := np.random.default_rng(seed), hours=12)
    market["branches"].loc[0, "shift_degrees"] = 1.0
    market["branches"] = market["branches"].fillna(0)
    load = market["demand"]
    load["mw"] = load.groupby("node")["mw"].transform("first") * (0.5 + load["hour"] / 12)
    hourly = market["offers"].merge(pd.DataFrame({"hour": range(1, 13)}), how="cross").sample(frac=0.9, random_state=0)
    return market | {"offers": hourly.assign(price=hourly["price"] * rng.uniform(0.9, 1.1, len(hourly)))}


@pytest.fixture
def alone(monkeypatch):
    """Treats every network as large, and lists the hours that are solved one at a time."""
    monkeypatch.setattr(steps, "MAX_DENSE_BUSES", 0)
    rows, solve = [], lossy.LossyModel._solve_alone
    monkeypatch.setattr(lossy.LossyModel, "_solve_alone", lambda *given: rows.append(given[-1]) or solve(*given))
    return rows


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("first_free", [1, 16])
def test_hours_solved_together_equal_hours_solved_alone(monkeypatch, alone, seed, first_free):
    monkeypatch.setattr(steps, "FIRST_FREE", first_free)
    market, settings = drifting_market(seed), LOSSES | {"dispatch.unserved_price": 500}
    together = run(**market, settings=settings).outcome
    left_alone = len(alone)
    alone.clear()
    monkeypatch.setattr(nearby, "MAX_STEPS", 0)
    expected = run(**market, settings=settings).outcome
    assert left_alone < len(alone)
    assert together.prices["price"] == approx(expected.prices["price"], abs=1e-4)
    assert together.output_mw == approx(expected.output_mw, abs=1e-3)


def test_an_hour_far_from_the_last_is_solved_alone(alone):
    result = run(two_nodes(5000, r_pu=0.02), offers(("A", 5000, 49)), demand(B=[99, 100, 900]), LOSSES)
    assert len(alone) == 2  # the first hour, which has no other to start from, and the last
    assert result.outcome.flows_mw()[2] == approx([1000])


def test_the_order_of_rows_and_of_finished_tasks_changes_no_hour_solved_together(monkeypatch, alone):
    monkeypatch.setattr(outcome, "HOURS_A_TASK", 6)
    market, rng = drifting_market(0), np.random.default_rng(0)
    first = run(**market, settings=LOSSES).tables()

    def last_first(work, tasks, jobs):
        return ((number, work(tasks[number])) for number in reversed(range(len(tasks))))

    monkeypatch.setattr(outcome, "as_finished", last_first)
    second = run(**{name: shuffled(table, rng) for name, table in market.items()}, settings=LOSSES).tables()
    for name, table in first.items():
        pd.testing.assert_frame_equal(table, second[name], check_exact=True)


def test_losses_without_resistances_are_refused():
    with pytest.raises(InputError, match="losses need r_pu"):
        run(two_nodes(), offers(("A", 500, 10)), demand(B=50), LOSSES)
