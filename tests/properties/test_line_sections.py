"""Writing each line as two sections changes no party's money, in any command that uses the network.

The exceptions, all of which a clause makes, are in docs/networks.md.
"""

import numpy as np
import pandas as pd
import pytest

from markets import mer, mexico
from markets.mexico.expansion import command as expansion
from simulator import Case, run_case, run_dispatch
from simulator.testing.samples import meshed, node_names
from tariffs import charge_services
from tests.support.invariance import assert_same_money, money_by, split_line, split_rows
from tests.support.markets import offers
from tests.support.mer_settlement import hourly, hours_of
from tests.support.networks import table
from tests.support.wheeling import on_a_line

DAY, LAST_DAY = "2027-02-01", "2027-02-02"
MEXICO = {
    "mexico.auction": {"start": DAY, "term": "month"},
    "mexico.legacy": {"first_year": 2027, "last_year": 2027, "losses": "none", "workbooks": False},
}
MER = {"mer": {"rules": "annex", "auction": {"start": "2027-02"}}}


def network(rng):
    """Two countries. Any line may fail, and one chord of the ring is out on the last day."""
    branches = meshed(rng, 5)
    names = branches["branch"]
    return {
        "branches": branches.assign(owner="Owner of " + names, length_km=1000 * branches["x_pu"]),
        "nodes": pd.DataFrame({"node": node_names(branches), "area": ["GT", "GT", "GT", "SV", "SV"], "kv": 230}),
        "contingencies": pd.DataFrame({"contingency": "loss of " + names, "branch": names}),
        "outages": pd.DataFrame({"branch": names[-1:], "start": LAST_DAY, "end": LAST_DAY}),
        "interfaces": pd.DataFrame({"interface": "I", "branch": names[:2], "coefficient": 1}),
        "interface_limits": pd.DataFrame({"interface": ["I"], "limit_mw": rng.uniform(80, 160)}),
    }


def in_sections(tables, rng):
    """Both sections fail together, are out together and have the line's flow. They share its cost."""
    for branch in tables["branches"]["branch"]:
        share = rng.uniform(0.1, 0.9)
        tables = split_line(tables, branch, share)
        for name in {"contingencies", "outages", "element_costs", "flows", "national_flows"} & set(tables):
            costs = ["cost_per_mw"] if name == "element_costs" else []
            tables = split_rows(tables, name, np.flatnonzero(tables[name]["branch"] == branch), costs, "branch", share)
        if "prices" in tables:
            ends = tables["branches"].set_index("branch").loc[[branch, f"{branch} bis"]]
            prices = tables["prices"]
            start, end = (
                prices[prices["node"] == node] for node in (ends["from_node"].iloc[0], ends["to_node"].iloc[1])
            )
            between = (1 - share) * start["price"].to_numpy() + share * end["price"].to_numpy()
            tables["prices"] = pd.concat([prices, start.assign(node=f"{branch} middle", price=between)])
    nodes = tables["nodes"]
    empty = {name: nodes[name].mask(nodes["node"].str.endswith("middle"), 0) for name in nodes.filter(like="_mw")}
    return tables | {"nodes": nodes.assign(**empty)}


def paths(rng, tables, number, party):
    ends = np.array([rng.choice(tables["nodes"]["node"], 2, replace=False) for _ in range(number)])
    names = [f"{party} {each}" for each in range(number)]
    return pd.DataFrame({party: names, "source": ends[:, 0], "sink": ends[:, 1], "mw": rng.uniform(30, 120, number)})


def rights(rng, tables):
    held = paths(rng, tables, 2, "holder")
    return held.assign(right=held["holder"], mw=held["mw"] / 10, start="2027-01-01", end="2027-12-31")


def market(rng, tables):
    """Each node has a dear unit of its own, so no load is shed. Two cheap units congest the network."""
    nodes, hours = tables["nodes"]["node"], hours_of(DAY, LAST_DAY)
    steps = [(node, 150, rng.uniform(50, 90)) for node in nodes] + [
        (node, 400, rng.uniform(5, 20)) for node in nodes[:2]
    ]
    demand = hourly(hours, "node", "mw", {node: np.resize(rng.uniform(40, 140, 3), len(hours)) for node in nodes})
    return {"offers": offers(*steps), "demand": demand.assign(participant="Buyer at " + demand["node"])}


def mexican_bids(rng, tables):
    bids = paths(rng, tables, 8, "participant")
    return bids.assign(bid=bids["participant"], price=rng.uniform(-5, 30, len(bids)), block=1)


def mer_bids(rng, tables):
    bids = paths(rng, tables, 8, "agent")
    return bids.assign(bid=bids["agent"], amount_usd=rng.uniform(1e3, 9e3, len(bids)), product=["df", "dfpp"] * 4)


def worth(result, prices):
    """Of the rights of each holder in block 1 of season 1, at fixed prices."""
    held, hubs = (each.query("season == 1 and block == 1") for each in (result.rights, result.hubs))
    at = prices | (hubs["weight"] * hubs["node"].map(prices)).groupby(hubs["hub"]).sum().to_dict()
    return money_by(held.assign(amount=held["mw"] * (held["sink"].map(at) - held["source"].map(at))), ["holder"])


# Each command gives its tables, and the function that finds the money of each party from them.
def dispatch(rng, tables):
    def money(case):
        result = run_dispatch(Case(**case))
        assert len(result.constraints)
        trades = result.schedules.merge(result.prices, on=["date", "hour", "node"])
        return money_by(trades.assign(amount=trades["mwh"] * trades["price"]), ["participant"])

    return market(rng, tables), money


