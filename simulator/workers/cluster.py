"""Sending periods and scenarios to a Dask cluster, in place of local processes."""

from __future__ import annotations

import logging
import pickle
import queue
import re
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import cloudpickle

from simulator.base.errors import InputError, NoSolutionError
from simulator.base.language import tr
from simulator.plugins.code_version import code_version
from simulator.workers.process import Attempt, attempt_elsewhere

ANSWER_S = 4  # for the scheduler to answer
FIRST_WORKER_S = 10
NO_WORKER_S = 60  # once work has begun: time enough for a lost worker to be restarted
GLANCE_S = 1
ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?(\[[0-9a-fA-F:]+\]|[\w.-]+):\d{1,5}")

current_cluster: ContextVar[Cluster | None] = ContextVar("current_cluster", default=None)


@contextmanager
def use_cluster(address: str | None) -> Iterator[None]:
    """Within the block, periods and scenarios go to the Dask scheduler at `address`. None changes nothing.

    An address is like `"tcp://127.0.0.1:8786"`. With None, this sweep stays on this machine:

    >>> import porteo
    >>> with porteo.use_cluster(None):
    ...     [int(mwh) for mwh in porteo.sweep(lambda mw: 24 * mw, [1, 2])]
    [24, 48]
    """
    if address is None:
        yield
        return
    with _quiet(), _connect(address) as client:
        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_S)
        except TimeoutError:
            raise InputError(
                tr("the scheduler at {address} has no workers. Start one: dask worker {address}", address=address)
            ) from None
        token = current_cluster.set(Cluster(client, address))
        try:
            yield
        finally:
            current_cluster.reset(token)


@dataclass(frozen=True)
class Cluster:
    client: Any
    address: str

    def attempts(self, work: Callable[[Any], Any], tasks: Sequence[Any]) -> Generator[tuple[int, Attempt], None, None]:
        """Each task as it ends. The scheduler keeps the work, so it can hand that of a lost worker to another."""
        ours = code_version()
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = self.client.submit(bytes, cloudpickle.dumps(work), pure=False)
            packed = [cloudpickle.dumps(task) for task in tasks]
            futures = self.client.map(_attempt, packed, work=shared, wanted=ours, pure=False)
        numbers = {future.key: number for number, future in enumerate(futures)}
        for future in futures:
            future.add_done_callback(ended.put)
        try:
            for _ in tasks:
                future = self._next(ended)
                yield numbers[future.key], pickle.loads(self._reply(future))
                future.release()
        finally:
            with suppress(Exception):  # the scheduler may be gone
                self.client.cancel([shared, *futures])

    def _next(self, ended: queue.SimpleQueue[Any]) -> Any:
        staffed = time.monotonic()
        while time.monotonic() - staffed < NO_WORKER_S:
            with suppress(queue.Empty):
                return ended.get(timeout=GLANCE_S)
            try:
                if self.client.nthreads():
                    staffed = time.monotonic()
            except Exception as error:
                raise self._failure(tr("its scheduler no longer answers")) from error
        raise self._failure(tr("it has had no workers for {seconds} seconds", seconds=NO_WORKER_S))

    def _reply(self, future: Any) -> bytes:
        try:
            return future.result()
        except InputError:
            raise
        except Exception as error:
            raise self._failure(f"{type(error).__name__}: {error}".rstrip(". ")) from error

    def _failure(self, cause: str) -> NoSolutionError:
        return NoSolutionError(
            tr(
                "the cluster at {address} did not finish: {cause}. See that its scheduler and workers are running "
                "with porteo installed, and run the command again.",
                address=self.address,
                cause=cause,
            )
        )


def _attempt(task: bytes, work: bytes, wanted: str) -> bytes:
    """Each task unpacks its own copy of the work, so the threads of a worker share nothing."""
    if (found := code_version()) != wanted:
        raise InputError(
            tr(
                "a worker of the cluster has porteo {found}, and this is {wanted}. Install the same on all.",
                found=found,
                wanted=wanted,
            )
        )
    return attempt_elsewhere(pickle.loads(work), pickle.loads(task))


def _connect(address: str) -> Any:
    if not ADDRESS.fullmatch(address) or int(address.rpartition(":")[2]) > 65_535:
        raise InputError(
            tr('"{address}" is not the address of a scheduler. Write it like tcp://127.0.0.1:8786.', address=address)
        )
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            tr('a scheduler needs Dask, which is not installed. Add it: pip install "porteo[cluster]"')
        ) from None
    try:
        return Client(address, timeout=ANSWER_S, set_as_default=False)
    except Exception as error:
        raise InputError(
            tr(
                "no Dask scheduler answers at {address}. Start one with `dask scheduler`, or leave out --scheduler.",
                address=address,
            )
        ) from error


@contextmanager
def _quiet() -> Iterator[None]:
    """The client logs tracebacks of what is reported here in a sentence."""
    logger = logging.getLogger("distributed.client")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before
