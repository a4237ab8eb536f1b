"""Cases and results that the first release stored. Each has one line of 100 MW from A to B. Never regenerate them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support.cli import porteo

# Mexico: 20 MW are legacy, and 3/4 of the other 80 are sold at 30 for 124 hours. Congestion is 100 for one day.
# MER: Low's 100 USD/MW is the price, and the spread is 1 for a day. Tariff: the service is 25 of 125 MW.
BY_HAND = {
    "mexico": {
        ("Supplier", "rights"): 20 * 100 * 24,
        ("High", "rights"): 40 * 100 * 4,
        ("Low", "rights"): 20 * 100 * 4,
        ("High", "auction_charge"): -40 * 30 * 124,
    },
    "mer": {("Low", "rights_purchase"): -40 * 100, ("High", "congestion_rent"): 60 * 24, ("Owner", "ivdt"): 100 * 100},
    "tariff": {("S", "cfur"): -1_000_000 * 25 / 125, ("S", "administration"): -1_000},
}


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "stored"))


def read(file):
    return pd.read_parquet(file) if file.suffix == ".parquet" else pd.read_csv(file)


def paid(folder):
    return pd.read_csv(Path(folder, "statement.csv")).groupby(["account", "charge"])["amount"].sum().to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("name", BY_HAND)
def test_a_stored_case_gives_its_stored_results_and_replaces_them(name):
    out = Path("results", name)
    before = {file: read(out / file) for file in json.loads((out / "run.json").read_bytes())["files"]}
    assert BY_HAND[name].items() <= paid(out).items()
    done = porteo("run", name, "--out", out)
    assert done.exit_code == 0, done.stderr
    for file, table in before.items():
        pd.testing.assert_frame_equal(read(out / file)[table.columns], table, check_dtype=False, obj=file)


def test_stored_mexican_rights_payments_and_prices_settle():
    results = Path("results/mexico/mexico")
    tables = ("--rights", results / "rights.csv", "--hubs", results / "hubs.csv")
    tables += ("--payments", results / "auction/payments.csv", "--prices", "results/prices")
    done = porteo("mexico", "settle", *tables, "--out", "again")
    assert done.exit_code == 0, done.stderr
    assert BY_HAND["mexico"].items() <= paid("again").items()


def test_stored_mer_rights_and_auction_income_settle():
    tables = ("--rights", "results/mer/mer/rights.csv", "--ivdt", "results/mer/mer/ivdt.csv")
    done = porteo("mer", "settle", "mer", *tables, "--out", "again")
    assert done.exit_code == 0, done.stderr
    assert (paid("again")["High", "congestion_rent"], paid("again")["Owner", "ivdt"]) == (60 * 24, 100 * 100)


def test_a_stored_cache_answers_a_fetch_in_place_of_the_service(monkeypatch):
    monkeypatch.setattr("markets.mexico.cenace.fetch.download", lambda *_: pytest.fail("the cache was not used"))
    asked = ("--nodes", "01PLO-115", "--start", "2017-11-07", "--end", "2017-11-07")
    done = porteo("mexico", "fetch", *asked, "--set", "mexico.fetch.url=http://cenace.invalid", "--out", "fetched")
    assert done.exit_code == 0, done.stderr
    assert read(next(Path("fetched").glob("prices.*")))["congestion"].tolist() == list(range(701, 725))
