"""A sheet, column or row that is added to any example is used, listed in the receipt, or refused."""

import csv
import random
import warnings

import pytest

from simulator import Case, InputError
from simulator.jobs.checking import check_case
from tests.support.damage import EXAMPLES, short_example
from tests.support.tables import saved

RUNS = 3
HEADERS = ("Planta", "Comentarios", "Zona 2", "Factor", "x")


def add_column(rows, rng):
    top = rows.index(max(rows, key=len))  # CENACE's reports have lines of title above the header
    header, source = rng.choice(HEADERS), rng.randrange(len(rows[top]))
    cell = rng.choice([lambda row: row[source] or "a", lambda row: "revisar", lambda row: "3.5"])
    return {"": [*rows[:top], [*rows[top], header], *([*row, cell(row)] for row in rows[top + 1 :])]}, header


def add_row(rows, rng):
    copy = rng.choice(rows[1:])
    row = rng.choice([copy, [f"{copy[0]}9", *copy[1:]], ["Total", *copy[1:]], ["Nota: sin IVA"], ["", *copy[1:]]])
    place = rng.randint(1, len(rows))
    return {"": [*rows[:place], row, *rows[place:]]}, None


def add_sheet(rows, rng):
    other = rng.choice([rows[:2], [row[:-1] for row in rows[:3]], rows[1:3], [["Portada"]]])
    return {"Hoja1": rows, "Anexo": other}, "Anexo"


def decode(data):
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")


def receipt_of(folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return check_case(Case(folder)).receipt


@pytest.mark.parametrize("name", EXAMPLES)
def test_what_is_added_to_an_example_is_used_listed_or_refused(tmp_path, name):
    short_example(name, case := tmp_path / "case")
    rng, before = random.Random(name), receipt_of(case)
    counted = before.query("item == 'rows' and name == 'read'")
    files = [path for path in sorted(case.rglob("*.csv")) if str(path) in {*counted["file"]}]
    for run in range(RUNS):
        path = rng.choice(files)
        original = path.read_bytes()
        lines = decode(original).splitlines()
        rows = list(csv.reader(lines, delimiter=";" if ";" in lines[0] else ","))
        sheets, added = (add_column, add_row, add_sheet)[run % 3](rows, rng)
        kind = "csv" if len(sheets) == 1 else "xlsx"
        path.unlink()
        (changed := path.with_suffix(f".{kind}")).write_bytes(saved(kind, **sheets))
        try:
            receipt = receipt_of(case)
        except InputError as error:
            named = str(error)
            assert ".csv" in named or ".xlsx" in named, (path, added)
        else:
            own = receipt[receipt["file"].str.startswith(str(changed))]
            if added:
                assert added in {*own["name"]}, (path, added)
            else:
                assert own.query("name == 'read'")["detail"].str.startswith(f"{len(rows):,} read").all(), path
                counts = own[own["item"] == "rows"].groupby("status")["rows"]
                assert counts.max()["used"] + counts.sum().get("left out", 0) >= len(rows), path
        changed.unlink()
        path.write_bytes(original)
