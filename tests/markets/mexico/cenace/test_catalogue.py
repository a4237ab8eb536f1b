import pandas as pd
import pytest

from markets.mexico.cenace.catalogue import read_catalogue
from simulator import Case
from simulator.base.errors import InputError, PorteoWarning


@pytest.fixture
def workbook(tmp_path):
    nodes = [
        ["", "", "NODOP", "TIPO DE CARGA", "TIPO DE GENERACIÓN", "PRODESEN"],
        ["SISTEMA", "ZONA DE CARGA", "CLAVE", *["DIRECTAMENTE MODELADA"] * 2, "REGION DE TRANSMISION"],
        ["SIN", "LEON", "03CCC-115", "No Aplica", "No Aplica", "SALAMANCA"],
        ["SIN", "No Aplica", "03GEN-400", "No Aplica", "No Aplica", "No Aplica"],
    ]
    changes = [
        ["Descripción del cambio", "Lo que cambió"],
        ["Número de cambio", "Descripción del cambio"],
        [1, "Municipio del NodoP 03GEN-400. Antes: UNO Ahora: OTRO"],
        [2, "Nueva clave : antes 03AAA-115 ahora 03BBB-115"],
        [3, "Nueva clave: Antes 03BBB-115 Ahora: 03CCC-115"],
    ]
    with pd.ExcelWriter(tmp_path / "NodosP.xlsx", engine="xlsxwriter") as book:
        for name, rows in {"Catalogo": nodes, "Control de Cambios": changes}.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, index=False, header=False)
    return tmp_path / "NodosP.xlsx"


def test_the_workbook_gives_zones_regions_and_every_former_key(workbook):
    catalogue = read_catalogue(Case(catalogue=workbook))
    assert catalogue[["node", "zone", "region", "former_keys"]].to_numpy().tolist() == [
        ["03CCC-115", "LEON", "SALAMANCA", "03AAA-115 03BBB-115"],
        ["03GEN-400", "", "", ""],
    ]


def test_a_renamed_node_has_its_prices_under_every_key_and_a_published_price_stands(workbook):
    published = [(1, "03AAA-115", 10), (2, "03AAA-115", 20), (2, "03CCC-115", 21), (3, "03CCC-115", 30)]
    prices = pd.DataFrame(published, columns=["hour", "node", "price"]).assign(date="2022-01-19")
    with pytest.warns(PorteoWarning, match="03CCC-115 = 03AAA-115 = 03BBB-115"):
        panel = Case(prices=prices, catalogue=workbook).prices()
    assert panel.nodes.tolist() == ["03AAA-115", "03BBB-115", "03CCC-115"]
    assert panel.component("price")[:3].tolist() == [[10, 10, 10], [20, 21, 21], [30, 30, 30]]


def test_a_key_that_is_in_use_again_is_no_former_key():
    table = pd.DataFrame({"node": ["A", "B"], "former_keys": ["B, C", ""]})
    assert read_catalogue(Case(catalogue=table)).former_keys.tolist() == ["C", ""]


def test_two_nodes_cannot_share_a_former_key():
    with pytest.raises(InputError, match="same former key"):
        read_catalogue(Case(catalogue=pd.DataFrame({"node": ["A", "B"], "former_keys": "C"})))
