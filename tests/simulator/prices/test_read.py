from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from simulator import Case
from simulator.base.errors import InputError, PorteoWarning
from simulator.clock.calendar import Calendar
from simulator.config.sections import InputSettings
from simulator.prices import archives, assemble
from simulator.prices.read import read_prices
from simulator.tables.reading import sources
from simulator.tables.writing.writer import write_results
from tests.support.cenace import folder_of, zip_of

MEXICO_CITY = Calendar("America/Mexico_City")
HEADER = "date,hour,node,price,energy,losses,congestion\n"


@pytest.fixture(autouse=True)
def small_parquet_files_are_read_in_parts_too(monkeypatch):
    monkeypatch.setattr(sources, "PART_ROWS", 10)


def read(source, calendar=MEXICO_CITY, **components):
    return read_prices(source, calendar, InputSettings(), **components)


def table(date="2017-04-01", hours=range(1, 25), nodes=("B", "007")):
    """Congestion is the hour at the first node and a hundred more at the second."""
    rows = [(date, hour, node, 100.0 * index + hour) for index, node in enumerate(nodes) for hour in hours]
    prices = pd.DataFrame(rows, columns=["date", "hour", "node", "congestion"])
    return prices.assign(price=prices.congestion + 510.5, energy=500.0, losses=10.5)


def places(refusal):
    return [(problem.file.rpartition("/")[2], problem.line) for problem in refusal.value.problems]


def saved(prices, form, folder):
    path = folder / f"prices.{form.partition('-')[0]}"
    if form == "csv":
        prices.to_csv(path, index=False)
    elif form == "csv-spanish":
        spanish = ["Fecha", "Hora", "Nodo", "Congestión", "Precio", "Energía", "Pérdidas"]
        prices.set_axis(spanish, axis=1).to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252")
    elif form == "xlsx":
        prices.to_excel(path, index=False, engine="xlsxwriter")
    elif form == "parquet":
        prices.to_parquet(path, index=False)
    elif form == "parquet-timestamps":
        prices.astype({"date": "datetime64[ns]", "node": "category"}).to_parquet(path, index=False, row_group_size=7)
    elif form == "parquet-dates":
        prices.assign(date=pd.to_datetime(prices.date).dt.date).to_parquet(path, index=False)
    elif form == "zip":
        zip_of(path, {"a.csv": prices[:9].to_csv(index=False), "more/b.csv": prices[9:].to_csv(index=False)})
    elif form == "folder":
        path.mkdir()
        prices[:9].to_csv(path / "a.csv", index=False)
        prices[9:].to_parquet(path / "b.parquet", index=False)
    return prices if form == "frame" else path


FORMS = ["frame", "csv", "csv-spanish", "xlsx", "parquet", "parquet-timestamps", "parquet-dates", "zip", "folder"]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_any_row_order_gives_the_same_panel(form, tmp_path):
    panel = read(saved(table().sample(frac=1, random_state=1), form, tmp_path))
    assert panel.nodes.tolist() == ["007", "B"]
    assert panel.component("congestion").tolist() == [[100 + hour, hour] for hour in range(1, 25)]
    assert panel.component("price")[0].tolist() == [611.5, 511.5]


@pytest.mark.parametrize("form", ["frame", "csv", "parquet"])
def test_only_the_components_asked_for_are_loaded(form, tmp_path):
    assert list(read(saved(table(), form, tmp_path), components=["congestion"]).components) == ["congestion"]


@pytest.mark.parametrize("form", ["frame", "csv", "parquet"])
def test_a_component_that_is_not_given_is_not_zero(form, tmp_path):
    panel = read(saved(table()[["date", "hour", "node", "price"]], form, tmp_path), components=["congestion"])
    with pytest.raises(InputError, match='no "congestion" column'):
        panel.component("congestion")


