"""An id that porteo makes is found however a table spells it, and never repeats one that is held."""

import pytest
from pytest import approx

from experiments import study_hedge
from markets.mexico import grant_expansion_rights, run_registry, settle_rights
from simulator import Case, InputError, run_case
from tests.support import mer_auctions, mexico
from tests.support.legacy_registry import registry_case
from tests.support.networks import table, two_nodes

DAY = "2027-01-04"
PRICES = mexico.flat_prices(DAY, DAY, {"A": 0, "B": 100})


def test_a_mer_right_won_in_the_case_can_be_sold():
    bids = [
        mer_auctions.bid("A", "B", 100, 10, auction="Anual"),
        mer_auctions.sale("ANUAL-b1", "A", "B", 50, 1, auction="Feb", agent="Ana"),
        mer_auctions.bid("A", "B", 50, 100, auction="Feb", agent="Beto"),
    ]
    auctions = table("auction,start,months\nAnual,2027-01,2\nFeb,2027-02,1")
    result = mer_auctions.clear(two_nodes(100), bids, tables={"auctions": auctions})
    assert result.awards.query("auction == 'Feb'")["awarded_mw"].tolist() == approx([50, 50])


def test_a_firm_contract_names_a_right_won_in_the_case():
    tables = {
        "nodes": table("node,area\nA,GT\nB,SV"),
        "offers": table("unit,node,mw,price\nU,A,500,10\nV,B,500,90"),
        "demand": mexico.flat_schedules(DAY, DAY, [("City", "B", 150)]).rename(columns={"mwh": "mw"}),
        "auctions": table("auction,start\nAnual,2027-01"),
        "contracts": table("contract,source,sink,mw,right\nC,A,B,25,ANUAL-b1"),
    }
    case = mer_auctions.auction_case(two_nodes(100), [mer_auctions.bid("A", "B", 10, 10)], tables=tables)
    assert run_case(case).tables()["mer/curtailment/curtailments"]["firm_mw"].tolist() == approx([10] * 24)


def test_new_rights_take_no_id_that_is_held_in_another_spelling():
    held = [mer_auctions.right("2026-03-b1", "A", "B", 10)]
    regional = mer_auctions.clear(two_nodes(100), [mer_auctions.bid("A", "B", 5, 10)], held)
    assert regional.rights["right"].tolist() == ["2026-03-B1-2", "2026-03-b1"]
    auctions, held = table("auction,start,term\nEnero,2027-01-01,month"), [mexico.right("A", "B", 1, right="ENERO:B1")]
    mexican = mexico.clear(two_nodes(100), [mexico.bid("A", "B", 5, 10, auction="Enero")], held, {}, auctions=auctions)
    assert mexican.rights["right"].tolist() == ["ENERO:B1", "Enero#2:B1"]


def test_the_registry_transfers_a_right_that_the_case_allocates():
    events = table("date,event,right,to_holder\n2027-01-01,transfer,ssb-2027-s1-b1,Buyer")
    rights = run_registry(registry_case(events)).rights
    assert rights.query("holder == 'Buyer'")["mw"].tolist() == approx([100])


def test_a_project_is_not_granted_its_rights_twice():
    case = Case(
        branches=two_nodes(100),
        works=table("project,branch,from_node,to_node,x_pu,limit_mw\nLINEA NORTE,AB2,A,B,0.1,100"),
        projects=table("project,source,sink,start\nLINEA NORTE,A,B,2027-01-01"),
        funders=table("project,holder,share\nLINEA NORTE,F,1"),
        rights=mexico.rights_table([mexico.right("A", "B", 80, right="Línea Norte:F:S1", kind="expansion")]),
    )
    with pytest.raises(InputError, match="already include those of"):
        grant_expansion_rights(case)


def test_a_study_finds_the_cost_of_a_right_in_the_awards():
    case = Case(
        prices=PRICES,
        positions=table("position,source,sink,mw\nP,A,B,10"),
        awards=table("auction,bid,awarded_mw,clearing_price\nEnero,B1,10,120"),
        rights=mexico.rights_table([mexico.right("A", "B", 10, right="ENERO:b1/2")]),
    )
    assert "lost 4,800" in repr(study_hedge(case))  # 10 MW for 24 hours, at 100 less 120


@pytest.mark.filterwarnings("ignore::simulator.base.errors.PorteoWarning")
@pytest.mark.parametrize("keys", ["01NEW-115,01old-115", "01new-115,01OLD-115", "01new-115,01old-115 01NEW-115"])
def test_a_renamed_node_is_followed_however_the_catalogue_spells_its_keys(keys):
    before = mexico.flat_prices(DAY, DAY, {"A": 0, "01OLD-115": 100})
    prices = before.assign(node=before["node"].mask((before["hour"] > 12) & (before["node"] != "A"), "01NEW-115"))
    rights = mexico.rights_table([mexico.right("A", "01NEW-115", 10)])
    result = settle_rights(Case(prices=prices, rights=rights, catalogue=table(f"node,former_keys\n{keys}")))
    assert mexico.totals(result.statement)["H"] == 10 * 100 * 24
