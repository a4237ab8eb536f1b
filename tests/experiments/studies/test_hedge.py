import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import study_hedge
from markets.mexico import clear_auction
from simulator import Case, InputError, PorteoWarning
from tests.support.cli import porteo
from tests.support.portfolios import noise, position, prices, right, table

NO_OPTIMAL = {"study.hedge.optimal": False}
FIGURES = ["mean", "std", "cvar", "variance_reduction"]
# Congestion at B is 10, 30, 10, 30 and its losses are 1, 1, 3, 3.
FOUR_DAYS = prices("2027-01-01", "2027-01-04", {"A": 0, "B": [10, 30, 10, 30], "C": 5}, {"B": [1, 1, 3, 3]})


def hedge(*positions, settings=NO_OPTIMAL, prices=FOUR_DAYS, **tables):
    return study_hedge(Case(settings=settings, positions=table(*positions or [position()]), prices=prices, **tables))


def cash(result, strategy, name="P"):
    flows = result.cash_flows
    return flows["amount"][(flows["strategy"] == strategy) & (flows["position"] == name)].tolist()


def plain(daily, unhedged):
    worst = daily.nsmallest(math.ceil(len(daily) * 5 / 100)).mean()
    return [daily.mean(), daily.std(), worst, 1 - daily.var() / unhedged.var()]


def test_a_matched_mexican_right_leaves_the_losses():
    result = hedge(position(mw=2))
    assert cash(result, "unhedged") == [-48 * 11, -48 * 31, -48 * 13, -48 * 33]
    assert cash(result, "matched") == [-48, -48, -48 * 3, -48 * 3]
    # The squares about the mean are 121 + 81 + 81 + 121 unhedged, and 1 + 1 + 1 + 1 matched.
    assert result.outcomes[FIGURES].iloc[1].tolist() == approx([-96, 48 * (4 / 3) ** 0.5, -144, 1 - 4 / 404])
    left = result.uncovered.iloc[0]
    assert left[["congestion", "losses", "residual", "residual_per_mwh"]].tolist() == [-48 * 80, -48 * 8, -48 * 8, -2]


@pytest.mark.parametrize("settings", [{"study.market": "mer"}, {"mer": {}}])
def test_a_matched_mer_right_covers_the_losses_too(settings):
    result = hedge(settings=settings | NO_OPTIMAL)
    assert cash(result, "matched") == [0, 0, 0, 0]
    assert "USD" in result.summary[0]


def test_a_case_with_both_markets_must_choose_one():
    with pytest.raises(InputError, match=r"study\.market"):
        hedge(settings={"mer": {}, "mexico": {}})


@pytest.mark.parametrize(("market", "left"), [("mexico", [101, 101, 103, 103]), ("mer", [100] * 4)])
def test_the_right_of_a_lone_load_or_generator_runs_to_the_reference_node(market, left):
    result = hedge(position("load", source=""), position("plant", "B", ""), settings={"study.market": market})
    assert cash(result, "unhedged", "plant") == [24 * 111, 24 * 131, 24 * 113, 24 * 133]
    assert cash(result, "matched", "plant") == [24 * each for each in left]
    assert cash(result, "matched", "load") == [-24 * each for each in left]


def test_in_the_mer_a_lone_load_needs_an_energy_component_or_a_counterpart():
    whole_prices, mer = FOUR_DAYS[["date", "hour", "node", "price"]], {"study.market": "mer"}
    with pytest.raises(InputError, match=r"study\.counterpart"):
        hedge(position(source=""), settings=mer, prices=whole_prices)
    result = hedge(position(source=""), settings=mer | {"study.counterpart": "C"}, prices=whole_prices)
    assert cash(result, "matched") == [-24 * 105] * 4


def test_a_position_counts_only_its_own_days_and_block_and_the_long_day_has_five_hours_in_block_1():
    autumn = prices("2016-09-29", "2016-11-02", {"A": 0, "B": 10}, timezone="America/Mexico_City")
    result = hedge(position(start="2016-09-30", end="2016-10-31", season=4, block=1), prices=autumn)
    assert cash(result, "unhedged") == [-40] * 29 + [-50, -40]


def test_a_hub_has_the_weighted_prices_of_its_nodes():
    hubs = table({"hub": "H", "node": "B", "weight": 0.5}, {"hub": "H", "node": "C", "weight": 0.5})
    result = hedge(position(sink="H"), hubs=hubs)
    assert cash(result, "unhedged")[:2] == [-24 * (11 + 5) / 2, -24 * (31 + 5) / 2]
    assert cash(result, "matched")[:2] == [-12, -12]


