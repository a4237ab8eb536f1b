import numpy as np
import pandas as pd
import pytest

from markets.mexico.legacy import workbook
from markets.mexico.legacy.rights import correspondence
from simulator import Case, check_feasibility
from tests.support.legacy import allocated, contracts_of, flows_of, random_use, uses
from tests.support.networks import table, two_nodes

MATRIX = [[1, 2, 3, 4], [3, 6, 9, 12], [6, 12, 18, 24]]  # Manual 3.2.1


def manuals_example(**tables):
    """100 MW from three plants to four loads, each on its own line to one node."""
    mw = {"g1": 10, "g2": 30, "g3": 60, "z1": 10, "z2": 20, "z3": 30, "z4": 40}
    lines = [f"SSB,{'generation' if node < 'z' else 'load'},{node},{size}" for node, size in mw.items()]
    branches = pd.DataFrame({"branch": list(mw), "from_node": list(mw), "to_node": "hub", "x_pu": 0.1})
    return allocated(uses("\n".join(lines), 1, 1), branches, **tables)


def sheets_of(result, folder):
    """Each sheet's title and table."""
    result.write(folder / "out")
    path = folder / "out" / "workbooks" / "DFT_Legados_SIN_2017.xlsx"
    sheets = {}
    for name, cells in pd.read_excel(path, sheet_name=None, header=None, engine="calamine").items():
        header = int(np.argmax(cells[1].notna()))
        sheets[name] = " ".join(cells[0][:header].dropna()), cells[header + 1 :].set_axis(cells.iloc[header], axis=1)
    return sheets


def test_the_matrix_of_3_2_1(tmp_path):
    assert correspondence(100, [0.1, 0.3, 0.6], [0.1, 0.2, 0.3, 0.4]) == pytest.approx(np.array(MATRIX))
    _, relation = sheets_of(manuals_example(), tmp_path)["Relación Generación-Carga"]
    found = relation.pivot(index="Generación en", columns="Carga en", values="DFT (MW)")
    assert found.to_numpy(float) == pytest.approx(np.array(MATRIX))


def test_the_workbook_has_the_eight_sheets_and_defines_every_field(tmp_path):
    interfaces = {
        "interfaces": table("interface,branch,coefficient\nI,AB,-1"),
        "interface_limits": table("interface,limit_mw,reverse_limit_mw\nI,500,80"),
    }
    sheets = {
        name: rows
        for name, (_, rows) in sheets_of(allocated(flows_of(X=100), two_nodes(), **interfaces), tmp_path).items()
    }
    assert list(sheets) == [
        "Resumen de Resultados",
        "Potencia de Generación",
        "Potencia de Carga",
        "Detalle Nodo",
        "Detalle Rama",
        "Detalle enlaces",
        "Relación Generación-Carga",
        "Definiciones",
    ]
    defined = sheets.pop("Definiciones")[["Hoja", "Campo"]].values.tolist()
    assert defined == [[name, field] for name, rows in sheets.items() for field in rows]
    assert sheets["Resumen de Resultados"].iloc[0][["Asignable (MW)", "Factible (MW)"]].tolist() == pytest.approx(
        [100, 60]
    )
    assert sheets["Detalle enlaces"].iloc[0, 3:].tolist() == pytest.approx([-60, 500, 80, -80])
    assert sheets["Detalle Nodo"]["Ángulo (grados)"].tolist() == pytest.approx([0, -np.degrees(0.6 * 0.1)])


def test_a_sheet_too_long_for_excel_is_summarised_by_load_zone_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 6)
    sheets = sheets_of(manuals_example(nodes=table("node,area\nz1,N\nz2,N\nz3,S\nz4,S")), tmp_path)
    title, relation = sheets["Relación Generación-Carga"]
    assert "Resumida por zona de carga" in title
    assert relation["DFT (MW)"].tolist() == pytest.approx([3, 7, 9, 21, 18, 42])
    assert sheets["Detalle Nodo"][1]["Extracción (MW)"].tolist() == pytest.approx([0, 30, 70])
    assert sheets["Detalle Rama"][1]["Flujo (MW)"].tolist() == pytest.approx([-30, -70])
    assert "Resumida" not in sheets["Potencia de Carga"][0]


def test_the_data_set_is_by_system_and_year(tmp_path):
    contracts = contracts_of("X", end="2018-12")
    allocated(flows_of(X=100), two_nodes(), {"last_year": 2019, "workbooks": False}, contracts=contracts).write(
        tmp_path
    )
    load = pd.read_parquet(tmp_path / "dataset" / "load")
    assert load[["system", "year", "node"]].values.tolist() == [["SIN", 2017, "B"], ["SIN", 2018, "B"]]
    assert load["feasible_mw"].tolist() == pytest.approx([75, 75])
    assert not (tmp_path / "workbooks").exists()


def test_rights_of_2016_start_on_the_effective_date():
    settings = {"first_year": 2016, "last_year": 2016, "effective_date": "2016-08-15"}
    rights = allocated(flows_of(X=10).assign(season=""), settings=settings).rights
    assert rights[["start", "end"]].astype(str).values.tolist() == [
        ["2016-08-15", "2016-09-30"],
        ["2016-10-01", "2016-12-31"],
    ]


def test_years_share_a_hub_only_while_its_weights_last():
    averages = uses("X,generation,A,60\nX,generation,B,40\nX,load,B,50")
    units = table("contract,side,unit,end\nX,generation,X-B,2018-12")
    rights = allocated(averages, None, {"last_year": 2019}, units=units).rights
    assert rights["source"].tolist() == ["DFTL:X:source:2017"] * 2 + ["DFTL:X:source:2019"]
    assert rights["sink"].nunique() == 1


def test_hub_names_never_clash_with_those_of_the_case():
    first = allocated(flows_of(X=10))
    assert allocated(flows_of(X=10), hubs=first.hubs).rights["source"].tolist() == ["DFTL2:X:source:2017"]


def test_the_written_rights_and_hubs_pass_the_feasibility_test_unedited(tmp_path):
    averages, branches = random_use(np.random.default_rng(1))
    allocated(averages, branches, {"losses": "manual", "workbooks": False}).write(tmp_path)
    tested = check_feasibility(Case(branches=branches, rights=tmp_path / "rights.csv", hubs=tmp_path / "hubs.csv"))
    assert tested.feasible
    assert (tested.flows["flow_mw"].abs() / tested.flows["limit_mw"]).max() == pytest.approx(3 / 4, abs=0.02)


def test_the_summary_has_a_line_for_each_run_of_years_that_are_alike():
    contracts = contracts_of("X", "Y", end=["2018-12", ""])
    result = allocated(flows_of(X=100, Y=50), two_nodes(100), {"last_year": 2019}, contracts=contracts)
    title, _, *years, limits = result.summary
    assert "2 contracts in SIN: 3 periods, 2 different" in title
    assert [line.split() for line in years] == [
        ["2017-2018", "150.0", "75.0", "50.0%"],
        ["2019", "50.0", "50.0", "100.0%"],
    ]
    assert limits == "Limits that cut most often: AB."
    assert result.warnings == ()


def test_a_cut_that_only_the_reduction_factors_make_says_so():
    (cut,) = allocated(flows_of(X=5), settings={"fr1": 1, "fr2": 0.9}).cuts.itertuples()
    assert (cut.cut_mw, cut.cause, cut.element) == (pytest.approx(0.5), "fr2", "")
