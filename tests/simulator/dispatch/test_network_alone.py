"""A network's own generators and loads, against pandapower's `rundcopp`, a publication and hand arithmetic."""

import copy
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import study_adequacy, study_hedge
from simulator import Case, InputError, NoSolutionError, PorteoWarning, run_case, run_dispatch
from simulator.network.formats.quiet import quiet
from tests.support.cli import porteo
from tests.support.markets import DAY, demand, generation, offers, prices, run
from tests.support.mexico import right, rights_table
from tests.support.network_files import raw, write
from tests.support.networks import table, two_nodes

with quiet():
    import pandapower as pp
    import pandapower.networks

PJM_PRICES = [16.98, 26.38, 30.00, 39.94, 10.00]  # Li and Bo, "Small test systems for power system economic studies"


@cache
def _bundled(name):
    with quiet():
        return getattr(pandapower.networks, name)()


def bundled(name):
    return copy.deepcopy(_bundled(name))


def assert_as_rundcopp(net, congested):
    result = run_dispatch(Case(network=net))
    with quiet():
        pp.rundcopp(net)
    assert net.bus.join(result.by_bus())["price"].tolist() == approx(net.res_bus["lam_p"].tolist(), abs=1e-5)
    assert result.cost().item() == approx(float(net.res_cost), rel=1e-7)
    flows = result.flows_mw()["line:" + net.line.index.astype(str)].iloc[0]
    assert flows.tolist() == approx(net.res_line["p_from_mw"].tolist(), abs=1e-3)
    assert result.constraints.empty != congested
    return result


def test_the_pjm_system_has_its_published_prices():
    result = run_dispatch(Case(network=bundled("case5")))
    assert result.prices["price"].round(2).tolist() == PJM_PRICES
    assert "the network's own generators and costs were used" in result.summary[1]
    assert {"generators", "loads"} <= set(result.receipt["name"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "percent", "congested"),
    [("case5", 100, True), ("case9", 100, False), ("case24_ieee_rts", 55, True), ("case30", 72, True),
     ("case39", 85, True), ("case118", 1.5, True)],
)  # fmt: skip
def test_bundled_cases_agree_with_rundcopp(name, percent, congested):
    net = bundled(name)
    net.line["max_loading_percent"] = percent
    if name == "case118":  # if both its lines were full, a range of prices would clear at the empty bus 8
        net.line.loc[net.line["from_bus"] == 8, "max_loading_percent"] = 100
    result = assert_as_rundcopp(net, congested)
    output = pd.Series(generation(result)).reindex("gen:" + net.gen.index.astype(str), fill_value=0)
    assert output.tolist() == approx(net.res_gen["p_mw"].tolist(), abs=1e-3)
    if name == "case24_ieee_rts":
        assert ((net.gen["min_p_mw"] > 0) & np.isclose(net.res_gen["p_mw"], net.gen["min_p_mw"])).any()


def test_piecewise_costs_agree_with_rundcopp():
    net = bundled("case9")
    net.poly_cost, net.line["max_loading_percent"] = net.poly_cost.iloc[:0], 45
    pp.create_pwl_cost(net, 0, "ext_grid", [[10, 60, 12], [60, 250, 31]])
    pp.create_pwl_cost(net, 0, "gen", [[10, 90, 9], [90, 300, 17]])
    pp.create_pwl_cost(net, 1, "gen", [[10, 50, 15], [50, 270, 24]])
    assert_as_rundcopp(net, True)


def test_every_kind_of_element_agrees_with_rundcopp():
    net = bundled("case5")
    net.load["scaling"] = 0.9
    pp.create_shunt(net, 1, q_mvar=0, p_mw=7, step=2, max_step=2)
    pp.create_sgen(net, 2, 50, scaling=0.5, controllable=False)
    pp.create_gen(net, 1, 30, controllable=False, min_p_mw=0, max_p_mw=99)
    pp.create_storage(net, 3, 5, 10, controllable=False)
    pp.create_load(net, 1, 500, in_service=False)
    pp.create_gen(net, 3, 0, in_service=False, min_p_mw=0, max_p_mw=900, controllable=True)
    pp.create_poly_cost(net, pp.create_load(net, 0, 20, controllable=True, min_p_mw=5, max_p_mw=60), "load", -25)
    pp.create_poly_cost(net, pp.create_storage(net, 2, 3, 9, controllable=True, min_p_mw=-8, max_p_mw=8), "storage", -2)
    net.ext_grid["min_p_mw"] = -35
    output = generation(assert_as_rundcopp(net, True))
    assert [output[name] for name in ("sgen:1", "gen:3", "load:4", "storage:1")] == approx([25, 30, -60, 8])


