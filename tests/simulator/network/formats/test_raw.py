import math
import re

import numpy as np
import pandas as pd
import pytest

from simulator.base.errors import InputError, PorteoWarning
from simulator.network.formats.read import read_network_file
from tests.support.flows import dc_flows
from tests.support.network_files import raw, write

LINES = "1,2,'1 ',0.01,0.1,0,100,120,140,0,0,0,0,1,1,42.5,5\n2,3,'B',0,0.1\n1,3,'1',0,0.1"
TWELVE_RATINGS = "100,120" + ",0" * 10


@pytest.fixture
def read(tmp_path):
    return lambda text: read_network_file(write(tmp_path, "case.raw", text))


def three_windings(status=1, reactances=(0.3, 0.5, 0.4), second="1,0,0,60,70"):
    x12, x23, x31 = reactances
    return f"1,2,3,'T',1,1,1,0,0,2,'AT',{status}\n0,{x12},100,0,{x23},100,0,{x31},100\n1,0,0,90,95\n{second}\n1,0,0,30"


def test_branches_are_named_from_to_circuit(read):
    network = read(raw(branch=LINES, owner="5,'EPR '"))
    assert dc_flows(network).to_dict() == pytest.approx({"1-2-1": 30, "2-3-B": 30, "1-3-1": 60})
    assert network.nodes.name.tolist() == ["MÉRIDA, A/B", "DOS", "TRES"]
    first = network.branches.iloc[0]
    assert (first.limit_mw, first.emergency_limit_mw, first.length_km, first.owner) == (100, 120, 42.5, "EPR")


@pytest.mark.parametrize("revision", [34, 35])
def test_newer_revisions_have_names_twelve_ratings_and_switching_devices(read, revision):
    line = f"@! I, J, 'CKT'\n1,2,'1',0,0.1,0,'a, name',{TWELVE_RATINGS},0,0,0,0,0,1,42.5,5"
    devices = f"2,3,'@1',0.0001,{TWELVE_RATINGS},1,1\n2,3,'@2',0.0001,{TWELVE_RATINGS},0,1"
    text = raw(revision, branch=line, system_switching_device=devices)
    settings = 'title\n\nGENERAL, THRSHZ=0.0001\nRATING, 1, "RATE1"\n0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA\n'
    for variant in (text, "@!IC,SBASE,REV\n" + text.replace("title\n\n", settings)):
        branches = read(variant).branches
        assert branches.branch.tolist() == ["1-2-1", "2-3-@1", "2-3-@2"]
        assert branches.x_pu.tolist() == [0.1, 0, 0]
        assert branches.in_service.tolist() == [False, True, False]
        assert branches.emergency_limit_mw.tolist() == [120] * 3
        assert (branches.length_km[0], branches.owner[0]) == (42.5, "5")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("2,3,'B'", "2,-3,'B'"),
        lambda text: text.replace("2,3,'B',0,0.1", "2 3 B 0 .1 / blanks, and no quotes"),
        lambda text: text.replace("2,3,'B',0,0.1", '2,3,"B",,1E-1,,,'),
        lambda text: re.sub(r"0 / END.*", "0", text),
        lambda text: text.removesuffix("Q\n"),
        lambda text: text[: text.index("0 / END OF TRANSFORMER")] + "Q",
    ],
    ids=["metered end", "blanks", "defaults", "no comments", "no Q", "early Q"],
)
def test_other_spellings_of_a_case_read_alike(read, change):
    plain, other = read(raw(branch=LINES)), read(change(raw(branch=LINES)))
    pd.testing.assert_frame_equal(other.nodes, plain.nodes)
    pd.testing.assert_frame_equal(other.branches, plain.branches)


