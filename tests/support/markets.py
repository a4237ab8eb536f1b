"""Small day-ahead markets for tests, and their dispatch transcribed literally, apart from the code under test."""

import numpy as np
import pandas as pd

from simulator.case import Case
from simulator.dispatch.market import run_dispatch
from simulator.testing.samples import node_names
from tests.support.networks import dense_ptdf

DAY = "2027-01-04"


def offers(*rows, **columns):
    """Rows of node, MW and price; units are G1, G2 and so on."""
    frame = pd.DataFrame(rows, columns=["node", "mw", "price"])
    return frame.assign(**{"unit": [f"G{i + 1}" for i in range(len(rows))]} | columns)


def demand(date=DAY, **mw_by_node):
    """For each node a number, or a list that runs over the hours from the first."""
    rows = [(date, i + 1, node, mw) for node, each in mw_by_node.items() for i, mw in enumerate(np.atleast_1d(each))]
    return pd.DataFrame(rows, columns=["date", "hour", "node", "mw"])


def whole_days(start, days, **mw_by_node):
    hourly = {node: [mw] * 24 for node, mw in mw_by_node.items()}
    return pd.concat([demand(f"{day:%Y-%m-%d}", **hourly) for day in pd.date_range(start, periods=days)])


def run(branches, offers, demand, settings=None, **tables):
    return run_dispatch(Case(branches=branches, offers=offers, demand=demand, settings=settings, **tables))


def prices(result, node, component="price"):
    return result.prices[component][result.prices["node"] == node].tolist()


def generation(result):
    return result.generation.groupby("unit", observed=True)["mwh"].sum().to_dict()


def literal_dispatch(market, hour, unserved_price, losses=False):
    """The cost and nodal prices of an hour, with every limit of every state written out.

    Losses are at least `r * flow**2`, which is exact while every price is positive.
    """
    import cvxpy as cp

    branches, offered, nodes = market["branches"], market["offers"], node_names(market["branches"])
    load = market["demand"].query("hour == @hour").set_index("node")["mw"][nodes].to_numpy()
    output, shed, net = cp.Variable(len(offered)), cp.Variable(len(nodes)), cp.Variable(len(nodes))
    lost = cp.Variable(len(branches))
    at_node = np.array([offered["node"] == node for node in nodes], dtype=float)
    at_ends = np.array([(branches["from_node"] == node) | (branches["to_node"] == node) for node in nodes]) / 2
    flows = dense_ptdf(branches).to_numpy() @ net
    balance = at_node @ output + shed - at_ends @ lost - net == load
    constraints = [balance, cp.sum(net) == 0, output >= 0, output <= offered["mw"].to_numpy(), shed >= 0, shed <= load]
    constraints += [cp.abs(flows) <= branches["limit_mw"].to_numpy()]
    squares = cp.square(cp.multiply(np.sqrt(branches["r_pu"].to_numpy() / 100), flows))
    constraints += [lost >= squares if losses else lost == 0]
    for out in market["contingencies"]["branch"]:
        after = dense_ptdf(branches, [out]).to_numpy() @ net
        constraints += [cp.abs(after) <= branches["emergency_limit_mw"].to_numpy()]
    cost = offered["price"].to_numpy() @ output + unserved_price * cp.sum(shed)
    if "square" in offered:
        cost += offered["square"].to_numpy() @ cp.square(output)
        constraints += [output >= offered["min_mw"].to_numpy()]
    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.solve(solver="CLARABEL")
    return problem.value, -balance.dual_value
