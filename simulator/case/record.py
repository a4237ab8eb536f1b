"""What one public call has read so far: its files with their hashes, its settings, its receipt and its warnings."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from simulator.base.errors import InputError, noting_warnings
from simulator.base.language import tr
from simulator.base.receipt import Entry, recording
from simulator.config.sections import Settings
from simulator.prices.files import files_on_disk
from simulator.schemas.table import Schema
from simulator.tables.reading.sources import reading
from simulator.tables.writing.writer import sha256_of

Stamp = tuple[tuple[str, int, int, int], ...]  # each file's name, size and times of change

_current: ContextVar[CallRecord | None] = ContextVar("call", default=None)


class CallRecord:
    """A file is hashed while it is read, so its hash is right even if it is edited before the results are written."""

    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self.entries: list[Entry] = []
        self.warnings: list[str] = []
        self.models: dict[str, type[Settings]] = {}  # the sections that were asked for
        self.sought: dict[str, Schema] = {}  # the tables that were asked for, found or not
        self.tables_read: set[str] = set()
        self.paths: dict[Path, Stamp] = {}
        self.objects: list[Any] = []  # the tables in memory that were read
        self._hashes: dict[str, dict[str, Future[str] | None]] = {}
        self._pool = pool

    def note_source(self, table: str, source: Any) -> None:
        if not isinstance(source, Path):
            if not self.has_read(source):
                self.objects.append(source)
        elif source not in self.paths:
            self.paths[source] = stamp = stamp_of(source)
            for name, *_ in stamp:  # a pipe can be read only once, and has no hash
                hashed = self._pool.submit(sha256_of, Path(name)) if Path(name).is_file() else None
                self._hashes.setdefault(table, {})[name] = hashed
        elif source.is_file() and stamp_of(source) != self.paths[source]:
            raise InputError(
                tr("it was changed while porteo was reading the case. Run the command again."), str(source)
            )

    def has_read(self, source: Any) -> bool:
        return source in self.paths if isinstance(source, Path) else any(source is each for each in self.objects)

    def inputs(self) -> dict[str, dict[str, str | None]]:
        """By table, each file and its SHA-256."""
        return {
            table: {name: hashed.result() if hashed else None for name, hashed in files.items()}
            for table, files in sorted(self._hashes.items())
        }


def current_call() -> CallRecord | None:
    return _current.get()


@contextmanager
def new_call() -> Iterator[CallRecord]:
    pool = ThreadPoolExecutor(2)
    token = _current.set(record := CallRecord(pool))
    try:
        with recording(record.entries), noting_warnings(record.warnings):
            yield record
    finally:
        _current.reset(token)
        pool.shutdown(cancel_futures=True)


def stamp_of(path: Path) -> Stamp:
    """A value that changes when the file, or a table in the folder, changes."""
    with reading(str(path)), recording([]):
        states = [(file, file.stat()) for file in files_on_disk(path)]
    return tuple((str(file), state.st_size, state.st_mtime_ns, state.st_ctime_ns) for file, state in states)
