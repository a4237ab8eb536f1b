"""A market that sells options on congestion, as from a notebook. B's congestion is 10 for 6 hours, then -5."""

import numpy as np
import porteo
import pytest
from pytest import approx

from tests.support.markets import demand, offers
from tests.support.networks import triangle
from tests.support.portfolios import position, prices, right, table

PRICES = prices("2027-01-01", "2027-01-31", {"A": 0, "B": lambda hours: np.where(hours["hour"] <= 6, 10.0, -5.0)})


def in_options(per_mwh=lambda difference: difference.clip(min=0), **tables):
    porteo.register(porteo.Module("options", "Options.", payout=porteo.Payout("congestion", "EUR", per_mwh)))
    adequacy = {"shares": [], "deratings": [], "outages": []}
    return porteo.Case(settings={"study.market": "options", "study.adequacy": adequacy}, **tables)


def test_its_rule_values_hedges_forecasts_results_and_comparisons():
    case = in_options(prices=PRICES, positions=table(position()), rights=table(right(end="2027-02-28", price=0)))
    hedge = porteo.studies.study_hedge(case)
    assert hedge.outcomes.set_index("strategy")["mean"][["unhedged", "own"]].tolist() == [30, 30 + 60]
    assert "EUR" in hedge.summary[0]
    february = case.replace(settings={"study.forecast.start": "2027-02-01"}, positions=None)
    assert porteo.studies.study_forecast(february).monthly["mean"].tolist() == approx([28 * 60])
    assert porteo.studies.study_value(case).right_results["result"].tolist() == approx([59 * 60])
    payouts = porteo.studies.study_compare(case).outcomes.set_index("regime")["right_payout"]
    assert payouts[["dft", "options"]].tolist() == [31 * 30, -31 * 60]


def test_options_against_the_flow_are_not_funded_and_the_rule_is_named_as_the_cause():
    # The rent is 90 MW at 30. An obligation from C to A would pay back 30 on each of its 40 MW, and an option does not.
    market = {"offers": offers(("A", 500, 10), ("C", 500, 40)), "demand": demand("2027-01-05", C=150)}
    rights = table(right(sink="C", mw=130), right("S", "C", "A", 40))
    result = porteo.studies.study_adequacy(in_options(branches=triangle(ac=60), rights=rights, **market))
    assert result.outcomes["surplus"].tolist() == approx([-1200])
    assert result.causes.set_index("kind")["surplus"].to_dict() == approx({"branch": 0, "rule": -1200}, abs=1e-6)


def test_a_rule_that_returns_no_number_for_each_hour_and_a_market_with_no_rule_are_refused():
    case = in_options(lambda difference: difference.sum(), prices=PRICES, positions=table(position()))
    with pytest.raises(porteo.InputError, match="must return a finite number for each"):
        porteo.studies.study_hedge(case)
    with pytest.raises(porteo.InputError, match=r'"tariff" is not a market with rights.*: mer, mexico, options'):
        porteo.studies.study_hedge(case.replace(settings={"study.market": "tariff"}))
