"""Changes that must move no money in `mexico settle` and `run`, and the commands chained by hand against `run`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from markets.mexico import settle_rights
from markets.mexico.accounts import DEPOSIT
from simulator import Case, run_case
from simulator.testing.samples import meshed, node_names
from simulator.testing.strategies import seeds
from tests.support.cli import porteo
from tests.support.invariance import (
    PARTIES,
    PLACES,
    assert_same_money,
    money_by,
    rename_ids,
    shuffle_rows,
    split_rows,
)
from tests.support.mexico import bid, bids_table, right, rights_table

DAYS = ("2027-03-31", "2027-04-01")  # of two seasons
HOURS = [(day, hour) for day in DAYS for hour in range(1, 25)]
NEED = {"mexico.settlement.universal_service_need": 20_000}
RUN = NEED | {
    "mexico.legacy.first_year": 2027,
    "mexico.legacy.last_year": 2027,
    "mexico.legacy.losses": "none",
    "mexico.legacy.workbooks": False,
    "mexico.auction.start": "2027-01-01",
    "mexico.auction.term": "year",
    "report.enabled": False,
}
IDS = ("right", "bid", "contract", "unit", "branch", "auction")
ROUNDING = 0.01 * len(DAYS)  # a cent on each line


def frame(rows, columns):
    return pd.DataFrame(rows, columns=columns.split())


def random_rights(rng, places, holders, most_mw):
    def one(number):
        periods = {"season": (None, 1, 2)[number % 3], "block": rng.choice([None, 1, 4, 6])}
        return right(*rng.choice(places, 2, replace=False), rng.uniform(1, most_mw), rng.choice(holders), **periods)

    return rights_table([one(number) for number in range(6)])


def random_settlement(rng):
    """Participants buy and sell at several nodes, and differently in each hour."""
    nodes, parties = list("ABCD"), ["P", "Q", "R"]
    prices = [(*when, node, rng.uniform(0, 30), rng.normal(0, 50)) for when in HOURS for node in nodes]
    prices = frame(prices, "date hour node losses congestion").eval("price = 500 + losses + congestion")
    schedules = []
    for when in HOURS:
        mwh = rng.normal(-10, 30, 6)
        schedules += [(*when, rng.choice(parties), rng.choice(nodes[1:]), each) for each in mwh]
        schedules.append((*when, "G", "A", -mwh.sum()))
    payments = [("S", "P", "auction_charge", -rng.uniform(1e3, 1e4), "2027-03-20")]
    payments += [("S", name, "auction_credit", rng.uniform(10, 500), None) for name in ("Q", DEPOSIT)]
    return {
        "prices": prices,
        "schedules": frame(schedules, "date hour participant node mwh"),
        "hubs": frame([("Z", "B", 0.3), ("Z", "C", 0.7)], "hub node weight"),
        "rights": random_rights(rng, [*nodes, "Z"], [*parties, DEPOSIT], 40),
        "bilaterals": frame([(*when, "G", "Q", "C", 7.5) for when in HOURS[::5]], "date hour seller buyer node mwh"),
        "payments": frame(payments, "auction account charge amount date").assign(start=DAYS[0], end=DAYS[1]),
        "physical_purchases": frame(
            [(day, name, rng.uniform(1, 900)) for day in DAYS for name in parties], "date participant mwh"
        ),
    }


def random_run(rng):
    """Two legacy contracts, held rights, an auction and a dispatch in which each node can serve itself."""
    branches = meshed(rng, 4)
    nodes = node_names(branches)
    averages = [
        (contract, side, f"{contract} {side} {node}", node, 1, 4, rng.uniform(10, 60))
        for contract in ("C1", "C2")
        for side, node in zip(("generation", "load", "load"), rng.permutation(nodes), strict=False)
    ]
    bids = [
        bid(*rng.choice(nodes, 2, replace=False), rng.uniform(20, 150), rng.normal(10, 8), f"P{number % 3}", *period)
        for period in ((1, 4), (2, 1))
        for number in range(6)
    ]
    offers = [(f"U{node}", node, rng.uniform(0, 400), rng.uniform(5, 90), "G") for node in nodes]
    offers += [(f"D{node}", node, 200, rng.uniform(100, 200), f"L{node}") for node in nodes]
    demand = [(*when, node, rng.uniform(1, 200), f"L{node}") for when in HOURS for node in nodes]
    return {
        "branches": branches,
        "contracts": frame([("C1", "LN00", "ssb"), ("C2", "Supplier", "ssb")], "contract holder kind"),
        "averages": frame(averages, "contract side unit node season block mw"),
        "rights": random_rights(rng, nodes, ["P0", "H", DEPOSIT], 2),
        "bids": bids_table(bids),
        "offers": frame(offers, "unit node mw price participant"),
        "demand": frame(demand, "date hour node mw participant"),
    }


def settled(tables, renamed=None):
    return money_by(settle_rights(Case(settings=NEED, **tables)).statement, renamed=renamed)


def ran(tables, renamed=None):
    return money_by(run_case(Case(settings=RUN, **tables)).statement, renamed=renamed)


def renamed_and_shuffled(tables, seed):
    tables = rename_ids(rename_ids(tables, PLACES)[0], IDS, "i")[0]
    tables, parties = rename_ids(tables, PARTIES, "p", keep=[DEPOSIT])
    return shuffle_rows(tables, seed), parties


@settings(max_examples=4)
@given(seeds)
def test_names_row_order_and_split_rows_move_no_money_in_a_settlement(seed):
    tables = random_settlement(np.random.default_rng(seed))
    expected = settled(tables)
    assert {"congestion_balance", "loss_surplus", "auction_revenue", "deposit_net"} <= {*expected.index.levels[1]}
    assert_same_money(settled(shuffle_rows(tables, seed)), expected, 0)
    assert_same_money(settled(*renamed_and_shuffled(tables, seed)), expected, ROUNDING)

    tables = split_rows(tables, "rights", [0, 1, 5], id_column="right")
    for name in ("schedules", "bilaterals", "physical_purchases"):
        tables = split_rows(tables, name, np.arange(0, len(tables[name]), 3), ("mwh",))
    assert_same_money(settled(tables), expected, ROUNDING)


@settings(max_examples=3)
@given(seeds)
def test_names_row_order_and_split_rows_move_no_money_in_a_run(seed):
    tables = random_run(np.random.default_rng(seed))
    expected = ran(tables)
    assert_same_money(ran(*renamed_and_shuffled(tables, seed)), expected, 2 * ROUNDING)
    tables = split_rows(tables, "rights", [0, 1, 5], id_column="right")
    tables = split_rows(tables, "averages", [1, 5], id_column="unit")
    assert_same_money(ran(tables), expected, 2 * ROUNDING)


def test_a_load_split_between_two_buyers_moves_no_money_unless_it_was_netted_against_a_sale():
    tables = random_run(np.random.default_rng(1))
    at_node = np.flatnonzero(tables["demand"]["node"] == "N01")
    for seller, is_netted in (("G", False), ("LN01", True)):  # Base 2.1.21
        tables["offers"].loc[tables["offers"]["node"] == "N01", "participant"] = seller
        whole = ran(tables)
        parts = ran(split_rows(tables, "demand", at_node, id_column="participant"), {"LN01": "LN01 bis"})
        moved = parts.sub(whole, fill_value=0).abs() > 4 * ROUNDING
        shared = {"congestion_balance", "auction_revenue", "deposit_net"}
        assert {charge for _, charge in moved.index[moved]} == (shared if is_netted else set())


@pytest.mark.parametrize(("seed", "first", "stage", "losses"), [(1, "allocate", 1, False), (2, "registry", 2, True)])
def test_the_commands_chained_by_hand_give_the_statement_of_a_run(tmp_path, seed, first, stage, losses):
    tables = random_run(np.random.default_rng(seed))
    del tables["rights"]
    if first == "registry":
        tables["events"] = frame([("2026-11-02", "reject", "C1")], "date event contract")
    (case := tmp_path / "case").mkdir()
    for name, table in tables.items():
        table.to_csv(case / f"{name}.csv", index=False)
    chosen = RUN | {"mexico.stage": stage, "mexico.auction.fee_per_bid": 3, "dispatch.losses": losses}
    flags = [word for name, value in chosen.items() for word in ("--set", f"{name}={str(value).lower()}")]

    def files(folder, *names):
        return [word for name in names for word in (f"--{name}", tmp_path / folder / f"{name}.csv")]

    for command, *given_files in (
        (f"mexico {first}", case),
        ("mexico auction", case, *files(first, "rights", "hubs")),
        ("dispatch", case),
        ("mexico settle", *files("auction", "rights", "hubs", "payments"), *files("dispatch", "prices", "schedules")),
        ("run", case),
    ):
        done = porteo(*command.split(), *given_files, *flags, "--out", tmp_path / command.split()[-1])
        assert done.exit_code == 0, done.stderr
    by_hand, run = (pd.read_csv(tmp_path / folder / "statement.csv") for folder in ("settle", "run"))
    assert {"rights", "congestion_balance", "auction_revenue", "bid_fee"} <= {*run["charge"]}
    assert ({"revenue_rights", "deposit_net", "loss_surplus"} <= {*run["charge"]}) == (stage == 2)
    pd.testing.assert_frame_equal(by_hand, run[by_hand.columns], check_exact=True)
