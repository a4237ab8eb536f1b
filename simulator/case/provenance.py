"""What `run.json` says of a run: versions, settings and the hashes of its inputs."""

from __future__ import annotations

import platform
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from simulator.base.errors import InputError
from simulator.case.case import Case
from simulator.case.case_file import schemas_by_name
from simulator.case.record import CallRecord, new_call
from simulator.config.sections import ReportSettings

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


def provenance_of(case: Case) -> Provenance:
    """The settings of a case and the hashes of all its files, as they are now."""
    with new_call() as record:
        case = case.opened()
        for schema in (schema for schemas in schemas_by_name().values() for schema in schemas):
            with suppress(InputError):
                if isinstance(case.context.finder.find(schema), Path):
                    case.source(schema)
        return provenance_of_call(case, record)


def provenance_of_call(case: Case, record: CallRecord) -> Provenance:
    report, setup = case.settings(ReportSettings), case.context.setup
    sections = {**setup.sections, **{name: case.settings(model) for name, model in dict(record.models).items()}}
    settings = {name: section.model_dump(mode="json") for name, section in sorted(sections.items())}
    return Provenance(settings | ({"columns": setup.headers} if setup.headers else {}), record.inputs(), report)
