"""What `run.json` says of a run: versions, settings and the hashes of its inputs."""

from __future__ import annotations

import platform
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from typing import TYPE_CHECKING

from simulator.prices.files import files_on_disk
from simulator.tables.writing.writer import sha256_of

if TYPE_CHECKING:
    from simulator.case import Case

LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "highspy", "cvxpy", "pandapower", "powerio", "simpy", "holidays")


def run_record(case: Case | None) -> dict[str, object]:
    versions = {"porteo": version("porteo"), "python": platform.python_version()}
    versions |= {name: version(name) for name in LIBRARIES if name in sys.modules}
    if case is None:
        return {"versions": versions}
    with ThreadPoolExecutor() as pool:
        inputs = {}
        for table, path in sorted(case.files_read.items()):
            files = files_on_disk(path)
            inputs[table] = dict(zip(map(str, files), pool.map(sha256_of, files), strict=True))
    return {"versions": versions, "settings": case.settings_used(), "inputs": inputs}
