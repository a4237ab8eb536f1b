"""Network files within a case: contingency files, branches named from either end, HVDC, and `network info`."""

import json
import sys
import warnings

import pandas as pd
import pytest
from pytest import approx

from simulator import Case, InputError, check_feasibility, describe_network, run_dispatch
from simulator.base.errors import NoSolutionError, PorteoWarning
from simulator.base.receipt import recording
from simulator.network.formats.read import read_network_file
from tests.support.network_files import MATPOWER, raw, write
from tests.support.networks import table

LINES = "1,2,'1',0,0.1,0,100\n1,2,'B ',0,0.1,0,100\n2,3,'1',0,0.1,0,100"
BANK = "1,2,3,'{}',1,1,1,0,0,2,'',1\n0,0.1,100,0,0.2,100,0,0.2,100\n1,0,0,100\n1,0,0,100\n1,0,0,30"
WINDINGS = ["1-2-3-T:1", "1-2-3-T:2", "1-2-3-T:3"]


@pytest.fixture
def lost(tmp_path):
    write(tmp_path, "network.raw", raw(branch=LINES, transformer=BANK.format("T"), multi_section_line="1,3,'&1',1,2"))

    def read(text):
        write(tmp_path, "contingencies.con", text)
        return Case(tmp_path).network.contingencies.groupby("contingency")["branch"].agg(sorted).to_dict()

    return read


@pytest.mark.parametrize(
    ("statement", "branches"),
    [
        ("OPEN BRANCH FROM BUS 2 TO BUS 1 CKT 1", ["1-2-1"]),
        ("trip line from bus 1 to bus 2 circuit 'b ' / a comment", ["1-2-B"]),
        ("DISCONNECT BRANCH FROM BUS 2 TO 3 /* no circuit is circuit 1 */", ["2-3-1"]),
        ("OPEN LINE FROM BUS 'DOS     115.00' TO BUS 'TRES'", ["2-3-1"]),
        ("OPEN BRANCH FROM BUS 3 TO BUS 1 TO BUS 2 CKT T", WINDINGS),
        ("DISCONNECT THREEWINDING AT BUS 2 TO BUS 1 TO BUS 3 CKT T", ["1-2-3-T:2"]),
        ("DISCONNECT BUS 3", ["1-2-3-T:3", "2-3-1"]),
        ("OPEN LINE FROM BUS 3 TO BUS 1 CKT &1", ["1-2-B", "2-3-1"]),
    ],
)
def test_a_con_file_in_the_case_is_the_contingencies_table(lost, statement, branches):
    text = f"/PSS(R)E 35\nCOM a banner\nBUSNUMBERS\nCONTINGENCY 'O'NE 1' ! note\n  {statement}\nEND\nEND\n"
    assert lost(text) == {"O'NE 1": branches}


def test_what_a_con_file_cannot_apply_is_listed(lost):
    line = "OPEN LINE FROM BUS 1 TO BUS 2"
    text = (
        "SINGLE BRANCH IN SUBSYSTEM 'ALL'\n"
        f"CONTINGENCY A\n{line}\nREMOVE UNIT 1 FROM BUS 1 DISPATCH\nBUS 2 100\nEND\nEND\n"
        f"CONTINGENCY B\nREMOVE MACHINE 1 FROM BUS 1\nEND\nCONTINGENCY C\n{line}\nCLOSE LINE FROM BUS 2 TO BUS 3\nEND\n"
        f"CONTINGENCY A\n{line} CKT B\nEND\nEND"
    )
    with pytest.warns(PorteoWarning) as caught:
        assert lost(text) == {"A": ["1-2-1"], "A (line 15)": ["1-2-B"]}
    said = " ".join(str(each.message) for each in caught)
    for part in ('SUBSYSTEM ALL" (line 1)', 'DISPATCH" (line 4)', "B (line 8)", 'C, for "CLOSE LINE'):
        assert part in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CONTINGENCY A\nOPEN LINE FROM BUS 1 TO BUS 2 CKT 7\nEND", 'line 2: the network has no circuit "7"'),
        ("CONTINGENCY A\nOPEN BUS 9\nEND", 'line 2: the network has no bus "9"'),
        ("CONTINGENCY A\nOPEN BUS 1\nCONTINGENCY B\nEND", 'line 1: contingency "A" has no END'),
        ("SINGLE BRANCH IN SUBSYSTEM ALL\nEND", "set network.contingencies=all"),
    ],
)
def test_a_faulty_con_file_is_refused(lost, text, message):
    with pytest.raises(InputError, match=message):
        lost(text)


def test_losing_one_of_two_three_winding_banks_loads_the_other(tmp_path):
    write(tmp_path, "network.raw", raw(transformer=f"{BANK.format('T')}\n{BANK.format('U')}"))
    write(tmp_path, "contingencies.con", "CONTINGENCY T\nOPEN BRANCH FROM BUS 1 TO BUS 2 TO BUS 3 CKT T\nEND")
    over = check_feasibility(Case(tmp_path, rights=table("source,sink,mw\n1,2,180"))).constraints
    assert over.set_index("element")["overload_mw"].to_dict() == approx({"1-2-3-U:1": 80, "1-2-3-U:2": 80})


