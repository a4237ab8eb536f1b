"""Every table and column has a Spanish name, which is read back as the English one is."""

from collections import Counter

import pandas as pd
import polib
import pytest
from python_calamine import CalamineWorkbook

from markets.mexico import clear_auction, settle_rights
from simulator import Case, describe_network, run_dispatch
from simulator.base.language import COLUMN, NAMES, TABLE, speaking
from simulator.case.settings_sheet import SETTINGS
from simulator.cli.reference import parts_of, result_schemas
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import installed_modules
from simulator.schemas.engine_results import RECEIPT
from simulator.tables.reading.headers import key_of, match_header
from simulator.tables.reading.sheet_names import is_called, split_module
from simulator.tables.writing.answer_book import header_of, sheet_title
from tests.support.markets import offers, whole_days
from tests.support.messages import HOMES, ROOT
from tests.support.mexico import YEAR, bid, bids_table
from tests.support.networks import two_nodes

MODULES = (ENGINE, *installed_modules().values())
INPUTS = [*{id(each): each for module in MODULES for own in module.commands for each in own.tables}.values(), SETTINGS]
RESULTS = [*dict.fromkeys(table for schema in result_schemas() for table in schema.tables), RECEIPT]


@pytest.fixture(autouse=True)
def _in_spanish():
    with speaking("es"):
        yield


def columns_of(table):
    return [column.name for column in table.columns]


def paths_of(schema):
    """The name of each table of a result, as `Result.tables` gives it."""
    parts = parts_of(schema).items()
    nested = {f"{name}/{path}" for name, choices in parts for each in choices for path in paths_of(each)}
    return {RECEIPT.name, *(table.name for table in schema.tables), *nested}


def test_every_table_part_and_column_has_one_entry():
    entries = [entry for home in HOMES.values() for entry in polib.pofile(str(ROOT / home / NAMES))]
    found = Counter((entry.msgctxt, entry.msgid) for entry in entries if entry.msgstr)
    folders = [*installed_modules(), *(name for schema in result_schemas() for name in schema.parts)]
    needed = {(TABLE, name) for name in (*folders, *(table.name for table in (*INPUTS, *RESULTS)))}
    needed |= {(COLUMN, name) for table in (*INPUTS, *RESULTS) for name in columns_of(table)}
    assert sorted(each for each in needed if found[each] != 1) == []


def test_no_two_columns_of_a_table_have_one_header():
    keys = ((table.name, Counter(key_of(header_of(name)) for name in columns_of(table))) for table in INPUTS + RESULTS)
    assert [(name, key) for name, own in keys for key, number in own.items() if number > 1] == []


@pytest.mark.slow
def test_a_table_that_can_be_an_input_is_read_alike_in_both_languages():
    def reading(header):
        currencies = {(column, code) for column, code, _ in header.currencies}
        return header.positions, header.factors, currencies, len(header.unknown), len(header.faults + header.doubts)

    found = []
    for schema in INPUTS:
        for table in (schema, *RESULTS):
            english = match_header(columns_of(table), schema)
            if english.fits(schema) and (table.name == schema.name or not english.unknown):
                spanish = match_header([*map(header_of, columns_of(table))], schema)
                if reading(spanish) != reading(english):
                    found.append((table.name, schema.full_name, spanish.unknown, spanish.faults))
    assert found == []


def test_the_sheet_of_a_table_is_not_taken_for_another():
    names = {table.name for table in (*INPUTS, *RESULTS)}
    alike = [(one, other) for one in names for other in names - {one} if is_called(sheet_title(one), other)]
    assert alike == [("bids", "offers")]  # both are "ofertas" to users, and their headers tell them apart


def test_the_sheet_of_each_input_fits_and_says_its_module_and_table():
    for schema in INPUTS:
        title = sheet_title(f"{schema.module}/{schema.name}".lstrip("/"))
        module, rest = split_module(title, installed_modules())
        assert (len(title) <= 31, module, is_called(rest, schema.name)) == (True, schema.module, True), title


@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_sheets_of_each_result_fit_and_differ(lang):
    for schema in result_schemas():
        with speaking(lang):
            titles = Counter(sheet_title(path).lower() for path in paths_of(schema))
        assert [title for title, number in titles.items() if number > 1 or len(title) > 31] == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*dispatch.results.xlsx. se omite la hoja")  # it has other hourly tables
@pytest.mark.parametrize("format", ["xlsx", "workbook"])
def test_spanish_results_are_the_next_calls_input(tmp_path, format):
    def written(result, folder, *tables):
        result.write(tmp_path / folder, format, lang="es")
        return {name: tmp_path / folder / f"{name if format == 'xlsx' else 'results'}.xlsx" for name in tables}

    network = written(describe_network(Case(branches=two_nodes(100))), "network", "branches", "nodes")
    market = {"offers": offers(("A", 500, 10), ("B", 500, 30)), "demand": whole_days("2027-01-05", 1, B=150)}
    day_ahead = written(dispatched := run_dispatch(Case(**network, **market)), "dispatch", "prices", "schedules")
    sold = clear_auction(Case(**network, bids=bids_table([bid("A", "B", 90, 5)]), settings=YEAR))
    book = written(sold, "auction", "rights", "payments")

    with CalamineWorkbook.from_path(book["rights"]) as sheets:
        assert sheets.get_sheet_by_name("derechos").to_python()[0][:4] == ["derecho", "titular", "origen", "destino"]
    settled = settle_rights(Case(**day_ahead, **book))
    direct = settle_rights(
        Case(prices=dispatched.prices, schedules=dispatched.schedules, rights=sold.rights, payments=sold.payments)
    )
    assert settled.right_values["amount"].item() > 0
    assert [text for text in settled.warnings if "se ignor" in text] == []
    pd.testing.assert_frame_equal(settled.statement, direct.statement)


def test_csv_headers_stay_in_english(tmp_path):
    describe_network(Case(branches=two_nodes(100))).write(tmp_path / "out", lang="es")
    assert pd.read_csv(tmp_path / "out/islands.csv").columns.tolist() == ["island", "reference", "nodes"]