def test_a_substitute_gives_a_retired_node_all_its_components():
    result = hedge(position(sink="OLD"), substitutes=table({"node": "OLD", "substitute": "B"}))
    assert cash(result, "matched") == [-24, -24, -72, -72]


def test_a_matched_right_is_free_unless_the_position_gives_its_price():
    assert cash(hedge(position(right_price=20)), "matched") == [-24 * 21, -24 * 21, -24 * 23, -24 * 23]


@pytest.mark.parametrize("paid", [{"price": 20}, {"cost": 20 * 8760 * 0.5}])
def test_own_rights_count_net_of_a_price_or_of_a_cost_spread_over_their_whole_term(paid):
    result = hedge(rights=table(right(mw=0.5, **paid)))
    assert cash(result, "own")[:2] == approx([24 * (-11 + 5 - 10), 24 * (-31 + 15 - 10)])
    assert result.right_values[["payout", "cost", "net"]].iloc[0].tolist() == approx([960, 960, 0])
    assert not result.warnings


def test_a_right_with_no_cost_is_named_and_an_auction_revenue_right_earns_nothing():
    result = hedge(rights=table(right("bought"), right("revenue", kind="arr")))
    assert result.right_values["right"].tolist() == ["bought"]
    assert "No cost is taken off 1 right (bought)" in result.warnings[1]


def test_a_mexican_auctions_tables_give_the_rights_their_cost_and_the_candidates_their_price():
    branches = table({"branch": "L", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 4})
    bids = table({"bid": "1", "participant": "H", "source": "A", "sink": "B", "mw": 10, "price": 7, "season": 1})
    term = {"mexico.auction.start": "2027-01-01", "mexico.auction.term": "year"}
    sold = clear_auction(Case(settings=term, branches=branches, bids=bids))
    result = hedge(settings={}, rights=sold.rights, awards=sold.awards, node_prices=sold.node_prices)
    assert result.right_values["cost"].sum() == approx(3 * 7 * 96)  # three quarters of the line clear at the bid
    assert result.optimal_rights["price"].tolist() == approx([7] * 6)
    assert not result.warnings


def test_a_mer_right_costs_each_months_payment_and_supplies_its_losses():
    flat = prices("2027-01-31", "2027-02-01", {"A": 0, "B": 10})
    award = {"bid": "1", "right": "R", "side": "buy", "awarded_mw": 2}
    awards = table(award | {"month": "2027-01", "payment_usd": 3100}, award | {"month": "2027-02", "payment_usd": 560})
    rights = table(right(mw=2, end="2027-02-28", loss_mw=0.1))
    result = hedge(position(mw=2), settings={"study.market": "mer"}, prices=flat, rights=rights, awards=awards)
    assert cash(result, "own") == approx([-24 * 10 - 3100 / 31, -24 * 10 - 560 / 28])


def test_a_right_hedges_the_position_that_it_names_or_else_those_of_its_path_by_mw():
    positions = [position("P", mw=1), position("Q", mw=3), position("S", sink="C")]
    rights = table(right("1", mw=4), right("2", sink="C", mw=2, position="P"), right("3", "C", "B"))
    result = hedge(*positions, rights=rights)
    own = result.outcomes[result.outcomes["strategy"] == "own"].set_index("position")["payout"]
    assert own.to_dict() == {"P": 24 * (80 + 2 * 20), "Q": 24 * 3 * 80}
    assert result.portfolio["payout"].iloc[-1] == 24 * (4 * 80 + 2 * 20 + 60)
    assert "1 right (3)" in result.warnings[-1]


def test_only_the_chosen_holders_rights_are_ones_own():
    rights = table(right("1", holder="Me"), right("2", holder="Other", mw=50))
    assert hedge(settings={"study.holder": "Me"}, rights=rights).right_values["payout"].tolist() == [24 * 80]
    assert "2 holders" in hedge(rights=rights).warnings[0]


@pytest.mark.parametrize(
    ("held", "legacy", "advice", "value"),
    [
        (("A", "B"), ("A", "B"), "accept", 24 * 80),
        (("A", "B"), ("B", "A"), "reject", -24 * 80),
        # Cash at B less C is 6, 26, 8, 28. This right takes 5, 25, 5, 25, so there is less of it on every day.
        (("B", "C"), ("B", "C"), "reject", -24 * 60),
    ],
)
def test_legacy_rights_are_advised_on_by_their_value_and_the_worst_days(held, legacy, advice, value):
    result = hedge(position("P", *held), rights=table(right("R", *legacy, kind="legado", contract="CIL")))
    assert result.legacy[["advice", "value"]].iloc[0].tolist() == [advice, value]
    assert result.summary[1].startswith(f"{advice.capitalize()} the legacy rights of CIL")