def test_units_without_limits_are_refused_only_if_their_trade_has_no_end():
    net = bundled("case5")
    net.ext_grid = net.ext_grid.drop(columns=["min_p_mw", "max_p_mw"])
    assert_as_rundcopp(net, True)
    pp.create_poly_cost(net, pp.create_ext_grid(net, 3), "ext_grid", 50)
    with pytest.raises(NoSolutionError, match="falls without end as these units trade more: ext_grid:"):
        run_dispatch(Case(network=net))


def _without_a_cost(net):
    net.poly_cost = net.poly_cost[net.poly_cost["et"] != "sgen"]


def _with_a_gap(net):
    _without_a_cost(net)
    pp.create_pwl_cost(net, 0, "sgen", [[0, 10, 1], [20, 170, 2]])


def _setting(name, column, value):
    def change(net):
        net[name].loc[0, column] = value

    return change


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (_without_a_cost, "poly_cost: sgen:0: there is no cost, and none is taken as zero"),
        (lambda net: net.poly_cost.drop(net.poly_cost.index, inplace=True), "has no costs .* create_poly_cost"),
        (_with_a_gap, "points: sgen:0: each piece"),
        (lambda net: pp.create_pwl_cost(net, 0, "gen", [[0, 40, 1]], check=False), "gen:0: it has several rows"),
        (_setting("poly_cost", "cp1_eur_per_mw", np.nan), "cp1_eur_per_mw: gen:0: the value is missing"),
        (_setting("poly_cost", "cp2_eur_per_mw2", -1), "cp2_eur_per_mw2: gen:0: its marginal cost falls"),
        (_setting("gen", "min_p_mw", 41), "min_p_mw: gen:0: it is above max_p_mw"),
    ],
)
def test_a_fault_in_a_pandapower_cost_names_its_element(change, message):
    change(net := bundled("case5"))
    with pytest.raises(InputError, match=message):
        run_dispatch(Case(network=net))


# Marginal costs are 10 + 0.2 p at bus 1 and 20 + 0.1 p at bus 2. The third unit is out, and the fourth at a dead bus.
TWO_BUSES = """mpc.baseMVA = 100;
mpc.bus = [1 3 40 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 150 0 10 0 2 1 0 230 1 1.1 0.9; 3 4 9 0 0 0 2 1 0 230 1 1.1 0.9];
mpc.branch = [1 2 {r} 0.1 0 {limit} 0 0 0 0 1];
mpc.gen = [1 0 0 0 0 1 100 1 300 0; 2 0 0 0 0 1 100 1 300 {least}; 1 0 0 0 0 1 100 0 99 0; 3 0 0 0 0 1 100 1 99 9];
mpc.gencost = [
    {cost};
    2 0 0 3 0.05 20 0;
    2 0 0 1 0;
    2 0 0 1 0;
];
"""


@pytest.fixture
def grid(tmp_path):
    def file(cost="2 0 0 3 0.1 10 7", limit=0, least=0, r=0):
        return write(tmp_path, "grid.m", TWO_BUSES.format(cost=cost, limit=limit, least=least, r=r))

    return file


def alone(network, **more):
    result = run_dispatch(Case(network=network, **more))
    return result, [*prices(result, "1"), *prices(result, "2")]


def shape(*factors, **columns):
    return pd.DataFrame({"date": DAY, "hour": range(1, len(factors) + 1), "factor": factors, **columns})


@pytest.mark.parametrize(
    ("changes", "output", "expected", "cost"),
    [
        ({}, [100, 100], [30, 30], 2007 + 2500),
        ({"limit": 20}, [60, 140], [22, 34], 967 + 3780),
        ({"least": 150}, [50, 150], [20, 20], 757 + 4125),
        ({"cost": "2 0 0 2 25 0"}, [150, 50], [25, 25], 3750 + 1125),
        ({"cost": "2 0 0 4 0 0.1 -10 0"}, [500 / 3, 100 / 3], [70 / 3] * 2, 10_000 / 9 + 6500 / 9),
        ({"cost": "1 0 0 3 10 200 80 900 100 1900"}, [80, 120], [32, 32], 900 + 3120),
        ({"cost": "1 0 0 3 10 200 20 300 30 520"}, [180, 20], [22, 22], 3820 + 420),
    ],
    ids=["quadratic", "congested", "minimum", "with linear", "negative at first", "at a break", "past its points"],
)
def test_matpower_costs_are_exact(grid, changes, output, expected, cost):
    result, found = alone(grid(**changes))
    assert found == approx(expected, abs=1e-6)
    assert generation(result) == approx(dict(zip(["gen:1", "gen:2"], output, strict=True)), abs=1e-5)
    assert result.cost().item() == approx(cost)


