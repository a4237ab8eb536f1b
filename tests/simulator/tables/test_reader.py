import datetime as dt
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from markets.mexico.legacy.schemas import CONTRACTS
from simulator.base.errors import PorteoWarning
from simulator.schemas.prices import PRICES
from simulator.schemas.table import Known
from simulator.tables.reading.reader import read_table
from simulator.tables.reading.sources import open_sheet
from tests.support.tables import EVERY_KIND, column_of, problems, read

NODES = {"node": Known(["MERIDA", "MONTERREY", "León", "LEON", "SAN LUIS"], "a node or hub")}


def test_every_column_comes_back_typed_with_its_default_and_its_line(tmp_path):
    (path := tmp_path / "mine.csv").write_text("My rights\n\nright,mw\nA,1\n\n,\nB,2.5\n")
    table = read(path)
    assert list(table) == EVERY_KIND.names
    assert (table.index.tolist(), table.attrs["file"]) == ([4, 7], str(path))
    assert table.loc[7, ["mw", "holder", "loss_percent", "firm", "side"]].tolist() == [2.5, "", 0, False, "buy"]
    assert table[["start", "price", "season"]].isna().all(axis=None)
    assert table.dtypes[["mw", "start", "firm", "season"]].tolist() == ["float64", "datetime64[ns]", "bool", "Int64"]


def test_all_problems_are_reported_together_each_in_its_place():
    text = """right,mw,node,block,start,end,side
A,x,MONTEREY,7,2026-02-01,2026-01-31,buy
B,-1,leon,1.5,2026-02-30,,lend
A,,,,,,"""
    assert sorted(problems(text, NODES)) == [
        "line 2, block: 7 is outside 1 to 6.",
        "line 2, end: 2026-01-31 is before the start, 2026-02-01.",
        'line 2, mw: "x" is not a number. Correct it.',
        'line 2, node: "MONTEREY" is not a node or hub. Did you mean "MONTERREY"?',
        "line 3, block: 1.5 is not a whole number.",
        "line 3, mw: -1 must be at least 0.",
        'line 3, node: "leon" could be LEON or León. Spell it exactly.',
        'line 3, side: "lend" is not one of: buy, sell.',
        'line 3, start: "2026-02-30" is not a date. Write it as 2026-03-31, with no time of day.',
        "line 4, mw: it is blank. Fill it in, or remove the row.",
        'line 4, right: right "A" is already on line 2. Remove or change one of them.',
    ]


def test_a_missing_column_does_not_hide_the_other_problems():
    assert problems("right,block\nA,9") == [
        "line 1, mw: this column is missing. Understood: right, block. Add it to the header.",
        "line 2, block: 9 is outside 1 to 6.",
    ]


def test_a_key_of_several_columns_is_compared_after_spellings_and_blanks_are_settled():
    schema = replace(EVERY_KIND, key=("node", "season", "side"))
    text = "right,mw,node,season,side\nA,1,MERIDA,,\nB,1,MERIDA,1,\nC,1,Mérida,,compra"
    [problem] = problems(text, NODES, schema)
    assert problem.startswith('line 4, node: node "Mérida", side "compra" is already on line 2, as "MERIDA".')


def test_past_two_hundred_like_problems_the_rest_are_counted():
    found = problems(column_of("block", *map(str, range(9, 259))))
    assert (len(found), found[-1]) == (201, "block: and 50 more lines like these.")


def test_ids_stay_as_typed():
    ids = ["007", "NA", "1E5", "null", "08COZ-34.5", "1.0", "TRUE", "'t Hooft"]
    assert read("right,mw\n" + "\n".join(f"{each},1" for each in ids))["right"].tolist() == ids


def test_a_name_takes_the_known_spelling_and_an_exact_match_wins():
    table = read(column_of("node", " mérida", "sanluis", "León", "LEON", "Leo\u0301n", ""), NODES)
    assert table["node"].tolist() == ["MERIDA", "SAN LUIS", "León", "LEON", "León", ""]


def test_yes_and_no_may_be_in_spanish():
    assert read(column_of("Firme", "Sí", "VERDADERO", "1", "no", "Falso", ""))["firm"].tolist() == [1, 1, 1, 0, 0, 0]


@pytest.mark.parametrize("header", ["Precio ($/MWh)", "PRICE [MXN/MWh]", "precio_mxn_mwh", " Precio  $/MWh "])
def test_a_header_may_state_the_unit(header):
    assert read(column_of(header, "12"))["price"].tolist() == [12]


@pytest.mark.parametrize(
    "header", ["Precio ($/kW)", "price (thousands)", "Monto (USD/MWh)", "amount_usd (MXN)", "precio (%)"]
)
def test_a_header_in_another_unit_is_refused(header):
    assert "is not in the unit of this column" in problems(column_of(header, "12"))[0]


def test_kilowatts_are_never_taken_for_megawatts():
    assert read("right,Cantidad (kW)\nA,9")["mw"].tolist() == [0.009]
    assert read("right,kW\nA,9")["mw"].tolist() == [0.009]


@pytest.mark.parametrize(("header", "meant"), [("seasn", "season"), ("Bloques", "block"), ("Loss", "loss_percent")])
def test_a_misspelt_optional_column_is_an_error(header, meant):
    assert f'{header}: there is no such column. Did you mean "{meant}"?' in problems(column_of(header, "1"))[0]


