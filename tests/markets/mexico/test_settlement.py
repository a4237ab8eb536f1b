"""Base 13.1 and 17.3, and the example of Manual 2.1.5, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from markets.mexico import settle_rights
from simulator import Case, InputError, PorteoWarning, run_case
from tests.support.mexico import YEAR, bid, bids_table, clear, flat_prices, flat_schedules, right, rights_table, totals
from tests.support.networks import table, two_nodes

DAY = "2027-01-15"


def settle(rights, prices, settings=None, **tables):
    return settle_rights(Case(settings=settings, rights=rights_table(rights), prices=prices, **tables))


def numbered_hours(day, hours):
    """B's congestion is the number of the hour, so a sum shows which hours were counted."""
    rows = [(day, hour, node, 50 + hour * (node == "B"), hour * (node == "B")) for hour in hours for node in "AB"]
    return pd.DataFrame(rows, columns=["date", "hour", "node", "price", "congestion"])


@pytest.mark.parametrize(("energy", "at_b", "without"), [(40, 20, -6000), (60, -20, 6000)])
def test_manual_2_1_5_the_generators_balance_is_zero_with_the_right(energy, at_b, without):
    prices = flat_prices(DAY, DAY, {"A": 0, "B": at_b}, energy)
    quiet = prices["hour"] > 1
    prices.loc[quiet, ["price", "congestion"]] = [energy, 0]
    market = {
        "schedules": table(f"date,hour,participant,node,mwh\n{DAY},1,G,A,300\n{DAY},1,G,B,200\n{DAY},1,S,B,-500"),
        "bilaterals": table(f"date,hour,seller,buyer,node,mwh\n{DAY},1,G,S,B,500"),
    }
    assert totals(settle([right("A", "B", 300, "G")], prices, **market).statement) == {"G": 0, "S": 0, "operator": 0}
    assert totals(settle([], prices, **market).statement) == {"G": without, "S": -without, "operator": 0}


def test_a_right_earns_congestion_alone_and_owes_it_when_it_is_negative():
    prices = flat_prices(DAY, DAY, {"A": -2, "B": 5}, losses={"B": 11})
    result = settle([right("A", "B", 10), right("B", "A", 3, "K")], prices)
    assert result.right_values[["hours", "amount"]].to_numpy().tolist() == [[24, 10 * 7 * 24], [24, -3 * 7 * 24]]
    assert totals(result.statement) == {"H": 1680, "K": -504, "operator": -1176}


def test_an_auction_revenue_right_earns_no_congestion():
    result = settle([right("A", "B", 1), right("A", "B", 9, "K", kind="arr")], flat_prices(DAY, DAY, {"A": 0, "B": 1}))
    assert totals(result.statement) == {"H": 24, "operator": -24}


def test_a_right_counts_only_its_own_days_season_and_block():
    rights = [
        right("A", "B", 1, season=2),
        right("A", "B", 1, season=1, block=6),
        right("A", "B", 1, start="2027-03-31", end="2027-04-01"),
        right("A", "B", 1, start="2028-01-01", end="2028-12-31"),
    ]
    with pytest.warns(PorteoWarning, match="no hour .*: R4"):
        result = settle(rights, flat_prices("2027-03-29", "2027-04-02", {"A": 0, "B": 1}))
    assert result.right_values["hours"].tolist() == result.right_values["amount"].tolist() == [48, 12, 48, 0]
    assert result.statement.query("account == 'H'")["amount"].tolist() == [4, 4, 28, 48, 24]


@pytest.mark.parametrize(
    ("day", "hours", "first_block", "second_block"),
    [
        ("2017-04-02", range(1, 24), [1, 2, 3], [4, 5, 6, 7]),
        ("2017-04-02", [1, 2, *range(4, 25)], [1, 2, 4], [5, 6, 7, 8]),
        ("2016-10-30", range(1, 26), [1, 2, 3, 4, 5], [6, 7, 8, 9]),
    ],
)
def test_blocks_follow_the_local_clock_when_it_changes(day, hours, first_block, second_block):
    rights = [right("A", "B", 1, start=day, end=day, block=block) for block in (1, 2)]
    values = settle(rights, numbered_hours(day, hours)).right_values
    assert values["hours"].tolist() == [len(first_block), 4]
    assert values["amount"].tolist() == [sum(first_block), sum(second_block)]


def test_a_hubs_weights_may_change_by_block():
    hubs = table("hub,node,weight,block\nZ,A,0.25,1\nZ,B,0.75,1\nZ,B,1,2")
    rights = [right("A", "Z", 1, block=1), right("A", "Z", 1, block=2)]
    assert settle(rights, flat_prices(DAY, DAY, {"A": 0, "B": 8}), hubs=hubs).right_values["amount"].tolist() == [
        24,
        32,
    ]
    with pytest.raises(InputError, match='hub "Z" has no weights in season 1, block 3'):
        settle([right("A", "Z", 1)], flat_prices(DAY, DAY, {"A": 0, "B": 8}), hubs=hubs)


