import pytest
from pytest import approx

from experiments import study_adequacy, study_compare, study_replay
from experiments.systems import studies


@pytest.mark.slow
def test_the_comparison_has_every_regime_and_a_dft_leaves_more_risk_than_a_firm_right():
    outcomes = study_compare(studies.compare_case().replace(settings={"period.end": "2027-01-05"})).outcomes
    assert outcomes["regime"].tolist() == ["unhedged", "dft", "firm_right", "tariff"]
    assert outcomes["std"][0] > outcomes["std"][1] > outcomes["std"][2] == 0


@pytest.mark.slow
def test_the_auctioned_rights_are_funded_as_planned():
    quick = {"period.end": "2027-01-02", "study.adequacy.outages": []}
    held = study_adequacy(studies.adequacy_case().replace(settings=quick)).outcomes.query("as_held").iloc[0]
    assert held["share_sold"] == approx(0.75, abs=1e-4)  # Base 13.3.4(i)
    assert held["payouts"] <= 0.75 * held["rent"] * 1.0001


def test_the_replay_moves_awards():
    result = study_replay(studies.replay_case().replace(settings={"study.replay.trace": []}))
    assert result.awards["awarded_mw_change"].abs().max() > 10
