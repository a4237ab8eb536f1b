"""The Mexican auction and settlement on random meshed networks."""

import cvxpy as cp
import numpy as np
import pandas as pd
from hypothesis import given, settings
from pytest import approx

from markets.mexico import clear_auction
from simulator import Case, check_feasibility, run_case
from simulator.optimize import warm_start
from simulator.testing import assert_revenue_adequate
from simulator.testing.samples import meshed, node_names
from simulator.testing.strategies import seeds
from tests.support.mexico import bid, bids_table, right, rights_table
from tests.support.networks import dense_ptdf, shuffled, table, triangle

DAY = "2027-02-10"
MONTH = {"mexico.auction.start": "2027-02-01", "mexico.auction.term": "month"}


def random_auction(rng, blocks=(1,), size=None, bids=12):
    branches = meshed(rng, size)
    nodes = node_names(branches)
    offers = [
        bid(
            *rng.choice(nodes, 2, replace=False),
            rng.uniform(5, 120),
            rng.normal(10, 12),
            f"P{rng.integers(3)}",
            block=block,
        )
        for block in blocks
        for _ in range(bids)
    ]
    lost = rng.choice(branches["branch"], 2, replace=False)
    return {
        "branches": branches,
        "bids": bids_table(offers),
        "rights": rights_table([right(*rng.choice(nodes, 2, replace=False), rng.uniform(1, 14)) for _ in range(2)]),
        "contingencies": pd.DataFrame({"contingency": lost, "branch": lost}),
    }


def random_market(rng, nodes):
    """Any dispatch: each node can serve itself, dearly, so that no load goes unserved."""
    offers = [
        (f"{kind}{node}", node, mw, rng.uniform(*prices))
        for node in nodes
        for kind, mw, prices in (("U", rng.uniform(0, 400), (5, 90)), ("D", 200, (100, 200)))
    ]
    demand = [(DAY, hour, node, rng.uniform(0, 200), f"L{node}") for hour in range(1, 25) for node in nodes]
    return {
        "offers": pd.DataFrame(offers, columns=["unit", "node", "mw", "price"]),
        "demand": pd.DataFrame(demand, columns=["date", "hour", "node", "mw", "participant"]),
    }


def literal_auction(branches, bids, rights, contingencies):
    """Base 13.3.4 word for word: every limit in every state, from a dense inverse for each."""

    def flows_per_mw(ptdf, paths):
        return ptdf[paths["source"]].to_numpy() - ptdf[paths["sink"]].to_numpy()

    accepted = cp.Variable(len(bids), bounds=[0, bids["mw"].to_numpy() * 4 / 3])
    states = [((), "limit_mw")] + [((branch,), "emergency_limit_mw") for branch in contingencies["branch"]]
    factors = np.vstack([flows_per_mw(dense_ptdf(branches, out), bids) for out, _ in states])
    held = np.concatenate([flows_per_mw(dense_ptdf(branches, out), rights) @ rights["mw"] for out, _ in states])
    limit = np.concatenate([branches[rating] for _, rating in states])
    forward, backward = factors @ accepted + held <= limit, factors @ accepted + held >= -limit
    cp.Problem(cp.Maximize(bids["price"].to_numpy() @ accepted), [forward, backward]).solve(solver="SCIPY")
    return accepted.value * 3 / 4, (forward.dual_value - backward.dual_value) @ factors


def assert_literal(tables, **more):
    awards = clear_auction(Case(settings=MONTH | more, **tables)).awards.set_index("bid").loc[tables["bids"]["bid"]]
    awarded_mw, prices = literal_auction(**tables)
    assert awards["awarded_mw"].to_numpy() == approx(awarded_mw, abs=1e-4)
    assert awards["clearing_price"].to_numpy() == approx(prices, abs=1e-4)


@given(seeds)
def test_the_fast_path_equals_a_literal_transcription(seed):
    assert_literal(random_auction(np.random.default_rng(seed)))


