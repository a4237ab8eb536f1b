"""How a case is written changes no party's money in `mexico allocate`, `mexico registry` and `mexico expansion`.

These commands give rights, so money is what each holder earns on the 15th of each month at fixed, random prices.
"""

import numpy as np
import pandas as pd
import pytest

from markets.mexico import allocate_rights, grant_expansion_rights, run_registry
from markets.mexico.expansion import command as expansion
from simulator import Case
from simulator.testing.samples import meshed, node_names
from tests.support.invariance import (
    PARTIES,
    PLACES,
    assert_same_money,
    money_by,
    rename_ids,
    shuffle_rows,
    split_line,
    split_rows,
)
from tests.support.networks import table

SPUR = "spur"  # a node with no limit between it and N00, so that rights from the two are tied
EVENTS = """date,event,contract,unit,share,holder,to_holder
    2027-01-05,remove_load,C1,C1 load 0,,,
    2027-01-05,add_load,S1,C1 load 0,,,
    2027-01-20,add_load,C2,port,,,
    2027-01-20,add_load,S2,mine,,,
    2027-02-02,convert,C1,C1 load 1,,,
    2027-02-02,convert,C1,,0.1,,
    2027-02-10,convert,C2,,0.3,,
    2027-02-11,reject,C2,,,,
    2027-03-10,transfer,S1,,0.5,,Ana
    2027-03-10,transfer,S1,,0.3,,Zoe
    2027-03-10,transfer,S1,,0.5,Ana,Zoe
    2027-04-01,remove_load,S1,S1 load 2,,,"""


def network(rng):
    spur = {"branch": SPUR, "from_node": SPUR, "to_node": "N00", "x_pu": 0.05, "r_pu": 0.005}
    return pd.concat([meshed(rng, 5), pd.DataFrame([spur])], ignore_index=True)


def allocation_tables(rng):
    """Two suppliers and two interconnection contracts, which ask for more than the network carries."""
    branches = network(rng)
    contracts = table("contract,holder,kind\nS1,Sur,ssb\nS2,Norte,ssb\nC1,Mill,cil\nC2,Kiln,cil")
    averages = pd.DataFrame(
        {"contract": contract, "side": side, "unit": f"{contract} {side} {number}", "node": node, "block": 1}
        | {"mw": rng.uniform(*sizes)}
        for contract in contracts["contract"]
        for side, units, sizes in (("generation", 2, (100, 200)), ("load", 3, (30, 90)))
        for number, node in enumerate(rng.choice(node_names(branches), units, replace=False))
    )
    return {"branches": branches, "contracts": contracts, "averages": averages}


def registry_tables(rng):
    new_loads = pd.DataFrame({"unit": ["port", "mine"], "node": ["N00", SPUR], "mw": rng.uniform(10, 40, 2)})
    return allocation_tables(rng) | {"events": table(EVENTS), "new_loads": new_loads}


def expansion_tables(rng):
    """P is a weak circuit, which undoes some of the tied rights to N01. Q then replaces it with a strong one."""
    rights = table(f"""right,holder,source,sink,kind,contract
        a,Ana,N00,N01,auction,
        b,Zoe,{SPUR},N01,auction,
        c,Mill,N02,N03,legacy,C1""")
    return {
        "branches": network(rng),
        "rights": rights.assign(mw=[*rng.uniform(10, 15, 2), 2.0], start="2027-01-01", end="2027-12-31", block=1),
        "projects": table("project,source,sink,start\nP,N00,N02,2027-01-01\nQ,N00,N01,2027-07-01"),
        "works": table("project,branch,from_node,to_node,x_pu,limit_mw\nP,W,N00,N01,0.02,5\nQ,W,N00,N01,0.02,500"),
        "funders": table("project,holder,share,contract\nP,F,0.6,\nP,G,0.4,\nQ,Mill,0.7,C1\nQ,G,0.3,"),
    }


