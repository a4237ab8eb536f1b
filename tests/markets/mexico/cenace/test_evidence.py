"""What says which system, market and day a file is of, and what else lies among downloads."""

import datetime as dt
import json
from pathlib import Path

import pandas as pd
import pytest

from markets.mexico import collect_prices
from markets.mexico.cenace.contents import system_of
from markets.mexico.cenace.read import from_cenace
from simulator import Case
from simulator.base.errors import InputError, PorteoWarning
from tests.support.cenace import as_xml, daily, folder_of, monthly, reply, rows, zip_of
from tests.support.cli import porteo

A, B = "01AAA-115", "07BBB-230"
MINE = "fecha,hora,nodo,precio\n2017-06-20,1,X,5\n"


def with_column(name, *words):
    return "\n".join([f"{name},Fecha,Hora,Nodo,PML", *(f"{w},2017-06-20,1,N{n},5" for n, w in enumerate(words))])


def workbook(path, cells):
    pd.DataFrame(cells).to_excel(path, index=False, header=False, engine="xlsxwriter")
    return Case(prices=path)


def test_a_table_that_takes_its_system_from_other_files_is_named_until_the_system_is_given(case_of):
    files = {"mine.csv": MINE, "b.csv": daily(rows(B), system="BCA")}
    with pytest.warns(PorteoWarning, match=r"clock of BCA.*mine\.csv"):
        case_of(files).prices()
    assert case_of(files, system="bca").prices().nodes.tolist() == [B, "X"]


@pytest.mark.parametrize("word", ["Tiempo Real", "RT", "real-time", "MTR_Expost", "Mercado de Tiempo Real"])
def test_real_time_prices_are_refused_in_any_wording(case_of, word):
    with pytest.raises(InputError, match="real-time"):
        case_of({"a.csv": with_column("Mercado", word)}).prices()
    with pytest.warns(PorteoWarning, match=f"1 real-time row \\({word}"):
        assert case_of({"a.csv": with_column("Mercado", "Día en Adelanto", word)}).prices().nodes.tolist() == ["N0"]


@pytest.mark.parametrize(("word", "system"), [("Baja California", "BCA"), ("Sistema Baja California Sur", "BCS")])
def test_a_system_may_be_spelt_out(case_of, word, system):
    assert system_of(case_of({"a.csv": with_column("Sistema", word)})) == system
    with pytest.raises(InputError, match=f"mixes {system} and SIN"):
        case_of({"a.csv": with_column("Sistema", word, "Nacional")}).prices()


def test_a_national_system_need_not_be_that_of_mexico(case_of):
    assert not from_cenace(case_of({"a.csv": with_column("Sistema", "Sistema Interconectado Nacional")}))


@pytest.mark.parametrize("column", ["Mercado", "Sistema"])
def test_a_market_or_system_that_is_not_known_is_named(case_of, tmp_path, column):
    with pytest.warns(PorteoWarning, match="Otro is not"):
        assert len(case_of({"a.csv": with_column(column, "Otro")}).prices().nodes) == 1
    assert len(Case(prices=tmp_path).prices().nodes) == 1  # prices of no market in particular


@pytest.mark.parametrize(("folder", "message"), [("MTR 2017", "If they are real-time"), ("BCS", "give --system BCS")])
def test_a_folder_or_zip_casts_doubt_only_on_files_that_do_not_say_what_they_are(tmp_path, folder, message):
    folder_of(tmp_path / "a", {f"{folder}/a.csv": MINE})
    for source in (tmp_path / "a", tmp_path / "a" / folder, zip_of(tmp_path / f"{folder}.zip", {"a.csv": MINE})):
        with pytest.warns(PorteoWarning, match=message):
            collect_prices(Case(prices=source))
    assert len(Case(prices=folder_of(tmp_path / "b", {f"{folder}/a.csv": daily(rows(A))})).prices().nodes) == 1


def test_the_month_of_the_title_undoes_a_spreadsheets_swap_of_days_and_months(tmp_path):
    cells = [line.split(",") for line in monthly([]).split("\n")]
    days = {dt.date(2017, 1, 4): 1, dt.date(2017, 12, 4): 12, "13/04/2017": 13}
    cells += [[day, 1, A, 1010 + number, 1000, 10, number] for day, number in days.items()]
    with pytest.warns(PorteoWarning, match="2017-01-04 is read as 2017-04-01"):
        prices = workbook(tmp_path / "a.xlsx", cells).prices().to_table()
    assert prices.date.astype(str).tolist() == ["2017-04-01", "2017-04-12", "2017-04-13"]
    assert prices.congestion.tolist() == [1, 12, 13]


