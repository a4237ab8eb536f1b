import pandas as pd
import pytest

from simulator.base.errors import PorteoWarning
from simulator.schemas.network import HUBS
from tests.support.tables import column_of, problems, read


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        (".04", 0.04),
        (",04", 0.04),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("1\u00a0234,5", 1234.5),
        ("$ 1,234.50", 1234.5),
        ("-$12", -12),
        ("$-12", -12),
        ("($12.50)", -12.5),
        ("\u221212", -12),
        ("+1,5E+3", 1500),
        ("12 USD", 12),
    ],
)
def test_a_number_with_one_reading_is_read(typed, number):
    assert read(column_of("amount_usd", typed))["amount_usd"].tolist() == [number]


@pytest.mark.parametrize(
    "typed",
    ["1,23,4", "1.2.3", "12 5", "1_000", "nan", "N/D", "-", "$", "5%", "12 MXN", "0x10", "1e999", "--1", "(-1)"],
)
@pytest.mark.parametrize("separator", [";", ","])
def test_anything_else_is_not_a_number_and_never_a_blank(typed, separator):
    [problem] = problems(column_of("amount_usd", f'"{typed}"', separator=separator))
    assert problem.startswith("line 2, amount_usd:")


@pytest.mark.parametrize(("typed", "separator"), [("1,500", ";"), ("1.500", ";"), ("1.500", "\t"), ('"1,500"', ",")])
def test_a_number_with_two_readings_names_the_setting_that_resolves_it(typed, separator):
    text = column_of("price", typed, separator=separator)
    [problem] = problems(text)
    assert "could be 1.5 or 1500" in problem
    assert "input.decimal" in problem
    point, comma = (read(text, decimal=mark)["price"].item() for mark in ("point", "comma"))
    assert (point, comma) == ((1.5, 1500) if "." in typed else (1500, 1.5))


def test_another_number_in_the_file_settles_it():
    assert read("right;mw;price\nA;1,500;0,5")["mw"].item() == 1.5
    assert read("right;mw;price\nA;1,500;0.5")["mw"].item() == 1500


def test_a_point_in_a_file_of_commas_is_a_decimal_point():
    assert read("right,mw\nA,1.234")["mw"].item() == 1.234
    assert read("right,mw,price\nA,1.234,$5")["mw"].item() == 1.234


def test_a_true_number_says_nothing_of_how_text_was_typed():
    assert "could be" in problems(pd.DataFrame({"right": ["A"], "mw": ["1,500"], "price": [0.5]}))[0]


def test_a_file_with_both_marks_settles_nothing():
    with pytest.warns(PorteoWarning, match="decimal point and others a decimal comma"):
        [problem] = problems(column_of("price", "0.5", "0,5", "1,500"))
    assert problem.startswith("line 4")


def test_a_setting_that_the_file_contradicts_is_not_followed():
    assert "input.decimal is comma" in problems("right,mw,price\nA,1.234,0.5", decimal="comma")[0]


def test_a_percentage_may_have_its_sign():
    assert read(column_of("loss_percent", "2,5 %"))["loss_percent"].item() == 2.5


def test_a_share_may_be_typed_as_a_percentage_and_a_price_may_not():
    weights = read("hub;node;weight\nZ;A;12,5%\nZ;B;7 %\nZ;C;0,805", schema=HUBS)["weight"]
    assert weights.tolist() == [0.125, 0.07, 0.805]
    assert problems(column_of("price", "25%")) == ['line 2, price: "25%" is not a number. Correct it.']
