"""Run the benchmarks and print each ratio beside its target. Exits 1 if a target is missed."""

from __future__ import annotations

import argparse
import compileall
import tempfile
from importlib import import_module
from pathlib import Path

from experiments.benchmarks.harness import Comparison, Measure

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
    "bootstrap",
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
                print(_describe(comparison), flush=True)
                met &= comparison.met
    return 0 if met else 1


def _describe(comparison: Comparison) -> str:
    def side(name: str, measure: Measure) -> str:
        return f"  {name}: {measure.seconds:.1f} s ({measure.cpu_seconds:.1f} s of CPU), {measure.peak_mb:,.0f} MB"

    targets = [f"ratio {comparison.most_time:.3g}"] if comparison.most_time else []
    targets += [f"{comparison.most_mb:,.0f} MB"] if comparison.most_mb else []
    verdict = f"; at most {' and '.join(targets)}: {'met' if comparison.met else 'MISSED'}" if targets else ""
    ratio = f"  ratio {comparison.ratio:.3g} ({1 / comparison.ratio:.3g} times as fast){verdict}"
    return "\n".join(
        [comparison.work, side("porteo", comparison.ours), side(comparison.peer, comparison.theirs), ratio]
    )


if __name__ == "__main__":
    raise SystemExit(main())
