import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from simulator import Case, run_dispatch
from simulator.testing import markets
from simulator.testing.samples import node_names, random_market
from simulator.testing.strategies import seeds
from tests.support.markets import literal_dispatch, run
from tests.support.network_files import write
from tests.support.networks import dense_ptdf, shuffled

UNSERVED_PRICE = 500


def cleared(market, losses, **others):
    return run(**market, settings={"dispatch": {"unserved_price": UNSERVED_PRICE, "losses": losses}, **others})


@given(seeds, st.booleans())
def test_the_fast_path_equals_a_literal_transcription_with_every_limit_written_out(seed, losses):
    market = random_market(np.random.default_rng(seed), hours=2)
    outcome = cleared(market, losses).outcome
    assume(not losses or outcome.prices["price"].min() > 0)
    for row in range(2):
        cost, prices = literal_dispatch(market, row + 1, UNSERVED_PRICE, losses)
        assert outcome.cost()[row] + UNSERVED_PRICE * outcome.unserved_mw[row].sum() == pytest.approx(cost, rel=1e-6)
        assert outcome.prices["price"][row] == pytest.approx(prices, rel=1e-3, abs=1e-2)


def as_matpower(market):
    """The text of a case with the market's branches, and its offers as generators. Bus 1 is N00."""

    def matrix(name, rows):
        return f"mpc.{name} = [{'; '.join(' '.join(map(str, row)) for row in rows)}];\n"

    bus = {node: number for number, node in enumerate(node_names(market["branches"]), start=1)}
    lines, units = list(market["branches"].itertuples()), list(market["offers"].itertuples())
    branches = [
        (bus[b.from_node], bus[b.to_node], b.r_pu, b.x_pu, 0, b.limit_mw, b.emergency_limit_mw, "0 0 0 1")
        for b in lines
    ]
    return "mpc.baseMVA = 100;\n" + "".join(
        [
            matrix("bus", [(number, 3 if number == 1 else 1, "0 0 0 0 1 1 0 230 1 1 1") for number in bus.values()]),
            matrix("branch", branches),
            matrix("gen", [(bus[unit.node], "0 0 0 0 1 100 1", unit.mw, unit.min_mw) for unit in units]),
            matrix("gencost", [("2 0 0 3", unit.square, unit.price, 0) for unit in units]),
        ]
    )


@settings(max_examples=10)
@given(seed=seeds, losses=st.booleans())
def test_quadratic_costs_and_minimum_outputs_equal_a_literal_transcription(tmp_path_factory, seed, losses):
    market = random_market(rng := np.random.default_rng(seed), hours=2)
    size = len(market["offers"])
    market["offers"]["square"] = 10 ** rng.uniform(-5, 0, size) * rng.integers(2, size=size)
    market["offers"]["min_mw"] = rng.uniform(0, 2, size)
    case = Case(
        network=write(tmp_path_factory.mktemp("grid"), "grid.m", as_matpower(market)),
        demand=market["demand"].assign(node=market["demand"]["node"].str[1:].astype(int) + 1),
        contingencies=market["contingencies"].assign(branch=market["contingencies"]["branch"].str[1:].astype(int) + 1),
        settings={"dispatch": {"unserved_price": UNSERVED_PRICE, "losses": losses}},
    )
    outcome = run_dispatch(case).outcome
    assume(not losses or outcome.prices["price"].min() > 0)
    for row in range(2):
        cost, prices = literal_dispatch(market, row + 1, UNSERVED_PRICE, losses)
        assert outcome.cost()[row] + UNSERVED_PRICE * outcome.unserved_mw[row].sum() == pytest.approx(cost, rel=1e-6)
        assert outcome.prices["price"][row] == pytest.approx(prices, rel=1e-3, abs=1e-2)


@settings(max_examples=6)
@given(seeds, st.booleans())
def test_the_order_of_rows_changes_nothing_even_among_equal_offers(seed, losses):
    rng = np.random.default_rng(seed)
    market = random_market(rng)
    market["offers"]["price"] = market["offers"]["price"] // 30 * 30
    first = cleared(market, losses).tables()
    second = cleared({name: shuffled(table, rng) for name, table in market.items()}, losses).tables()
    for name, table in first.items():
        pd.testing.assert_frame_equal(table, second[name], check_exact=True)


@settings(max_examples=6)
@given(seeds, st.booleans())
def test_another_solver_gives_the_same_prices_and_output(seed, losses):
    market = random_market(np.random.default_rng(seed), hours=2)
    ours, other = (cleared(market, losses, solver={"name": name}).outcome for name in ("highs", "clarabel"))
    assert other.prices["price"] == pytest.approx(ours.prices["price"], abs=1e-3)
    assert other.output_mw == pytest.approx(ours.output_mw, abs=1e-3)


@settings(max_examples=10)
@given(markets(hours=3, max_contingencies=3), st.booleans())
def test_buyers_pay_more_than_sellers_earn_by_exactly_the_rent_of_the_binding_limits(case, short):
    offers = case.given_tables["offers"]
    offers = offers[offers["unit"].str.startswith("G")] if short else offers  # without the backups, load is shed
    result = run_dispatch(case.replace(offers=offers, settings={"dispatch.unserved_price": UNSERVED_PRICE}))
    trades = result.schedules.merge(result.prices, on=["date", "hour", "node"])
    rent = result.constraints["shadow_price"] @ result.constraints["limit_mw"]
    assert -trades["mwh"] @ trades["price"] == pytest.approx(rent, abs=1e-4)


@settings(max_examples=12)
@given(seeds)
def test_no_loss_is_invented_when_prices_are_negative(seed):
    market = random_market(np.random.default_rng(seed), lowest_price=-150)
    branches, outcome = market["branches"], cleared(market, losses=True).outcome
    flows = outcome.flows_mw()
    lost = branches["r_pu"].to_numpy() * flows**2 / 100
    ends = [(branches["from_node"] == node) | (branches["to_node"] == node) for node in node_names(branches)]
    net = outcome.injections_mw() - lost @ np.array(ends).T / 2
    assert net.sum(axis=1) == pytest.approx(0, abs=1e-5)
    assert flows == pytest.approx(net @ dense_ptdf(branches).to_numpy().T, abs=1e-5)