@pytest.mark.parametrize("solver", ["highs", "clarabel"])
def test_quadratic_costs_with_losses(grid, solver):
    result, found = alone(grid(limit=50, r=0.04), settings={"dispatch.losses": True, "solver.name": solver})
    # 50 MW lose 1 MW, so the units run 40 + 50.5 and 160 - 49.5.
    assert found == approx([10 + 0.2 * 90.5, 20 + 0.1 * 110.5], abs=1e-4)
    assert result.losses_mw()["1"].item() == approx(1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": "2 0 0 4 1 0 0 0"}, "line 6, COST: the cost is cubic"),
        ({"cost": "3 0 0 2 1 0"}, "line 6, MODEL: 3 is not a cost model"),
        ({"cost": "2 0 0 3 1 0"}, "line 6, NCOST"),
        ({"cost": "2 0 0 0"}, "line 6, NCOST"),
        ({"cost": "2 0 0 2 NaN 0"}, 'line 6, COST: "NaN" is not a plain number'),
        ({"cost": "1 0 0 3 0 0 10 200 20 300"}, "line 6, COST: its marginal cost falls"),
        ({"cost": "1 0 0 2 5 0 5 200"}, "line 6, COST: the MW of its points do not rise"),
        ({"cost": ""}, "mpc.gencost has 3 rows and mpc.gen has 4"),
        ({"least": 301}, "line 4, PMIN: 301 is above PMAX"),
    ],
)
def test_a_fault_in_gencost_has_its_line_and_matters_only_without_offers(grid, changes, message):
    with pytest.raises(InputError, match=message):
        alone(grid(**changes))
    assert alone(grid(**changes), offers=offers(("1", 500, 8)))[1] == [8, 8]


def test_a_network_without_costs_asks_for_offers(tmp_path):
    with pytest.raises(InputError, match=r"no costs for its generators\. Give offers=FILE\. A PSS/E RAW"):
        alone(write(tmp_path, "grid.raw", raw()))
    plain = TWO_BUSES.partition("mpc.gencost")[0].format(r=0, limit=0, least=0)
    with pytest.raises(InputError, match=r"Or add mpc\.gencost"):
        alone(write(tmp_path, "grid.m", plain))


def test_minimum_outputs_above_the_load_have_no_solution(grid):
    with pytest.raises(NoSolutionError, match=r"minimum outputs.* exceed the load by 50 MW"):
        alone(grid(least=250))


def test_load_is_shed_beside_quadratic_costs(grid):
    result, found = alone(grid(limit=20), demand=demand(**{"2": 400}))
    assert found == approx([14, 100_000])
    assert result.unserved["mwh"].tolist() == approx([80])


def test_offers_and_demand_each_replace_the_networks_own(grid):
    assert generation(alone(grid(least=150), offers=offers(("1", 500, 8)))[0]) == {"G1": 200}
    assert alone(grid(), demand=demand(**{"2": 20}))[1] == approx([14, 14])


def test_a_node_takes_its_own_factor_then_its_areas_and_shunts_take_none(grid):
    rows = [shape(1, 0.5, 2), shape(0.1, 0.2, area="2"), shape(0.4, node="2")]
    schedules = alone(grid(), load_shape=pd.concat(rows))[0].schedules.query("participant == 'demand'")
    assert (-schedules["mwh"]).tolist() == approx([40, 60 + 10, 20, 30 + 10, 80, 300 + 10])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"load_shape": shape(1, node="2")}, "no factor applies to the load of 1 in 2027-01-04 hour 1"),
        ({"load_shape": shape(1, node="2", area="2")}, "area: the row has both"),
        ({"load_shape": shape(1, area="9")}, "not an area of the network"),
        ({"load_shape": shape(-1)}, "factor"),
        ({"load_shape": shape(1, 1, 1).drop(index=1)}, "no demand for 2027-01-04 hour 2"),
        ({"load_shape": shape(1), "demand": demand(**{"2": 1})}, "both a demand table and a load_shape"),
        ({"offers": offers(("1", 500, 8), season=3)}, "at certain times only"),
        ({"outages": table(f"branch,start,end\n1,{DAY},{DAY}")}, "at certain times only"),
    ],
)
def test_hours_that_are_in_doubt_are_refused(grid, tables, message):
    with pytest.raises(InputError, match=message):
        alone(grid(), **tables)


