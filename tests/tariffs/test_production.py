"""The production model (3.24), which sets the generation at maximum demand."""

import pytest
from pytest import approx

from simulator import NoSolutionError
from tariffs import charge_services
from tests.support.network_files import raw, write
from tests.support.networks import two_nodes
from tests.support.wheeling import on_a_line

DC = {"flow_model": "dc"}


def peak_flows(case, element):
    row = charge_services(case).elements.set_index("branch").loc[element]
    return [row.max_demand_without_mw, row.max_demand_with_mw]


@pytest.mark.filterwarnings("ignore:.*HVDC lines")
def test_the_production_model_counts_an_hvdc_schedule_once(tmp_path):
    """Bus 3 takes 90 MW, and the link brings 30. The cheap unit has 70, so the line carries 40."""
    text = raw(branch="1,2,'1',0,0.1\n2,3,'1',0,0.1", vsc_dc_line="'V',1,0\n1,1,1,150\n2,2,1,30")
    case = on_a_line(
        DC,
        network=write(tmp_path, "grid.raw", text),
        branches=None,
        nodes=None,
        offers="unit,node,mw,price\ncheap,1,70,10\ndear,3,500,50",
        services="service,role,node,mw\nS,injection,1,20\nS,load,2,20",
        element_costs="branch,cost_per_mw,region\n2-1-1,100,N",
    )
    assert peak_flows(case, "1-2-1") == approx([40, 60])
    assert not any("no offer" in text for text in charge_services(case).warnings)


def test_the_production_model_leaves_out_an_outage_that_would_strand_a_service():
    """It is left out without the service too, so AB is full both times. If it were applied, AB would start at 40."""
    case = on_a_line(
        DC,
        branches="branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,60\nAM,A,M,0.1,\nMB,M,B,0.1,",
        nodes="node,kv,reference,load_mw\nA,230,yes,0\nB,230,no,100\nM,230,no,0",
        contingencies="contingency,branch\nL,AM\nL,MB",
        offers="unit,node,mw,price\ncheap,A,500,10\ndear,B,500,50",
        services="service,role,node,mw\nS,injection,A,20\nS,load,M,20",
        element_costs="branch,cost_per_mw,region\nAB,1,N\nAM,1,N\nMB,1,N",
    )
    assert peak_flows(case, "AB") == approx([60, 60])


def test_even_half_a_mw_of_load_unserved_is_no_solution():
    case = on_a_line(DC, branches=two_nodes(limit_mw=119.5), offers="unit,node,mw,price\nG,A,500,10")
    with pytest.raises(NoSolutionError, match=r"with S leaves 0\.5 MW unserved at B"):
        charge_services(case)


def test_the_hour_of_maximum_demand_may_be_set():
    offers = "unit,node,mw,price,hour\ncheap,A,30,10,1\ncheap,A,70,10,2\ndear,B,500,50,"
    case = on_a_line(DC | {"peak_date": "2026-07-01", "peak_hour": 1}, offers=offers)
    assert peak_flows(case, "AB") == approx([30, 50])
