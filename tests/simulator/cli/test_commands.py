"""The command line as a user meets it."""

import hashlib
import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.support.cli import porteo
from tests.support.legacy_registry import AVERAGES
from tests.support.mexico import flat_prices
from tests.support.networks import table, triangle

BIDS = "bid,participant,source,sink,mw,price,season,block\n"


@pytest.fixture
def case(tmp_path):
    folder = tmp_path / "case"
    folder.mkdir()
    (folder / "case.toml").write_text('format = 1\n\n[mexico.auction]\nstart = 2027-01-01\nterm = "year"\n')
    (folder / "branches.csv").write_text("branch,from_node,to_node,x_pu,limit_mw\nL1,SALTILLO,MONTERREY,0.1,100\n")
    (folder / "bids.csv").write_text(BIDS + "007,P,SALTILLO,MONTERREY,200,10,1,1\n")
    return folder


def test_a_run_writes_its_tables_and_a_record_of_itself(case, tmp_path):
    done = porteo("mexico", "auction", case, "--out", tmp_path / "out")
    assert (done.exit_code, done.stderr) == (0, "")
    assert "1 of 1 bid accepted" in done.stdout
    awards = pd.read_csv(tmp_path / "out/awards.csv", dtype={"bid": str})
    assert awards[["bid", "awarded_mw"]].to_numpy().tolist() == [["007", 75]]
    record = json.loads((tmp_path / "out/run.json").read_text())
    assert list(record["inputs"]["mexico.bids"].values()) == [
        hashlib.sha256((case / "bids.csv").read_bytes()).hexdigest()
    ]
    assert record["settings"]["mexico"]["auction"]["start"] == "2027-01-01"
    assert {"porteo", "highspy"} <= record["versions"].keys()
    assert record["residuals"].keys() == {"primal", "dual", "complementarity", "overload_mw"}


def test_another_solver_is_one_flag_away(case, tmp_path):
    assert porteo("mexico", "auction", case, "--solver", "clarabel", "--out", tmp_path / "out").exit_code == 0
    assert json.loads((tmp_path / "out/run.json").read_text())["settings"]["solver"]["name"] == "clarabel"
    assert pd.read_csv(tmp_path / "out/awards.csv")["awarded_mw"].tolist() == pytest.approx([75])


def test_a_flag_wins_over_the_tables_section_which_wins_over_the_folder(case, tmp_path):
    for name, mw in (("listed", 11), ("flagged", 22)):
        (tmp_path / f"{name}.csv").write_text(BIDS + f"1,P,SALTILLO,MONTERREY,{mw},10,1,1\n")
    with (case / "case.toml").open("a") as file:
        file.write('[tables]\nbids = "../listed.csv"\n')
    for flags, mw in (([], 11), (["--bids", tmp_path / "flagged.csv"], 22)):
        porteo("mexico", "auction", case, *flags, "--out", tmp_path / "out")
        assert pd.read_csv(tmp_path / "out/awards.csv")["awarded_mw"].tolist() == [mw]


@pytest.mark.parametrize("command", [["mexico", "auction"], ["run"], ["check"]])
def test_bad_input_exits_2_with_every_problem_located_and_writes_nothing(case, tmp_path, monkeypatch, command):
    (case / "bids.csv").write_text(BIDS + "1,P,SALTILLO,MONTEREY,200,10,1,1\n2,P,SALTILLO,MONTERREY,200,10,1,7\n")
    (case / "rights.csv").write_text(
        "right,holder,source,sink,mw,start,end\nR,H,SALTILLO,MONTERREY,,2027-01-01,2027-12-31\n"
    )
    monkeypatch.chdir(tmp_path)
    done = porteo(*command, case)
    assert done.exit_code == 2
    for expected in (
        "2 problems in",
        'line 2, sink: "MONTEREY" is not a node or hub. Did you mean "MONTERREY"?',
        "line 3, block: ",
        "rights.csv",
        "line 2, mw",
    ):
        assert expected in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["case"]


