import errno
import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simulator import Case
from simulator.base.errors import InputError
from simulator.prices.files import files_on_disk
from simulator.schemas.network import HUBS
from simulator.tables.writing import folder
from simulator.tables.writing.writer import check_destination, write_case, write_results
from tests.support.tables import contents

OLD, NEW = pd.DataFrame({"mw": [1]}), pd.DataFrame({"mw": [2]})


def reading(path):
    return {"inputs": {"rights": {str(path): "its hash"}}}


@pytest.fixture
def out(tmp_path):
    """Earlier results, and a user's notes."""
    write_results(out := tmp_path / "out", {"awards": OLD, "mexico/rights": OLD})
    (out / "notes.txt").write_text("mine")
    return out


def test_run_json_is_strict_json_with_the_hash_of_each_file(tmp_path):
    record = {"residuals": {"flow": np.float32(0.5), "none": np.nan}, "case": Path("c")}
    write_results(tmp_path, {"a": OLD}, files={"b/c.txt": lambda path: path.write_bytes(b"x")}, record=record)
    assert json.loads((tmp_path / "run.json").read_bytes()) == {
        "format": 1,
        "residuals": {"flow": 0.5, "none": None},
        "case": "c",
        "files": {"a.csv": hashlib.sha256(b"mw\n1\n").hexdigest(), "b/c.txt": hashlib.sha256(b"x").hexdigest()},
    }


def test_stale_results_go_and_the_users_notes_stay_even_in_the_current_folder(out, monkeypatch):
    monkeypatch.chdir(out)
    write_results(Path(), {"awards": NEW})
    assert contents(Path()).keys() == {"awards.csv", "notes.txt", "run.json"}
    assert Path("awards.csv").read_text() == "mw\n2\n"


@pytest.mark.parametrize(
    ("name", "reason"),
    [("awards.csv", "it was edited"), ("flows.csv", "did not write"), ("run.json", "did not write"), ("mer", "folder")],
)
def test_a_users_own_or_edited_file_is_never_replaced(out, name, reason):
    (out / name).write_text("{}")
    before = contents(out)
    with pytest.raises(InputError, match=reason):
        write_results(out, {"awards": NEW, "flows": NEW, "mer/awards": NEW})
    assert contents(out) == before


def test_an_edited_result_is_not_deleted_as_stale(out):
    (out / "awards.csv").write_text("edited")
    write_results(out, {"flows": NEW})
    assert (out / "awards.csv").read_text() == "edited"


def test_a_file_saved_while_results_are_being_written_is_not_replaced(out):
    def write(path):
        path.touch()
        (out / "awards.csv").write_text("edited")

    with pytest.raises(InputError, match="edited"):
        write_results(out, {"awards": NEW}, files={"report.html": write})
    assert (out / "awards.csv").read_text() == "edited"


def test_a_run_that_reads_the_earlier_results_keeps_them_all(out):
    before = contents(out)
    for table in ("values", "statement"):
        write_results(out, {table: NEW}, record=reading(out / "mexico/../mexico/rights.csv"))
    after = contents(out)
    assert json.loads(after.pop("run.json"))["earlier"] == [json.loads(before.pop("run.json"))]
    assert after == before | {"statement.csv": b"mw\n2\n"}
    write_results(out, {"awards": NEW})
    assert contents(out).keys() == {"awards.csv", "notes.txt", "run.json"}


def test_a_run_never_replaces_its_own_input(out):
    with pytest.raises(InputError, match="this run reads the earlier results"):
        write_results(out, {"mexico/rights": NEW}, record=reading(out / "mexico/rights.csv"))


@pytest.mark.parametrize("name", ["../x", "/x", "a\\b", "C:x", "nul", "a//b", ".porteo/x"])
def test_a_name_cannot_lead_out_of_the_folder(tmp_path, name):
    with pytest.raises(InputError, match="cannot be the name of a file"):
        write_results(tmp_path / "out", {name: NEW})
    assert not contents(tmp_path)


def test_a_record_from_elsewhere_cannot_have_files_outside_the_folder_deleted(out):
    (mine := out.parent / "mine").write_bytes(b"x")
    (out / "run.json").write_text(json.dumps({"format": 1, "files": {"../mine": hashlib.sha256(b"x").hexdigest()}}))
    with pytest.raises(InputError, match="did not write"):
        write_results(out, {"flows": NEW})
    assert mine.exists()


def test_checking_a_destination_leaves_nothing_and_refuses_a_file(out):
    before = contents(out)
    check_destination(out / "a" / "b")
    with pytest.raises(InputError, match="this is a file"):
        check_destination(out / "notes.txt" / "results")
    assert contents(out) == before


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), PermissionError(errno.EACCES, "Open in another program")])
def test_ctrl_c_or_a_locked_file_at_any_move_leaves_the_earlier_results_whole(out, monkeypatch, fault):
    before, replace = contents(out), Path.replace
    for failing in range(7):  # the journal, three files out and three in
        moves = count()

        def move(source, target, moves=moves, failing=failing):
            if next(moves) == failing:
                raise fault
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", move)
        with pytest.raises((KeyboardInterrupt, InputError)):
            write_results(out, {"awards": NEW, "mer/awards": NEW})
        assert contents(out) == before


