"""One workbook in, one out."""

import datetime as dt
import warnings
from zipfile import ZipFile

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from markets.mexico import settle_rights
from simulator import Case, InputError
from simulator.case.template_book import schema_of
from simulator.jobs.examples import examples
from simulator.plugins.module import load
from tests.support.cli import porteo
from tests.support.tables import workbook

HEAD = ["Folio", "Titular", "Origen", "Destino", "MW", "Inicio", "Fin"]
RIGHTS = [HEAD, ["D1", "Gas", "A", "B", 2, dt.date(2027, 1, 1), dt.date(2027, 1, 2)]]
MORE_RIGHTS = [HEAD, ["D2", *RIGHTS[1][1:]]]
PRICES = [["date", "hour", "node", "price", "congestion"]] + [
    [dt.date(2027, 1, day), hour, node, 100 + spread, spread]
    for day in (1, 2)
    for hour in range(1, 25)
    for node, spread in (("A", 0), ("B", 10))
]
TWO_DAYS = 2 * 10 * 48  # MW, spread and hours


def settings(**values):
    return [["Ajuste", "Valor"], *([name.replace("__", "."), value] for name, value in values.items())]


def paid(case):
    return settle_rights(Case(case)).right_values["amount"].sum()


def sheets_of(path):
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("name", ["rights", "Derechos", "México derechos", "mexico_rights", "DFT 2027"])
def test_a_workbook_is_a_case(tmp_path, name):
    path = workbook(
        tmp_path / "mine.xlsx", Portada=[["Control"]], Precios=PRICES, **{name: RIGHTS, "#old": MORE_RIGHTS}
    )
    result = settle_rights(Case(path))
    assert result.right_values["amount"].tolist() == [TWO_DAYS]
    left_out = result.receipt.query("status == 'left out'")
    assert sorted(left_out["name"]) == ["#old", "Portada"]


def test_its_settings_apply_and_its_paths_start_from_its_folder(tmp_path):
    (tmp_path / "descargas").mkdir()
    pd.DataFrame(PRICES[1:], columns=PRICES[0]).to_csv(tmp_path / "descargas" / "enero.csv", index=False)
    given = settings(
        tables__prices="descargas", period__end=dt.date(2027, 1, 1), period__start="", report__enabled="no"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert paid(workbook(tmp_path / "caso.xlsx", Derechos=RIGHTS, Ajustes=given)) == TWO_DAYS / 2
        assert paid(tmp_path) == TWO_DAYS / 2


def test_a_wrong_setting_is_refused_with_its_sheet_and_line(tmp_path):
    path = workbook(tmp_path / "a.xlsx", rights=RIGHTS, settings=settings(format=1, period__ends="2027-01-01"))
    with pytest.raises(InputError, match=r'(?s)sheet settings.*line 3, period.ends.*Did you mean "period.end"'):
        Case(path)


def test_a_second_sheet_of_rights_is_refused_until_the_user_chooses(tmp_path):
    sheets = {"rights": RIGHTS, "Hoja2": MORE_RIGHTS, "prices": PRICES}
    with pytest.raises(InputError, match="Hoja2"):
        paid(workbook(tmp_path / "a.xlsx", **sheets))
    both = settings(input__sheets__rights='["rights", "Hoja2"]')
    assert paid(workbook(tmp_path / "b.xlsx", **sheets, settings=both)) == 2 * TWO_DAYS


def test_a_sheet_known_only_by_its_headers_is_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="sheet Hoja1 is read as the rights table"):
        assert paid(workbook(tmp_path / "a.xlsx", Hoja1=RIGHTS, prices=PRICES)) == TWO_DAYS


def test_a_sheet_with_only_its_header_is_an_absent_table(tmp_path):
    assert (
        paid(workbook(tmp_path / "a.xlsx", rights=RIGHTS, prices=PRICES, hubs=[["hub", "node", "weight"]])) == TWO_DAYS
    )


def test_a_table_in_both_the_workbook_and_its_folder_is_refused(tmp_path):
    workbook(tmp_path / "case.xlsx", rights=RIGHTS, prices=PRICES, settings=settings(format=1))
    (tmp_path / "rights.csv").write_text("right\n")
    with pytest.raises(InputError, match=r"and so has rights\.csv"):
        paid(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "lang"), [("participant", "es"), ("tariff", "es"), ("replay", "en")])
def test_the_workbook_of_an_example_has_the_examples_tables(tmp_path, name, lang):
    path = tmp_path / "new.xlsx"
    assert porteo("new", name, path, "--lang", lang).exit_code == 0
    example, written = load(examples()[name].case)(), Case(path)
    for table in example.given_tables.keys() - {"prices"}:
        schema = schema_of(table, example.given_tables[table])
        expected, found = (case.table(schema).reset_index(drop=True) for case in (example, written))
        pd.testing.assert_frame_equal(found, expected)
    assert written.context.setup.sections.keys() >= example.context.setup.sections.keys()


@pytest.mark.slow
def test_the_participants_workbook_has_help_and_lists_and_replaces_nothing(tmp_path):
    assert porteo("new", "participant", tmp_path, "--format", "workbook").exit_code == 0
    help, header, *_ = sheets_of(path := tmp_path / "case.xlsx")["rights"]
    assert all(help)
    assert header[:5] == ["right", "holder", "source", "sink", "mw"]
    with ZipFile(path) as archive:
        assert b'"1,2,3,4,5,6"' in archive.read("xl/worksheets/sheet1.xml")
    assert porteo("check", path).exit_code == 0
    assert "will not be replaced" in porteo("new", "mer", path).stderr


@pytest.mark.slow
@pytest.mark.parametrize("lang", ["en", "es"])
def test_a_workbook_of_results_is_the_next_commands_input(tmp_path, lang):
    branches = [["branch", "from_node", "to_node", "x_pu", "limit_mw"], ["L", "A", "B", 0.1, 100]]
    bids = [
        ["bid", "participant", "source", "sink", "mw", "price", "season", "block"],
        ["b", "Gas", "A", "B", 2, 5, 1, 1],
    ]
    case = workbook(
        tmp_path / "a.xlsx",
        branches=branches,
        bids=bids,
        settings=settings(mexico__auction__start=dt.date(2027, 1, 1), mexico__auction__term="season"),
    )
    done = porteo("mexico", "auction", case, "--format", "workbook", "--lang", lang, "--out", out := tmp_path / "out")
    assert done.exit_code == 0, done.stderr
    assert sorted(path.name for path in out.iterdir()) == ["results.xlsx", "run.json"]
    first, *_, last = sheets_of(out / "results.xlsx")
    assert (first, last) == {"en": ("Answer", "receipt"), "es": ("Respuesta", "acuse de lectura")}[lang]
    prices = pd.DataFrame(PRICES[1:], columns=PRICES[0])
    for case in (Case(rights=out / "results.xlsx", prices=prices), Case(out / "results.xlsx", prices=prices)):
        values = settle_rights(case).right_values
        assert (values["holder"].tolist(), values["amount"].tolist()) == (["Gas"], [2 * 10 * 8])
