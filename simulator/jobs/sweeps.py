"""A sweep: one calculation over many scenarios, which keeps those that are finished and resumes."""

from __future__ import annotations

import io
import json
import uuid
import zipfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from simulator.base.errors import os_reason, warn
from simulator.base.language import tr
from simulator.base.progress import track
from simulator.case.sharing import Parsed, sharing
from simulator.jobs.fingerprint import fingerprint
from simulator.plugins.code_version import code_version
from simulator.workers.tasks import as_finished

T = TypeVar("T")
Values = dict[str, Any]  # DataFrames, arrays and numpy scalars

ALONE = ""  # the name of a result that is not a dict
KEPT_IN = ".scenarios"  # within the results folder, whose writer leaves alone what it did not write


def sweep(
    work: Callable[[T], Any],
    scenarios: Sequence[T],
    jobs: int = 1,
    keep: str | PathLike[str] | None = None,
    description: str = "",
) -> list[Any]:
    """Call `work` on each scenario, over `jobs` processes, and return the results in order.

    `work` returns a DataFrame, a number or a text, or a dict of these and of arrays. Other sequences become arrays.
    With `keep`, each result is saved in that folder as it ends. It is not computed again while `work`, all that is
    bound to it, the scenario and porteo's code stay the same. Take any seed from the scenario.

    >>> import porteo
    >>> results = porteo.sweep(lambda mw: {"mwh": 24 * mw}, [1, 2])
    >>> [int(each["mwh"]) for each in results]
    [24, 48]
    """
    paths: list[Path] = []
    if keep is not None:
        folder = Path(keep) / fingerprint((code_version(), work))
        paths = [folder / f"{fingerprint(scenario)}.npz" for scenario in scenarios]
    results = {number: found for number, path in enumerate(paths) if (found := _load(path)) is not None}
    missing = [number for number in range(len(scenarios)) if number not in results]
    with closing(
        as_finished(partial(_values_of, work, {}), [scenarios[number] for number in missing], jobs)
    ) as finished:
        for place, values in track(finished, description or tr("Scenarios"), len(missing)):
            results[missing[place]] = values
            if paths and not _save(paths[missing[place]], values):
                paths = []
    return [results[number].get(ALONE, results[number]) for number in range(len(scenarios))]


def _values_of(work: Callable[[T], Any], parsed: dict[str, Parsed], scenario: T) -> Values:
    with sharing(parsed):
        result = work(scenario)
    named = result.items() if isinstance(result, Mapping | pd.Series) else [(ALONE, result)]
    return {name: value if isinstance(value, pd.DataFrame) else _as_array(name, value)[()] for name, value in named}


def _as_array(name: str, value: Any) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype == object and not all(isinstance(each, str) for each in array.flat):
        raise TypeError(f'"{name}" is not an array of numbers or of text, a DataFrame or a scalar, as a sweep needs')
    return array.astype(str) if array.dtype == object else array


def _load(path: Path) -> Values | None:
    """None if the file is absent or damaged. Nothing in it is ever run."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as saved:
            arrays = {name: saved[f"arr_{place}"] for place, name in enumerate(json.loads(str(saved["names"])))}
            tables = json.loads(str(saved["tables"]))
        return {
            name: pd.read_parquet(io.BytesIO(each.tobytes())) if name in tables else each[()]
            for name, each in arrays.items()
        }
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, pa.ArrowException):
        return None


def _save(path: Path, values: Values) -> bool:
    draft = path.with_suffix(f".{uuid.uuid4().hex}.part")
    tables = [name for name, value in values.items() if isinstance(value, pd.DataFrame)]
    arrays = (np.frombuffer(each.to_parquet(), np.uint8) if name in tables else each for name, each in values.items())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            np.savez(file, *arrays, names=json.dumps(list(values)), tables=json.dumps(tables))
        draft.replace(path)
    except OSError as error:
        warn(
            tr(
                "Finished scenarios cannot be kept in {folder} ({reason}), so this cannot resume.",
                folder=path.parent.parent,
                reason=os_reason(error),
            )
        )
        return False
    finally:
        with suppress(OSError):
            draft.unlink()
    return True
