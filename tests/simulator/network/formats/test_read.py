import contextlib
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.base.errors import InputError, PorteoWarning
from simulator.network.formats import read
from simulator.network.formats.file import BRANCH_COLUMNS, NODE_COLUMNS
from simulator.network.formats.read import read_network_file
from tests.support.flows import dc_flows
from tests.support.network_files import MATPOWER, raw, write

RAW = raw(
    branch="1,2,'1',0.01,0.1,0,100,120,140,0,0,0,0,1,1,42.5,5",
    transformer="1,2,3,'T',1,2,1,0,0,2,'AT',1\n0,0.3,50,0,0.5,50,0,0.4,50,1,0\n1,0,0,90\n1,0,0,60\n1,0,0,30",
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, line_end):
    plain = read_network_file(write(tmp_path, "plain.raw", RAW))
    other = read_network_file(write(tmp_path, "OTHER.RAW", RAW.replace("\n", line_end) + "\x1a", encoding))
    pd.testing.assert_frame_equal(other.nodes, plain.nodes)
    pd.testing.assert_frame_equal(other.branches, plain.branches)


@pytest.mark.parametrize(("text", "first"), [(MATPOWER, "1"), (RAW, "1-2-1")], ids=["MATPOWER", "RAW"])
def test_the_format_is_found_without_its_extension_and_the_result_pickles(tmp_path, text, first):
    network = pickle.loads(pickle.dumps(read_network_file(str(write(tmp_path, "network.txt", text)))))
    assert network.branches.branch[0] == first


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("net.p", pickle.dumps({}), "a pickle can run code"),
        ("net.json", pickle.dumps({}), "a pickle can run code"),
        ("net.mat", b"MATLAB", "savecase"),
        ("net.csv", b"branch,x_pu", "`branches`"),
        ("net.raw", b"\x01\x00\x02", "not a text file"),
        ("net.raw", b" \n", "empty"),
        ("net.txt", b"hello", "not a network file"),
        ("net.json", b'{\n"bus": [1,', "line 2: this is not valid JSON"),
        ("net.json", b"[1]", "not a pandapower network"),
    ],
)
def test_other_files_are_refused_with_a_remedy(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_network_file(tmp_path / name)


def test_a_line_in_another_encoding_spoils_no_other(tmp_path):
    (tmp_path / "a.raw").write_bytes(RAW.encode().replace(b"DOS", "LEÓN".encode("latin-1")))
    assert read_network_file(tmp_path / "a.raw").nodes.name[:2].tolist() == ["MÉRIDA, A/B", "LEÓN"]


def test_a_missing_or_oversized_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        read_network_file(tmp_path / "absent.m")
    monkeypatch.setattr(read, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read_network_file(write(tmp_path, "case.m", MATPOWER))


def test_text_formats_are_read_without_importing_pandapower(tmp_path):
    script = (
        "import sys; from simulator.network.formats.read import read_network_file as read;"
        "read(sys.argv[1]); read(sys.argv[2]); sys.exit('pandapower' in sys.modules)"
    )
    files = [write(tmp_path, "a.m", MATPOWER), write(tmp_path, "a.raw", RAW)]
    assert subprocess.run([sys.executable, "-c", script, *files], check=False).returncode == 0


@settings(max_examples=150)
@given(
    st.sampled_from([("a.m", MATPOWER), ("a.raw", RAW)]),
    st.integers(0, 700),
    st.integers(0, 12),
    st.sampled_from(["", ",", "\n", "'", "-", "0", "x", "1e999", "/", "]", " ", ".5"]),
)
def test_a_damaged_file_is_refused_or_gives_sound_tables(tmp_path_factory, sample, start, length, inserted):
    name, text = sample
    path = write(tmp_path_factory.getbasetemp(), name, text[:start] + inserted + text[start + length :])
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore", category=PorteoWarning):
        network = read_network_file(path)
        assert network.nodes.node.is_unique
        assert {*network.branches.from_node, *network.branches.to_node} <= {*network.nodes.node}
        assert np.isfinite(network.branches[["x_pu", "r_pu", "tap", "shift_degrees"]]).all(axis=None)


def test_every_public_network_file_loads(reference):
    files = sorted((reference / "data/networks").iterdir())
    assert len(files) >= 11
    for file in files:
        network = read_network_file(file)
        assert (list(network.nodes), list(network.branches)) == (NODE_COLUMNS, BRANCH_COLUMNS)
        assert network.branches.branch.is_unique
        assert network.branches.in_service.any()


def test_the_raw_and_matpower_twins_give_the_same_flows(reference):
    def flows_by_ends(network, injections):
        flows = network.branches.assign(mw=dc_flows(network, injections).to_numpy())
        return flows.groupby(["from_node", "to_node"]).mw.sum()

    first = read_network_file(reference / "data/networks/case_ACTIVSg200.m")
    second = read_network_file(reference / "data/networks/ACTIVSg200.RAW")
    nodes = first.nodes.set_index("node")
    # The MATPOWER file rounds each power to 0.01 MW and each reactance to six decimals.
    for injections, tolerance_mw in ((None, 0.05), (nodes.generation_mw - nodes.load_mw, 0.01)):
        flows = flows_by_ends(first, injections), flows_by_ends(second, injections)
        pd.testing.assert_series_equal(*flows, rtol=0, atol=tolerance_mw)
