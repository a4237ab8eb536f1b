import numpy as np
import pandas as pd
import pytest

from markets.mexico.legacy.inputs import read_inputs
from simulator import InputError
from simulator.base.errors import PorteoWarning
from tests.support.legacy import contracts_of, legacy_case, uses
from tests.support.networks import table


def metered(unit, mw, start="2012-08-12", end="2014-08-11", **labels):
    """Hourly history on Mexico City's clock. `mw` is a number, or a function of the local times."""
    times = pd.date_range(start, f"{end} 23:00", freq="h", tz="America/Mexico_City").tz_localize(None)
    rows = pd.DataFrame({"unit": unit, "date": times.normalize(), "mw": mw(times) if callable(mw) else mw})
    return rows.assign(hour=rows.groupby("date").cumcount() + 1, **labels)


def plant(mw, *span):
    return metered("G", mw, *span, contract="X", side="generation", node="A")


def read(*history, contracts=None, **tables):
    contracts = contracts_of("X") if contracts is None else contracts
    return read_inputs(legacy_case(history=pd.concat(history, ignore_index=True), contracts=contracts, **tables))


def outside(rows=""):
    return pytest.warns(PorteoWarning, match=f"{rows} rows of G count for nothing")


def means(inputs, unit="G", contract="X"):
    rows = inputs.averages.query("unit == @unit and contract == @contract")
    return rows.set_index(["season", "block"])["mw"]


