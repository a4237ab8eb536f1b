import os
import signal
import subprocess
import sys
from functools import partial

import pytest

from simulator import InputError, PorteoWarning
from simulator.workers import tasks as parallel
from simulator.workers.tasks import map_tasks
from tests.support.tasks import alive, meet, until


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(parallel, "WORTH_STARTING_S", 0)


def test_this_process_and_one_worker_share_two_jobs_and_results_keep_their_order(eager, tmp_path):
    def work(task):
        meet(tmp_path, 2)
        return task * task, os.getpid()

    squares, pids = zip(*map_tasks(work, range(6), 2, ""), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25)
    (worker,) = set(pids) - {os.getpid()}
    assert os.getpid() in pids
    assert not alive(worker)


def test_a_small_job_starts_no_worker(monkeypatch):
    started = []
    monkeypatch.setattr(parallel, "WORTH_STARTING_S", 3600)
    monkeypatch.setattr(parallel, "Worker", partial(started.append, 1))
    assert map_tasks(abs, [-1, -2, -3], 8, "") == [1, 2, 3]
    assert not started


def test_of_several_failures_the_first_in_order_is_raised_wherever_it_ran(eager, tmp_path):
    def work(task):
        meet(tmp_path, 2)
        if task == 1:
            until((tmp_path / "later").exists)
        if task == 2:
            (tmp_path / "later").touch()
        if task:
            raise InputError(f"task {task} is wrong.", "bids.csv")

    with pytest.raises(InputError, match=r"1 problem in bids\.csv\n  task 1 is wrong"):
        map_tasks(work, range(3), 2, "")


def test_the_task_of_a_worker_that_dies_is_done_here_with_a_warning(eager, tmp_path):
    def work(task, parent=os.getpid()):  # noqa: B008
        meet(tmp_path, 2)
        if os.getpid() != parent:
            os._exit(9)
        return -task

    with pytest.warns(PorteoWarning, match="worker process ended early"):
        assert map_tasks(work, range(4), 2, "") == [0, -1, -2, -3]


def test_what_a_task_prints_does_not_disturb_its_result(eager, tmp_path):
    def work(task):
        meet(tmp_path, 2)
        return os.write(1, b"noise") + task

    assert map_tasks(work, [1, 2], 2, "") == [6, 7]


SCRIPT = """
import sys, time
from pathlib import Path
from simulator.workers import tasks as parallel
from tests.support.tasks import meet

folder = Path(sys.argv[1])

def work(task):
    meet(folder, 3)
    time.sleep(600)

parallel.map_tasks(work, range(1000), 3, "")  # with no guard: a worker never runs this script
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_worker_outlives_a_parent_that_is_interrupted_or_killed(ending, tmp_path, pytestconfig):
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{SCRIPT}"
    command = [sys.executable, "-c", script, str(tmp_path)]
    with subprocess.Popen(command, cwd=pytestconfig.rootpath, stderr=subprocess.DEVNULL) as parent:
        try:
            until(lambda: len(list(tmp_path.glob("*.pid"))) == 3)
            workers = {int(file.stem) for file in tmp_path.glob("*.pid")} - {parent.pid}
            assert [alive(pid) for pid in workers] == [True, True]
            parent.send_signal(getattr(signal, ending))
            parent.wait(60)
            until(lambda: not any(map(alive, workers)))
        finally:
            parent.kill()
