"""Small legacy allocations for tests. All figures are illustrative."""

import numpy as np
import pandas as pd

from markets.mexico import allocate_rights
from simulator import Case
from simulator.testing.samples import meshed, node_names
from tests.support.networks import table, two_nodes


def uses(text, season=3, block=5):
    """Averages from lines of contract, side, node and MW. Each line is a unit."""
    rows = table("contract,side,node,mw\n" + text.strip())
    return rows.assign(unit=rows["contract"] + "-" + rows["node"], season=season, block=block)


def flows_of(**mw):
    """Averages of contracts that each send their MW from A to B."""
    return uses("\n".join(f"{name},generation,A,{size}\n{name},load,B,{size}" for name, size in mw.items()))


def contracts_of(*names, **columns):
    kinds = ["ssb" if name.startswith("SSB") else "cil" for name in names]
    return pd.DataFrame({"contract": names, "holder": [f"holder of {name}" for name in names], "kind": kinds} | columns)


def legacy_case(averages=None, branches=None, settings=None, jobs=1, **tables):
    """2017 without losses, on one unlimited line, unless told otherwise."""
    if "contracts" not in tables:
        tables["contracts"] = contracts_of(*averages["contract"].unique())
    legacy = {"first_year": 2017, "last_year": 2017, "losses": "none"} | (settings or {})
    branches = two_nodes(0) if branches is None else branches
    return Case(settings={"mexico": {"legacy": legacy}}, jobs=jobs, averages=averages, branches=branches, **tables)


def allocated(*arguments, **tables):
    return allocate_rights(legacy_case(*arguments, **tables))


def mw_of(result, column="feasible_mw"):
    """By contract, for an allocation of one period."""
    assert result.allocations["contract"].is_unique
    return result.allocations.set_index("contract")[column].to_dict()


def weights_of(result, hub):
    return result.hubs[result.hubs["hub"] == hub].set_index("node")["weight"].to_dict()


def random_use(rng):
    """Averages of a few contracts, and a meshed network that they usually congest."""
    branches = meshed(rng)
    lines = [
        f"C{number},{side},{node},{rng.uniform(20, 300):.2f}"
        for number in range(rng.integers(2, 6))
        for side in ("generation", "load")
        for node in rng.choice(node_names(branches), rng.integers(1, 4), replace=False)
    ]
    return uses("\n".join(lines)).astype({"mw": np.float64}), branches
