"""Totals, titles, notes and rows of units."""

import pandas as pd
import pytest

from experiments.studies.schemas import POSITIONS
from markets.mexico.schemas import RIGHTS
from simulator.schemas.dispatch import DEMAND
from simulator.schemas.network import NODES
from simulator.schemas.prices import PRICES
from tests.support.tables import problems, read, receipt_of, saved

HEAD = "Folio,Titular,Origen,Destino,MW,Inicio,Fin"
D1, D2 = "D1,Gas,A,B,10,2027-01-01,2027-02-28", "D2,Gas,A,C,5,2027-01-01,2027-02-28"
LOADS = "Nombre,Destino,MW\nHotel,CANCUN,10\nPlanta,CANCUN,5\n"


def left_out(entries):
    return [each.name for each in entries if (each.status, each.item) == ("left out", "rows")]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "xls", "ods", "frame"])
def test_a_table_in_sections_keeps_only_its_data(kind):
    head = HEAD.split(",")
    rows = [head, ["Legados"], D1.split(","), D2.split(","), ["Subtotal legados", "", "", "", 15], []]
    rows += [["Adquiridos en la subasta de 2026"], head, ["D3", "Total Energía", "A", "B", 15, "ene-27", "feb-27"]]
    rows += [["", "", "", "Suma", 15], ["", "", "", "", 30], ["Nota:", "sin IVA"], ["(1) Provisional"]]
    source = pd.DataFrame(rows[1:], columns=head) if kind == "frame" else saved(kind, s=rows)
    table, entries, heard = receipt_of(source, schema=RIGHTS)
    assert dict(zip(table["right"], table["mw"], strict=True)) == {"D1": 10, "D2": 5, "D3": 15}
    assert left_out(entries) == [f"line {n - (kind == 'frame')}" for n in (2, 5, 7, 8, 10, 11, 12, 13)]
    assert [each.split('"')[1] for each in heard] == ["Subtotal legados 15", "Suma 15", "30"]
    assert "11 read, 3 used" in [each.detail for each in entries]


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        (LOADS + "Total Cancún,CANCUN,15", [10, 5]),
        (LOADS + "Cancún Total,CANCUN,15\nMina,LEON,7\nTotal León,LEON,7\nTotal general,,22", [10, 5, 7]),
        (LOADS + "Mina,LEON,7\nTienda,CANCUN,1\nTotal Cancún,CANCUN,16", [10, 5, 7, 1]),
        (LOADS + "TOTAL,,99", [10, 5]),
        (LOADS + "Total", [10, 5]),
        ("Nombre,Destino,MW\nTotal,,15\nHotel,CANCUN,10\nPlanta,CANCUN,5", [10, 5]),
        ("Destino;MW\nCANCUN;1.000,5\nLEON;2,25\nTotal;1.002,8", [1000.5, 2.25]),
        ("No.,Nombre,Destino,MW\n1,Hotel,CANCUN,10\n2,Planta,CANCUN,5\nTotal,,,15", [10, 5]),
    ],
)
def test_a_total_is_skipped_with_a_warning_that_names_it(text, kept):
    table, _, heard = receipt_of(text, schema=POSITIONS)
    assert table["mw"].tolist() == kept
    assert any("total" in each.split('"')[1].lower() for each in heard if '"' in each)


def test_daily_totals_of_an_hourly_table_are_skipped():
    days = [[f"2027-01-0{d},1,A,{d}", f"2027-01-0{d},2,A,1", f"2027-01-0{d},Total,,{d + 1}"] for d in (1, 2, 3)]
    table, _, heard = receipt_of("\n".join(["date,hour,node,mw", *(row for day in days for row in day)]), schema=DEMAND)
    assert (table["mw"].sum(), len(heard)) == (9, 3)


@pytest.mark.parametrize("row", ["Total Energía,CANCUN,7", "Total Energía,CANCUN,5", "Sumatra,CANCUN,15"])
def test_a_company_called_total_is_data(row):
    assert len(read(LOADS + row, schema=POSITIONS)) == 3


def test_a_row_that_may_be_a_total_and_may_be_data_is_kept_and_named():
    table, _, [warning] = receipt_of(LOADS + "Total Cancún,CANCUN,16", schema=POSITIONS)
    assert (len(table), "is read as data" in warning) == (3, True)
    rows = [HEAD, D1, D2, "D3,Total Energía,A,B,15,2027-01-01,2027-02-28"]
    table, _, [warning] = receipt_of("\n".join(row.partition(",")[2] for row in rows), schema=RIGHTS)
    assert (len(table), "is read as data" in warning) == (3, True)


