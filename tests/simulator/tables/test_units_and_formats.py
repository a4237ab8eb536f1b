"""Units in headers, rows of units and number formats; headers on two rows; months for dates."""

import datetime as dt

import pandas as pd
import pytest

from experiments.studies.schemas import POSITIONS
from markets.mexico.schemas import RIGHTS
from simulator.schemas.dispatch import DEMAND
from simulator.tables.reading.sources import open_sheet
from tariffs.schemas import SERVICES
from tests.support.tables import EVERY_KIND, Shown, column_of, problems, read, receipt_of, saved, workbook

WORKBOOKS = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
KILOWATTS = Shown(9000, '#,##0 "kW"', "9,000 kW")


@pytest.mark.parametrize(
    ("rows", "mw", "price"),
    [
        ([["right", "Capacidad (kW)", "Precio ($/kWh)"]], 0.009, 2000),
        ([["right", "Capacidad en kilowatts", "Precio"]], 0.009, 2),
        ([["right", "Potencia GW", "Precio"]], 9000, 2),
        ([["right", "Cantidad", "Precio"], ["", "kW", "$/MWh"]], 0.009, 2),
        ([["right", "mw", "Precio"], ["(texto)", "[kW]", "$/kWh"]], 0.009, 2000),
        ([["right", "kW", "Precio"], ["Unidades", "(kW)", ""]], 0.009, 2),
        ([["right", "Cantidad (kW)", "Precio"], ["", "kW", ""]], 0.009, 2),
    ],
)
def test_kilowatts_are_converted_once(rows, mw, price):
    rows = [*rows, ["A", 9, 2]]
    for source in (saved("csv", s=rows), saved("xlsx", s=rows), pd.DataFrame(rows[1:], columns=rows[0])):
        assert read(source)[["mw", "price"]].to_numpy().tolist() == [[mw, price]]


@pytest.mark.parametrize(
    "top", ["Cantidad (kWh)", "Cantidad (MVA)", "Cantidad\n,MVA", "Cantidad (MW)\n,kW", "kW\n,MW", "Cantidad MW (kW)"]
)
def test_a_unit_that_cannot_be_converted_or_that_is_contradicted_is_refused(top):
    [problem] = problems(f"right,{top}\nA,9")
    assert "unit" in problem


def test_kilowatt_hours_of_one_hour_are_kilowatts():
    assert read("fecha,hora,nodo,Demanda (kWh)\n2027-01-01,1,A,500", schema=DEMAND)["mw"].item() == 0.5


def test_a_header_that_a_schema_converts_is_not_converted_again():
    rows = [["servicio", "rol", "nodo", "Capacidad kW"], ["", "", "", "kW"], ["S", "load", "A", KILOWATTS]]
    assert read(saved("xlsx", s=rows), schema=SERVICES)["mw"].item() == 9


def test_a_column_of_units_is_refused():
    assert "its cells state units" in problems("right,Cantidad,Unidad\nA,9000,kW\nB,9,MW")[0]


@WORKBOOKS
def test_a_cell_is_in_the_unit_that_it_shows(kind):
    def mw(header, *cells):
        return saved(kind, s=[["right", header], *([f"R{n}", cell] for n, cell in enumerate(cells))])

    assert read(mw("Cantidad", KILOWATTS, 5, Shown(2, '0.0 "MW"', "2.0 MW")))["mw"].tolist() == [9, 5, 2]
    assert read(mw("Cantidad (kW)", KILOWATTS, 5))["mw"].tolist() == [9, 0.005]
    assert 'shows "kW", and its header' in problems(mw("Cantidad (MW)", KILOWATTS))[0]
    assert 'shows "MVA"' in problems(mw("Cantidad", Shown(2, '0 "MVA"', "2 MVA")))[0]
    assert "shows a percentage" in problems(mw("Cantidad", Shown(0.5, "0%", "50%")))[0]


def test_formats_of_money_and_of_thousands():
    money = Shown(12, '_-"$"* #,##0.00_-;\\-"$"* #,##0.00_-;_-"$"* "-"??_-;_-@_-')
    rows = [["right", "Cantidad", "price"], ["A", Shown(9000, '0.0, "MW"'), money], ["B", 1, Shown(3, "[$USD] 0.00")]]
    assert read(data := saved("xlsx", s=rows))[["mw", "price"]].to_numpy().tolist() == [[9, 12], [1, 3]]
    assert [each.currency for each in open_sheet(data, EVERY_KIND).currencies] == ["USD"]


