"""A worker process. It never imports the user's script, so scripts and notebooks need no `__main__` guard."""

from __future__ import annotations

import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

import cloudpickle

Attempt = tuple[Any, Exception | None]  # the result, or the error

PARENT_CHECK_S = 0.2
_prepared: list[Callable[[Any], Any]] = []  # in a worker, the work that it was sent


def attempt(work: Callable[[Any], Any], task: Any) -> Attempt:
    try:
        return work(task), None
    except Exception as error:
        return None, error


def attempt_elsewhere(work: Callable[[Any], Any], task: Any) -> bytes:
    """An `Attempt`, packed. A traceback does not travel, so it goes along as a note for --debug."""
    result, error = attempt(work, task)
    if error is not None:
        error.add_note("In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)))  # not a message
    return cloudpickle.dumps((result, error))


class Worker:
    """Each worker has its own executor, because loky gives up a whole executor when one of its processes dies."""

    def __init__(self) -> None:
        from loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(1, initializer=_start, initargs=(os.getpid(),))

    def prepare(self, packed_work: bytes) -> None:
        """Returns when the worker has imported all that the work names."""
        self._executor.submit(_prepare, packed_work).result()

    def attempt(self, task: Any) -> Attempt:
        return pickle.loads(self._executor.submit(_attempt, cloudpickle.dumps(task)).result())

    def kill(self) -> None:
        self._executor.shutdown(kill_workers=True)


def _start(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, without a traceback
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, so each one watches for that."""
    import psutil

    try:
        process = psutil.Process(parent)
        while process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(PARENT_CHECK_S)
    except psutil.NoSuchProcess:
        pass
    os._exit(0)


def _prepare(packed_work: bytes) -> None:
    _prepared[:] = [pickle.loads(packed_work)]


def _attempt(packed_task: bytes) -> bytes:
    return attempt_elsewhere(_prepared[0], pickle.loads(packed_task))
