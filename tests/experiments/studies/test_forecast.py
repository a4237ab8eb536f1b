"""The bootstrap and the dispatch, and what all methods share. The default method has a file of its own."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments.studies.forecast import parts
from simulator import Case, InputError
from tests.support import portfolios
from tests.support.portfolios import noise, position, prices, right, table

BANDS = ["p5", "p50", "p95"]
JANUARY = {"start": "2027-01-01", "end": "2027-01-31"}
NOISY = prices("2026-01-01", "2026-03-31", {"A": noise(1), "B": noise(2), "C": noise(3)})


def forecast(*given, settings=None, **tables):
    return portfolios.forecast(*given, settings={"study.forecast.method": "bootstrap"} | (settings or {}), **tables)


def test_each_month_is_drawn_from_its_own_season_and_the_bid_weighs_them_by_hours():
    by_season = prices("2025-07-01", "2026-06-30", {"A": 0, "B": lambda hours: 10.0 * hours["season"]})
    result = forecast(by_season, right(mw=2, price=5))
    days = pd.period_range("2027-01", "2027-12", freq="M").days_in_month.to_numpy()
    expected = 2 * 24 * days * (np.repeat([10, 20, 30, 40], 3) - 5)
    for column in ("mean", *BANDS):
        assert result.monthly[column].tolist() == approx(expected)
    assert result.break_even["break_even_bid"].tolist() == approx([(90 * 10 + 91 * 20 + 92 * 30 + 92 * 40) / 365])
    assert result.totals["mean"].tolist() == approx([expected.sum(), expected.sum() + 2 * 5 * 8760])


def test_all_nodes_are_drawn_together_so_rights_round_a_loop_cancel_in_every_scenario():
    loop = [right(name, *name, **JANUARY) for name in ("AB", "BC", "CA")]
    result = forecast(NOISY, *loop)
    assert result.cash_flows["amount"].abs().max() < 1e-8
    assert (result.break_even["p95"] - result.break_even["p5"] > 1).all()


def test_a_block_is_consecutive_days_that_wrap_round_the_season():
    # Each day's price is another power of two, so a total tells which days were drawn.
    marked = prices("2026-01-01", "2026-01-05", {"A": 0, "B": [1, 2, 4, 8, 16]})
    result = forecast(marked, right(end="2027-01-02"), settings={"study.forecast.block_days": 2})
    assert set(result.cash_flows["amount"] / 24) == {1 + 2, 2 + 4, 4 + 8, 8 + 16, 16 + 1}
    assert result.monthly["mean"].tolist() == approx([2 * 24 * 31 / 5])
    assert any("only 5 days of season 1" in warning for warning in result.warnings)


def test_single_days_drawn_at_random_have_the_percentiles_of_a_binomial():
    coin = prices("2026-01-01", "2026-01-02", {"A": 0, "B": [0, 1]})
    settings = {"study.forecast.block_days": 1, "study.forecast.draws": 5000}
    # Of 31 tosses, at most 10 are heads 3.5% of the time, and at most 11, 7.5%.
    monthly = forecast(coin, right(**JANUARY), settings=settings).monthly
    assert (monthly[["p5", "p95"]] / 24).iloc[0].tolist() == [11, 20]


def test_a_day_pays_for_its_own_hours_whichever_day_is_drawn():
    autumn = prices("2016-10-29", "2016-10-31", {"A": 0, "B": 10}, timezone="America/Mexico_City")
    result = forecast(autumn, right(start="2017-10-01", end="2017-11-30", block=1))
    assert result.monthly[BANDS].to_numpy() == approx(np.array([[10 * (31 * 4 + 1)] * 3, [10 * 30 * 4] * 3]))


@pytest.mark.slow
def test_a_seed_repeats_whatever_the_row_order_the_pieces_and_the_number_of_draws(monkeypatch):
    rights = [right(name, *name, mw=len(name) + place, **JANUARY) for place, name in enumerate(("AB", "CB", "AC"))]
    first = forecast(NOISY, *rights)
    assert not np.allclose(forecast(NOISY, *rights, settings={"study.seed": 1}).monthly["p5"], first.monthly["p5"])
    fewer = forecast(NOISY, *rights, settings={"study.forecast.draws": 50})
    pd.testing.assert_frame_equal(fewer.cash_flows, first.cash_flows[:50])
    monkeypatch.setattr(parts, "PATHS_AT_ONCE", 2)
    for name, each in forecast(NOISY[::-1], *rights[::-1]).tables().items():
        pd.testing.assert_frame_equal(each, first.tables()[name])


@pytest.mark.parametrize(("market", "left", "bid"), [("mexico", -2, 10), ("mer", 0, 12)])
def test_positions_and_rights_add_up_under_each_markets_rule(market, left, bid):
    flat = prices("2026-01-01", "2026-01-02", {"A": 0, "B": 10}, {"B": 2})
    result = forecast(flat, right(**JANUARY), positions=table(position()), settings={"study.market": market})
    assert result.totals.set_index("part")["p50"].to_dict() == approx(
        {"net": 744 * left, "rights": 744 * bid, "positions": -744 * 12}
    )
    assert result.break_even[["break_even_bid", "held"]].to_numpy().tolist() == [[approx(bid), True]]


def test_a_position_alone_is_forecast_for_the_year_after_the_prices_with_a_bid_for_its_path():
    flat = prices("2026-01-01", "2026-12-31", {"A": 0, "B": 10}, {"B": 2})
    result = forecast(flat, positions=table(position(block=3)))
    assert result.monthly["month"].iloc[[0, -1]].tolist() == ["2027-01", "2027-12"]
    assert result.totals["mean"].iloc[0] == approx(-12 * 4 * 365)
    assert result.break_even[["block", "break_even_bid", "held"]].to_numpy().tolist() == [[3, approx(10), False]]


def test_rights_of_twenty_years_are_forecast_for_the_year_after_the_prices_and_a_warning_says_so():
    result = forecast(NOISY, right(start="2016-01-01", end="2035-12-31", season=1, kind="legacy"))
    assert result.monthly["month"].iloc[[0, -1]].tolist() == ["2026-04", "2027-03"]
    assert result.monthly["p95"].iloc[:9].tolist() == [0] * 9
    assert "leaves out days of 1 right" in result.warnings[0]


def test_a_past_month_is_tested_on_earlier_days_alone():
    january, february, march = [0, 2] * 15 + [1], [1] * 28, [50] * 31
    result = forecast(
        prices("2026-01-01", "2026-03-31", {"A": 0, "B": january + february + march}), right(end="2027-03-31")
    )
    tested = result.backtest[result.backtest["part"] == "portfolio"]
    assert tested[["month", "actual", "held"]].to_numpy().tolist() == [
        ["2026-02", 24 * 28, True],
        ["2026-03", 24 * 31 * 50, False],
    ]
    assert tested["p95"].max() <= 24 * 31 * 2
    assert "in 1 of 2 past months" in result.summary[1]
    assert "too narrow" in result.summary[1]
    assert "1 de 2 meses" in result.report().sections[1].sentence.es


def test_a_path_whose_price_never_varied_does_not_count_as_a_band_that_held():
    result = forecast(prices("2026-01-01", "2026-03-31", {"A": 0, "B": 0}), right(**JANUARY))
    assert result.backtest is None
    assert "not tested" in result.summary[1]


@pytest.mark.parametrize(
    ("rights", "settings", "message"),
    [
        ([], {}, "nothing to forecast"),
        ([right()], {}, "no day of season 2, 3, 4"),
        ([right(**JANUARY)], {"study.forecast.start": "2028-01-01"}, "no right or position has any MWh"),
        ([right(**JANUARY)], {"study.forecast.end": "2026-01-01"}, "in order, and at most 30 years"),
    ],
)
def test_what_cannot_be_forecast_is_refused(rights, settings, message):
    with pytest.raises(InputError, match=message):
        forecast(NOISY, *rights, settings=settings)


def test_dispatch_scenarios_settle_the_rights_on_the_prices_of_each():
    # The full line parts a free unit at A from one at B that offers 50 times each scenario's factor on fuel.
    certain = dict.fromkeys(("hydro_sigma", "demand_sigma", "branch_outages", "unit_outages"), 0)
    result = portfolios.forecast(
        None,
        right(mw=3, price=10),
        settings={"study": {"forecast": {"method": "dispatch"}, "scenarios": certain | {"count": 5}}},
        branches=table({"branch": "L", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 10}),
        offers=table(
            *({"unit": node, "node": node, "mw": 99, "price": price} for node, price in (("A", 0), ("B", 50)))
        ),
        demand=prices("2027-01-31", "2027-02-02", {"B": 0})[["date", "hour", "node"]].assign(mw=20),
    )
    spread = 50 * result.scenarios["fuel_factor"].to_numpy()
    assert spread.std() > 1
    assert result.cash_flows["amount"].tolist() == approx(np.outer(3 * (spread - 10), [24, 48]).ravel())
    assert result.break_even[["break_even_bid", "p50"]].iloc[0].tolist() == approx([spread.mean(), np.median(spread)])
    assert result.report().note.en.startswith("5 scenarios of the dispatch")


@pytest.mark.slow
def test_the_bootstrap_gives_the_figures_of_the_first_release_on_the_real_year(reference):
    case = Case(prices=reference / "data/cenace/sin-zones-2016-07-to-2017-06")
    zones = case.prices(("congestion",)).nodes.drop("VDM NORTE")
    rights = [right(zone, zone, "VDM NORTE", start="2017-07-01", end="2018-06-30") for zone in zones]
    held = forecast(case.given_tables["prices"], *rights).backtest.query("part == 'rights'")["held"]
    assert (held.sum(), len(held)) == (367, 800)


def test_the_forecast_cash_of_rights_moves_on_the_wednesdays_of_base_17():
    # Monday 4 to Sunday 10 January is invoiced from 18 to 24. A debtor pays on the 27th, and is paid on 3 February.
    history = prices("2026-01-01", "2026-01-31", {"A": 0, "B": 10, "C": -4})
    held = right(start="2027-01-04", end="2027-01-06"), right("S", sink="C", start="2027-01-07", end="2027-01-10")
    result = forecast(history, *held)
    weekly = result.cash_calendar
    assert weekly["payment_date"].dt.strftime("%m-%d").tolist() == ["01-27", "02-03"]
    assert weekly[["cash_in", "cash_out", "balance_p5"]].to_numpy().ravel() == approx([0, -384, -384, 720, 0, 336])
    assert result.out_of_pocket["p95"].tolist() == approx([384])


@pytest.mark.parametrize("method", ["calibrated", "bootstrap"])
def test_the_cash_calendar_ends_at_the_cash_of_the_same_scenarios(method):
    history = prices("2026-01-01", "2026-12-31", {"A": 0, "B": noise(1), "C": noise(2)})
    held = right(end="2027-05-31"), right("S", sink="C", end="2027-05-31", season=2, block=3)
    result = forecast(history, *held, settings={"study.forecast": {"method": method, "draws": 50}})
    last = result.cash_calendar[["balance_p5", "balance_p50", "balance_p95"]].iloc[-1]
    assert last.tolist() == approx(result.totals[["p5", "p50", "p95"]].iloc[0].tolist())
