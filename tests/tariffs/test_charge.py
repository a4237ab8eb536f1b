import pandas as pd
import pytest

from simulator import Case, NoSolutionError, PorteoWarning, run_case
from tariffs import charge_services
from tariffs.inputs import read_inputs
from tests.support.network_files import raw, write
from tests.support.networks import triangle, two_nodes
from tests.support.wheeling import ENERGY_COSTS, billed, line_loss_mw, on_a_line, on_a_triangle

MORE_LOSS_MW = line_loss_mw(120) - line_loss_mw(100)
TWO_SERVICES = "service,role,node,mw,signed\nS,injection,B,30,{}\nS,load,C,30,\nT,injection,B,30,\nT,load,C,30,{}"


def bill(case):
    return charge_services(case).charges.iloc[0]


def use_shares(case):
    return charge_services(case).charges.set_index("service")["use_share"].to_dict()


def test_the_reference_case_agrees(reference):
    folder = reference / "cases" / "tariff-transmission"
    charges, expected = charge_services(Case(folder)).charges, pd.read_csv(folder / "expected" / "charges.csv")
    assert charges["service"].tolist() == expected["service"].tolist()
    for column, tolerance in {"use_share": 1e-6, "cfur": 20, "cvur": 20, "cmin": 0.011, "total": 40}.items():
        assert charges[column].tolist() == pytest.approx(expected[column].tolist(), abs=tolerance)


def test_a_bill_is_the_fixed_cost_the_variable_cost_and_administration():
    result = charge_services(on_a_line())
    charged = result.charges.iloc[0]
    cfur = 1_000_000 * 20 / 120 + 20_000 * MORE_LOSS_MW + 50_000 * MORE_LOSS_MW
    cvur = 0.5 * (600 * 500 + 120 * 1000) * MORE_LOSS_MW
    assert charged.use_share == pytest.approx(20 / 120)
    assert result.warnings == ()
    assert [charged.cfur, charged.cvur, charged.cmin] == pytest.approx([cfur, cvur, 72_000])
    assert charged.total == pytest.approx(cfur + cvur + 1_000)
    assert result.losses.iloc[0].tolist() == pytest.approx(
        ["S", 230, "N", 20_000, MORE_LOSS_MW, MORE_LOSS_MW, 20_000 * MORE_LOSS_MW]
    )


def test_a_service_that_relieves_the_grid_pays_the_minimum_in_place_of_both_costs():
    result = charge_services(on_a_line(services="service,role,node,mw\nS,injection,B,20\nS,load,A,20"))
    charged = result.charges.iloc[0]
    assert charged.use_share == 0
    assert charged.cfur == pytest.approx(70_000 * (line_loss_mw(80) - line_loss_mw(100)))
    assert charged.total == 72_000 + 1_000
    own = result.statement[result.statement["account"] == "S"]
    assert dict(zip(own["charge"], own["amount"], strict=True)) == {"cmin": -72_000, "administration": -1_000}


def test_the_minimum_is_compared_with_both_costs_together_over_the_days_of_each_month():
    case = on_a_line(
        {"minimum_charge_per_mwh": 30},
        billing="service,month,energy_mwh\nS,2028-02,6960",  # half of 20 MW for 29 days
        energy_costs="month,period,hours,cost_per_mwh\n2028-02,base,696,500",
    )
    cfur, cvur = 1_000_000 / 6 + 70_000 * MORE_LOSS_MW, 0.5 * 696 * 500 * MORE_LOSS_MW
    assert cfur < 30 * 6960 < cfur + cvur
    assert bill(case).total == pytest.approx(cfur + cvur + 1_000)


def test_losses_are_priced_at_the_voltage_level_and_region_of_each_element():
    case = on_a_line(
        branches="branch,from_node,to_node,x_pu,r_pu\nAM,A,M,0.1,0.01\nMB,M,B,0.1,0.01",
        nodes="node,kv,reference,load_mw\nA,400,yes,0\nM,230,no,0\nB,230,no,100",
        element_costs="branch,cost_per_mw,region\nAM,1,N\nMB,1,S",
        loss_costs="kv,region,cost_per_mw_month\n400,N,1000\n400,S,2000\n230,N,4000\n230,S,8000",
    )
    upstream_mw = line_loss_mw(120 + line_loss_mw(120)) - line_loss_mw(100 + line_loss_mw(100))
    assert bill(case).loss_capacity_cost == pytest.approx(1000 * upstream_mw + 8000 * MORE_LOSS_MW)


