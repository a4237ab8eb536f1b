"""Random auctions, checked with textbook DC flows and against Annex 1 written out in cvxpy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from experiments.benchmarks.peers.mer_auction import clear_month
from simulator.optimize import warm_start
from simulator.testing.samples import meshed, node_names
from simulator.testing.strategies import seeds
from tests.support.mer_auctions import clear, right
from tests.support.networks import dense_ptdf, shuffled

MONEY = ["payment_usd", "marginal_payment_usd"]
SOME = settings(max_examples=settings().max_examples // 3)  # each example reads and clears a whole case
FEW = settings(max_examples=settings().max_examples // 8)


@dataclass
class Drawn:
    branches: pd.DataFrame
    bids: pd.DataFrame
    rights: pd.DataFrame
    outages: list
    interface: tuple
    segments: int

    def clear(self, order=lambda frame: frame, **more):
        names = self.branches["branch"]
        tables = {
            "contingencies": pd.DataFrame({"contingency": self.outages, "branch": self.outages}),
            "interfaces": pd.DataFrame({"interface": "I", "branch": names, "coefficient": self.interface[0]}),
            "interface_limits": pd.DataFrame({"interface": ["I"], "limit_mw": self.interface[1]}),
        }
        tables = {name: order(frame) for name, frame in tables.items()} | more
        given = (order(frame) for frame in (self.branches, self.bids, self.rights))
        return clear(*given, tables=tables, loss_segments=self.segments)

    def limits(self):
        """Each state's factors, by nodes, with their limits."""
        base = dense_ptdf(self.branches)
        yield base, self.branches["limit_mw"].to_numpy()
        yield pd.DataFrame([self.interface[0] @ base]), self.interface[1]
        for outage in self.outages:
            yield dense_ptdf(self.branches, [outage]), self.branches["emergency_limit_mw"].to_numpy()


def draw(seed, segments=0, sales=True, loss_usd_per_mw=(10, 80)):
    rng = np.random.default_rng(seed)
    branches = meshed(rng)
    nodes = node_names(branches)

    def paths(number):
        ends = np.array([rng.choice(nodes, 2, replace=False) for _ in range(number)])
        kinds = {"product": rng.choice(["df", "dfpp"], number), "loss_node": rng.choice(nodes, number)}
        return pd.DataFrame({"source": ends[:, 0], "sink": ends[:, 1]} | kinds)

    rights = pd.DataFrame([right(f"R{number}", "", "", rng.uniform(1, 8)) for number in range(3)]).assign(**paths(3))
    rights["loss_mw"] = rights["mw"] * rng.uniform(0, 0.01, 3)
    bids = paths(number := int(rng.integers(4, 25))).assign(side="buy", agent="Ana", mw=rng.uniform(10, 90, number))
    if sales:
        offered = rights[["right", "source", "sink", "product", "loss_node"]]
        bids = pd.concat([bids, offered.assign(side="sell", agent="Hugo", mw=rights["mw"] * rng.uniform(0.3, 1, 3))])
    bids = bids.reset_index(drop=True).assign(
        bid=[f"B{number:02}" for number in range(len(bids))],
        amount_usd=lambda rows: rows["mw"] * rng.uniform(1, 12, len(rows)),
        loss_percent=lambda rows: 8 * (rows["side"] == "buy"),
        loss_discount_usd=lambda rows: (
            rows["mw"] * rows["loss_percent"] / 100 * rng.uniform(*loss_usd_per_mw, len(rows))
        ),
    )
    outages = list(rng.choice(branches["branch"], rng.integers(0, 4), replace=False))
    coefficients = np.zeros(len(branches))
    coefficients[rng.choice(len(branches), 2, replace=False)] = 1, -0.5
    return Drawn(branches, bids, rights, outages, (coefficients, rng.uniform(40, 90)), segments)


def flows_of(factors, rights, mw="mw"):
    """Limits by rights."""
    return (factors[rights["source"]].to_numpy() - factors[rights["sink"]].to_numpy()) * rights[mw].to_numpy()


def in_march(result):
    return result.rights.query("start <= '2026-03-01' <= end")


def value_usd(drawn, awards):
    share, bids = awards["awarded_mw"] / drawn.bids["mw"], drawn.bids
    asked = bids["loss_discount_usd"] * awards["loss_mw"] / (0.08 * bids["mw"])
    return (np.where(bids["side"] == "buy", 1, -1) * bids["amount_usd"] * share - asked).sum()


@SOME
@given(seeds)
def test_without_losses_or_sales_any_subset_of_the_firm_rights_awarded_can_flow_at_once(seed):
    drawn = draw(seed, sales=False)
    awards, held = (table[table["product"] == "df"] for table in (drawn.clear().awards, drawn.rights))
    for factors, limits in drawn.limits():
        flows = np.column_stack([flows_of(factors, awards, "awarded_mw"), flows_of(factors, held).sum(axis=1)])
        for way in (1, -1):  # the worst subset of each limit is every right that loads it
            assert (np.maximum(way * flows, 0).sum(axis=1) <= limits + 1e-5).all()


