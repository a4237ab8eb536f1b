"""Hydro at A offers 50 MW at 5, gas at A 500 at 20, and oil at C 500 at 60, for 100 MW of load at C."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments.studies.market_settings import ScenarioSettings
from experiments.studies.scenarios import Scenarios, sweep_dispatch
from simulator import Case, InputError
from simulator.dispatch.inputs import read_market
from simulator.dispatch.outcome import dispatch
from simulator.workers import tasks as parallel
from tests.support.markets import offers, whole_days
from tests.support.networks import triangle, two_nodes

CALM = {"branch_outages": 0, "unit_outages": 0}


def case(days=1, branches=None, jobs=1, seed=0, **scenarios):
    return Case(
        settings={"study": {"seed": seed, "scenarios": {"count": 3} | scenarios}},
        branches=triangle() if branches is None else branches,
        offers=offers(("A", 50, 5), ("A", 500, 20), ("C", 500, 60), unit=["Hidro Sur", "Gas", "Oil"]),
        demand=whole_days("2027-01-01", days, C=100),
        jobs=jobs,
    )


def first_hour(outcome):
    return {"price": outcome.prices["price"][0, 0], "cost": outcome.cost()[0]}


def drawn(days=10, branches=None, **settings):
    return Scenarios.of(read_market(case(days, branches)), ScenarioSettings(**settings), 0)


def test_fuel_moves_prices_hydrology_mw_and_demand_all_load():
    swept = sweep_dispatch(case(**CALM), first_hour)
    fuel, water, load = (swept.table[f"{name}_factor"].to_numpy() for name in ("fuel", "hydro", "demand"))
    assert len({*fuel, *water, *load}) == 9
    assert swept.values["price"] == approx(20 * fuel)
    assert swept.values["cost"] == approx(5 * 50 * water + 20 * fuel * (100 * load - 50 * water))


def test_a_scenario_depends_only_on_the_seed_and_its_number(monkeypatch):
    monkeypatch.setattr(parallel, "WORTH_STARTING_S", 0)
    few = sweep_dispatch(case(unit_outages=200), first_hour).table
    more = sweep_dispatch(case(unit_outages=200, count=6, jobs=2), first_hour).table
    pd.testing.assert_frame_equal(more[:3], few, check_exact=True)
    assert sweep_dispatch(case(**CALM), first_hour).table["fuel_factor"].equals(few["fuel_factor"])
    assert not set(sweep_dispatch(case(seed=1), first_hour).table["fuel_factor"]) & set(few["fuel_factor"])


def test_factors_have_a_mean_of_one_and_the_stated_spread():
    scenarios = drawn(days=1, fuel_sigma=0.5, **CALM)
    factors = np.array([scenarios.draw(number)[1]["fuel_factor"] for number in range(800)])
    assert (factors.mean(), np.log(factors).std()) == approx((1, 0.5), abs=0.05)


def test_a_unit_gives_nothing_on_the_days_that_it_is_out():
    scenarios = drawn(branch_outages=0, unit_outages=100, outage_days=2, hydro_sigma=0)
    outages = 0
    for number in range(4):
        market, facts = scenarios.draw(number)
        expected = pd.DataFrame({"Gas": 500.0, "Hidro Sur": 50.0, "Oil": 500.0}, pd.DatetimeIndex(market.hours["date"]))
        for outage in filter(None, facts["units_out"].split("; ")):
            unit, start, _, end = outage.rsplit(" ", 3)
            expected.loc[start:end, unit] = 0
            outages += 1
        assert market.supply.mw[market.supply.stack].tolist() == expected.to_numpy().tolist()
    assert outages > 3


def test_forced_outages_never_split_the_grid():
    market, facts = drawn(branch_outages=500, unit_outages=0).draw(1)
    assert len(market.network.outages) == len(facts["branches_out"].split("; ")) > 1
    assert {grid.topology.island_count for grid in market.grids[0]} == {1}
    assert (dispatch(market).flows_mw() == 0).any()
    assert drawn(branches=two_nodes(to_node="C"), branch_outages=500).draw(1)[1]["branches_out"] == ""


def test_a_name_that_no_unit_has_is_refused_and_a_system_without_hydro_is_told():
    with pytest.raises(InputError, match='no unit of the offers is called "Coal'):
        sweep_dispatch(case(fuel_units="Gas,Coal*"), first_hour)
    assert "hydrology changes nothing" in sweep_dispatch(case(hydro_units=[]), first_hour).warnings[0]
