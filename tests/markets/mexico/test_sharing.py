"""Who gets what the market is left with (Base 17.3), worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from markets.mexico import formulas, settle_rights
from markets.mexico.settlement.sharing import round_shares
from simulator import Case, InputError, PorteoWarning
from tests.support.mexico import flat_prices, flat_schedules, right, rights_table, totals
from tests.support.networks import table

DAY, NEXT = "2027-01-15", "2027-01-16"
PRICES = flat_prices(DAY, DAY, {"A": 0, "B": 10})
MARKET = [("G", "A", 100), ("L1", "B", -75), ("L2", "B", -25)]


def settle(schedules, rights=(), prices=PRICES, settings=None, **tables):
    return settle_rights(
        Case(settings=settings, rights=rights_table(rights), prices=prices, schedules=schedules, **tables)
    )


def shifts(sold=10):
    """Night buys 10 MWh in hours 1 to 12, and Day in the others."""
    rows = flat_schedules(DAY, DAY, [("G", "A", sold), ("Night", "B", -10)])
    return rows.assign(participant=rows["participant"].mask((rows["hour"] > 12) & (rows["mwh"] < 0), "Day"))


@pytest.mark.parametrize(
    ("rights", "night", "day"),
    [
        ([], 1200, 1200),
        ([right("A", "B", 45, block=3)], 1200 - 1800, 1200),  # hours 9 to 12
        ([right("A", "B", 30, block=4)], 1200, 0),
        ([right("A", "B", 60, block=1), right("B", "A", 5)], 1800 - 2400, 1800),
        ([right("A", "Z", 10)], 1200 - 200, 1200 - 1200),
        ([right("A", "B", 60, block=6)], 1200, -1200),  # the day as a whole has nothing to share
    ],
)
def test_each_hours_surplus_or_shortfall_goes_to_that_hours_purchasers(rights, night, day):
    hubs = table("hub,node,weight,block\nZ,A,.5,1\nZ,B,.5,1\nZ,A,1,2\nZ,A,1,3\nZ,B,1,4\nZ,B,1,5\nZ,B,1,6")
    lines = settle(shifts(), rights, hubs=hubs).statement
    assert totals(lines, "congestion_balance") == {"Night": night, "Day": day, "operator": -night - day}
    assert totals(lines)["operator"] == 0


def test_a_day_of_25_hours_and_the_next_are_each_shared_by_their_own_hours():
    hours = [("2016-10-30", hour) for hour in range(1, 26)] + [("2016-10-31", hour) for hour in range(1, 25)]
    prices = [(*when, node, 100 + own, own) for when in hours for node, own in (("A", 0), ("B", when[1]))]
    rows = [(*when, *own) for when in hours for own in (("G", "A", 3), ("X" if when[1] == 5 else "Y", "B", -3))]
    lines = settle(
        pd.DataFrame(rows, columns=["date", "hour", "participant", "node", "mwh"]),
        [right("A", "B", 1, start="2016-01-01", block=1)],
        pd.DataFrame(prices, columns=["date", "hour", "node", "price", "congestion"]),
    ).statement
    assert lines.query("account == 'X' and charge == 'congestion_balance'")["amount"].tolist() == [2 * 5, 3 * 5]


@pytest.mark.parametrize(
    ("own", "x", "y"),
    [
        ([("G", "A", 20), ("X", "B", 90), ("X", "B", -100)], 2400, 2400),
        ([("X", "A", 40), ("X", "B", -30)], 7200, 2400),  # a sale at another node takes nothing off
        ([("G", "A", 5), ("X", "B", 105), ("X", "B", -100)], None, 1200),
        ([("G", "A", 10), ("X", "B", 0.3), ("X", "B", -0.1), ("X", "B", -0.2)], None, 2400),
    ],
)
def test_purchases_are_net_at_each_node(own, x, y):
    shared = totals(settle(flat_schedules(DAY, DAY, [*own, ("Y", "B", -10)])).statement, "congestion_balance")
    assert (shared.get("X"), shared["Y"]) == (x, y)


@pytest.mark.parametrize(
    ("need", "shared"),
    [(0, {"Night": 240, "Day": 240}), (210, {"Night": 30, "Day": 240}), (400, {"Night": 0, "Day": 80}), (480, {})],
)
def test_the_fund_takes_the_earliest_hours_of_the_loss_surplus_and_purchasers_the_rest(need, shared):
    # The buyer pays 10 x 104 and the seller gets 10.2 x 100: 20 an hour.
    prices = flat_prices(DAY, DAY, {"A": 0, "B": 0}, losses={"B": 4})
    lines = settle(shifts(10.2), [], prices, {"mexico.settlement.universal_service_need": need}).statement
    fund = {"universal service fund": need} if need else {}
    assert totals(lines, "loss_surplus") == shared | fund | {"operator": -480}


@pytest.mark.parametrize(
    ("hourly", "need", "refund"),
    [
        ([10, 10, 10], 15, [0, 5, 10]),
        ([10, 10, 10], 30, [0, 0, 0]),
        ([10, -4, 10], 10, [0, -4, 10]),
        ([10, -4, 10], 12, [0, 0, 4]),
        ([20, -10], 10, [0, 0]),
        ([-4, 10], 0, [-4, 10]),
        ([-4, 4], 100, [-4, 4]),
        ([-10, 4], 100, [-10, 4]),
    ],
)
def test_the_fund_takes_a_days_net_surplus_and_no_deficit(hourly, need, refund):
    assert formulas.loss_refund(np.array(hourly, float), need).tolist() == refund


def test_an_hour_without_purchases_is_shared_by_those_of_its_day_and_a_day_without_any_is_not_shared():
    # Rent is 100 an hour while anyone buys. The right is paid 30 in every hour, of which 20 have no purchases.
    prices = flat_prices(DAY, NEXT, {"A": 0, "B": 10})
    result = settle(shifts().query("10 <= hour <= 13"), [right("A", "B", 3)], prices)
    assert totals(result.statement, "congestion_balance") == {"Night": 210 - 450, "Day": 70 - 150, "operator": 320}
    assert totals(result.statement)["operator"] == -720
    assert f"their balances stay unshared: {NEXT}." in result.warnings[0]
    assert f"in some hours of these days: {DAY}." in result.warnings[1]


@pytest.mark.parametrize(
    ("shares", "total", "cents"),
    [
        ([1 / 3, 1 / 3, 1 / 3], 100, [34, 33, 33]),
        ([3, -1.004, 0], 201, [301, -100, 0]),
        ([-3, 1.004, 0], -201, [-301, 100, 0]),
        ([1, -1], 0, [100, -100]),
    ],
)
def test_shares_of_either_sign_round_to_their_total(shares, total, cents):
    assert round_shares(np.array(shares, float), total).tolist() == cents


def test_the_rounding_of_other_lines_leaves_the_operator_with_nothing():
    # Each right earns 0.006 and is paid a cent, and the rent is exactly their value.
    schedules = flat_schedules(DAY, DAY, [("G", "A", 5e-5), ("L", "B", -5e-5)])
    lines = settle(schedules, [right("A", "B", 2.5e-5, holder) for holder in "HK"]).statement
    assert totals(lines, "congestion_balance") == {"L": -0.01, "operator": 0.01}


AUCTION_CASH = {
    "rights": [right("A", "B", 1, "deposit account")],
    "prices": flat_prices(DAY, NEXT, {"A": 0, "B": 10}),
    "schedules": flat_schedules(DAY, NEXT, MARKET),
    "payments": table(
        f"auction,account,charge,amount,date,start,end\nS,P,auction_charge,-2000,2027-01-05,{DAY},{NEXT}"
    ),
}
PHYSICAL = table(f"date,participant,mwh\n{DAY},L1,4\n{DAY},L1,6\n{DAY},Other,40\n{NEXT},L2,7\n{NEXT},L1,0")


def test_auction_revenue_and_the_deposit_accounts_net_follow_physical_purchases_and_the_rent_does_not():
    lines = settle(**AUCTION_CASH, physical_purchases=PHYSICAL).statement
    assert totals(lines, "auction_revenue") == {"L1": 200, "Other": 800, "L2": 1000, "auction residual": -2000}
    assert totals(lines, "deposit_net") == {"L1": 48, "Other": 192, "L2": 240, "deposit account": -480}
    assert totals(lines, "congestion_balance")["L2"] == approx(0.25 * 2 * (24000 - 240))


def test_a_day_without_physical_purchases_is_refused_unless_they_are_stated_as_zero():
    with pytest.raises(InputError, match=f"no physical purchases on {NEXT}"):
        settle(**AUCTION_CASH, physical_purchases=PHYSICAL[:3])
    result = settle(**AUCTION_CASH, physical_purchases=PHYSICAL.drop(index=3))
    assert totals(result.statement)["auction residual"] == 1000
    assert f"their balances stay unshared: {NEXT}." in result.warnings[0]


def test_physical_purchases_count_for_nothing_without_schedules():
    with pytest.warns(PorteoWarning, match="nothing is shared without the schedules"):
        settle(**AUCTION_CASH | {"schedules": None}, physical_purchases=PHYSICAL)


@pytest.mark.parametrize(
    ("sold", "whole", "shares"),
    [
        (99.95, None, True),
        (99.8, None, False),
        (125, None, True),
        (126, None, False),
        (126, True, True),
        (100, False, False),
    ],
)
def test_only_a_whole_markets_rent_is_shared(sold, whole, shares):
    schedules = flat_schedules(DAY, DAY, [("G", "A", sold), *MARKET[1:]])
    result = settle(schedules, settings={"mexico.settlement.whole_market": whole})
    assert ("congestion_balance" in set(result.statement["charge"])) == shares