@pytest.mark.parametrize(
    ("codes", "impedance", "first", "second"),
    [
        ("1,1", "0.03,0.16,50", "1.05,0", "0.98,0"),
        ("2,1", "0.03,0.16,50", "241.5,0", "112.7,0"),  # kV: 1.05 * 230 and 0.98 * 115
        ("3,1", "0.03,0.16,50", "1,241.5", "1,112.7"),
        ("3,1", "0.03,0.16,50", ",241.5", ",112.7"),
        ("1,2", "0.0075,0.04,50", "1.05,0", "0.98,0"),  # on 50 MVA, a quarter of the system's 200
        ("1,3", f"375000,{math.hypot(0.0075, 0.04)},50", "1.05,0", "0.98,0"),  # watts: 0.0075 * 50 MVA
    ],
)
def test_one_transformer_reads_alike_in_all_units(read, codes, impedance, first, second):
    record = f"1,2,0,'1',{codes},1,0,0,2,'',1\n{impedance}\n{first},-5,80\n{second}"
    branch = read(raw(base_mva=200, transformer=record)).branches.iloc[0]
    assert branch.x_pu * branch.tap == pytest.approx(0.16 / 2 * 1.05 * 0.98)  # the impedance lies between both taps
    assert branch.r_pu / branch.x_pu == pytest.approx(0.03 / 0.16)
    assert (branch.tap, branch.shift_degrees, branch.limit_mw) == pytest.approx((1.05 / 0.98, -5, 80))


@pytest.mark.parametrize(("code", "magnetising"), [(1, "0.003,-0.004"), (2, "300000,0.01")])
def test_magnetising_admittance_reads_alike_in_both_units(read, code, magnetising):
    record = f"1,2,0,'1',1,1,{code},{magnetising},2,'',1\n0,0.1,50\n1\n1"  # 300 kW; 0.01 on 50 MVA is 0.005
    assert read(raw(transformer=record)).origin.charging.iloc[0].tolist() == pytest.approx([0.003, -0.004, 0, 0])


def test_an_impedance_correction_table_is_applied(read):
    record = "1,2,0,'1',1,1,1,0,0,2,'',1\n0,0.1,100\n1,0,15,0,0,0,3,0,30,-30,9,-9,33,4\n1"
    network = read(raw(transformer=record, impedance_correction="4,-30,2,0,1,30,2"))
    assert network.branches.x_pu[0] == pytest.approx(0.1 * 1.5)
    with pytest.warns(PorteoWarning, match="no impedance correction table 4"):
        assert read(raw(transformer=record)).branches.x_pu[0] == 0.1


def test_three_windings_become_a_star(read):
    network = read(raw(transformer=three_windings()))
    assert network.nodes.iloc[-1][["node", "kv", "area"]].tolist() == ["1-2-3-T:star", 230, "7"]
    assert network.branches.x_pu.tolist() == pytest.approx([0.1, 0.2, 0.3])  # their sums are 0.3, 0.5 and 0.4
    assert network.branches.limit_mw.tolist() == [90, 60, 30]
    assert dc_flows(network).to_dict() == pytest.approx({"1-2-3-T:1": 90, "1-2-3-T:2": 0, "1-2-3-T:3": -90})


@pytest.mark.parametrize(("status", "closed"), [(0, ""), (1, "123"), (2, "13"), (3, "12"), (4, "23")])
def test_the_status_of_three_windings_says_which_is_out(read, status, closed):
    branches = read(raw(transformer=three_windings(status))).branches
    assert "".join(branches.branch[branches.in_service].str[-1]) == closed


def test_a_winding_without_reactance_keeps_the_shifts_between_buses(read):
    branches = read(raw(transformer=three_windings(1, (0.1, 0.2, 0.3), second="1,0,30"))).branches
    assert branches.x_pu[1] == 0
    assert branches.shift_degrees.tolist() == [-30, 0, -30]


def test_loads_count_at_one_per_unit_and_only_in_service(read):
    network = read(raw(load="2,'1',1,1,1,10,0,2,0,3,0\n2,'2',0,1,1,99", fixed_shunt="2,'1',1,0.5,30"))
    np.testing.assert_allclose(network.nodes.load_mw, [0, 10 + 2 + 3 + 0.5, 90])