def test_each_day_is_rounded_once_for_its_holder_but_values_are_exact():
    # Each right earns 0.0024 a day: nothing alone, but 0.0072, or one cent, for the three.
    result = settle([right("A", "B", 0.01)] * 3, flat_prices(DAY, "2027-01-24", {"A": 0, "B": 0.01}))
    assert result.right_values["amount"].tolist() == approx([0.024] * 3)
    assert totals(result.statement)["H"] == 0.10


def test_a_missing_price_is_an_error_only_for_a_right_that_needs_it():
    prices = flat_prices(DAY, DAY, {"A": 0, "B": 1}).query("not (node == 'B' and 9 <= hour <= 10)")
    assert settle([right("A", "B", 1, block=1)], prices).right_values["amount"].tolist() == [4]
    with pytest.raises(InputError, match=rf'line 1, sink.*"B" has no congestion price in 2 hours \({DAY} hour 9'):
        settle([right("A", "B", 1)], prices)


@pytest.mark.parametrize(
    "idle",
    [
        right("A", "NEW", 1, start="2027-01-16"),
        right("OLD", "B", 1, end="2027-01-14"),
        right("A", "LATER", 1, start="2028-01-01", end="2028-12-31"),
        right("A", "NEW", 1, season=2),
    ],
)
def test_a_right_with_no_hour_in_the_period_needs_no_prices(idle):
    hubs = table("hub,node,weight,season\nLATER,NEW,1,\nZ,B,1,1\nZ,NEW,1,2")
    rights, prices = rights_table([right("A", "Z", 2), idle]), flat_prices(DAY, DAY, {"A": 0, "B": 1})
    case = Case(settings={"mexico": {}}, rights=rights, prices=prices, hubs=hubs)
    with pytest.warns(PorteoWarning, match="no hour .*: R2"):
        result, run = settle_rights(case), run_case(case)
    assert result.right_values[["hours", "amount"]].to_numpy().tolist() == [[24, 48], [0, 0]]
    assert "no right needs them in the period: NEW" in result.warnings[1]
    assert totals(run.statement) == {"H": 48, "operator": -48}


def test_a_node_without_prices_is_refused_only_where_a_right_needs_it():
    rights = [right("A", "NEW", 1, start="2027-01-16"), right("A", "MERIDAA", 1, start=DAY, end=DAY)]
    prices = flat_prices(DAY, DAY, {"A": 0, "MERIDA": 1})
    with pytest.raises(InputError, match=r'1 problem.*\n.*line 2, sink: .*Did you mean "MERIDA"'):
        settle(rights, prices)
    with pytest.raises(InputError, match='line 1, node: "NEW" is not a priced node'):
        settle([right("A", "Z", 1)], prices, hubs=table("hub,node,weight\nZ,NEW,1"))


def test_a_missing_day_inside_the_period_is_never_a_zero():
    prices = flat_prices(DAY, "2027-01-17", {"A": 0, "B": 1}).query("date.dt.day != 16")
    with pytest.raises(InputError, match=r"24 hours \(2027-01-16 hour 1"):
        settle([right("A", "B", 1)], prices)
    assert settle([right("A", "B", 1)], prices, {"period.end": DAY}).right_values["amount"].tolist() == [24]


def test_a_substitute_serves_a_retired_node_where_it_has_no_price_or_from_a_day():
    prices = flat_prices(DAY, "2027-01-17", {"A": 0, "B": 1, "C": 10}).query("node != 'B' or date < '2027-01-17'")
    for substitutes, amount in (("node,substitute\nB,C", 24 * 12), ("node,substitute,start\nB,C,2027-01-16", 24 * 21)):
        result = settle([right("A", "B", 1)], prices, substitutes=table(substitutes))
        assert result.right_values["amount"].tolist() == [amount]
        assert 'Rights at "B" settle on the prices of "C"' in result.warnings[0]


MARKET = [("G", "A", 100), ("L1", "B", -75), ("L2", "B", -25)]  # rent: 100 MW x 10 x 24 = 24,000 a day


@pytest.mark.parametrize(("mw", "surplus"), [(60, 9600), (120, -4800)])
def test_rights_are_fully_funded_and_purchasers_share_the_surplus_or_the_shortfall(mw, surplus):
    result = settle(
        [right("A", "B", mw)], flat_prices(DAY, DAY, {"A": 0, "B": 10}), schedules=flat_schedules(DAY, DAY, MARKET)
    )
    assert totals(result.statement, "rights")["H"] == mw * 240
    assert totals(result.statement, "congestion_balance") == {
        "L1": 0.75 * surplus,
        "L2": 0.25 * surplus,
        "operator": -surplus,
    }
    assert totals(result.statement)["operator"] == 0
    assert result.funding.iloc[0, 1:].tolist() == [24000, mw * 240, surplus]


