import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.testing.samples import meshed, node_names
from simulator.testing.strategies import seeds
from tariffs import charge_services
from tests.support.networks import shuffled
from tests.support.wheeling import on_a_line

flow_models = st.sampled_from(["ac", "dc"])


def random_tables(rng):
    """Three services on a meshed network; one of them, NONE, has no MW."""
    branches = meshed(rng)
    names = node_names(branches)
    power = {name: rng.uniform(0, 40, len(names)) for name in ("load_mw", "generation_mw")}
    rows, meters = [], []
    for service, size_mw in zip(["S", "NONE", "A"], [30, 0, 30], strict=True):
        loads_mw, supplied = rng.uniform(0, size_mw, 2), bool(rng.random() < 0.3)
        rows.append((service, "injection", rng.choice(names), loads_mw.sum(), supplied))
        rows += [(service, "load", *load, supplied) for load in zip(rng.choice(names, 2, False), loads_mw, strict=True)]
        meters.append((service, "2026-04", 720 * loads_mw.sum() * rng.random()))
    return {
        "branches": branches,
        "nodes": pd.DataFrame({"node": names, "kv": 230} | power),
        "services": pd.DataFrame(rows, columns=["service", "role", "node", "mw", "self_supplied_losses"]),
        "billing": pd.DataFrame(meters, columns=["service", "month", "energy_mwh"]),
        "element_costs": branches[["branch"]].assign(cost_per_mw=rng.uniform(0, 100, len(branches)), region="N"),
    }


@settings(max_examples=6)
@given(seeds, flow_models)
def test_shares_and_bills_keep_their_bounds_and_add_up(seed, flow_model):
    result = charge_services(on_a_line({"flow_model": flow_model}, **random_tables(np.random.default_rng(seed))))
    shares, bills = result.service_costs[["use_share", "basic_share"]], result.charges.set_index("service")
    assert ((shares >= 0) & (shares <= 1)).all(axis=None)
    assert shares.sum(axis=1).tolist() == pytest.approx([1, 1, 1])

    assert bills.loc["NONE", ["use_share", "cfur", "cvur", "total"]].tolist() == [0, 0, 0, 2 * 1_000]
    assert (bills["total"] >= 10 * bills["energy_mwh"] + 2 * 1_000).all()

    by_element = result.elements.groupby("service")["infrastructure"].sum()
    by_level = result.losses.groupby("service")["loss_capacity_cost"].sum()
    cfur = by_element + by_level + bills["loss_generation_cost"]
    total = np.maximum(cfur + bills["cvur"], bills["cmin"]) + bills["administration"]
    assert bills["total"].tolist() == pytest.approx(total.tolist())
    posted = result.statement.groupby("account")["amount"].sum()
    assert (-posted[bills.index]).tolist() == pytest.approx(total.tolist(), abs=0.015)
    assert posted.sum() == pytest.approx(0, abs=1e-6)


def test_the_order_of_rows_changes_nothing():
    rng = np.random.default_rng(1)
    tables = random_tables(rng)
    first = charge_services(on_a_line(**tables))
    second = charge_services(on_a_line(**{name: shuffled(each, rng) for name, each in tables.items()}))
    for name, expected in first.tables().items():
        pd.testing.assert_frame_equal(second.tables()[name], expected, check_exact=True)
