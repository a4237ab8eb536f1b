import datetime as dt

import numpy as np
import pandas as pd
import pytest

from simulator.report.money import money
from simulator.report.text import MISSING, Text, month, say, span

MINUS = "\N{MINUS SIGN}"


def test_a_users_name_is_filled_in_and_never_read_as_a_template():
    inner = Text("{who} won", "{who} ganó", who="{x.__class__}")
    assert Text("{what}.", "{what}.", what=inner) == Text("{x.__class__} won.", "{x.__class__} ganó.")


@pytest.mark.parametrize(
    ("amount", "english", "spanish"),
    [
        (12.5, "12.50 MXN", "12.50 MXN"),
        (-999_000, f"{MINUS}999,000 MXN", f"{MINUS}999,000 MXN"),
        (1_234_567, "1.23 million MXN", "1.23 millones de MXN"),
        (15_719_793_630, "15,720 million MXN", "15,720 millones de MXN"),
    ],
)
def test_large_amounts_are_in_millions_and_never_in_billions(amount, english, spanish):
    assert money(amount, "MXN") == Text(english, spanish)


@pytest.mark.parametrize(
    ("value", "spec", "shown"),
    [(8760, ",", "8,760"), (np.int64(3), "d", "3"), (-0.001, ",.2f", "0.00"), (0.256, ".0%", "26%")],
)
def test_counts_have_no_decimals_and_zero_has_no_sign(value, spec, shown):
    assert say(value, "en", spec) == shown


@pytest.mark.parametrize("value", [None, np.nan, pd.NaT, pd.NA])
def test_what_is_missing_is_a_dash_and_not_a_zero(value):
    assert say(value, "es", ",.2f") == MISSING


def test_dates_months_and_lists_are_in_the_readers_language():
    assert month("2026-03") == Text("March 2026", "marzo de 2026")
    assert (
        span(dt.date(2027, 1, 1), dt.date(2027, 8, 31)).es == "Periodo: del 1 de enero de 2027 al 31 de agosto de 2027."
    )
    assert Text("{x}", "{x}", x=["A", "B", "C"]) == Text("A, B and C", "A, B y C")


def test_two_long_names_that_differ_at_the_end_stay_apart():
    one, other = (Text("{x}", "{x}", x="W" * 200 + end).en for end in "12")
    assert (len(one), one[-1], other[-1]) == (60, "1", "2")
