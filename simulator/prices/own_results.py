"""Which of porteo's own results, lying among a user's price files, are not to be read as prices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath, PureWindowsPath

from simulator.prices.schema import PRICES
from simulator.tables.writer import RECORD, Run, sha256_of


def other_results(runs: Sequence[Run]) -> set[str]:
    """The files of these runs that are not a `prices` table."""
    return {name for run in runs for name in (RECORD, *run["files"]) if PurePosixPath(name).stem != PRICES.name}


def copies(folder: Path, runs: Sequence[Run], found: Sequence[Path]) -> Iterator[Path]:
    """The unedited `prices` tables of these runs that were made from files of `found`, and from nothing else."""
    for run in runs:
        inputs = run.get("inputs")
        if not isinstance(inputs, dict) or inputs.keys() - {"case"} != {PRICES.name}:
            continue
        written = {folder / name: digest for name, digest in run["files"].items()}
        others = [path for path in found if path not in written]
        if _all_among(inputs[PRICES.name], others):
            yield from (path for path in found if path in written and sha256_of(path) == written[path])


def _all_among(digests: object, files: Sequence[Path]) -> bool:
    """By name and contents, since a recorded path is relative to where the command was given."""
    if not isinstance(digests, dict) or not digests:
        return False
    wanted = {(PureWindowsPath(path).name, str(digest)) for path, digest in digests.items()}
    names = {name for name, _ in wanted}
    alike = [file for file in files if file.name in names]
    return len(alike) >= len(wanted) and wanted <= {(file.name, sha256_of(file)) for file in alike}
