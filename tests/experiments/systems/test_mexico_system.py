import numpy as np
import pandas as pd
import pytest

from experiments.systems.mexico import system_tables
from simulator.case import Case
from simulator.dispatch.market import run_dispatch


@pytest.fixture(scope="module")
def tables():
    return system_tables(2027)


@pytest.fixture(scope="module")
def year(tables):
    return run_dispatch(Case(**tables))


def test_the_same_year_has_the_same_weather_and_another_seed_does_not(tables):
    pd.testing.assert_frame_equal(system_tables(2027)["offers"], tables["offers"])
    assert not system_tables(2027, seed=1)["demand"].equals(tables["demand"])


@pytest.mark.slow
def test_a_year_serves_all_its_load_at_believable_prices(year):
    assert len(year.prices) == 8760 * 39
    assert year.unserved.empty
    assert not year.warnings
    assert 600 < year.prices["price"].mean() < 1500


def test_congestion_differs_by_season_and_hour(year):
    binding = year.constraints
    assert set(binding["kind"]) == {"branch", "interface"}
    into_cancun = binding["date"][binding["contingency"] == "loss of MER-CUN-1"].dt.quarter
    assert into_cancun.isin([2, 3]).mean() > 0.9
    out_of_the_desert = binding["hour"][binding["element"] == "HMO-OBR"]
    assert out_of_the_desert.between(9, 18).mean() > 0.9


def test_the_peak_has_an_ac_flow_within_ratings_and_with_modest_angles(tables):
    network = Case(**tables).network
    model = network.ac_model()
    model.run("peak")
    flow_mw = model.flows()["from_mw"].abs()
    assert (flow_mw / network.branches["limit_mw"]).max() < 1.05
    assert np.degrees(flow_mw * network.branches["x_pu"] / 100).max() < 30
