"""The last release as a peer: its code comes from git, and runs on the libraries that are installed."""

from __future__ import annotations

import compileall
import subprocess
import tomllib
import zipfile
from pathlib import Path

from experiments.benchmarks.harness import Measure, measure_code

RELEASE = "2ab296e"
REPOSITORY = Path(__file__).parents[2]
RUN = """
import sys
sys.path.insert(0, {tree!r})
import simulator
assert simulator.__file__.startswith({tree!r}), "the installed porteo hides the release"
from simulator.cli.main import main
main()
"""


def measure_release(folder: Path, *arguments: object) -> Measure:
    """Run the release's `porteo` command. Its code is unpacked in `folder`, which must not be a case."""
    tree = folder / RELEASE
    if not tree.exists():
        _unpack(tree)
    return measure_code(RUN.format(tree=str(tree)), *arguments)


def _unpack(tree: Path) -> None:
    archive = tree.with_suffix(".zip")
    command = ["git", "-C", str(REPOSITORY), "archive", f"--output={archive}", RELEASE]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"this benchmark needs a git clone that has commit {RELEASE}: {done.stderr.strip()}")
    with zipfile.ZipFile(archive) as files:
        files.extractall(tree)
    compileall.compile_dir(tree, quiet=1)  # as an installed package is
    _write_metadata(tree)


def _write_metadata(tree: Path) -> None:
    """Give the release its own version and entry points, which it would otherwise take from the installed porteo."""
    project = tomllib.loads((tree / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    folder = tree / f"porteo-{project['version']}.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text(f"Name: porteo\nVersion: {project['version']}\n", encoding="utf-8")
    lines = []
    for group, points in project["entry-points"].items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    (folder / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
