"""What a schema lets its caller decide: which sheets to read, and cells past the header."""

from dataclasses import replace

import pandas as pd
import pytest

from simulator.base.errors import InputError
from simulator.schemas.table import MW, NODE, Schema
from simulator.tables.reading.reader import read_table
from simulator.tables.reading.sources import open_sheet

LOADS = Schema("loads", "", (NODE, MW))


@pytest.mark.parametrize("header", ["node,mw", "node,mw,", "node,mw,,"])
def test_cells_past_the_header_are_passed_over_only_where_the_schema_allows_them(header):
    data, lenient = f"{header}\nA,5,0,1\nB,6,0,1\n".encode(), replace(LOADS, extra_cells=True)
    assert read_table(data, lenient).mw.tolist() == [5, 6]
    assert open_sheet(data, lenient).header.extra == ["column 3", "column 4"]
    with pytest.raises(InputError, match="line 4: it has 5 cells"):
        read_table(data + b"C,7,5,0,1\n", lenient)


def test_only_the_sheets_that_the_schema_names_are_read(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as book:
        for name, mw in (("one", 1), ("two", 2)):
            pd.DataFrame({"node": ["A"], "mw": [mw]}).to_excel(book, sheet_name=name, index=False)
    assert read_table(tmp_path / "a.xlsx", replace(LOADS, sheets=("two",))).mw.tolist() == [2]
