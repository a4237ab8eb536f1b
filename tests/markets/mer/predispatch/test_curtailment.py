import pandas as pd
import pytest

from markets.mer import curtail_contracts
from simulator import Case, InputError, PorteoWarning
from tests.support.mer_settlement import DAY, hourly, hours_of, line, right
from tests.support.networks import triangle, two_nodes


def contract(source, sink, mw, **columns):
    return {"contract": source + sink, "source": source, "sink": sink, "mw": mw} | columns


def curtail(branches, contracts, national_mw, hours=1, **tables):
    national = hourly(hours_of(DAY).head(hours), "branch", "national_mw", national_mw)
    return curtail_contracts(
        Case(branches=branches, contracts=pd.DataFrame(contracts), national_flows=national, **tables)
    )


def allowed(result):
    return result.curtailments["allowed_mw"].tolist()


def test_contracts_share_what_the_national_flow_leaves_and_that_flow_counts_once():
    contracts = [contract("A", "B", 90, contract="1"), contract("A", "B", 30, contract="2")]
    result = curtail(two_nodes(100), contracts, {"AB": [40, -20]}, hours=2)
    assert allowed(result) == pytest.approx([45, 15, 90, 30])  # (100 - 40) / 120 in the first hour; the second fits
    assert result.curtailments["element"].tolist() == ["AB", "AB", "", ""]
    assert result.constraints[["hour", "required_flow_mw", "flow_mw"]].to_numpy().tolist() == [[1, 160, 100]]


def test_the_cut_works_in_the_overloaded_direction():
    result = curtail(two_nodes(100, reverse_limit_mw=50), [contract("B", "A", 80)], {"AB": -10})
    assert allowed(result) == pytest.approx([40])
    assert result.constraints[["direction", "limit_mw"]].to_numpy().tolist() == [["reverse", 50]]


def test_a_contract_takes_its_tightest_factor_and_one_that_uses_no_overloaded_limit_is_left_alone():
    contracts = [contract("A", "B", 100), contract("A", "C", 100), contract("C", "D", 70)]
    result = curtail(line("A", "B", "C", "D", limit_mw=[160, 50, 70]), contracts, {"AB": 0, "BC": 0, "CD": 0})
    assert allowed(result) == pytest.approx([80, 50, 70])


def test_a_group_of_lines_cuts_by_its_maximum_transfer():
    interfaces = pd.DataFrame({"interface": "Export", "branch": ["AB", "AC"], "coefficient": 1})
    limits = pd.DataFrame([{"interface": "Export", "limit_mw": 100}])
    contracts = [contract("A", "B", 60), contract("A", "C", 90), contract("B", "C", 30)]
    result = curtail(triangle(), contracts, {"AB": 15, "AC": 10}, interfaces=interfaces, interface_limits=limits)
    assert allowed(result) == pytest.approx([30, 45, 30])  # (100 - 25) / 150


def test_cutting_a_counterflow_overloads_another_limit_so_the_cut_is_repeated():
    contracts = [contract("A", "B", 150), contract("C", "A", 100)]
    result = curtail(line("A", "B", "C", limit_mw=[100, 20]), contracts, {"AB": 0, "BC": 0})
    # BC cuts CA to 20. AB then carries 130, and both contracts on it are scaled by 100 / 130.
    assert allowed(result) == pytest.approx([150 * 100 / 130, 20 * 100 / 130])
    assert result.constraints["element"].tolist() == ["AB", "BC"]


@pytest.mark.parametrize(("ends", "left", "overload_mw"), [("AB", 0, 30), ("BA", 10, 20)])
def test_the_factor_stays_between_0_and_1_when_the_national_flow_alone_breaks_a_limit(ends, left, overload_mw):
    result = curtail(two_nodes(100), [contract(*ends, 10)], {"AB": 130})
    assert allowed(result) == [left]
    assert result.constraints["overload_mw"].tolist() == pytest.approx([overload_mw])
    assert "The national flow alone exceeds the limit of AB in 2026-02-01 hour 1." in result.warnings[0]


