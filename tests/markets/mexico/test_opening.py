"""Every command holds what the case's contracts are allocated, and a holder may sell it. Worked by hand."""

import pytest
from pytest import approx

from markets.mexico import allocate_rights, clear_auction, grant_expansion_rights, settle_rights
from simulator import Case, InputError, PorteoWarning, check_feasibility, run_case
from simulator.jobs.checking import check_case
from tests.support.mexico import YEAR, bid, bids_table, flat_prices, right, rights_table, totals
from tests.support.networks import table, two_nodes

LEGACY = {"first_year": 2027, "last_year": 2027, "losses": "none", "workbooks": False}
SINK, SOURCE = "DFTL:S:sink:2027", "DFTL:S:source:2027"
PRICES = flat_prices("2027-02-01", "2027-02-01", {"A": 0, "B": 10})


def contracted(settings=None, **tables):
    """The supplier is allocated 75 of the line's 100 MW, in block 1 of season 1."""
    given = {
        "branches": two_nodes(100),
        "contracts": table("contract,holder,kind\nS,Supplier,ssb"),
        "averages": table("contract,side,unit,node,season,block,mw\nS,generation,dam,A,1,1,300\nS,load,city,B,1,1,100"),
        "bids": bids_table([bid("A", "B", 100, 8)]),
    }
    return Case(settings=YEAR | {"mexico.legacy": LEGACY} | (settings or {}), **given | tables)


@pytest.mark.parametrize(("held", "awarded"), [([], 0.75 * 25), ([right("A", "B", 5, kind="auction")], 0.75 * 20)])
def test_an_auction_alone_holds_the_allocation_besides_the_rights_given(held, awarded):
    assert clear_auction(contracted(rights=rights_table(held))).awards["awarded_mw"].tolist() == approx([awarded])


def test_legacy_rights_that_are_given_are_not_allocated_again():
    case = contracted(rights=rights_table([right("A", "B", 60, kind="legacy")]))
    assert clear_auction(case).awards["awarded_mw"].tolist() == approx([0.75 * 40])


@pytest.mark.parametrize("passed", ["hubs", "payments"])
def test_revenue_rights_that_an_auction_has_paid_are_not_allocated_again(passed):
    sold = clear_auction(case := contracted({"mexico.stage": 2}))
    result = settle_rights(case.replace(rights=sold.rights, prices=PRICES, **{passed: getattr(sold, passed)}))
    assert totals(result.statement, "rights") == {"P": 75 * 10 * 4, "operator": -3000}


def test_a_settlement_alone_pays_the_allocation_to_whoever_the_registry_names():
    assert totals(settle_rights(contracted(prices=PRICES)).statement)["Supplier"] == 75 * 10 * 4
    unconverted = contracted(prices=PRICES, contracts=table("contract,holder,kind\nS,Mill,cil"))
    result = settle_rights(unconverted)
    assert totals(result.statement)["Generador de Intermediación"] == totals(result.simulated_statement)["Mill"] == 3000


def test_an_expansion_alone_holds_the_allocation():
    # The new line takes half the flow and carries 30 MW, so 60 of the 75 MW still fit.
    case = contracted(
        projects=table("project,source,sink,start,attributable\nN,A,B,2027-03-15,0.5"),
        works=table("project,branch,from_node,to_node,x_pu,limit_mw\nN,new,A,B,0.1,30"),
        funders=table("project,holder,share\nN,F,1"),
    )
    assert grant_expansion_rights(case).capacities["decremental_mw"].max() == approx(15)


@pytest.mark.parametrize(("held", "flow"), [([], 75), ([right("A", "B", 30)], 105)])
def test_the_feasibility_test_holds_the_allocation(held, flow):
    assert check_feasibility(contracted(rights=rights_table(held))).flows["flow_mw"].tolist() == approx([flow])


def test_contracts_that_cannot_be_allocated_are_named():
    with pytest.warns(PorteoWarning, match="the contracts count for nothing"):
        assert clear_auction(contracted(averages=None)).awards["awarded_mw"].tolist() == approx([75])


def test_events_that_only_a_run_would_apply_are_named(tmp_path):
    allocation = allocate_rights(contracted())
    allocation.rights.to_csv(tmp_path / "rights.csv", index=False)
    (tmp_path / "events.csv").write_text("date,event,contract\n2026-11-02,reject,S\n")
    tables = contracted(averages=None, hubs=allocation.hubs).given_tables
    with pytest.warns(PorteoWarning, match="events.csv is not applied"):
        clear_auction(Case(tmp_path, settings=YEAR, **tables))


def test_the_record_of_an_auction_shows_that_its_revenue_rights_were_allocated(tmp_path):
    contracted().given_tables["averages"].to_csv(tmp_path / "averages.csv", index=False)
    clear_auction(case := contracted({"mexico.stage": 2}, averages=tmp_path / "averages.csv")).write(tmp_path / "sold")
    result = settle_rights(case.replace(rights=tmp_path / "sold/rights.csv", prices=PRICES))
    assert totals(result.statement, "rights") == {"P": 75 * 10 * 4, "operator": -3000}


def test_events_are_named_unless_the_rights_given_went_through_them(tmp_path):
    (tmp_path / "events.csv").write_text("date,event,contract\n2026-11-02,reject,S\n")
    case = contracted(events=tmp_path / "events.csv", prices=PRICES)

    def given(folder):
        return case.replace(rights=tmp_path / folder / "rights.csv", hubs=tmp_path / folder / "hubs.csv")

    allocate_rights(case).write(tmp_path / "allocated")
    with pytest.warns(PorteoWarning, match="events.csv is not applied"):
        settle_rights(given("allocated"))
    clear_auction(case).write(tmp_path / "first")
    clear_auction(given("first")).write(tmp_path / "second")
    assert "is not applied" not in " ".join(settle_rights(given("second")).all_warnings())


@pytest.mark.slow
@pytest.mark.parametrize("sell", [clear_auction, lambda case: run_case(case).parts["mexico"].parts["auction"]])
def test_a_holder_sells_a_right_that_the_same_job_allocates(sell):
    # The sale of 30 MW counts as 40, so 25 + 40 MW are free and three quarters of them are sold, at 8.
    case = contracted(bids=bids_table([bid(SINK.lower(), SOURCE, 30, -1, "Supplier"), bid("A", "B", 100, 8)]))
    assert "mexico auction" in " ".join(check_case(case).summary)
    sold = sell(case)
    assert sold.awards["amount"].tolist() == approx([-30 * 8 * 360, 0.75 * 65 * 8 * 360])
    assert sold.rights.groupby("holder")["mw"].sum().to_dict() == approx({"Supplier": 45, "P": 48.75})


@pytest.mark.parametrize(
    ("offer", "message"),
    [
        (bid("DFTL:S:sink:2028", SOURCE, 1, -1), f'line 1, source: .* not a hub on the day .*Did you mean "{SINK}"'),
        (bid(SINK, SOURCE, 1, -1, block=2), "has no weights in season 1, block 2"),
        (bid("C", SOURCE, 1, -1), '"C" is not a node or hub'),
    ],
)
def test_a_sale_on_a_hub_that_the_allocation_does_not_make_is_refused(offer, message):
    with pytest.raises(InputError, match=message):
        run_case(contracted(bids=bids_table([offer])))
