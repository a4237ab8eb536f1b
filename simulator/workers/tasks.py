"""Spreading independent periods or scenarios over this machine's processes, or over a cluster."""

from __future__ import annotations

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

import cloudpickle

from simulator.base.errors import warn
from simulator.base.language import Language, current_language, speaking, tr
from simulator.base.progress import track
from simulator.plugins.module import Module, registered
from simulator.workers.cluster import current_cluster
from simulator.workers.process import Attempt, Worker, attempt

T = TypeVar("T")
R = TypeVar("R")

WORTH_STARTING_S = 3.0  # of work still waiting: a worker takes a second or so to import what it needs
GLANCE_S = 0.05


def map_tasks(work: Callable[[T], R], tasks: Sequence[T], jobs: int, description: str) -> list[R]:
    """`work` on each task, in order, with progress. It is sent to each worker once, so bind shared data to it.

    No task may depend on which ran before it.
    """
    with closing(as_finished(work, tasks, jobs)) as finished:
        results = dict(track(finished, description, len(tasks)))
    return [results[number] for number in range(len(tasks))]


def as_finished(work: Callable[[T], R], tasks: Sequence[T], jobs: int) -> Generator[tuple[int, R], None, None]:
    """The number and result of each task as it ends. Of tasks that fail, the first in order raises its error."""
    cluster = current_cluster.get()
    if len(tasks) < 2 or (cluster is None and jobs < 2):
        yield from enumerate(map(work, tasks))
        return
    work = partial(_as_here, current_language(), dict(registered), work)
    attempts = cluster.attempts(work, tasks) if cluster else _Local(work, tasks, jobs).attempts()
    waiting, errors = set(range(len(tasks))), {}
    with closing(attempts):
        for number, (result, error) in attempts:
            waiting.remove(number)
            if error is None:
                yield number, result
            else:
                errors[number] = error
            if errors and min(errors) < min(waiting, default=len(tasks)):
                raise errors[min(errors)]


def _as_here(language: Language, modules: dict[str, Module], work: Callable[[T], R], task: T) -> R:
    """A worker uses the caller's language, and knows the modules that the caller has registered."""
    registered.update(modules)
    with speaking(language):
        return work(task)


class _Local:
    """This process takes tasks from the start. Once its pace shows that they would pay, `jobs - 1` workers join it."""

    def __init__(self, work: Callable[[Any], Any], tasks: Sequence[Any], jobs: int) -> None:
        self._work, self._tasks, self._jobs = work, tasks, jobs
        self._packed = cloudpickle.dumps(work)  # now, before a running task starts to fill the caches in it
        self._waiting = deque(range(len(tasks)))
        self._done: queue.SimpleQueue[tuple[int, Attempt] | None] = queue.SimpleQueue()  # None: a worker was lost
        self._over = threading.Event()
        self._crew: list[tuple[Worker, threading.Thread]] = []

    def attempts(self) -> Generator[tuple[int, Attempt], None, None]:
        recruiter = threading.Thread(target=self._recruit, daemon=True)
        recruiter.start()
        try:
            for _ in self._tasks:
                yield self._next()
        finally:
            self._over.set()
            recruiter.join()
            for worker, _ in self._crew:
                worker.kill()
            for _, thread in self._crew:
                thread.join()

    def _next(self) -> tuple[int, Attempt]:
        while True:
            if self._done.empty() and (number := self._take()) is not None:
                return number, attempt(self._work, self._tasks[number])
            if (done := self._done.get()) is not None:
                return done
            warn(tr("A worker process ended early, perhaps out of memory. The others did its work. Try fewer --jobs."))

    def _take(self) -> int | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def _recruit(self) -> None:
        began, total = time.monotonic(), len(self._tasks)
        while (time.monotonic() - began) / max(total - len(self._waiting), 1) * len(self._waiting) < WORTH_STARTING_S:
            if self._over.wait(GLANCE_S):
                return
        for _ in range(min(self._jobs - 1, len(self._waiting))):
            try:
                worker = Worker()
            except OSError:
                self._done.put(None)
                return
            self._crew.append((worker, thread := threading.Thread(target=self._feed, args=(worker,), daemon=True)))
            thread.start()

    def _feed(self, worker: Worker) -> None:
        """A worker gets its first task only when it is ready, so nothing ever waits for one to start."""
        number = None
        try:
            worker.prepare(self._packed)
            while (number := self._take()) is not None:
                self._done.put((number, worker.attempt(self._tasks[number])))
        except Exception:
            if number is not None:
                self._waiting.appendleft(number)
            self._done.put(None)