def test_means_are_by_season_and_by_block_of_the_local_clock():
    found = means(read(plant(lambda times: 10 * times.quarter + times.hour // 4 + 1)))
    assert found.to_dict() == {(season, block): 10 * season + block for season in (1, 2, 3, 4) for block in range(1, 7)}


def test_only_the_two_years_to_11_august_2014_count():
    inside = lambda times: np.where((times >= "2012-08-12") & (times < "2014-08-12"), 10, 999)  # noqa: E731
    with outside((11 + 20) * 24):
        assert set(means(read(plant(inside, "2012-08-01", "2014-08-31")))) == {10}


def test_only_the_days_a_contract_was_in_force_count():
    history = plant(lambda times: np.where(times >= "2013-05-20", 40, 0))
    with outside():
        assert set(means(read(history, contracts=contracts_of("X", in_force_from="2013-05-20")))) == {40}


def test_a_renewable_plant_counts_ten_years_at_most():
    history = plant(lambda t: np.select([t < "2004-08-12", t < "2012-08-12"], [999, 20], 70), "2004-08-01")
    with outside(11 * 24):
        inputs = read(history, units=table("contract,side,unit,renewable\nX,generation,G,yes"))
    assert means(inputs)[4, 3] == pytest.approx((8 * 20 + 2 * 70) / 10)


def test_a_renewable_plant_counts_from_the_12_august_after_it_began():
    history = plant(lambda t: np.select([t < "2011-08-12", t < "2012-08-12"], [999, 10], 40), "2010-06-01")
    units = table("contract,side,unit,renewable,operation_date\nX,generation,G,yes,2010-11-03")
    with outside():
        assert means(read(history, units=units))[4, 3] == pytest.approx((10 + 40 + 40) / 3)


def test_a_plant_with_short_history_takes_its_permits_estimate_and_says_so():
    estimates = pd.DataFrame({"unit": "G", "block": range(1, 7), "mw": [1, 2, 3, 4, 5, 6]})
    inputs = read(plant(99, "2014-01-01"), estimates=estimates)
    assert means(inputs)[2].tolist() == [1, 2, 3, 4, 5, 6]
    assert set(inputs.averages["basis"]) == {"estimate"}
    assert "Used an estimate for each unit whose history is short (1): G (X)." in inputs.warnings


def test_an_estimate_gives_way_to_a_whole_history():
    with pytest.warns(PorteoWarning, match=r"an estimate is used only for .*: G \(line 1\)"):
        assert set(means(read(plant(10), estimates=table("unit,mw\nG,99")))) == {10}


def test_short_history_without_an_estimate_is_refused_unless_asked_for():
    with pytest.raises(InputError, match="has history from 2014-07-01 to 2014-08-11, short of 2012-08-12"):
        read(plant(10, "2014-07-01"))
    inputs = read(plant(10, "2014-07-01"), settings={"short_history": "average"})
    assert means(inputs).to_dict() == {(3, block): 10 for block in range(1, 7)}


def test_seasons_that_a_recent_contract_never_saw_need_an_estimate():
    tables = {"contracts": contracts_of("X", "Y", in_force_from=["2014-07-01", ""])}
    history = plant(10, "2014-07-01"), metered("L", 5, contract="Y", side="load", node="B")
    with pytest.raises(InputError, match="has no reading or estimate in season 1, block 1 or in 17 other periods"):
        read(*history, **tables)
    assert means(read(*history, estimates=table("unit,mw\nG,7"), **tables))[:, 1].tolist() == [7, 7, 10, 7]


def test_a_missing_hour_is_not_a_zero():
    inputs = read(plant(10).drop(range(100, 900)))
    assert set(means(inputs)) == {10}
    assert "hours that are missing" in inputs.warnings[0]


SHARED = "contract,side,unit,node,demand_mw,supplied\nX,load,L,B,30,{}\nSSB,load,L,B,{},yes"


@pytest.mark.parametrize(("supplied", "expected"), [("yes", {"X": 45, "SSB": 15}), ("no", {"SSB": 60})])
def test_a_shared_load_is_split_by_designated_demand_among_those_that_supply_it(supplied, expected):
    inputs = read(metered("L", 60), contracts=contracts_of("X", "SSB"), units=table(SHARED.format(supplied, 10)))
    assert inputs.averages.groupby("contract")["mw"].mean().to_dict() == expected


def test_a_shared_load_needs_each_designated_demand():
    with pytest.raises(InputError, match='line 2, demand_mw: "L" is in several contracts'):
        read(metered("L", 60), contracts=contracts_of("X", "SSB"), units=table(SHARED.format("yes", "")))


def test_an_energy_bank_gives_consumption_the_shape_of_generation():
    # 120 MW in block 4 alone is 480 MWh a day, and a flat 10 MW is 240: half of it, all in block 4.
    solar = plant(lambda times: 120 * (times.hour // 4 == 3))
    flat = metered("L", 10, contract="X", side="load", node="B")
    inputs = read(solar, flat, contracts=contracts_of("X", energy_bank="yes"))
    assert means(inputs, "L")[1].tolist() == pytest.approx([0, 0, 0, 60, 0, 0])


def test_an_energy_bank_is_shaped_by_2012_to_2014_even_where_the_plant_counts_more_years():
    # The wind blew in block 1 until August 2012, and in block 4 since. So a flat 10 MW are all banked in block 4.
    wind = plant(lambda times: 120 * (times.hour // 4 == np.where(times < "2012-08-12", 0, 3)), "2010-08-12")
    flat = metered("L", 10, contract="X", side="load", node="B")
    units = table("contract,side,unit,renewable\nX,generation,G,yes")
    inputs = read(wind, flat, contracts=contracts_of("X", energy_bank="yes"), units=units)
    assert means(inputs)[1].tolist() == pytest.approx([60, 0, 0, 60, 0, 0], abs=0.2)  # 2012 had a leap day
    assert means(inputs, "L")[1].tolist() == pytest.approx([0, 0, 0, 60, 0, 0])


def test_an_energy_bank_totals_only_the_days_that_its_contract_was_in_force():
    # 30 days of June at 10 MW and 42 later ones at 40 make 1,980 MW-days. A flat 11 MW consume 792, or 0.4 of it.
    wind = plant(lambda times: np.where(times.month == 6, 10, 40), "2014-06-01")
    flat = metered("L", 11, "2014-06-01", contract="X", side="load", node="B")
    inputs = read(wind, flat, contracts=contracts_of("X", energy_bank="yes", in_force_from="2014-06-01"))
    assert means(inputs, "L")[:, 1].to_dict() == pytest.approx({2: 4, 3: 16})


def test_history_that_no_contract_claims_is_refused():
    with pytest.raises(InputError, match='"G" is in no contract'):
        read(metered("G", 10, "2014-08-01"))


def test_a_unit_may_not_have_both_history_and_averages():
    with pytest.raises(InputError, match='"G" also has averages'):
        read(plant(10, "2014-08-01"), averages=uses("X,generation,A,10").assign(unit="G"))
