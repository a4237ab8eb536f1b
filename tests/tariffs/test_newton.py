import numpy as np
import pandapower
import pytest

from simulator import Case, NoSolutionError
from tariffs.flows import AcFlows
from tariffs.newton import NewtonFlows
from tests.support.pandapower_nets import meshed_net

pytestmark = pytest.mark.filterwarnings("ignore::simulator.PorteoWarning")

# A tap with charging, a phase shifter, a coupler, a branch out of service, shunts, and an island with its own slack.
MATPOWER = """function mpc = mixed
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 2 20 5 0 0 1 1 0 230 1 1.1 0.9; 3 1 90 30 4 15 1 1 0 115 1 1.1 0.9;
4 1 40 10 0 -5 1 1 0 115 1 1.1 0.9; 5 1 10 2 0 0 1 1 0 115 1 1.1 0.9;
6 3 0 0 0 0 1 1 0 115 1 1.1 0.9; 7 1 30 8 0 0 1 1 0 115 1 1.1 0.9];
mpc.gen = [1 0 0 999 -999 1.03 100 1 999 0; 2 60 0 999 -999 1.01 100 1 999 0; 6 0 0 999 -999 1 100 1 999 0];
mpc.branch = [
1 2 0.01 0.1 0.04 0 0 0 0 0 1 -360 360; 1 4 0.01 0.1 0 0 0 0 0 0 0 -360 360;
3 1 0.004 0.08 0.02 0 0 0 1.04 0 1 -360 360; 2 4 0.003 0.09 0 0 0 0 0.98 -4 1 -360 360;
3 4 0.03 0.12 0.02 0 0 0 0 0 1 -360 360; 4 5 0 0 0 0 0 0 0 0 1 -360 360; 6 7 0.02 0.1 0.01 0 0 0 0 0 1 -360 360];
"""


def with_islands():
    """Buses 30 and 31 have their own slack. Buses 1 and 2 have none."""
    net = meshed_net()
    for index in (1, 2, 30, 31):
        pandapower.create_bus(net, 115, index=index)
    for ends in ((1, 2), (30, 31)):
        pandapower.create_line_from_parameters(net, *ends, 40, 0.05, 0.4, 9, 0.5)
    pandapower.create_gen(net, 30, 0, 1.01, slack=True)
    pandapower.create_load(net, 31, 30, 8)
    return net


def with_open_switches():
    net = meshed_net()
    pandapower.create_switch(net, 12, 3, "t3", closed=False)
    pandapower.create_switch(net, 10, 11, "b", closed=False, z_ohm=10, index=50)
    pandapower.create_switch(net, 10, 11, "b", z_ohm=30, index=51)
    net.line.loc[5, "in_service"] = False
    return net


def with_two_slacks_and_an_extended_ward():
    net = meshed_net()
    pandapower.create_ext_grid(net, 4, 1.01, -1)
    pandapower.create_xward(net, 10, 4, 1, 2, 1, 1, 20, 1.0)
    return net


def with_a_load_that_depends_on_voltage():
    net = meshed_net()
    net.load.loc[0, "const_z_p_percent"] = 60
    return net


def with_a_distributed_slack():
    net = meshed_net()
    net.gen["slack_weight"] = 1.0
    pandapower.set_user_pf_options(net, distributed_slack=True)
    return net


def flows_of(network):
    return AcFlows(network, network.ac_model(), 1.0, ~network.nodes.index.str.endswith(":star"))


def added_at(network, mw):
    return network.nodes.index.map(lambda node: mw.get(node, 0.0)).to_numpy(float)


def solved_anew(network, mw):
    """By `pandapower.runpp`, on a new model."""
    model = network.ac_model()
    model.inject(mw)
    model.run("a test")
    return model.flows().loc[network.branches.index].to_numpy().T


def assert_flows_equal_pandapowers(network, nodes):
    flows, rng = flows_of(network), np.random.default_rng(0)
    for most_mw in (1, 1, 15, 15):
        mw = dict(zip(nodes, rng.uniform(-most_mw, most_mw, len(nodes)), strict=True))
        ends = flows.ends_mw(added_at(network, mw), "a test")
    assert np.array(ends) == pytest.approx(solved_anew(network, mw), abs=1e-5)


@pytest.fixture
def newton_results(monkeypatch):
    """What each call of `NewtonFlows.ends_mw` returned."""
    results, ends_mw = [], NewtonFlows.ends_mw

    def recorded(self, sgens_mw):
        results.append(ends_mw(self, sgens_mw))
        return results[-1]

    monkeypatch.setattr(NewtonFlows, "ends_mw", recorded)
    return results


@pytest.mark.slow
@pytest.mark.parametrize("make", [meshed_net, with_islands, with_open_switches, with_two_slacks_and_an_extended_ward])
def test_newton_flows_equal_pandapowers_on_a_pandapower_network(make, newton_results):
    network = Case(network=make()).network
    assert_flows_equal_pandapowers(network, network.nodes.index.intersection(["7", "3", "10", "12", "20", "31"]))
    assert [ends is not None for ends in newton_results] == [True] * 3


def test_newton_flows_equal_pandapowers_on_a_matpower_network(tmp_path, newton_results):
    (tmp_path / "mixed.m").write_text(MATPOWER)
    network = Case(network=tmp_path / "mixed.m").network
    assert_flows_equal_pandapowers(network, network.nodes.index)
    assert [ends is not None for ends in newton_results] == [True] * 3


@pytest.mark.slow
@pytest.mark.parametrize("make", [with_a_load_that_depends_on_voltage, with_a_distributed_slack])
def test_pandapower_solves_a_network_that_newton_flows_do_not_model(make, newton_results):
    assert_flows_equal_pandapowers(Case(network=make()).network, ["3", "11", "20"])
    assert not newton_results


@pytest.mark.slow
@pytest.mark.parametrize(("mw", "reason"), [({"20": -9000}, "does not converge"), ({"2": 5}, "no slack bus reaches")])
def test_a_flow_without_a_solution_is_an_error_and_does_not_spoil_the_next(mw, reason):
    network = Case(network=with_islands()).network
    flows = flows_of(network)
    flows.ends_mw(added_at(network, {}), "a test")
    with pytest.raises(NoSolutionError, match=reason):
        flows.ends_mw(added_at(network, mw), "a test")
    ends = flows.ends_mw(added_at(network, {"20": -5}), "a test")
    assert np.array(ends) == pytest.approx(solved_anew(network, {"20": -5}), abs=1e-5)


def test_pandapower_solves_a_flow_that_newton_flows_give_up(monkeypatch):
    monkeypatch.setattr("tariffs.newton.MAX_ITERATIONS", 1)
    assert_flows_equal_pandapowers(Case(network=meshed_net()).network, ["3", "11", "20"])


def test_a_flow_that_differs_from_pandapowers_is_an_error(monkeypatch):
    ends_mw = NewtonFlows.ends_mw
    monkeypatch.setattr(NewtonFlows, "ends_mw", lambda self, sgens_mw: ends_mw(self, sgens_mw) + 0.5)
    with pytest.raises(NoSolutionError, match=r"differs from pandapower's by 0\.5 MW"):
        assert_flows_equal_pandapowers(Case(network=meshed_net()).network, ["20"])
