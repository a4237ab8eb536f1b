"""Every file of a case is used or listed, `--strict` stops at what could change money, and any header can be mapped."""

import json

import pandas as pd
import pytest

from markets.mexico import settle_rights
from simulator import Case, InputError
from tests.support.cli import porteo
from tests.support.mexico import flat_prices, right, rights_table

ODD_HEADERS = "Clave,Dueño,Sale de,Llega a,Tamaño,Abre,Cierra,Otro\nR,H,A,B,2,2027-01-01,2027-12-31,A\n"
COLUMNS = {"right": "Clave", "holder": "Dueño", "source": "Sale de", "sink": "Llega a", "mw": "Tamaño"}
COLUMNS |= {"start": "Abre", "end": "Cierra"}


@pytest.fixture
def case(tmp_path):
    (folder := tmp_path / "case").mkdir()
    flat_prices("2027-01-01", "2027-01-01", {"A": 0, "B": 10}).to_csv(folder / "prices.csv", index=False)
    rights_table([right("A", "B", 1)]).to_csv(folder / "rights.csv", index=False)
    return folder


def settle(case, *flags):
    return porteo("mexico", "settle", case, "--out", case / "out", *flags)


def left_out(case):
    receipt = pd.read_csv(case / "out/receipt.csv").query("status == 'left out'")
    return dict(zip(receipt["name"], receipt["detail"], strict=True))


def test_files_that_cannot_change_money_are_listed_and_pass_strict(case):
    (case / "notes.txt").write_text("Call the operator.")
    (case / "bids.csv").write_text("bid\n")
    (case / "photos").mkdir()
    (case / "photos/plant.jpg").write_text("?")
    for _ in range(2):  # the results of the first run are no input of the second
        done = settle(case, "--strict")
        assert (done.exit_code, done.stderr) == (0, "")
        assert left_out(case) == {
            "notes.txt": "no table has this name",
            "photos": "no table has this name",
            "bids.csv": "with these tables and settings it plays no part",
        }


@pytest.mark.parametrize("name", ["rights 2028.csv", "derechos.csv", "cartera.csv"])
def test_more_rights_in_another_file_are_named_and_stop_strict(case, name):
    rights_table([right("A", "B", 5)]).to_csv(case / name, index=False)
    refused = settle(case, "--strict")
    assert (refused.exit_code, refused.stderr.count(name), (case / "out").exists()) == (2, 1, False)
    done = settle(case)
    assert f"{case / name} is not read. If it is part of the rights table, add its rows to" in done.stderr
    assert [*left_out(case)] == [name]


def test_a_file_that_a_flag_replaces_is_listed(case, tmp_path):
    rights_table([right("A", "B", 5)]).to_csv(tmp_path / "other.csv", index=False)
    assert settle(case, "--rights", tmp_path / "other.csv", "--strict").exit_code == 0
    assert left_out(case) == {"rights.csv": "another rights table is read"}


def test_strict_is_a_setting_too(case):
    (case / "hub.csv").write_text("hub,node,weight\nH,A,1\n")
    with pytest.warns(match="hub.csv"), pytest.raises(InputError, match=r"hub\.csv is not read"):
        settle_rights(Case(case, settings={"input.strict": True}))
    assert porteo("check", case, "--strict").exit_code == 2


def test_check_shows_the_receipt(case):
    (case / "notes.txt").write_text("Call the operator.")
    shown = porteo("check", case).stdout
    assert "notes.txt (no table has this name)" in shown.partition("Left out:")[2]


@pytest.mark.slow
@pytest.mark.parametrize("section", ["rights", "mexico.rights", "mexico_rights"])
@pytest.mark.parametrize("reverse", [False, True])
def test_any_header_can_be_mapped_in_either_direction(case, section, reverse):
    (case / "rights.csv").write_text(ODD_HEADERS, encoding="utf-8")
    lines = [f'"{header}" = "{name}"' if reverse else f'{name} = "{header}"' for name, header in COLUMNS.items()]
    text = "\n".join(["format = 1", f"[columns.{section}]", *lines, 'ignore = ["Otro"]'])
    (case / "case.toml").write_text(text, encoding="utf-8")
    done = settle(case, "--strict")
    assert done.exit_code == 0, done.stderr
    assert pd.read_csv(case / "out/right_values.csv")["amount"].tolist() == [2 * 10 * 24]
    (recorded,) = json.loads((case / "out/run.json").read_bytes())["settings"]["columns"].values()
    assert recorded["Sale de"] == "source"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('[columns.rigths]\nmw = "X"', 'line 3, columns.rigths.mw: there is no table called "rigths". Did you mean'),
        ('[columns.rights]\nsourse = "X"', 'has no column "sourse". Did you mean "source"?'),
        ("[columns.rights]\nmw = 3", "give the header in quotes"),
        ('[columns.rights]\nsource = "X"\nsink = "X"', 'the header "X" is given twice'),
    ],
)
def test_a_wrong_mapping_is_refused_with_its_line(case, lines, message):
    (case / "case.toml").write_text(f"format = 1\n{lines}\n")
    done = settle(case)
    assert done.exit_code == 2
    assert message in done.stderr


def test_a_run_that_reads_the_results_in_its_own_folder_replaces_their_receipt(case):
    assert porteo("mexico", "prices", case, "--out", case / "out").exit_code == 0
    done = settle(case, "--prices", case / "out/prices.csv")
    assert done.exit_code == 0, done.stderr
    record = json.loads((case / "out/run.json").read_bytes())
    assert "receipt.csv" in record["files"]
    assert {*record["earlier"][0]["files"]} == {"prices.csv", "gaps.csv"}