def test_a_holder_who_supplies_the_losses_still_pays_for_their_transmission():
    services = "service,role,node,mw,self_supplied_losses\nS,injection,A,20,yes\nS,load,B,20,"
    charged = bill(on_a_line(services=services, energy_costs=None))
    assert [charged.cfur, charged.cvur] == pytest.approx([1_000_000 / 6 + 20_000 * MORE_LOSS_MW, 0])


def test_flows_take_the_larger_scenario_but_generation_capacity_only_maximum_demand():
    # Against 100 and 50 MW, 170 MW leave 70 and 120 MW going the other way.
    charged = bill(on_a_line(services="service,role,node,mw\nS,injection,B,170\nS,load,A,170"))

    def loss_when_sending(sent_mw):
        delivered_mw = sent_mw
        for _ in range(20):
            delivered_mw = sent_mw - line_loss_mw(delivered_mw)
        return sent_mw - delivered_mw

    largest_mw = 120 - loss_when_sending(120)
    assert charged.use_share == pytest.approx((largest_mw - 100) / largest_mw)
    assert charged.loss_capacity_cost == pytest.approx(20_000 * (loss_when_sending(120) - line_loss_mw(100)))
    assert charged.loss_generation_cost == pytest.approx(50_000 * (loss_when_sending(70) - line_loss_mw(100)))


def test_the_explanation_lists_the_elements_that_drive_the_charge_first():
    result = charge_services(on_a_triangle())
    rows = result.elements[["branch", "flow_without_mw", "flow_with_mw", "contribution"]].round(9)
    assert rows.to_numpy().tolist() == [["AC", 60, 70, 40], ["BC", 30, 50, 40], ["AB", 30, 20, -10]]
    assert result.elements["infrastructure"].tolist() == pytest.approx(
        [100_000, 100_000, -25_000]
    )  # 1,000,000 / 400 each


def test_a_dc_screen_has_no_losses_and_says_what_it_is():
    result = charge_services(on_a_triangle())
    assert result.charges[["flow_model", "cfur", "cvur"]].iloc[0].tolist() == pytest.approx(["dc", 175_000, 0])
    assert "DC flows are a screen" in result.warnings[0]


@pytest.mark.parametrize(
    ("signed", "first", "second"),
    [(("", ""), "S", "T"), (("2025-06-01", "2025-01-01"), "T", "S"), (("", "2025-01-01"), "T", "S")],
)
def test_an_earlier_agreement_is_part_of_the_case_without_a_later_one(signed, first, second):
    shares = use_shares(on_a_triangle(services=TWO_SERVICES.format(*signed), billing=billed("S", "T")))
    # After the first, AB carries 20 and 5 MW in the two scenarios; after the second, 10 and -5.
    assert shares == pytest.approx({first: 70 / 400, second: 70 / 470})


def test_an_agreement_without_meters_loads_the_network_and_gets_no_bill():
    result = charge_services(on_a_triangle(services=TWO_SERVICES.format("", ""), billing=billed("T")))
    assert result.charges["use_share"].tolist() == pytest.approx([70 / 470])
    assert "get no bill: S." in result.warnings[-1]


def test_each_element_takes_its_largest_flow_over_the_agreed_situations():
    services = "service,role,node,mw\nS,injection,A,15\nS,injection,B,15\nS,load,C,30"
    situations = "service,situation,role,point,mw\nS,B fails,injection,B,0"
    # As contracted AB, BC and AC carry 30, 45 and 75 MW; without B's plant, 40, 40 and 80.
    assert use_shares(on_a_triangle(services=services)) == pytest.approx({"S": 90 / 420})
    assert use_shares(on_a_triangle(services=services, situations=situations)) == pytest.approx({"S": 120 / 450})


