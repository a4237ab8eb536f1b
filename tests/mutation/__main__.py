"""Try a seeded sample of mutants of the last commit, and print those that no test catches.

Run `python -m tests.mutation --seed 1`. It works in copies of the repository, and needs Linux or macOS.
"""

import argparse
import os
import random
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Queue

from coverage import CoverageData

from tests.mutation.mutants import PACKAGES, all_mutants

ROOT = Path(__file__).parents[2]
CPU_SECONDS = 40  # for each mutant. One that no test has caught by then counts as a survivor


def run_pytest(copy, arguments, seconds=None):
    """The exit code, which is negative if the seconds of CPU ran out."""
    paths = os.pathsep.join([str(copy), str(copy / "experiments/public")])
    environment = {**os.environ, "PYTHONPATH": paths, "PORTEO_REFERENCE_DATA": ""}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *arguments]
    limited = ["sh", "-c", f'ulimit -t {seconds or "unlimited"}; exec "$@"', "sh", *command]
    return subprocess.run(limited, cwd=copy, env=environment, capture_output=bool(seconds), check=False).returncode


def measure_coverage(copy, jobs):
    """For each file and line, the tests that run it."""
    covered = [f"--cov={package}" for package in PACKAGES]
    if run_pytest(copy, ["-n", str(jobs), *covered, "--cov-context=test", "--cov-report="]) != 0:
        sys.exit("The tests fail with no mutant.")
    return read_coverage(copy)


def read_coverage(copy):
    data = CoverageData(str(copy / ".coverage"))
    data.read()
    return {Path(file).relative_to(copy).as_posix(): data.contexts_by_lineno(file) for file in data.measured_files()}


def tests_for(mutant, coverage):
    """The tests that run the mutant's lines. Files that are named like its module come first."""
    by_line = coverage[mutant.file]
    contexts = {
        each for line in range(mutant.node.lineno, mutant.node.end_lineno + 1) for each in by_line.get(line, [])
    }
    if not contexts - {""}:  # the line runs on import, or never
        contexts = {each for line in by_line.values() for each in line}
    if not contexts - {""}:  # so does its whole file
        near = (lines for file, lines in coverage.items() if Path(file).parent == Path(mutant.file).parent)
        contexts = {each for lines in near for line in lines.values() for each in line}
    tests = defaultdict(set)
    for context in contexts - {""}:
        test, _, phase = context.rpartition("|")
        file = test.partition("::")[0]
        tests[file].add(file if phase == "setup" else test.partition("[")[0])  # other tests may share a fixture

    def distance(file):
        return -len({*re.split("[/_.]", mutant.file)} & {*re.split("[/_.]", file)}), file

    chosen = []
    for file in sorted(tests, key=distance):
        chosen += [file] if file in tests[file] else sorted(tests[file])
    return chosen


def is_caught(mutant, coverage, copies):
    copy = copies.get()
    path = copy / mutant.file
    source = path.read_bytes()
    write_module(path, mutant.applied_to(source))
    code = run_pytest(copy, ["-x", *tests_for(mutant, coverage)], CPU_SECONDS)
    write_module(path, source)
    copies.put(copy)
    print("caught" if code > 0 else "SURVIVED" + " (out of time)" * (code < 0), mutant, flush=True)
    return code > 0


def write_module(path, source):
    path.write_bytes(source)
    for compiled in path.parent.glob(f"__pycache__/{path.stem}.*"):  # Python may not see a change of the same size
        compiled.unlink()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--size", type=int, default=150)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        copies = Queue()
        for job in range(options.jobs):
            copy = Path(folder).resolve() / str(job)
            subprocess.run(["git", "clone", "-q", ROOT, copy], check=True)
            copies.put(copy)
        coverage = measure_coverage(copy, options.jobs)
        mutants = all_mutants(copy)
        sample = random.Random(options.seed).sample(mutants, options.size)
        with ThreadPoolExecutor(options.jobs) as pool:
            caught = sum(pool.map(lambda mutant: is_caught(mutant, coverage, copies), sample))
    print(f"Caught {caught} of {len(sample)}, drawn from {len(mutants)} mutants: {caught / len(sample):.0%}.")


if __name__ == "__main__":
    main()
