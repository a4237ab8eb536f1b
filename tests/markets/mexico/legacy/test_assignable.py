import pytest

from simulator import InputError
from simulator.base.errors import PorteoWarning
from tests.support.legacy import allocated, contracts_of, flows_of, mw_of, uses, weights_of
from tests.support.networks import table, triangle


def test_the_assignable_right_is_the_lesser_of_generation_and_consumption():
    result = allocated(uses("X,generation,A,100\nX,load,B,80\nY,generation,A,30\nY,load,B,45"))
    assert mw_of(result, "assignable_mw") == {"X": 80, "Y": 30}


def test_each_end_is_weighted_by_mean_use():
    result = allocated(uses("X,generation,A,30\nX,generation,B,90\nX,load,B,12\nX,load,C,48"), triangle())
    (right,) = result.rights.itertuples()
    assert right.mw == pytest.approx(60)
    assert weights_of(result, right.source) == pytest.approx({"A": 0.25, "B": 0.75})
    assert weights_of(result, right.sink) == pytest.approx({"B": 0.2, "C": 0.8})


def test_imports_count_as_generation_and_exports_earn_nothing():
    result = allocated(uses("X,import,A,70\nX,load,B,50\nX,export,C,20"), triangle())
    assert mw_of(result, "assignable_mw") == {"X": 50}


def test_basic_suppliers_share_their_joint_right_in_proportion_to_consumption():
    result = allocated(uses("SSB1,generation,A,100\nSSB1,load,C,50\nSSB2,generation,B,20\nSSB2,load,C,100"), triangle())
    # Together they generate 120 and consume 150, so they share 120 as 50 to 100.
    assert mw_of(result, "assignable_mw") == pytest.approx({"SSB1": 40, "SSB2": 80})
    assert [weights_of(result, hub) for hub in result.rights["source"]] == [{"A": 1}, {"B": 1}]


def test_a_load_known_only_by_zone_is_spread_by_the_weights_of_the_block():
    hubs = table("hub,node,weight,block\nZ,B,0.25,5\nZ,C,0.75,5\nZ,B,1,6")
    result = allocated(uses("X,generation,A,100\nX,load,Z,40"), triangle(), hubs=hubs)
    assert weights_of(result, result.rights["sink"][0]) == pytest.approx({"B": 0.25, "C": 0.75})
    assert (result.hubs["hub"] == "Z").sum() == 3


def test_a_zone_without_weights_in_the_period_is_refused():
    with pytest.raises(InputError, match='line 2, node: "Z" has no weights in season 3, block 5'):
        allocated(uses("X,generation,A,100\nX,load,Z,40"), hubs=table("hub,node,weight,block\nZ,B,1,6"))


@pytest.mark.filterwarnings("ignore:.*do not last through season 1")
@pytest.mark.parametrize(("end", "seasons"), [("2017-08", [1, 2]), ("2017-09", [1, 2, 3]), ("2016-12", [])])
def test_a_contract_counts_only_in_seasons_that_it_lasts_through(end, seasons):
    result = allocated(flows_of(X=10, Y=20).assign(season=""), contracts=contracts_of("X", "Y", end=[end, ""]))
    assert result.allocations.query("contract == 'X'")["season"].tolist() == seasons
    assert result.rights.query("contract == 'X'")["season"].tolist() == seasons


def test_a_plant_that_leaves_the_basic_supply_takes_its_generation_with_it():
    averages = uses("SSB,generation,A,60\nSSB,generation,B,50\nSSB,load,C,100")
    units = table("contract,side,unit,end\nSSB,generation,SSB-B,2018-08")
    result = allocated(averages, triangle(), {"last_year": 2018}, units=units)
    assert result.allocations["assignable_mw"].tolist() == pytest.approx([100, 60])
    assert weights_of(result, result.rights["source"][1]) == {"A": 1}


def test_only_contracts_with_transmission_service_on_12_august_2014_earn_rights():
    contracts = contracts_of(
        "X", "Y", "Z", transmission=["yes", "no", "yes"], in_force_from=["2014-08-12", "", "2014-08-13"]
    )
    result = allocated(flows_of(X=10, Y=20, Z=30), contracts=contracts)
    assert mw_of(result) == pytest.approx({"X": 10})
    assert "(Manual 2.4.5): Y, Z." in result.warnings[0]


def test_a_load_not_yet_supplied_by_the_contract_does_not_count_for_it():
    units = table("contract,side,unit,supplied\nX,load,X-C,no")
    lines = "X,generation,A,100\nX,load,B,30\nX,load,C,40"
    with pytest.warns(PorteoWarning, match=r"belongs to its present supplier .*: X-C \(line 1\)"):
        assert mw_of(allocated(uses(lines), triangle(), units=units), "assignable_mw") == {"X": 30}
    supplied = uses(lines + "\nSSB,generation,A,100\nSSB,load,C,40").replace({"unit": {"SSB-C": "X-C"}})
    assert mw_of(allocated(supplied, triangle(), units=units), "assignable_mw") == {"X": 30, "SSB": 40}


def test_a_contract_and_a_unit_that_end_before_the_first_season_are_named():
    contracts = contracts_of("X", "Y", end=["2017-08", "2017-09"])  # season 3 ends in September
    units = table("contract,side,unit,end\nY,load,Y-C,2016-12")
    averages = uses("X,generation,A,10\nX,load,B,10\nY,generation,A,50\nY,load,B,20\nY,load,C,5")
    with pytest.warns(PorteoWarning, match="do not last through season 3 of 2017") as caught:
        assert mw_of(allocated(averages, triangle(), contracts=contracts, units=units)) == {"Y": 20}
    assert [str(each.message).rsplit(": ", 1)[1] for each in caught] == ["X (line 1).", "Y-C (line 1)."]


def test_a_missing_average_is_reported():
    averages = flows_of(X=10, Y=20).assign(block=["", "", "", 5])
    assert "earn nothing in them: Y-B (Y)" in allocated(averages).warnings[0]


def test_a_blank_period_may_not_overlap_a_given_one():
    averages = uses("X,generation,A,10\nX,load,B,10\nX,load,B,12").assign(block=[5, "", 5])
    with pytest.raises(InputError, match='line 3, mw: "X-B" already has a value in season 3, block 5'):
        allocated(averages)


def test_unknown_contracts_and_nodes_are_listed_together():
    with pytest.raises(InputError) as raised:
        allocated(uses("X,generation,Q,10\nW,load,B,10"), contracts=contracts_of("X"))
    assert {(each.line, each.column) for each in raised.value.problems} == {(1, "node"), (2, "contract")}


def test_a_contract_across_two_islands_is_refused():
    branches = table("branch,from_node,to_node,x_pu\nAB,A,B,0.1\nCD,C,D,0.1")
    with pytest.raises(InputError, match="not in one island"):
        allocated(uses("X,generation,A,10\nX,load,D,10"), branches)


@pytest.mark.parametrize(
    "settings", [{"last_year": 2016}, {"last_year": 2036}, {"effective_date": "2017-02-01"}, {"fr2": 0.8}, {"fr1": 2.5}]
)
def test_settings_outside_the_manual_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        allocated(flows_of(X=10), settings=settings)


def test_a_mistyped_unit_does_not_let_a_plant_outlive_its_end():
    with pytest.raises(InputError, match='Did you mean "X-A"'):
        allocated(flows_of(X=10), units=table("contract,side,unit,end\nX,generation,X-AA,2016-12"))
