import numpy as np
import pandas as pd
import pytest

from simulator.base.errors import InputError, PorteoWarning
from simulator.network.formats.read import read_network_file
from tests.support.flows import dc_flows
from tests.support.network_files import MATPOWER, write


@pytest.fixture
def read(tmp_path):
    return lambda text: read_network_file(write(tmp_path, "case.m", text))


def test_nodes_are_bus_numbers_and_branches_are_row_numbers(read):
    network = read(MATPOWER)
    assert network.nodes.node.tolist() == ["10", "20", "30"]
    assert network.nodes.reference.tolist() == [True, False, False]
    assert network.nodes.area.tolist() == ["1", "1", "2"]
    assert dc_flows(network).to_dict() == pytest.approx({"1": 30, "2": 30, "3": 60})  # a third takes the long way


def test_shunt_conductance_is_load_and_a_stopped_generator_gives_nothing(read):
    nodes = read(MATPOWER).nodes
    assert nodes.load_mw.tolist() == [0, 0, 85 + 5]
    assert nodes.generation_mw.tolist() == [90, 0, 0]


def test_zero_means_no_limit_and_no_known_voltage(read):
    network = read(MATPOWER.replace("0  50   0", "0 Inf   0"))
    np.testing.assert_array_equal(network.branches.limit_mw, [100, np.nan, np.nan])
    np.testing.assert_array_equal(network.branches.emergency_limit_mw, [120, np.nan, np.nan])
    np.testing.assert_array_equal(network.nodes.kv, [230, 230, np.nan])


def test_impedances_are_moved_to_100_mva(read):
    branches = read(MATPOWER.replace("baseMVA = 100", "baseMVA = 50")).branches
    assert branches.loc[0, ["x_pu", "r_pu", "limit_mw"]].tolist() == pytest.approx([0.2, 0.02, 100])


def test_an_isolated_bus_takes_its_branches_and_load_out_of_service(read):
    network = read(MATPOWER.replace("30 1 85", "30 4 85"))
    assert network.branches.in_service.tolist() == [True, False, False]
    assert network.nodes.load_mw.sum() == 0


def test_bus_names_are_kept_as_typed(read):
    names = "mpc.bus_name = {'León 50%'; 'O''Higgins {1}';\n 'A=B'};"
    assert read(MATPOWER + names).nodes.name.tolist() == ["León 50%", "O'Higgins {1}", "A=B"]


def test_an_hvdc_line_is_reported_and_its_schedule_kept(read):
    with pytest.warns(PorteoWarning, match=r"HVDC lines .*\(10-30\)"):
        network = read(MATPOWER + "mpc.dcline = [10 30 1 10 9 0 0 1 1 0 20 0 0 0 0 1 0];")
    assert len(network.branches) == 3
    assert (network.nodes.generation_mw - network.nodes.load_mw).tolist() == [90 - 10, 0, 9 - 90]


@pytest.mark.parametrize(
    "text",
    [
        MATPOWER.replace(";\n    ", "; "),
        MATPOWER.replace(";\n", "\n"),
        MATPOWER.replace(" 0.01 0.1 ", ", 1e-2, ... more\n .1, "),
        MATPOWER.replace(" -360 360", ""),
        MATPOWER.replace("mpc", "red"),
        MATPOWER.replace("function mpc", "function [baseMVA, bus, gen, branch]").replace("mpc.", ""),
        MATPOWER.replace("mpc.gen = [", "%{\nmpc.bus(:, 3) = 0;\n%}\nmpc.gen = [ % [MW]\n% 20 1 0 0 0 1 100 1 9 0;"),
        MATPOWER + "mpc.reserves.zones = [1 1];\nreturn;\nend\n",
    ],
    ids=["one line", "no semicolons", "commas", "11 columns", "other name", "version 1", "comments", "more fields"],
)
def test_other_spellings_of_a_case_read_alike(read, text):
    plain, other = read(MATPOWER), read(text)
    pd.testing.assert_frame_equal(other.nodes, plain.nodes)
    pd.testing.assert_frame_equal(other.branches, plain.branches)


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.branch(:, 4) = mpc.branch(:, 4) / 2;",
        "mpc = scale_load(2, mpc);",
        "define_constants;",
        "mpc.areas = [1 2] * 2;",
        "mpc.areas = [1 2]';",
        "if true, mpc.f = 1; end",
    ],
)
def test_a_case_that_computes_its_data_is_refused(read, statement):
    with pytest.raises(InputError, match=r"line 19: .* computes or alters the case"):
        read(MATPOWER + statement)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20 30 0.01 0.1", "20 30 0.01 1/10", 'line 16, BR_X: "1/10" is not a plain number'),
        ("20 30 0.01 0.1", "20 30 0.01 NaN", "line 16, BR_X"),
        ("20 30 0.01 0.1", "20 30 0,01 0.1", "line 16: this row of mpc.branch has 14 values where 13"),
        ("20 30 0.01", "20 31 0.01", "line 16, T_BUS: there is no bus 31"),
        ("0  50   0", "0 -50   0", "line 17, RATE_A: -50 must be 0 or more"),
        ("20 1  0", "10 1  0", "line 7, BUS_I: bus 10 is already on line 6"),
        ("20 1  0", "20 7  0", 'line 7, BUS_TYPE: "7" is not a bus type'),
        ("baseMVA = 100", "baseMVA = 0", "line 4, baseMVA: 0 must be above 0"),
        ("mpc.gen = [", "mpc.baseMVA = 10;\nmpc.gen = [", "line 10: mpc.baseMVA was already set on line 4"),
        ("];\nmpc.gen", "mpc.gen", "line 5: mpc.bus is never closed"),
        ("0.1 0 100 120 140 0 0", "0 0 100 120 140 1 30", "a phase shift without reactance .*: 1"),
    ],
)
def test_a_fault_is_located(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(MATPOWER.replace(old, new))


def test_all_faults_are_reported_together(read):
    with pytest.raises(InputError) as caught:
        read(MATPOWER.replace("85", "x").replace("1.02", "y"))
    assert [(problem.line, problem.column) for problem in caught.value.problems] == [(8, "PD"), (11, "VG")]


def test_a_case_cut_short_anywhere_is_refused(read):
    for length in range(0, MATPOWER.rindex("]") + 1, 3):
        with pytest.raises(InputError):
            read(MATPOWER[:length])


def test_tables_of_other_programs_are_not_dropped_silently(read):
    with pytest.warns(PorteoWarning, match=r"left out.*mpc\.convdc"):
        read(MATPOWER + "mpc.convdc = [1 10 1]; mpc.storage = [];")
    with pytest.warns(PorteoWarning, match=r"interface limits of mpc\.if are not read"):
        read(MATPOWER + "mpc.if.map = [1 -1]; mpc.if.lims = [1 -15 25];")
    with pytest.raises(InputError, match=r"line 19: mpc\.switch is not read"):
        read(MATPOWER + "mpc.switch = [10 20 0 0 1 100 1];")
