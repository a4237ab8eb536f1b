"""Seasons and blocks as typed, and tables with no id or holder, through to results."""

import datetime as dt

import pandas as pd
import pytest

from experiments import study_hedge
from experiments.studies.market_commands import CHANGED_BIDS
from experiments.studies.schemas import RIGHTS as STUDIED_RIGHTS
from markets.mer.settings import MerSettings
from markets.mexico import clear_auction, settle_rights
from simulator import Case
from simulator.base.errors import InputError, PorteoWarning
from simulator.config.sections import CalendarSettings, PeriodSettings
from simulator.schemas.network import HUBS
from tests.support.tables import column_of, problems, read

# Over two days, B is dearer than A by ten times the number of the block.
PRICES = pd.DataFrame(
    [
        (day, hour, node, price, 100, 0, price - 100)
        for day in ("2027-01-01", "2027-01-02")
        for hour in range(1, 25)
        for node, price in (("A", 100), ("B", 100 + 10 * ((hour + 3) // 4)))
    ],
    columns=["date", "hour", "node", "price", "energy", "losses", "congestion"],
)
TYPED = {
    "block": {
        (0,): ["Todos", "todas las horas", "1 a 6", "1-6", "B1-B6", "24 h", "1,2,3,4,5,6"],
        (6,): ["B6", "b 6", "Bloque 6", "6", "6.0", "VI"],
        (5, 6): ["5 y 6", "5,6", "B5, B6", "Bloques 5 al 6", "6+5"],
        (1, 2, 3, 6): ["1 a 3 y 6"],
    },
    "season": {
        (0,): ["Anual", "Todas", "Ene-Dic", "T1-T4", "todo el año"],
        (1,): ["T1", "Q1", "1T", "Ene-Mar", "enero a marzo", "1er trimestre", "Primer trimestre", "Temporada 1"],
        (1, 2): ["Ene-Jun", "T1 y T2"],
        (1, 4): ["Oct-Mar"],
    },
}


@pytest.mark.parametrize("name", TYPED)
def test_seasons_and_blocks_are_read_as_meant(name):
    for meant, texts in TYPED[name].items():
        table = read(column_of(name, *texts))
        assert table[name].fillna(0).tolist() == [*meant] * len(texts)
        assert table.index.is_unique
        assert [int(line) for line in table.index] == [n + 2 for n in range(len(texts)) for _ in meant]


@pytest.mark.parametrize(
    ("name", "text"),
    [("block", t) for t in ("B7", "6 a 1", "Punta", "20-24", "T1", "5.6", "5 y", "-")]
    + [("season", t) for t in ("Feb-Abr", "Ene", "T1 2027", "Verano", "B1")],
)
def test_other_periods_are_refused(name, text):
    [problem] = problems(column_of(name, text))
    assert problem.startswith(f"line 2, {name}")


def test_rows_of_one_id_get_their_own_unless_they_share_hours():
    table = read("right,mw,season,block\nA,1,T1 y T2,5 y 6\nB,2,,1\nB,3,,2\nC,4,,3")
    assert table["right"].tolist() == ["A-S1-B5", "A-S1-B6", "A-S2-B5", "A-S2-B6", "B-B1", "B-B2", "C"]
    for rows in ("A,1,5 y 6\nA,1,6", "A,1,Todos\nA,1,6", "A,1,5 y 6\nA-B5,1,1"):
        assert "is already on line 2" in problems(f"right,mw,block\n{rows}")[0]


def test_a_table_whose_key_has_the_block_keeps_its_names():
    table = read("hub,node,weight,block\nH,A,1,1 a 2\nH,B,1,3", schema=HUBS)
    assert table[["hub", "node", "block"]].to_numpy().tolist() == [["H", "A", 1], ["H", "A", 2], ["H", "B", 3]]


def test_a_sum_of_money_is_never_repeated_and_a_change_names_one_block():
    rows = "right,source,sink,mw,start,end,block,cost\nR,A,B,1,ene-27,ene-27,5 y 6,900"
    assert "cannot be shared out" in problems(rows, schema=STUDIED_RIGHTS)[0]
    assert "is not one block" in problems("bid,block\nX,Todos", schema=CHANGED_BIDS)[0]


def test_rights_with_no_id_or_holder_settle_block_by_block():
    rights = pd.DataFrame(
        {
            "Origen": "A",
            "Destino": "B",
            "MW": [2, 1],
            "Inicio": "ene-27",
            "Fin": "2-ene-27",
            "Bloque": ["5 y 6", "Todos"],
        }
    )
    values = settle_rights(Case(rights=rights, prices=PRICES)).right_values
    # 8 h x 2 MW x 50, and x 60; then 8 h x (10 + 20 + ... + 60)
    assert values.set_index("right")["amount"].to_dict() == {"line-1-B5": 800, "line-1-B6": 960, "line-2": 1680}
    assert set(values["holder"]) == {"holder"}


def test_an_error_after_reading_names_the_line_that_was_typed():
    positions = pd.DataFrame({"Origen": ["A", ""], "MW": 1, "Bloque": "5 y 6"})
    with pytest.raises(InputError) as caught:
        study_hedge(Case(positions=positions, prices=PRICES))
    assert [str(each.line) for each in caught.value.problems] == ["2"]


def test_a_position_of_two_blocks_pays_for_both():
    positions = pd.DataFrame({"Zona origen": ["A"], "Destino": "B", "MW": 2, "Bloque": "5 y 6"})
    portfolio = study_hedge(Case(positions=positions, prices=PRICES)).portfolio
    assert portfolio.query("strategy == 'unhedged'")["mean"].tolist() == [-4 * 2 * (50 + 60)]


def test_a_bid_for_two_blocks_is_a_bid_for_each():
    branches = pd.DataFrame({"branch": ["L"], "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100})
    bids = pd.DataFrame({"Origen": ["A"], "Destino": "B", "MW": 200, "Precio": 3, "Temporada": "T1", "Bloque": "5 y 6"})
    settings = {"mexico.auction.start": "01/01/2027", "mexico.auction.end": "31/12/2027"}
    awards = clear_auction(Case(branches=branches, bids=bids, settings=settings)).awards
    assert awards["amount"].tolist() == pytest.approx([75 * 3 * 90 * 4] * 2)


def test_dates_in_settings_put_the_day_first():
    period = PeriodSettings(start="01/02/2027", end="28/02/2027")
    assert (period.start, period.end) == (dt.date(2027, 2, 1), dt.date(2027, 2, 28))
    assert PeriodSettings(start="feb-27", end="2027-02") == period
    assert CalendarSettings(holidays=["16-sep-27"]).holidays == (dt.date(2027, 9, 16),)
    assert MerSettings(auction={"start": "01/03/2026"}).auction.start == "2026-03"
    with pytest.warns(PorteoWarning, match="day first, as 2027-02-01"):
        PeriodSettings(start="01/02/2027")
    with pytest.raises(InputError, match="01/31/2027"):
        Case(settings={"period.start": "01/31/2027"}).settings(PeriodSettings)