def mexico_auction(rng, tables):
    more = {"bids": mexican_bids(rng, tables), "rights": rights(rng, tables)}
    return more, lambda case: money_by(mexico.clear_auction(Case(settings=MEXICO, **case)).awards, ["participant"])


def mexico_allocate(rng, tables):
    wanted, prices = (
        paths(rng, tables, 3, "contract"),
        dict(zip(tables["nodes"]["node"], rng.normal(0, 99, 5), strict=True)),
    )
    sides = [wanted.assign(side=side, node=wanted[end]) for side, end in (("generation", "source"), ("load", "sink"))]
    averages = pd.concat(sides, ignore_index=True).drop(columns=["source", "sink"])
    more = {
        "contracts": wanted[["contract"]].assign(holder=wanted["contract"], kind="cil"),
        "averages": averages.assign(unit=averages["contract"] + averages["side"], mw=2 * averages["mw"], block=1),
    }
    return more, lambda case: worth(mexico.allocate_rights(Case(settings=MEXICO, **case)), prices)


def mexico_expansion(rng, tables):
    more = {
        "rights": rights(rng, tables),
        "projects": table("project,source,sink,start\nP,N00,N03,2027-01-01"),
        "works": table("project,branch,from_node,to_node,x_pu,limit_mw\nP,W,N00,N03,0.03,500"),
        "funders": table("project,holder,share\nP,F,0.6\nP,G,0.4"),
    }
    prices = dict(zip(tables["nodes"]["node"], rng.normal(0, 99, 5), strict=True))
    return more, lambda case: worth(mexico.grant_expansion_rights(Case(**case)), prices)


def mer_auction(rng, tables):
    def money(case):
        return money_by(mer.clear_auction(Case(settings=MER, **case)).awards, ["agent"], "payment_usd")

    return {"bids": mer_bids(rng, tables), "rights": rights(rng, tables)}, money


def mer_curtail(rng, tables):
    def cut_mw(case):
        rows = mer.curtail_contracts(Case(**case)).curtailments
        return money_by(rows.assign(amount=rows["firm_mw"] - rows["allowed_mw"]), ["contract"])

    contracts = paths(rng, tables, 6, "contract")
    return market(rng, tables) | {"contracts": contracts.assign(mw=3 * contracts["mw"])}, cut_mw


def mer_settle(rng, tables):
    """The user's own prices and flows. The price of a line's middle lies between those of its ends."""
    hours, names = hours_of(DAY), tables["branches"]["branch"]
    prices = {node: rng.uniform(20, 90, len(hours)) for node in tables["nodes"]["node"]}
    flows = hourly(hours, "branch", "total_mw", {name: rng.normal(0, 50, len(hours)) for name in names})
    more = {
        "prices": hourly(hours, "node", "price", prices),
        "flows": flows.assign(national_mw=rng.normal(0, 20, len(flows)), total_loss_mw=0, national_loss_mw=0),
        "rights": rights(rng, tables),
        "ivdt": table("month,amount_usd\n2027-02,50000"),
    }
    return more, lambda case: money_by(mer.settle_rights(Case(**case)).statement)


def tariff_charge(rng, tables):
    """DC flows, with the production model."""
    wanted, nodes = paths(rng, tables, 2, "service"), tables["nodes"]
    points = [wanted.assign(role=role, node=wanted[end]) for role, end in (("injection", "source"), ("load", "sink"))]
    more = {
        "nodes": nodes.assign(load_mw=rng.uniform(40, 100, 5), reference=nodes["node"] == "N00"),
        "offers": market(rng, tables)["offers"],
        "services": pd.concat(points)[["service", "role", "node"]].assign(mw=20),
        "billing": wanted[["service"]].assign(month="2026-04", energy_mwh=100),
        "element_costs": tables["branches"][["branch"]].assign(cost_per_mw=tables["branches"]["length_km"], region="N"),
    }
    return more, lambda case: money_by(charge_services(on_a_line({"flow_model": "dc"}, **case)).statement)


def run_mexico(rng, tables):
    more = market(rng, tables) | {"bids": mexican_bids(rng, tables), "rights": rights(rng, tables)}
    return more, lambda case: money_by(run_case(Case(settings=MEXICO, **case)).statement)


def run_mer(rng, tables):
    """The interface is out of reach: its price would fall on one section, whose CVT counts alone (D9.2.3(c))."""
    more, money = run_mer_with_ties(rng, tables)
    return more | {"branches": tables["branches"], "interface_limits": table("interface,limit_mw\nI,9999")}, money


def run_mer_with_ties(rng, tables):
    """The sections of each line pool their CVT (D9.2.3(b))."""
    more = market(rng, tables) | {"bids": mer_bids(rng, tables), "rights": rights(rng, tables)}
    more["branches"] = tables["branches"].assign(tie=tables["branches"]["branch"])
    return more, lambda case: money_by(run_case(Case(settings=MER, **case)).statement)


COMMANDS = [
    *(dispatch, mexico_auction, mexico_allocate, mexico_expansion, run_mexico),
    *(mer_auction, mer_curtail, mer_settle, run_mer, run_mer_with_ties, tariff_charge),
]


@pytest.mark.parametrize("seed", [0, 5])
@pytest.mark.parametrize("command", COMMANDS)
def test_two_sections_in_place_of_each_line_change_no_money(command, seed, monkeypatch):
    monkeypatch.setattr(expansion, "YEARS", 1)  # only 2027 is valued
    rng = np.random.default_rng(seed)
    tables = network(rng)
    more, money = command(rng, tables)
    tables |= more
    assert_same_money(money(in_sections(tables, rng)), money(tables), within=0.02)