def test_ctrl_c_while_writing_leaves_no_new_folder(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_results(tmp_path / "a" / "b", {"awards": NEW}, files={"report.html": interrupt})
    assert not contents(tmp_path)


KILLED = """
import os, pathlib, sys
from simulator.tables.writing.folder import held, publish
out, left, replace = pathlib.Path(sys.argv[1]), [int(sys.argv[2])], pathlib.Path.replace
def move(source, target):
    if not left[0]:
        os._exit(9)
    left[0] -= 1
    replace(source, target)
pathlib.Path.replace = move
with held(out) as new:
    for name in ("awards.csv", "run.json"):
        (new / name).write_text("new")
    publish(out, ["awards.csv", "run.json"], ["run.json", "awards.csv", "mexico/rights.csv"])
"""


@pytest.mark.parametrize("moves", range(6))
def test_a_killed_run_never_mixes_results_and_the_next_run_puts_the_earlier_ones_back(out, moves):
    before = contents(out)
    assert subprocess.run([sys.executable, "-c", KILLED, out, str(moves)], check=False).returncode == 9
    seen = {name: data for name, data in contents(out).items() if not name.startswith(".")}
    assert seen == before or "run.json" not in seen
    assert not (seen.get("awards.csv") == b"new" and "mexico/rights.csv" in seen)
    check_destination(out)
    assert contents(out) == before


@pytest.mark.parametrize(
    "read",
    [
        Case,
        lambda out: Case(hubs=out / "mexico" / "rights.csv").source(HUBS),
        lambda out: files_on_disk(out.parent),
    ],
    ids=["as a case", "as a table", "among prices"],
)
def test_a_command_that_only_reads_the_folder_of_a_killed_run_puts_the_earlier_results_back(out, read):
    before = contents(out)
    subprocess.run([sys.executable, "-c", KILLED, out, "5"], check=False)
    assert (out / "awards.csv").read_text() == "new"
    read(out)
    assert contents(out) == before


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_a_write_that_the_system_cuts_short_leaves_the_earlier_results_whole(out, format):
    resource = pytest.importorskip("resource")
    before, usual = contents(out), resource.getrlimit(resource.RLIMIT_FSIZE)
    large = pd.DataFrame({"mw": np.random.default_rng(0).random(200_000)})
    resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, usual[1]))
    try:
        with pytest.raises(InputError, match="Nothing was changed"):
            write_results(out, {"awards": large}, format=format)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert contents(out) == before


def test_a_full_disk_is_named(out, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(out)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"No space left.*Free some space"):
        write_results(out, {"awards": NEW})
    assert contents(out) == before


def test_a_read_only_folder_is_refused_before_the_solve(out, monkeypatch):
    before = contents(out)

    def read_only(*_, **__):  # permissions would not stop root, nor Windows
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(os, "mkdir", read_only)
    with pytest.raises(InputError, match=r"Read-only.*a folder that you can write to"):
        check_destination(out)
    assert contents(out) == before


def test_a_second_run_waits_for_the_first_and_then_replaces_it_whole(tmp_path, monkeypatch):
    writing, waiting = threading.Event(), threading.Event()
    monkeypatch.setattr(time, "sleep", lambda _: waiting.set())

    def slowly(path):
        writing.set()
        assert waiting.wait(30)
        path.touch()

    with ThreadPoolExecutor() as pool:
        first = pool.submit(write_results, tmp_path, {"awards": OLD, "flows": OLD}, files={"report.html": slowly})
        assert writing.wait(30)
        write_results(tmp_path, {"awards": NEW})
        first.result()
    assert contents(tmp_path).keys() == {"awards.csv", "run.json"}
    assert (tmp_path / "awards.csv").read_text() == "mw\n2\n"


def test_runs_that_wait_for_a_lock_which_is_then_deleted_still_go_one_at_a_time(tmp_path):
    inside = []

    def visit(_):
        with folder.held(tmp_path):
            inside.append(1)
            time.sleep(0.001)
            together = len(inside)
            inside.pop()
        return together

    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(visit, range(60))) == {1}
    assert not list(tmp_path.iterdir())


def test_a_result_that_is_open_in_excel_is_noticed_before_the_solve(out, monkeypatch):
    def as_on_windows(path, _):
        if path.name == "awards.csv":
            raise PermissionError(errno.EACCES, "The process cannot access the file")

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(InputError, match=r"awards\.csv\n  it is open in another program"):
        check_destination(out)
    check_destination(out, [out / "mexico/rights.csv"])  # the earlier run is input, so it stays


def test_a_moved_results_folder_is_still_ours(out):
    write_results(moved := shutil.move(out, out.with_name("moved")), {"awards": NEW})
    assert (moved / "awards.csv").read_text() == "mw\n2\n"


def test_a_case_is_written_only_into_an_empty_folder_and_has_no_record(tmp_path):
    write_case(tmp_path, {"mer/bids": OLD}, {"case.toml": Path.touch})
    assert contents(tmp_path) == {"mer": False, "mer/bids.csv": b"mw\n1\n", "case.toml": b""}
    with pytest.raises(InputError, match="not empty"):
        write_case(tmp_path, {"nodes": OLD})
