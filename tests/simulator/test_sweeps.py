import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from simulator import Case, PorteoWarning, sweep
from simulator.config.sections import SolverSettings
from simulator.jobs.fingerprint import fingerprint
from tests.support.networks import triangle

computed, failing = [], set()


def multiples(table, scenario):
    if scenario in failing:
        raise KeyboardInterrupt
    computed.append(scenario)
    return {"mw": table["mw"] * scenario, "file": table["node"], "total": table["mw"].sum() * scenario}


@pytest.fixture
def work():
    computed.clear()
    failing.clear()
    return partial(multiples, pd.DataFrame({"node": ["A", "Mérida"], "mw": [1.0, 2.0]}))


def test_an_interrupted_sweep_resumes_where_it_stopped(work, tmp_path):
    failing.add(3)
    with pytest.raises(KeyboardInterrupt):
        sweep(work, [1, 2, 3, 4], keep=tmp_path)
    failing.clear()
    results = sweep(work, [1, 2, 3, 4], keep=tmp_path)
    assert computed == [1, 2, 3, 4]
    assert [each["mw"].tolist() for each in results] == [[1, 2], [2, 4], [3, 6], [4, 8]]
    assert [each["total"] for each in results] == [3, 6, 9, 12]
    assert results[0]["file"].tolist() == results[3]["file"].tolist() == ["A", "Mérida"]


def test_scenarios_of_other_inputs_are_not_reused(work, tmp_path):
    sweep(work, [5], keep=tmp_path)
    changed = partial(multiples, work.args[0].assign(mw=[1.0, 2.5]))
    assert sweep(changed, [5], keep=tmp_path)[0]["mw"].tolist() == [5, 12.5]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:200], lambda data: data.replace(b"@", b"A")])
def test_a_damaged_file_is_computed_again(damage, work, tmp_path):
    sweep(work, [2], keep=tmp_path)
    (file,) = tmp_path.glob("*/*")
    file.write_bytes(damage(file.read_bytes()))
    assert sweep(work, [2], keep=tmp_path)[0]["mw"].tolist() == [2, 4]
    assert computed == [2, 2]


def test_a_pickle_is_neither_written_nor_read(work, tmp_path):
    with pytest.raises(TypeError, match="not an array of numbers or of text"):
        sweep(lambda scenario: {"odd": [{}]}, [1], keep=tmp_path)
    sweep(work, [2], keep=tmp_path)
    (file,) = tmp_path.glob("*/*")
    np.savez(file, np.array([{}]), names='["mw"]')
    assert sweep(work, [2], keep=tmp_path)[0]["mw"].tolist() == [2, 4]


def test_a_folder_that_cannot_be_written_costs_only_the_resuming(work, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.warns(PorteoWarning, match="cannot resume"):
        assert [each["total"] for each in sweep(work, [1, 2], keep=tmp_path / "taken")] == [3, 6]


def test_the_hash_of_a_network_follows_its_tables_and_not_its_caches():
    network = Case(branches=triangle(ac=100)).network
    before = fingerprint(network)
    network.grid().flows(np.zeros(3))
    assert fingerprint(network) == before
    assert fingerprint(replace(network, branches=network.branches.assign(limit_mw=[np.nan, np.nan, 100.001]))) != before


def test_the_hash_tells_apart_what_differs_anywhere():
    def times(factor):
        return lambda scenario: scenario * factor

    long = np.zeros(5000)
    values = [1, 1.0, "1", [1], [[1], 2], [[1, 2]], long, long + np.eye(1, 5000, 2500)[0], long.reshape(2, -1)]
    values += [times(2), times(3), lambda scenario: scenario + 2, lambda scenario: scenario + 3]
    values += [pd.Series([1, None], dtype="Int64"), pd.Series([1, 2], dtype="Int64"), pd.Categorical(["a", "b"])]
    values += [np.sqrt, np.exp, abs, pd.Timestamp(2027, 1, 1), pd.Timestamp(2027, 1, 2), np.int64(1), np.int64(2)]
    values += [np.random.default_rng(1), np.random.default_rng(2), SolverSettings(), SolverSettings(name="mosek")]
    values += [pd.Series([long, None]), pd.Series([values[7], None])]
    assert fingerprint(SolverSettings(name="highs")) == fingerprint(SolverSettings())
    assert len({fingerprint(value) for value in values}) == len(values)


@pytest.mark.slow
def test_a_script_resumes_in_another_process_unless_a_variable_that_it_uses_has_changed(tmp_path):
    script = """
import sys
from simulator import sweep
def work(scenario):
    print("computed", end=" ")
    return {"x": scenario * factor * len(names)}
names = {"a", "b"}
for factor in map(int, sys.argv[2:]):
    print(sweep(work, [10], keep=sys.argv[1])[0]["x"])
"""
    printed = [
        subprocess.check_output([sys.executable, "-c", script, tmp_path, *factors], text=True).splitlines()
        for factors in (["1"], ["1", "2"])
    ]
    assert printed == [["computed 20"], ["20", "computed 40"]]


@pytest.mark.slow
def test_the_sweep_in_the_manual_runs(tmp_path, pytestconfig):
    page = (pytestconfig.rootpath / "docs/scale.md").read_text(encoding="utf-8")
    subprocess.run([sys.executable, "-c", page.split("```python")[1].split("```")[0]], cwd=tmp_path, check=True)
    assert len(list(tmp_path.glob("scenarios/*/*.npz"))) == 3


def test_tables_and_scalars_stay_what_they_are_when_kept(tmp_path):
    table = pd.DataFrame({"day": pd.to_datetime(["2027-01-01"]), "mw": [1.5], "block": pd.array([None], "Int64")})
    table = table.set_axis(pd.Index(["Mérida"], name="node"))
    for _ in ("computed", "resumed"):
        [found] = sweep(lambda mw: {"table": table, "mw": mw, "name": "a"}, [2.5], keep=tmp_path)
        pd.testing.assert_frame_equal(found["table"], table)
        assert (isinstance(found["mw"], float), isinstance(found["name"], str)) == (True, True)
        pd.testing.assert_frame_equal(sweep(lambda _: table, [1], keep=tmp_path)[0], table)
        assert sweep(lambda mw: 2 * mw, [1, 2], keep=tmp_path) == [2, 4]


def test_scenarios_of_other_code_are_not_reused(work, tmp_path, monkeypatch):
    sweep(work, [5], keep=tmp_path)
    monkeypatch.setattr("simulator.jobs.sweeps.code_version", lambda: "corrected")
    sweep(work, [5], keep=tmp_path)
    assert computed == [5, 5]