def test_a_missing_hour_day_or_cell_stays_missing():
    prices = pd.concat([table("2017-05-01", [1]), table("2017-05-03", [24], ["B"]).assign(congestion=np.nan)])
    panel = read(prices)
    assert len(panel.hours) == 72
    assert np.argwhere(~np.isnan(panel.component("price"))).tolist() == [[0, 0], [0, 1], [71, 1]]
    assert np.argwhere(~np.isnan(panel.component("congestion"))).tolist() == [[0, 0], [0, 1]]


def test_each_file_may_number_a_short_day_in_its_own_way(tmp_path):
    table("2017-04-02", range(1, 24), ["A"]).to_csv(tmp_path / "elapsed.csv", index=False)
    table("2017-04-02", [1, 2, *range(4, 25)], ["B"]).to_csv(tmp_path / "clock.csv", index=False)
    assert read(tmp_path).component("congestion")[[1, 2, -1]].tolist() == [[2, 2], [3, 4], [23, 24]]


@pytest.mark.parametrize(("date", "hours", "lines"), [("2017-04-02", 24, [4, 28]), ("2017-04-03", 25, [26, 51])])
def test_an_hour_that_the_day_lacks_is_located_and_names_the_time_zone(tmp_path, date, hours, lines):
    with pytest.raises(InputError, match="hours in America/Mexico_City") as refusal:
        read(saved(table(date, range(1, hours + 1)), "csv", tmp_path))
    assert places(refusal) == [("prices.csv", line) for line in lines]


def test_the_parts_of_a_parquet_file_number_a_short_day_alike(tmp_path):
    hours = [1, 2, *range(4, 25)]
    panel = read(saved(table("2017-04-02", hours, ["A"]), "parquet-timestamps", tmp_path))
    assert panel.component("congestion")[:, 0].tolist() == hours


def test_a_conflict_between_the_parts_of_a_parquet_file_names_both_rows(tmp_path):
    prices = pd.concat([table(), table(hours=[2], nodes=["007"])])
    with pytest.raises(InputError, match=r"line 49: .* but line 26 has 612\.5"):
        read(saved(prices, "parquet-timestamps", tmp_path))


def test_repeated_equal_rows_merge():
    assert read(pd.concat([table(), table()[:5]])).to_table().equals(read(table()).to_table())


def test_rows_that_conflict_name_both_lines(tmp_path):
    rows = "2017-05-01,1,A,9,5,1,3\n2017-05-01,2,A,9,5,1,3\n2017-05-01,1,A,10,5,1,4\n"
    with pytest.raises(InputError, match="has price 10, but line 2 has 9") as refusal:
        read(folder_of(tmp_path, {"a.csv": HEADER + rows}))
    assert places(refusal) == [("a.csv", 4)]


def test_components_must_add_up_to_the_price_within_rounding(tmp_path):
    rows = "2017-05-01,1,A,9.02,5,1,3\n2017-05-01,2,A,9.1,5,1,3\n"
    with pytest.raises(InputError, match=r"add up to 9, not 9\.1") as refusal:
        read(folder_of(tmp_path, {"a.csv": HEADER + rows}), components=["congestion"])
    assert places(refusal) == [("a.csv", 3)]


def test_the_faults_of_all_files_are_reported_together(tmp_path):
    files = {"a.csv": HEADER + "2017-05-01,1,A,nine,5,1,3\n", "b.csv": HEADER + "2017-05-01,0,A,9,5,1,3\n"}
    with pytest.raises(InputError) as refusal:
        read(folder_of(tmp_path, files))
    assert places(refusal) == [("a.csv", 2), ("b.csv", 2)]


@pytest.mark.parametrize(
    ("column", "value"), [("hour", 0), ("hour", 33), ("congestion", np.inf), ("node", None), ("date", pd.NaT)]
)
def test_a_parquet_file_is_checked_like_any_other(tmp_path, column, value):
    prices = table()
    prices.loc[20, column] = value
    with pytest.raises(InputError) as refusal:
        read(saved(prices, "parquet-timestamps", tmp_path), components=["congestion"])
    assert [problem.column for problem in refusal.value.problems] == [column]


