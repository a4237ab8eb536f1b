import io
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import pytest

from simulator.base import limits
from simulator.base.errors import InputError
from simulator.case import Case
from simulator.tables.reading import delimited, sources
from tests.support.tables import problems


def test_a_file_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    (path := tmp_path / "big.csv").write_bytes(b"\0" * 11)
    assert problems(path) == ["it has 11 bytes, and porteo takes up to 10. Split it."]


def test_too_many_rows_are_refused_in_any_form(monkeypatch):
    monkeypatch.setattr(sources, "MAX_ROWS", 1)
    monkeypatch.setattr(delimited, "MAX_ROWS", 1)
    frame = pd.DataFrame({"right": ["A", "B"], "mw": 1})
    for source in (frame, frame.to_parquet(), frame.to_csv(index=False)):
        assert "it has 2 rows" in problems(source)[0]


def test_an_archive_that_expands_beyond_reason_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SMALL_ARCHIVE_BYTES", 1000)
    with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 10**6)
    assert "1,000,000 bytes once expanded" in problems(packed.getvalue())[0]


def test_too_many_buses_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BUSES", 1)
    branches = pd.DataFrame({"branch": ["L"], "from_node": "A", "to_node": "B", "x_pu": 0.1})
    with pytest.raises(InputError, match="2 buses"):
        _ = Case(branches=branches).network


@pytest.mark.parametrize(("name", "value"), [("period.start", "0217-01-01"), ("calendar.holidays", ["9999-12-31"])])
def test_a_setting_in_a_year_far_from_ours_is_refused(name, value):
    with pytest.raises(InputError, match="outside the years 1950 to 2100"):
        Case(settings={name: value})


def test_too_many_uneven_lines_are_refused(monkeypatch):
    monkeypatch.setattr(delimited, "MAX_UNEVEN_ROWS", 2)
    assert "up to 2" in problems("right,mw\nA,1\nB,2,\nC,3\nD,4,,\n")[0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.m", "mpc.baseMVA = 100;\nmpc.bus = [1; 2];\nmpc.gen = [];\nmpc.branch = [];"),
        ("a.raw", "0, 100, 33\n\n\n1\n2\n0 / END OF BUS DATA\n"),
    ],
)
def test_too_many_buses_in_a_file_are_refused_before_the_rest_is_checked(tmp_path, monkeypatch, name, text):
    monkeypatch.setattr(limits, "MAX_BUSES", 1)
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="2 buses"):
        _ = Case(network=tmp_path / name).network