def test_other_columns_are_ignored_with_one_warning():
    with pytest.warns(PorteoWarning, match=r"ignored: factor, column 5 \(no header\)\.") as heard:
        read("right,notes,factor,basis,,mw\nA,x,9,y,30,1")
    assert len(heard) == 1


def test_two_headers_for_one_column_are_refused():
    assert 'both "potencia" and "cantidad"' in problems("right,potencia,cantidad\nA,1,2")[0]


def test_a_holder_may_be_called_total():
    assert read("right,mw,holder\nA,1,x\nB,2,y\nC,5,Total")["holder"].tolist() == ["x", "y", "Total"]


def test_a_table_needs_rows_unless_it_may_be_empty():
    assert "no rows" in problems("right,mw\n")[0]
    empty = read(pd.DataFrame(columns=EVERY_KIND.names), schema=replace(EVERY_KIND, may_be_empty=True))
    assert empty.empty
    assert empty.dtypes.equals(read("right,mw\nA,1").dtypes)


@pytest.mark.parametrize("as_parquet", [False, True])
def test_typed_columns_are_taken_for_what_they_mean(tmp_path, as_parquet):
    frame = pd.DataFrame(
        {
            "mw": [Decimal("0.1"), Decimal(2)],
            "holder": [7.0, np.nan],
            "node": pd.Categorical(["MERIDA", None], ["unused", "MERIDA"]),
            "start": [dt.date(2026, 3, 1), None],
            "end": pd.to_datetime(["2026-03-31", None]).tz_localize("America/Mexico_City"),
            "month": pd.PeriodIndex(["2026-03", None], freq="M"),
            "season": pd.array([1, None], "Int8"),
            "firm": [True, None],
        },
        index=pd.Index([7, 8], name="right"),
    )
    expected = read(
        "right,mw,holder,node,start,end,month,season,firm\n7,0.1,7,MERIDA,2026-03-01,2026-03-31,2026-03,1,yes\n8,2,,,,,,,"
    )
    table = read(frame.to_parquet() if as_parquet else frame, NODES)
    pd.testing.assert_frame_equal(table, expected.set_axis([1, 2]), check_exact=True)


def test_the_callers_frame_is_neither_changed_nor_shared():
    frame = pd.DataFrame({"right": [" A"], "mw": [1.0]})
    table = read(frame)
    table.loc[1, "mw"] = 5
    assert (frame.to_dict("list"), frame.attrs) == ({"right": [" A"], "mw": [1.0]}, {})
    assert table.attrs == {"file": "rights", "table": "rights"}


def test_text_may_come_as_categories_in_order():
    table = read_table(
        column_of("node", "monterrey", "Mérida", "MERIDA").encode(), EVERY_KIND, None, NODES, categorical=True
    )
    assert (list(table["node"].cat.categories), list(table["node"].cat.codes)) == (["MERIDA", "MONTERREY"], [1, 0, 0])


def test_the_titles_above_the_header_can_be_seen():
    sheet = open_sheet(b'"Reporte diario",\n\nFecha: 20/Junio/2017\nright,mw\n', EVERY_KIND)
    assert (sheet.titles, sheet.header_line) == (["Reporte diario", "Fecha: 20/Junio/2017"], 4)


def test_what_is_not_a_table_is_refused_by_its_cause(tmp_path):
    assert problems(tmp_path / "absent.csv") == ["there is no such file."]
    assert "folder" in problems(tmp_path)[0]
    assert "it is empty" in problems("")[0]
    assert "not a table" in problems(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")[0]
    assert "no header with the columns right, mw" in problems("A,1\nB,2")[0]
    assert "not a list" in problems([1, 2])[0]


@pytest.mark.parametrize(
    ("columns", "rows"),
    [
        ("start,end,season", ["2027-04-01,2027-06-30,2", "2027-04-01,2027-12-31,1", "2027-12-01,2028-01-01,1", ",,1"]),
        ("month,season", ["2027-03,1", "2027-04,1", "2027-04,", ",4"]),
    ],
)
def test_a_row_whose_season_is_outside_its_days_is_named(columns, rows):
    with pytest.warns(PorteoWarning, match=r"season outside their days.*: 3\.$"):
        read("\n".join([f"right,mw,{columns}", *(f"R{n},1,{row}" for n, row in enumerate(rows))]))


def test_hours_that_run_from_0_are_one_problem_with_its_remedy():
    text = "date,hour,node,price\n" + "".join(f"2027-01-0{d},{h},A,1\n" for d in (1, 2) for h in range(24))
    (problem,) = problems(text, schema=PRICES)
    assert problem.startswith("line 2, hour:")
    assert "Add 1 to every hour" in problem


@pytest.mark.parametrize("header", ["Fecha de fin", "Fecha de término", "Hasta", "Vigencia"])
def test_the_end_of_a_legacy_contract_has_the_headers_of_any_other_end(header):
    assert read(f"contrato,titular,tipo,{header}\nC,H,cil,31/12/2019", schema=CONTRACTS)["end"].tolist() == ["2019-12"]
