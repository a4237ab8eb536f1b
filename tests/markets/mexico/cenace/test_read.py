import json

import numpy as np
import pandas as pd
import pytest

from markets.mexico import collect_prices
from markets.mexico.cenace.contents import system_of
from markets.mexico.cenace.read import read_cenace
from simulator import Case
from simulator.base.errors import InputError, PorteoWarning
from simulator.prices import files as price_files
from tests.support.cenace import ZONE_HEADER, as_xml, daily, folder_of, monthly, reply, rows, zip_of

A, B = "01AAA-115", "02BBB-230"
NEWER = "21/Junio/2017 09:00:00"


def first_hour(case):
    panel = case.prices()
    return str(panel.start), dict(zip(panel.nodes, panel.component("congestion")[0].tolist(), strict=True))


def test_a_daily_file_takes_its_day_from_its_title_and_not_from_its_name(case_of):
    case = case_of({"5_19-06-2017_14-30-05_SIN_PreciosMargLocalesMDA.csv": daily(rows(A, 5))})
    assert first_hour(case) == ("2017-06-20", {A: 6})
    assert {name: values[23, 0] for name, values in case.prices().components.items()} == {
        "price": 1039,
        "energy": 1000,
        "losses": 10,
        "congestion": 29,
    }


def test_a_price_report_is_known_by_its_header_however_its_title_is_worded(case_of):
    assert first_hour(case_of({"a.csv": daily(rows(A)).replace("Precios Marginales Locales", "PML")}))[1] == {A: 1}


def test_nodes_and_zones_share_one_panel(case_of):
    case = case_of({"a.csv": daily(rows(A)), "zones/b.csv": daily(rows("LEON", 7), header=ZONE_HEADER)})
    assert first_hour(case) == ("2017-06-20", {A: 1, "LEON": 8})


@pytest.mark.parametrize("ending", ["", ',""', ',"",""'])
def test_the_quoted_style_of_2025_reads_the_same(case_of, ending):
    lines = daily(rows(A), "24/sep/2025").replace("Interconectado Nacional", "Baja California").split("\n")
    lines[7] = lines[7].replace(",", ", ")
    quoted = ['"' + line.replace(",", '","') + '"' + ending * (index > 7) for index, line in enumerate(lines)]
    case = case_of({"a.csv": "\r\n".join(quoted)})
    assert first_hour(case) == ("2025-09-24", {A: 1})
    assert system_of(case) == "BCA"


def test_a_daily_file_without_titles_needs_its_day_in_its_name(tmp_path):
    named, stamped = "PreciosMargLocales SIN MDA Dia 2017-06-20.csv", "5_19-06-2017_14-30-05_SIN_PreciosMargLocales.csv"
    folder_of(tmp_path, dict.fromkeys([named, stamped], daily(rows(A)).split("\n", 7)[7]))
    assert first_hour(Case(prices=tmp_path / named))[0] == "2017-06-20"
    with pytest.raises(InputError, match="does not say which day"):
        Case(prices=tmp_path / stamped).prices()


@pytest.mark.parametrize(
    ("name", "month", "day"),
    [
        ("a.csv", "Abril de 2017", "2017-04-01"),
        ("a.csv", "Enero de 2017", "2017-01-04"),
        ("PreciosMargLocales SIN MDA Mes Abr01 v2017 05 03_08 00 05.csv", None, "2017-04-01"),
    ],
)
def test_the_month_of_the_title_or_name_settles_the_order_of_dates(case_of, name, month, day):
    assert first_hour(case_of({name: monthly(rows(A, date="4/1/2017"), month)}))[0] == day


@pytest.mark.parametrize("month", [None, "Mayo de 2017"])
def test_a_date_that_nothing_settles_is_refused(case_of, month):
    with pytest.raises(InputError, match="date_order"):
        case_of({"a.csv": monthly(rows(A, date="4/1/2017"), month)}).prices()


def test_a_report_saved_as_a_workbook_reads_the_same(tmp_path):
    cells = [line.split(",") for line in daily(rows(A)).split("\n")]
    pd.DataFrame(cells).to_excel(tmp_path / "a.xlsx", index=False, header=False, engine="xlsxwriter")
    assert first_hour(Case(prices=tmp_path / "a.xlsx")) == ("2017-06-20", {A: 1})


def test_rows_prevail_over_a_title_that_names_another_year(case_of):
    with pytest.warns(PorteoWarning, match="April 2018.*2017-04-01"):
        assert first_hour(case_of({"a.csv": monthly(rows(A, date="2017-04-01"), "Abril de 2018")}))[0] == "2017-04-01"


