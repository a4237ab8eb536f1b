"""The files that a source of prices stands for: itself, or those in a folder or a ZIP. Nothing is unpacked to disk."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from zipfile import ZipFile, ZipInfo

import pandas as pd

from simulator.base.errors import InputError, format_names, warn
from simulator.base.language import tr, tr_later
from simulator.base.limits import MAX_ARCHIVE_BYTES, MAX_WORKBOOK_BYTES, check_archive, check_file, check_most
from simulator.base.receipt import note_left_out
from simulator.prices.archives import open_archive, read_member
from simulator.schemas.prices import PRICES
from simulator.tables.reading.delimited import TOP_BYTES
from simulator.tables.reading.sources import WORKBOOK_STARTS, Source, reading
from simulator.tables.writing.folder import restore
from simulator.tables.writing.writer import RECORD, runs_in

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".json", ".xml", ".zip")
SAVED_REPLY = re.compile(r"(json|xml) ?(\(\d+\))?")  # a browser names it for the last part of its address
CLUTTER = (".", "~$", "__macosx", "thumbs.db", "desktop.ini")  # how the files that systems leave behind begin
HIDDEN, OTHER_RESULT = tr_later("it is a hidden or system file"), tr_later("it is another result of porteo's")
MAX_ZIP_DEPTH = 3
MAX_FILES = 100_000
MAX_SAMPLED_ROWS = 1000


@dataclass(frozen=True)
class PriceFile:
    name: str
    source: Source | None = None  # None for a member of a ZIP
    member: tuple[ZipFile, ZipInfo] | None = None

    @property
    def ending(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def content(self) -> Source:
        """What the table reader takes."""
        return self.read() if self.source is None else self.source

    def top(self) -> Source:
        """Enough to find its layout: the first rows of text or a DataFrame, and the whole of any other file."""
        if isinstance(self.source, pd.DataFrame):
            return self.source.head(MAX_SAMPLED_ROWS)
        if not self._is_file() or (start := self.read(TOP_BYTES + 2)).startswith((b"PAR1", *WORKBOOK_STARTS)):
            return self.content()
        end = max(start.rfind(b"\n", 0, TOP_BYTES), start.rfind(b"\r", 0, TOP_BYTES)) + 1
        if len(start) <= TOP_BYTES or not end:
            return start
        return start[: end + end % 2] if b"\0" in start else start[:end]  # UTF-16 has two bytes to a letter

    def sheet_names(self, top: Source) -> list[str]:
        """Those of a workbook. Any other file has none, and nor has a damaged one, which the table reader names."""
        start = top if isinstance(top, bytes) else self.read(4) if self._is_file() else b""
        if not start.startswith(WORKBOOK_STARTS):
            return []
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        data = top if isinstance(top, bytes) else self.read()
        with suppress(Exception):
            if data.startswith(b"PK"):
                check_archive(ZipFile(io.BytesIO(data)), self.name, MAX_WORKBOOK_BYTES)
            with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
                return [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        return []

    def _is_file(self) -> bool:
        return self.member is not None or (isinstance(self.source, Path) and self.source.is_file())

    def read(self, most_bytes: int = -1) -> bytes:
        if self.member is not None:
            return read_member(*self.member, self.name, most_bytes)
        with reading(self.name), Path(self.name).open("rb") as stream:
            check_file(Path(self.name))
            return stream.read(most_bytes)


def price_files(source: Source) -> list[PriceFile]:
    """In the order of their names."""
    if isinstance(source, pd.DataFrame):
        source = _with_plain_labels(source)
    if not isinstance(source, str | Path):
        return [PriceFile(PRICES.name, source)]
    path, search = Path(source), _Search()
    with reading(str(path)):
        files = [file for each in search.on_disk(path) for file in search.expand(PriceFile(str(each), each))]
    if not files:
        raise InputError(
            tr("there are no price files in it. They end in {endings}.", endings=", ".join(ENDINGS)), str(path)
        )
    for name, reason in search.left_out.items():
        note_left_out(PRICES.full_name, name, "file", PurePosixPath(name).name, reason)
    if search.passed_over:
        warn(
            tr(
                "{path}: these are not tables, and were passed over: {names}.",
                path=path,
                names=format_names(sorted(search.passed_over)),
            )
        )
    return sorted(files, key=lambda file: file.name)


def files_on_disk(path: Path) -> list[Path]:
    """Those that are read when this file or folder is given."""
    return sorted(_Search().on_disk(path))


def _with_plain_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """An index of times gets a name if it has none, and the levels of a pivot's columns are joined."""
    frame = frame.copy(deep=False)
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = pd.Index([" ".join(map(str, levels)).strip() for levels in frame.columns])
    levels = frame.index.levels if isinstance(frame.index, pd.MultiIndex) else [frame.index]
    names = [
        "timestamp" if level.name is None and isinstance(level, pd.DatetimeIndex | pd.PeriodIndex) else level.name
        for level in levels
    ]
    frame.index = frame.index.set_names(names)
    return frame


