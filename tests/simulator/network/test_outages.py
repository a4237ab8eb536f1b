"""Outages that strand empty nodes, emergency ratings of 0, and rated breakers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

from markets.mer import clear_auction as clear_mer_auction
from markets.mer import settle_rights
from markets.mexico import allocate_rights, clear_auction
from simulator import Case, InputError, check_feasibility, run_dispatch
from simulator.network import contingencies
from simulator.testing.samples import meshed, node_names
from simulator.testing.strategies import seeds
from tests.support.invariance import PLACES, rename_ids, shuffle_rows, split_line
from tests.support.mer_settlement import line, paid, settlement_case
from tests.support.networks import dense_ptdf, table, triangle

HEADER = "branch,from_node,to_node,x_pu,limit_mw"
TWO_SECTIONS = {
    "branches": table(f"{HEADER}\nL1a,A,MID,0.05,100\nL1b,MID,B,0.05,100\nL2,A,B,0.1,100"),
    "contingencies": table("contingency,branch\nL1,L1a\nL1,L1b"),
}
LEFT_OUT = "Left out each contingency that splits the grid (1): L1."


def sft(rights, **tables):
    return check_feasibility(Case(rights=table(f"source,sink,mw\n{rights}"), **tables))


def overloads(result):
    return {(row.element, row.contingency): row.overload_mw for row in result.constraints.itertuples()}


def dispatched(demand, **tables):
    offers = table("unit,node,mw,price\nCHEAP,A,300,10\nDEAR,B,300,90")
    return run_dispatch(Case(offers=offers, demand=table(f"date,hour,node,mw\n{demand}"), **tables))


def test_losing_both_sections_of_a_line_is_applied_unless_its_middle_injects():
    result = sft("A,B,180", **TWO_SECTIONS)
    assert (overloads(result), result.warnings) == ({("L2", "L1"): approx(80)}, ())
    hub, loop = table("hub,node,weight\nH,MID,0.01\nH,B,0.99"), table("node,mw\nA,1\nMID,-1")
    for rights, more in [("A,B,180\nA,MID,1", {}), ("A,H,180", {"hubs": hub}), ("A,B,180", {"loop_flows": loop})]:
        result = sft(rights, **TWO_SECTIONS, **more)
        assert (result.feasible, result.warnings) == (True, (LEFT_OUT,))


def test_a_planned_outage_of_both_sections_is_applied_without_a_warning():
    outages = table("branch,start,end\nL1a,2027-01-01,2027-01-02\nL1b,2027-01-01,2027-01-02")
    result = sft("A,B,180", branches=TWO_SECTIONS["branches"], outages=outages)
    assert (overloads(result), result.warnings) == ({("L2", ""): approx(80)}, ())


def test_the_dispatch_withstands_the_loss_of_both_sections():
    assert dispatched("2027-01-04,1,B,150", **TWO_SECTIONS).generation["mwh"].tolist() == approx([100, 50])
    with_load = dispatched("2027-01-04,1,B,150\n2027-01-04,1,MID,1", **TWO_SECTIONS)
    assert (with_load.generation["mwh"].tolist(), with_load.warnings) == (approx([151]), (LEFT_OUT,))


def test_the_mexican_auction_sells_three_quarters_of_the_line_that_remains():
    bids = table("bid,participant,source,sink,mw,price,season,block\nb1,P,A,B,500,10,1,1")
    term = {"mexico.auction.start": "2027-01-01", "mexico.auction.term": "year"}
    assert clear_auction(Case(bids=bids, settings=term, **TWO_SECTIONS)).awards["awarded_mw"].tolist() == approx([75])


def test_the_mer_auction_sells_the_line_that_remains():
    bids = table("bid,agent,source,sink,mw,amount_usd,product\nb1,P,A,B,500,1000,dfpp")
    term = {"mer.auction.start": "2027-01", "mer.auction.months": 1, "mer.rules": "annex"}
    nodes = table("node,area\nA,GT\nMID,GT\nB,SV")
    result = clear_mer_auction(Case(bids=bids, nodes=nodes, settings=term, **TWO_SECTIONS))
    assert result.awards["awarded_mw"].tolist() == approx([100])


def test_the_legacy_allocation_fits_the_line_that_remains():
    averages = "contract,side,unit,node,season,block,mw\nK,generation,G,A,1,1,500\nK,load,C,B,1,1,500"
    years = {"mexico.legacy.first_year": 2027, "mexico.legacy.last_year": 2027, "mexico.legacy.losses": "none"}

    def feasible_mw(**network):
        case = Case(
            contracts=table("contract,holder,kind\nK,H,cil"), averages=table(averages), settings=years, **network
        )
        return allocate_rights(case).allocations["feasible_mw"].max()

    one_line = feasible_mw(branches=TWO_SECTIONS["branches"].iloc[2:])
    assert feasible_mw(**TWO_SECTIONS) == approx(one_line)
    assert feasible_mw(branches=TWO_SECTIONS["branches"]) == approx(2 * one_line)


@pytest.mark.parametrize("opened", ["K1,K2", "K1,L1,K2"])
@pytest.mark.parametrize("rating", ["", "500"])
def test_opening_the_breakers_of_a_line_is_losing_the_line(opened, rating):
    branches = table(f"{HEADER}\nK1,A,M,0,{rating}\nL1,M,N,0.1,100\nK2,N,B,0,{rating}\nL2,A,B,0.1,100")
    lost = pd.DataFrame({"contingency": "C", "branch": opened.split(",")})
    assert overloads(sft("A,B,180", branches=branches, contingencies=lost)) == {("L2", "C"): approx(80)}


def test_an_emergency_rating_of_zero_is_the_normal_rating():
    branches = table(f"{HEADER},emergency_limit_mw\n1,A,B,0.1,100,0\n2,A,B,0.1,100,0")
    limits = table("branch,limit_mw,emergency_limit_mw\n2,120,0")
    result = sft("A,B,180", branches=branches, branch_limits=limits, settings={"network.contingencies": "all"})
    assert overloads(result) == approx({("1", "2"): 80, ("2", "1"): 60})


def test_a_rated_breaker_limits_its_flow_and_parts_prices_only_when_it_binds():
    branches = triangle(ab=100, x_pu=[0, 0.1, 0.1])  # all that goes from A to B takes the breaker
    assert overloads(sft("A,B,300", branches=branches)) == {("AB", ""): approx(200)}
    assert dispatched("2027-01-04,1,B,99", branches=branches).prices["price"].tolist() == approx([10, 10, 10])
    for losses in (False, True):
        result = dispatched(
            "2027-01-04,1,B,150", branches=branches.assign(r_pu=0), settings={"dispatch.losses": losses}
        )
        assert result.prices["price"].tolist() == approx([10, 90, 50], abs=1e-3)
    bids = table("bid,participant,source,sink,mw,price,season,block\nb1,P,A,C,500,10,1,1")
    term = {"mexico.auction.start": "2027-01-01", "mexico.auction.term": "year"}
    assert clear_auction(Case(bids=bids, settings=term, branches=branches)).awards["awarded_mw"].tolist() == approx(
        [150]
    )


@pytest.mark.slow
@pytest.mark.parametrize("few", [0, 100])
@settings(max_examples=15)
@given(seed=seeds)
def test_outages_and_breakers_agree_with_dense_flows_on_what_remains(few, seed):
    """The dense flows give each breaker a small reactance."""
    rng = np.random.default_rng(seed)
    branches = meshed(rng, 14).drop(index=0).assign(emergency_limit_mw=1.0)
    branches.loc[rng.choice(branches.index, 2), "x_pu"] = 0
    nodes = node_names(branches)
    used = rng.choice(nodes, 4, replace=False)
    injections = pd.Series([30.0, 20, -15, -35], used).reindex(nodes, fill_value=0.0).to_numpy()
    named = [(f"C{n:02}", each) for n in range(20) for each in rng.choice(branches["branch"], 1 + n % 4, replace=False)]
    outages = pd.DataFrame(named, columns=["contingency", "branch"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contingencies, "FEW", few)
        grid = Case(branches=branches, contingencies=outages).network.injected_at(used).grid()

    textbook = branches.assign(x_pu=branches["x_pu"].clip(1e-7))
    leaving = np.array([(branches["from_node"] == node) * 1 - (branches["to_node"] == node) for node in nodes])
    for number, (name, lost) in enumerate(outages.groupby("contingency")["branch"]):
        expected = dense_ptdf(textbook, lost).to_numpy() @ injections
        is_served = np.allclose(leaving @ expected, injections, atol=0.01)
        assert (grid.contingencies.left_out.get(name) != "splits the grid") == is_served
        if number in grid.contingencies.active:
            rows = grid.rows((number + 1) * len(branches) + np.arange(len(branches)))
            assert rows @ grid.flows(injections) == approx(expected, abs=0.01)
            assert grid.topology.sensitivities(rows) @ injections == approx(expected, abs=0.01)


@pytest.mark.slow
@settings(max_examples=8)
@given(seeds)
def test_two_sections_new_ids_and_another_order_change_no_flow_price_or_money(seed):
    rng = np.random.default_rng(seed)
    branches = meshed(rng)
    nodes, split = node_names(branches), rng.choice(branches["branch"])
    tables = {
        "branches": branches,
        "contingencies": pd.DataFrame({"contingency": "loss of " + branches["branch"], "branch": branches["branch"]}),
        "rights": pd.DataFrame({"source": nodes[:2], "sink": nodes[-2:], "mw": rng.uniform(50, 150, 2)}),
        "offers": pd.DataFrame({"unit": nodes, "node": nodes, "mw": 300, "price": rng.uniform(10, 90, len(nodes))}),
        "demand": pd.DataFrame({"date": "2027-01-04", "hour": 1, "node": nodes, "mw": rng.uniform(20, 90, len(nodes))}),
    }
    changed = split_line(tables, split)
    second = pd.DataFrame({"contingency": [f"loss of {split}"], "branch": [f"{split} bis"]})
    changed["contingencies"] = pd.concat([changed["contingencies"], second])
    changed, new_node = rename_ids(changed, PLACES)
    changed, new_branch = rename_ids(changed, ["branch"], "b")

    def results(tables, nodes, names):
        feasibility, day = check_feasibility(Case(**tables)), run_dispatch(Case(**tables))
        prices = day.prices.astype({"node": str}).set_index("node")["price"]
        money = (day.schedules["mwh"] * day.schedules["node"].astype(str).map(prices)).groupby(
            day.schedules["node"].astype(str)
        )
        over = feasibility.constraints
        return [
            *feasibility.flows.set_index("branch")["flow_mw"][names],
            over["overload_mw"][over["element"].isin(names)].sum(),
            *prices[nodes],
            *money.sum()[nodes],
        ]

    after = results(
        shuffle_rows(changed, seed), [new_node[n] for n in nodes], [new_branch[b] for b in branches["branch"]]
    )
    assert after == approx(results(tables, nodes, branches["branch"]), abs=1e-4)


@pytest.mark.parametrize("middle", ["0", "M"])  # as the first by name, it is the reference
@pytest.mark.parametrize("names", [("L1", "L2"), ("L2", "L1")])
def test_full_sections_of_a_line_share_its_shadow_price_by_reactance(middle, names):
    branches = table(f"{HEADER}\n{names[0]},A,{middle},0.025,100\n{names[1]},B,{middle},0.075,100")
    result = dispatched("2027-01-04,1,B,150", branches=branches)
    assert result.prices.set_index("node")["price"].to_dict() == approx({"A": 10, middle: 30, "B": 90})
    assert result.constraints.set_index("element")["shadow_price"].to_dict() == approx({names[0]: 20, names[1]: 60})
    wider = dispatched("2027-01-04,1,B,150", branches=branches.assign(limit_mw=[101, 100]))
    assert wider.prices.set_index("node")["price"].to_dict() == approx({"A": 10, middle: 10, "B": 90})


def test_the_price_of_a_stranded_middle_lies_between_its_ends_by_reactance():
    tables = TWO_SECTIONS | {"branches": TWO_SECTIONS["branches"].assign(x_pu=[0.025, 0.075, 0.1])}
    assert dispatched("2027-01-04,1,B,150", **tables).prices["price"].tolist() == approx([10, 90, 30])


def test_a_breaker_between_two_prices_needs_its_flow_in_the_mer_settlement():
    branches, flows = line("A", "B", "C", x_pu=[0, 0.1], limit_mw=100), {"BC": 100}
    assert paid(settle_rights(settlement_case(branches, [], {"A": 5, "B": 5, "C": 6}, flows)))["Owner BC"] == 2400
    with pytest.raises(InputError, match=r"flow on.*AB"):
        settle_rights(settlement_case(branches, [], {"A": 4, "B": 5, "C": 6}, flows))