@settings(max_examples=5)
@given(seeds)
def test_another_solver_gives_the_same(seed):
    assert_literal(random_auction(np.random.default_rng(seed)), **{"solver.name": "clarabel"})


def test_the_head_start_of_large_auctions_changes_no_answer(monkeypatch):
    monkeypatch.setattr(warm_start, "MIN_COLUMNS", 0)
    for seed, rounds in ((1, warm_start.ROUNDS), (2, ((1, 0),))):  # a good guess, and one that misses much
        monkeypatch.setattr(warm_start, "ROUNDS", rounds)
        assert_literal(random_auction(np.random.default_rng(seed), size=30, bids=300))


@given(seeds)
def test_no_accepted_bid_pays_more_than_it_bid_and_no_rejected_one_beats_its_price(seed):
    awards = clear_auction(Case(settings=MONTH, **random_auction(np.random.default_rng(seed)))).awards
    margin = awards["price"] - awards["clearing_price"]
    assert (margin[awards["awarded_mw"] > 0] >= -1e-7).all()
    assert (margin[awards["awarded_mw"] < awards["mw"]] <= 1e-7).all()
    assert awards["awarded_mw"].between(0, awards["mw"]).all()


@settings(max_examples=10)
@given(seeds)
def test_feasible_rights_are_revenue_adequate_and_the_ledger_sums_to_zero(seed):
    rng = np.random.default_rng(seed)
    tables = random_auction(rng, blocks=range(1, 7))
    result = run_case(case := Case(settings=MONTH, **tables, **random_market(rng, node_names(tables["branches"]))))
    outputs = result.tables()
    assert check_feasibility(Case(**(tables | {"rights": outputs["mexico/rights"]}))).feasible
    assert outputs["mexico/settlement/funding"]["surplus"].min() >= -0.15  # each of up to 30 lines is rounded
    hourly = assert_revenue_adequate(case, outputs["mexico/rights"])
    assert hourly["surplus"].sum() == approx(outputs["mexico/settlement/funding"]["surplus"].sum(), abs=0.15)
    cents = (result.statement["amount"] * 100).round().astype(int)
    assert (cents.groupby([result.statement["date"], result.statement["charge"]]).sum() == 0).all()
    assert cents[result.statement["account"] == "operator"].sum() == 0


def test_adequacy_fails_after_an_outage_that_the_auction_did_not_foresee():
    # 112.5 MW are sold from A to C. With AB out only 100 flow, at a price difference of 30.
    sold = clear_auction(
        Case(settings=MONTH, branches=triangle(ac=100), bids=bids_table([bid("A", "C", 500, 9, block=None)]))
    )
    case = Case(
        settings={"mexico": {}},
        branches=triangle(ac=100),
        rights=sold.rights,
        offers=table("unit,node,mw,price\ncheap,A,500,20\ndear,C,500,50"),
        demand=pd.DataFrame({"date": DAY, "hour": range(1, 25), "node": "C", "mw": 300}),
    )
    outage = table(f"branch,start,end\nAB,{DAY},{DAY}")
    surplus = [
        run_case(each).tables()["mexico/settlement/funding"]["surplus"][0]
        for each in (case, case.replace(outages=outage))
    ]
    assert surplus == [(150 - 112.5) * 30 * 24, (100 - 112.5) * 30 * 24]


@settings(max_examples=5)
@given(seeds)
def test_row_order_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    tables = random_auction(rng, blocks=(1, 4))
    tables["bids"]["price"] = tables["bids"]["price"].round(-1)  # so that there are ties
    tables |= random_market(rng, node_names(tables["branches"]))
    first = run_case(Case(settings=MONTH, **tables)).tables()
    second = run_case(Case(settings=MONTH, **{name: shuffled(frame, rng) for name, frame in tables.items()})).tables()
    for name, frame in first.items():
        pd.testing.assert_frame_equal(
            frame.reset_index(drop=True), second[name].reset_index(drop=True), obj=name, rtol=1e-9
        )
