"""What `run.json` says of a run: versions, settings and the hashes of its inputs."""

from __future__ import annotations

import platform
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from simulator.settings import ReportSettings

LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "highspy", "cvxpy", "pandapower", "powerio", "simpy", "holidays")


@dataclass(frozen=True)
class Provenance:
    """What one call read."""

    settings: Mapping[str, Any]  # by section, with the defaults that were used
    inputs: Mapping[str, Mapping[str, str | None]]  # by table, each file and its SHA-256
    report: ReportSettings


def run_record(provenance: Provenance | None) -> dict[str, object]:
    versions = {"porteo": version("porteo"), "python": platform.python_version()}
    versions |= {name: version(name) for name in LIBRARIES if name in sys.modules}
    if provenance is None:
        return {"versions": versions}
    return {"versions": versions, "settings": provenance.settings, "inputs": provenance.inputs}
