"""Changes to a results folder: one run at a time, and whole or not at all.

New files are written under `.porteo/new`. A journal then lists them, the files they supersede move to `.porteo/old`,
and the new ones take their place. Deleting the journal commits. Whoever finds one puts the old files back.
"""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from simulator.base.errors import InputError, os_reason
from simulator.base.language import tr

WORK, LOCK = ".porteo", ".porteo.lock"
LONGEST_WAIT_S = 900
_UNPORTABLE = re.compile(
    r'[<>:"\\|?*\x00-\x1f]|[. ]$|^$|^\.porteo|^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)', re.IGNORECASE
)


def is_plain(name: object) -> bool:
    """Whether a relative name stays inside its folder, and is legal on every system."""
    return isinstance(name, str) and not any(_UNPORTABLE.search(part) for part in name.split("/"))


@contextmanager
def held(folder: Path) -> Iterator[Path]:
    """Lock the folder and undo what a killed run left. Gives an empty place for new files."""
    made = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        with _locked(folder):
            _recover(folder)
            try:
                (new := folder / WORK / "new").mkdir(parents=True)
                yield new
            finally:
                _recover(folder)
    finally:
        for each in made:
            with suppress(OSError):
                each.rmdir()  # only if nothing was published


def restore(path: Path) -> None:
    """Before reading a file or folder: if it lies among results that a run was moving, wait for it or undo it."""
    for folder in (whole := Path(os.path.realpath(path)), *whole.parents):
        if os.path.lexists(folder / WORK / "journal"):
            try:
                with _locked(folder):
                    _recover(folder)
            except OSError as error:
                raise InputError(
                    tr(
                        "a run was stopped while it replaced these results, and the earlier ones cannot be put back: "
                        "{reason}. Copy the whole folder to where you can write, and use the copy.",
                        reason=os_reason(error),
                    ),
                    str(folder),
                ) from error


def publish(folder: Path, new: Sequence[str], old: Sequence[str]) -> None:
    """Within `held`. All old files leave before any new one arrives, each in the order given."""
    work = folder / WORK
    (draft := work / "draft").write_text(json.dumps({"new": new, "old": old}), encoding="utf-8")
    flush(draft)
    draft.replace(work / "journal")
    for name in old:
        _move(folder / name, work / "old" / name)
    for name in new:
        _move(work / "new" / name, folder / name)
    (work / "journal").unlink()
    _prune(folder, old)


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _recover(folder: Path) -> None:
    """Safe to interrupt and repeat. It never overwrites a file."""
    work = folder / WORK
    if work.is_symlink():
        raise InputError(
            tr("{name} in it is a link, and porteo needs that name. Choose another folder.", name=WORK), str(folder)
        )
    if (journal := work / "journal").exists():
        try:
            listed = json.loads(journal.read_bytes())
            new, old = (list(filter(is_plain, listed[key])) for key in ("new", "old"))
        except (ValueError, LookupError, TypeError):
            raise InputError(
                tr("it is damaged. Take what you need from {folder}, then delete that.", folder=work), str(journal)
            ) from None
        for name in reversed(new):
            if not (work / "new" / name).exists() and (folder / name).exists():
                _move(folder / name, work / "new" / name)
        for name in reversed(old):
            if (work / "old" / name).exists() and not (folder / name).exists():
                _move(work / "old" / name, folder / name)
        journal.unlink()
        _prune(folder, new)
    shutil.rmtree(work, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _prune(folder: Path, names: Sequence[str]) -> None:
    """Remove the sub-folders that these files left empty."""
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system drops the lock when its process dies, so none is ever stale."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK, timeout=LONGEST_WAIT_S)
    try:
        with suppress(FileNotFoundError):  # another run has just removed the empty folder that it made
            lock.acquire()
        if not lock.is_locked:
            lock.acquire()
    except Timeout:
        message = tr("another run is still writing here. Let it finish, or choose another folder.")
        raise InputError(message, str(folder)) from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows cannot delete an open file, and there the lock deletes it
            (folder / LOCK).unlink()
        lock.release()
