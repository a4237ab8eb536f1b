"""Both auctions, on cases made of few round numbers so that bids tie and limits are exactly filled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

from markets.mexico import clear_auction
from simulator import Case
from simulator.optimize import warm_start
from simulator.testing.samples import meshed, node_names
from simulator.testing.strategies import seeds
from tests.support import mer_auctions
from tests.support.invariance import PARTIES, PLACES, money_by, rename_ids, shuffle_rows, split_line, split_rows

FEW = settings(max_examples=max(settings().max_examples // 10, 1))  # each example clears several cases
MONTH = {"mexico.auction.start": "2027-02-01", "mexico.auction.term": "month"}


def round_network(rng):
    """A ring with chords, two spurs and two outages."""
    ring = meshed(rng, int(rng.integers(3, 6)))[["branch", "from_node", "to_node"]]
    spurs = pd.DataFrame({"branch": ["S1", "S2"], "from_node": ["N00", "T1"], "to_node": ["T1", "T2"]})
    branches = pd.concat([ring, spurs], ignore_index=True)
    limit_mw = rng.choice([40.0, 80.0], len(branches))
    lost = rng.choice(ring["branch"], rng.integers(0, 3), replace=False)
    return {
        "branches": branches.assign(x_pu=0.1, r_pu=0.01, limit_mw=limit_mw, emergency_limit_mw=limit_mw),
        "contingencies": pd.DataFrame({"contingency": lost, "branch": lost}),
    }


def paths(rng, tables, number):
    ends = np.array([rng.choice(node_names(tables["branches"]), 2, replace=False) for _ in range(number)])
    return pd.DataFrame({"source": ends[:, 0], "sink": ends[:, 1]})


def mexican_case(rng):
    """Held rights may exceed limits, and a revenue right is paid at prices that no bid may fix."""
    tables, number = round_network(rng), int(rng.integers(3, 12))
    bids = paths(rng, tables, number).assign(
        bid=[f"B{each}" for each in range(number)],
        participant=[f"P{each}" for each in range(number)],
        mw=rng.choice([15.0, 30.0, 60.0], number),
        price=rng.choice([-10.0, 0.0, 10.0, 10.0, 20.0], number),
        block=1,
    )
    rights = paths(rng, tables, 3).assign(
        right=["R1", "R2", "R3"],
        holder=["H1", "H2", "H3"],
        mw=rng.choice([20.0, 20.0, 40.0, 60.0], 3),
        kind=["auction", "auction", "arr"],
        start="2027-01-01",
        end="2027-12-31",
    )
    return tables | {"bids": bids, "rights": rights}


def mexican_money(tables, renamed=None, **more):
    result = clear_auction(Case(settings=MONTH | more, **tables))
    assert not any("could not be applied" in text for text in result.warnings)
    parts = [money_by(result.awards, ["participant"], name, renamed) for name in ("awarded_mw", "amount")]
    return pd.concat([*parts, money_by(result.revenue_rights, ["holder"], "amount", renamed)], keys=range(3))


def mer_case(rng, loss_percent=0):
    tables, number = round_network(rng), int(rng.integers(3, 12))
    rights = paths(rng, tables, 2).assign(
        right=["R1", "R2"], holder=["H1", "H2"], mw=10.0, start="2026-01-01", end="2026-12-31", product=["df", "dfpp"]
    )
    purchases = paths(rng, tables, number).assign(
        agent=[f"P{each}" for each in range(number)],
        mw=rng.choice([10.0, 20.0, 40.0], number),
        product=rng.choice(["df", "dfpp"], number),
        side="buy",
        loss_percent=loss_percent,
    )
    sale = rights[:1][["right", "source", "sink", "mw", "product"]].assign(agent="H1", side="sell", loss_percent=0)
    bids = pd.concat([purchases, sale], ignore_index=True)
    bids = bids.assign(
        bid=[f"B{each}" for each in range(len(bids))],
        amount_usd=bids["mw"] * rng.choice([0, 100, 100, 200], len(bids)),
        loss_discount_usd=bids["mw"] * bids["loss_percent"] * rng.choice([0, 2]),
    )
    return tables | {"bids": bids, "rights": rights.assign(loss_mw=rng.choice([0, 0.01, 0.1], 2) * loss_percent)}


def mer_result(tables, solver="highs"):
    terms = {"mer": {"rules": "annex", "auction": {"start": "2026-03"}}, "solver": {"name": solver}}
    return mer_auctions.clear_auction(Case(settings=terms, **tables))


def mer_money(tables, renamed=None, **more):
    result = mer_result(tables, **more)
    assert not any("could not be applied" in text for text in result.warnings)
    names = ("awarded_mw", "loss_mw", "payment_usd")
    return pd.concat([money_by(result.awards, ["agent"], name, renamed) for name in names], keys=names)


def renamed_and_shuffled(tables, seed):
    for columns in (PLACES, ("branch", "contingency"), ("bid",), ("right",)):
        tables, _ = rename_ids(tables, columns)
    tables, parties = rename_ids(tables, PARTIES)
    return shuffle_rows(tables, seed), parties


def in_halves(tables, rng, amounts=("mw",)):
    """Some bids, every sale and every right, each as two. The second half of a sale offers that of its right."""
    bids = tables["bids"]
    chosen = (rng.random(len(bids)) < 0.5) | (bids.get("side") == "sell")
    tables = split_rows(tables, "bids", np.flatnonzero(chosen), amounts, "bid")
    if "right" in bids:
        tables["bids"].loc[len(bids) :, "right"] += " bis"
    held = [name for name in ("mw", "loss_mw") if name in tables["rights"]]
    return split_rows(tables, "rights", np.arange(len(tables["rights"])), held, "right")


def in_sections(tables, rng):
    for branch in rng.choice(tables["branches"]["branch"], 2, replace=False):
        tables = split_line(tables, branch)
    return tables


def assert_same(found, expected):
    assert found.to_dict() == approx(expected.to_dict(), abs=2e-3)


@FEW
@given(seeds)
def test_mexican_awards_and_money_do_not_depend_on_how_the_case_is_written(seed):
    rng = np.random.default_rng(seed)
    tables = mexican_case(rng)
    expected = mexican_money(tables)
    assert_same(mexican_money(*renamed_and_shuffled(tables, seed)), expected)
    assert_same(mexican_money(in_sections(in_halves(tables, rng), rng)), expected)


@FEW
@given(seeds)
def test_mexican_awards_and_money_do_not_depend_on_the_solver_or_the_warm_start(seed):
    tables = mexican_case(np.random.default_rng(seed))
    expected = mexican_money(tables)
    assert_same(mexican_money(tables, **{"solver.name": "clarabel"}), expected)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(warm_start, "MIN_COLUMNS", 0)
        assert_same(mexican_money(tables), expected)


MER_AMOUNTS = ("mw", "amount_usd", "loss_discount_usd")


@FEW
@given(seeds)
def test_mer_awards_and_money_do_not_depend_on_how_the_case_is_written_or_solved(seed):
    rng = np.random.default_rng(seed)
    tables = mer_case(rng)
    expected = mer_money(tables)
    assert_same(mer_money(*renamed_and_shuffled(tables, seed), solver="clarabel"), expected)
    assert_same(mer_money(in_sections(in_halves(tables, rng, MER_AMOUNTS), rng)), expected)


@FEW
@given(seeds)
def test_mer_awards_and_money_with_losses_do_not_depend_on_how_the_case_is_written(seed):
    """A line in sections is left out: D4.1 then withdraws its losses at other nodes."""
    rng = np.random.default_rng(seed)
    tables = mer_case(rng, loss_percent=5)
    expected = mer_money(tables)
    assert_same(mer_money(*renamed_and_shuffled(tables, seed)), expected)
    assert_same(mer_money(in_halves(tables, rng, MER_AMOUNTS)), expected)
