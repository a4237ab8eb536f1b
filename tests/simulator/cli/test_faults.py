"""Whatever stops a command, it ends with a message and leaves the earlier results as they were."""

import errno
import os
import signal
import subprocess
import sys
from hashlib import sha256

import pytest

from tests.support.cli import porteo
from tests.support.tables import contents

BIDS = "bid,participant,source,sink,mw,price,season,block\n1,P,A,B,{},10,1,1\n"


@pytest.fixture
def command(tmp_path):
    """An auction that has been run once, and whose bids have changed since."""
    (tmp_path / "case.toml").write_text('format = 1\n[mexico.auction]\nstart = 2027-01-01\nterm = "year"\n')
    (tmp_path / "branches.csv").write_text("branch,from_node,to_node,x_pu,limit_mw\nL1,A,B,0.1,100\n")
    (tmp_path / "bids.csv").write_text(BIDS.format(10))
    arguments = ["mexico", "auction", tmp_path, "--out", tmp_path / "out"]
    assert porteo(*arguments).exit_code == 0
    (tmp_path / "bids.csv").write_text(BIDS.format(200))
    return arguments


def test_a_solver_time_out(command):
    before, done = contents(command[-1]), porteo(*command, "--set", "solver.time_limit_s=1e-9")
    assert (done.exit_code, contents(command[-1])) == (3, before)
    assert "Raise solver.time_limit_s" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 3, "out of memory"),
        (OSError(errno.ENOSPC, "No space left on device"), 2, "Free some space"),
        (OSError(errno.EROFS, "Read-only file system"), 2, "a folder that you can write to"),
    ],
)
def test_ctrl_c_a_full_disk_or_a_read_only_one_while_results_are_written(command, monkeypatch, fault, code, message):
    def fail(_):
        raise fault

    before = contents(command[-1])
    monkeypatch.setattr(os, "fsync", fail)
    done = porteo(*command)
    assert (done.exit_code, contents(command[-1])) == (code, before)
    assert message in done.stderr


def test_ctrl_c_is_named_even_where_a_library_turns_it_into_another_error(command, monkeypatch):
    def disguise(_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise TypeError("cannot compare") from None

    monkeypatch.setattr(os, "fsync", disguise)
    before, usual = contents(command[-1]), signal.signal(signal.SIGINT, signal.default_int_handler)
    done = porteo(*command)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert (done.exit_code, contents(command[-1])) == (130, before)


SIGNALLED = """
import os, sys
from simulator.cli.main import main
number = int(sys.argv.pop(1))
os.fsync = lambda _: os.kill(os.getpid(), number)
main()
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signal")
def test_a_command_killed_while_it_writes_spoils_neither_the_earlier_results_nor_the_next_run(command):
    before, out = contents(command[-1]), command[-1]
    killed = subprocess.run([sys.executable, "-c", SIGNALLED, str(signal.SIGKILL.value), *command], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert {path.name: path.read_bytes() for path in out.iterdir() if not path.name.startswith(".")} == before
    assert porteo(*command).exit_code == 0
    assert contents(out).keys() == before.keys()
    assert sha256((out / "awards.csv").read_bytes()).hexdigest() in (out / "run.json").read_text()
