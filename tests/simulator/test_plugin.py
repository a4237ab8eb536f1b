"""A fourth market, in a package of its own, needs no change here. Its code is the example in the docs."""

import re
from pathlib import Path

import pandas as pd
import pytest

from simulator import Case, InputError, run_case
from tests.support.cli import porteo
from tests.support.mexico import flat_prices


def test_a_market_in_another_package_gets_a_command_settings_prices_the_clock_and_the_ledger(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text(encoding="utf-8")
    (tmp_path / "tolls.py").write_text(re.search(r"```python\n(# tolls\.py.*?)```", page, re.DOTALL)[1])
    (metadata := tmp_path / "tolls-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: tolls\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[porteo.modules]\ntolls = tolls:MODULE\n")
    monkeypatch.syspath_prepend(tmp_path)

    (case := tmp_path / "case").mkdir()
    (case / "case.toml").write_text("format = 1\n[tolls]\nrate = 0.5\n")
    (case / "users.csv").write_text("user,node\nU,B\n")
    flat_prices("2027-01-01", "2027-01-02", {"A": 0, "B": 10}).to_csv(case / "prices.csv", index=False)
    for command in (["run"], ["tolls", "bill"]):
        done = porteo(*command, case, "--out", tmp_path / "out")
        assert done.exit_code == 0, done.stderr
        lines = pd.read_csv(tmp_path / "out/statement.csv").query("account == 'U'")
        assert lines[["date", "amount"]].to_numpy().tolist() == [["2027-01-01", -1320], ["2027-01-02", -1320]]
    done = porteo(
        "tolls", "bill", "--users", case / "users.csv", "--prices", case / "prices.csv", "--out", tmp_path / "b"
    )
    assert done.exit_code == 0, done.stderr


def test_a_market_can_be_registered_from_a_notebook_and_its_nodes_are_checked():
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text(encoding="utf-8")
    prices = flat_prices("2027-01-01", "2027-01-01", {"LEON": 0, "CANCUN": 10})
    cells = {"__name__": "__main__", "prices": prices, "users": pd.DataFrame({"user": ["U"], "node": ["Cancún"]})}
    exec("import porteo\n" + re.search(r"```python\n(# tolls\.py.*?)```", page, re.DOTALL)[1], cells)
    exec(re.search(r"```py\n(porteo\.register.*?)```", page, re.DOTALL)[1], cells)
    case = Case(users=cells["users"], prices=prices, settings={"tolls.rate": 0.5})
    assert run_case(case).statement.query("account == 'U'")["amount"].tolist() == [-0.5 * 110 * 24]
    with pytest.raises(InputError, match=r'"CANCUM" is not a node with prices.*"CANCUN"'):
        cells["bill"](case.replace(users=pd.DataFrame({"user": ["U"], "node": ["CANCUM"]})))