def test_the_spellings_that_two_files_give_a_name_are_one_node(tmp_path):
    table(hours=[1], nodes=["Mérida"]).to_csv(tmp_path / "a.csv", index=False)
    table(hours=[2], nodes=["MERIDA"]).to_csv(tmp_path / "b.csv", index=False)
    with pytest.warns(PorteoWarning, match='"MERIDA" as "Mérida"'):
        panel = read(tmp_path)
    assert panel.nodes.tolist() == ["Mérida"]
    assert panel.component("congestion")[:2, 0].tolist() == [1, 2]


def test_a_mistyped_year_is_refused_before_memory_runs_out():
    prices = pd.concat([table(hours=[1], nodes=[f"N{n}" for n in range(2400)]), table("2071-04-01", [1])])
    with pytest.raises(InputError, match=r"2017-04-01.*2071-04-01"):
        read(prices)


def test_other_results_of_porteo_in_a_folder_are_not_taken_for_prices(tmp_path):
    write_results(tmp_path, {"prices": table(), "gaps": pd.DataFrame({"node": ["A"]})})
    table(nodes=["C"]).to_csv(tmp_path / "added.csv", index=False)
    assert read(tmp_path).nodes.tolist() == ["007", "B", "C"]


def test_a_folder_without_price_files_is_refused(tmp_path):
    with pytest.raises(InputError, match="no price files"):
        read(tmp_path)


def test_other_results_of_porteo_in_a_zip_are_not_taken_for_prices(tmp_path):
    write_results(tmp_path / "out", {"prices": table(), "gaps": pd.DataFrame({"node": ["A"]})})
    members = {f"out/{file.name}": file.read_bytes() for file in (tmp_path / "out").iterdir()}
    assert read(zip_of(tmp_path / "out.zip", members)).nodes.tolist() == ["007", "B"]


def test_the_list_of_a_zips_members_is_read_once(tmp_path, monkeypatch):
    path = zip_of(tmp_path / "a.zip", {f"{n}.csv": table(nodes=[f"N{n}"]).to_csv(index=False) for n in range(3)})
    opened = []
    monkeypatch.setattr(archives, "ZipFile", lambda stream: opened.append(stream) or ZipFile(stream))
    assert (read(path).nodes.tolist(), len(opened)) == (["N0", "N1", "N2"], 1)


def test_files_outside_the_period_take_no_room_and_keep_their_nodes(tmp_path, monkeypatch):
    monkeypatch.setattr(assemble, "MAX_PRICES", 100)
    table("2017-05-01", nodes=["A"]).to_csv(tmp_path / "a.csv", index=False)
    table("2027-05-01", nodes=["B"]).to_csv(tmp_path / "b.csv", index=False)

    def first_hour(start, end):
        panel = Case(prices=tmp_path, settings={"period": {"start": start, "end": end}}).prices()
        return len(panel.hours), panel.component("congestion")[0].tolist()

    np.testing.assert_equal(first_hour(None, "2017-05-02"), (48, [1, np.nan]))
    np.testing.assert_equal(first_hour("2020-01-01", "2020-01-01"), (24, [np.nan, np.nan]))
    with pytest.raises(InputError, match="run from 2017-05-01 to 2027-05-01"):
        first_hour("2027-05-01", "2027-05-02")


@pytest.mark.parametrize(
    ("limit", "message"),
    [("prices.files.MAX_FILES", "more than 1 files"), ("base.limits.MAX_FILE_BYTES", "bytes in one member")],
)
def test_too_many_files_or_too_large_a_member_are_refused(tmp_path, monkeypatch, limit, message):
    path = zip_of(tmp_path / "a.zip", dict.fromkeys(["a.csv", "b.csv"], table().to_csv(index=False)))
    monkeypatch.setattr(f"simulator.{limit}", 1)
    with pytest.raises(InputError, match=message):
        read(path)


def test_other_results_are_known_in_a_subfolder_of_the_results(tmp_path):
    write_results(tmp_path, {"dispatch/prices": table(), "dispatch/flows": pd.DataFrame({"branch": ["A"]})})
    assert read(tmp_path / "dispatch").nodes.tolist() == ["007", "B"]