def test_a_file_whose_title_disagrees_with_its_rows_replaces_no_other(case_of):
    doubtful = monthly(rows(A, 5, "2017-04-01"), "Abril de 2018", made="03/Mayo/2018 08:00:00")
    case = case_of({"a.csv": monthly(rows(A, date="2017-04-01")), "b.csv": doubtful})
    with pytest.warns(PorteoWarning), pytest.raises(InputError, match="which is newer"):
        case.prices()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", daily(rows(A), market="MTR (Calculo ExPost)"), r"real-time \(MTR\)"),
        ("PreciosMargLocales SIN MTR_Expost Mes Abr01.csv", monthly(rows(A, date="2017-04-01"), None), "MTR"),
        ("5_19-06-2017_14-30-05_SIN_PreciosMargLocalesMTR.csv", daily(rows(A)), "MTR"),
        ("a.json", json.dumps(reply([A], ["2017-06-20"], market="MTR")), "MTR"),
        ("a.csv", daily(["G1,1,15"], header="Participante,Hora,MWh").replace("Precios Marg", "Ventas Marg"), "Ventas"),
        ("PreciosMargLocales BCS MDA.csv", daily(rows(A)), "title says SIN, but its name says BCS"),
        ("PreciosMargLocales SIN MDA Dia 2017-06-21.csv", daily(rows(A)), "2017-06-20, but its name says 2017-06-21"),
        ("a.csv", daily(rows(A), "31/Junio/2017"), "does not exist"),
        ("a.json", '{"Message": "An error has occurred."}', "An error has occurred"),
        ("a.json", '{"Resultados": [{"clv_nodo": "A"}]}', "not laid out as a reply"),
        ("a.xml", "<Reporte><Resultados>", "not a whole JSON or XML reply"),
        ("a.csv", "Mercado,Fecha,Hora,Nodo,PML\nMTR,2017-06-20,2,A,5", "MTR"),
        ("a.csv", "Sistema,Fecha,Hora,Nodo,PML\nSIN,2017-06-20,1,A,5\nBCA,2017-06-20,1,B,5", "mixes BCA and SIN"),
        ("a.zip", "not an archive", "ZIP"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_serve_is_refused_by_name(case_of, name, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        case_of({name: content, "good.csv": daily(rows(B))}).prices()
    assert [problem.file.rpartition("/")[2] for problem in refusal.value.problems] == [name]


def test_a_fault_is_located_by_its_line_in_the_file_titles_included(case_of):
    with pytest.raises(InputError) as refusal:
        case_of({"a.csv": daily([*rows(A), f"1,{B},1010,1000,10,x"])}).prices()
    assert [problem.line for problem in refusal.value.problems] == [7 + 1 + 24 + 1]


def test_mixed_systems_need_the_setting_that_chooses_one(case_of):
    files = {"a.csv": daily(rows(A)), "b.csv": daily(rows("07CCC-115"), system="BCS")}
    with pytest.raises(InputError, match=r"BCS.*SIN.*mexico\.system"):
        case_of(files).prices()
    with pytest.warns(PorteoWarning, match="1 file of SIN"):
        assert first_hour(case_of(files, system="BCS"))[1] == {"07CCC-115": 1}
    with pytest.raises(InputError, match=r"mexico\.system is BCA"):
        case_of(files, system="BCA").prices()


def test_the_files_set_the_clock(case_of):
    case = case_of({"a.csv": daily(rows(A, hours=range(1, 26)), "06/Noviembre/2016", system="BCA")})
    assert case.prices().hours.block.tolist()[:6] == [1, 1, 1, 1, 1, 2]


def test_our_own_table_is_left_to_the_engine_and_is_of_the_national_system(case_of):
    case = case_of({"a.csv": "fecha,hora,nodo,precio\n2017-06-20,1,A,5\n"})
    assert read_cenace(case, ["price"]) is None
    assert system_of(case) == system_of(Case()) == "SIN"


def test_overlapping_downloads_that_agree_merge_without_a_word(case_of):
    both_days = monthly(rows(A, date="2017-06-20") + rows(A, date="2017-06-21"), "Junio de 2017", made=NEWER)
    assert len(case_of({"day.csv": daily(rows(A)), "month.csv": both_days}).prices().to_table()) == 48


@pytest.mark.parametrize("newer", ["a.csv", "z.csv"])
def test_the_newest_version_of_a_day_replaces_the_whole_of_that_day_and_no_other(case_of, newer):
    old = [line for date in ("2017-06-20", "2017-06-21") for node in (A, B) for line in rows(node, date=date)]
    case = case_of({"m.csv": monthly(old, "Junio de 2017"), newer: daily(rows(A, 50), made=NEWER)})
    with pytest.warns(PorteoWarning, match=f"version of 2017-06-20. That of 2017-06-21 09:00:00 .*{newer}"):
        congestion = case.prices().component("congestion")
    np.testing.assert_array_equal(congestion[[0, 24]], [[51, np.nan], [1, 1]])


def test_a_stamp_in_the_name_serves_when_the_titles_are_gone(case_of):
    name = "PreciosMargLocales SIN MDA Mes Abr01 v2017 05 {}_08 00 05.csv"
    case = case_of({name.format(day): monthly(rows(A, day, "2017-04-01"), None) for day in (13, 20)})
    with pytest.warns(PorteoWarning, match="more than one version"):
        assert first_hour(case)[1] == {A: 21}


@pytest.mark.parametrize("other", [daily(rows(A, 1)), monthly(rows(A, 1, "2017-06-20"), None)], ids=["same", "none"])
def test_versions_that_no_stamp_orders_are_refused(case_of, other):
    with pytest.raises(InputError, match=r"a\.csv, line 9, has 1011"):
        case_of({"a.csv": daily(rows(A)), "b.csv": other}).prices()


def test_saved_replies_and_our_own_table_join_the_files(case_of):
    files = {
        "nodes.json": json.dumps(reply([A], ["2017-06-20"])),
        "zones.xml": as_xml(reply(["LOS-MOCHIS", "LEON"], ["2017-06-20"], zones=True)),
        "empty.json": '{"status": "ZERO_RESULTS"}',
        "mine.csv": "node,congestion,price,hour,date\nX,4,9,1,2017-06-20\n",
    }
    assert first_hour(case_of(files))[1] == {A: 2001, "LEON": 2001, "LOS MOCHIS": 2001, "X": 4}


def test_a_fault_in_a_reply_is_located_by_node_day_and_hour(case_of):
    damaged = json.dumps(reply([A], ["2017-06-20"])).replace('"2005"', '"?"')
    with pytest.raises(InputError, match=f"{A}, 2017-06-20, hour 5, congestion"):
        case_of({"a.json": damaged}).prices()


def test_a_zip_is_read_in_place_with_the_zips_inside_it(tmp_path):
    inner = zip_of(tmp_path / "inner.zip", {"../b.csv": daily(rows(B, 1))}).read_bytes()
    members = {"a.csv": daily(rows(A)), "in.zip": inner, "__MACOSX/._a.csv": b"\0", "a.pdf": b"%PDF"}
    with pytest.warns(PorteoWarning, match=r"a\.pdf"):
        assert first_hour(Case(prices=zip_of(tmp_path / "all.zip", members)))[1] == {A: 1, B: 2}
    assert sorted(file.name for file in tmp_path.iterdir()) == ["all.zip", "inner.zip"]


def test_a_zip_that_expands_past_the_limits_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(price_files, "MAX_ARCHIVE_BYTES", 1500)
    with pytest.raises(InputError, match="once expanded"):
        Case(prices=zip_of(tmp_path / "a.zip", {"a.csv": daily(rows(A)), "b.csv": daily(rows(B))})).prices()


def test_zips_are_not_followed_without_end(tmp_path):
    path = zip_of(tmp_path / "a.zip", {"a.csv": daily(rows(A))})
    for _ in range(4):
        zip_of(path, {"a.zip": path.read_bytes()})
    with pytest.raises(InputError, match="deep"):
        Case(prices=path).prices()


def test_the_summary_and_the_gaps_say_what_is_missing(case_of):
    late = rows(B, date="2017-04-04", hours=range(1, 24))
    result = collect_prices(case_of({"a.csv": monthly(rows(A, date="2017-04-03") + rows(A, date="2017-04-04") + late)}))
    assert result.gaps.astype(str).to_numpy().tolist() == [
        [B, "2017-04-03", "1", "2017-04-03", "24", "24"],
        [B, "2017-04-04", "24", "2017-04-04", "24", "1"],
    ]
    assert "48 hours at 2 nodes and zones, 71 prices" in result.summary[1]
    assert "25 prices at 1 node" in result.summary[2]


def test_a_blank_component_is_a_gap(case_of):
    gaps = collect_prices(case_of({"a.csv": daily([*rows(A, hours=range(1, 24)), f"24,{A},1034,1000,10,"])})).gaps
    assert gaps[["node", "start_hour", "hours"]].to_numpy().tolist() == [[A, 24, 1]]


def test_our_own_table_follows_the_clock_of_the_national_system():
    prices = pd.DataFrame({"date": "2016-10-30", "hour": range(1, 26), "node": "A", "price": 5})
    assert collect_prices(Case(prices=prices)).prices.hour.tolist() == list(range(1, 26))


@pytest.mark.parametrize("form", ["csv", "parquet", "xlsx"])
def test_the_table_written_for_baja_california_reads_back_on_its_own_clock(case_of, tmp_path, form):
    case = case_of({"a.csv": daily(rows(A, hours=range(1, 26)), "06/Noviembre/2016", system="BCA")})
    collect_prices(case).write(tmp_path / "out", form)
    again = Case(prices=tmp_path / "out")
    assert system_of(again) == "BCA"
    assert again.prices().component("congestion")[:, 0].tolist() == list(range(1, 26))