@pytest.mark.parametrize("day", ["20/Junio/2016", "20/Junio/2018", "20/Julio/2017"])
def test_a_daily_title_that_its_stamp_belies_is_named(case_of, day):
    with pytest.warns(PorteoWarning, match="made on 2017-06-19"):
        case_of({"a.csv": daily(rows(A), day, made="19/Junio/2017 14:30:05")}).prices()


@pytest.mark.parametrize("title", [["Fecha: 2017-06-07"], ["Fecha:", "07/06/2017"], ["Fecha", dt.date(2017, 6, 7)]])
def test_the_day_of_a_title_may_be_retyped_or_in_the_next_cell(tmp_path, title):
    cells = [line.split(",") for line in daily(rows(A)).split("\n")]
    cells[4] = title
    assert workbook(tmp_path / "a.xlsx", cells).prices().start == dt.date(2017, 6, 7)
    pd.DataFrame(cells).to_csv(tmp_path / "a.csv", index=False, header=False)
    assert Case(prices=tmp_path / "a.csv").prices().start == dt.date(2017, 6, 7)


def test_a_reply_is_known_by_its_contents_under_the_name_that_a_browser_gives_it(case_of):
    one, two, three = (reply([node], ["2017-06-20"]) for node in "ABC")
    files = {"JSON": json.dumps(one), "XML (1)": as_xml(two), "a.txt": json.dumps(three).encode("utf-16")}
    assert case_of(files).prices().nodes.tolist() == ["A", "B", "C"]


def test_a_catalogue_among_the_prices_is_not_taken_for_them(case_of, tmp_path):
    case = case_of({"a.csv": daily(rows(A)), "nodos.csv": f"Clave,Zona de Carga,Claves anteriores\n{A},LEON,OLD\n"})
    with pytest.warns(PorteoWarning, match=r"nodos\.csv is a catalogue"):
        assert case.prices().nodes.tolist() == [A]
    with pytest.warns(PorteoWarning, match="renamed nodes"):
        assert case.replace(catalogue=tmp_path / "nodos.csv").prices().nodes.tolist() == [A, "OLD"]


@pytest.mark.parametrize("header", ["fecha,nodo,sistema,precio", "H1,nodo,sistema,H2"])
def test_a_price_table_that_lacks_its_hours_is_no_catalogue(case_of, header):
    with pytest.raises(InputError, match="hour"):
        case_of({"a.csv": daily(rows(A)), "b.csv": f"{header}\n1,X,SIN,5\n"}).prices()


def test_results_among_the_downloads_are_no_input_of_the_next_run(tmp_path, monkeypatch):
    (tmp_path / "r.csv").write_text(f"right,holder,source,sink,mw,start,end\nR,H,{A},{B},1,2017-06-20,2017-06-20")
    monkeypatch.chdir(folder_of(tmp_path / "downloads", {"a.csv": daily(rows(A) + rows(B, 5))}))
    for _ in range(2):
        done = porteo("mexico", "settle", "--prices", ".", "--rights", "../r.csv")
        assert done.exit_code == 0, done.stderr
    assert list(json.loads(Path("results/run.json").read_text())["inputs"]["prices"]) == ["a.csv"]


def test_a_date_typed_above_dated_rows_does_not_settle_their_order(tmp_path):
    folder_of(tmp_path, {"a.csv": "Fecha: 2017-05-03\nfecha,hora,nodo,precio,sistema\n05/04/2017,1,A,1,SIN\n"})
    assert Case(prices=tmp_path, settings={"input.date_order": "day-first"}).prices().start == dt.date(2017, 4, 5)


def test_a_period_between_the_files_is_refused(case_of):
    case = case_of({"a.csv": daily(rows(A)), "b.csv": daily(rows(A), "30/Junio/2017")})
    with pytest.raises(InputError, match="no prices from 2017-06-22 to 2017-06-23"):
        collect_prices(case.replace(settings={"period": {"start": "2017-06-22", "end": "2017-06-23"}}))
