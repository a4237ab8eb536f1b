"""Any table reads back equal from any saved or typed form, and damage ends in a message."""

import csv
import datetime as dt
import io
import random
import unicodedata
import warnings
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.base.errors import InputError, PorteoWarning
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import installed_modules
from simulator.schemas.table import Kind, Known
from simulator.tables.reading.headers import match_header
from simulator.tables.reading.reader import read_sheet
from simulator.tables.reading.sources import open_sheet
from simulator.tables.spellings import Spellings
from simulator.tables.writing.writer import write_results
from tests.support.tables import EVERY_KIND, read, workbook

SCHEMAS = {
    f"{schema.module}.{schema.name}".lstrip("."): schema
    for module in (ENGINE, *installed_modules().values())
    for command in module.commands
    for schema in command.tables
    if schema.columns
} | {"every kind": EVERY_KIND}
NAMES = ["007", "NA", "1E5", "Mérida", "Peña; S.A.", 'El "Sauz", Qro', "08COZ-34.5", "San Luis Potosí"]
MONTHS = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
SPANISH = dict(enumerate(MONTHS.split(), 1))
SWAP = str.maketrans(",.", ".,")

FORMS = {
    "file": ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "xlsx", "parquet", "frame"],
    "separator": [",", ";", "\t", "|"],
    "newline": ["\n", "\r\n", "\r"],
    "quoting": [csv.QUOTE_MINIMAL, csv.QUOTE_ALL],
    "titles": [[], [["Centro Nacional, México"], [], ["Fecha:", "20/Junio/2017"]]],
    "blank rows": [[], [[]], [["", ""]]],
    "trailing": [[], [""]],
    "header": [
        lambda column, _: column.name,
        lambda column, _: f" {column.name.upper().replace('_', ' ')} ",
        lambda column, pick: pick([a for a in column.aliases if a not in column.units] or [column.name]).title(),
    ],
    "number": [
        lambda x: x,
        lambda x: f"{x:.2f}".replace(".", ","),
        lambda x: f"{x:,.2f}",
        lambda x: f"{x:,.2f}".translate(SWAP),
        lambda x: f"$ {x:,.4f}",
        lambda x: f"{x:.2f}".removeprefix("0"),
        lambda x: f"({-x:.2f})" if x < 0 else f"{x:.10E}",
    ],
    "date": [
        lambda day: day,
        lambda day: f"{day} 00:00:00",
        lambda day: f"{day:%d/%m/%Y}",
        lambda day: f"{day.day}-{SPANISH[day.month][:3]}-{day:%y}",
        lambda day: f"{day.day} de {SPANISH[day.month].title()} de {day.year}",
        lambda day: (day - dt.date(1899, 12, 30)).days,
    ],
    "month": [lambda day: f"{day:%Y-%m}", lambda day: day, lambda day: f"{SPANISH[day.month]} {day.year}"],
    "flag": [(False, True), ("no", "Sí"), ("FALSO", "VERDADERO"), (0, 1)],
    "name": [
        lambda name: name,
        lambda name: f" {name.upper()} ",
        lambda name: unicodedata.normalize("NFD", name).encode("ascii", "ignore").decode().replace(" ", "  "),
    ],
}
forms = st.fixed_dictionaries({name: st.sampled_from(choices) for name, choices in FORMS.items()})


def value_for(column, rng):
    if column.default is None and not column.required and rng.random() < 0.3:
        return None
    if column.kind is Kind.TEXT:
        return rng.choice(list(column.choices) or NAMES)
    if column.kind is Kind.FLAG:
        return rng.random() < 0.5
    if column.kind in (Kind.NUMBER, Kind.INTEGER):
        scale = 100 if column.kind is Kind.NUMBER else 1
        low = 1 if column.positive else -(10**8) if column.minimum is None else int(column.minimum * scale)
        high = 10**8 if column.maximum is None else int(column.maximum * scale)
        number = rng.randint(low, rng.choice([high, min(high, abs(low) + 100)]))
        return number / scale if column.kind is Kind.NUMBER else number
    day = dt.date(2030 if column.name == "end" else 2026, 1, 1) + dt.timedelta(rng.randrange(700))
    return day if column.kind is Kind.DATE else day.replace(day=1)


def rows_for(schema, rng):
    rows = [{column.name: value_for(column, rng) for column in schema.columns} for _ in range(rng.randint(1, 5))]
    return list({tuple(row[name] for name in schema.key or schema.names): row for row in rows}.values())


def typed(column, value, form, rng):
    if value is None or column.kind is Kind.INTEGER:
        return value
    if column.kind is Kind.FLAG:
        return form["flag"][value]
    if column.choices:
        return rng.choice([value, *column.choices[value]]).upper()
    return form[{Kind.TEXT: "name", Kind.NUMBER: "number", Kind.DATE: "date"}.get(column.kind, "month")](value)