def test_the_loss_surplus_fills_the_universal_service_fund_each_year_and_then_goes_to_purchasers():
    # Buyers pay 100 x 104 and the seller gets 102 x 100: 200 an hour, 4,800 a day.
    days = ("2026-12-30", "2027-01-01")
    tables = {"schedules": flat_schedules(*days, [("G", "A", 102), *MARKET[1:]])}
    prices = flat_prices(*days, {"A": 0, "B": 0}, losses={"B": 4})
    capped = settle([], prices, {"mexico.settlement.universal_service_need": 6000}, **tables).statement
    assert totals(capped, "loss_surplus") == {
        "universal service fund": 10800,
        "L1": 2700,
        "L2": 900,
        "operator": -14400,
    }
    assert totals(settle([], prices, **tables).statement, "loss_surplus")["universal service fund"] == 14400


def test_purchasers_and_not_the_fund_bear_a_loss_deficit():
    # Buyers pay 100 x 101 and the seller gets 102 x 100: 100 short an hour.
    schedules = flat_schedules(DAY, DAY, [("G", "A", 102), *MARKET[1:]])
    lines = settle([], flat_prices(DAY, DAY, {"A": 0, "B": 0}, losses={"B": 1}), schedules=schedules).statement
    assert totals(lines, "loss_surplus") == {"L1": -1800, "L2": -600, "operator": 2400}


def test_one_participants_schedules_are_not_given_the_whole_markets_rent():
    result = settle(
        [right("A", "B", 1)], flat_prices(DAY, DAY, {"A": 0, "B": 10}), schedules=flat_schedules(DAY, DAY, MARKET[1:2])
    )
    assert set(result.statement["charge"]) == {"energy", "rights"}
    assert totals(result.statement)["L1"] == -75 * 110 * 24
    assert "not a whole market's" in result.warnings[0]


FEBRUARY = ("2027-02-01", "2027-02-28")
MONTH = {"mexico.auction.start": FEBRUARY[0], "mexico.auction.term": "month"}


def test_auction_revenue_and_the_deposit_accounts_net_go_back_evenly_by_day_and_then_by_purchases():
    # The account sells its block 1 at 5 and keeps its block 2, which is worth less than nothing in the auction.
    held = [right("A", "B", 20, "deposit account", block=1), right("B", "A", 8, "deposit account", block=2)]
    bids = [bid("A", "B", 200, 5), bid("A", "B", 200, 5, block=2)]
    market = {"prices": flat_prices(*FEBRUARY, {"A": 0, "B": 10}), "schedules": flat_schedules(*FEBRUARY, MARKET)}
    lines = run_case(
        Case(settings=MONTH, branches=two_nodes(100), bids=bids_table(bids), rights=rights_table(held), **market)
    ).statement
    revenue, deposit = (80 + 81 - 20) * 5 * 4, 20 * 5 * 4 - 8 * 10 * 4  # a day
    for charge, daily in (("auction_revenue", revenue), ("deposit_net", deposit)):
        assert lines.query(f"account == 'L1' and charge == '{charge}'")["amount"].tolist() == [0.75 * daily] * 28
    assert [totals(lines)[account] for account in ("operator", "auction residual", "deposit account")] == [0, 0, 0]

    sold = clear(two_nodes(100), bids, held, MONTH)
    with pytest.warns(PorteoWarning, match="no hour .*: R1 .*, R1/2"):  # the months that were not sold
        apart = settle_rights(Case(rights=sold.rights, payments=sold.payments, **market)).statement
    assert totals(apart) == totals(lines)


def test_a_module_cannot_tell_dispatched_prices_from_files():
    demand = flat_schedules(DAY, DAY, [("L", "B", 150)]).rename(columns={"mwh": "mw"})
    offers = table("unit,node,mw,price\ncheap,A,500,20\ndear,B,500,50")
    case = Case(settings=YEAR, branches=two_nodes(100), bids=bids_table([bid("A", "B", 200, 25)]))
    dispatched = run_case(case.replace(offers=offers, demand=demand))
    market = dispatched.parts["dispatch"]
    pd.testing.assert_frame_equal(
        run_case(case.replace(prices=market.prices, schedules=market.schedules)).statement, dispatched.statement
    )
    assert totals(dispatched.statement, "rights")["P"] == 75 * 30 * 4