def test_legacy_rights_that_lose_money_but_ease_the_worst_days_are_a_trade_off():
    swings = prices("2027-01-01", "2027-01-04", {"A": 0, "B": [-20, -20, -20, 30]})
    verdict = hedge(prices=swings, rights=table(right(kind="legacy"))).legacy.iloc[0]
    assert verdict[["advice", "value", "cvar_accepted", "cvar_rejected"]].tolist() == ["trade-off", -720, 0, -720]


def test_rights_for_years_to_come_are_tried_by_their_first_year_on_the_same_days_of_the_prices():
    turn = prices("2027-12-31", "2028-01-01", {"A": 0, "B": 10})
    spans = [
        ("1", 2, "2030-01-01", "2030-06-30"),
        ("2", 3, "2030-07-01", "2031-06-30"),
        ("3", 9, "2031-01-01", "2031-12-31"),
    ]
    result = hedge(prices=turn, rights=table(*(right(name, mw=mw, start=a, end=b) for name, mw, a, b in spans)))
    assert cash(result, "own") == [240 * (3 - 1), 240 * (2 - 1)]
    assert any("2030-01-01 to 2030-12-31" in warning for warning in result.warnings)


def test_legacy_rights_that_miss_the_prices_while_others_meet_them_get_a_warning_and_no_advice():
    result = hedge(rights=table(right("now", price=1), right("later", start="2027-06-01", kind="legacy")))
    assert result.legacy is None
    assert result.warnings[0].startswith("No legacy right is in force")


def test_the_optimal_hedge_pays_its_mean_value_in_the_fitted_days_and_is_judged_on_the_later_ones():
    later_dearer = prices("2027-01-01", "2027-01-04", {"A": 0, "B": [10, 30, 50, 70]})
    result = hedge(position(mw=3, block=2), settings={}, prices=later_dearer)
    assert result.optimal_rights[["block", "mw", "price"]].to_numpy().tolist() == [[2, approx(3), approx(20)]]
    optimal = result.outcomes.iloc[-1]
    assert optimal[["period", "days", "fit_end", "start"]].tolist() == [
        "judged",
        2,
        *pd.date_range("2027-01-02", periods=2),
    ]
    assert cash(result, "optimal") == approx([-12 * 20] * 2)
    judged = result.trial[result.trial["period"] == "judged"].set_index("strategy")["mean"]
    assert judged.to_dict() == approx({"unhedged": -12 * 60, "matched_at_cost": -240, "optimal": -240})


def test_the_judged_days_have_no_say_in_what_is_bought():
    first = prices("2027-01-01", "2027-02-28", {"A": noise(1), "B": noise(2)}, {"B": noise(3, 5)})
    second = first.copy()
    second.loc[second["date"] > "2027-02-09", ["congestion", "energy", "losses", "price"]] *= -3
    settings = {"study.hedge.fit_end": "2027-02-09"}
    one, other = (hedge(settings=settings, prices=each).optimal_rights for each in (first, second))
    assert len(one) > 1
    pd.testing.assert_frame_equal(one[["block", "mw", "price"]], other[["block", "mw", "price"]])


def test_no_mix_on_a_grid_has_a_safer_cvar_than_the_optimal_one():
    rng = np.random.default_rng(0)
    b, c, losses = rng.normal(20, 10, 90), rng.normal(0, 10, 90), rng.normal(0, 3, 90)
    daily = prices("2027-01-01", "2027-03-31", {"A": 0, "B": b, "C": c}, {"B": losses + c / 2})
    offered = table(*({"source": "A", "sink": sink, "price": price} for sink, price in (("B", 21), ("C", 1))))
    trial = hedge(position(block=1), settings={"study.hedge.cautious": False}, prices=daily, candidates=offered).trial
    found = trial.set_index(["period", "strategy"]).loc[("fitted", "optimal"), "cvar"]
    grid = [(x, y) for x in np.linspace(0, 2, 81) for y in np.linspace(0, 2, 81) if x + y <= 2]
    best = max(np.sort(4 * (-b - losses - c / 2 + x * (b - 21) + y * (c - 1))[:45])[:3].mean() for x, y in grid)
    assert best - 1e-6 <= found <= best + 1