@pytest.mark.parametrize(
    "row",
    [
        "D3,,,,,,",
        "D3",
        "D3,Gas,A,B,,2027-01-01,2027-02-28",
        ",Gas,A,B,15,2027-01-01,2027-02-28",
        "D3,Total Energía,A,,15,2027-01-01,2027-02-28",
        "D3,Total Energía,,,7,,",
        "D3,,,,15,,",
        ",,,,7,,",
        ",,,,,2027-01-01,",
        ",,,,kW,,",
        "*D3,Gas,A,B,,,",
    ],
)
def test_a_row_that_may_be_data_or_may_change_the_unit_is_refused(row):
    assert problems("\n".join([HEAD, D1, D2, row]), schema=RIGHTS)[0].startswith("line 4")


@pytest.mark.parametrize("end", ["2027-01-0", "2027-01-01,2", "01/ene/2", "2027-01-01,2,A"])
def test_a_download_that_was_cut_short_is_no_footnote(end):
    assert problems(f"date,hour,node,price\n2027-01-01,1,A,5\n{end}", schema=PRICES)[0].startswith("line 3")


def test_a_note_is_no_node():
    assert read("node\nA\nB\nFuente: CENACE", schema=NODES)["node"].tolist() == ["A", "B"]


@pytest.mark.parametrize(
    "rows",
    [
        ["Cifras en kW", HEAD, D1],
        [HEAD, D1, "Nota: capacidades en kW, sin IVA"],
        [HEAD, "Bloque 6,,,,,,", D1],
        ["Derechos del bloque 6", HEAD, D1],
        [HEAD, D1, "Nota: solo temporada 1"],
    ],
)
def test_text_that_may_bear_on_the_numbers_is_a_warning(rows):
    table, _, [warning] = receipt_of("\n".join(rows), schema=RIGHTS)
    assert (table["mw"].tolist(), "is left out" in warning) == ([10], True)


def test_a_block_in_the_name_of_a_sheet_is_a_warning():
    _, _, [warning] = receipt_of(saved("xlsx", **{"DFT bloque 6": [HEAD.split(","), D1.split(",")]}), schema=RIGHTS)
    assert '"DFT bloque 6" is not read' in warning


@pytest.mark.parametrize("rows", [["Cifras en kW", HEAD, D1], [HEAD, D1, "Nota: capacidad (kW)"]])
def test_a_unit_that_only_a_remark_states_is_refused(rows):
    [problem] = problems("\n".join(rows).replace("MW", "Cantidad"), schema=RIGHTS)
    assert "states a unit, and no header does" in problem


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("Planta 1,X,1\nPlanta 2,X,2\nZona Norte,X,3\nPlanta 3,Y,4\nPlanta 4,Y,1.5\nSur,Y,5.5", ["Zona Norte", "Sur"]),
        ("Hotel,X,1.2\nMina,X,2.5\nTienda,X,4.1\nCartera,X,7.8", ["Cartera"]),
        ("P1,X,10\nP2,X,20\nP3,X,30", []),
        ("Hotel,X,10\nMina,X,20\nTienda,X,30", []),
    ],
)
def test_a_row_of_any_name_that_adds_up_those_above_is_named(rows, named):
    table, _, heard = receipt_of("Nombre,Destino,MW\n" + rows, schema=POSITIONS)
    assert len(table) == len(rows.splitlines())
    assert [each.split('"')[1] for each in heard] == named


def test_data_above_the_header_is_named():
    table, _, heard = receipt_of("\n".join([D1, HEAD, D2]), schema=RIGHTS)
    assert table["right"].tolist() == ["D2"]
    assert any("1 row above the header" in each for each in heard)


def test_a_second_header_in_another_order_is_refused():
    other = "Folio,Titular,Destino,Origen,MW,Inicio,Fin"
    assert "second header" in problems("\n".join([HEAD, D1, other, D2]), schema=RIGHTS)[0]


@pytest.mark.parametrize("label", ["T O T A L", "Acumulado"])
def test_other_labels_of_a_total_are_skipped(label):
    assert receipt_of(f"{LOADS}{label},,15", schema=POSITIONS)[0]["mw"].tolist() == [10, 5]


def test_a_row_called_total_at_a_node_of_its_own_is_data():
    assert receipt_of(f"{LOADS}Total Gas,LEON,15", schema=POSITIONS)[0]["mw"].tolist() == [10, 5, 15]
