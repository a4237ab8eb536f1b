import pandas as pd
import pytest

from markets.mer import curtail_contracts, settle_rights
from markets.mer.predispatch.regional import run_predispatch
from markets.mer.process import run_market
from simulator import Case, InputError, PorteoWarning
from tests.support.mer_settlement import DAY, hourly, hours_of, line, right
from tests.support.networks import table


def two_countries(south_mw=200, **tables):
    """The North sends 40 MW from its plant at A to its load at B. The tie to C, in the South, takes 50."""
    given = {
        "branches": line("A", "B", "C", limit_mw=[100, 50], r_pu=0.01),
        "nodes": table("node, area \n A, North \n B, North \n C, South"),
        "offers": table(f"unit, node, mw, price \n Cheap, A, 500, 20 \n Dear, C, {south_mw}, 80"),
        "demand": hourly(hours_of(DAY), "node", "mw", {"B": 40, "C": 120}),
    }
    return Case(**(given | tables))


def test_each_country_is_dispatched_alone_and_then_the_region():
    result = run_predispatch(two_countries())
    assert result.flows[["total_mw", "national_mw"]].head(2).to_numpy().tolist() == [[90, 40], [50, 0]]
    assert result.prices["price"].head(3).tolist() == pytest.approx([20, 20, 80])
    assert any("left out losses" in text for text in result.warnings)


def test_both_dispatches_have_their_own_losses():
    first = run_predispatch(two_countries().replace(settings={"dispatch.losses": True})).flows.iloc[0]
    # At mid-line AB carries what leaves B and half its own loss: F = P + 0.0001 F^2 / 2.
    # Alone P is 40; in the region it is 40, the tie's 50, and half the tie's loss of 0.25.
    national, total = ((1 - (1 - 2e-4 * mw) ** 0.5) / 1e-4 for mw in (40, 90.125))
    assert [first["national_mw"], first["total_mw"]] == pytest.approx([national, total], abs=1e-3)
    assert [first["national_loss_mw"], first["total_loss_mw"]] == pytest.approx(
        [national**2 / 1e4, total**2 / 1e4], abs=1e-4
    )


def test_the_predispatch_is_settled_unedited():
    case = two_countries()
    result = run_predispatch(case)
    rights = pd.DataFrame([right("A", "C", 30)])
    settled = settle_rights(case.replace(prices=result.prices, flows=result.flows, rights=rights))
    assert settled.branch_income["cvt_net_usd"].tolist() == pytest.approx([0, (50 - 30) * 60 * 24])


def test_contracts_are_curtailed_on_the_national_dispatch_when_no_flows_are_given():
    result = curtail_contracts(two_countries(contracts=table("contract, source, sink, mw \n 1, A, B, 75")))
    assert result.curtailments["allowed_mw"].tolist() == pytest.approx([100 - 40] * 24)


def test_a_country_that_cannot_serve_itself_is_named():
    warnings = run_predispatch(two_countries(south_mw=100)).warnings
    assert any(text.startswith("Alone, South leaves 480.0 MWh unserved in 24 hours") for text in warnings)


def test_a_node_with_no_country_is_refused():
    with pytest.raises(InputError, match="country of each node, which is missing for B"):
        run_predispatch(two_countries(nodes=table("node, area \n A, North \n B, \n C, South")))


def test_a_run_with_no_rights_gives_the_owners_all_the_cvt_and_keeps_the_prices():
    result = run_market(two_countries())
    assert result.branch_income["cvt_net_usd"].tolist() == pytest.approx([0, 50 * 60 * 24])
    assert result.parts["dispatch"].prices["price"].head(3).tolist() == pytest.approx([20, 20, 80])


def test_a_run_can_leave_out_its_hourly_tables():
    hourly_tables = {"flows", "dispatch/prices", "dispatch/schedules", "dispatch/generation"}
    whole, brief = (run_market(two_countries(settings={"dispatch.hourly_tables": kept})) for kept in (True, False))
    assert whole.tables().keys() - brief.tables().keys() == hourly_tables


