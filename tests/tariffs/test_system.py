"""The two scenarios of demand (3.4)."""

import pytest
from pytest import approx

from simulator import InputError, PorteoWarning
from tariffs import charge_services
from tests.support.networks import table
from tests.support.wheeling import on_a_line

CIRCUITS = """function mpc = circuits
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 {load} 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 999 -999 1 100 1 999 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1 -360 360; 1 2 0 0.1 0 0 0 0 0 0 {second} -360 360];
"""


def test_ac_flows_carry_the_production_models_generation_at_nodes_that_no_service_uses():
    # B's cheap unit gives 60 of its 100 MW. G's stated MW has no offer, so it runs only at minimum demand, at half.
    case = on_a_line(
        branches="branch,from_node,to_node,x_pu,r_pu\nAB,A,B,0.1,0\nAM,A,M,0.1,0\nGB,G,B,0.1,0",
        nodes="node,kv,reference,load_mw,generation_mw\nA,230,yes,0,99\nB,230,no,100,0\nG,230,no,0,1\nM,230,no,0,0",
        offers="unit,node,mw,price\ncheap,B,60,10\ndear,A,500,50",
        services="service,role,node,mw\nS,injection,A,20\nS,load,M,20",
        element_costs="branch,cost_per_mw,region\nAB,1,N\nAM,1,N\nGB,1,N",
    )
    with pytest.warns(PorteoWarning, match="leaves them off: G"):
        flows = charge_services(case).elements.set_index("branch")
    assert flows["max_demand_with_mw"].to_dict() == approx({"AB": 40, "AM": 20, "GB": 0}, abs=1e-5)
    assert flows["min_demand_with_mw"].to_dict() == approx({"AB": 49.5, "AM": 20, "GB": 0.5}, abs=1e-5)


def test_a_line_that_is_in_service_in_only_one_scenario_is_an_element(tmp_path):
    (tmp_path / "max.m").write_text(CIRCUITS.format(load=100, second=1))
    (tmp_path / "min.m").write_text(CIRCUITS.format(load=30, second=0))
    case = on_a_line(
        {"min_demand_factor": None, "flow_model": "dc"},
        network=tmp_path / "max.m",
        min_network=tmp_path / "min.m",
        branches=None,
        nodes=None,
        services="service,role,node,mw\nS,injection,1,20\nS,load,2,20",
        element_costs="branch,cost_per_mw,region\n1,1,N\n2,1,N",
    )
    flows = charge_services(case).elements.filter(like="_demand_with_")
    assert flows.round(6).to_numpy().tolist() == [[60, 50], [60, 0]]


def test_the_nodes_table_may_repeat_a_load_of_the_network_file_but_not_differ_by_a_kw(tmp_path):
    (tmp_path / "max.m").write_text(CIRCUITS.format(load=100, second=1))
    case = on_a_line(
        {"flow_model": "dc"},
        network=tmp_path / "max.m",
        branches=None,
        nodes="node,load_mw\n1,0\n2,100",
        services="service,role,node,mw\nS,injection,1,20\nS,load,2,20",
        element_costs="branch,cost_per_mw,region\n1,1,N\n2,1,N",
    )
    assert charge_services(case).elements["max_demand_with_mw"].tolist() == approx([60, 60])
    with pytest.raises(InputError, match="load_mw: the tariff takes this from the network file"):
        charge_services(case.replace(nodes=table("node,load_mw\n1,0\n2,100.001")))
