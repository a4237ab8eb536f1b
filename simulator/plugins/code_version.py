"""A version that changes whenever the source does."""

from __future__ import annotations

import hashlib
from functools import cache
from importlib.metadata import entry_points, version
from importlib.util import find_spec
from pathlib import Path

from simulator.plugins.module import ENTRY_POINTS


@cache
def code_version() -> str:
    """The version and a hash of the source, such as `0.2.0+1f3a9c0b7d2e`. Corrected code never has the old one."""
    roots = {entry.module.partition(".")[0] for entry in entry_points(group=ENTRY_POINTS)} | {"simulator"}
    digest = hashlib.sha256()
    for spec in filter(None, map(find_spec, sorted(roots))):
        folders = map(Path, spec.submodule_search_locations or ())
        files = [file for folder in folders for file in folder.rglob("*.py")] or [Path(spec.origin or "")]
        # Sorted by content, since the path and the line endings differ between machines, and the code does not.
        for text in sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files if _is_code(file)):
            digest.update(text)
    return f"{version('porteo')}+{digest.hexdigest()[:12]}"


def _is_code(file: Path) -> bool:
    """A wheel and a clone keep the `porteo` package, which only names things, in different places."""
    return file.is_file() and file.parent.parts[-2:] != ("public", "porteo")
