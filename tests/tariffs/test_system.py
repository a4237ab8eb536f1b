"""The two scenarios of demand (3.4)."""

import pytest
from pytest import approx

from simulator import PorteoWarning
from tariffs import charge_services
from tests.support.wheeling import on_a_line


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
