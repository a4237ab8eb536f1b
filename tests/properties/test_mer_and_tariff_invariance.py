"""How a case is written changes no party's money in `dispatch`, `mer curtail`, `mer settle`, `tariff charge` and `run`.

The commands, chained by hand through their files, also give what `run` gives.
"""

import json

import numpy as np
import pandas as pd
import pytest

from markets.mer import curtail_contracts, settle_rights
from simulator import Case, run_case, run_dispatch
from simulator.testing.samples import meshed, node_names, random_market
from tariffs import charge_services
from tests.support.cli import porteo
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
from tests.support.mer_settlement import hourly, hours_of
from tests.support.networks import table
from tests.support.wheeling import ENERGY_COSTS, RATES

HOURS = hours_of("2026-04-01")
OTHER_IDS = ("contract", "right", "bid", "unit", "branch", "tie", "area", "service", "point")
IDS = [PLACES, PARTIES, *([name] for name in OTHER_IDS)]
CENTS = 0.05  # each line of a statement is rounded, and the owners share what the holders' lines leave
MER = {"mer.rules": "annex", "mer.auction.start": "2026-04"}


def tariff_settings(flow_model):
    return {f"tariff.{key}": value for key, value in (RATES | {"flow_model": flow_model}).items()}


def renamed(tables):
    names = {}
    for number, columns in enumerate(IDS):
        tables, new = rename_ids(tables, columns, prefix=f"id{number}-")
        names |= new if columns in (PARTIES, ["contract"]) else {}
    return tables, names


def split_all(tables, name, id_column=None, quantities=("mw",)):
    return split_rows(tables, name, np.arange(len(tables[name])), quantities, id_column)


def with_split_lines(tables):
    for branch in tables["branches"]["branch"]:
        tables = split_line(tables, branch)
    return tables


def check(money, tables, *others, within=0.01):
    """`money(tables, names)` is the same under other ids, in another order, and for each of the `others`."""
    expected = money(tables, {})
    for changed, names in [renamed(tables), (shuffle_rows(tables, 0), {}), *((each, {}) for each in others)]:
        assert_same_money(money(changed, names), expected, within)
    return expected


def unsplit(ids):
    return ids.astype(str).str.removesuffix(" bis")


def paths(rng, nodes, number):
    ends = np.array([rng.choice(nodes, 2, replace=False) for _ in range(number)])
    return pd.DataFrame({"source": ends[:, 0], "sink": ends[:, 1], "mw": rng.uniform(40, 150, number)})


def region(rng):
    """Two countries of three nodes, whose offers and demand fill lines."""
    branches = meshed(rng, 6)
    nodes = node_names(branches)
    offers = pd.DataFrame({"node": nodes, "mw": rng.uniform(150, 400, 6), "price": rng.uniform(5, 150, 6)})
    demand = hourly(HOURS, "node", "mw", {node: rng.uniform(20, 140, len(HOURS)) for node in nodes})
    return {
        "branches": branches.assign(owner=rng.choice(["X", "Y", "Z"], len(branches))),
        "nodes": pd.DataFrame({"node": nodes, "area": ["North"] * 3 + ["South"] * 3}),
        "offers": offers.assign(unit="G" + offers["node"], participant="Seller " + offers["node"]),
        "demand": demand.assign(participant="Buyer " + demand["node"]),
    }


def with_rights(rng, tables):
    """Four rights, each with a contract that asks for about as much."""
    terms = {"right": list("abcd"), "holder": list("PQPR"), "start": "2026-04-01", "end": "2026-04-30"}
    rights = paths(rng, tables["nodes"]["node"], 4).assign(**terms)
    contracts = rights[["source", "sink", "right"]].assign(contract=list("klmn"), mw=rights["mw"] * [0.8, 1, 1.2, 1])
    return tables | {"rights": rights.assign(loss_mw=[0, 1.5, 0, 2]), "contracts": contracts}


def with_bids(rng, tables):
    bids = paths(rng, tables["nodes"]["node"], 6).assign(bid=list("uvwxyz"), agent=list("PQRPQR"))
    return tables | {"bids": bids.assign(product=["df", "dfpp"] * 3, amount_usd=rng.uniform(1e4, 1e5, 6))}