def test_a_factor_where_there_is_no_load_is_not_lost_in_silence(grid):
    with pytest.warns(PorteoWarning, match="factors of 3 count for nothing"):
        alone(grid(), load_shape=pd.concat([shape(1), shape(2, node="3")]))


def test_a_period_repeats_the_loads(grid):
    assert alone(grid(), settings={"period.start": DAY})[1] == approx([30] * 48)


def test_a_run_uses_the_networks_generators_only_when_asked(grid):
    rights = rights_table([right("1", "2", 10, start=DAY, end=DAY)])
    case = Case(network=grid(limit=20), rights=rights, settings={"mexico": {}})
    assert "dispatch" not in run_case(case).parts
    with pytest.raises(InputError, match="the demand table is missing"):
        run_case(case.replace(offers=offers(("1", 500, 8))))
    own = case.replace(demand=demand(**{"1": [40] * 24, "2": [160] * 24}))
    with pytest.raises(InputError, match=r"(?s)the offers table is missing.*dispatch\.network_generators"):
        run_case(own)
    for asked in (
        own.replace(settings={"dispatch.network_generators": True}),
        case.replace(load_shape=shape(*[1] * 24)),
    ):
        result = run_case(asked)
        assert result.tables()["mexico/settlement/right_values"]["amount"].item() == approx(10 * 24 * (34 - 22))
        assert any("own generators" in line for line in result.summary)


def test_studies_run_on_a_load_shape(grid):
    case = Case(network=grid(limit=20), load_shape=shape(*[1] * 24), settings={"study.market": "mexico"})
    positions = table("position,source,sink,mw\nP,1,2,10")
    with warnings.catch_warnings(action="ignore", category=PorteoWarning):
        hedge = study_hedge(case.replace(positions=positions))
    assert hedge.outcomes.set_index("strategy")["mean"]["unhedged"] == approx(-10 * 24 * 12)
    assert "generators" in set(hedge.receipt["name"])
    with pytest.raises(InputError, match="there are no prices"):
        study_hedge(case.replace(positions=positions, load_shape=None))
    stressed = case.replace(rights=rights_table([right("1", "2", 10)]), settings={"study.scenarios.count": 2})
    assert study_adequacy(stressed).days["rent"].iloc[0] == approx(20 * 24 * 12)


def test_the_commands_take_a_load_shape(grid, tmp_path):
    shape(1, 0.5).to_csv(file := tmp_path / "load_shape.csv", index=False)
    done = porteo("dispatch", "--network", grid(), "--load-shape", file, "--out", tmp_path / "out")
    assert "own loads times the load shape" in " ".join(done.stdout.split())
    assert len(pd.read_csv(tmp_path / "out/branch_flows.csv")) == 2
    grid().rename(tmp_path / "network.m")
    assert "dispatch." in porteo("check", tmp_path).stdout
    assert "--load-shape" in porteo("study", "hedge", "--help").stdout


def test_flows_are_labelled_and_the_long_table_comes_on_request(monkeypatch):
    market = two_nodes(), offers(("A", 500, 10), ("B", 500, 40)), demand(B=[80, 130])
    result = run(*market)
    assert result.flows_mw()["AB"].to_dict() == {(pd.Timestamp(DAY), 1): 80, (pd.Timestamp(DAY), 2): 100}
    assert result.generation_mw().loc[DAY].to_dict("list") == {"A": [80, 100], "B": [0, 30]}
    assert result.cost().tolist() == [800, 2200]
    assert result.branch_flows.iloc[1].tolist() == [pd.Timestamp(DAY), 2, "AB", "A", "B", 100, 0]
    assert type(result.outcome.flows_mw()) is np.ndarray
    monkeypatch.setattr("simulator.dispatch.market.MAX_FLOW_ROWS", 1)
    assert run(*market).branch_flows is None
    assert len(run(*market, settings={"dispatch.branch_flows": True}).branch_flows) == 2


def test_by_bus_keeps_the_nodes_that_are_numbers():
    branches = table("branch,from_node,to_node,x_pu\na,10,9,0.1\nb,9,007,0.1\nc,9,star,0.1")
    result = run(branches, offers(("10", 9, 1)), demand(**{"9": 1}))
    assert result.by_bus()["node"].to_dict() == {9: "9", 10: "10"}
    with pytest.raises(InputError, match='"constraints" is not a table with nodes'):
        result.by_bus("constraints")
    with pytest.raises(InputError, match="no bus numbers"):
        run(two_nodes(), offers(("A", 9, 1)), demand(B=1)).by_bus()
