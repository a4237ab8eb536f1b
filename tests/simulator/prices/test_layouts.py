"""Prices as people keep them. In every table, B's congestion is 10 above A's for one day."""

import pandas as pd
import pytest

from markets.mexico import collect_prices, settle_rights
from simulator import Case
from simulator.base.errors import InputError, PorteoWarning
from tests.support.cenace import daily, folder_of, rows, zip_of

DAY = "2024-01-10"
RIGHTS = pd.DataFrame([{"right": "R", "holder": "H", "source": "A", "sink": "B", "mw": 1, "start": DAY, "end": DAY}])
LONG = pd.DataFrame(
    [
        (DAY, hour, node, 100 + hour + losses + congestion, 100 + hour, losses, congestion)
        for node, losses, congestion in (("A", 5, 0), ("B", 7, 10))
        for hour in range(1, 25)
    ],
    columns=["date", "hour", "node", "price", "energy", "losses", "congestion"],
)
REAL_TIME = LONG.assign(price=LONG.price + LONG.congestion, congestion=LONG.congestion * 2)


def paid(prices, **settings):
    return settle_rights(Case(prices=prices, rights=RIGHTS, settings=settings)).right_values.amount.sum()


def wide(component):
    return LONG.pivot(index=["date", "hour"], columns="node", values=component).reset_index()


def saved(path, table, title=""):
    path.write_text(title + table.to_csv(index=False))
    return path


def workbook(path, **sheets):
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return path


@pytest.mark.parametrize(
    "headers",
    [
        "fecha,hora,clv_nodo,pml,pml_ene,pml_per,pml_cng",
        "fecha,hora,zona_carga,pz,pz_ene,pz_per,pz_cng",
        "fecha,hora,nodo,pml_total,energia,pml_per,congestion",
        "Fecha,Hora,Nodo,PML,Componente Energia,Componente Perdida,Componente Congestion",
        "Fecha,Hora,Nodo,PML MDA ($/MWh),Energía (MDA),pml_per_mda,MDA Congestión",
    ],
)
def test_each_header_is_taken_for_its_own_component(headers):
    table = Case(prices=LONG.set_axis(headers.split(","), axis=1)).prices().to_table()
    assert table.iloc[-1, 3:].tolist() == [141, 124, 7, 10]


def test_the_loss_component_is_never_the_price():
    with pytest.raises(InputError, match="price: this column is missing"):
        paid(LONG.rename(columns={"price": "valor", "losses": "pml_per"}))


def test_any_header_can_be_mapped(tmp_path):
    mapped = {"columns.prices.node": "Punto", "columns.prices.congestion": "CC"}
    table = LONG.rename(columns={"node": "Punto", "congestion": "CC"})
    assert paid(table, **mapped) == paid(saved(tmp_path / "PML SIN MDA.csv", table), **mapped) == 240


@pytest.mark.parametrize("header", ["mercado", "Tipo"])
def test_real_time_rows_are_left_out_under_any_header(header):
    both = pd.concat([REAL_TIME.assign(**{header: "MTR"}), LONG.assign(**{header: "MDA"})])
    with pytest.warns(PorteoWarning, match=r"48 real-time rows \(MTR\)"):
        assert paid(both) == 240
    with pytest.raises(InputError, match="real-time"):
        paid(both[:48])


def test_real_time_columns_are_left_out():
    real_time = REAL_TIME.rename(columns={"price": "PML (MTR)", "congestion": "congestion_mtr"})
    with pytest.warns(PorteoWarning, match="left out: PML .MTR., congestion_mtr"):
        assert paid(real_time.assign(pml_mda=LONG.price, congestion_mda=LONG.congestion)) == 240
    with pytest.raises(InputError, match=r'real-time.*"PML \(MTR\)"'):
        paid(real_time)


@pytest.mark.parametrize(
    "name", ["MTR2024", "pml_tiempo_real", "RealTime prices", "lmp_rt", "PreciosMTR", "MDA vs MTR"]
)
def test_a_name_or_title_that_says_real_time_is_refused(tmp_path, name):
    for file in (
        saved(tmp_path / f"{name}.csv", LONG),
        saved(tmp_path / "a.csv", LONG, f"{name}\n"),
        workbook(tmp_path / "a.xlsx", **{name: LONG}),
    ):
        with pytest.raises(InputError, match=f"real-time.*{name}"):
            Case(prices=file).prices()


@pytest.mark.parametrize("name", ["06MTR-115", "MTRY", "RTR", "Mineral del Real", "informe RT", "MDA no incluye MTR"])
def test_a_name_that_only_looks_like_it_is_read(tmp_path, name):
    assert len(Case(prices=saved(tmp_path / f"{name}.csv", LONG, f"{name}\n")).prices().nodes) == 2


def test_a_note_that_mentions_real_time_is_no_column_of_markets():
    assert paid(LONG.assign(nota=["ver MTR", *[""] * 47])) == 240


def test_of_a_workbook_with_both_markets_the_day_ahead_sheet_is_read(tmp_path):
    cover = pd.DataFrame({"Precios de enero": []})
    with pytest.warns(PorteoWarning, match="sheet MTR is left out"):
        assert paid(workbook(tmp_path / "MDA y MTR.xlsx", Portada=cover, MTR=REAL_TIME, MDA=LONG)) == 240
    with pytest.raises(InputError, match=r'real-time.*"MTR"'):
        paid(workbook(tmp_path / "a.xlsx", Portada=cover, MTR=REAL_TIME))


def test_prices_may_be_spread_over_sheets_and_one_that_lacks_a_column_is_named(tmp_path):
    assert paid(workbook(tmp_path / "a.xlsx", A=LONG[:24], B=LONG[24:])) == 240
    with pytest.warns(PorteoWarning, match="sheet Otra is left out"):
        assert paid(workbook(tmp_path / "b.xlsx", Una=LONG, Otra=LONG.drop(columns="price"))) == 240


