import datetime as dt
from zipfile import ZipFile

import pandas as pd
import pytest

from simulator.base.errors import PorteoWarning
from tests.support.tables import problems, read, workbook

ROWS = [["right", "mw", "block"], ["A", 1, 2], ["B", 2]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def rewrite(path, old, new):
    with ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in members.values())
    with ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))
    return path


def test_cells_keep_their_types_and_rows_their_numbers(path):
    rows = [[], [None, "Mis derechos"], [None, "Folio", "MW", "Inicio", "Mes", "Firme"]]
    rows += [[None, 7, 1.234, dt.date(2017, 4, 1), dt.date(2026, 3, 1), True], [], [None, "007", "2,5", 42845]]
    table = read(workbook(path, Hoja1=rows))
    assert table.index.tolist() == [4, 6]
    assert table[["right", "mw", "start", "month", "firm"]].to_numpy().tolist() == [
        ["7", 1.234, pd.Timestamp("2017-04-01"), "2026-03", True],
        ["007", 2.5, pd.Timestamp("2017-04-20"), "", False],
    ]


def test_an_error_cell_is_never_a_blank_that_means_all_blocks(path):
    workbook(path, lambda _, sheet: sheet.write_formula("C3", "=NA()", None, "#N/A"), s=ROWS)
    assert problems(path) == ["line 3, block: the cell shows the error #N/A. Correct its formula."]


def test_a_formula_is_read_by_its_saved_value_and_refused_without_one(path):
    workbook(path, lambda _, sheet: sheet.write_formula("C3", "=2+3", None, 5), s=ROWS)
    assert read(path)["block"].tolist() == [2, 5]
    assert "line 3, block: its formula has no saved value" in problems(rewrite(path, b"<v>5</v>", b"<v/>"))[0]


def test_the_zero_that_a_library_saves_for_a_formula_is_not_believed(path):
    workbook(path, lambda _, sheet: sheet.write_formula("B3", "=2+3"), s=ROWS)
    assert "no saved value" in problems(path)[0]
    assert read(rewrite(path, b' fullCalcOnLoad="1"', b""))["mw"].tolist() == [1, 0]


def test_a_merged_label_holds_for_all_its_rows_and_a_merged_quantity_is_refused(path):
    rows = [ROWS[0], ["A", 1], ["B", 2]]
    workbook(path, lambda book, sheet: sheet.merge_range("C2:C3", 4, book.add_format()), s=rows)
    assert read(path)["block"].tolist() == [4, 4]
    workbook(path, lambda book, sheet: sheet.merge_range("B2:B3", 4, book.add_format()), s=rows)
    assert "line 3, mw: the cell is merged" in problems(path)[0]


def test_a_cell_that_shows_seven_percent_is_seven_percent(path):
    rows = [["right", "mw", "loss_percent"], ["A", 1, 0.07], ["B", 1]]
    workbook(path, lambda book, sheet: sheet.write("C3", 0.07, book.add_format({"num_format": "0.0%"})), s=rows)
    assert read(path)["loss_percent"].tolist() == [0.07, 7]


def test_values_beside_the_table_are_ignored_with_a_warning(path):
    with pytest.warns(PorteoWarning, match="column 5"):
        read(workbook(path, s=[*ROWS, ["C", 1, 1, None, "check"]]))


def test_a_damaged_workbook_is_refused(path):
    assert "damaged" in problems(workbook(path, s=ROWS).read_bytes()[:-200])[0]


def test_dates_that_a_spreadsheet_in_another_locale_half_converted_bring_a_warning(path):
    def start(day, end):
        return str(read(workbook(path, s=[["right", "mw", "start", "end"], ["A", 1, day, end]])).start.iloc[0].date())

    with pytest.warns(PorteoWarning, match="2017-01-04 is not meant to be 2017-04-01"):
        assert start(dt.date(2017, 1, 4), "30/04/2017") == "2017-01-04"
    assert start(dt.date(2017, 1, 14), "30/04/2017") == "2017-01-14"
    assert start(dt.date(2017, 1, 4), "2017-04-30") == "2017-01-04"


def test_a_cell_merged_over_rows_of_an_ods_file_holds_for_each(tmp_path):
    def cell(text, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'

    rows = [
        cell("right") + cell("mw") + cell("block"),
        cell(1, 'table:number-columns-repeated="2"') + cell(5, 'table:number-rows-spanned="2"'),
        cell(2) + cell(1) + "<table:covered-table-cell/>",
    ]
    body = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    body += "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with ZipFile(path := tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        sheet = f'<table:table table:name="s">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>")
    assert read(path)["block"].tolist() == [5, 5]