def test_a_branch_named_from_its_other_end_turns_signs_and_limits(tmp_path):
    write(tmp_path, "network.raw", raw(branch=LINES))
    tables = {
        "rights": table("source,sink,mw\n1,3,60"),
        "interfaces": table("interface,branch,coefficient\nI,2-1-1,1\nI,1-2-B,-1"),
        "branch_limits": table("branch,limit_mw,reverse_limit_mw\n3-2-1,500,55"),
        "contingencies": table("contingency,branch\nC,2-1-B"),
    }
    result = check_feasibility(Case(tmp_path, **tables))
    assert result.interface_flows["flow_mw"].tolist() == approx([-60])
    assert result.constraints[["element", "contingency", "limit_mw"]].to_numpy().tolist() == [
        ["2-3-1", "", 55],
        ["2-3-1", "C", 55],
    ]
    with pytest.raises(InputError, match='"1-2-1" is already given, from its other end'):
        describe_network(Case(tmp_path, branch_limits=table("branch,limit_mw\n1-2-1,5\n2-1-1,6")))


@pytest.mark.filterwarnings("ignore:.*HVDC lines")
@pytest.mark.parametrize("losses", [False, True])
def test_the_dispatch_carries_the_schedule_of_an_hvdc_line(tmp_path, losses):
    def dispatch(text, offers="CHEAP,1,300,10\nDEAR,2,300,90"):
        tables = {
            "offers": table(f"unit,node,mw,price\n{offers}"),
            "demand": table("date,hour,node,mw\n2027-01-04,1,2,150"),
        }
        return run_dispatch(
            Case(network=write(tmp_path, "grid.raw", text), settings={"dispatch.losses": losses}, **tables)
        )

    link = "'V',1,0\n1,1,1,150\n2,2,1,80"
    beside = dispatch(raw(branch="1,2,'1',0,0.1,0,100\n2,3,'1',0,0.1", vsc_dc_line=link))
    assert beside.outcome.flows_mw()[0] == approx([70, 0])
    assert beside.prices["price"].tolist() == approx([10, 10, 10], abs=1e-3)
    between_islands = raw(branch="2,3,'1',0,0.1", vsc_dc_line=link)
    assert dispatch(between_islands).generation["mwh"].tolist() == approx([80, 70])
    assert dispatch(between_islands, "DEAR,2,300,90").generation["mwh"].tolist() == approx([70])
    with pytest.raises(NoSolutionError, match="HVDC schedules take 30 MW more than is offered"):
        dispatch(between_islands, "CHEAP,1,50,10\nDEAR,2,300,90")


def test_lengths_that_look_like_miles_bring_a_warning(tmp_path):
    def load(length, **tables):  # 100 km at 230 kV: 48 ohms, and 0.13 radians
        path = write(tmp_path, "grid.raw", raw(branch=f"1,2,'1',0,0.09,0.18,0,0,0,0,0,0,0,1,1,{length}"))
        return Case(network=path, **tables).network.branches["length_km"].tolist()

    assert load(100) == load(62.1, branch_details=table("branch,length_km\n2-1-1,100")) == [100]
    with pytest.warns(PorteoWarning, match="may be miles"):
        load(62.1)


def test_the_receipt_lists_what_was_read_and_left_out(tmp_path):
    text = raw(branch=LINES, zone="1,'Z'", facts_device="'SSSC',1,2,4")
    with recording(entries := []), pytest.warns(PorteoWarning, match="SSSC"):
        read_network_file(write(tmp_path, "grid.raw", text))
    assert {(each.status, each.name, each.rows) for each in entries} >= {
        ("used", "branches", 3),
        ("left out", "zone data", 1),
        ("left out", 'the series FACTS device "SSSC" on line 28', None),
    }


@pytest.mark.parametrize("depth", [0, 1, 2])
def test_a_json_file_cannot_import_a_module(tmp_path, monkeypatch, depth):
    write(tmp_path, "named_by_a_network.py", "")
    monkeypatch.syspath_prepend(tmp_path)
    value = {"_module": "named_by_a_network", "_class": "x", "_object": "{}"}
    for _ in range(depth):
        rows = json.dumps({"columns": ["object"], "index": [0], "data": [[value]]}).replace("_m", "\\u005fm")
        value = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": rows, "orient": "split"}
    net = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {"controller": value}}
    with pytest.raises(InputError, match='names the module "named_by_a_network"'):
        read_network_file(write(tmp_path, "grid.json", json.dumps(net)))
    assert "named_by_a_network" not in sys.modules


def assert_info_loads_again(path, folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PorteoWarning)
        first = describe_network(Case(network=path))
    first.write(folder)
    again = describe_network(Case(nodes=folder / "nodes.csv", branches=folder / "branches.csv"))
    for name in ("nodes", "branches", "islands"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(first, name), check_dtype=False)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("grid.m", MATPOWER),
        ("no branch.raw", raw()),
        ("loose bus.raw", raw(branch="2,3,'1',0,0.1\n2,3,'1',0,0\n3,3,'1',0,0.1", bus="4,'OFF',0,4")),
        ("banks.raw", raw(branch=LINES, transformer=BANK.format("T"))),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_the_tables_of_network_info_load_again(tmp_path, name, text):
    assert_info_loads_again(write(tmp_path, name, text), tmp_path / "out")


@pytest.mark.slow
def test_the_tables_of_every_sample_network_load_again(tmp_path, reference):
    paths = [path for path in sorted(reference.rglob("data/**/*")) if path.suffix.lower() in (".raw", ".m")]
    assert paths
    for path in paths:
        assert_info_loads_again(path, tmp_path / path.name)
