"""A worker process, seen from both ends of its pipes.

It is a fresh interpreter that never imports the user's script, so scripts and notebooks need no guard. It ends the
moment its input closes, which the system does for it if its parent is killed.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, cast

import cloudpickle

Attempt = tuple[Any, Exception | None]  # the result, or the error

PIPE_BYTES = 1 << 20  # a busy parent gets to read a pipe only every few milliseconds
HEADER_BYTES = 8
# Ctrl-C ends a worker at once, without a traceback.
START = "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); from simulator.worker import serve; serve()"


def attempt(work: Callable[[Any], Any], task: Any) -> Attempt:
    try:
        return work(task), None
    except Exception as error:
        return None, error


def attempt_elsewhere(work: Callable[[Any], Any], task: Any) -> bytes:
    """An `Attempt`, packed. A traceback does not travel, so it goes along as a note for --debug."""
    result, error = attempt(work, task)
    if error is not None:
        error.add_note("In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
    return cloudpickle.dumps((result, error))


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        self._to, self._from = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        _widen(self._to)
        _widen(self._from)

    def prepare(self, packed_work: bytes) -> None:
        """Returns when the worker has imported all that the work names."""
        _send(self._to, packed_work)
        _receive(self._from)

    def attempt(self, task: Any) -> Attempt:
        _send(self._to, cloudpickle.dumps(task))
        return pickle.loads(_receive(self._from))

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        for pipe in (self._to, self._from):
            with suppress(OSError):
                pipe.close()
        self._process.wait()


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a task or a solver prints must not get among the replies
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.fdopen(os.dup(0), "rb"), inbox), daemon=True).start()
    work = pickle.loads(inbox.get())
    with suppress(BrokenPipeError):
        _send(replies, b"")
        while True:
            _send(replies, attempt_elsewhere(work, pickle.loads(inbox.get())))
    os._exit(0)


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            inbox.put(_receive(requests))
    finally:
        os._exit(0)


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(HEADER_BYTES))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    header = pipe.read(HEADER_BYTES)
    size = int.from_bytes(header)
    if len(header) < HEADER_BYTES or len(message := pipe.read(size)) < size:
        raise EOFError
    return message


def _widen(pipe: IO[bytes]) -> None:
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
