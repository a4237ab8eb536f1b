"""Base 13.4, worked by hand."""

import pandas as pd
import pytest
from pytest import approx

from markets.mexico import grant_expansion_rights
from simulator import Case, InputError, NoSolutionError, check_feasibility
from tests.support.mexico import right, rights_table
from tests.support.networks import table, two_nodes

ALWAYS = {"start": "2020-01-01", "end": "2060-12-31"}


def grant(works, rights=(), projects="P,A,B,2027-01-01,", funders="P,F,1,", branches=None, **more):
    case = Case(
        branches=two_nodes(100) if branches is None else branches,
        works=table(f"project,branch,from_node,to_node,x_pu,limit_mw\n{works}"),
        projects=table(f"project,source,sink,start,attributable\n{projects}"),
        funders=table(f"project,holder,share,contract\n{funders}"),
        rights=rights_table(rights),
        **more,
    )
    return grant_expansion_rights(case)


def granted(result, day="2027-02-01"):
    own = result.grants.query("block == 1 and season == 1 and start <= @day <= end")
    return {(row.holder, row.source, row.sink): round(row.mw, 6) for row in own.itertuples()}


def test_a_second_circuit_earns_eighty_percent_of_what_it_adds_for_thirty_years():
    result = grant("P,AB2,A,B,0.1,100", [right("A", "B", 60, **ALWAYS)], projects="P,A,B,2027-02-15,")
    assert result.capacities[["existing_mw", "total_mw", "net_mw"]].round(6).drop_duplicates().to_numpy().tolist() == [
        [40, 140, 80]
    ]
    assert granted(result, "2040-02-01") == {("F", "A", "B"): 80}
    assert (result.grants["start"].min(), result.grants["end"].max()) == (
        pd.Timestamp("2027-02-15"),
        pd.Timestamp("2057-02-14"),
    )


def test_funders_share_the_part_that_is_attributable_to_them_less_their_legacy_rights():
    legacy = [right("A", "B", 12, kind="legacy", contract="CIL")]
    result = grant("P,AB2,A,B,0.1,100", legacy, "P,A,B,2027-01-01,0.5", "P,F,0.75,CIL\nP,G,0.25,")
    assert granted(result) == {("F", "A", "B"): 30 - 12, ("G", "A", "B"): 10}
    assert granted(result, "2028-02-01") == {("F", "A", "B"): 30, ("G", "A", "B"): 10}  # the legacy right has ended


@pytest.mark.parametrize("holder", ["Generador de Intermediación", "deposit account"])
def test_legacy_rights_that_were_never_received_are_not_deducted(holder):
    legacy = {"kind": "legacy", "contract": "CIL"}
    held = [right("A", "B", 12, **legacy) | {"holder": holder}, right("A", "B", 5, **legacy)]
    assert granted(grant("P,AB2,A,B,0.1,100", held, funders="P,F,1,CIL")) == {("F", "A", "B"): 80 - 5}


def test_a_weak_circuit_that_cuts_the_capacity_gives_its_funders_the_reverse_of_what_no_longer_fits():
    # Two equal reactances, the new one rated 30: only 60 MW fit, and 90 are held.
    result = grant("P,AB2,A,B,0.1,30", [right("A", "B", 90, **ALWAYS)], funders="P,F,0.6,\nP,G,0.4,")
    assert granted(result) == {("F", "B", "A"): 18, ("G", "B", "A"): 12}
    network = pd.concat([two_nodes(100), two_nodes(30, branch="AB2")])
    first_year = result.rights.assign(start="2027-01-01", end="2027-12-31")
    assert check_feasibility(Case(branches=network, rights=first_year)).feasible


def test_paths_that_give_the_same_relief_are_undone_pro_rata():
    # C hangs from A, so both rights cross the weak circuit alike. Of their 90 MW, a third no longer fits.
    held = [right("A", "B", 60, **ALWAYS), right("C", "B", 30, **ALWAYS)]
    branches = table("branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,100\nCA,C,A,0.1,100")
    assert granted(grant("P,AB2,A,B,0.1,30", held, branches=branches)) == {("F", "B", "A"): 20, ("F", "B", "C"): 10}


