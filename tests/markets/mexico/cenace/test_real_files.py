import csv

import pytest

from markets.mexico.cenace.catalogue import read_catalogue
from simulator import Case
from simulator.base.errors import InputError, PorteoWarning


@pytest.fixture
def cenace(reference):
    return reference / "data" / "cenace"


def case_of(folder, pattern):
    (file,) = folder.glob(pattern)
    return Case(prices=file)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "start", "hours"),
    [
        ("clock-change/*BCS*", "2017-04-01", 15 * 24 - 1),
        ("clock-change/*Mar01*", "2016-03-01", 15 * 24 - 1),
        ("clock-change/*Nov01*", "2016-11-01", 15 * 24 + 1),
        ("daily/5_*SIN*", "2017-06-20", 24),
        ("daily/26_*BCA*", "2017-06-20", 24),
        ("sin-zones*/*Oct02*", "2016-10-16", 16 * 24 + 1),
        ("title-rows/26_*", "2017-04-02", 24),
        ("title-rows/5_03*", "2017-01-04", 24),
        ("title-rows/5_09*", "2017-02-10", 24),
        ("title-rows/Precios*", "2017-04-01", 24),
        ("title-rows/excel_resaved/*", "2017-04-01", 24),
    ],
)
def test_each_layout_gives_the_numbers_that_the_csv_module_reads(cenace, pattern, start, hours):
    panel = case_of(cenace, pattern).prices()
    with next(cenace.glob(pattern)).open() as file:
        rows = [row for row in csv.reader(file) if row and row[0][:1].isdigit()]
    expected = sorted((row[-5], int(row[-6]), *map(float, row[-4:])) for row in rows)
    table = panel.to_table()[["node", "hour", "price", "energy", "losses", "congestion"]]
    assert sorted(table.itertuples(index=False, name=None)) == expected
    assert (str(panel.start), len(panel.hours)) == (start, hours)


def test_a_day_of_downloads_gives_the_nodes_and_zones_of_one_system(cenace):
    with pytest.warns(PorteoWarning, match="2 files of BCA, 2 files of BCS"):
        panel = Case(prices=cenace / "daily", settings={"mexico.system": "SIN"}).prices()
    assert len(panel.nodes) == 2268 + 101


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("real-time/*BCS*", "MTR"), ("real-time/*SIN*", "MTR"), ("title-rows/CantAsig*", "Cantidades Asignadas")],
)
def test_other_reports_are_refused(cenace, pattern, message):
    with pytest.raises(InputError, match=message):
        case_of(cenace, pattern).prices()


@pytest.mark.slow
@pytest.mark.parametrize(("pattern", "nodes", "renamed"), [("NodosP*", 2589, 4), ("*2018*", 2458, 0)])
def test_both_catalogues_are_read(cenace, pattern, nodes, renamed):
    catalogue = read_catalogue(Case(catalogue=next((cenace / "catalogue").glob(pattern)))).set_index("node")
    assert (len(catalogue), (catalogue.former_keys != "").sum()) == (nodes, renamed)
    assert catalogue.loc["08TIU-115", ["system", "zone", "region"]].tolist() == ["SIN", "TICUL", "MERIDA"]
    assert "No Aplica" not in set(catalogue.zone)
