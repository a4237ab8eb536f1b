"""Spreading independent periods or scenarios over processes."""

from __future__ import annotations

import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from simulator.errors import NoSolutionError
from simulator.progress import track

T = TypeVar("T")
R = TypeVar("R")

WORTH_STARTING_S = 4.0  # workers take a second or two to import what they need

_work: Callable[[Any], Any]


def map_tasks(work: Callable[[T], R], tasks: Sequence[T], jobs: int, description: str) -> list[R]:
    """`work` on each task, in order, with progress. It is sent to each worker once, so bind shared data to it.

    Tasks run here until their pace shows that workers would pay. No task may depend on which ran before it.
    """
    return list(track(_results(work, tasks, jobs), description, len(tasks)))


def _results(work: Callable[[T], R], tasks: Sequence[T], jobs: int) -> Iterator[R]:
    began = time.monotonic()
    for done, task in enumerate(tasks):
        left = len(tasks) - done
        if jobs > 1 and done and left > 1 and (time.monotonic() - began) / done * left > WORTH_STARTING_S:
            yield from _in_workers(work, tasks[done:], min(jobs, left))
            return
        yield work(task)


def _in_workers(work: Callable[[T], R], tasks: Sequence[T], jobs: int) -> Iterator[R]:
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, (work,))
    try:
        yield from pool.map(_do, tasks)
    except BrokenProcessPool as error:
        raise NoSolutionError("a worker process ended early, perhaps out of memory. Try --jobs 1.") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, without a traceback


def _do(task: Any) -> Any:
    return _work(task)
