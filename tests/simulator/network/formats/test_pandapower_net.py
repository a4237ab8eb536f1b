import copy
import math
import pickle

import numpy as np
import pandas as pd
import pytest

from simulator.base.errors import InputError, PorteoWarning
from simulator.network.formats.quiet import quiet
from simulator.network.formats.read import read_network_file
from simulator.network.topology import Topology
from tests.support.flows import dc_flows
from tests.support.pandapower_nets import meshed_net, pp, result_flows


def assert_flows_agree(network, net):
    with quiet():
        pp.rundcpp(net)
    expected = result_flows(net)
    assert dc_flows(network)[list(expected)].to_dict() == pytest.approx(expected, abs=1e-4)


@pytest.fixture(scope="module")
def network():
    return read_network_file(meshed_net())


def test_dc_flows_agree_with_pandapower(network):
    assert_flows_agree(network, meshed_net())
    assert dc_flows(network)["trafo3w:3:lv"] == pytest.approx(25)
    assert network.nodes.generation_mw.sum() == pytest.approx(network.nodes.load_mw.sum())


def test_dc_flows_with_merged_buses_agree_with_pandapower(network):
    net = meshed_net()
    topology = Topology(network.nodes.set_index("node"), network.branches, network.branches.in_service.to_numpy())
    injections = (network.nodes.generation_mw - network.nodes.load_mw).to_numpy()
    flows = pd.Series(topology.flows(injections) + topology.shifter_flows, network.branches.branch)
    with quiet():
        pp.rundcpp(net)
    expected = result_flows(net)
    assert flows[list(expected)].to_dict() == pytest.approx(expected, abs=1e-8)


def test_open_switches_and_dead_buses_take_branches_out(network):
    out = network.branches.branch[~network.branches.in_service]
    assert set(out) == {"line:9", "line:1", "trafo:2", "switch:6"}


def test_an_open_switch_takes_out_only_its_own_winding():
    net = meshed_net()
    pp.create_switch(net, 12, 3, "t3", closed=False)
    network = read_network_file(net)
    assert network.branches.set_index("branch").in_service.filter(like="3w").tolist() == [True, False, True]
    assert_flows_agree(network, net)


def test_limits_come_from_the_element_tables(network):
    limits = network.branches.set_index("branch").limit_mw
    assert limits["line:6"] == pytest.approx(math.sqrt(3) * 230 * 0.5 * 0.8 * 2)
    assert limits["switch:4"] == pytest.approx(math.sqrt(3) * 115 * 2)
    assert limits[["trafo:0", "trafo3w:3:hv", "trafo3w:3:mv", "trafo3w:3:lv"]].tolist() == [100 * 0.9 * 2, 120, 100, 40]
    assert limits[["impedance:0", "switch:5"]].isna().all()


def test_a_greatest_loading_scales_a_limit_and_a_placeholder_is_none():
    net = meshed_net()
    net.trafo["max_loading_percent"] = [50, np.nan, 100]
    net.line.loc[5, "max_i_ka"] = 99999
    limits = read_network_file(net).branches.set_index("branch").limit_mw
    np.testing.assert_array_equal(limits[["trafo:0", "trafo:1", "line:5"]], [90, 100, np.nan])


def test_nodes_keep_their_index_name_zone_and_place(network):
    first = network.nodes.iloc[0].tolist()
    assert first[:7] == ["7", "Bus 7", "1", 230, True, -99.1, 19.4]
    assert network.nodes.iloc[-1][["node", "kv"]].tolist() == ["trafo3w:3:star", 230]


def test_the_users_network_is_untouched_and_not_shared():
    net = meshed_net()
    before = copy.deepcopy(net)
    network = read_network_file(net)
    assert net.keys() == before.keys()
    for name, table in before.items():
        if isinstance(table, pd.DataFrame):
            pd.testing.assert_frame_equal(net[name], table)
    net.load["p_mw"] = 0.0
    assert pickle.loads(pickle.dumps(network)).origin.net.load.p_mw[0] == 100


def test_a_json_file_reads_like_the_object(network, tmp_path):
    with quiet():
        pp.to_json(meshed_net(), str(tmp_path / "net.json"))
    saved = read_network_file(tmp_path / "net.json")
    pd.testing.assert_frame_equal(saved.nodes, network.nodes)
    pd.testing.assert_frame_equal(saved.branches, network.branches)


def test_a_json_file_with_an_object_that_pandapower_does_not_allow_is_refused(tmp_path):
    foreign = '{"_module": "decimal", "_class": "Decimal", "_object": "1"}'
    text = f'{{"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {{"name": {foreign}}}}}'
    (tmp_path / "net.json").write_text(text)
    with pytest.raises(InputError, match="which pandapower does not write"):
        read_network_file(tmp_path / "net.json")


@pytest.mark.parametrize("mw", [30, -30])
def test_a_dc_line_is_reported_and_its_schedule_kept(mw):
    net = meshed_net()
    with quiet():
        pp.create_dcline(net, 4, 10, mw, 2, 0.5, 1, 1)
    with pytest.warns(PorteoWarning, match="HVDC lines"):
        assert_flows_agree(read_network_file(net), net)


@pytest.mark.parametrize(
    ("table", "index", "column", "value", "message"),
    [
        ("line", 5, "to_bus", 99, "to_bus: line:5: there is no such bus"),
        ("line", 5, "x_ohm_per_km", np.nan, "x_ohm_per_km: line:5: the value is missing"),
        ("load", 0, "p_mw", np.nan, "p_mw: load:0: the value is missing"),
        ("bus", 3, "vn_kv", 0, "vn_kv: bus:3"),
        ("switch", 0, "element", 99, "switch:0: there is no such line"),
        ("impedance", 0, "xtf_pu", 0.3, "impedance:0: a DC flow needs one reactance"),
        ("trafo", 1, "vkr_percent", 50, "trafo:1"),
    ],
)
def test_a_fault_names_its_element(table, index, column, value, message):
    net = meshed_net()
    net[table].loc[index, column] = value
    with pytest.raises(InputError, match=message):
        read_network_file(net)


def test_a_series_compensator_is_refused_by_name():
    net = meshed_net()
    with quiet():
        pp.create_tcsc(net, 3, 4, 1, -10, 20, 140)
    with pytest.raises(InputError, match="tcsc:0: a series compensator"):
        read_network_file(net)


def test_another_object_is_refused():
    with pytest.raises(InputError, match="not a dict"):
        read_network_file({"bus": []})
