import dataclasses

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from simulator.base.errors import NoSolutionError
from simulator.case import Case
from simulator.dispatch import lossless, outcome
from simulator.dispatch.inputs import read_market
from simulator.dispatch.market import run_dispatch
from simulator.testing.samples import random_market
from simulator.workers import tasks as parallel
from tests.support.markets import demand, generation, offers, prices, run, whole_days
from tests.support.networks import table, triangle, two_nodes

CHEAP_AT_A = offers(("A", 500, 10), ("B", 500, 30))


def test_the_pjm_five_bus_system_clears_at_its_published_prices():
    branches = table("""
        branch, from_node, to_node, x_pu, limit_mw
        AB, A, B, 0.0281, 400
        AD, A, D, 0.0304,
        AE, A, E, 0.0064,
        BC, B, C, 0.0108,
        CD, C, D, 0.0297,
        DE, D, E, 0.0297, 240""")
    units = offers(("A", 40, 14), ("A", 170, 15), ("C", 520, 30), ("D", 200, 40), ("E", 600, 10))
    result = run(branches, units, demand(B=300, C=300, D=400), {"network.reference": "D"})
    assert result.prices["price"].tolist() == approx([16.98, 26.38, 30.00, 39.94, 10.00], abs=0.005)
    assert result.prices["energy"].tolist() == approx([39.94] * 5, abs=0.005)
    assert result.prices["congestion"].tolist() == approx([-22.97, -13.56, -9.94, 0, -29.94], abs=0.01)
    assert result.constraints[["element", "direction", "limit_mw"]].values.tolist() == [["DE", "reverse", 240]]


def test_the_independent_case_agrees(reference):
    folder = reference / "cases" / "dispatch"
    expected = pd.read_csv(folder / "expected" / "prices.csv").sort_values(["date", "hour", "node"])
    assert run_dispatch(Case(folder)).prices["price"].tolist() == approx(expected["price"].tolist(), abs=0.01)


def test_a_full_line_separates_prices_and_is_worth_their_difference():
    result = run(two_nodes(100), CHEAP_AT_A, demand(B=[80, 150]))
    assert prices(result, "B") == [10, 30]
    assert prices(result, "B", "congestion") == approx([0, 20])
    (limit,) = result.constraints.itertuples()
    assert (limit.hour, limit.direction, limit.flow_mw, limit.shadow_price) == (2, "forward", approx(100), approx(20))
    assert result.outcome.flows_mw().ravel() == approx([80, 100])
    assert result.outcome.cost() == approx([800, 100 * 10 + 50 * 30])


def test_a_contingency_binds_at_the_emergency_limit():
    branches = triangle(ab=100, emergency_limit_mw=[120, None, None])
    lost = table("contingency, branch\nC1, AC")
    result = run(branches, CHEAP_AT_A, demand(B=140), contingencies=lost)
    assert generation(result) == approx({"G1": 120, "G2": 20})
    assert result.constraints[["element", "contingency", "limit_mw"]].values.tolist() == [["AB", "C1", 120]]


def test_an_interface_follows_its_limit_for_each_block():
    tables = {
        "interfaces": table("interface, branch, coefficient\nI, AB, -1"),
        "interface_limits": table("interface, limit_mw, reverse_limit_mw, block\nI, 1, 90,\nI, 1, 40, 2"),
    }
    result = run(two_nodes(100), CHEAP_AT_A, demand(B=[95] * 9), **tables)
    assert result.constraints["flow_mw"].tolist() == approx([-90] * 4 + [-40] * 4 + [-90])
    assert result.constraints["limit_mw"].tolist() == [90] * 4 + [40] * 4 + [90]
    assert set(result.constraints["kind"]) == {"interface"}


def test_a_planned_outage_that_splits_the_grid_leaves_each_island_its_own_energy_price():
    outages = table("branch, start, end\nAB, 2027-01-05, 2027-01-05")
    result = run(two_nodes(100), CHEAP_AT_A, whole_days("2027-01-04", 3, A=10, B=50), outages=outages)
    assert prices(result, "B", "energy") == [10] * 24 + [30] * 24 + [10] * 24
    assert not result.prices["congestion"].any()


def test_a_phase_shifter_takes_up_room_on_the_line_that_it_loads():
    # 0.03 rad round a loop of 0.3 pu drives 10 MW from A to B; two thirds of what A sends fill the other 50.
    branches = triangle(ab=60, shift_degrees=[-np.degrees(0.03), 0, 0])
    assert generation(run(branches, CHEAP_AT_A, demand(B=100))) == approx({"G1": 75, "G2": 25})


@pytest.mark.parametrize("losses", [False, True])
def test_loop_flows_take_up_room(losses):
    loops = table("node, mw\nA, 30\nB, -30")
    result = run(two_nodes(100, r_pu=0), CHEAP_AT_A, demand(B=100), {"dispatch.losses": losses}, loop_flows=loops)
    assert generation(result) == approx({"G1": 70, "G2": 30})


def test_nodes_joined_by_a_coupler_share_a_price_and_the_coupler_has_its_flow():
    branches = table("branch, from_node, to_node, x_pu, limit_mw\nAB, A, B, 0.1, 50\nBC, B, C, 0,")
    result = run(branches, CHEAP_AT_A, demand(C=80))
    assert result.prices["price"].tolist() == approx([10, 30, 30])
    assert result.outcome.flows_mw()[0] == approx([50, 80])


def test_a_sale_and_a_purchase_of_one_participant_at_one_node_stay_apart():
    result = run(two_nodes(), offers(("A", 100, 10), participant="P"), demand(A=30, B=20).assign(participant="P"))
    assert result.schedules[["node", "mwh"]].values.tolist() == [["A", 50], ["A", -30], ["B", -20]]


