"""The default forecast: its scenarios, the gaps that it takes, and its track record."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from experiments import study_forecast
from experiments.benchmarks import scores
from experiments.studies.forecast.calibrated import calibrated
from markets.mexico import settle_rights
from simulator import Case, InputError, PorteoWarning
from tests.support.portfolios import forecast, noise, position, prices, right, table, wandering

JANUARY = {"start": "2027-01-01", "end": "2027-01-31"}
YEAR = prices("2026-01-01", "2026-12-31", {"A": wandering(1), "B": wandering(2), "C": wandering(3)}, {"B": noise(4)})


def width(table):
    return (table["p95"] - table["p5"]).to_numpy()


def test_prices_after_the_origin_change_no_forecast():
    later = YEAR["date"] >= "2026-09-01"
    changed = YEAR.assign(congestion=YEAR["congestion"] * (1 - 8 * later))[~later | (YEAR["node"] != "C")]
    changed["price"] = changed[["energy", "losses", "congestion"]].sum(axis=1)
    held = right(start="2026-09-01", end="2026-10-31")
    given = {"positions": table(position()), "settings": {"study.forecast.start": "2026-09-01"}}
    first, *others = (forecast(each, held, **given) for each in (YEAR[~later], YEAR, changed))
    for other in others:
        for name in ("cash_flows", "break_even", "path_values", "bids", "backtest"):
            pd.testing.assert_frame_equal(other.tables()[name], first.tables()[name])
        assert any("made as on 2026-09-01" in warning for warning in other.warnings)


@pytest.mark.filterwarnings("ignore::simulator.PorteoWarning")
@pytest.mark.parametrize("market", ["mexico", "mer"])
@pytest.mark.parametrize("paths", [("AB", "BA"), ("AB", "BC", "CA")])
def test_opposite_rights_and_loops_cancel_in_every_scenario_even_with_a_node_that_appears_midway(paths, market):
    late = YEAR.query("node != 'B' or date > '2026-05-10'")
    rights = [right(path, *path, mw=7, end="2027-03-31", block=2) for path in paths]
    result = forecast(late, *rights, settings={"study.market": market})
    assert result.cash_flows["amount"].abs().max() < 1e-7
    assert width(result.break_even).min() > 10


def test_the_whole_portfolio_is_tested_only_once_all_its_nodes_have_prices():
    late = YEAR.query("node != 'C' or date >= '2026-09-15'")
    with pytest.warns(PorteoWarning, match="its band is too narrow"):
        record = forecast(late, right(**JANUARY), right("S", "A", "C", **JANUARY)).backtest
    assert record.query("part == 'portfolio'")["month"].tolist() == ["2026-10", "2026-11", "2026-12"]
    assert record.query("sink == 'B'")["month"].iloc[0] == "2026-04"


def test_a_path_has_the_same_forecast_whatever_else_is_asked():
    alone = forecast(YEAR, right(**JANUARY))
    among = forecast(YEAR[::-1], right(**JANUARY), right("S", "C", "A", end="2027-04-30"))
    pd.testing.assert_frame_equal(among.break_even[:1], alone.break_even)


@given(st.integers(1, 800), st.integers(-40, 500), st.integers(1, 100))
def test_constant_prices_are_forecast_as_they_are_whatever_the_history_and_the_period(known, ahead, length):
    history = pd.date_range(end="2026-12-31", periods=known)
    days = pd.date_range(history[-1] + pd.Timedelta(days=ahead), periods=length)
    scenarios, mean = calibrated(history, days, 20, 0).cash(np.full(length, 4), np.full((known, 1), 2.5))
    assert [*scenarios.ravel(), *mean] == approx([10 * length] * 21)


def test_the_stated_mean_is_that_of_the_scenarios():
    result = forecast(YEAR, right(**JANUARY), settings={"study.forecast.draws": 20_000})
    amounts = result.cash_flows["amount"]
    assert result.monthly["mean"].iloc[0] == approx(amounts.mean(), abs=3 * amounts.sem())


def test_bands_widen_with_the_horizon_and_with_a_short_history():
    days = pd.date_range("2025-01-01", "2026-12-31")
    repeating = prices(days[0], days[-1], {"A": 0, "B": np.arange(len(days)) // 10 % 2 * 10})
    long, short = (forecast(each, right()).monthly for each in (repeating, repeating.query("date >= '2026-10-01'")))
    assert width(long)[0] < width(long)[4] < width(long)[11]
    assert (width(short) > 1.5 * width(long)).all()


@pytest.mark.slow
def test_the_same_season_of_earlier_years_leads_the_forecast():
    summers = prices("2024-01-01", "2026-12-31", {"A": 0, "B": lambda hours: 100.0 * (hours["season"] == 3)})
    values = forecast(summers, right()).monthly.set_index("month")["p50"] / (31 * 24)
    assert values["2027-08"] > 70
    assert abs(values["2027-03"]) < 15


def test_a_quarter_with_no_history_is_no_error_and_has_a_wider_band():
    days, month = pd.date_range("2026-01-01", "2026-12-31"), pd.date_range("2027-08-01", "2027-08-31")
    without, with_it = (calibrated(days[days.quarter != gap], month, 200, 0).shift_sizes.std() for gap in (3, 1))
    assert without > 1.1 * with_it
    result = forecast(YEAR.query("date >= '2026-10-01'"), right())
    assert any("no day of season 1, 2, 3" in warning for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["calibrated", "bootstrap"])
@pytest.mark.parametrize(
    ("kept", "message"),
    [
        ("date < '2026-02-01' or date > '2026-02-20'", "no prices in 480 hours"),
        ("date < '2026-03-31' or hour < 3", "no prices in 22 hours"),
        ("node != 'B' or date.dt.dayofyear != 62 or hour != 7", '"B": 2026-03-03 hour 7'),
        ("node != 'B' or date >= '2026-03-01'", '"B": 1,416 hours'),
    ],
)
def test_a_missing_price_is_left_out_with_a_warning_and_is_never_a_zero_but_settlement_refuses_it(
    kept, message, method
):
    gapped = prices("2026-01-01", "2026-03-31", {"A": noise(1), "B": lambda hours: noise(1)(hours) + 10}).query(kept)
    with pytest.warns(PorteoWarning, match=message):
        result = forecast(gapped, right(**JANUARY), settings={"study.forecast.method": method})
    assert result.cash_flows["amount"].to_numpy() == approx(7440)
    with pytest.raises(InputError, match="no congestion price"):
        settle_rights(Case(prices=gapped, rights=table(right(start="2026-01-01", holder="H"))))


@pytest.mark.filterwarnings("ignore::simulator.PorteoWarning")
def test_a_node_with_no_price_before_the_forecast_is_refused():
    with pytest.raises(InputError, match='"A" or "B" has no price on any day'):
        forecast(YEAR.query("node != 'B' or date >= '2026-12-01'"), right(start="2026-12-01", end="2026-12-31"))


def test_the_days_that_have_prices_are_settled_and_only_the_rest_is_drawn():
    result = forecast(YEAR, right(start="2026-12-01", end="2027-01-31", mw=2))
    december = YEAR.query("date >= '2026-12-01'").groupby("node")["congestion"].sum()
    assert result.monthly[["mean", "p5", "p95"]].iloc[0].tolist() == approx([2 * (december["B"] - december["A"])] * 3)
    assert width(result.monthly)[1] > 1000


@pytest.mark.slow
def test_the_track_record_is_what_the_forecast_said_at_each_origin_beside_what_was_paid():
    result = forecast(YEAR, right(start="2027-02-01", end="2027-04-30", mw=2))
    trials = result.backtest.query("part == 'portfolio'").set_index("month")
    assert trials.index.tolist() == [f"2026-{month:02}" for month in range(5, 11)]
    trial = trials.loc["2026-09"]
    assert trial[["origin", "start", "end"]].tolist() == list(
        pd.to_datetime(["2026-08-01", "2026-09-01", "2026-11-30"])
    )
    then = forecast(YEAR.query("date < '2026-08-01'"), right(start="2026-09-01", end="2026-11-30", mw=2)).totals.iloc[0]
    assert trial[["p5", "p50", "p95"]].tolist() == approx(then[["p5", "p50", "p95"]].tolist())
    paid = YEAR.query("'2026-09-01' <= date <= '2026-11-30'").groupby("node")["congestion"].sum()
    assert trial["actual"] == approx(2 * (paid["B"] - paid["A"]))
    assert f"in {trials['held'].sum()} of 6 past periods of this length" in result.summary[1]
    assert result.report().sections[1].chart.data.shape == (6, 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "words"),
    [("2026-01-01", "too short to test a forecast this far ahead"), ("2026-11-01", "not tested: the history is too")],
)
def test_a_history_too_short_to_test_says_so(first, words):
    assert words in forecast(YEAR[YEAR["date"] >= first], right()).summary[1]


def test_block_days_alone_still_means_the_bootstrap():
    assert (
        "blocks of 3 days"
        in forecast(YEAR, right(**JANUARY), settings={"study.forecast.block_days": 3}).report().note.en
    )


def test_a_position_and_its_right_leave_only_the_losses_in_every_scenario():
    steady = YEAR.assign(losses=2.0 * (YEAR["node"] == "B"))
    steady["price"] = steady[["energy", "losses", "congestion"]].sum(axis=1)
    case = Case(prices=steady, rights=table(right(**JANUARY)), positions=table(position()))
    assert study_forecast(case).cash_flows["amount"].to_numpy() == approx(-2 * 744)


@pytest.mark.slow
def test_on_real_histories_the_bands_hold_as_promised_and_the_optimal_hedge_is_no_worse(reference):
    samples = [scores.read_sample(*f"{reference}/data/{each}".split("@")) for each in scores.REFERENCE_HISTORIES[:2]]
    assert scores.print_scores(samples, 1)
    assert scores.print_scores(samples, 3)
    assert scores.print_hedge(samples)


def test_a_report_says_so_when_only_single_paths_could_be_tested():
    result = forecast(YEAR, right(**JANUARY), right("S", "B", "A", **JANUARY))
    assert set(result.backtest["part"]) == {"rights"}
    assert "Your portfolio as a whole is not tested" in result._repr_html_()
    assert result.report().sections[1].chart is None