def test_a_right_that_changes_hands_within_a_season_is_undone_only_once():
    # The new line AC takes 2/3 of a MW from A to C and 1/3 of one from A to B: 8 + 20 MW, against a limit of 10.
    # All 12 MW to C go first, and then 30 MW to B.
    halves = [right("A", "C", 12, start="2020-01-01", end="2027-02-14"), right("A", "C", 12, start="2027-02-15")]
    branches = table("branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,100\nBC,B,C,0.1,100")
    result = grant("P,AC,A,C,0.1,10", [*halves, right("A", "B", 60, **ALWAYS)], branches=branches)
    assert granted(result) == {("F", "C", "A"): 12, ("F", "B", "A"): 30}


def test_a_deduction_after_an_auction_warns_that_sold_rights_are_not_in_it():
    held = [right("A", "B", 12, kind="legacy", contract="CIL"), right("A", "B", 3, kind="auction")]
    (warning,) = grant("P,AB2,A,B,0.1,100", held, funders="P,F,1,CIL").warnings
    assert "Any legacy rights of CIL that it sold" in warning
    assert grant("P,AB2,A,B,0.1,100", held).warnings == ()


def test_funders_that_name_one_contract_share_its_deduction():
    legacy = [right("A", "B", 12, kind="legacy", contract="CIL")]
    result = grant("P,AB2,A,B,0.1,100", legacy, funders="P,F,0.5,CIL\nP,G,0.25,CIL\nP,H,0.25,")
    assert granted(result) == {("F", "A", "B"): 40 - 8, ("G", "A", "B"): 20 - 4, ("H", "A", "B"): 20}


def test_projects_of_one_day_are_taken_by_id_with_a_warning():
    projects = "Q,A,B,2027-01-01,\nP,A,B,2027-01-01,"
    result = grant("P,AB,A,B,0.1,150\nQ,AB,A,B,0.1,160", projects=projects, funders="P,F,1,\nQ,G,1,")
    assert granted(result) == {("F", "A", "B"): 40, ("G", "A", "B"): 8}
    (warning,) = result.warnings
    assert "all start on 2027-01-01, so they are taken in the order of their ids" in warning


def test_incremental_capacity_starts_from_the_rights_less_the_decrement():
    # Of the 90 MW held, 60 remain. The other way there was room for 90 + 100, and now for 60 + 60.
    result = grant("P,AB2,A,B,0.1,30", [right("A", "B", 90, **ALWAYS)], projects="P,B,A,2027-01-01,")
    steps = ["decremental_mw", "existing_mw", "total_mw", "net_mw"]
    assert result.capacities[steps].iloc[0].tolist() == approx([30, 190, 120, 0])


def test_legacy_rights_that_change_within_a_season_are_deducted_at_their_most():
    legacy = {"kind": "legacy", "contract": "CIL"}
    held = [right("A", "B", 12, **legacy), right("A", "B", 5, start="2027-03-01", **legacy)]
    assert granted(grant("P,AB2,A,B,0.1,100", held, funders="P,F,1,CIL")) == {("F", "A", "B"): 80 - 17}


def test_works_that_reach_a_new_node_start_from_no_capacity():
    assert granted(grant("P,CA,C,A,0.1,70", projects="P,C,B,2027-01-01,")) == {("F", "C", "B"): 56}


def test_an_uprating_replaces_the_branch_and_the_next_project_builds_on_it():
    projects = "P,A,B,2027-01-01,\nQ,A,B,2030-01-01,"
    result = grant("P,AB,A,B,0.1,150\nQ,AB,A,B,0.1,160", projects=projects, funders="P,F,1,\nQ,G,1,")
    assert granted(result, "2031-02-01") == {("F", "A", "B"): 40, ("G", "A", "B"): 8}
    assert result.capacities.query("project == 'Q'")["existing_mw"].iloc[0] == approx(150 - 40)