def with_services(rng, tables):
    """Three services, each with a plant, two loads and a situation. The dates of signing give their order (3.5)."""
    nodes, rows = tables["nodes"]["node"], []
    for number, service in enumerate("TSU"):
        (plant, *loads), loads_mw = rng.choice(nodes, 3, replace=False), rng.uniform(5, 20, 2)
        points = zip(["plant", "mill", "kiln"], ["injection", "load", "load"], [plant, *loads], strict=True)
        terms = service, f"Holder {service}", f"2025-0{number + 1}-01"
        rows += [(*terms, *point, mw) for point, mw in zip(points, [loads_mw.sum(), *loads_mw], strict=True)]
    services = pd.DataFrame(rows, columns=["service", "holder", "signed", "point", "role", "node", "mw"])
    loads, branches = services[services["role"] == "load"], tables["branches"]
    power = {name: rng.uniform(0, 40, len(nodes)) for name in ("load_mw", "generation_mw")}
    return tables | {
        "nodes": tables["nodes"].assign(kv=230, reference=nodes == "N02", **power),
        "services": services,
        "situations": services[services["point"] == "plant"][["service", "role", "point"]].assign(situation="s", mw=0),
        "billing": loads[["service", "point"]].assign(month="2026-04", energy_mwh=loads["mw"] * rng.uniform(9, 700, 6)),
        "element_costs": branches[["branch"]].assign(cost_per_mw=rng.uniform(0, 100, len(branches)), region="N"),
        "loss_costs": table("kv,region,cost_per_mw_month\n230,N,20000"),
        "energy_costs": table(ENERGY_COSTS),
    }


def with_split_load_points(tables):
    tables = split_rows(tables, "services", np.flatnonzero(tables["services"]["role"] == "load"), id_column="point")
    return split_all(tables, "billing", "point", ["energy_mwh"])


def energy_money(result, names):
    trades = result.schedules.merge(result.prices, on=["date", "hour", "node"])
    trades = trades.assign(amount=trades["mwh"] * trades["price"], charge="energy")
    return money_by(trades, ["participant", "charge"], renamed=names).rename(lambda name: name.removesuffix(" bis"))


