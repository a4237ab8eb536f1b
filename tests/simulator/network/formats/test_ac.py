import cmath
import copy
import math

import numpy as np
import pandas as pd
import pytest

from simulator.base.errors import InputError, NoSolutionError, PorteoWarning
from simulator.network.formats.ac import ac_model
from simulator.network.formats.quiet import quiet
from simulator.network.formats.read import read_network_file
from tests.support.flows import ac_flows
from tests.support.network_files import raw, write
from tests.support.pandapower_nets import meshed_net, pp, result_flows

# On 50 MVA: a tap on the low-voltage side with charging and a shift, a line between two voltages, a bus of 0 kV,
# a negative reactance with and without a tap, a generator at a load bus, and a branch out of service.
AWKWARD = """mpc.baseMVA = 50;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 2 0; 2 1 60 20 0 0 1 1 0 115 1 2 0
           3 2 0 0 0 0 1 1 0 0 1 2 0;   4 1 50 10 0 0 1 1 0 400 1 2 0];
mpc.gen = [1 0 0 9 -9 1.03 100 1 99 0; 3 30 0 9 -9 1.01 100 1 99 0; 4 5 2 9 -9 1.2 100 1 99 0];
mpc.branch = [2 1 0.005 0.05 0.08 0 0 0 1.04 -4 1
              2 3 0.01 0.06 0.06 0 0 0 0 0 1
              3 4 0.002 -0.01 0 0 0 0 0.99 0 1
              1 4 0.01 0.08 0.04 0 0 0 0 0 1
              2 4 0.01 -0.4 0 0 0 0 0 0 1
              1 3 0.01 0.08 0.5 0 0 0 1.1 0 0];
"""
AWKWARD_BRANCHES = [
    (1, 0, 0.01 + 0.1j, 0.02j, 0.02j, cmath.rect(1.04, math.radians(-4))),
    (1, 2, 0.02 + 0.12j, 0.015j, 0.015j, 1),
    (2, 3, 0.004 - 0.02j, 0, 0, 0.99),
    (0, 3, 0.02 + 0.16j, 0.01j, 0.01j, 1),
    (1, 3, 0.02 - 0.8j, 0, 0, 1),
]
HELD = {0: 1.03, 2: 1.01}


def model_of(source):
    network = read_network_file(source)
    return ac_model(network.nodes, network.branches, network.origin)


def solved(model):
    model.run("the test")
    return model.flows()


def plain(*rows, nodes="AB"):
    table = pd.DataFrame({"node": list(nodes), "reference": [node == "B" for node in nodes]})
    return ac_model(table, pd.DataFrame(rows, columns=["branch", "from_node", "to_node", "r_pu", "x_pu"]), None)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return model_of(write(tmp_path_factory.mktemp("ac"), "case.m", AWKWARD))


@pytest.fixture
def awkward(built):
    return copy.deepcopy(built)


def test_flows_agree_with_the_textbook_equations(awkward, capfd):
    expected = ac_flows(AWKWARD_BRANCHES, [0, -60 - 20j, 30, -45 - 8j], HELD, slack=0)
    np.testing.assert_allclose(solved(awkward), [*expected, (0, 0)], atol=1e-5)
    assert capfd.readouterr() == ("", "")


def test_a_transformer_taken_out_takes_its_charging_with_it(awkward):
    awkward.take_out(["1"])
    expected = ac_flows(AWKWARD_BRANCHES[1:], [0, -60 - 20j, 30, -45 - 8j], HELD, slack=0)
    np.testing.assert_allclose(solved(awkward), [(0, 0), *expected, (0, 0)], atol=1e-5)


def test_power_injected_after_scaling_is_not_scaled(awkward):
    awkward.scale(0.5)
    awkward.inject({"3": 20, "2": -20})
    expected = ac_flows(AWKWARD_BRANCHES, [0, -30 - 10j - 20, 15 + 20, -22.5 - 4j], HELD, slack=0)
    np.testing.assert_allclose(solved(awkward)[:5], expected, atol=1e-5)


def test_a_flow_that_does_not_converge_names_its_scenario(awkward):
    awkward.scale(100)
    with pytest.raises(NoSolutionError, match=r"of maximum demand has no solution: it does not converge"):
        awkward.run("maximum demand")


def test_raw_windings_magnetising_losses_and_line_shunts_agree_with_the_textbook(tmp_path):
    star = "1,2,3,'T',1,1,1,0.002,-0.01,2,'',1\n0.03,0.3,100,0.05,0.5,100,0.04,0.4,100\n1.02\n0.98,0,3\n1"
    line = "1,2,'1',0.01,0.1,0.04,0,0,0,0.001,0.02,0.003,-0.05"
    branches = [
        (0, 1, 0.01 + 0.1j, 0.001 + 0.04j, 0.003 - 0.03j, 1),
        (0, 3, 0.01 + 0.1j, (0.002 - 0.01j) * 1.02**2, 0, 1.02),  # at the bus, in front of the tap
        (1, 3, 0.02 + 0.2j, 0, 0, cmath.rect(0.98, math.radians(3))),
        (2, 3, 0.03 + 0.3j, 0, 0, 1),
    ]
    flows = solved(model_of(write(tmp_path, "a.raw", raw(branch=line, transformer=star))))
    np.testing.assert_allclose(flows, ac_flows(branches, [0, 0, -90 - 10j, 0], {0: 1}, slack=0), atol=1e-5)


