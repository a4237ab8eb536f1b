"""Whatever a user gives is used, listed or refused, in every table of every module."""

import pandas as pd
import pytest

from experiments.studies.schemas import POSITIONS
from simulator.base.errors import InputError
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import installed_modules
from simulator.schemas.table import Kind, Known
from tests.support.tables import column_of, problems, read, receipt_of, saved

COMMANDS = [command for module in (ENGINE, *installed_modules().values()) for command in module.commands]
SCHEMAS = {(s.full_name, *s.names): s for command in COMMANDS for s in command.tables if s.columns}.values()
NODES = dict.fromkeys(("source", "sink"), Known(["MERIDA", "LEON", "1", "2"], "a node"))


def cell(column):
    if column.choices:
        return next(iter(column.choices))
    typed = {Kind.TEXT: "A1", Kind.DATE: "31/01/2027", Kind.MONTH: "2027-01", Kind.ANY_MONTH: "1", Kind.FLAG: "no"}
    return typed.get(column.kind, max(1, column.minimum or 0))


@pytest.mark.slow
@pytest.mark.parametrize("schema", SCHEMAS, ids=lambda schema: schema.full_name)
def test_every_table_accounts_for_its_sheets_columns_and_rows(schema):
    required = [column for column in schema.columns if column.required]
    head, row = [c.name for c in required], [cell(c) for c in required]
    rows = [["Mi tabla"], [*head, "Notas", "Zzz"], [*row, "ver", "qq"], ["Fuente: propia"]]
    table, entries, [warning] = receipt_of(saved("xlsx", Portada=[["Control"]], Datos=rows), schema=schema)
    assert (len(table), "ignored: Zzz" in warning) == (1, True)
    assert {each.table for each in entries} == {schema.full_name}
    assert {each.name for each in entries if each.status == "left out"} == {
        "Portada",
        "Mi tabla",
        "Notas",
        "Zzz",
        "line 4",
    }
    used = {(each.item, each.name) for each in entries if each.status == "used"}
    assert used >= {("sheet", "Datos"), *(("column" if c.required else "default", c.name) for c in schema.columns)}
    with pytest.raises(InputError, match='"Más"'):
        read(saved("xlsx", **{schema.name: [head, row], "Más": [head, row]}), schema=schema)


def test_the_receipt_says_how_a_file_was_taken():
    text = "Posición;Destino;Cantidad (kW);Inicio\nP;Mérida;1,5;31/01/2027\nQ;León;2;01/02/2027"
    _, entries, heard = receipt_of(text.encode("cp850"), schema=POSITIONS)
    found = {(each.item, each.name): each.detail for each in entries}
    assert not heard
    assert found.keys() >= {("encoding", "cp850"), ("decimal mark", "comma"), ("date order", "day-first")}
    assert found["column", "Cantidad (kW)"] == "mw"
    assert found["unit", "mw"] == '"Cantidad (kW)": times 0.001'
    assert found["default", "block"] == "no block: all hours"
    assert found["rows", "read"] == "2 read, 2 used"


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        (["Mérida", "León"], "source"),
        (["B5", "Todos"], "block"),
        ([5, 6], "block"),
        (["T1", ""], "season"),
        (["31/01/2027", "feb-27"], "start"),
    ],
)
def test_an_unknown_column_whose_cells_look_like_an_absent_one_is_refused(cells, meant):
    frame = pd.DataFrame({"Nombre": ["P", "Q"], "Destino": "LEON", "MW": 1, "Planta": cells})
    for source in (frame, frame.to_csv(index=False), frame.to_parquet()):
        assert f'{meant} = "Planta"' in problems(source, NODES, POSITIONS)


def test_row_numbers_and_notes_are_no_warning():
    assert len(read("No.,Nombre,Destino,MW,Observaciones\n1,P,LEON,1,ver\n2,Q,LEON,1,", NODES, POSITIONS)) == 2


def test_one_cause_is_one_problem():
    assert len(problems("right,mw,start,end\nA,1,01/02/2027,02/03/2027\nB,1,03/04/2027,05/06/2027")) == 1
    assert len(problems(column_of("price", "1,500", "2,500"))) == 1
    assert problems(column_of("block", *"99999")) == ["line 2, block: 9 is outside 1 to 6. The same on lines 3 to 6."]
