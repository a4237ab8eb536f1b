"""The auction in PyPSA: a bid is a link from its sink to its source, at minus its price."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import pypsa

CAPACITY_SHARE = 3 / 4


def clear(folder: str) -> None:
    here = Path(folder)
    ids = dict.fromkeys(("branch", "from_node", "to_node", "source", "sink"), str)
    branches = pd.read_csv(here / "branches.csv", dtype=ids).set_index("branch")
    bids = pd.read_csv(here / "small/bids.csv", dtype=ids).set_index("bid")
    outages = pd.read_csv(here / "small/contingencies.csv", dtype=ids)["branch"]

    network = pypsa.Network()
    network.add("Bus", sorted({*branches["from_node"], *branches["to_node"]}, key=int))
    network.add(
        "Line",
        branches.index,
        bus0=branches["from_node"],
        bus1=branches["to_node"],
        x=branches["x_pu"] * branches["tap"],
        s_nom=CAPACITY_SHARE * branches["limit_mw"],
    )
    network.add(
        "Link", bids.index, bus0=bids["sink"], bus1=bids["source"], p_nom=bids["mw"], marginal_cost=-bids["price"]
    )
    network.optimize.optimize_security_constrained(
        branch_outages=pd.Index(outages), solver_name="highs", solver_options={"presolve": "off", "solver": "ipm"}
    )
    (here / "objective.txt").write_text(repr(float(-network.objective)))
