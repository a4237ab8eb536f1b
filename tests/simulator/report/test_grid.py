import numpy as np
import pandas as pd
from pytest import approx

from simulator import Case, run_dispatch
from simulator.report.grid import dispatch_sections, loadings
from tests.support.networks import table


def dispatched(*demand_mw):
    """Power at 10 goes from B to A over a line of 100 MW that way; A's own costs 30. C hangs on with no limit."""
    branches = table("branch,from_node,to_node,x_pu,limit_mw,reverse_limit_mw\nAB,A,B,0.1,400,100\nBC,B,C,0.1,,")
    offers = table("unit,node,mw,price\nCheap,B,500,10\nDear,A,500,30")
    demand = pd.DataFrame({"date": "2027-01-01", "hour": range(1, len(demand_mw) + 1), "node": "A", "mw": demand_mw})
    return run_dispatch(Case(branches=branches, offers=offers, demand=demand))


def test_a_loading_is_against_the_limit_in_the_direction_of_the_flow_and_ignores_one_rare_hour():
    loading = loadings(dispatched(*[60] * 23, 90).outcome)
    assert loading["AB"] == approx(0.6)
    assert np.isnan(loading["BC"])


def test_a_limits_rent_is_its_shadow_price_times_its_limit_over_the_hours_it_binds():
    limits, _ = dispatch_sections(dispatched(150, 120, 50), "MXN")
    assert limits.chart.data["rent"].to_dict() == {"AB": approx(2 * 100 * (30 - 10))}
    assert "2 of 3 hours" in limits.sentence.en


def test_a_dispatch_without_congestion_says_so():
    limits, _ = dispatch_sections(dispatched(50), "MXN")
    assert (limits.chart, limits.sentence.en) == (None, "No limit binds in any hour.")