@pytest.mark.parametrize(
    ("settings", "offered", "mw"),
    [
        ({"study.hedge.budget": 80}, {}, 80 / (8 * 20)),
        ({"study.hedge.most_mw_ratio": 0.25}, {}, 0.25),
        ({}, {"mw": 0.1}, 0.1),
        ({}, {"price": 5}, 2),  # it pays more than it costs on every day
    ],
)
def test_the_optimal_hedge_keeps_within_the_budget_and_the_mw_allowed(settings, offered, mw):
    candidates = table({"source": "A", "sink": "B"} | offered)
    assert hedge(position(block=1), settings=settings, candidates=candidates).optimal_rights["mw"].tolist() == approx(
        [mw]
    )


def test_a_right_dearer_than_its_best_day_is_not_bought():
    result = hedge(settings={}, candidates=table({"source": "A", "sink": "B", "price": 31}))
    assert result.optimal_rights.empty
    assert cash(result, "optimal") == cash(result, "unhedged")[2:]


def with_losses(share_by_day):
    """120 days on which the losses at B are some share of its congestion, which has a mean of zero."""
    congestion = np.tile([-30, 10, -10, 30, 0], 24)
    return prices("2027-01-01", "2027-04-30", {"A": 0, "B": congestion}, {"B": congestion * share_by_day})


def test_the_optimal_hedge_goes_half_way_to_a_fit_that_held_at_earlier_origins():
    result = hedge(position(block=1), settings={}, prices=with_losses(0.2))
    assert result.optimal_rights["mw"].tolist() == approx([1.1])  # 1.2 MW would leave nothing
    assert result.origins["start"].tolist() == list(pd.to_datetime(["2027-03-02", "2027-03-22", "2027-04-11"]))
    figures = result.origins[["step", "cvar_optimal", "cvar_matched_at_cost"]].to_numpy()
    assert figures == approx(np.tile([0.5, -4 * 30 * 0.1, -4 * 30 * 0.2], (3, 1)))
    assert result.summary[-1].endswith("safer than the paid matched right in 3, the same in 0 and less safe in 0.")


def test_the_optimal_hedge_is_the_matched_right_if_the_fit_failed_at_an_earlier_origin():
    result = hedge(position(block=1), settings={}, prices=with_losses(np.where(np.arange(120) < 40, 0.2, -0.2)))
    assert result.optimal_rights["mw"].tolist() == [1]
    assert result.origins["step"].iloc[0] == 0


def test_the_report_recommends_the_matched_right_if_the_optimal_one_did_no_better():
    result = hedge(position(block=1), settings={}, prices=with_losses(np.where(np.arange(120) < 60, 0.2, -0.2)))
    assert result.origins["cvar_optimal"].iloc[0] == approx(-4 * 30 * 0.3)
    assert result.summary[-1].endswith("choose the matched right.")
    assert "elija el derecho a la medida" in result.report().sections[-1].sentence.es


def test_a_hedge_that_stays_the_matched_right_has_its_cash_across_a_clock_change():
    autumn = prices("2016-10-29", "2016-11-05", {"A": 0, "B": noise(1)}, timezone="America/Mexico_City")
    origins = hedge(settings={}, prices=autumn).origins
    assert origins["cvar_optimal"].tolist() == origins["cvar_matched_at_cost"].tolist()


@pytest.mark.parametrize("market", ["mexico", "mer"])
def test_a_day_that_lacks_a_price_is_left_out_for_those_who_need_it(market):
    gapped = FOUR_DAYS.query("not (node == 'B' and date.dt.day == 2 and hour == 5) and date.dt.day != 3")
    positions = [position(), position("evening", block=6), position("other", sink="C")]
    rights = table(right(price=1, kind="legacy", position="P"))
    with pytest.warns(PorteoWarning, match=r'"B": 25 hours .* P \(2 days\), evening \(1 day\), other \(1 day\), R'):
        result = hedge(*positions, prices=gapped, rights=rights, settings=NO_OPTIMAL | {"study.market": market})
    assert cash(result, "unhedged") == [-24 * 11, -24 * 33]
    assert cash(result, "unhedged", "evening") == [-4 * 11, -4 * 31, -4 * 33]
    assert result.portfolio["total"].iloc[0] == -28 * (11 + 33) - 2 * 24 * 5
    paid = 24 * (40 if market == "mexico" else 44)
    assert result.right_values[["hours", "payout", "cost"]].iloc[0].tolist() == [48, paid, 48]
    assert result.legacy[["value", "days"]].iloc[0].tolist() == [paid - 48, 2]
    assert result.uncovered[["mwh", "congestion"]].iloc[0].tolist() == [48, -24 * 40]
    assert result.block_values.query("position == 'P'")["amount"].sum() == paid
    assert result.report().sections[1].chart.data.iloc[:, 0].isna().tolist() == [False, True, True, False]