@pytest.mark.parametrize(("seed", "losses"), [(2, False), (7, False), (3, True), (7, True)])
def test_a_dispatch_with_equal_offers_does_not_depend_on_how_the_case_is_written(seed, losses):
    def money(tables, names):
        result = run_dispatch(Case(settings={"dispatch": {"losses": losses, "unserved_price": 500}}, **tables))
        return energy_money(result, names).groupby(level=0).sum()

    tables = random_market(np.random.default_rng(seed))
    offers, demand = tables["offers"], tables["demand"]
    tables["offers"] = offers.assign(participant="Seller " + offers["unit"], price=offers["price"] // 30 * 30 + 10)
    tables["demand"] = demand.assign(participant="Buyer " + demand["node"])
    split = split_all(split_rows(tables, "offers", [0, 1], id_column="unit"), "demand", "participant")
    # Half of a branch's loss is drawn at each end, so a new node between two sections moves flows.
    check(money, tables, split, *[with_split_lines(tables)] * (not losses))


@pytest.mark.parametrize("seed", [1, 2])
def test_a_curtailment_does_not_depend_on_how_the_case_is_written(seed):
    def allowed(tables, names):
        cuts = curtail_contracts(Case(**tables)).curtailments
        assert cuts["curtailed_mw"].sum() > 0
        return money_by(cuts.assign(contract=unsplit(cuts["contract"])), ["contract", "hour"], "allowed_mw", names)

    rng = np.random.default_rng(seed)
    tables = with_rights(rng, region(rng))
    contracts = split_all(tables, "contracts", "contract")
    rights = split_all(contracts, "rights", "right")  # a contract names one right, so it is split with it
    rights["contracts"] = rights["contracts"].assign(right=rights["rights"]["right"])
    loads = split_all(tables, "demand", "participant")
    check(allowed, tables, contracts, rights, loads, with_split_lines(tables), within=1e-5)


@pytest.mark.parametrize("seed", [3, 4])
def test_a_settlement_does_not_depend_on_how_the_case_is_written(seed):
    def money(tables, names):
        return money_by(settle_rights(Case(**tables)).statement, renamed=names)

    rng = np.random.default_rng(seed)
    tables = with_rights(rng, region(rng))
    branches, size = tables["branches"], (len(HOURS) * len(tables["branches"]), 4)
    flows = hourly(HOURS, "branch", "total_mw", dict.fromkeys(branches["branch"], 0.0))
    flows[["total_mw", "national_mw", "total_loss_mw", "national_loss_mw"]] = rng.uniform(0, [99, 50, 1, 1], size)
    ties = np.where(branches.index < 2, "T", "")
    tables = {
        "branches": branches.assign(length_km=rng.uniform(1, 99, len(branches)), tie=ties),
        "rights": tables["rights"],
        "prices": hourly(HOURS, "node", "price", {node: rng.uniform(-5, 120, 24) for node in node_names(branches)}),
        "flows": flows,
        "ivdt": pd.DataFrame({"month": ["2026-04"], "amount_usd": 123_456.78}),
    }
    split = split_all(split_all(tables, "rights", "right", ["mw", "loss_mw"]), "ivdt", None, ["amount_usd"])
    check(money, tables, split, within=CENTS)


@pytest.mark.parametrize(("seed", "flow_model"), [(5, "dc"), (6, "ac")])
def test_a_wheeling_bill_does_not_depend_on_how_the_case_is_written(seed, flow_model):
    def money(tables, names):
        result = charge_services(Case(settings=tariff_settings(flow_model), **tables))
        fees = result.statement["charge"] == "administration"
        assert result.statement["amount"][fees].max() == 1_000 * (tables["services"]["role"] == "load").sum()
        return money_by(result.statement[~fees], renamed=names)

    rng = np.random.default_rng(seed)
    tables = with_services(rng, {name: each for name, each in region(rng).items() if name in ("branches", "nodes")})
    lines = split_all(with_split_lines(tables), "element_costs", "branch", ["cost_per_mw"])
    lines["nodes"].loc[lines["nodes"]["node"].str.endswith("middle"), ["load_mw", "generation_mw"]] = 0
    # On AC flows each section has a receiving end of its own (3.4), and the first one's flow includes the other's loss.
    paid = check(money, tables, with_split_load_points(tables), *[lines] * (flow_model == "dc"), within=CENTS)
    assert "cfur" in paid.index.get_level_values("charge")


def whole_case(seed):
    rng = np.random.default_rng(seed)
    tables = with_services(rng, with_bids(rng, with_rights(rng, region(rng))))
    tables["rights"] = tables["rights"].assign(mw=lambda rights: rights["mw"] / 10, loss_mw=0.0)
    return tables


@pytest.mark.parametrize(("seed", "losses"), [(7, False), (8, True)])
def test_a_run_does_not_depend_on_how_the_case_is_written(seed, losses):
    def money(tables, names):
        settings = MER | tariff_settings("dc") | {"dispatch.losses": losses}
        result = run_case(Case(settings=settings, **tables))
        lines, energy = result.statement, result.parts["mer"].parts["curtailment"].contract_energy
        assert {"rights_purchase", "congestion_rent", "cvt_net", "ivdt", "cfur"} <= set(lines["charge"])
        posted = money_by(lines[lines["charge"] != "administration"], renamed=names)
        allowed = money_by(energy.assign(charge="MWh"), ["contract", "charge"], "allowed_mwh", names)
        return pd.concat([posted, allowed, energy_money(result.parts["dispatch"], names)]).groupby(level=[0, 1]).sum()

    tables = whole_case(seed)
    split = split_all(split_all(tables, "bids", "bid", ["mw", "amount_usd"]), "demand", "participant")
    check(money, tables, with_split_load_points(split), within=CENTS)


@pytest.mark.parametrize(("seed", "losses"), [(9, False), (10, True)])
def test_the_commands_chained_by_hand_equal_a_run(seed, losses, tmp_path):
    case, tables = tmp_path / "case", whole_case(seed)
    tables["transfer_capacities"] = table("from_area,to_area,limit_mw\nNorth,South,70\nSouth,North,70")
    tables["contracts"] = tables["contracts"].drop(columns="right").assign(mw=300)  # so that they overload lines
    case.mkdir()
    for name, rows in tables.items():
        rows.to_csv(case / f"{name}.csv", index=False)
    settings = {"format": 1, "report.enabled": False, "dispatch.losses": losses, **MER, **tariff_settings("dc")}
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    (case / "case.toml").write_text("\n".join(lines), encoding="utf-8")

    def step(*command, **given):
        flags = [part for name, folder in given.items() for part in (f"--{name}", tmp_path / folder / f"{name}.csv")]
        done = porteo(*command, case, *flags, "--out", tmp_path / command[-1])
        assert done.exit_code == 0, done.stderr

    def read(path):
        return pd.read_csv(tmp_path / f"{path}.csv")

    step("run")
    step("mer", "auction")
    step("mer", "predispatch")
    step("mer", "settle", rights="auction", ivdt="auction", prices="predispatch", flows="predispatch")
    step("mer", "curtail", rights="auction", flows="predispatch")
    step("tariff", "charge")

    for by_hand, in_run in {
        "auction/awards": "mer/auctions/awards",
        "predispatch/prices": "dispatch/prices",
        "predispatch/flows": "mer/flows",
        "settle/right_values": "mer/right_values",
        "settle/branch_income": "mer/branch_income",
        "charge/charges": "tariff/charges",
    }.items():
        pd.testing.assert_frame_equal(read(by_hand), read(f"run/{in_run}"), rtol=1e-9, atol=0.01, obj=by_hand)
    posted, bought = read("run/statement"), read("auction/awards").assign(charge="rights_purchase")
    bought = bought.assign(account=bought["agent"], amount=-bought["payment_usd"])
    by_hand = pd.concat([read("settle/statement"), read("charge/statement"), bought])
    assert_same_money(*(money_by(each[each["account"] != "auction_fund"]) for each in (by_hand, posted)), CENTS)

    # Only a run tests the trigger of 2.4. A contract that it cannot deliver is cut as by the formula alone.
    alone, tested = read("curtail/curtailments"), read("run/mer/curtailment/curtailments")
    cut = tested["curtailed_mw"] > 0
    assert cut.any()
    assert tested["allowed_mw"].tolist() == pytest.approx(alone["allowed_mw"].where(cut, alone["firm_mw"]).tolist())