def test_a_shunt_facts_device_holds_its_voltage(tmp_path):
    model = model_of(write(tmp_path, "a.raw", raw(branch="1,3,'1',0.02,0.2", facts_device="'S',3,0,1")))
    model.run("the test")
    assert model.net.res_bus.vm_pu[model.buses["3"]] == pytest.approx(1)


def test_an_ac_flow_is_refused_when_the_reader_left_power_out(tmp_path):
    with pytest.warns(PorteoWarning), pytest.raises(InputError, match="induction machine at bus 2"):
        model_of(write(tmp_path, "a.raw", raw(induction_machine="2,'1',1")))


def test_plain_tables_hold_every_node_at_one_per_unit():
    model = plain(("L", "A", "B", 0.03, 0.04))
    angle = 0.1  # with g = 12 and b = 16, each end takes g (1 - cos) and the line carries b sin
    sent, loss = 1200 * (1 - math.cos(angle)) + 1600 * math.sin(angle), 2400 * (1 - math.cos(angle))
    model.inject({"A": sent})
    assert solved(model).loc["L"].tolist() == pytest.approx([sent, loss - sent])


def test_a_coupler_has_a_flow_and_each_island_a_slack():
    model = plain(("K", "A", "B", np.nan, 0), ("L", "C", "D", 0, 0.1), nodes="ABCD")
    model.inject({"A": 10, "D": 7})
    np.testing.assert_allclose(solved(model), [(10, -10), (-7, 7)], atol=1e-5)


def test_power_cut_off_from_the_slack_is_no_solution():
    model = plain(("L", "A", "B", 0, 0.1))
    model.inject({"A": 10})
    model.take_out(["L"])
    with pytest.raises(NoSolutionError, match="no slack bus reaches the power at A"):
        model.run("the outage")


def test_load_that_the_file_itself_cuts_off_is_reported(tmp_path):
    with pytest.warns(PorteoWarning, match=r"No slack bus reaches 1 node \(3\)"):
        model = model_of(write(tmp_path, "a.raw", raw(branch="1,2,'1',0,0.1")))
    np.testing.assert_allclose(solved(model), 0, atol=1e-6)


def test_a_pandapower_network_gives_its_own_flows_and_those_of_couplers_and_stars():
    net = meshed_net()
    flows = solved(model_of(net))
    with quiet():
        pp.runpp(net)
    expected = result_flows(net)
    assert flows.from_mw[list(expected)].to_dict() == pytest.approx(expected, abs=2e-3)
    assert flows.to_mw["trafo3w:3:lv"] == pytest.approx(-25)
    assert -flows.to_mw["trafo3w:3:hv"] == pytest.approx(flows.from_mw[["trafo3w:3:mv", "trafo3w:3:lv"]].sum())
    assert flows.from_mw["switch:4"] == pytest.approx(-90 - flows.to_mw[["line:8", "trafo:1", "trafo:2"]].sum())


def test_branches_out_of_service_in_the_table_are_out_in_a_pandapower_network():
    net = meshed_net()
    network = read_network_file(net)
    out = network.branches.branch.isin(["line:5", "trafo3w:3:mv", "switch:4"])
    flows = solved(ac_model(network.nodes, network.branches.assign(in_service=~out), network.origin))
    net.line.loc[5, "in_service"] = net.switch.loc[4, "closed"] = False
    with quiet():
        pp.create_switch(net, 12, 3, "t3", closed=False)
        pp.runpp(net)
    expected = result_flows(net)
    assert flows.from_mw[list(expected)].to_dict() == pytest.approx(expected, abs=1e-5)
    assert network.origin.net.line.in_service[5]


@pytest.mark.parametrize("name", ["case_ACTIVSg200.m", "ACTIVSg200.RAW", "IEEE_14_bus_rev35.raw"])
def test_the_voltages_solved_in_public_files_are_found_again(reference, name):
    network = read_network_file(reference / "data/networks" / name)
    model, stated = ac_model(network.nodes, network.branches, network.origin), network.origin.voltages
    model.net.gen["vm_pu"] = stated.vm_pu.to_numpy()[model.net.gen.bus]  # some were solved at a reactive limit
    model.starts[:] = [{"init": "flat"}]
    model.run("the file")
    np.testing.assert_allclose(model.net.res_bus.vm_pu, stated.vm_pu, atol=2e-5)
    np.testing.assert_allclose(model.net.res_bus.va_degree, stated.va_degrees, atol=3e-3)


def test_injected_power_does_not_vary_with_voltage_beside_a_load_that_does():
    net = meshed_net()
    net.load.loc[1, "const_z_p_percent"] = 100.0
    model = model_of(net)
    model.inject({"20": -10})
    arriving_mw = -solved(model).to_mw["trafo3w:3:lv"]
    assert arriving_mw == pytest.approx(25 * model.net.res_bus.vm_pu[20] ** 2 + 10)


def test_power_injected_at_a_bus_out_of_service_is_no_solution():
    model = model_of(meshed_net())
    model.inject({"13": 5})
    with pytest.raises(NoSolutionError, match="the power at 13"):
        model.run("the service")