@pytest.mark.parametrize("in_service", [True, False])
def test_expansion_works_enter_the_model_with_the_service_that_needs_them(in_service):
    case = on_a_triangle(
        branches=triangle(in_service=[True, True, in_service]),
        services=TWO_SERVICES.format("", ""),
        billing=billed("S", "T"),
        expansions="service,branch\nT,AC",
    )
    # S finds 90 MW on AB and BC, and adds 30 to BC. T finds the whole triangle.
    assert use_shares(case) == pytest.approx({"S": 60 / 330, "T": 70 / 470})


def test_a_weight_is_the_cost_of_a_mw_km_times_the_length():
    costs = "branch,cost_per_mw,cost_per_kw_km,length_km,region\nAB,1,,,N\nBC,,0.0001,20,N\nAC,,0.0001,,S"
    case = on_a_triangle(branches=triangle(length_km=[7, 7, 40]), element_costs=costs)
    assert use_shares(case) == pytest.approx({"S": 70 / 400})


@pytest.mark.parametrize(
    ("tables", "row", "weight"),
    [
        ({"nodes": "node,kv,load_mw\nA,400,0\nB,230,0\nC,230,90"}, ",7,", 7),
        ({"nodes": "node,kv,load_mw\nA,400,0\nB,230,0\nC,230,90"}, ",7,0", 7),
        ({"branches": triangle(x_pu=[-0.02, 0.1, 0.1])}, ",7,", 7),
        ({}, "86,7,12.3", 86),
    ],
    ids=["transformer", "transformer of no length", "series capacitor", "line with both costs"],
)
def test_a_transformer_or_series_capacitor_has_a_length_of_one_and_a_rounded_weight_stands(tables, row, weight):
    case = on_a_triangle(
        element_costs=f"branch,cost_per_mw,cost_per_mw_km,length_km,region\nAB,{row},N\nBC,2,,,N\nAC,4,,,N",
        loss_costs="kv,region,cost_per_mw_month\n230,N,1\n400,N,1",
        **tables,
    )
    assert read_inputs(case).system.elements["cost_per_mw"]["AB"] == weight


@pytest.mark.parametrize(("middle_kv", "counted"), [(115, ["1-2-3-T:1", "1-2-3-T:2"]), (34.5, [])])
def test_a_three_winding_transformer_counts_only_between_windings_of_69_kv_or_more(tmp_path, middle_kv, counted):
    unit = "1,2,3,'T',1,1,1,0,0,2,'',1\n0,0.1,100,0,0.1,100,0,0.1,100\n1\n1\n1"
    text = raw(bus="4,'CUATRO',230,1,7,1,1,1,0", branch="1,4,'1',0.01,0.1,0", transformer=unit)
    case = on_a_triangle(
        network=write(tmp_path, "grid.raw", text.replace("'DOS',115", f"'DOS',{middle_kv}")),
        branches=None,
        nodes=None,
        services="service,role,node,mw\nS,injection,1,30\nS,load,4,30",
        element_costs=pd.DataFrame({"branch": [*counted, "1-4-1"], "cost_per_mw": 1, "region": "N"}),
    )
    assert read_inputs(case).system.elements.index.tolist() == [*counted, "1-4-1"]


def test_the_slack_makes_up_a_small_difference_between_injections_and_loads():
    # 30 MW from B add 70 to the use. 3 MW less there come from A instead: AB gains 2, BC loses 1 and AC gains 1.
    with pytest.warns(PorteoWarning, match=r"S \(27 for 30 MW"):
        shares = use_shares(on_a_triangle(services="service,role,node,mw\nS,injection,B,27\nS,load,C,30"))
    assert shares == pytest.approx({"S": 74 / 404})


def test_two_loads_at_one_node_are_two_load_points():
    case = on_a_triangle(
        services="service,role,node,mw\nS,injection,B,30\nS,load,C,10\nS,load,C,20",
        billing="service,month,point,mwh\nS,2026-04,C #1,60\nS,2026-04,C #2,40",
    )
    assert bill(case)[["energy_mwh", "total"]].tolist() == pytest.approx([100, 175_000 + 2 * 1_000])


def test_an_element_counts_when_both_ends_have_69_kv_and_takes_the_higher_level():
    case = on_a_triangle(
        nodes="node,kv,area,reference,load_mw\nA,230,S,yes,0\nB,34.5,S,no,0\nC,69,S,no,90",
        element_costs="branch,cost_per_mw\nAC,4\nAB,1",
    )
    elements = charge_services(case).elements
    assert elements[["branch", "kv", "region"]].to_numpy().tolist() == [["AC", 230, "S"]]
    assert use_shares(case) == pytest.approx({"S": 10 / 70})


