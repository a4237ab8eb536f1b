"""The Spanish names by which a sheet or a file is known as a table."""

import pytest

from simulator.plugins.module import installed_modules
from simulator.tables.reading.sheet_names import is_called


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("Estado de cuenta", "statement"),
        ("estados_de_cuenta", "statement"),
        ("Compras fisicas", "physical_purchases"),
        ("Compras de energía física", "physical_purchases"),
    ],
)
def test_a_sheet_may_have_the_spanish_name_of_its_table(name, table):
    installed_modules()  # each brings its own names
    assert is_called(name, table)
    assert not is_called(name, "rights")
