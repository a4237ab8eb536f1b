"""What the forecast says that each path is worth, and the bids that it writes."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from simulator import InputError
from tests.support.cli import porteo
from tests.support.portfolios import forecast, position, prices, right, table, wandering

BOOTSTRAP = {"study.forecast.method": "bootstrap"}
BY_PERIOD = prices("2026-01-01", "2026-12-31", {"A": 0, "B": lambda hours: 10.0 * hours["season"] + hours["block"]})
VARYING = prices("2026-07-01", "2026-12-31", {"A": 0, "B": wandering(1)})
DAYS = np.array([90, 91, 92, 92])


def test_a_half_year_right_states_its_dates_and_its_renewal_is_priced_for_the_whole_year():
    result = forecast(BY_PERIOD, right(start="2026-01-01", end="2026-06-30", price=9), settings=BOOTSTRAP)
    held = result.break_even.iloc[0]
    assert held[["start", "end"]].tolist() == list(pd.to_datetime(["2026-01-01", "2026-06-30"]))
    assert held["break_even_bid"] == approx((90 * 10 + 91 * 20) / 181 + 3.5)
    renewal = result.path_values.query("term == 'renewal'").fillna({"season": 0, "block": 0})
    values = renewal.set_index(["season", "block"])["break_even_bid"]
    assert len(values) == 5 * 7
    assert values[[(3, 2), (3, 0), (0, 0)]].tolist() == approx([32, 33.5, DAYS @ [10, 20, 30, 40] / 365 + 3.5])
    assert "2027-01-01  2027-12-31" in result.summary[-2]
    assert result.bids[["season", "block", "price"]].to_numpy().tolist() == [
        [season, block, 10 * season + block] for season in (1, 2) for block in range(1, 7)
    ]


@pytest.mark.slow
def test_the_bid_at_a_risk_loses_in_that_share_of_the_scenarios():
    held, risk = right(end="2027-03-31", block=2), {"study.forecast.risk": 0.1}
    first = forecast(VARYING, held, settings=risk)
    per_mwh = first.cash_flows.groupby("scenario")["amount"].sum() / 360
    bid = first.break_even["bid_at_risk"].iloc[0]
    assert bid == approx(per_mwh.quantile(0.1))
    assert first.bids["price"].tolist() == [np.floor(100 * bid) / 100]
    assert forecast(VARYING, held | {"price": bid}).break_even["loss_probability"].tolist() == [0.1]
    at_five = forecast(VARYING, held, settings={"study.forecast.price": 5}).break_even
    assert at_five["loss_probability"].tolist() == [(per_mwh < 5).mean()]


@pytest.mark.slow
def test_bids_are_for_what_the_positions_need_beyond_the_rights_that_go_on():
    held = right(start="2026-01-01", end="2035-12-31", mw=4, kind="legacy", holder="Me")
    result = forecast(BY_PERIOD, held, positions=table(position(mw=10, block=6)))
    assert result.bids[["participant", "mw", "block"]].drop_duplicates().to_numpy().tolist() == [["Me", 6, 6]]


@pytest.mark.slow
@pytest.mark.parametrize("long_end", ["2028-12-31", "2035-12-31"])
def test_a_longer_right_does_not_put_off_the_renewal_of_another(long_end):
    short, long = right(start="2026-01-01", end="2026-12-31", mw=5), right("L", "B", "A", end=long_end, price=1)
    result = forecast(BY_PERIOD.query("date < '2026-11-01'"), short | {"price": 1}, long)
    renewal = result.path_values.query("term == 'renewal'")
    assert (renewal["start"].min(), renewal["end"].max()) == (pd.Timestamp(2027, 1, 1), pd.Timestamp(2027, 12, 31))
    assert result.bids[["source", "mw"]].drop_duplicates().to_numpy().tolist() == [["A", 5]]


def test_a_right_that_has_just_ended_is_renewed_on_the_latest_prices():
    risen = prices("2026-01-01", "2026-12-31", {"A": 0, "B": lambda hours: 10.0 + 90 * (hours["season"] > 2)})
    held = right(start="2026-07-01", end="2026-12-31", price=1)
    today = forecast(risen, held)
    assert today.break_even["break_even_bid"].tolist() == approx([10])
    assert today.path_values.query("term == 'renewal' and season == 4")["break_even_bid"].min() > 55
    then = forecast(risen, held, settings={"study.forecast.start": "2026-07-01"})
    assert np.allclose(then.path_values["break_even_bid"], 10)


def test_bids_for_the_period_forecast_leave_out_the_mw_held():
    settings = {"study.forecast.bids_for": "forecast"}
    result = forecast(BY_PERIOD, right(mw=2, price=1), positions=table(position(mw=5)), settings=settings)
    assert set(result.bids["mw"]) == {3}
    assert set(forecast(BY_PERIOD, right(mw=2, price=1), settings=settings).bids["mw"]) == {2}


def test_a_lone_load_gets_no_bids_until_it_has_a_counterpart():
    load = table(position(source=""))
    alone = forecast(BY_PERIOD, positions=load)
    assert alone.bids is None
    assert "study.counterpart" in alone.warnings[-1]
    assert set(forecast(BY_PERIOD, positions=load, settings={"study.counterpart": "A"}).bids["source"]) == {"A"}


def test_the_mer_has_values_by_season_and_no_bids_by_block():
    result = forecast(VARYING, right(), settings={"study.market": "mer"})
    assert result.bids is None
    assert result.path_values["block"].isna().all()


def test_a_risk_in_percent_is_refused():
    with pytest.raises(InputError, match=r"study\.forecast\.risk"):
        forecast(VARYING, right(), settings={"study.forecast.risk": 25})


@pytest.mark.slow
def test_the_auction_takes_the_bids_unedited(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    VARYING.to_csv("prices.csv", index=False)
    table(right(start="2026-01-01", end="2026-12-31", mw=5, price=1, holder="Me")).to_csv("rights.csv", index=False)
    table({"branch": "L", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 4}).to_csv("l.csv", index=False)
    flags = ("--rights", "rights.csv", "--prices", "prices.csv", "--set", "report.enabled=false")
    assert porteo("study", "forecast", *flags, "--out", "f").exit_code == 0
    term = ("--set", "mexico.auction.start=2027-01-01", "--set", "mexico.auction.term=year")
    done = porteo("mexico", "auction", "--bids", "f/bids.csv", "--branches", "l.csv", *term, "--out", "a")
    assert (done.exit_code, done.stderr) == (0, "")
    awards = pd.read_csv("a/awards.csv")
    assert len(awards) == 24
    assert awards["awarded_mw"].tolist() == approx(3 * (awards["price"] > 0))
