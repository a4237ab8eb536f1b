import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from markets.mer import clear_auction, curtail_contracts, settle_rights
from markets.mer.predispatch.regional import run_predispatch
from simulator import Case
from simulator.ledger.money import to_cents
from simulator.testing.samples import meshed, node_names
from simulator.testing.strategies import seeds
from tests.support.mer_settlement import hourly, hours_of, literal_settlement
from tests.support.networks import dense_ptdf, shuffled


def paths(rng, nodes, number):
    ends = np.array([rng.choice(nodes, 2, replace=False) for _ in range(number)])
    return pd.DataFrame({"source": ends[:, 0], "sink": ends[:, 1], "mw": rng.uniform(1, 150, number)})


def random_tables(rng):
    """Three days of two months, with a spur, a tie, an outage, losses, idle hours and days with no rights."""
    spur = pd.DataFrame([{"branch": "Spur", "from_node": "N00", "to_node": "End", "x_pu": 0.1}])
    branches = pd.concat([meshed(rng), spur], ignore_index=True)
    size, nodes, hours = len(branches), node_names(branches), hours_of("2026-01-30", "2026-02-01")
    branches = branches.assign(
        owner=rng.choice(["X", "Y", "Z", ""], size),
        length_km=rng.uniform(1, 99, size),
        tie=["T", "T"] + [""] * (size - 2),
    )
    days = np.sort(rng.choice(hours["date"].unique(), (3, 2)), axis=1)
    rights = paths(rng, nodes, 3).assign(right=list("123"), holder=list("PQP"), start=days[:, 0], end=days[:, 1])
    rights = rights.assign(loss_mw=rng.choice([0, 1.7], 3), loss_node=rng.choice(nodes, 3))
    outages = pd.DataFrame([{"branch": "L02", "start": days[0, 0], "end": days[0, 0]}])
    flows = hourly(hours, "branch", "total_mw", dict.fromkeys(branches["branch"], 0.0))
    idle = (flows["hour"] <= 2) | ((flows["hour"] <= 5) & (flows["branch"] != "Spur"))
    idle |= (flows["branch"] == "L02") & (flows["date"] == days[0, 0])
    for name, scale in {"total_mw": 99, "national_mw": 50, "total_loss_mw": 1, "national_loss_mw": 1}.items():
        flows[name] = rng.uniform(-scale * (scale > 1), scale, len(flows)) * ~idle
    prices = hourly(hours, "node", "price", {node: rng.uniform(-5, 120, len(hours)) for node in nodes})
    ivdt = pd.DataFrame({"month": ["2026-01", "2026-02"], "amount_usd": rng.uniform(-1e4, 1e6, 2).round(2)})
    return {"branches": branches, "rights": rights, "prices": prices, "flows": flows, "ivdt": ivdt, "outages": outages}


@settings(max_examples=8)
@given(seeds)
def test_settlement_equals_d9_worked_hour_by_hour_and_both_balances_hold_to_the_cent(seed):
    tables = random_tables(np.random.default_rng(seed))
    result, expected = settle_rights(Case(**tables)), literal_settlement(*tables.values())
    income = result.branch_income.set_index(["month", "branch"])[expected.columns]
    pd.testing.assert_frame_equal(income, expected, atol=1e-6, rtol=1e-9)

    lines = result.statement[~result.statement["account"].isin(["regional_market", "auction_fund"])]
    cents = (lines["amount"] * 100).round().groupby([lines["charge"] == "ivdt", lines["date"].dt.month]).sum()
    assert cents[False].tolist() == to_cents(expected["cvt_mer_usd"].groupby("month").sum()).tolist()
    assert cents[True].tolist() == to_cents(tables["ivdt"]["amount_usd"]).tolist()
    owners = lines[lines["charge"] == "cvt_net"].groupby("account")["amount"].sum()
    exact = (
        expected["cvt_net_usd"].groupby("branch").sum().groupby(tables["branches"].set_index("branch")["owner"]).sum()
    )
    for owner, amount in exact.items():
        assert owners[owner or "no_owner"] == pytest.approx(amount, abs=0.07)  # two months of five other roundings


