"""The one writer of results. They appear whole or not at all, and replace only what porteo wrote."""

from __future__ import annotations

import errno
import hashlib
import json
import math
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, InputError, os_reason
from simulator.base.language import Language, tr, tr_later
from simulator.tables.writing.answer_book import write_table_book
from simulator.tables.writing.folder import LOCK, WORK, flush, held, is_plain, publish
from simulator.tables.writing.output import write_csv, write_parquet
from simulator.tables.writing.spreadsheet import check_fits, write_workbook

__all__ = ["check_destination", "write_case", "write_results", "write_workbook"]

FORMAT = 1
RECORD = "run.json"
RECEIPT = "receipt"
ELSEWHERE = tr_later("Move it away, or choose another folder with --out.")

Writers = Mapping[str, Callable[[Path], None]]
Run = dict[str, Any]


def check_destination(out: Path, inputs: Collection[Path] = ()) -> None:
    """Refuse now, before a long solve, a folder that could not take results. `inputs` are the job's files."""
    with _writing(out), Findings() as findings:
        runs = _earlier_runs(out)
        if not any(path.resolve().is_relative_to(out.resolve()) for path in inputs):  # else the earlier files may stay
            for path in (out / name for run in runs for name in run["files"]):
                if _is_open_elsewhere(path):
                    findings.add(
                        tr("it is open in another program, such as Excel. Close it, and run again."), str(path)
                    )


