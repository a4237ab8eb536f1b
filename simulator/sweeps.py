"""A sweep: one calculation over many scenarios, which keeps those that are finished and resumes."""

from __future__ import annotations

import json
import uuid
import zipfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from simulator.case.sharing import Parsed, sharing
from simulator.errors import warn
from simulator.fingerprint import fingerprint
from simulator.parallel import as_finished
from simulator.progress import track

T = TypeVar("T")
Arrays = dict[str, np.ndarray]

KEPT_IN = ".scenarios"  # within the results folder, whose writer leaves alone what it did not write


def sweep(
    work: Callable[[T], Mapping[str, Any]],
    scenarios: Sequence[T],
    jobs: int = 1,
    keep: str | PathLike[str] | None = None,
    description: str = "Scenarios",
) -> list[Arrays]:
    """The arrays, of numbers or text, that `work` gives for each scenario, in order.

    With `keep`, each is saved in that folder as it ends, and is not computed again while `work`, all that is bound
    to it, the scenario and porteo's version stay the same. Take any seed from the scenario.
    """
    paths: list[Path] = []
    if keep is not None:
        folder = Path(keep) / fingerprint((version("porteo"), work))
        paths = [folder / f"{fingerprint(scenario)}.npz" for scenario in scenarios]
    results = {number: found for number, path in enumerate(paths) if (found := _load(path)) is not None}
    missing = [number for number in range(len(scenarios)) if number not in results]
    with closing(
        as_finished(partial(_as_arrays, work, {}), [scenarios[number] for number in missing], jobs)
    ) as finished:
        for place, arrays in track(finished, description, len(missing)):
            results[missing[place]] = arrays
            if paths and not _save(paths[missing[place]], arrays):
                paths = []
    return [results[number] for number in range(len(scenarios))]


def _as_arrays(work: Callable[[T], Mapping[str, Any]], parsed: dict[str, Parsed], scenario: T) -> Arrays:
    with sharing(parsed):
        arrays = {name: np.asarray(values) for name, values in work(scenario).items()}
    for name, values in arrays.items():
        if values.dtype == object:
            if not all(isinstance(each, str) for each in values.flat):
                raise TypeError(f'"{name}" is not an array of numbers or of text, which is all that a sweep keeps')
            arrays[name] = values.astype(str)
    return arrays


def _load(path: Path) -> Arrays | None:
    """None if the file is absent or damaged. Nothing in it is ever run."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as saved:
            return {name: saved[f"arr_{place}"] for place, name in enumerate(json.loads(str(saved["names"])))}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def _save(path: Path, arrays: Arrays) -> bool:
    draft = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            np.savez(file, *arrays.values(), names=json.dumps(list(arrays)))
        draft.replace(path)
    except OSError as error:
        warn(f"Finished scenarios cannot be kept in {path.parent.parent} ({error.strerror}), so this cannot resume.")
        return False
    finally:
        with suppress(OSError):
            draft.unlink()
    return True
