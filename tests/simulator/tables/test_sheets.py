"""Which sheets are read, and stray cells."""

import io
from zipfile import ZipFile

import pandas as pd
import pytest

from experiments.studies.schemas import POSITIONS
from markets.mexico.schemas import RIGHTS
from simulator.base.errors import InputError
from simulator.schemas.network import HUBS
from simulator.tables.writing.spreadsheet import write_workbook
from tests.support.tables import problems, read, receipt_of, saved

HEAD = ["Folio", "Titular", "Origen", "Destino", "MW", "Inicio", "Fin"]
FIRST, SECOND = ([HEAD, [name, "Gas", "A", "B", mw, "ene-27", "feb-27"]] for name, mw in (("D1", 10), ("D2", 5)))
LOADS = [["Nombre", "Origen", "Destino", "MW", "Inicio", "Fin"], ["Hotel", "A", "B", 3, "ene-27", "feb-27"]]
ZONES = [["Zona", "Nodo", "Peso"], ["Z", "A", 1]]


def with_last_row(kind, cells):
    """A table, and these cells in row 1,048,576. XlsxWriter would take seconds to get there."""
    data = saved(kind, s={0: HEAD, 1: FIRST[1], (776 if kind == "xlsx" else 2**20 - 1): cells})
    with ZipFile(io.BytesIO(data)) as archive, ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, archive.read(name).replace(b'777"', b'1048576"'))
    return packed.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("second", [SECOND, [row[:-2] for row in SECOND], [row[2:] for row in SECOND]])
def test_a_second_sheet_with_most_of_the_columns_is_refused_by_name(kind, second):
    found = problems(saved(kind, **{"rights": FIRST, "Hoja 2": second}), schema=RIGHTS)
    assert '"Hoja 2"' in found[0]
    assert found[1:] == ["[input.sheets]", 'rights = ["rights", "Hoja 2"]']


def test_the_user_chooses_one_sheet_or_several():
    data = saved("xlsx", old=FIRST, new=[["Título"], *(row[::-1] for row in SECOND)], short=[HEAD[2:]])
    assert read(data, schema=RIGHTS, sheets={"rights": "New"})["right"].tolist() == ["D2"]
    assert read(data, schema=RIGHTS, sheets={"mexico_rights": ["old", "new"]})["mw"].to_dict() == {2: 10, 1003: 5}
    assert "differ in their columns" in problems(data, schema=RIGHTS, sheets={"rights": ["old", "short"]})[0]
    assert 'Did you mean "new"' in problems(data, schema=RIGHTS, sheets={"rights": "neww"})[0]


@pytest.mark.parametrize("names", [("rights", "positions", "hubs"), ("DFT 2027", "Mis posiciones", "Hoja3")])
def test_sheets_that_are_other_tables_are_only_listed(names):
    sheets = dict(zip(names, (FIRST, LOADS, ZONES), strict=True))
    data = saved("xlsx", Portada=[["Control"]], Resumen=[["Titular", "Importe"], ["Gas", 10]], **sheets)
    for schema, name in zip((RIGHTS, POSITIONS, HUBS), names, strict=True):
        table, entries, heard = receipt_of(data, schema=schema)
        assert (table.attrs["file"], heard) == (f"{schema.name}, sheet {name}", [])
        assert {each.name for each in entries if each.item == "sheet"} == {"Portada", "Resumen", *names}


def test_a_sheet_that_only_its_headers_show_to_be_another_table_is_a_warning():
    table, _, [warning] = receipt_of(saved("xlsx", a=FIRST, b=LOADS), schema=RIGHTS)
    assert (table["right"].item(), "sheet b is left out" in warning) == ("D1", True)


def test_an_empty_form_and_the_other_sheets_of_our_own_workbook_are_only_listed(tmp_path):
    assert len(read(saved("xlsx", Formato=[HEAD], Datos=FIRST), schema=RIGHTS)) == 1
    table = pd.DataFrame(FIRST[1:], columns=HEAD)
    write_workbook(tmp_path / "a.xlsx", {"Asignados": table, "Detalle": table[HEAD[:5]]})
    assert len(read(tmp_path / "a.xlsx", schema=RIGHTS)) == 1


def test_an_error_names_the_nearest_sheet_and_the_headers_that_it_understood(tmp_path):
    rows = [["Folio", "Titular", "De", "Hacia", "MW", "Inicio", "Fin"], *FIRST[1:]]
    with pytest.raises(InputError, match="1 problem in rights, sheet Datos") as caught:
        read(saved("xlsx", Portada=[["Control"]], Datos=rows), schema=RIGHTS)
    [problem] = caught.value.problems
    assert problem.column == "source, sink"
    assert '"Folio" as right' in problem.message
    assert 'Not understood: "De", "Hacia"' in problem.message
    assert "none of the sheets a, b has" in problems(saved("xlsx", a=[["x"]], b=[["y"]]))[0]


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
@pytest.mark.parametrize(("column", "name"), [(45, "AT1048576"), (16383, "XFD1048576")])
def test_a_stray_cell_is_left_out_before_memory_is_set_aside_for_it(kind, column, name):
    data = with_last_row(kind, {column: "x"})
    table, _, [warning] = receipt_of(data, schema=RIGHTS)
    assert (table["mw"].tolist(), name in warning) == ([10], True)


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_whole_row_far_below_the_table_is_refused(kind):
    data = with_last_row(kind, SECOND[1])
    assert "far from the others: G1048576" in problems(data, schema=RIGHTS)[0]


def test_a_sheet_that_goes_on_without_the_header_is_a_warning():
    _, _, heard = receipt_of(saved("xlsx", Hoja1=FIRST, Hoja2=SECOND[1:]), schema=RIGHTS)
    assert [each for each in heard if "sheet Hoja2 is left out" in each]