@WORKBOOKS
def test_percentages_and_errors_are_seen_in_every_kind_of_workbook(kind):
    rows = [["right", "mw", "loss_percent", "block"], ["A", 1, Shown(0.07, "0%", "7%")], ["B", 1, 0.07, 2]]
    assert read(saved(kind, s=rows))["loss_percent"].tolist() == [7, 0.07]
    assert "line 4, block: the cell shows the error #N/A" in problems(saved(kind, s=[*rows, ["C", 1, 1, "#N/A"]]))[0]


@pytest.mark.parametrize("month", ["feb-28", "2028-02", "02/2028", "febrero de 2028"])
def test_a_month_is_its_first_day_for_a_start_and_its_last_for_an_end(month):
    table = read(f"right,mw,start,end\nA,1,{month},{month}")
    assert (table["start"].item(), table["end"].item()) == (pd.Timestamp("2028-02-01"), pd.Timestamp("2028-02-29"))
    assert "is not a date" in problems(f"date,hour,node,mw\n{month},1,A,1", schema=DEMAND)[0]


@WORKBOOKS
def test_a_date_that_shows_only_its_month_is_that_month(kind):
    ends = [Shown(dt.date(2027, 2, 1), "mmm-yy", "feb-27"), Shown(dt.date(2027, 2, 1), "dd/mm/yyyy", "01/02/2027")]
    ends += [Shown(dt.date(2027, 2, 15), '[$-80A]mmmm" de "yyyy;@', "febrero de 2027")]
    table, _, [warning] = receipt_of(saved(kind, s=[["right", "mw", "end"], *([n, 1, e] for n, e in enumerate(ends))]))
    assert (table["end"].dt.day.tolist(), "holds 2027-02-15" in warning) == ([28, 1, 15], True)


TWO_ROWS = [
    ["Folio", "Titular", "Nodo", "", "Capacidad", "Vigencia", "", "Bloque"],
    ["", "", "Origen", "Destino", "(kW)", "Inicio", "Fin", ""],
    ["D1", "Gas", "A", "B", 9000, "1-ene-27", "28-feb-27", 6],
]


def test_a_header_may_take_two_rows(tmp_path):
    def merge(book, sheet):
        for cells, text in {"A1:A2": "Folio", "C1:D1": "Nodo", "F1:G1": "Vigencia", "H1:H2": "Bloque"}.items():
            sheet.merge_range(cells, text, book.add_format())

    levels = [["Folio", "Titular", "Nodo", "Nodo", "Capacidad", "Vigencia", "Vigencia", "Bloque"], TWO_ROWS[1]]
    expected = read("right,holder,source,sink,mw,start,end,block\nD1,Gas,A,B,9,2027-01-01,2027-02-28,6", schema=RIGHTS)
    for source in (
        workbook(tmp_path / "a.xlsx", merge, s=TWO_ROWS),
        saved("csv", s=[["Derechos"], *TWO_ROWS]),
        pd.DataFrame(TWO_ROWS[2:], columns=pd.MultiIndex.from_arrays(levels)),
    ):
        assert read(source, schema=RIGHTS).reset_index(drop=True).equals(expected.reset_index(drop=True))


@pytest.mark.parametrize(
    "top", ["Nombre,Nodo,,MW,Bloque\n,Origen,Destino,,", ",Nodo,,,Bloque\nNombre,Origen,Destino,MW,"]
)
def test_a_row_that_is_a_header_by_itself_does_not_hide_the_other(top):
    table = read(f"{top}\nP,A,B,1,6", schema=POSITIONS)
    assert table[["position", "source", "sink", "block"]].to_numpy().tolist() == [["P", "A", "B", 6]]


def test_a_usual_header_gives_way_to_an_alias():
    table, _, [warning] = receipt_of(column_of("Capacidad", "99").replace("mw", "Cantidad"))
    assert (table["mw"].item(), "ignored: Capacidad" in warning) == (1, True)
