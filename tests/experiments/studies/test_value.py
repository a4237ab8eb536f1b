import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from experiments import study_value
from experiments.studies.value import causes
from simulator import Case, InputError, NoSolutionError, PorteoWarning, run_dispatch
from simulator.testing.samples import node_names, random_market
from tests.support.markets import offers, whole_days
from tests.support.mexico import bid, bids_table
from tests.support.networks import dense_ptdf, triangle
from tests.support.portfolios import prices, right, table

JANUARY = prices("2027-01-01", "2027-01-31", {"A": 0, "B": 10, "C": -4})
HELD = table(right(mw=2, end="2027-02-28", price=6), right("S", sink="C", end="2027-01-10", block=1, cost=80))
# AC holds 60 MW and takes 2/3 of what goes from A to C. Prices are 10, 25 and 40, and AC's shadow price is 45.
TRIANGLE = {
    "branches": triangle(ac=60),
    "offers": offers(("A", 500, 10), ("C", 500, 40)),
    "demand": whole_days("2027-01-01", 1, C=150),
}
ONE_DAY = {"end": "2027-01-01", "price": 0}


def test_a_rights_result_is_what_it_was_paid_and_what_the_rest_is_worth_less_its_cost():
    results = study_value(Case(rights=HELD, prices=JANUARY)).right_results.set_index("right")
    columns = ["cost_to_date", "paid", "mwh_left", "rest_value", "rest_p5", "cost", "result"]
    january, february = 2 * 744, 2 * 672
    expected = [6 * january, 10 * january, february, 10 * february, 10 * february, 6 * 2832, 4 * 2832]
    assert results.loc["R", columns].tolist() == approx(expected)
    assert results.loc["S", columns].tolist() == approx([80, -4 * 40, 0, 0, 0, 80, -240])
    assert results["rest_basis"].tolist() == ["forecast", ""]


def test_an_auctions_prices_value_the_rest_of_the_rights_that_they_cover():
    node_prices = table({"node": "A", "price": 1}, {"node": "B", "price": 4}, {"node": "B", "price": 7, "block": 6})
    held = table(right(mw=2, end="2027-02-28", price=6), right("S", sink="C", end="2027-02-01", price=0))
    with pytest.warns(PorteoWarning, match="so the forecast values them: S"):
        results = study_value(Case(rights=held, prices=JANUARY, node_prices=node_prices)).right_results
    assert results["rest_value"].tolist() == approx([2 * 28 * (20 * 3 + 4 * 6), -4 * 24])
    assert results["rest_basis"].tolist() == ["auction", "forecast"]


def test_days_before_the_prices_count_for_neither_cost_nor_payout():
    result = study_value(Case(rights=table(right(start="2026-01-01", end="2027-01-31", price=6)), prices=JANUARY))
    assert result.right_results[["cost", "paid"]].iloc[0].tolist() == [6 * 744, 10 * 744]
    assert "The earlier days of R count for neither payout nor cost" in result.warnings[0]


def test_a_missing_price_is_refused():
    with pytest.raises(InputError, match='"B" has no congestion price in 2027-01-02 hour 1'):
        study_value(Case(rights=HELD, prices=JANUARY.drop(744 + 24)))


def test_a_binding_limit_pays_each_right_its_shadow_price_on_the_flow_that_the_right_puts_on_it():
    held = table(right(sink="C", mw=30, **ONE_DAY), right("S", "C", "B", 9, block=2, **ONE_DAY))
    found = study_value(Case(**TRIANGLE, rights=held)).causes
    assert found[["right", "element", "direction", "hours"]].to_numpy().tolist() == [
        ["R", "AC", "forward", 24],
        ["S", "AC", "forward", 4],
    ]
    assert found["amount"].tolist() == approx([24 * 45 * 20, 4 * 45 * -3])


def test_auction_prices_are_set_against_payouts_by_path_and_bidder():
    # 45 MW of AC are sold. X takes 20, and Y's bid from B prices the other 25 at 6 * 3 = 18.
    bids = bids_table([bid("A", "C", 30, 50, "X"), bid("B", "C", 500, 6, "Y")])
    term = {"mexico.auction.start": "2027-01-01", "mexico.auction.term": "month"}
    with pytest.warns(PorteoWarning, match="only 1 day"):
        result = study_value(Case(settings=term, **TRIANGLE, mexico_bids=bids))
    figures = ["mwh", "price", "paid_per_mwh", "net"]
    expected = np.array([[120, 12, 30, 120 * 18], [300, 6, 15, 300 * 9]])
    assert result.by_holder[figures].to_numpy() == approx(expected)
    assert result.by_path[figures].to_numpy() == approx(expected)
    assert result.by_path["source"].tolist() == ["A", "B"]


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(["mexico", "mer"]), st.booleans())
def test_the_causes_add_up_to_the_prices_and_each_limits_is_its_share_of_the_flow(seed, market, losses):
    rng = np.random.default_rng(seed)
    tables = random_market(rng, hours=24)
    nodes, day = node_names(tables["branches"]), tables["demand"]["date"].iloc[0]
    ends = [rng.choice(nodes, 2, replace=False) for _ in range(3)]
    held = table(
        *(right(f"R{n}", *pair, 10, day, day, price=0, loss_mw=n * (market == "mer")) for n, pair in enumerate(ends))
    )
    case = Case(settings={"study.market": market, "dispatch.losses": losses}, **tables)
    found, dispatched = study_value(case.replace(rights=held)).causes, run_dispatch(case)

    sums = dispatched.prices.groupby("node", observed=True)["price" if market == "mer" else "congestion"].sum()
    paid = [row.mw * (sums[row.sink] - sums[row.source]) - row.loss_mw * sums[row.source] for row in held.itertuples()]
    assert found.groupby("right")["amount"].sum().reindex(held["right"], fill_value=0).tolist() == approx(
        paid, abs=1e-3
    )
    for row in found[found["kind"] == "branch"].itertuples():
        factors = dense_ptdf(tables["branches"], [row.contingency[1:]] if row.contingency else []).loc[row.element]
        source, sink = ends[int(row.right[1:])]
        keys = ["element", "contingency", "direction"]
        price = dispatched.constraints.groupby(keys, observed=True)["shadow_price"].sum()[
            tuple(getattr(row, key) for key in keys)
        ]
        sign = 1 if row.direction == "forward" else -1
        assert row.amount == approx(sign * abs(price) * 10 * (factors[source] - factors[sink]), abs=1e-3)


def test_causes_that_do_not_add_up_are_never_published(monkeypatch):
    monkeypatch.setattr(causes, "_by_limit", lambda *_: [])
    with pytest.raises(NoSolutionError, match=r"differs from the sum of its causes by 21,600\.00"):
        study_value(Case(**TRIANGLE, rights=table(right(sink="C", mw=30, **ONE_DAY))))
