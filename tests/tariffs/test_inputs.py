import pytest

from simulator import InputError, PorteoWarning
from tariffs.inputs import read_inputs
from tests.support.networks import triangle
from tests.support.wheeling import on_a_triangle

POINTS = "service,role,node,mw\nS,injection,B,30\nS,load,C,20\nS,load,A,10"
SUPPLIED = "service,role,node,mw,self_supplied_losses\nS,injection,B,{},yes\nS,load,C,30,"
ENERGY = "month,period,hours,cost_per_mwh\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"element_costs": "branch,cost_per_mw,region\nAB,1,N"}, "have no cost: AC, BC"),
        ({"element_costs": "branch,cost_per_mw,region\nAB,,N\nBC,2,N\nAC,4,S"}, '"AB" needs one cost'),
        (
            {"element_costs": "branch,cost_per_mw_km,region\nAB,1,N\nBC,2,N\nAC,4,S"},
            '"AB" has a cost for each km and no',
        ),
        (
            {"element_costs": "branch,cost_per_mw,cost_per_mw_km,km,region\nAB,1,1,9,N\nBC,2,,,N\nAC,4,,,S"},
            '"AB" is not its cost_per_mw_km times its length',
        ),
        ({"element_costs": "branch,cost_per_mw\nAB,1\nBC,2\nAC,4"}, "Give its region"),
        ({"loss_costs": "kv,region,cost_per_mw_month\n230,N,1\n400,S,1"}, 'no cost for 230 kV in "S", the level of AC'),
        ({"nodes": "node,kv,load_mw\nA,0,0\nB,230,0\nC,230,90"}, "voltage level of AB, AC is unknown"),
        ({"nodes": "node,kv,load_mw\nA,230,0\nB,,0\nC,230,90"}, 'the voltage of "B" is unknown'),
        ({"nodes": "node,kv\nA,230\nB,230\nC,230"}, "needs the network's maximum demand"),
        ({"branches": triangle(in_service=[False, False, True])}, 'joins "C" to the other points of S'),
        ({"services": "service,role,node,mw\nS,injection,B,30\nS,load,C,20"}, "injects 30 MW for 20 MW of load"),
        ({"services": "service,role,node,mw\nS,injection,B,20\nS,load,C,30"}, "injects 20 MW for 30 MW of load"),
        ({"services": SUPPLIED.format(30_000)}, "injects 30000 MW for 30 MW of load"),
        ({"services": "service,role,node,mw\nS,load,C,20"}, "needs both an injection and a load"),
        ({"services": "service,role,node,mw,holder\nS,injection,B,9,X\nS,load,C,9,Y"}, "rows of S disagree"),
        ({"services": "service,role,node,mw,holder\nS,injection,B,9,supplier\nS,load,C,9,"}, "Use another name"),
        ({"situations": "service,situation,role,point,mw\nS,x,load,C,0"}, "situations are for more points"),
        ({"services": POINTS, "situations": "service,situation,role,point,mw\nS,x,load,B,0"}, "It has A, C"),
        ({"services": POINTS, "billing": "service,month,point,mwh\nS,2026-04,C,1"}, "a meter for each load point"),
        ({"billing": "service,month,mwh\nS,2026-04,9000000"}, "If these are kWh"),
        ({"billing": "service,month,mwh\nS,2026-05,1"}, "no cost of energy for 2026-05"),
        ({"billing": None, "metering": "service,date,hour,mwh\nS,2026-04-01,1,1"}, "has 1 of the 720 hours"),
        ({"metering": "service,date,hour,mwh\nS,2026-04-01,1,1"}, "metering also has S in 2026-04"),
        ({"energy_costs": ENERGY + "2026-04,base,600,500"}, "add up to 600 hours, not 720"),
        ({"offers": "unit,node,mw,price,season\nG,A,500,10,1"}, "needs the hour of maximum demand"),
    ],
)
def test_what_would_give_a_wrong_bill_is_refused_by_name(tables, message):
    with pytest.raises(InputError, match=message):
        read_inputs(on_a_triangle(**tables))


def test_every_missing_amount_is_listed_at_once():
    missing = dict.fromkeys(["network_cost_per_month", "administration_per_load_point", "min_demand_factor"])
    with pytest.raises(InputError) as error:
        read_inputs(on_a_triangle(missing, energy_costs=None))
    for name in [*missing, "energy_costs"]:
        assert name in str(error.value)


def test_ac_flows_do_not_take_a_blank_resistance_for_zero():
    with pytest.raises(InputError, match="losses need r_pu"):
        read_inputs(on_a_triangle({"flow_model": "ac"}, branches=triangle()))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"billing": "service,month,mwh\nS,2026-04,22000"}, "load factor over 1: S 2026-04"),
        ({"energy_costs": ENERGY + "2026-04,base,730,500"}, "730 hours, not 720"),
        ({"services": SUPPLIED.format(36)}, r"makes up the difference: S \(36 for 30 MW"),
        ({"services": "service,role,node,mw,zone\nS,injection,B,30,\nS,load,C,30,Z"}, "nothing below 69 kV: S C"),
        ({"offers": "unit,node,mw,price\nG,B,500,10"}, "leaves them off: A"),
        (
            {
                "billing": "service,month,mwh\nS,2026-04,1\nS,2026-06,1",
                "energy_costs": ENERGY + "2026-04,base,720,1\n2026-06,base,720,1",
            },
            "not billed: S 2026-05",
        ),
    ],
)
def test_what_is_odd_but_can_be_billed_is_pointed_out(tables, message):
    with pytest.warns(PorteoWarning, match=message):
        read_inputs(on_a_triangle(**tables))


def test_rows_that_disagree_on_who_supplies_the_losses_are_named():
    with pytest.warns(PorteoWarning, match="rows of S disagree on self_supplied_losses"):
        read_inputs(on_a_triangle(services=SUPPLIED.format(30) + "no"))