def _is_open_elsewhere(path: Path) -> bool:
    """Windows cannot rename a file that is open, even to its own name. Other systems can replace it."""
    try:
        path.rename(path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def write_results(
    out: Path,
    tables: Mapping[str, pd.DataFrame],
    *,
    format: Literal["csv", "parquet", "xlsx"] = "csv",
    files: Writers | None = None,
    record: Mapping[str, object] | None = None,
    language: Language = "en",
) -> None:
    """Replace the folder's earlier results with these, and `run.json`.

    An earlier run whose files are among `record["inputs"]` stays whole, and its record is kept under "earlier".
    `language` is that of the sheets and headers of xlsx files.
    """
    writers, run = _writers(tables, format, files or {}, language), _plain({"format": FORMAT, **(record or {})})
    with _writing(out) as staging:
        runs = _earlier_runs(out)
        kept = _still_needed(out, runs, run.get("inputs", {}))
        replaced = runs[: len(runs) - len(kept)]
        replaced += [_take_receipt(run) for run in kept]
        _superseded(out, writers, replaced, kept)
        run["files"] = _stage(staging, writers)
        text = json.dumps(run | ({"earlier": kept} if kept else {}), indent=2, ensure_ascii=False)
        (staging / RECORD).write_bytes(f"{text}\n".encode(errors="backslashreplace"))
        flush(staging / RECORD)
        old = _superseded(out, writers, replaced, kept)  # again, since writing may have taken minutes
        publish(out, [*writers, RECORD], [RECORD, *old] if runs else [])


def runs_in(record: bytes) -> list[Run]:
    """The runs of a `run.json`, newest first. There are none if this version of porteo did not write it."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        last = json.loads(record)
        runs = [last, *last.pop("earlier", [])]
        if all(run["format"] == FORMAT and all(map(is_plain, run["files"].keys())) for run in runs):
            return runs
    return []


def tables_behind(file: Path) -> set[str]:
    """The full names of the tables that a file of results was made from, by the `run.json` of each earlier command."""
    tables: set[str] = set()
    waiting, seen = [file], {file}
    while waiting:
        result = waiting.pop()
        with suppress(OSError, ValueError, AttributeError, TypeError):  # no record, or one that was edited
            for run in runs_in(result.with_name(RECORD).read_bytes()):
                inputs = run.get("inputs", {}) if result.name in run["files"] else {}
                tables |= {name.replace(".", "_") for name in inputs}
                waiting += {Path(path) for paths in inputs.values() for path in paths} - seen
                seen.update(waiting)
    return tables


def write_case(folder: Path, tables: Mapping[str, pd.DataFrame], files: Writers | None = None) -> None:
    """Write an editable case into a new or empty folder."""
    writers = _writers(tables, "csv", files or {})
    with _writing(folder) as staging:
        if any(each.name not in (WORK, LOCK, ".DS_Store") for each in folder.iterdir()):
            raise InputError(tr("the folder is not empty. Name a new one."), str(folder))
        _stage(staging, writers)
        publish(folder, list(writers), [])


def write_new_file(path: Path, write: Callable[[Path], None]) -> None:
    """Write one file that must not exist yet, whole or not at all."""
    with _writing(path.parent) as staging:
        if os.path.lexists(path):
            raise InputError(tr("this file exists, and will not be replaced. Name a new one."), str(path))
        _stage(staging, {path.name: write})
        publish(path.parent, [path.name], [])


@contextmanager
def _writing(out: Path) -> Iterator[Path]:
    try:
        if blocker := next((each for each in (out, *out.parents) if each.exists() and not each.is_dir()), None):
            raise InputError(tr("this is a file, and results go in a folder. Name a folder."), str(blocker))
        with held(out) as staging:
            yield staging
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            remedy = tr("Free some space, or choose another folder.")
        else:
            remedy = tr(
                "Close any of its files that another program has open, or choose a folder that you can write to."
            )
        cause = os_reason(error)
        raise InputError(
            tr("cannot write here: {cause}. Nothing was changed. {remedy}", cause=cause, remedy=remedy), str(out)
        ) from error


def _writers(tables: Mapping[str, pd.DataFrame], format: str, files: Writers, language: Language = "en") -> Writers:
    if format not in ("csv", "parquet", "xlsx"):
        raise InputError(tr('"{format}" is not a format. Use csv, parquet or xlsx.', format=format))
    writers: list[tuple[str, Callable[[Path], None]]] = []
    for name, frame in tables.items():
        if format == "xlsx":
            check_fits(name, frame)
            write = partial(write_table_book, name=name.rpartition("/")[2], table=frame, language=language)
            writers.append((f"{name}.xlsx", write))
        else:
            writers.append((f"{name}.{format}", partial(write_csv if format == "csv" else write_parquet, frame=frame)))
    writers += files.items()
    taken = {RECORD}
    for name, _ in writers:
        if not is_plain(name) or name.casefold() in taken:
            raise InputError(
                tr('"{name}" cannot be the name of a file among these results. Rename what it is named for.', name=name)
            )
        taken.add(name.casefold())
    return dict(writers)


def _stage(staging: Path, writers: Writers) -> dict[str, str]:
    """Write every file to the disk, and give their hashes."""
    for name, write in writers.items():
        (staging / name).parent.mkdir(parents=True, exist_ok=True)
        write(staging / name)
    paths = [staging / name for name in writers]
    with ThreadPoolExecutor() as pool:
        flushed, hashes = pool.map(flush, paths), pool.map(sha256_of, paths)
        return {name: digest for name, digest, _ in zip(writers, hashes, flushed, strict=True)}


def _earlier_runs(out: Path) -> list[Run]:
    """The records of the runs whose files are in the folder, newest first."""
    if not os.path.lexists(path := out / RECORD):
        return []
    if not path.is_dir() and (runs := runs_in(path.read_bytes())):
        return runs
    raise InputError(
        tr("this version of porteo did not write this file, and will not replace it. {remedy}", remedy=tr(ELSEWHERE)),
        str(path),
    )


def _still_needed(out: Path, runs: list[Run], inputs: Mapping[str, Mapping[str, str]]) -> list[Run]:
    """The newest run that wrote an input of this one, and the runs that it kept in its turn."""
    read = {_identity(Path(path)) for paths in inputs.values() for path in paths} - {None} if runs else set()
    return next((runs[n:] for n, run in enumerate(runs) if any(_identity(out / f) in read for f in run["files"])), [])


def _take_receipt(run: Run) -> Run:
    """Remove the receipt from the files of a run that is kept. Like `run.json`, it belongs to the newest run."""
    names = [name for name in run["files"] if name.partition(".")[0] == RECEIPT]
    return {"files": {name: run["files"].pop(name) for name in names}}


def _superseded(out: Path, new: Writers, replaced: list[Run], kept: list[Run]) -> list[str]:
    """Earlier results that are as porteo wrote them. Anything else that is in a new file's way is refused."""
    written = {name: digest for run in replaced for name, digest in run["files"].items()}
    old = [name for name, digest in written.items() if _is_own_file(out, name) and sha256_of(out / name) == digest]
    with Findings() as findings:
        for name in new:
            parents = [out / parent for parent in Path(name).parents[:-1]]
            if odd := [each for each in parents if each.is_symlink() or each.is_file()]:
                findings.add(
                    tr("results go in a plain folder of this name. {remedy}", remedy=tr(ELSEWHERE)), str(odd[0])
                )
            elif name in old or not os.path.lexists(out / name):
                continue
            elif any(name in run["files"] for run in kept):
                message = tr(
                    "this run reads the earlier results here, and would replace this one. Choose another folder with "
                    "--out."
                )
                findings.add(message, str(out / name))
            else:
                reason = (
                    tr("it was edited after porteo wrote it, so it will not be replaced.")
                    if name in written
                    else tr("porteo did not write this file, so it will not be replaced.")
                )
                findings.add(f"{reason} {tr(ELSEWHERE)}", str(out / name))
    return old


def _is_own_file(out: Path, name: str) -> bool:
    parts = [Path(name), *Path(name).parents[:-1]]
    return (out / name).is_file() and not any((out / part).is_symlink() for part in parts)


def _identity(path: Path) -> str | None:
    return os.path.normcase(path.resolve()) if path.exists() else None


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _plain(value: Any) -> Any:
    """As strict JSON holds it."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)
