"""One day of the dispatch benchmark in PyPSA, with the best HiGHS settings found for it."""

from pathlib import Path

import pandas as pd
import pypsa


def dispatch_day(case: str, day: str) -> None:
    folder = Path(case)
    branches = pd.read_parquet(folder / "branches.parquet").set_index("branch")
    offers = pd.read_parquet(folder / "offers.parquet").set_index("unit")
    demand = pd.read_parquet(folder / "demand.parquet", filters=[("date", "==", pd.Timestamp(day))])
    load = demand.astype({"node": str, "hour": int}).pivot(index="hour", columns="node", values="mw")

    network = pypsa.Network()
    network.set_snapshots(load.index)
    network.add("Bus", sorted({*branches["from_node"], *branches["to_node"]}, key=int))
    ends = {"bus0": branches["from_node"], "bus1": branches["to_node"]}
    network.add("Line", branches.index, **ends, x=branches["x_pu"] / 100, s_nom=branches["limit_mw"])
    network.add("Generator", offers.index, bus=offers["node"], p_nom=offers["mw"], marginal_cost=offers["price"])
    network.add("Load", load.columns, bus=load.columns, p_set=load)
    network.optimize(solver_options={"presolve": "off", "solver": "ipm"}, io_api="direct")
    network.buses_t.marginal_price.to_parquet(folder / "peer_prices.parquet")
    (folder / "peer_cost.txt").write_text(str(network.objective))