def test_the_production_model_dispatches_maximum_demand_without_and_with_the_service():
    offers = "unit,node,mw,price\ncheap,A,500,10\ndear,B,500,50"
    nodes = "node,kv,reference,load_mw,generation_mw\nA,230,yes,0,0\nB,230,no,100,100"
    tables = {"branches": two_nodes(limit_mw=110, r_pu=0.01), "nodes": nodes, "offers": offers}
    flows = charge_services(on_a_line(**tables)).elements.iloc[0]
    # The cheap unit fills the line, so 20 MW more find room for only 10. Minimum demand is not dispatched.
    assert [flows.max_demand_without_mw, flows.max_demand_with_mw] == pytest.approx([100, 110])
    assert [flows.min_demand_without_mw, flows.min_demand_with_mw] == pytest.approx([0, 20], abs=1e-6)
    assert use_shares(on_a_line({"production_model": False, "flow_model": "dc"}, **tables)) == pytest.approx({"S": 1})


def test_the_production_model_leaves_out_a_contingency_that_cuts_off_a_services_load():
    tables = {
        "branches": "branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,70\nAB2,A,B,0.1,70\nBC,B,C,0.1,",
        "nodes": "node,kv,reference,load_mw\nA,230,yes,0\nB,230,no,100\nC,230,no,0",
        "contingencies": "contingency,branch\ntower,AB2\ntower,BC",
        "offers": "unit,node,mw,price\ncheap,A,500,10\ndear,B,500,50",
        "services": "service,role,node,mw\nS,injection,A,20\nS,load,C,20",
        "element_costs": "branch,cost_per_mw,region\nAB,1,N\nAB2,1,N\nBC,1,N",
    }
    flows = charge_services(on_a_line({"flow_model": "dc"}, **tables)).elements.set_index("branch").loc["AB"]
    assert [flows.max_demand_without_mw, flows.max_demand_with_mw] == pytest.approx([50, 60])


def test_minimum_demand_scales_the_dispatch_where_the_network_states_no_generation():
    nodes, offers = "node,kv,reference,load_mw\nA,230,yes,0\nB,230,no,100", "unit,node,mw,price\nG,B,90,10\nH,A,99,50"
    flows = charge_services(on_a_line({"flow_model": "dc"}, nodes=nodes, offers=offers)).elements
    # B generates 90 of its 100 MW, and so 45 of 50 at minimum demand.
    assert flows.filter(like="_demand_").iloc[0].tolist() == pytest.approx([10, 30, 5, 25])


def test_offers_that_change_with_time_are_taken_at_the_peak_of_demand():
    offers = "unit,node,mw,price,hour\ncheap,A,30,10,1\ncheap,A,70,10,2\ndear,B,500,50,"
    demand = "date,hour,node,mw\n2026-07-01,1,B,80\n2026-07-01,2,B,100"
    flows = charge_services(on_a_line({"flow_model": "dc"}, offers=offers, demand=demand)).elements.iloc[0]
    assert [flows.max_demand_without_mw, flows.max_demand_with_mw] == pytest.approx([70, 90])


def test_a_production_model_that_sheds_load_is_no_solution():
    case = on_a_line(branches=two_nodes(limit_mw=110, r_pu=0.01), offers="unit,node,mw,price\nG,A,500,10")
    with pytest.raises(NoSolutionError, match=r"maximum demand with S leaves 10\.0 MW unserved at B"):
        charge_services(case)


def test_a_flow_that_does_not_converge_names_its_scenario():
    with pytest.raises(NoSolutionError, match="maximum demand with S has no solution"):
        charge_services(on_a_line(services="service,role,node,mw\nS,injection,A,5000\nS,load,B,5000"))


def test_a_service_that_overloads_a_line_is_told_of_expansion_works():
    assert "S (AB)" in charge_services(on_a_line({"flow_model": "dc"}, branches=two_nodes(limit_mw=110))).warnings[1]