def renamed(tables, seed):
    names = {}
    for number, columns in enumerate([PLACES, PARTIES, ["contract"], ["unit"], ["branch"], ["right"], ["project"]]):
        tables, new = rename_ids(tables, columns, prefix="nhcubrp"[number])
        names |= new if number < 2 else {}
    return tables, names


def shuffled(tables, seed):
    return shuffle_rows(tables, seed), {}


def with_split_quantities(tables, seed):
    """Every plant, load centre and right as two. A notice about a load centre is given for both halves."""
    for name, id_column in (("averages", "unit"), ("new_loads", "unit"), ("rights", "right")):
        if name in tables:
            tables = split_rows(tables, name, np.arange(len(tables[name])), id_column=id_column)
    if "events" in tables:
        tables = split_rows(tables, "events", np.flatnonzero(tables["events"]["unit"] != ""), (), "unit")
    return tables, {}


def with_split_lines(tables, seed):
    for branch in tables["branches"]["branch"]:
        tables = split_line(tables, branch)
    return tables, {}


def run(command, tables, losses):
    legacy = {"first_year": 2027, "last_year": 2027, "losses": losses, "workbooks": False}
    return command(Case(settings={"mexico.legacy": legacy}, **tables))


def money(result, prices, names):
    """By holder and month of 2027: the four hours of block 1 on the 15th."""
    prices = {names.get(node, node): price for node, price in prices.items()}
    rows = []
    for day in pd.date_range("2027-01-15", periods=12, freq=pd.DateOffset(months=1)):
        rights, hubs = (
            each[(each["season"].fillna(day.quarter) == day.quarter) & (each["block"].fillna(1) == 1)]
            for each in (result.rights, result.hubs)
        )
        at = prices | (hubs["weight"] * hubs["node"].map(prices)).groupby(hubs["hub"]).sum().to_dict()
        for right in rights[(rights["start"] <= day) & (day <= rights["end"])].itertuples():
            rows.append((right.holder, day.month, 4 * right.mw * (at[right.sink] - at[right.source])))
    return money_by(pd.DataFrame(rows, columns=["holder", "month", "amount"]), ["holder", "month"], renamed=names)


def check(command, tables, seed, losses="none"):
    nodes = node_names(tables["branches"])
    prices = dict(zip(nodes, np.random.default_rng(seed).uniform(-20, 20, len(nodes)), strict=True))
    result = run(command, tables, losses)
    expected = money(result, prices, {})
    # Half of a branch's loss is drawn at each end (Manual (5.9)), so a new node between two sections moves flows.
    for change in [renamed, shuffled, with_split_quantities, *[with_split_lines] * (losses == "none")]:
        changed, names = change(tables, seed)
        assert_same_money(money(run(command, changed, losses), prices, names), expected)
    return result


@pytest.mark.parametrize(("seed", "losses"), [(1, "none"), (2, "manual"), (3, "scaled")])
def test_an_allocation_does_not_depend_on_how_the_case_is_written(seed, losses):
    result = check(allocate_rights, allocation_tables(np.random.default_rng(seed)), seed, losses)
    assert len(result.constraints)


@pytest.mark.parametrize(("seed", "losses"), [(4, "none"), (5, "manual")])
def test_the_registry_does_not_depend_on_how_the_case_is_written(seed, losses):
    result = check(run_registry, registry_tables(np.random.default_rng(seed)), seed, losses)
    assert {"recalculation_begins", "offsetting_deposit"} <= set(result.movements["event"])


@pytest.mark.parametrize("seed", [6, 7])
def test_expansion_rights_do_not_depend_on_how_the_case_is_written(seed, monkeypatch):
    monkeypatch.setattr(expansion, "YEARS", 1)  # only 2027 is valued
    result = check(grant_expansion_rights, expansion_tables(np.random.default_rng(seed)), seed)
    assert (result.capacities[["decremental_mw", "created_mw"]].max() > 1).all()
