"""A contract of 100 MW from A, in the North, to C. The South's own plant at B sends 90 MW over BC, which takes 100."""

import pandas as pd
import pytest

from markets.mer import curtail_contracts
from markets.mer.process import run_market
from simulator import Case
from tests.support.mer_settlement import DAY, hourly, hours_of, line
from tests.support.networks import table


def case_of(offers="A, 500, 20 \n B, 90, 50 \n C, 500, 60", contracts="k, A, C, 100", load_mw=200, **tables):
    given = {
        "branches": line("A", "B", "C", limit_mw=100),
        "nodes": table("node, area \n A, North \n B, South \n C, South"),
        "offers": table(f"node, mw, price \n {offers}").assign(unit=lambda rows: rows["node"]),
        "demand": hourly(hours_of(DAY), "node", "mw", {"A": 50, "C": load_mw}),
        "contracts": table(f"contract, source, sink, mw \n {contracts}"),
    }
    return Case(**(given | tables))


def allowed(result):
    return result.curtailments.query("hour == 1")["allowed_mw"].tolist()


def is_upper_bound(result):
    return any("upper bound" in text for text in result.warnings)


@pytest.mark.slow
def test_a_contract_that_the_regional_predispatch_can_deliver_is_not_cut():
    result = run_market(case_of()).parts["curtailment"]
    assert allowed(result) == [100]
    assert set(result.curtailments["element"]) == {""}
    assert result.constraints.empty
    assert not is_upper_bound(result)


def test_a_contract_is_delivered_when_the_redispatch_leaves_the_line_exactly_full():
    # B gives up 30 of its 90 MW, so BC carries 60 and the contract's 40.
    assert allowed(run_market(case_of(contracts="k, A, C, 40")).parts["curtailment"]) == [40]


def test_the_formula_alone_is_called_an_upper_bound():
    result = curtail_contracts(case_of())
    assert allowed(result) == pytest.approx([10])
    assert is_upper_bound(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"offers": "A, 500, 99 \n B, 90, 50 \n C, 500, 60"}, [100]),
        ({"offers": "A, 500, 20 \n B, 90, 50 \n C, 110, 60"}, [100]),
        ({"offers": "A, 500, 20 \n B, 90, 50 \n C, 100, 60"}, [100]),
        ({"offers": "A, 500, 20 \n B, 90, 50 \n C, 99, 60"}, [10]),
        ({"contracts": "k, A, C, 101"}, [10]),
        ({"contracts": "j, A, C, 90 \n k, A, C, 30"}, [7.5, 2.5]),
        ({"offers": "A, 500, 20 \n B, 90, 50", "load_mw": 90}, [100]),
    ],
    ids=[
        "dear",
        "no spare plant",
        "just served",
        "load unserved",
        "too large",
        "two too large",
        "no plant at the sink",
    ],
)
def test_the_formula_applies_only_when_no_dispatch_delivers_the_firm_energy(changes, expected):
    result = run_market(case_of(**changes)).parts["curtailment"]
    assert allowed(result) == pytest.approx(expected)
    assert not is_upper_bound(result)


def test_a_contract_that_cannot_be_delivered_does_not_cut_one_on_other_limits():
    case = case_of(
        branches=line("Z", "A", "B", "C", limit_mw=[30, 100, 100]),
        nodes=table("node, area \n Z, Far \n A, North \n B, South \n C, South"),
        contracts="k, A, C, 100 \n z, A, Z, 50",
    )
    result = run_market(case).parts["curtailment"]
    assert allowed(result) == pytest.approx([100, 30])
    assert set(result.constraints["element"]) == {"ZA"}


def test_a_redispatch_that_overloads_another_line_does_not_deliver():
    # The contract goes to D, beyond C. B's 90 MW can only be replaced from E, whose line takes 20.
    tables = {
        "nodes": table("node, area \n A, North \n B, South \n C, South \n D, South \n E, South"),
        "offers": "A, 500, 20 \n B, 90, 50 \n E, 500, 60",
        "load_mw": 90,
    }
    for contract_mw, expected in ((30, 30), (31, 10)):
        branches = line("A", "B", "C", "D", "E", limit_mw=[100, 100, 100, 20])
        case = case_of(branches=branches, contracts=f"k, A, D, {contract_mw}", **tables)
        assert allowed(run_market(case).parts["curtailment"]) == pytest.approx([expected])


def test_hours_of_your_own_national_flows_that_were_not_dispatched_are_an_upper_bound():
    national = hourly(hours_of(DAY, "2026-02-02"), "branch", "national_mw", {"AB": 0, "BC": 90})
    result = run_market(case_of(national_flows=national)).parts["curtailment"]
    assert allowed(result) == pytest.approx([100, 10])
    assert is_upper_bound(result)


@pytest.mark.parametrize(("spare_mw", "expected"), [(40, 30), (39, 10)])
def test_two_contracts_that_each_need_the_same_spare_plant_are_delivered_only_if_it_serves_both(spare_mw, expected):
    # B and D each send 90 MW to C. Each contract fits only if C's own plant replaces 20 of them.
    case = case_of(
        f"A, 500, 20 \n B, 90, 50 \n D, 90, 50 \n C, {spare_mw}, 60",
        "j, B, E, 30 \n k, D, E, 30",
        [180] + [0] * 23,
        branches=pd.concat([line("A", "B", "C", "D", limit_mw=100), line("C", "E")]),
        nodes=table("node, area \n A, North \n B, South \n C, South \n D, South \n E, South"),
    )
    assert allowed(run_market(case).parts["curtailment"]) == pytest.approx([expected] * 2)
