import pytest

from markets.mexico.legacy.allocation import allocate
from markets.mexico.legacy.inputs import read_inputs
from markets.mexico.legacy.recalculation import add_load_centres, remove_load_centres
from markets.mexico.legacy.rights import rights_tables
from tests.support.legacy import contracts_of, flows_of, legacy_case, uses
from tests.support.networks import table, two_nodes

STAR = table("branch,from_node,to_node,x_pu,r_pu,limit_mw\nAB,A,B,.1,.01,80\nAC,A,C,.1,.01,\nAD,A,D,.1,.01,")


def loads(text):
    return uses("\n".join(line.replace(",", ",load,", 1) for line in text.splitlines())).astype({"mw": float})


def allocation(*arguments, **tables):
    inputs = read_inputs(legacy_case(*arguments, **tables))
    return inputs, allocate(inputs)


def rights_of(inputs, allotments):
    """For each contract: its MW, and the weights of its source and its sink."""
    rights, hubs = rights_tables(inputs, allotments)
    weights = {hub: rows.set_index("node")["weight"].round(9).to_dict() for hub, rows in hubs.groupby("hub")}
    return {row.contract: (round(row.mw, 6), weights[row.source], weights[row.sink]) for row in rights.itertuples()}


def test_removing_120_of_500_assignable_mw_turns_490_into_372_4():
    inputs, before = allocation(flows_of(X=500), two_nodes(490 * 4 / 3))
    assert rights_of(inputs, before)["X"][0] == 490
    assert rights_of(inputs, remove_load_centres(inputs, before, loads("X,B,120")))["X"][0] == 372.4


def test_a_removal_works_node_by_node_and_leaves_the_source_alone():
    inputs, before = allocation(uses("X,generation,A,200\nX,load,B,100\nX,load,C,100"), STAR)
    # B is feasible at 60 of 100 and C in full, so 50 MW leaving B take 30, and 10 leaving C take 10.
    after = remove_load_centres(inputs, before, loads("X,B,50\nX,C,10"))
    assert rights_of(inputs, after) == {"X": (120, {"A": 1}, {"B": 0.25, "C": 0.75})}


def test_removals_in_two_months_equal_one_of_both():
    inputs, before = allocation(flows_of(X=100, Y=100), two_nodes(100))
    twice = remove_load_centres(inputs, remove_load_centres(inputs, before, loads("X,B,20")), loads("X,B,40"))
    assert {name: right[0] for name, right in rights_of(inputs, twice).items()} == {"X": 15, "Y": 37.5}


def test_a_removal_never_leaves_a_negative_right():
    inputs, before = allocation(uses("X,generation,A,50\nX,load,B,100"))
    assert rights_of(inputs, remove_load_centres(inputs, before, loads("X,B,80"))) == {}


def test_an_added_load_gets_only_the_capacity_that_earlier_rights_leave():
    inputs, before = allocation(uses("X,generation,A,45\nX,load,B,45\nY,generation,D,100\nY,load,C,15"), STAR)
    # Three quarters of AB are 60 MW. X keeps its 45, which leaves 15 for Y's new 50.
    after = rights_of(inputs, add_load_centres(inputs, before, loads("Y,B,50")))
    assert after == {"X": (45, {"A": 1}, {"B": 1}), "Y": (30, {"D": 1}, {"B": 0.5, "C": 0.5})}


def test_an_added_load_gets_no_more_than_the_generation_to_spare():
    inputs, before = allocation(uses("X,generation,A,50\nX,load,C,40"), STAR)
    after = rights_of(inputs, add_load_centres(inputs, before, loads("X,D,30")))
    assert after == {"X": (50, {"A": 1}, {"C": 0.8, "D": 0.2})}


def test_capacity_freed_by_a_removal_goes_to_the_load_that_moved():
    inputs, before = allocation(uses("X,generation,A,60\nX,load,B,60\nY,generation,D,100\nY,load,C,10"), STAR)
    assert rights_of(inputs, add_load_centres(inputs, before, loads("Y,B,20")))["Y"][0] == 10
    after = add_load_centres(inputs, remove_load_centres(inputs, before, loads("X,B,20")), loads("Y,B,20"))
    assert {name: right[0] for name, right in rights_of(inputs, after).items()} == {"X": 40, "Y": 30}


def test_an_added_load_pays_only_the_losses_that_it_adds():
    averages = uses("X,generation,A,300\nX,load,C,300\nY,generation,A,100\nY,load,A,10")
    inputs, before = allocation(averages, STAR, {"losses": "manual"})
    old, new = rights_of(inputs, before), rights_of(inputs, add_load_centres(inputs, before, loads("Y,D,30")))
    assert new["X"] == old["X"]
    assert new["Y"][0] - old["Y"][0] == pytest.approx((40 - 1.01e-4 * 40**2) * 3 / 4, abs=1e-3)


def test_an_expired_contract_gains_nothing_and_other_periods_are_untouched():
    averages = uses("X,generation,A,50\nX,load,B,10").assign(block="")
    inputs, before = allocation(averages, None, {"last_year": 2018}, contracts=contracts_of("X", end="2017-12"))
    after = add_load_centres(inputs, before, loads("X,B,5"))
    assert [tuple(period) for period in after if after[period] is not before[period]] == [(2017, 3, 5)]


def test_a_contracts_mean_consumption_follows_the_load_centres_that_leave_and_join():
    inputs, before = allocation(uses("X,generation,A,50\nX,load,B,100"))
    removed = remove_load_centres(inputs, before, loads("X,B,30"))
    added = add_load_centres(inputs, removed, loads("X,B,0.5"))
    assert [each.means.load.sum() for each in (*removed.values(), *added.values())] == [70, 70.5]
    assert rights_of(inputs, added)["X"][0] == 50 - 30 + 0.5