def test_a_fault_in_the_network_does_not_hide_one_in_the_bids(case, tmp_path):
    (case / "branches.csv").write_text("branch,from_node,to_node,x_pu\nL1,SALTILLO,MONTERREY,short\n")
    (case / "bids.csv").write_text(BIDS + "1,P,SALTILLO,MONTERREY,-5,10,1,1\n")
    errors = porteo("mexico", "auction", case, "--out", tmp_path / "out").stderr
    assert "line 2, x_pu" in errors
    assert "line 2, mw" in errors


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "format = 1\n[mexico.auction]\nstrat = 2027-01-01",
            'line 3, mexico.auction.strat: there is no such setting. Did you mean "mexico.auction.start"?',
        ),
        ('format = 1\n[mexico]\nsystem = "SEN"', 'line 3, mexico.system: "SEN" will not do'),
        ('format = 1\n[tables]\nbid = "x.csv"', 'line 3, tables.bid: there is no such table. Did you mean "bids"?'),
        ('format = 1\n[calendar]\ntimezone = "Mexico"', "line 3, calendar.timezone"),
        ("format = 2", "from a later porteo"),
        ("[mexico]", 'start it with "format = 1"'),
        ("format = 1\n[mexico", "case.toml"),
    ],
)
def test_a_faulty_case_file_is_refused_with_its_line(case, text, message):
    (case / "case.toml").write_text(text)
    done = porteo("check", case)
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("contingency.csv", "contingencies"),
        ("hub.csv", "hubs"),
        ("Derechos 2027.xlsx", "rights"),
        ("rights.csv.txt", "rights"),
        ("interface limits (1).csv", "interface_limits"),
        ("mexico/outages.csv", "outages"),
        ("México/rights.csv", "rights"),
    ],
)
def test_a_file_that_looks_like_an_absent_table_brings_a_warning(case, tmp_path, name, meant):
    (case / name).parent.mkdir(exist_ok=True)
    (case / name).touch()
    for other in ("notes.txt", "rights.pdf", "bids 2026.csv", "right_values.csv", "constraints.csv"):
        (case / other).touch()
    done = porteo("mexico", "auction", case, "--out", tmp_path / "out")
    (warning,) = done.stderr.splitlines()
    assert warning.startswith(f"warning: {case / name} is not read. If it is the {meant} table")


def test_a_missing_table_or_case_file_is_traced_to_the_file_that_looks_like_it(case):
    (case / "bids.csv").rename(case / "ofertas.csv")
    assert f"If it is {case / 'ofertas.csv'}, make it {case / 'bids.csv'}" in porteo("mexico", "auction", case).stderr
    (case / "case.toml").rename(case / "case.toml.txt")
    assert "case.toml.txt is not read" in porteo("mexico", "auction", case).stderr


def test_a_flag_that_is_not_read_or_is_given_twice_is_named(case, tmp_path):
    arguments = ("mexico", "auction", case, "--out", tmp_path / "out", "--bids", case / "bids.csv")
    assert "--bids is given more than once" in porteo(*arguments, "--bids", "more.csv").stderr
    (case / "bids.csv").write_text("bid,agent,source,sink,mw,amount_usd\n1,P,SALTILLO,MONTERREY,10,500\n")
    done = porteo("mer", *arguments[1:], "--start", "2026-03", "--offers", "offers.csv")
    assert done.exit_code == 0
    assert "warning: offers.csv is given as the offers table, and is not read" in done.stderr


def test_check_names_what_a_case_is_good_for(case):
    assert "valid for: network info, mexico auction, run." in porteo("check", case).stdout


def test_no_solution_exits_3_and_only_debug_shows_a_traceback(case, tmp_path):
    arguments = ("mexico", "auction", case, "--set", "solver.time_limit_s=1e-9", "--out", tmp_path / "out")
    done = porteo(*arguments)
    assert (done.exit_code, type(done.exception)) == (3, SystemExit)
    assert not (tmp_path / "out").exists()
    assert type(porteo(*arguments, "--debug").exception).__name__ == "NoSolutionError"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_allocate_auction_and_settle_chain_on_each_others_files(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    triangle(ac=200).to_csv("branches.csv", index=False)
    table(AVERAGES).to_csv("averages.csv", index=False)
    table("contract,holder,kind\nSSB,=1+1,ssb\nCIL,Mill,cil").to_csv("contracts.csv", index=False)
    table(BIDS + "1,P,A,C,500,9,1,1").to_csv("bids.csv", index=False)
    flat_prices("2027-01-01", "2027-01-01", {"A": 0, "B": 1, "C": 2}).to_csv("prices.csv", index=False)
    years = [f"--set=mexico.legacy.{name}" for name in ("first_year=2027", "last_year=2027", "losses=none")]
    for arguments in (
        ("allocate", ".", *years, "--out", "a", "--format", kind),
        (
            "auction",
            ".",
            "--start",
            "2027-01-01",
            "--term",
            "year",
            "--rights",
            f"a/rights.{kind}",
            "--hubs",
            f"a/hubs.{kind}",
            "--out",
            "b",
            "--format",
            kind,
        ),
        (
            "settle",
            "--prices",
            "prices.csv",
            *(f"--{name}=b/{name}.{kind}" for name in ("rights", "hubs", "payments")),
            "--out",
            "c",
            "--format",
            "parquet",
        ),
    ):
        done = porteo("mexico", *arguments)
        assert (done.exit_code, "error" in done.stderr) == (0, False), done.stderr
    # Legacy rights put (106 + 2 x 34) / 3 = 58 MW on AC, so 3/4 x 142 x 3/2 = 159.75 MW are sold.
    values = pd.read_parquet("c/right_values.parquet").groupby("holder", observed=True)["amount"].sum().to_dict()
    assert values == pytest.approx({"=1+1": 4 * (76 + 48), "Mill": 4 * (30 + 20), "P": 4 * 2 * 159.75})


def test_help_imports_no_numeric_library():
    code = (
        "import sys; from simulator.cli.main import build_app; build_app()(['--help'], standalone_mode=False); "
        "print('LOADED', {'numpy', 'pandas', 'scipy', 'pyarrow', 'highspy', 'matplotlib'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "mexico" in output
    assert "LOADED set()" in output