def test_a_real_year_equals_a_plain_pandas_sum(reference):
    folder = reference / "data/cenace/sin-zones-2016-07-to-2017-06"
    rows = pd.concat(
        pd.read_csv(file, usecols=[2, 6], names=["zone", "congestion"], header=0) for file in folder.iterdir()
    )
    sums = rows.groupby("zone")["congestion"].sum()
    values = settle([right("MONTERREY", "MERIDA", 7, start="2016-01-01", end="2017-12-31")], folder).right_values
    assert values["hours"].tolist() == [8760]
    assert np.isclose(values["amount"][0], 7 * (sums["MERIDA"] - sums["MONTERREY"]), rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    ("source", "sink", "payday", "net"), [("A", "B", "2027-02-10", 24), ("B", "A", "2027-02-03", -24)]
)
def test_the_cash_calendar_has_only_the_wednesday_on_which_money_moves(source, sink, payday, net):
    # The day is invoiced on Friday 29 January. A debtor pays in the next week, and a creditor is paid a week later.
    result = settle([right(source, sink, 1)], flat_prices(DAY, DAY, {"A": 0, "B": 1}))
    assert result.cash_calendar[["payment_date", "net"]].to_numpy().tolist() == [[pd.Timestamp(payday), net]]
    assert result.summary[-2].endswith(f"moves from {payday} to {payday}.")
    assert ("never out of pocket" if net > 0 else f"on {payday}, by 24.00 MXN") in result.summary[-1]


def test_an_hours_refund_price_is_its_surplus_over_its_purchases_however_small_they_are():
    schedules = flat_schedules(DAY, DAY, [("G", "A", 0.5), ("L", "B", -0.5)])
    result = settle([], flat_prices(DAY, DAY, {"A": 0, "B": 10}), {"statement.detail": "hour"}, schedules=schedules)
    refunds = result.charge_hours.query("charge == 'congestion_balance'")
    assert refunds[["account", "mwh", "price", "amount"]].to_numpy().tolist() == [["L", 0.5, 10, 5]] * 24


def test_the_hours_of_one_holder_and_day_leave_out_all_others():
    days, asked = (DAY, "2027-01-16"), {"statement": {"detail": "hour", "holder": "L2", "day": "2027-01-16"}}
    result = settle([], flat_prices(*days, {"A": 0, "B": 10}), asked, schedules=flat_schedules(*days, MARKET))
    assert result.charge_hours.groupby(["date", "account", "charge"])["amount"].sum().to_dict() == {
        (pd.Timestamp("2027-01-16"), "L2", "congestion_balance"): 6000,
        (pd.Timestamp("2027-01-16"), "L2", "energy"): -25 * 110 * 24,
    }


def test_a_substitute_serves_a_node_that_has_no_prices_at_all():
    prices = flat_prices(DAY, DAY, {"A": 0, "C": 10})
    result = settle([right("A", "B", 1)], prices, substitutes=table("node,substitute\nB,C"))
    assert result.right_values["amount"].tolist() == [240]
    assert result.warnings == ('Rights at "B" settle on the prices of "C" in 24 hours.',)


@pytest.mark.parametrize(("mw", "paid", "short"), [(100, "24,000.00", 0), (100.001, "24,000.24", 1)])
def test_the_rent_falls_short_only_on_a_day_when_rights_are_paid_more(mw, paid, short):
    prices = flat_prices(DAY, DAY, {"A": 0, "B": 10})
    summary = settle([right("A", "B", mw)], prices, schedules=flat_schedules(DAY, DAY, MARKET)).summary
    assert summary[0] == f"Settled 1 right from {DAY} to {DAY} (24 hours). In MXN paid to each account:"
    assert (
        summary[-1] == f"Congestion rent was 24,000.00 and rights were paid {paid}; it fell short on {short} of 1 day."
    )


def test_from_a_thousand_million_the_summary_is_in_millions_with_the_largest_account_first():
    rights = [right("A", "B", 100, block=1), right("B", "A", 1000, "K", block=1)]
    title, header, *rows = settle(rights, flat_prices(DAY, DAY, {"A": 0, "B": 250_000})).summary
    assert "In millions of MXN" in title
    assert [line.split() for line in (header, *rows)] == [["account", "rights"], ["K", "-1,000.0"], ["H", "100.0"]]


@pytest.mark.parametrize(
    ("start", "end", "warned"), [(DAY, DAY, False), ("2027-01-14", DAY, True), (DAY, "2027-01-16", True)]
)
def test_an_auction_whose_term_runs_beyond_the_prices_is_pointed_out(start, end, warned):
    payments = table(f"auction,account,charge,amount,date,start,end\nS,H,auction_charge,-9,2026-12-22,{start},{end}")
    result = settle([right("A", "B", 1)], flat_prices(DAY, DAY, {"A": 0, "B": 1}), payments=payments)
    assert any("runs beyond the prices (S)" in text for text in result.warnings) == warned
