"""Prices, flows and rights of the regional market for tests, and D9 worked hour by hour as it is printed."""

from itertools import pairwise

import numpy as np
import pandas as pd

from simulator import Case
from simulator.testing.samples import node_names
from tests.support.networks import dense_ptdf

DAY = "2026-02-01"


def hours_of(start, end=None):
    return pd.DataFrame(
        [(day, hour) for day in pd.date_range(start, end or start) for hour in range(1, 25)], columns=["date", "hour"]
    )


def hourly(hours, name, column, values):
    """A row for each hour and name. A value is one number, or one for each hour."""
    return pd.concat([hours.assign(**{name: key, column: value}) for key, value in values.items()], ignore_index=True)


def flows(hours, total_mw, **columns):
    zeros = {"national_mw": 0.0, "total_loss_mw": 0.0, "national_loss_mw": 0.0}
    return hourly(hours, "branch", "total_mw", total_mw).assign(**(zeros | columns))


def right(source, sink, mw, **columns):
    terms = {"right": f"{source}{sink}", "holder": "Holder", "start": "2026-01-01", "end": "2026-12-31"}
    return terms | {"source": source, "sink": sink, "mw": mw} | columns


def line(*nodes, **columns):
    """A chain of branches, each owned by `Owner` and its name."""
    names = [one + other for one, other in pairwise(nodes)]
    ends = {"branch": names, "from_node": nodes[:-1], "to_node": nodes[1:]}
    return pd.DataFrame(ends | {"x_pu": 0.1, "owner": [f"Owner {name}" for name in names]} | columns)


def settlement_case(branches, rights, prices, total_mw, ivdt_usd=0.0, hours=None, **tables):
    hours = hours_of(DAY) if hours is None else hours
    months = sorted(set(hours["date"].dt.strftime("%Y-%m")))
    given = {
        "branches": branches,
        "rights": pd.DataFrame(rights or [right("A", "B", 0)]).iloc[: len(rights)],
        "prices": hourly(hours, "node", "price", prices),
        "flows": flows(hours, total_mw),
        "ivdt": pd.DataFrame({"month": months, "amount_usd": ivdt_usd}),
    }
    return Case(settings=tables.pop("settings", {}), **(given | tables))


def paid(result, charge=None):
    """What each account gets in a result's statement."""
    lines = result.statement if charge is None else result.statement[result.statement["charge"] == charge]
    return lines.groupby("account")["amount"].sum().round(2).to_dict()


def literal_settlement(branches, rights, prices, flow_table, ivdt, outages):
    """CVT, CVT of the rights, net CVT and IVDT by month and branch, with loops over the hours."""
    names, nodes, rows = list(branches["branch"]), node_names(branches), []
    price_of = prices.set_index(["date", "hour", "node"])["price"].to_dict()
    flow_of = flow_table.set_index(["date", "hour", "branch"]).to_dict("index")
    for date in sorted(set(prices["date"])):
        factors = dense_ptdf(branches, outages["branch"][(outages["start"] <= date) & (date <= outages["end"])])
        held = list(rights[(rights["start"] <= date) & (date <= rights["end"])].itertuples())
        flow = sum((each.mw * (factors[each.source] - factors[each.sink]) for each in held), 0 * factors[nodes[0]])
        carrying = flow.abs().to_numpy() > 1e-6
        for hour in range(1, 25):
            price = {node: price_of[date, hour, node] for node in nodes}
            cvt = _literal_cvt(branches, price, {name: flow_of[date, hour, name] for name in names})
            rent = sum(r.mw * (price[r.sink] - price[r.source]) - r.loss_mw * price[r.loss_node] for r in held)
            weights = np.abs(cvt) * carrying
            shares = weights / weights.sum() if weights.sum() > 0 else weights
            net = cvt - rent * shares
            delta = net.sum() - (cvt.sum() - rent)
            if abs(delta) > 1e-6 and net.sum() != 0:
                net = net - delta * net / net.sum()
            anyhow = np.abs(cvt) / np.abs(cvt).sum() if cvt.any() else cvt
            rows += zip([f"{date:%Y-%m}"] * len(names), names, cvt, rent * shares, net, shares, anyhow, strict=True)
    columns = ["month", "branch", "cvt_mer_usd", "cvt_dt_usd", "cvt_net_usd", "share", "anyhow"]
    months = pd.DataFrame(rows, columns=columns).groupby(["month", "branch"]).sum()
    for month, amount in zip(ivdt["month"], ivdt["amount_usd"], strict=True):
        shares = months.loc[month, "share" if months.loc[month, "share"].any() else "anyhow"]
        months.loc[month, "ivdt_usd"] = (amount * shares / (shares.sum() or 1)).to_numpy()
    return months.drop(columns=["share", "anyhow"])


def _literal_cvt(branches, price, flow_of):
    cvt = {}
    for branch, one, other in zip(branches["branch"], branches["from_node"], branches["to_node"], strict=True):
        flow = flow_of[branch]
        mw, loss = flow["total_mw"] - flow["national_mw"], flow["total_loss_mw"] - flow["national_loss_mw"]
        cvt[branch] = mw * (price[other] - price[one]) - loss / 2 * (price[one] + price[other])
    ties, km, values = branches["tie"].to_numpy(), branches["length_km"].to_numpy(), np.array(list(cvt.values()))
    for tie in set(ties) - {""}:
        values[ties == tie] = values[ties == tie].sum() * km[ties == tie] / km[ties == tie].sum()
    return values