def test_contracts_share_the_mw_of_their_right_and_get_nothing_outside_its_term():
    rights = pd.DataFrame([right("A", "B", 30), right("A", "B", 30, right="Later", start="2026-03-01")])
    contracts = [
        contract("A", "B", 40, contract="1", right="AB"),
        contract("A", "B", 20, contract="2", right="AB"),
        contract("A", "B", 20, contract="3", right="Later"),
    ]
    result = curtail(two_nodes(100), contracts, {"AB": 0}, rights=rights)
    assert allowed(result) == pytest.approx([20, 10, 0])
    assert result.contract_energy["beyond_right_mwh"].tolist() == pytest.approx([20, 10, 20])


def test_a_row_may_cover_one_hour():
    contracts = [contract("A", "B", 10, hour=1), contract("A", "B", 20, date=DAY, hour=3)]
    result = curtail(two_nodes(100), contracts, {"AB": 0}, hours=4)
    assert result.curtailments[["hour", "allowed_mw"]].to_numpy().tolist() == [[1, 10], [3, 20]]


def test_a_contract_with_no_path_during_an_outage_gets_nothing():
    outage = pd.DataFrame([{"branch": "AB", "start": DAY, "end": DAY}])
    result = curtail(two_nodes(100), [contract("A", "B", 10)], {"AB": 0}, outages=outage)
    assert result.curtailments[["allowed_mw", "element"]].to_numpy().tolist() == [[0, "no path"]]


@pytest.mark.parametrize(
    ("contracts", "message"),
    [
        ([contract("A", "B", 1), contract("A", "B", 2, hour=1)], "covers some of the same hours"),
        ([contract("A", "B", 1, hour=1), contract("A", "C", 2, contract="AB", hour=2)], 'earlier row of "AB" has "B"'),
        ([contract("A", "B", 1, right="ABB")], 'no right "ABB". Did you mean "AB"'),
        ([contract("A", "C", 1, right="AB")], "runs from A to B"),
        ([contract("A", "C", 1, right="AC")], "is a financial right"),
    ],
)
def test_contracts_that_contradict_themselves_or_their_right_are_refused(contracts, message):
    rights = pd.DataFrame([right("A", "B", 30, product="df"), right("A", "C", 30, product="dfpp")])
    with pytest.raises(InputError, match=message):
        curtail(triangle(ab=100), contracts, {"AB": 0}, rights=rights)


def test_a_missing_national_flow_on_a_limited_branch_is_not_taken_for_zero():
    with pytest.raises(InputError, match='no flow on "BC" in 2026-02-01 hour 1'):
        curtail(triangle(ab=100, bc=100), [contract("A", "B", 1)], {"AB": 0})


@pytest.mark.parametrize("when", [{"hour": 25}, {"date": DAY, "end": "2025-12-31"}])
def test_a_row_that_covers_no_hour_is_named(when):
    with pytest.warns(PorteoWarning, match=r"count for nothing, .*: AB \(line 1\)"):
        curtail(two_nodes(100), [contract("A", "B", 80, **when)], {"AB": 0})


def test_the_summary_lists_the_contract_cut_most_first_and_those_without_a_right_are_named():
    contracts = [contract("A", "B", 30, contract="1"), contract("A", "B", 100, contract="2", right="AB")]
    result = curtail(two_nodes(100), contracts, {"AB": [40, -20]}, hours=2, rights=pd.DataFrame([right("A", "B", 90)]))
    title, _, *rows = result.summary
    assert title == "Curtailed firm contracts in 1 of 2 hours. In MWh:"
    assert [row.split() for row in rows] == [
        ["2", "200.0", "20.0", "45.0", "135.0"],
        ["1", "60.0", "0.0", "15.0", "45.0"],
    ]
    assert result.constraints["overload_mw"].tolist() == [0]
    assert result.warnings[0].endswith("for want of one: 1.")


@pytest.mark.parametrize(("ends", "way"), [("AB", 1), ("BA", -1)])
def test_half_a_mw_is_cut_either_way_and_a_contract_of_0_mw_is_not(ends, way):
    contracts = [contract(*ends, 0.5), contract(*ends, 0, contract="idle")]
    result = curtail(two_nodes(100), contracts, {"AB": [way * 99.75, way * 100.25]}, hours=2)
    assert allowed(result) == [0.25, 0, 0, 0]
    assert result.curtailments["element"].tolist() == ["AB", ""] * 2
    assert result.constraints["overload_mw"].tolist() == [0, 0.25]
    assert "exceeds the limit of AB in 2026-02-01 hour 2." in result.warnings[0]