class _Search:
    """The limits hold for the whole source, however its ZIPs are nested."""

    def __init__(self) -> None:
        self.passed_over: list[str] = []
        self.left_out: dict[str, str] = {}  # files, with the reason
        self.other_results: set[Path] = set()
        self.files = self.expanded_bytes = 0

    def on_disk(self, path: Path) -> list[Path]:
        if not path.is_dir():
            return [path]
        for folder in path.resolve().parents:
            with suppress(OSError):
                self._note_results(folder)
        return list(self._folder(path))

    def expand(self, file: PriceFile, depth: int = 0) -> Iterator[PriceFile]:
        if file.ending != ".zip":
            yield file
            return
        if depth == MAX_ZIP_DEPTH:
            raise InputError(
                tr("the ZIPs are nested more than {most} deep. Unpack them.", most=MAX_ZIP_DEPTH), file.name
            )
        archive = open_archive(file.source if isinstance(file.source, Path) else file.read(), file.name)
        members = [(PurePosixPath(each.filename.replace("\\", "/")), each) for each in archive.infolist()]
        self.expanded_bytes += sum(member.file_size for _, member in members)
        check_most(self.expanded_bytes, MAX_ARCHIVE_BYTES, tr("bytes once expanded, with the other ZIPs"), file.name)
        results = {
            path.parent / name
            for path, member in members
            if path.name == RECORD
            for name in _other_results(read_member(archive, member, file.name))
        }
        for path, member in members:
            clutter = any(part.lower().startswith(CLUTTER) for part in path.parts if part.strip("."))
            name = f"{file.name}/{member.filename}"
            if member.is_dir():
                continue
            if clutter or path in results:
                self.left_out[name] = tr(HIDDEN if clutter else OTHER_RESULT)
            elif self._is_table(member.filename, file.name):
                yield from self.expand(PriceFile(name, member=(archive, member)), depth + 1)

    def _folder(self, folder: Path) -> Iterator[Path]:
        restore(folder)
        self._note_results(whole := folder.resolve())
        for path in sorted(folder.iterdir()):
            if (clutter := path.name.lower().startswith(CLUTTER)) or whole / path.name in self.other_results:
                self.left_out[str(path)] = tr(HIDDEN if clutter else OTHER_RESULT)
            elif path.is_dir() and not path.is_symlink():
                yield from self._folder(path)
            elif self._is_table(path.name, str(folder)):
                yield path

    def _note_results(self, folder: Path) -> None:
        if (folder / RECORD).is_file():
            self.other_results |= {folder / name for name in _other_results((folder / RECORD).read_bytes())}

    def _is_table(self, name: str, place: str) -> bool:
        self.files += 1
        if self.files > MAX_FILES:
            raise InputError(
                tr("the prices are in more than {most:,} files. Give fewer at a time.", most=MAX_FILES), place
            )
        last = name.lower().rpartition("/")[2]
        if not (is_table := last.endswith(ENDINGS) or bool(SAVED_REPLY.fullmatch(last))):
            self.passed_over.append(name)
            self.left_out[f"{place}/{name}"] = tr("it is not a table")
        return is_table


def _other_results(record: bytes) -> set[str]:
    """The files of a `run.json` of porteo's that are not a `prices` table."""
    names = (name for run in runs_in(record) for name in (RECORD, *run["files"]))
    return {name for name in names if PurePosixPath(name).stem != PRICES.name}
