import numpy as np
import pandapower
import pytest

from simulator import Case, InputError
from tariffs import charge_services
from tariffs.flows import AcFlows
from tests.support.networks import table
from tests.support.pandapower_nets import meshed_net
from tests.support.wheeling import on_a_line

LINE = """function mpc = line
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 {load} 10 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 999 -999 1 100 1 999 0];
mpc.branch = [{ends} 0.01 0.1 0 0 0 0 0 0 1 -360 360];
"""


@pytest.mark.filterwarnings("ignore:.*HVDC lines")
@pytest.mark.parametrize("with_dc_line", [False, True])
def test_a_flow_that_starts_from_the_last_equals_one_solved_anew(with_dc_line):
    net = meshed_net()
    if with_dc_line:
        ends = net.trafo3w.iloc[0]
        pandapower.create_dcline(net, ends.mv_bus, ends.lv_bus, 2, 1, 0.1, 1.0, 1.0)
    network = Case(network=net).network
    island = network.topology.island
    entries = (island == np.bincount(island).argmax()) & ~network.nodes.index.str.endswith(":star")
    flows, rng = AcFlows(network, network.ac_model(), 0.8, entries), np.random.default_rng(0)
    for _ in range(3):
        added_mw = rng.uniform(-2, 2, len(entries)) * entries
        warm = flows.ends_mw(added_mw, "a test")
    cold = network.ac_model()
    cold.scale(0.8)
    cold.inject(dict(zip(network.nodes.index[entries], added_mw[entries], strict=True)))
    cold.run("a test")
    assert np.transpose(warm) == pytest.approx(cold.flows().loc[network.branches.index].to_numpy(), abs=1e-5)


def two_files(folder, ends):
    (folder / "max.m").write_text(LINE.format(load=100, ends="1 2"))
    (folder / "min.m").write_text(LINE.format(load=35, ends=ends))
    return on_a_line(
        {"min_demand_factor": None},
        network=folder / "max.m",
        min_network=folder / "min.m",
        branches=None,
        nodes=None,
        services="service,role,node,mw\nS,injection,1,20\nS,load,2,20",
        element_costs="branch,cost_per_mw,region\n1,100,N",
    )


@pytest.mark.parametrize("flow_model", ["ac", "dc"])
def test_minimum_demand_may_be_a_network_of_its_own(tmp_path, flow_model):
    case = two_files(tmp_path, "1 2").replace(settings={"tariff.flow_model": flow_model, "network.reference": "2"})
    flows = charge_services(case).elements.filter(like="_demand_")
    assert flows.iloc[0].tolist() == pytest.approx([100, 120, 35, 55])


def test_a_shunt_draws_the_same_at_minimum_demand(tmp_path):
    case = two_files(tmp_path, "1 2").replace(
        min_network=None, settings={"tariff.flow_model": "dc", "tariff.min_demand_factor": 0.5}
    )
    (tmp_path / "max.m").write_text(LINE.format(load=100, ends="1 2").replace("100 10 0", "100 10 8"))
    assert charge_services(case).elements.filter(like="_demand_").iloc[0].tolist() == pytest.approx([108, 128, 58, 78])


def test_the_two_networks_must_have_the_same_branches(tmp_path):
    with pytest.raises(InputError, match="branches are not the same at maximum demand: 1"):
        charge_services(two_files(tmp_path, "2 1"))


def test_the_nodes_table_cannot_change_the_loads_of_a_network_file(tmp_path):
    case = two_files(tmp_path, "1 2").replace(nodes=table("node,load_mw\n1,0\n2,150"))
    with pytest.raises(InputError, match="load_mw: the tariff takes this from the network file") as error:
        charge_services(case)
    assert len(error.value.problems) == 1
