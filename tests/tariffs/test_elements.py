"""Which elements count (3.3), and their weights (3.8)."""

import pytest

from simulator import InputError
from tariffs.inputs import read_inputs
from tests.support.networks import triangle, two_nodes
from tests.support.wheeling import on_a_line, on_a_triangle


def weight(costs, **branch):
    element_costs = f"branch,cost_per_mw,cost_per_mw_km,length_km,region\nAB,{costs},N"
    case = on_a_line({"flow_model": "dc"}, branches=two_nodes(**branch), element_costs=element_costs)
    return read_inputs(case).system.elements["cost_per_mw"]["AB"]


@pytest.mark.parametrize(
    ("branch", "expected"),
    [
        ({"tap": 1.05}, 8),
        ({"shift_degrees": 1}, 8),
        ({"tap": 1.05, "length_km": 0.5}, 4),
        ({"length_km": 0.5}, 4),
    ],
)
def test_a_transformer_between_equal_voltages_has_a_length_of_one_unless_it_is_given_one(branch, expected):
    assert weight(",8,", **branch) == expected


def test_a_line_of_0_km_has_no_known_length():
    with pytest.raises(InputError, match="a cost for each km and no length"):
        weight(",8,", length_km=0)


def test_a_weight_may_miss_its_cost_for_each_km_by_half_a_percent():
    assert weight("200,1,201") == 200
    with pytest.raises(InputError, match="Keep one of the two"):
        weight("200,1,201.1")


@pytest.mark.parametrize(("cost", "counted"), [("", ["AC", "BC"]), ("\nAB,1,N", ["AB", "AC", "BC"])])
def test_a_coupler_counts_only_if_it_is_given_a_cost(cost, counted):
    costs = "branch,cost_per_mw,region\nBC,2,N\nAC,4,S" + cost
    case = on_a_triangle(branches=triangle(x_pu=[0, 0.1, 0.1]), element_costs=costs)
    assert read_inputs(case).system.elements.index.tolist() == counted


def test_an_element_counts_from_69_kv_at_its_first_end_too_and_one_of_low_voltage_is_known():
    case = on_a_triangle(
        nodes="node,kv,load_mw\nA,69,0\nB,0.48,0\nC,230,90",
        element_costs="branch,cost_per_mw,region\nAC,4,S",
        services="service,role,node,mw\nS,injection,A,30\nS,load,C,30",
    )
    assert read_inputs(case).system.elements["kv"].to_dict() == {"AC": 230}