def test_where_every_branch_is_a_contingency_so_are_the_works():
    # Either circuit must carry it all: the old one's 100 MW, as before, however strong the new one is.
    result = grant("P,AB2,A,B,0.1,300", settings={"network.contingencies": "all"})
    assert result.capacities[["existing_mw", "total_mw"]].iloc[0].tolist() == approx([100, 100])
    assert result.grants.empty


def test_works_that_bypass_an_interface_are_pointed_out():
    interfaces = table("interface,branch,coefficient\nI,AB,1")
    result = grant("P,AB2,A,B,0.1,100", interfaces=interfaces, interface_limits=table("interface,limit_mw\nI,50"))
    assert granted(result) == {("F", "A", "B"): 0.8 * 50}
    assert result.warnings == ("The new branches are in no interface, which may overstate what they add: AB2.",)


def test_works_already_in_service_when_the_law_came_into_force_earn_nothing_here():
    with pytest.raises(InputError, match=r"line 1, start: .*\(Base 13.4.3\)"):
        grant("P,AB2,A,B,0.1,100", projects="P,A,B,2014-08-12,")


def test_a_project_is_not_granted_twice():
    held = grant("P,AB2,A,B,0.1,100").rights.to_dict("records")
    with pytest.raises(InputError, match='already include those of "P"'):
        grant("P,AB2,A,B,0.1,100", held)


def test_shares_must_sum_to_one():
    with pytest.raises(InputError, match=r'line 1, share: the shares of "P" sum to 0\.9'):
        grant("P,AB2,A,B,0.1,100", funders="P,F,0.5,\nP,G,0.4,")


def test_works_without_a_limit_have_no_answer():
    with pytest.raises(NoSolutionError, match="nothing limits the path"):
        grant("P,AB,A,B,0.1,")


def test_works_replace_a_branch_that_they_name_from_its_other_end():
    interface = {
        "interfaces": table("interface,branch,coefficient\nI,A-B-1,1"),
        "interface_limits": table("interface,limit_mw,reverse_limit_mw\nI,140,0"),
    }
    result = grant("P,B-A-1,B,A,0.1,150", branches=two_nodes(100, branch="A-B-1"), **interface)
    assert granted(result) == {("F", "A", "B"): 0.8 * (140 - 100)}


def test_less_than_a_mw_is_granted_too_either_way():
    assert granted(grant("P,AB,A,B,0.1,100.5")) == {("F", "A", "B"): 0.4}
    assert granted(grant("P,AB,A,B,0.1,89.5", [right("A", "B", 90, **ALWAYS)])) == {("F", "B", "A"): 0.5}


def test_the_summary_gives_the_least_and_the_most_that_a_project_creates():
    # The 120 MW held in 2027 leave no room before the works and 80 after. Later there are 100 before and 200 after.
    result = grant("P,AB2,A,B,0.1,100", [right("A", "B", 120)], "P,A,B,2027-01-01,0.5")
    assert result.summary[-1] == (
        "P: 32.000 to 40.000 MW created, and up to 0.000 MW decremental, for 1 funder until 2056-12-31."
    )


def test_works_on_a_path_that_had_no_limit_earn_nothing():
    result = grant("P,AB2,A,B,0.1,", branches=two_nodes(0))
    assert result.capacities[["existing_mw", "total_mw"]].isna().all(axis=None)
    assert result.grants.empty


@pytest.mark.parametrize(
    ("projects", "message"),
    [("P,A,A,2027-01-01,", "it is the source"), ("P,A,B,2027-01-01,\nQ,A,B,2028-01-01,", "no row")],
)
def test_a_project_needs_two_places_its_works_and_its_funders(projects, message):
    with pytest.raises(InputError, match=message):
        grant("P,AB2,A,B,0.1,100", projects=projects)
