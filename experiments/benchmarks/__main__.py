"""Run the benchmarks and print each ratio beside its target. Exits 1 if a target is missed."""

from __future__ import annotations

import argparse
import compileall
import tempfile
from importlib import import_module
from pathlib import Path

BENCHMARKS = (
    "auction",
    "dispatch",
    "dispatch_losses",
    "settlement",
    "cenace_files",
    "legacy",
    "mer_auction",
    "tariff",
    "tariff_release",
    "forecast",
    "profiles",
    "sweep",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--scale", type=float, default=1.0, help="share of the full size, for a trial")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}")
    for package in ("simulator", "markets", "tariffs", "experiments"):
        compileall.compile_dir(import_module(package).__path__[0], quiet=1)  # as an installed package is
    met = True
    for name in arguments.names or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            for comparison in import_module(f"experiments.benchmarks.{name}").run(Path(folder), arguments.scale):
                print(comparison.describe(), flush=True)
                met &= comparison.met
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
