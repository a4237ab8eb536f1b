"""A right's kind changes the money, so every command reads its forms alike."""

import pytest
from pytest import approx

from experiments import study_adequacy, study_hedge
from markets.mexico import clear_auction, settle_rights
from simulator import Case, check_feasibility
from simulator.base.errors import PorteoWarning
from tests.support.mexico import YEAR, bid, bids_table, flat_prices, flat_schedules, right, rights_table, totals
from tests.support.networks import table, two_nodes

DAY = "2027-01-04"
PRICES = flat_prices(DAY, DAY, {"A": 0, "B": 10})


@pytest.mark.parametrize("kind", ["Legado.", "DFT Legados", "Derecho Financiero de Transmisión Legado", "legacy FTR"])
def test_a_legacy_right_earns_the_revenue_of_a_second_stage_auction(kind):
    rights, bids = rights_table([right("A", "B", 40, kind=kind)]), bids_table([bid("A", "B", 200, 5)])
    result = clear_auction(Case(settings=YEAR | {"mexico.stage": 2}, branches=two_nodes(100), bids=bids, rights=rights))
    assert totals(result.statement)["H"] == 40 * 5 * 360


@pytest.mark.parametrize("kind", ["ARR.", "A R R", "Derechos a Ingresos por Subasta", "Ingresos por subasta", "DIS"])
def test_an_auction_revenue_right_earns_no_congestion_and_causes_no_flow(kind):
    rights = rights_table([right("A", "B", 500, kind=kind), right("A", "B", 40, kind="DFT")])
    case = Case(branches=two_nodes(100), rights=rights, prices=PRICES)
    assert totals(settle_rights(case).statement)["H"] == 40 * 10 * 24
    assert check_feasibility(case).flows["flow_mw"].tolist() == approx([40])


def test_the_studies_leave_out_an_auction_revenue_right_too():
    rights = rights_table([right("A", "B", 500, kind="DIS"), right("A", "B", 40, kind="", price=0)])
    hedge = study_hedge(Case(rights=rights, prices=PRICES, positions=table("position,source,sink,mw\nP,A,B,40")))
    assert "earned 9,600" in repr(hedge)  # 40 MW at 10 for 24 hours
    market = {
        "branches": two_nodes(100),
        "offers": table("unit,node,mw,price\nU,A,500,2\nV,B,500,12"),
        "demand": flat_schedules(DAY, DAY, [("City", "B", 150)]).rename(columns={"mwh": "mw"}),
    }
    settings = {"study.adequacy": {"shares": [], "deratings": [], "outages": []}}
    outcomes = study_adequacy(Case(settings=settings, rights=rights, **market)).outcomes
    assert outcomes["surplus"].tolist() == approx([(100 - 40) * 10 * 24])


def test_an_unknown_kind_is_an_ordinary_right_and_a_warning_says_so():
    case = Case(rights=rights_table([right("A", "B", 40, kind="no legado")]), prices=PRICES)
    with pytest.warns(PorteoWarning, match='kind "no legado" count as ordinary'):
        assert totals(settle_rights(case).statement)["H"] == 40 * 10 * 24