def saved(schema, rows, form, rng, folder):
    columns = rng.sample(schema.columns, len(schema.columns))
    header = [form["header"](column, rng.choice) for column in columns]
    cells = [[typed(column, row[column.name], form, rng) for column in columns] for row in rows]
    if form["file"] in ("frame", "parquet"):
        frame = pd.DataFrame(cells, columns=header)
        return frame if form["file"] == "frame" else frame.to_parquet()
    lines = [*form["titles"], *(row + form["trailing"] for row in (header, *cells))]
    lines[-1:-1] = [row[: len(lines[-1])] for row in form["blank rows"]]
    if form["file"] == "xlsx":
        return workbook(folder / "table.xlsx", Hoja1=lines)
    text = io.StringIO()
    csv.writer(text, delimiter=form["separator"], lineterminator=form["newline"], quoting=form["quoting"]).writerows(
        lines
    )
    return text.getvalue().encode(form["file"])


def expected(column, value):
    if column.kind in (Kind.MONTH, Kind.ANY_MONTH):
        return f"{value:%Y-%m}" if value else ""
    return (value or "") if column.kind is Kind.TEXT else pd.Timestamp(value) if isinstance(value, dt.date) else value


def assert_reads_back(schema, form, rng, folder):
    rows = rows_for(schema, rng)
    known = {name: Known(NAMES, "a name") for name in schema.names}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*a season outside their days")  # the cells of a row are drawn apart
        table = read(saved(schema, rows, form, rng, folder), known, schema, date_order="day-first")
    for column in schema.columns:
        found = [None if pd.isna(value) else value for value in table[column.name]]
        assert found == [expected(column, row[column.name]) for row in rows], column.name


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


@settings(max_examples=200)
@given(form=forms, seed=st.integers(0, 2**32))
def test_a_table_reads_back_equal_from_any_mix_of_forms(folder, form, seed):
    assert_reads_back(EVERY_KIND, form, random.Random(seed), folder)


@pytest.mark.parametrize("name", SCHEMAS)
def test_every_input_table_reads_back_equal_from_every_form(folder, name):
    rng = random.Random(name)
    shuffled = {part: rng.sample(choices, len(choices)) for part, choices in FORMS.items()} | {"file": FORMS["file"]}
    for turn in range(max(map(len, FORMS.values()))):
        form = {part: choices[turn % len(choices)] for part, choices in shuffled.items()}
        assert_reads_back(SCHEMAS[name], form, rng, folder)


@pytest.mark.parametrize("name", sorted(SCHEMAS.keys() - {"every kind"}))
def test_every_column_has_other_headers_and_each_finds_it(name):
    for column in SCHEMAS[name].columns:
        assert column.aliases, column.name
        for header in (*column.aliases, *column.units):
            assert match_header([header.upper()], SCHEMAS[name]).positions == {column.name: 0}


def read_in_turn(source, schema, names):
    return read_sheet(open_sheet(source, schema), schema, names=names)


@pytest.mark.filterwarnings("ignore::simulator.base.errors.PorteoWarning")
@pytest.mark.parametrize("name", SCHEMAS)
def test_names_typed_untidily_take_the_spelling_of_the_table_read_before(folder, name):
    rng, schema, names = random.Random(name), SCHEMAS[name], Spellings()
    rows, plain = rows_for(schema, rng), {part: choices[0] for part, choices in FORMS.items()}
    clean = read_in_turn(saved(schema, rows, plain, rng, folder), replace(schema, name="first"), names)
    untidy = saved(schema, rows, plain | {"name": lambda text: rng.choice(FORMS["name"])(text)}, rng, folder)
    free_text = [column.name for column in schema.columns if column.family is None]
    assert read_in_turn(untidy, schema, names).drop(columns=free_text).equals(clean.drop(columns=free_text))


ids = st.text(st.sampled_from("=+-@'\",;\t\n <>&_xé0."), min_size=1, max_size=6).map(str.strip).filter(bool)
numbers = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**6), 10**6).map(lambda n: n / 1000)


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
@given(prices=st.dictionaries(ids, numbers, min_size=1), decimal=st.sampled_from(["auto", "point", "comma"]))
def test_what_we_write_reads_back_exactly(folder, format, prices, decimal):
    frame = pd.DataFrame({"right": list(prices), "mw": 1, "price": list(prices.values())})
    write_results(folder / "out", {"rights": frame}, format=format)
    table = read(folder / "out" / f"rights.{format}", decimal=decimal)
    assert dict(zip(table["right"], table["price"], strict=True)) == prices


@pytest.mark.parametrize("file", ["utf-8", "utf-16", "cp1252", "xlsx", "parquet"])
def test_a_damaged_file_is_read_or_refused_with_a_message(folder, file):
    rng, read_whole = random.Random(file), 0
    form = {part: choices[0] for part, choices in FORMS.items()} | {"file": file}
    source = saved(EVERY_KIND, rows_for(EVERY_KIND, rng), form, rng, folder)
    for _ in range(100):
        data = bytearray(source if isinstance(source, bytes) else source.read_bytes())
        place = rng.randrange(len(data))
        data[place : place + rng.choice([0, 1, 1, 20, 10**6])] = rng.choice([b"", b'"', b",", b"\n", rng.randbytes(1)])
        with warnings.catch_warnings(action="ignore", category=PorteoWarning), suppress(InputError):
            assert list(read(bytes(data))) == EVERY_KIND.names
            read_whole += 1
    assert read_whole < 100