@settings(max_examples=3)
@given(seeds)
def test_settlement_depends_on_neither_row_order_nor_the_reference_node(seed):
    rng = np.random.default_rng(seed)
    tables = random_tables(rng)
    one = settle_rights(Case(**tables))
    other = settle_rights(
        Case(settings={"network.reference": "N02"}, **{name: shuffled(table, rng) for name, table in tables.items()})
    )
    for name, table in one.tables().items():
        pd.testing.assert_frame_equal(table, other.tables()[name], check_exact=True)


@settings(max_examples=3)
@given(seeds)
def test_awarded_rights_never_earn_more_in_an_hour_than_the_congestion_rent_of_the_total_flows(seed):
    rng = np.random.default_rng(seed)
    branches, hours = meshed(rng), hours_of("2026-03-01")
    nodes = node_names(branches)
    bids = paths(rng, nodes, 12).assign(bid=range(12), agent="Agent", amount_usd=rng.uniform(1, 1e5, 12))
    offers = pd.DataFrame({"unit": nodes, "node": nodes, "mw": 999, "price": rng.uniform(5, 150, len(nodes))})
    case = Case(
        settings={"mer.rules": "annex", "mer.auction.start": "2026-03", "mer.settlement.hourly": True},
        branches=branches,
        nodes=pd.DataFrame({"node": nodes, "area": nodes}),  # so that no flow is national
        bids=bids.assign(product=rng.choice(["df", "dfpp"], 12)),
        offers=offers,
        demand=hourly(hours, "node", "mw", {node: rng.uniform(0, 250, 24) for node in nodes}),
    )
    market, rights = run_predispatch(case), clear_auction(case).rights
    income = settle_rights(case.replace(rights=rights, prices=market.prices, flows=market.flows)).hourly_income
    by_hour = income.groupby("hour")[["cvt_mer_usd", "cvt_net_usd"]].sum()
    assert len(rights) > 0
    assert by_hour["cvt_mer_usd"].max() > 0
    assert by_hour["cvt_net_usd"].min() > -0.01


@settings(max_examples=6)
@given(seeds)
def test_no_curtailed_contract_grows_and_every_limit_holds_unless_the_national_flow_breaks_it(seed):
    rng = np.random.default_rng(seed)
    spur = pd.DataFrame([{"branch": "Spur", "from_node": "N00", "to_node": "End", "x_pu": 0.1, "limit_mw": 40}])
    branches = pd.concat([meshed(rng), spur], ignore_index=True)
    limits, factors = branches["limit_mw"].to_numpy(), dense_ptdf(branches)
    contracts = paths(rng, node_names(branches), 6).assign(contract=list("abcdef"))
    national = limits * rng.uniform(-1, 1, (24, len(limits))) * np.linspace(0, 1.3, 24)[:, None]
    by_branch = dict(zip(branches["branch"], national.T, strict=True))
    table = hourly(hours_of("2026-03-01"), "branch", "national_mw", by_branch)
    result = curtail_contracts(Case(branches=branches, contracts=contracts, national_flows=table))

    allowed, required = result.curtailments["allowed_mw"].to_numpy().reshape(24, 6), contracts["mw"].to_numpy()
    sensitivities = factors[contracts["source"]].to_numpy() - factors[contracts["sink"]].to_numpy()
    assert ((allowed >= 0) & (allowed <= required)).all()
    assert (np.abs(national + allowed @ sensitivities.T) <= np.maximum(limits, np.abs(national)) + 1e-5).all()
    fitted = (np.abs(national + sensitivities @ required) <= limits).all(axis=1)
    assert (allowed[fitted] == required).all()