@SOME
@given(seeds, st.sampled_from([0, 1, 4]), st.sampled_from([(0, 0), (0, 3), (10, 80)]))
def test_the_book_passes_equation_8_in_every_state_and_supplies_exactly_its_losses(seed, segments, loss_usd_per_mw):
    drawn = draw(seed, segments, loss_usd_per_mw=loss_usd_per_mw)
    result, base, branches = drawn.clear(), dense_ptdf(drawn.branches), drawn.branches
    book, extra = in_march(result), pd.Series(0.0, base.columns)
    for _ in range(30 if segments else 0):
        share = np.abs(flows_of(base, book).sum(axis=1) + base @ extra).to_numpy() / branches["limit_mw"]
        ends = np.linspace(0, 1, segments + 1)
        lost = branches["r_pu"] / 100 * branches["limit_mw"] ** 2 * np.interp(share, ends, ends**2)
        parts = [
            book.set_index("loss_node")["loss_mw"],
            *(-lost.set_axis(branches[end]) / 2 for end in ("from_node", "to_node")),
        ]
        extra = pd.concat(parts).groupby(level=0).sum()
    unused_mw = result.months["unused_losses_mw"][0]
    assert extra.sum() == approx(unused_mw, abs=1e-4 + unused_mw / 10)
    for factors, limits in drawn.limits():
        assert (np.abs(flows_of(factors, book).sum(axis=1) + factors @ extra) <= limits + 1e-4 + unused_mw).all()


@SOME
@given(seeds, st.sampled_from([0, 4]), st.sampled_from([(0, 3), (10, 80)]))
def test_no_buyer_pays_more_than_it_bid_or_than_the_marginal_price(seed, segments, loss_usd_per_mw):
    drawn = draw(seed, segments, loss_usd_per_mw=loss_usd_per_mw)
    drawn.bids.loc[0, "amount_usd"] = 0
    bought = drawn.clear().awards.query("side == 'buy'")
    assert (bought["payment_usd"] <= bought["marginal_payment_usd"] + 1e-6).all()
    assert (bought["marginal_payment_usd"] <= bought["bid_usd"] * bought["awarded_mw"] / bought["bid_mw"] + 1e-6).all()


@FEW
@given(seeds)
def test_the_congestion_rent_of_any_dispatch_on_the_same_lossless_network_pays_the_rights(seed):
    drawn, rng = draw(seed), np.random.default_rng(seed + 1)
    book = in_march(drawn.clear())
    factors = np.vstack([way * factors for factors, _ in drawn.limits() for way in (1, -1)])
    limits = np.hstack([limits for _, limits in drawn.limits() for _ in (1, -1)])
    nodes = node_names(drawn.branches)
    costs, demand = rng.uniform(10, 90, len(nodes)), rng.uniform(50, 300, len(nodes))
    best = linprog(costs, factors, limits + factors @ demand, [np.ones(len(nodes))], [demand.sum()])
    prices = pd.Series(best.eqlin.marginals[0] + best.ineqlin.marginals @ factors, nodes)
    owed = book["mw"].to_numpy() @ (prices[book["sink"]].to_numpy() - prices[book["source"]].to_numpy())
    assert owed <= prices @ (demand - best.x) + 1e-3


@SOME
@given(seeds, st.sampled_from([0, 5]))
def test_the_fast_path_equals_the_literal_transcription(seed, segments):
    drawn = draw(seed, segments)
    result = drawn.clear()
    awards = result.awards
    literal = clear_month(
        drawn.branches, drawn.bids, drawn.rights, outages=drawn.outages, interface=drawn.interface, segments=segments
    )
    if literal.invented_mw > 1e-6:
        assert 0.9 * literal.value_usd <= value_usd(drawn, awards) <= literal.value_usd + 1e-4
        return
    assert value_usd(drawn, awards) == approx(literal.value_usd)
    assert awards[["awarded_mw", "loss_mw"]].to_numpy() == approx(literal.awards[["awarded_mw", "loss_mw"]], abs=1e-5)
    # Where (4) and (8) are one row, only the marginal payments are the same for every split of its price.
    shared = result.constraints.duplicated(["element", "contingency", "direction"]).any()
    columns = MONEY[1:] if shared else MONEY
    assert awards[columns].to_numpy() == approx(literal.awards[columns], abs=1e-3)


@FEW
@given(seeds, st.sampled_from([0, 3]))
def test_the_order_of_the_rows_changes_nothing(seed, segments):
    drawn, rng = draw(seed, segments), np.random.default_rng(seed)
    first, second = drawn.clear(), drawn.clear(lambda frame: shuffled(frame, rng))
    for name, table in first.tables().items():
        pd.testing.assert_frame_equal(table, second.tables()[name], check_exact=True)


@FEW
@given(seeds)
def test_without_losses_the_reference_node_changes_no_award_or_payment(seed):
    drawn = draw(seed)
    moved = drawn.clear(nodes=pd.DataFrame({"node": ["N02"], "reference": True}))
    pd.testing.assert_frame_equal(drawn.clear().awards, moved.awards, atol=1e-5)


@SOME
@given(seeds)
def test_the_warm_start_of_a_large_auction_with_losses_changes_no_award_or_payment(seed):
    drawn, columns = draw(seed, segments=6), ["awarded_mw", "loss_mw", *MONEY]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(warm_start, "MIN_COLUMNS", 0)
        warm = drawn.clear().awards
    assert warm[columns].to_numpy() == approx(drawn.clear().awards[columns].to_numpy(), abs=1e-4)
