"""DC flows, limits by period and the feasibility test, on networks as they really come."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

from simulator import Case, InputError, check_feasibility, describe_network
from simulator.network import contingencies
from simulator.testing.samples import meshed
from simulator.testing.strategies import seeds
from tests.support.networks import dense_ptdf, table, triangle, two_nodes

HEADER = "branch,from_node,to_node,x_pu,limit_mw"


def sft(branches, rights="A,C,90", columns="source,sink,mw", **more):
    return check_feasibility(Case(branches=branches, rights=table(f"{columns}\n{rights}"), **more))


def flows(branches, rights="A,C,90", **more):
    return sft(branches, rights, **more).flows.set_index("branch")["flow_mw"].to_dict()


def test_power_divides_inversely_to_reactance_times_tap():
    assert flows(triangle()) == approx({"AB": 30, "BC": 30, "AC": 60})
    assert flows(triangle(tap=[1, 1, 2])) == approx({"AB": 45, "BC": 45, "AC": 45})
    assert flows(triangle(in_service=["no", "yes", "yes"])) == approx({"AB": 0, "BC": 0, "AC": 90})


def test_a_negative_reactance_makes_more_flow_than_is_sent():
    assert flows(triangle(x_pu=[0.1, 0.1, -0.1])) == approx({"AB": -90, "BC": -90, "AC": 180})
    with pytest.raises(InputError, match="negative reactances cancel"):
        flows(triangle(x_pu=[0.1, 0.1, -0.2]))


def test_a_phase_shift_is_a_fixed_flow_round_the_loop():
    circulating = 100 * np.radians(3) / 0.3
    assert flows(triangle(shift_degrees=[0, 0, 3])) == approx(
        {"AB": 30 + circulating, "BC": 30 + circulating, "AC": 60 - circulating}
    )


def test_a_zero_impedance_branch_merges_its_ends_and_still_reports_its_flow():
    result = sft(triangle(x_pu=[0, 0.1, 0.1]))
    assert result.flows.set_index("branch")["flow_mw"].to_dict() == approx({"AB": 45, "BC": 45, "AC": 45})
    assert result.feasible


def test_each_island_has_a_reference_and_a_right_between_two_is_refused():
    islands = table(f"{HEADER}\n007,1,2,0.1,\n08COZ-34.5,3,4,0.1,")
    assert flows(islands, "1,2,5\n4,3,7") == approx({"007": 5, "08COZ-34.5": -7})
    assert describe_network(Case(branches=islands)).islands["reference"].tolist() == ["1", "3"]
    with pytest.raises(InputError, match=r"line 1, sink: .*not in one island"):
        flows(islands, "1,4,5")


def test_a_rating_of_zero_is_no_limit_and_the_reverse_may_differ():
    assert sft(two_nodes(0), "A,B,1e6").feasible
    assert sft(two_nodes(100, reverse_limit_mw=40), "A,B,100").feasible
    (over,) = sft(two_nodes(100, reverse_limit_mw=40), "B,A,41").constraints.itertuples()
    assert (over.element, over.direction, over.flow_mw, over.limit_mw, over.overload_mw) == (
        "AB",
        "reverse",
        approx(-41),
        40,
        approx(1),
    )


def test_an_interface_limits_a_weighted_sum_in_the_base_state_only():
    tables = {
        "interfaces": table("interface,branch,coefficient\nI,AC,1\nI,BC,-0.5"),
        "contingencies": table("contingency,branch\nC1,AB"),
    }
    assert sft(triangle(), interface_limits=table("interface,limit_mw\nI,45"), **tables).feasible
    over = sft(triangle(), interface_limits=table("interface,limit_mw\nI,44"), **tables).constraints
    assert over[["element", "kind", "contingency"]].to_numpy().tolist() == [["I", "interface", ""]]


def test_after_a_contingency_the_emergency_rating_applies_or_else_the_normal_one():
    outage = {"contingencies": table("contingency,branch\nC1,AB")}
    assert sft(triangle(ac=60, emergency_limit_mw=90), **outage).feasible
    assert sft(triangle(ac=60), **outage).constraints[["contingency", "overload_mw"]].to_numpy().tolist() == [
        ["C1", approx(30)]
    ]


@pytest.mark.parametrize("few", [0, 100])
def test_an_outage_that_splits_the_grid_is_left_out_and_listed(few, monkeypatch):
    monkeypatch.setattr(contingencies, "FEW", few)
    spurs = pd.concat([triangle(), table(f"{HEADER}\nCD,C,D,0.1,\nCE1,C,E,0.1,\nCE2,C,E,0.1,")]).fillna("")
    both = table("contingency,branch\ntower,CE1\ntower,CE2")
    result = sft(spurs, "D,E,1", contingencies=both, settings={"network.contingencies": "all"})
    assert result.warnings == ("Left out each contingency that splits the grid (2): CD, tower.",)
    assert not sft(spurs, "A,C,1", contingencies=both, settings={"network.contingencies": "all"}).warnings


@pytest.mark.slow
@given(seeds)
def test_flows_after_single_and_double_outages_equal_those_of_the_network_without_them(seed):
    rng = np.random.default_rng(seed)
    branches = meshed(rng, 30).assign(emergency_limit_mw=25.0)
    named = [
        (f"C{n:02}", branch) for n in range(40) for branch in rng.choice(branches["branch"], 1 + n % 2, replace=False)
    ]
    outages = pd.DataFrame(named, columns=["contingency", "branch"])
    grid = Case(branches=branches, contingencies=outages).network.grid()
    injections = rng.normal(0, 10, (30, 3))
    injections -= injections.mean(axis=0)
    expected = {}
    for name, lost in outages.groupby("contingency")["branch"]:
        if name not in grid.contingencies.left_out:
            after = (dense_ptdf(branches, lost) @ injections).abs().max(axis=1) - 25
            expected |= {f"{branch} after {name}": excess for branch, excess in after.items() if excess > 1e-6}
    limits, excess = grid.exceeded(grid.flows(injections))
    assert {name: mw for name, mw in zip(grid.names(limits), excess, strict=True) if "after" in name} == approx(
        expected
    )


@pytest.mark.parametrize(
    ("day", "block", "limit_mw"),
    [
        ("2027-01-05", 1, 100),
        ("2027-01-05", 5, 95),
        ("2027-07-05", 1, 120),
        ("2027-07-05", 5, 95),
        ("2027-08-05", 1, 130),
        ("2028-08-05", 1, 140),
        ("2027-09-05", 2, 150),
        ("2027-09-05", None, 95),
    ],
)
def test_the_most_specific_limit_applies_and_the_tighter_of_two_that_cross(day, block, limit_mw):
    limits = table(
        "branch,limit_mw,season,block,month\nAB,120,3,,\nAB,95,,5,\nAB,130,,,8\nAB,140,,,2028-08\nAB,150,3,2,"
    )
    network = Case(branches=two_nodes(100), branch_limits=limits).network
    assert network.grid(dt.date.fromisoformat(day), block).upper.tolist() == [limit_mw]


def test_rights_are_tested_together_only_where_their_hours_meet():
    columns = "source,sink,mw,start,end,block"
    apart = "A,B,70,2027-01-01,2027-02-10,\nA,B,70,2027-02-11,2027-12-31,1\nA,B,70,2027-02-11,2027-12-31,2"
    assert sft(two_nodes(100), apart, columns).feasible
    (over,) = sft(two_nodes(100), apart.replace("02-10", "02-11"), columns).constraints.itertuples()
    assert (over.date, over.block, over.overload_mw) == (pd.Timestamp("2027-02-11"), 1, approx(40))


def test_a_planned_outage_changes_the_flows_of_its_days():
    outages = table("branch,start,end\nAB,2027-05-03,2027-05-04")
    assert sft(triangle(ac=60), "A,C,90,2027-01-01,2027-05-02", "source,sink,mw,start,end", outages=outages).feasible
    assert sft(triangle(ac=60), outages=outages).constraints["date"].tolist() == [pd.Timestamp("2027-05-03")]


def test_loop_flows_take_capacity_and_must_balance():
    assert flows(triangle(), loop_flows=table("node,mw\nA,30\nC,-30"))["AC"] == approx(80)
    with pytest.raises(InputError, match="do not sum to zero"):
        flows(triangle(), loop_flows=table("node,mw\nA,30"))


def test_what_network_info_writes_is_the_same_network():
    original = triangle(ac=70, tap=[1, 1.05, 1], shift_degrees=[2, 0, 0])
    info = describe_network(Case(branches=original))
    assert flows(info.branches, nodes=info.nodes) == approx(flows(original))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"hubs": table("hub,node,weight\nZ,A,0.5\nZ,B,0.4")}, r'weights of "Z" sum to 0\.9'),
        ({"hubs": table("hub,node,weight\nA,B,1")}, "already a node"),
        ({"contingencies": table("contingency,branch\nC1,ABB")}, 'Did you mean "AB"'),
        ({"interface_limits": table("interface,limit_mw\nI,5")}, "not in the interfaces table"),
        ({"branches": table(f"{HEADER}\n1,A,A,0.1,\n2,A,C,0.1,")}, "two different nodes"),
        ({"branches": None}, "there is no network"),
        ({"settings": {"network.reference": "Q"}}, "not a node of the network"),
    ],
)
def test_a_faulty_network_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        sft(**({"branches": triangle()} | tables))


def test_an_overload_too_large_for_the_tolerance_to_show_is_still_the_worst():
    grid = Case(branches=triangle()).network.grid()
    assert grid.worst_of_each(np.array([0, 1]), np.array([5.0, 1e12])).tolist() == [1, 0]
