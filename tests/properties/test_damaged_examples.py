"""A damaged copy of an example ends in a result, a refusal or no solution; never in a fault of porteo's own.

PORTEO_DAMAGE_RUNS=500 makes a long campaign of it, over every example.
"""

import os
import random

import pytest

from tests.support.cli import porteo
from tests.support.damage import EXAMPLES, damaged_copy, short_example

LONG = int(os.environ.get("PORTEO_DAMAGE_RUNS", "0"))


@pytest.mark.parametrize("name", EXAMPLES if LONG else ["mexico", "mer", "tariff", "participant"])
def test_a_damaged_example_ends_in_exit_0_2_or_3(tmp_path, name):
    case, copy, rng = tmp_path / "case", tmp_path / "copy", random.Random(name)
    command = [*short_example(name, case), "--jobs", 1, "--set", f"report.enabled={bool(LONG)}"]
    assert porteo(*command, case, "--out", tmp_path / "out").exit_code == 0
    for _ in range(LONG or 6):
        how = damaged_copy(case, copy, rng)
        done = porteo(*command, copy, "--out", copy / "out")
        assert done.exit_code in (0, 2, 3), f"{how}: {done.stderr}"
        assert (copy / "out").exists() == (done.exit_code == 0), how
        assert ("error: " in done.stderr) == (done.exit_code != 0), how
