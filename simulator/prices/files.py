"""The files that a source of prices stands for: itself, or those in a folder or a ZIP. Nothing is unpacked to disk."""

from __future__ import annotations

import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile, ZipInfo

from simulator.errors import InputError, some, warn
from simulator.limits import MOST_ARCHIVE_BYTES, check_archive, check_file, check_most
from simulator.prices.schema import PRICES
from simulator.tables.sources import Source, reading
from simulator.tables.writer import RECORD, files_written

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".json", ".xml", ".zip")
CLUTTER = (".", "~$", "__macosx", "thumbs.db", "desktop.ini")  # how the files that systems leave behind begin
MOST_ZIP_DEPTH = 3
MOST_FILES = 100_000


@dataclass(frozen=True)
class PriceFile:
    name: str
    source: Source | None = None  # None for a member of a ZIP
    member: tuple[Path | bytes, ZipInfo] | None = None

    @property
    def ending(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def content(self) -> Source:
        """What the table reader takes."""
        return self.read() if self.source is None else self.source

    def read(self, most_bytes: int = -1) -> bytes:
        if self.member is None:
            with reading(self.name), Path(self.name).open("rb") as stream:
                check_file(Path(self.name))
                return stream.read(most_bytes)
        with _opened(self.member[0], self.name) as archive, archive.open(self.member[1]) as member:
            return member.read(self.member[1].file_size if most_bytes < 0 else most_bytes)


def price_files(source: Source) -> list[PriceFile]:
    """In the order of their names."""
    if not isinstance(source, str | Path):
        return [PriceFile(PRICES.name, source)]
    path, search = Path(source), _Search()
    with reading(str(path)):
        files = list(search.folder(path) if path.is_dir() else search.expand(PriceFile(str(path), path)))
    if not files:
        raise InputError(f"there are no price files in it. They end in {', '.join(ENDINGS)}.", str(path))
    if search.passed_over:
        warn(f"{path}: these are not tables, and were passed over: {some(sorted(search.passed_over))}.")
    return sorted(files, key=lambda file: file.name)


class _Search:
    """The limits hold for the whole source, however its ZIPs are nested."""

    def __init__(self) -> None:
        self.passed_over: list[str] = []
        self.other_results: set[Path] = set()
        self.files = self.expanded_bytes = 0

    def folder(self, folder: Path) -> Iterator[PriceFile]:
        if (folder / RECORD).is_file():
            with suppress(InputError):
                self.other_results |= {path for path in files_written(folder) if path.stem != PRICES.name}
        for path in sorted(folder.iterdir()):
            if path.name.lower().startswith(CLUTTER) or path in self.other_results:
                continue
            if path.is_dir() and not path.is_symlink():
                yield from self.folder(path)
            elif self._is_table(path.name, str(folder)):
                yield from self.expand(PriceFile(str(path), path))

    def expand(self, file: PriceFile, depth: int = 0) -> Iterator[PriceFile]:
        if file.ending != ".zip":
            yield file
            return
        if depth == MOST_ZIP_DEPTH:
            raise InputError(f"the ZIPs are nested more than {MOST_ZIP_DEPTH} deep. Unpack them.", file.name)
        packed = file.source if isinstance(file.source, Path) else file.read()
        with _opened(packed, file.name) as archive:
            check_archive(archive, file.name)
            members = [member for member in archive.infolist() if not member.is_dir()]
        self.expanded_bytes += sum(member.file_size for member in members)
        check_most(self.expanded_bytes, MOST_ARCHIVE_BYTES, "bytes once expanded, with the other ZIPs", file.name)
        for member in members:
            parts = member.filename.lower().replace("\\", "/").split("/")
            clutter = any(part.startswith(CLUTTER) for part in parts if part.strip("."))
            if not clutter and self._is_table(member.filename, file.name):
                yield from self.expand(PriceFile(f"{file.name}/{member.filename}", member=(packed, member)), depth + 1)

    def _is_table(self, name: str, place: str) -> bool:
        self.files += 1
        if self.files > MOST_FILES:
            raise InputError(f"the prices are in more than {MOST_FILES:,} files. Give fewer at a time.", place)
        if not (is_table := name.lower().endswith(ENDINGS)):
            self.passed_over.append(name)
        return is_table


@contextmanager
def _opened(packed: Path | bytes, name: str) -> Iterator[ZipFile]:
    try:
        with reading(name), ZipFile(io.BytesIO(packed) if isinstance(packed, bytes) else packed) as archive:
            yield archive
    except (BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError) as error:
        reason = "has a password" if "encrypted" in str(error) else f"cannot be read ({error})"
        raise InputError(f"the ZIP {reason}. Unpack it, or download it again.", name) from error