def test_unserved_load_sets_the_stated_price_and_buyers_at_a_node_lose_the_same_share():
    wanted = pd.concat([demand(B=[30, 150]).assign(participant="P"), demand(B=[10, 50]).assign(participant="Q")])
    result = run(two_nodes(100), offers(("A", 500, 10)), wanted, {"dispatch.unserved_price": 9000})
    assert prices(result, "B") == approx([10, 9000])
    assert result.unserved[["hour", "participant", "mwh"]].values.tolist() == [[2, "P", 75], [2, "Q", 25]]
    assert result.schedules.query("hour == 2")["mwh"].tolist() == approx([100, -75, -25])
    assert "100.0 MWh of load are unserved" in result.warnings[0]


def test_load_is_shed_rather_than_served_at_more_than_the_unserved_price():
    # With AC full, a MW more at C takes 2 MW more from B and 1 less from A: 2 x 60 - 10 = 110.
    market = triangle(ac=40), offers(("A", 500, 10), ("B", 500, 60)), demand(C=90)
    assert prices(run(*market), "C") == approx([110])
    assert run(*market, {"dispatch.unserved_price": 100}).unserved["mwh"].tolist() == approx([30])


@pytest.mark.parametrize("losses", [False, True])
def test_equal_offers_share_in_proportion_to_their_mw(losses):
    units = offers(("A", 100, 10), ("A", 200, 10), ("B", 100, 10))
    result = run(two_nodes(500, r_pu=0), units, demand(B=200), {"dispatch.losses": losses})
    assert generation(result) == approx({"G1": 50, "G2": 100, "G3": 50}, abs=0.01)


def test_equal_offers_share_as_far_as_a_limit_allows():
    units = offers(("A", 100, 10), ("A", 200, 10), ("B", 100, 10))
    assert generation(run(two_nodes(120), units, demand(B=200))) == approx({"G1": 40, "G2": 80, "G3": 80})


def test_equal_offers_that_a_limit_does_not_hold_back_share_the_rest():
    branches = table("branch, from_node, to_node, x_pu, limit_mw\nAB, A, B, 0.1, 30\nBC, B, C, 0.1,")
    units = offers(("A", 100, 10), ("B", 100, 10), ("C", 200, 10))
    assert generation(run(branches, units, demand(C=180))) == approx({"G1": 30, "G2": 50, "G3": 100})


def test_offers_of_different_prices_that_a_limit_makes_equally_good_share_too():
    # With AC full, a + b + c = 90 and 2a + b = 120. Every a from 30 to 60 costs 1,500; 45 has the least squares.
    units = offers(("A", 100, 10), ("B", 100, 20), ("C", 100, 30))
    assert generation(run(triangle(ac=40), units, demand(C=90))) == approx({"G1": 45, "G2": 30, "G3": 15})


def test_demand_that_ends_on_a_step_pays_the_last_accepted_offer_and_none_pays_the_cheapest():
    result = run(two_nodes(500), offers(("A", 100, 10), ("A", 100, 30)), demand(B=[100, 0, 200]))
    assert prices(result, "B") == [10, 10, 30]


@pytest.mark.parametrize("losses", [False, True])
def test_an_island_with_neither_offers_nor_load_has_no_price(losses):
    branches = triangle(in_service=[True, False, False], r_pu=0)
    result = run(branches, CHEAP_AT_A, demand(B=[50, 50], C=[0, 5]), {"dispatch.losses": losses})
    assert result.prices.query("node == 'C'")[["hour", "price"]].values.tolist() == [[2, approx(100_000)]]
    assert "no price" in result.warnings[-1]


@pytest.mark.parametrize("losses", [False, True])
def test_a_fixed_injection_that_overloads_a_line_names_the_hour_and_the_line(losses):
    with pytest.raises(NoSolutionError, match=r"2027-01-04 hour 2 cannot be dispatched.*AB by 30 MW"):
        run(two_nodes(100, r_pu=0.01), CHEAP_AT_A, demand(A=[-50, -130], B=[200, 200]), {"dispatch.losses": losses})


def test_fixed_injections_beyond_the_load_are_named():
    with pytest.raises(NoSolutionError, match="exceed the load by 20 MW"):
        run(two_nodes(100), CHEAP_AT_A, demand(A=-50, B=30))


@pytest.mark.parametrize(("wrong", "condition"), [([50, 0], "balance"), ([0, 80], "complementarity")])
def test_a_wrong_dispatch_is_never_published(monkeypatch, wrong, condition):
    monkeypatch.setattr(lossless, "share_within_limits", lambda *_: np.array([wrong], dtype=float))
    with pytest.raises(NoSolutionError, match=f"fails the independent check .{condition}"):
        run(two_nodes(100), CHEAP_AT_A, demand(B=80))


def test_a_market_can_be_dispatched_again_with_a_tie_out_of_service():
    market = read_market(Case(branches=two_nodes(100), offers=CHEAP_AT_A, demand=demand(A=10, B=50)))
    apart = dataclasses.replace(market.network, branches=market.network.branches.assign(in_service=False))
    assert outcome.dispatch(market).generation_mw().tolist() == [[60, 0]]
    assert outcome.dispatch(dataclasses.replace(market, network=apart)).generation_mw().tolist() == [[10, 50]]


def test_workers_change_nothing(monkeypatch):
    monkeypatch.setattr(outcome, "HOURS_A_TASK", 4)
    monkeypatch.setattr(parallel, "WORTH_STARTING_S", 0)
    market = random_market(np.random.default_rng(1), hours=12)
    alone, shared = (run_dispatch(Case(**market, jobs=jobs)).tables() for jobs in (1, 2))
    for name, expected in alone.items():
        pd.testing.assert_frame_equal(shared[name], expected, check_exact=True)
