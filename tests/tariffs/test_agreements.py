"""The points of a service: their names, their voltages, and how far its injections may miss its loads."""

import pytest

from simulator import InputError, PorteoWarning
from tariffs.agreements import read_agreements
from tests.support.wheeling import on_a_triangle


def agreed(services, c_kv=230, **tables):
    nodes = f"node,kv\nA,230\nB,230\nC,{c_kv}"
    return read_agreements(on_a_triangle(services=services, nodes=nodes, **tables))


def for_200_mw(injected_mw, supplies_losses):
    header = "service,role,node,mw,self_supplied_losses"
    return agreed(f"{header}\nS,injection,B,{injected_mw},{supplies_losses}\nS,load,C,200,")


def test_unnamed_points_at_one_node_are_numbered_from_the_largest():
    loads = agreed("service,role,node,mw\nS,injection,B,35\nS,load,C,10\nS,load,C,20\nS,load,A,5").loads
    assert loads.set_index("point")["mw"].to_dict() == {"A": 5, "C #1": 20, "C #2": 10}


def test_a_point_without_a_voltage_takes_its_nodes_however_low_but_0_kv_is_unknown():
    services = "service,role,node,mw\nS,injection,B,1\nS,load,C,1"
    assert agreed(services, c_kv=0.48).loads["kv"].tolist() == [0.48]
    with pytest.raises(InputError, match='the voltage of "C" is unknown'):
        agreed(services, c_kv=0)


def test_a_node_below_69_kv_cannot_feed_a_point_at_69_kv():
    services = "service,role,node,mw,kv\nS,injection,B,1,\nS,load,C,1,69"
    for c_kv in (69, 0):
        assert agreed(services, c_kv).loads["kv"].tolist() == [69]
    for c_kv in (68.9, 0.48):
        with pytest.raises(InputError, match='"C" is below 69 kV'):
            agreed(services, c_kv)


def test_a_zone_at_a_node_of_exactly_69_kv_is_pointed_out():
    with pytest.warns(PorteoWarning, match="pay nothing below 69 kV: S C"):
        agreed("service,role,node,mw,zone\nS,injection,B,1,Z\nS,load,C,1,Z", c_kv=69)


@pytest.mark.parametrize(("injected_mw", "supplies_losses"), [(199, "no"), (201, "no"), (220, "yes")])
def test_injections_may_miss_the_load_by_half_a_percent_or_add_a_tenth_for_losses(injected_mw, supplies_losses):
    assert for_200_mw(injected_mw, supplies_losses).services["contracted_mw"].tolist() == [200]


@pytest.mark.parametrize(("injected_mw", "supplies_losses"), [(201.1, "no"), (220, "no"), (190, "yes"), (400, "yes")])
def test_a_larger_difference_is_pointed_out(injected_mw, supplies_losses):
    with pytest.warns(PorteoWarning, match=rf"S \({injected_mw} for 200 MW"):
        for_200_mw(injected_mw, supplies_losses)


@pytest.mark.parametrize(("injected_mw", "supplies_losses"), [(220.1, "no"), (179.9, "yes"), (400.1, "yes")])
def test_a_difference_of_over_a_tenth_or_losses_larger_than_the_load_are_refused(injected_mw, supplies_losses):
    with pytest.raises(InputError, match="Balance them"):
        for_200_mw(injected_mw, supplies_losses)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ("S,injection,B,2,", "needs both an injection and a load"),
        ("S,load,B,2,", "needs both an injection and a load"),
        ("S,injection,B,2,\nS,load,A,1,x\nS,load,C,1,x", 'two points called "x"'),
    ],
)
def test_a_service_needs_both_roles_and_a_name_for_each_point(points, message):
    with pytest.raises(InputError, match=message):
        agreed("service,role,node,mw,point\n" + points)
