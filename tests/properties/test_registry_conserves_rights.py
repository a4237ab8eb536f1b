"""No run of registry events creates or loses a MW that the deposit account does not offset."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

from markets.mexico import run_registry
from simulator import InputError
from tests.support.legacy_registry import registry_case
from tests.support.networks import seeds, table

COLUMNS = ["date", "event", "contract", "unit", "share", "to_holder"]
NOTICES = [
    ("reject", "SSB", "", None, ""),
    ("transfer", "SSB", "", 0.4, "Trader"),
    ("remove_load", "SSB", "town", None, ""),
    ("add_load", "SSB", "port", None, ""),
    ("add_load", "SSB", "small mill", None, ""),
    ("remove_load", "CIL", "small mill", None, ""),
    ("add_load", "CIL", "town", None, ""),
    ("convert", "CIL", "", 0.3, ""),
    ("convert", "CIL", "big mill", None, ""),
    ("convert", "CIL", "", None, ""),
    ("reject", "CIL", "", None, ""),
    ("return", "CIL", "", None, ""),
    ("transfer", "CIL", "", 0.5, "Trader"),
]


def allowed_history(rng):
    """Random notices, less those that the registry refuses."""
    days = np.sort(rng.choice(pd.date_range("2026-10-16", "2027-08-31"), 8))
    events = pd.DataFrame([(day, *NOTICES[rng.integers(len(NOTICES))]) for day in days], columns=COLUMNS)
    while True:
        try:
            return run_registry(registry_case(events, new_loads=table("unit,node,mw\nport,C,15")))
        except InputError as error:
            events = events.drop(events.index[min(problem.line for problem in error.problems) - 1])


@pytest.mark.filterwarnings("ignore:.*count for nothing")
@settings(max_examples=12)
@given(seeds)
def test_all_holders_together_always_have_the_injections_that_were_allocated(seed):
    result = allowed_history(np.random.default_rng(seed))
    assert (result.rights["mw"] > 0).all()
    for day in pd.date_range("2027-01-01", "2027-12-31", freq="SMS"):
        rights = result.rights[(result.rights["start"] <= day) & (day <= result.rights["end"])]
        hubs = result.hubs[result.hubs["season"] == day.quarter]
        weights = hubs.pivot(index="hub", columns="node", values="weight").fillna(0)
        injections = rights["mw"].to_numpy() @ (
            weights.loc[rights["source"]].to_numpy() - weights.loc[rights["sink"]].to_numpy()
        )
        assert injections == approx([140, -106, -34], abs=1e-6)
