import datetime as dt
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

from simulator.base.errors import InputError
from simulator.tables.writing import output
from simulator.tables.writing.writer import write_results, write_workbook
from tests.support.tables import read

FORMULAS = ["=1+1", "+52", "-x", "@SUM(A1)", "'=1", "{=1}", "http://example.org", "<r>&</r>", "_x0041_", 'a,"b"\nc']


@pytest.fixture
def frame():
    frame = pd.DataFrame(
        {
            "date": pd.to_datetime(["2026-03-01", None, "2026-03-02"]),
            "name": pd.Categorical(["Mérida", None, "007"]),
            "mw": [0.1 + 0.2, -0.0, np.inf],
            "amount": [1234.5, -0.001, np.nan],
            "block": pd.array([1, None, 3], "Int64"),
            "due": [dt.date(2026, 1, 2), None, None],
        }
    )
    frame.attrs["money"] = ("amount",)
    return frame


def test_csv_has_iso_dates_full_precision_and_money_in_cents(tmp_path, frame, monkeypatch):
    monkeypatch.setattr(output, "ROWS_AT_ONCE", 2)
    write_results(tmp_path, {"t": frame})
    assert (tmp_path / "t.csv").read_bytes().decode() == (
        "date,name,mw,amount,block,due\n"
        "2026-03-01,Mérida,0.30000000000000004,1234.50,1,2026-01-02\n"
        ",,0,0.00,,\n"
        "2026-03-02,007,,,3,\n"
    )


def test_parquet_has_dates_and_plain_text(tmp_path, frame):
    write_results(tmp_path, {"t": frame}, format="parquet")
    table = pq.read_table(tmp_path / "t.parquet")
    assert [str(kind) for kind in table.schema.types[:3]] == ["date32[day]", "string", "double"]
    assert table["mw"].to_pylist() == [0.1 + 0.2, 0, None]


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_text_that_looks_like_a_formula_comes_back_unchanged(tmp_path, format):
    write_results(tmp_path, {"t": pd.DataFrame({"right": FORMULAS, "mw": 1.0})}, format=format)
    assert read(tmp_path / f"t.{format}")["right"].tolist() == FORMULAS


def test_a_spreadsheet_finds_no_formula_or_link_in_what_we_write(tmp_path):
    frame = pd.DataFrame({"=holder": FORMULAS, "mw": -1.0})
    write_results(
        tmp_path, {"t": frame}, files={"t.xlsx": lambda path: write_workbook(path, {"t": frame}, {"t": "=1"})}
    )
    cells = pd.read_csv(tmp_path / "t.csv", header=None)[0]
    assert not cells.str.match(r"[=+\-@]").any()
    with ZipFile(tmp_path / "t.xlsx") as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet
    assert b"hyperlink" not in sheet


@pytest.mark.parametrize("decimal", ["auto", "point", "comma"])
def test_our_own_decimals_read_back_under_any_setting(tmp_path, decimal):
    write_results(tmp_path, {"t": pd.DataFrame({"right": ["A"], "mw": [1.234], "price": [-999.999]})})
    assert read(tmp_path / "t.csv", decimal=decimal).loc[2, ["mw", "price"]].tolist() == [1.234, -999.999]


def test_a_table_too_long_for_excel_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match=r"1,048,576 rows.*--format csv"):
        write_results(tmp_path / "out", {"t": pd.DataFrame({"n": np.zeros(2**20, np.int8)})}, format="xlsx")
    assert not list(tmp_path.iterdir())


def test_a_workbook_has_its_note_a_frozen_header_and_legal_sheet_names(tmp_path, frame):
    write_workbook(path := tmp_path / "b.xlsx", {"a/b": frame, "A:B": frame[:0]}, {"a/b": "In MW."})
    with CalamineWorkbook.from_path(path) as book:
        assert book.sheet_names == ["a b", "A B 2"]
        note, header, first, *_ = book.get_sheet_by_index(0).to_python()
    assert (note[0], header, first[:4]) == ("In MW.", list(frame), [dt.date(2026, 3, 1), "Mérida", 0.1 + 0.2, 1234.5])
    with ZipFile(path) as archive:
        assert b'topLeftCell="A3" activePane="bottomLeft" state="frozen"' in archive.read("xl/worksheets/sheet1.xml")
    assert list(tmp_path.iterdir()) == [path]