def test_a_candidate_whose_node_appears_midway_is_tried_on_the_days_that_it_has():
    late = prices("2027-01-01", "2027-01-10", {"A": 0, "B": noise(1), "C": noise(2)})
    late = late.query("node != 'C' or date > '2027-01-04'")
    with pytest.warns(PorteoWarning, match="a candidate has no price"):
        result = hedge(settings={}, prices=late, candidates=table({"source": "A", "sink": "C"}))
    assert result.outcomes["days"].tolist() == [10, 10, 3]
    assert result.outcomes["fit_start"].iloc[-1] == pd.Timestamp("2027-01-05")


def test_row_order_changes_nothing():
    noisy = prices("2027-01-01", "2027-01-20", {"A": noise(1), "B": noise(2), "C": noise(3)})
    positions, rights = [position("P"), position("Q", "C", "A")], table(right("1"), right("2", "C", "A"), right("3"))
    one = hedge(*positions, settings={}, prices=noisy, rights=rights)
    other = hedge(*positions[::-1], settings={}, prices=noisy[::-1], rights=rights[::-1])
    for name, each in one.tables().items():
        pd.testing.assert_frame_equal(each, other.tables()[name], check_exact=True)


@pytest.mark.parametrize(
    ("faulty", "tables", "message"),
    [
        (position(source="", sink=""), {}, "both ends are blank"),
        (position(sink="BB"), {}, '"BB" is not a priced node or hub'),
        (position(season=3), {}, "has no hour within the prices, 2027-01-01 to 2027-01-04"),
        (position(), {"prices": FOUR_DAYS.query("node != 'B' or hour != 5")}, 'no day has all the prices that "P"'),
        (position(), {"prices": FOUR_DAYS[["date", "hour", "node", "price"]]}, 'no "congestion" column'),
        (position(), {"rights": table(right(position="Q"))}, '"Q" is not a position'),
        (position(), {"rights": table(right(price=1, cost=2))}, "Give one of them"),
        (position(), {"rights": table(right(), right(start="2027-06-01"))}, "already in force on 2027-06-01"),
    ],
)
def test_bad_input_is_refused_with_its_reason(faulty, tables, message):
    with pytest.raises(InputError, match=message):
        hedge(faulty, **tables)


def test_the_report_leads_with_the_answer_in_both_languages():
    report = hedge(settings={}, rights=table(right(price=15, kind="legacy"))).report()
    assert report.answer.en.startswith("Your rights earned 480 MXN net of their cost and cut the variance")
    assert report.answer.es.startswith("Sus derechos ganaron 480 MXN netos de su costo y redujeron 99.0%")


@pytest.mark.slow
def test_on_the_real_year_unhedged_and_matched_equal_plain_pandas(reference, tmp_path):
    folder = reference / "data/cenace/sin-zones-2016-07-to-2017-06"
    (tmp_path / "positions.csv").write_text(
        "Posición;Origen;Destino;MW;Inicio;Fin\nyear;MONTERREY;CANCUN;12,5;;\nload;;MERIDA;3;15/10/2016;30/04/2017\n",
        encoding="cp1252",
    )
    flags = ("--positions", tmp_path / "positions.csv", "--prices", folder, "--out", tmp_path / "out")
    assert porteo("study", "hedge", *flags, "--set", "report.enabled=false").exit_code == 0
    outcomes = pd.read_csv(tmp_path / "out/outcomes.csv", index_col=["position", "strategy"])
    assert outcomes.index.is_unique

    names = ["date", "hour", "zone", "price", "energy", "losses", "congestion"]
    raw = pd.concat(pd.read_csv(file, header=0, names=names, usecols=range(7)) for file in folder.glob("*.csv"))
    sums = raw.groupby(["date", "zone"])[["price", "congestion"]].sum()
    price, congestion = (sums[name].unstack().assign(none=0.0) for name in ("price", "congestion"))
    for name, source, sink, mw, days in (
        ("year", "MONTERREY", "CANCUN", 12.5, slice(None)),
        ("load", "none", "MERIDA", 3, slice("2016-10-15", "2017-04-30")),
    ):
        unhedged = mw * (price[source] - price[sink])[days]
        matched = unhedged + mw * (congestion[sink] - congestion[source])[days]
        for strategy, daily in (("unhedged", unhedged), ("matched", matched)):
            assert outcomes.loc[(name, strategy), FIGURES].tolist() == approx(plain(daily, unhedged), rel=1e-9)