def test_hvdc_lines_are_reported_and_their_schedules_kept(read):
    classic = "'DC',1,0,40,500\n1,2,30,5,0,5,230\n2,2,30,5,0,5,115"
    with pytest.warns(PorteoWarning, match=r"HVDC lines .*\(1-2, 2-3\)"):
        nodes = read(raw(two_terminal_dc=classic, vsc_dc_line="'V',1,0\n2,2,1,-25\n3,1,1,150")).nodes
    assert (nodes.generation_mw - nodes.load_mw).tolist() == pytest.approx([90 - 40, 40 - 25, 25 - 90])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raw(28), "line 1, REV: RAW revision 28 is not supported"),
        (raw(36), "RAW revision 36 is not supported"),
        (raw().replace(", 33, 0, 0, 60", ""), "revision 30 has no fixed shunt data"),
        (raw().replace("0, 100", "1, 100"), "line 1, IC: 1 marks a file of changes"),
        (raw(branch="1,2,'1',0,abc"), 'line 13, X: "abc" is not a plain number'),
        (raw(branch="1,2,'1',0"), "line 13, X: the reactance is missing"),
        (raw(branch="1,9,'1',0,0.1"), "line 13, J: there is no bus 9"),
        (raw(branch="0,2,'1',0,0.1"), "line 13: 0 is not a bus number"),
        (raw(branch="1,9,'1',0,0.1").replace("0, 100", "1, 100"), "line 1, IC: 1 marks a file of changes"),
        (raw(34, branch="1,2,'1',0,0.1,0,100,120"), "line 13, NAME: 100 stands where revision 34 has a name"),
        (raw(switched_shunt="2,1,0,1,1,1,0,100,'',1.2.3"), 'line 25: .*"1.2.3"'),
        (raw(bus="2,'AGAIN',115"), "line 7, I: bus 2 is already on line 5"),
        (raw().replace("0 / END OF LOAD DATA\n", ""), "the fixed shunt data ends here, but the load data had not"),
        (raw(transformer="1,2,0,'1'\n0,0.1\n1"), "line 14: this transformer record needs 4 lines and has 3"),
        (raw(transformer="1,2,0,'1',4\n0,0.1\n1\n1"), 'line 14, CW: "4" is not one of 1, 2, 3'),
        (raw(transformer="1,2,0,'1'\n0,0.1\n-1\n1"), "line 16, WINDV: -1 must be 0 or more"),
        (raw(transformer="1,2,0,'1',1,2\n0,0.1,0\n1\n1"), "line 14: transformer 1-2-1.*SBASE"),
        (raw(transformer="1,2,0,'1',1,3\n9e9,0.1,50\n1\n1"), "line 15: transformer 1-2-1 has more load loss"),
        (raw(bus="4,'',0", transformer="1,4,0,'1',2\n0,0.1\n230\n115"), "line 15: transformer 1-4-1.*base kV"),
        (raw(facts_device="'UPFC',1,9,1,50"), "J: there is no bus 9"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_fault_is_located(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_case_cut_short_anywhere_is_refused(read):
    text = raw(branch=LINES, transformer=three_windings())
    for length in range(0, text.index("0 / END OF SWITCHED SHUNT"), 3):
        with pytest.raises(InputError):
            read(text[:length])


def test_a_short_branch_record_of_a_newer_revision_keeps_its_ratings(read):
    branch = read(raw(35, branch="1,2,'1',0,0.1,0,'',100,120")).branches.iloc[0]
    assert (branch.limit_mw, branch.emergency_limit_mw, branch.in_service) == (100, 120, True)


OLD_CASE = """{header}
First title

1,'ONE',230,3,0,0,7,1,1.0,0,1
2,'TWO',115,1,0.5,30,7,1,1.0,0,1 /* [TWO] */
3,'THREE',13.8,1,0,0,8,1,1.0,0,1
0 / end of bus cards
3,'1',1,1,1,90,10,0,0,0,0,1
0 / end of load cards
1,'1',90,0,99,-99,1.0
0 / end of unit cards
1,-2,1 ,0.01,0.1,0,100,120,140,0,0,0,0,1,42.5,5,1.0
1,3,1 ,0,0.1,0,0,0,0,0,0,0,0,1
0 / end of branch cards
2,3,0,'1',1,1,1,0,0,2,'',1
0,0.05,100
1,0,0,0,0,0,1,0,1.1,0.9,1.1,0.9,33,4
1,0
0 / end of transformer adjustment cards
0 / end of area interchange cards
0
0
{shunt}
0 / end of shunt cards
4,0.9,2,1.1,2
0 / end of transformer impedance correction table cards
0
0
0
1,2,'A',10
0 / end of area transaction cards
5,'EPR'
0
0
"""


@pytest.mark.parametrize(
    ("header", "shunt"),
    [
        ("0, 100.0, 30", "3,1,1.1,0.9,0,100,' ',12,1,12"),
        ("0 100.0", "3,1,1.1,0.9,0,100,' ',12,1,12"),
        ("0, 100.0 / PSS/E-29.3 WED", "3,1,1.1,0.9,0,' ',12,1,12"),
        ("0, 100.0 / PSS/E-29.0 WED", "3,1,1.1,0.9,0,12,1,12"),
    ],
)
def test_revisions_29_and_30_have_shunts_on_buses_and_other_fields(read, header, shunt):
    network = read(OLD_CASE.format(header=header, shunt=shunt))
    first = network.branches.iloc[0]
    assert (first.limit_mw, first.emergency_limit_mw, first.length_km, first.owner) == (100, 120, 42.5, "EPR")
    assert network.branches.x_pu.tolist() == pytest.approx([0.1, 0.1, 0.05 * 2])
    assert (network.nodes.area.tolist(), network.nodes.load_mw.tolist()) == (["7", "7", "8"], [0, 0.5, 90])
    assert network.origin.shunts.set_index("node").mvar.to_dict() == {"2": 30, "3": 12}


def test_revision_31_differs_only_in_its_switched_shunts(read):
    assert read(raw(31, switched_shunt="3,1,1.1,0.9,0,100,' ',12,1,12")).origin.shunts.mvar.tolist() == [12]


def test_a_file_of_another_layout_that_states_no_revision_is_refused(read):
    text = OLD_CASE.format(header="0 100.0", shunt="").replace("140,0,0,0,0,1", "140,1.0,0.0,0.0,0.0,0.0,0.0,1")
    with pytest.raises(InputError, match=r"line 12, ST: 0\.0 stands where revision 30 has a whole number"):
        read(text)


def test_a_whole_case_may_be_marked_as_changes(read):
    assert len(read(raw(branch=LINES).replace("0, 100", "1, 100")).branches) == 3


def test_a_repeated_circuit_id_is_a_parallel_circuit(read):
    with pytest.warns(PorteoWarning, match=r"1-3-1#2 \(line 14\)"):
        network = read(raw(branch="1,3,'1',0,0.1\n1,3,'1 ',0,0.2\n1,2,'1',0,0.1"))
    assert dc_flows(network).to_dict() == pytest.approx({"1-3-1": 60, "1-3-1#2": 30, "1-2-1": 0})


@pytest.mark.parametrize("code", [1, 2, 3])
def test_a_winding_ratio_of_zero_is_one(read, code):
    branch = read(raw(transformer=f"1,2,0,'1',{code}\n0,0.1\n0\n0.0")).branches.iloc[0]
    assert (branch.x_pu, branch.tap) == pytest.approx((0.1, 1))


@pytest.mark.parametrize("name", ["D' ALBA", "O'HARE", "L' A D' B", "SANT'"])
@pytest.mark.parametrize("record", ["4,'{}',69,1", "4, '{}   ' , 69, 1", "4 '{}' 69 1"])
def test_a_name_may_hold_quotes(read, name, record):
    bus = read(raw(bus=record.format(name))).nodes.iloc[-1]
    assert (bus["name"], bus.kv) == (name, 69)


def test_a_series_facts_device_is_a_transfer_or_an_impedance(read):
    with pytest.warns(PorteoWarning, match=r"FACTS devices \(1-2\)"):
        network = read(raw(branch=LINES, facts_device="'UPFC',1,2,1,30"))
    assert dc_flows(network)["1-2-1"] == pytest.approx(30 - 20)
    network = read(raw(branch=LINES, facts_device="'TCSC',1,3,3,0,0,1,0,0,0.9,1.1,1,0,0.05,100,1,0,0.1"))
    assert dc_flows(network)["1-3-FACTS TCSC"] == pytest.approx(36)


@pytest.mark.parametrize(("code", "legs"), [(0, [0.2, 0.2, 0.3]), (1, [0.25, 0.35, 0.15])])
def test_zcod_says_whether_a_leg_or_the_impedance_between_buses_is_corrected(read, code, legs):
    first = f"1,2,3,'T',1,1,1,0,0,2,'',1,1,1,0,1,0,1,0,1,'',{code}"
    windings = f"1,0,0,{TWELVE_RATINGS},1,0,0,1.1,0.9,1.1,0.9,33,4\n1\n1"
    record = f"{first}\n0,0.3,100,0,0.5,100,0,0.4,100\n{windings}"
    network = read(raw(35, transformer=record, impedance_correction="4,0.9,2,0,1.1,2,0,0,0,0"))
    assert network.branches.x_pu.tolist() == pytest.approx(legs)  # with 1, their sums are 0.6, 0.5 and 0.4