def test_amounts_per_kw_and_kwh_give_the_same_bill():
    settings = {"generation_cost_per_mw_month": None, "generation_cost_per_kw_month": 50}
    case = on_a_line(
        settings | {"minimum_charge_per_mwh": None, "minimum_charge_per_kwh": 0.01},
        services="service,role,node,kw\nS,injection,A,20000\nS,load,B,20000",
        billing="service,month,energy_kwh\nS,2026-04,7200000",
        loss_costs="kv,region,cost_per_kw_month\n230,N,20",
        energy_costs="month,period,hours,cost_per_kwh\n2026-04,base,600,0.5\n2026-04,punta,120,1",
    )
    total = 1_000_000 / 6 + (20_000 + 50_000 + 0.5 * 420_000) * MORE_LOSS_MW + 1_000
    assert bill(case)[["total", "cmin"]].tolist() == pytest.approx([total, 72_000])


def test_the_clock_bills_each_holder_on_the_last_day_of_each_month():
    case = on_a_triangle(
        services="service,role,node,mw,holder\nS,injection,B,30,Acero\nS,load,C,30,",
        billing="service,month,energy_mwh\nS,2026-05,20000\nS,2026-04,100",
        energy_costs=ENERGY_COSTS + "\n2026-05,base,744,500",
    )
    statement = run_case(case).statement
    own = statement[statement["account"] == "Acero"]
    assert list(zip(own["date"].astype(str), own["charge"], own["amount"], strict=True)) == [
        ("2026-04-30", "administration", -1_000),
        ("2026-04-30", "cfur", -175_000),
        ("2026-05-31", "administration", -1_000),
        ("2026-05-31", "cmin", -200_000),
    ]
    assert statement[statement["account"] == "supplier"]["amount"].sum() == 377_000
    with pytest.warns(PorteoWarning, match=r"billing: these rows count for nothing, .*: S \(line 2\)"):
        may = charge_services(case.replace(settings={"period.start": "2026-05-10"}))
    assert may.charges["month"].tolist() == ["2026-05"]


def test_a_situation_counts_at_minimum_demand_too_and_its_back_up_comes_from_the_reference_node():
    services = "service,role,node,mw\nS,injection,B,170\nS,load,A,100\nS,load,B,70"
    situations = "service,situation,role,point,mw\nS,stopped,load,B,0"
    result = charge_services(on_a_line({"flow_model": "dc"}, services=services, situations=situations))
    # Against 100 and 50 MW, the service leaves 0 and 50 going the other way; with B's load stopped, 70 and 120.
    assert result.elements.filter(like="_with_mw").iloc[0].tolist() == pytest.approx([120, 70, 120])
    assert result.charges["use_share"].tolist() == pytest.approx([20 / 120])
    assert result.summary[-1].startswith("Back-up power comes from the reference node")
    assert result.summary[-1].endswith("S stopped.")


def test_a_charge_equal_to_the_minimum_is_not_the_minimum():
    result = charge_services(on_a_triangle({"network_cost_per_month": 0, "minimum_charge_per_mwh": 0}))
    assert result.charges["minimum_applies"].tolist() == [False]  # 3.32: only when it is less


@pytest.mark.parametrize(("limit_mw", "warned"), [(120, False), (119.9, True), (0, False)])
def test_a_line_that_the_service_just_fills_needs_no_works(limit_mw, warned):
    result = charge_services(on_a_line({"flow_model": "dc"}, branches=two_nodes(limit_mw=limit_mw)))
    assert any("expansion works" in text for text in result.warnings) == warned


def test_the_summary_gives_each_services_share_its_months_at_the_minimum_and_its_charge_for_each_mwh():
    case = on_a_triangle(
        billing="service,month,energy_mwh\nS,2026-05,20000\nS,2026-04,100",
        energy_costs=ENERGY_COSTS + "\n2026-05,base,744,500",
    )
    result = charge_services(case)
    title, _, row = result.summary
    assert title == "Wheeling charges as a DC screen: 1 service, 2026-04 to 2026-05, 377,000.00 MXN."
    assert row.split() == ["S", "30.0", "17.5000%", "1", "377,000.00", "18.76"]  # over 20,100 MWh
    assert result.charges["total_per_mwh"].tolist() == pytest.approx([176_000 / 100, 201_000 / 20_000])