def test_a_run_with_contracts_and_national_flows_alone_curtails_them():
    national = hourly(hours_of(DAY).head(1), "branch", "national_mw", {"AB": 70, "BC": 0})
    contracts = table("contract, source, sink, mw \n 1, A, B, 75")
    result = run_market(two_countries(offers=None, demand=None, contracts=contracts, national_flows=national))
    assert result.parts["curtailment"].curtailments["allowed_mw"].tolist() == pytest.approx([30])


def transfers(*rows):
    rows = [f"North, South, {row}" for row in rows] + ["South, North, 5, , "]
    return table("\n".join(["from_area, to_area, limit_mw, scenario, month", *rows]))


def tie_flows(case):
    """In each block of the day."""
    return run_predispatch(case).flows.query("branch == 'BC'")["total_mw"].tolist()[::4]


def test_the_maximum_transfer_binds_in_the_predispatch_and_in_the_curtailment():
    case = two_countries(
        transfer_capacities=transfers("30, , "),
        rights=pd.DataFrame([right("A", "C", 45)]),
        contracts=table("contract, source, sink, mw, right \n 1, A, C, 45, AC"),
    )
    assert tie_flows(case) == [30] * 6
    result = run_market(case)
    assert result.branch_income["cvt_mer_usd"].sum() == pytest.approx(30 * 60 * 24)
    for cuts in (result.parts["curtailment"], curtail_contracts(case)):
        assert cuts.curtailments["allowed_mw"].tolist() == pytest.approx([30] * 24)


def test_a_border_takes_its_least_scenario_unless_each_block_is_given_one():
    case = two_countries(transfer_capacities=transfers("20, maximum, ", "30, medium, ", "40, minimum, "))
    assert tie_flows(case) == [20] * 6
    scenarios = ["minimum", "minimum", "medium", "medium", "maximum", "medium"]
    by_block = case.replace(settings={"mer.predispatch.scenario_by_block": scenarios})
    assert tie_flows(by_block) == [40, 40, 30, 30, 20, 30]


def test_all_of_a_countrys_capacity_is_used_even_in_2015():
    demand = hourly(hours_of("2015-11-02"), "node", "mw", {"B": 40, "C": 120})
    assert tie_flows(two_countries(area_capacities=table("area, export_mw \n North, 25"), demand=demand)) == [25] * 6


def test_a_month_that_the_transfers_do_not_cover_is_named():
    with pytest.warns(PorteoWarning, match="no limit: North to South in 2026-02"):
        assert tie_flows(two_countries(transfer_capacities=transfers("30, , 2026-03"))) == [50] * 6


def test_a_contingency_that_strands_only_the_middle_of_a_tie_holds_beside_the_transfers():
    # A second tie runs from B to C through M. Once it is lost, BC carries everything, and takes 20 MW.
    tie = line("B", "M", "C")
    case = two_countries(
        branches=pd.concat([line("A", "B", "C", limit_mw=[100, 20]), tie]),
        nodes=table("node, area \n A, North \n B, North \n M, South \n C, South"),
        contingencies=table("contingency, branch \n tie, BM \n tie, MC"),
        transfer_capacities=transfers("90, , "),
    )
    assert tie_flows(case) == pytest.approx([20 * 2 / 3] * 6)


@pytest.mark.parametrize(("limit_totals", "imported_mw"), [(False, 60), (True, 30)])
def test_a_countrys_total_binds_in_the_predispatch_where_it_binds_in_the_auction(limit_totals, imported_mw):
    case = two_countries(
        settings={"mer.auction.limit_country_totals": limit_totals},
        nodes=table("node, area \n A, North \n B, Middle \n C, South"),
        offers=table("unit, node, mw, price \n N, A, 500, 20 \n M, B, 500, 80 \n S, C, 500, 30"),
        demand=hourly(hours_of(DAY), "node", "mw", {"B": 100}),
        area_capacities=table("area, import_mw \n Middle, 30"),
    )
    assert run_predispatch(case).schedules.query("participant == 'M'")["mwh"].tolist() == [100 - imported_mw] * 24
