import tomllib
from dataclasses import replace

import pandas as pd
import pytest

from tests.support.tables import EVERY_KIND, problems, read


def headed(headers):
    return replace(EVERY_KIND, user_headers=headers)


@pytest.mark.parametrize("header", ["#", "Nº de póliza", "mw", "Titular"])
def test_any_header_can_be_a_column(header):
    frame = pd.DataFrame({header: ["A"], "Potencia": [2]})
    for source in (frame, frame.to_csv(index=False), frame.to_parquet()):
        assert read(source, schema=headed({header: "right"})).iloc[0][["right", "mw", "holder"]].tolist() == [
            "A",
            2,
            "",
        ]


def test_the_users_header_wins_and_others_may_be_left_out():
    table = read("right,mw,Neto,Bloques\nA,9,8,3", schema=headed({"neto": "mw", "Bloques": ""}))
    assert (table["mw"].item(), table["block"].isna().item()) == (8, True)


@pytest.mark.parametrize("typed", ["Neto", "Neto (%)"])
def test_the_unit_of_a_users_header_is_checked(typed):
    assert "is not in the unit" in problems("right,Neto (%)\nA,9", schema=headed({typed: "mw"}))[0]
    assert read("right,Neto (firme)\nA,9", schema=headed({"Neto": "mw"}))["mw"].item() == 9


def test_a_header_that_the_user_names_must_be_there():
    [problem] = problems("right,mw\nA,1", schema=headed({"Franja": "block"}))
    assert 'headed "Franja", and there is no such header' in problem


def test_a_refusal_shows_the_lines_that_resolve_it():
    problem = "\n".join(problems('right,"El ""neto"""\nA,1'))
    assert tomllib.loads(problem.partition("case.toml:")[2]) == {"columns": {"rights": {"mw": 'El "neto"'}}}