def test_a_wide_table_holds_whole_prices_and_settles_no_right(tmp_path):
    for source in (wide("price"), saved(tmp_path / "PML con congestion.csv", wide("price"), "PML\n")):
        assert Case(prices=source).prices().component("price")[0].tolist() == [106, 118]
        with pytest.raises(InputError, match='no "congestion" column'):
            paid(source)


def test_a_wide_table_may_say_which_component_it_holds(tmp_path):
    assert paid(saved(tmp_path / "congestión 2024.csv", wide("congestion"))) == 240
    assert paid(saved(tmp_path / "a.csv", wide("congestion"), "Componente de congestión del PML ($/MWh)\n")) == 240
    assert paid(LONG.pivot(index=["date", "hour"], columns="node")) == 240
    sheets = {"PML": "price", "Energía": "energy", "Pérdidas": "losses", "Congestión": "congestion"}
    book = workbook(tmp_path / "congestion.xlsx", **{name: wide(component) for name, component in sheets.items()})
    assert Case(prices=book).prices().to_table().iloc[-1, 3:].tolist() == [141, 124, 7, 10]
    with pytest.warns(PorteoWarning, match="read as the congestion of each node"):
        paid(saved(tmp_path / "estudio de congestion.csv", wide("price")))


def test_a_wide_table_may_have_timestamps_units_and_blanks(tmp_path):
    times = pd.date_range(DAY, periods=2, freq="h")
    table = pd.DataFrame({"ENERGIA SUR (USD/MWh)": [1, None], "007 (USD/MWh)": [3, 4]}, times)
    table.to_csv(tmp_path / "a.csv")
    for source in (table, tmp_path / "a.csv"):
        panel = Case(prices=source).prices()
        assert panel.to_table().iloc[:, 1:].to_numpy().tolist() == [[1, "007", 3], [1, "ENERGIA SUR", 1], [2, "007", 4]]
        assert panel.currencies[0].currency == "USD"
    with pytest.raises(InputError, match="not a price per MWh"):
        Case(prices=table.set_axis(["A ($/kWh)", "B ($/kWh)"], axis=1)).prices()


def test_a_long_table_with_unknown_headers_is_not_taken_for_a_wide_one():
    with pytest.raises(InputError, match="node, price: these columns are missing"):
        paid(LONG.iloc[:, :4].set_axis(["date", "hour", "punto", "valor"], axis=1))


def test_without_energy_the_rest_of_the_price_must_agree_across_nodes(tmp_path):
    table = LONG.drop(columns="energy")
    assert paid(table) == paid(table.drop(columns="losses")) == 240
    with pytest.raises(InputError, match=r"hour 1 of 2024-01-10 it is 91 at B and 101 at A\. Correct"):
        paid(table.assign(congestion=table.congestion * 2))
    opposite = table.assign(congestion=-table.congestion)
    opposite.to_parquet(tmp_path / "a.parquet")
    by_node = {f"{node}.csv": rows.to_csv(index=False) for node, rows in opposite.groupby("node")}
    lossless = opposite.assign(price=table.price - table.losses).drop(columns="losses")
    with_energy = opposite.assign(energy=LONG.energy)
    for source in (tmp_path / "a.parquet", folder_of(tmp_path / "nodes", by_node), lossless, with_energy):
        with pytest.raises(InputError, match="opposite sign would fit"):
            paid(source)


def test_a_few_odd_hours_among_many_prices_are_only_named():
    table = pd.concat([LONG.assign(node=LONG.node + str(copy or "")) for copy in range(25)], ignore_index=True)
    table.loc[100, "price"] += 40
    with pytest.warns(PorteoWarning, match="differs in 1 hour: in hour 5 of 2024-01-10.*145 at A2"):
        assert paid(table.drop(columns="energy")) == 240


def test_groups_of_nodes_that_agree_are_taken_for_islands():
    table = LONG.drop(columns="energy")
    with pytest.warns(PorteoWarning, match="2 groups of nodes"):
        assert paid(pd.concat([table, table.assign(node=table.node + "2", price=table.price + 500)])) == 240


def test_the_receipt_has_a_row_for_each_file_and_says_the_columns_once(tmp_path):
    files = {f"{day}.csv": daily(rows("A"), f"{day}/Junio/2017") for day in (10, 11, 12)}
    files["old.csv"] = daily(rows("A", 9), "11/Junio/2017", made="10/Junio/2017 08:00:00")
    files |= {"bcs.csv": daily(rows("B"), system="BCS"), "notes.pdf": "", ".hidden": ""}
    settings = {"mexico.system": "SIN", "period.start": "2017-06-11"}
    with pytest.warns(PorteoWarning):
        receipt = collect_prices(Case(prices=zip_of(tmp_path / "a.zip", files), settings=settings)).receipt
    listed = receipt[receipt["item"] == "file"]
    found = {row.file.rpartition("/")[2]: (row.status, row.detail) for row in listed.itertuples()}
    assert {name: found[name] for name in files} == {
        "10.csv": ("left out", "outside the period, 2017-06-11 to 2017-06-12"),
        "11.csv": ("used", "24 rows read, 24 used"),
        "12.csv": ("used", "24 rows read, 24 used"),
        "old.csv": ("left out", "a newer version replaces them"),
        "bcs.csv": ("left out", "it is of BCS, not SIN"),
        "notes.pdf": ("left out", "it is not a table"),
        ".hidden": ("left out", "it is a hidden or system file"),
    }
    (node,) = receipt[receipt.name == "Clave del nodo"].itertuples()
    assert node.file.endswith("10.csv and 3 more files")
