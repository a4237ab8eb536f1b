from dataclasses import replace

import pytest

from simulator.jobs import examples
from simulator.plugins.module import Example
from tests.support.cli import porteo
from tests.support.reports import Page


@pytest.fixture(autouse=True)
def small_examples(monkeypatch):
    small = {name: Example(name, "small", "tests.support.wheeling:on_a_triangle") for name in ("one", "two")}
    small["two"] = replace(small["two"], shows=("tariff",))
    monkeypatch.setattr(examples, "examples", lambda: small)
    monkeypatch.setattr("simulator.report.page._is_empty", lambda chart: True)  # figures take most of the time


def test_plain_demo_prints_each_answer_and_ends_by_naming_one_report(tmp_path):
    done = porteo("demo", "--out", tmp_path, "--lang", "es")
    assert done.stdout.count("Los cargos por porteo suman") == 2
    assert done.stdout.count("\n  Cargos de porteo") == 1
    assert done.stdout.splitlines()[-1] == f"Abra el informe: {tmp_path / 'report.html'}"
    (page,) = tmp_path.rglob("*.html")
    assert all(words in Page(page.read_bytes()).text for words in ("2. Cargos por porteo", "Datos ilustrativos"))


def test_a_setting_of_one_module_leaves_the_other_examples_alone(tmp_path):
    assert porteo("demo", "--out", tmp_path, "--set", "mexico.auction.fee_per_bid=5").exit_code == 0


def test_run_writes_a_report_and_a_modules_own_command_only_its_tables(tmp_path):
    porteo("new", "one", tmp_path / "case")
    assert porteo("run", tmp_path / "case", "--out", tmp_path / "out", "--lang", "es").exit_code == 0
    assert "Datos ilustrativos" in Page((tmp_path / "out/report.html").read_bytes()).text
    assert porteo("tariff", "charge", tmp_path / "case", "--out", tmp_path / "out").exit_code == 0
    assert not (tmp_path / "out/report.html").exists()


def test_an_unknown_language_is_bad_input(tmp_path):
    done = porteo("demo", "--out", tmp_path, "--set", "report.language=fr")
    assert (done.exit_code, "'en' or 'es'" in done.stderr) == (2, True)
