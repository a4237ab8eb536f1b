"""A real Dask scheduler and two workers, each a process that the test starts on 127.0.0.1."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import numpy as np
import pandas as pd
import pytest

from experiments.studies.scenarios import sweep_dispatch
from simulator import Case, InputError, NoSolutionError, run_dispatch, sweep, use_cluster
from simulator.dispatch import outcome
from simulator.testing.samples import random_market
from simulator.workers import cluster
from simulator.workers.tasks import map_tasks
from tests.support.cli import porteo
from tests.support.tasks import alive, meet, until

pytest.importorskip("distributed")

DASK = """
import sys
def stay_on_loopback(event, arguments):
    if event in ("socket.connect", "socket.bind") and arguments[1][0] != "127.0.0.1":
        raise PermissionError(f"{arguments[1]} is not loopback")
sys.addaudithook(stay_on_loopback)
from dask.__main__ import main
main()
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask(folder, root, *arguments):
    environment = os.environ | {"PYTHONPATH": str(root), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    command = [sys.executable, "-c", DASK, *arguments, *LOOPBACK]
    with (
        (folder / "dask.log").open("a") as log,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def running(folder, root, workers):
    file = folder / "scheduler.json"
    with ExitStack() as stack:
        processes = [stack.enter_context(dask(folder, root, "scheduler", "--port", "0", "--scheduler-file", file))]
        until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(workers):
            processes.append(stack.enter_context(dask(folder, root, "worker", address, "--no-nanny", "--nthreads=1")))
        until(lambda: (folder / "dask.log").read_text().count("Registered to") >= workers)
        yield address, processes


@pytest.fixture
def two_workers(tmp_path, pytestconfig):
    with running(tmp_path, pytestconfig.rootpath, 2) as (address, (_, *workers)):
        yield address, [worker.pid for worker in workers]


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_loses_a_worker_midway_and_resumes(two_workers, tmp_path, monkeypatch):
    address, (doomed, survivor) = two_workers
    case = Case(**random_market(np.random.default_rng(1), hours=12), settings={"study.scenarios.count": 3})

    def in_three_periods():
        with monkeypatch.context() as patch:
            patch.setattr(outcome, "HOURS_A_TASK", 4)
            return run_dispatch(case).tables()

    def prices(dispatched):
        return {"price": dispatched.prices["price"], "pid": os.getpid()}

    def work(scenario):
        meet(tmp_path, 2)
        if os.getpid() == doomed:
            os._exit(9)
        if scenario > 5 and not (tmp_path / "mended").exists():
            raise InputError(f"scenario {scenario} is wrong.")
        with (tmp_path / "computed").open("a") as log:
            print(scenario, file=log)
        return {"draw": np.random.default_rng(scenario).random(), "pid": os.getpid()}

    here = in_three_periods(), sweep_dispatch(case, prices)
    with use_cluster(address):
        there = in_three_periods(), sweep_dispatch(case, prices)
        with pytest.raises(InputError, match="scenario 6 is wrong"):
            sweep(work, range(8), keep=tmp_path / "kept")
        (tmp_path / "mended").touch()
        results = sweep(work, range(8), keep=tmp_path / "kept")
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "code_version", lambda: "99")
            with pytest.raises(InputError, match="and this is 99"):
                map_tasks(abs, [1, 2], 1, "")

    for name, table in here[0].items():
        pd.testing.assert_frame_equal(there[0][name], table, check_exact=True)
    np.testing.assert_array_equal(there[1].values["price"], here[1].values["price"])
    assert set(there[1].values["pid"].tolist()) <= {doomed, survivor}
    assert not alive(doomed)
    assert {int(each["pid"]) for each in results} == {survivor}
    assert [each["draw"] for each in results] == [np.random.default_rng(seed).random() for seed in range(8)]
    assert sorted((tmp_path / "computed").read_text().split()) == list("01234567")  # each only once


def test_a_scheduler_without_workers_is_refused(tmp_path, pytestconfig, monkeypatch):
    monkeypatch.setattr(cluster, "FIRST_WORKER_S", 0.2)
    with (
        running(tmp_path, pytestconfig.rootpath, 0) as (address, _),
        pytest.raises(InputError, match="has no workers"),
        use_cluster(address),
    ):
        pass


@pytest.mark.slow
def test_a_run_that_loses_its_last_worker_ends_with_the_cause(tmp_path, pytestconfig, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKER_S", 3)
    with (
        running(tmp_path, pytestconfig.rootpath, 1) as (address, _),
        use_cluster(address),
        pytest.raises(NoSolutionError, match="no workers for 3 seconds"),
    ):
        map_tasks(os._exit, [9, 9], 1, "")


@pytest.mark.slow
def test_a_run_that_loses_its_scheduler_ends_with_the_cause(tmp_path, pytestconfig, monkeypatch):
    monkeypatch.setattr(cluster, "ANSWER_S", 2)
    with running(tmp_path, pytestconfig.rootpath, 1) as (address, (scheduler, _)):

        def work(task, pid=scheduler.pid):
            os.kill(pid, 9)
            until(lambda: False)

        with use_cluster(address), pytest.raises(NoSolutionError, match="did not finish"):
            map_tasks(work, [1, 2], 1, "")


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "ANSWER_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = porteo("dispatch", tmp_path, "--scheduler", address, "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert f"no Dask scheduler answers at {address}" in done.output


@pytest.mark.parametrize("address", ["", "8786", "tcp://127.0.0.1", "tcp://127.0.0.1:99999"])
def test_what_is_not_an_address_is_refused(address):
    with pytest.raises(InputError, match="not the address of a scheduler"), use_cluster(address):
        pass


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"porteo\[cluster\]"), use_cluster("tcp://127.0.0.1:0"):
        pass
