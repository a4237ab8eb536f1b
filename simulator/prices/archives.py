"""ZIPs whose list of members is read once, and which keep no file open between reads."""

from __future__ import annotations

import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.base.limits import check_archive
from simulator.tables.reading.sources import reading


def open_archive(packed: Path | bytes, name: str) -> ZipFile:
    """It needs no closing."""
    with _unpacking(name):
        archive = ZipFile(io.BytesIO(packed) if isinstance(packed, bytes) else _OpenedForEachRead(packed))
    check_archive(archive, name)
    return archive


def read_member(archive: ZipFile, member: ZipInfo, name: str, most_bytes: int = -1) -> bytes:
    with _unpacking(name), archive.open(member) as stream:
        return stream.read(member.file_size if most_bytes < 0 else most_bytes)


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        with reading(name):
            yield
    except (BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError) as error:
        if "encrypted" in str(error):
            message = tr("the ZIP has a password. Unpack it, or download it again.")
        else:
            message = tr("the ZIP cannot be read ({error}). Unpack it, or download it again.", error=error)
        raise InputError(message, name) from error


class _OpenedForEachRead(io.RawIOBase):
    """A folder may have more ZIPs than a process may have open files, and on Windows an open file cannot be moved."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path.absolute(), 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with self._path.open("rb", buffering=0) as file:
            file.seek(self._position)
            self._position = file.seek(offset, whence)
        return self._position

    def readinto(self, buffer: Any) -> int:
        with self._path.open("rb") as file:
            file.seek(self._position)
            self._position += (size := file.readinto(buffer))
        return size
