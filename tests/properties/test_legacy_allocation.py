import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.testing.strategies import seeds
from tests.support.legacy import allocated, mw_of, random_use, weights_of
from tests.support.networks import dense_ptdf, shuffled

methods = st.sampled_from(["none", "manual", "scaled"])


@settings(max_examples=10)
@given(seeds, methods, st.sampled_from([1, 4 / 3]))
def test_rights_are_balanced_within_the_assignable_and_simultaneously_feasible(seed, losses, fr1):
    averages, branches = random_use(np.random.default_rng(seed))
    outage = pd.DataFrame({"contingency": ["K"], "branch": ["L01"]})
    result = allocated(averages, branches, {"losses": losses, "fr1": fr1}, contingencies=outage)
    assert (result.allocations["feasible_mw"] <= result.allocations["assignable_mw"] + 1e-9).all()

    injections = pd.Series(0.0, dense_ptdf(branches).columns)
    for right in result.rights.itertuples():
        source, sink = (pd.Series(weights_of(result, hub)) for hub in (right.source, right.sink))
        assert (source.sum(), sink.sum()) == pytest.approx((1, 1), abs=1e-12)
        injections = injections.add(right.mw * source.sub(sink, fill_value=0), fill_value=0)
    for out, limit in (((), "limit_mw"), (("L01",), "emergency_limit_mw")):
        assert (np.abs(dense_ptdf(branches, out) @ injections) <= branches[limit].to_numpy() + 1e-4).all()


@settings(max_examples=6)
@given(seeds, methods)
def test_equal_holders_get_equal_rights_even_at_nodes_of_their_own(seed, losses):
    averages, branches = random_use(np.random.default_rng(seed))
    own = averages[averages["contract"] == "C0"]
    twins = [own.assign(contract=name, node=own["node"] + name) for name in ("P", "Q")]
    spurs = [
        {"branch": node + name, "from_node": node, "to_node": node + name, "x_pu": 0.05, "r_pu": 0.005}
        for node in own["node"].unique()
        for name in ("P", "Q")
    ]
    found = mw_of(
        allocated(pd.concat([averages, *twins]), pd.concat([branches, pd.DataFrame(spurs)]), {"losses": losses})
    )
    assert found["P"] == pytest.approx(found["Q"], abs=1e-4)


@settings(max_examples=4)
@given(seeds, methods)
def test_neither_row_order_nor_the_reference_node_changes_an_allocation(seed, losses):
    rng = np.random.default_rng(seed)
    averages, branches = random_use(rng)
    first = allocated(averages, branches, {"losses": losses})
    again = allocated(shuffled(averages, rng), shuffled(branches, rng), {"losses": losses})
    for name, table in first.tables().items():
        pd.testing.assert_frame_equal(again.tables()[name], table, check_exact=True)
    moved = allocated(averages, branches, {"losses": losses}, nodes=pd.DataFrame({"node": ["N03"], "reference": True}))
    assert mw_of(moved) == pytest.approx(mw_of(first), abs=1e-3)
