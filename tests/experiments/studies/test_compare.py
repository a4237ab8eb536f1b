"""30 MW from B to C, which is 720 MWh a day. At C, losses add 1 and congestion 10 on 1 April and -4 on 2 April."""

import math

import pandas as pd
import pytest
from pytest import approx

from experiments import study_compare
from simulator import Case, InputError
from simulator.report.text import say
from tariffs import charge_services
from tests.support.cli import porteo
from tests.support.markets import offers, whole_days
from tests.support.mexico import flat_prices
from tests.support.networks import table, two_nodes
from tests.support.wheeling import on_a_triangle

FLAGS = {"study.compare.source": "B", "study.compare.sink": "C", "study.compare.mw": 30}


def prices(*days):
    days = days or (("2026-04-01", 10), ("2026-04-02", -4))
    return pd.concat([flat_prices(day, day, {"A": 0, "B": 0, "C": x}, losses={"C": 1}) for day, x in days])


def compare(settings=None, case=None, **tables):
    flags = {} if "positions" in tables else FLAGS
    return study_compare((case or Case()).replace(settings=flags | (settings or {}), **{"prices": prices()} | tables))


def by_regime(result, column):
    return result.outcomes.set_index("regime")[column].to_dict()


def test_unhedged_pays_the_price_difference_and_bears_its_swings():
    result = compare()
    row = result.outcomes.iloc[0]
    assert (row["regime"], row["cost"], row["cost_per_mwh"]) == ("unhedged", 720 * 11 - 720 * 3, 4)
    assert (row["std"], row["cvar"]) == approx((720 * 14 / math.sqrt(2), -720 * 11))
    assert result.cash_flows.query("regime == 'unhedged'")["cash"].tolist() == [-720 * 11, 720 * 3]


def test_a_dft_leaves_the_losses_and_a_firm_right_does_not():
    result = compare({"study.compare.dft_price": 2, "study.compare.firm_price": 2.5})
    assert by_regime(result, "right_payout") == {"unhedged": 0, "dft": -720 * (10 - 4), "firm_right": -720 * (11 - 3)}
    assert by_regime(result, "cost_per_mwh") == {"unhedged": 4, "dft": 1 + 2, "firm_right": 2.5}
    assert by_regime(result, "variance_reduction") == {"unhedged": 0, "dft": 1, "firm_right": 1}
    assert "2.50 per MWh: the price given" in by_regime(result, "assumption")["firm_right"]


def test_without_prices_a_dft_costs_what_it_pays_and_a_firm_right_the_minimum_bid_of_each_month():
    result = compare(prices=prices(("2026-03-31", 10), ("2026-04-01", -4)))
    assert by_regime(result, "right_cost") == {"unhedged": 0, "dft": 720 * (10 - 4), "firm_right": 720 * 11 + 0}
    assert by_regime(result, "std")["firm_right"] == 0
    assert "hindsight" in result.summary[0]
    assert "minimum bid" in by_regime(result, "assumption")["firm_right"]


def test_a_dft_costs_the_auctions_price_in_each_block():
    result = compare(node_prices=table("node,price,season,block\nB,1,2,\nC,3,2,\nC,9,2,6"))
    assert by_regime(result, "right_cost")["dft"] == 2 * 30 * (20 * (3 - 1) + 4 * (9 - 1))
    with pytest.raises(InputError, match="do not cover"):
        compare(node_prices=table("node,price,season,block\nB,1,1,\nC,3,1,"))
    with pytest.raises(InputError, match="in MXN, and the day-ahead ones in USD"):
        compare({"study.market": "mer"}, node_prices=table("node,price\nB,1\nC,3"))


def test_a_positions_own_price_is_that_of_its_markets_right():
    positions = table("position,source,sink,mw,right_price\nP,B,C,30,7")
    assert by_regime(compare(positions=positions), "cost_per_mwh") == {"unhedged": 4, "dft": 8, "firm_right": 4}
    in_mer = compare({"study.market": "mer"}, positions=positions)
    assert by_regime(in_mer, "cost_per_mwh") == {"unhedged": 4, "dft": 4, "firm_right": 7}


def test_positions_add_up_and_each_keeps_its_own_hours():
    result = compare(positions=table("position,source,sink,mw,end,block\nP,B,C,30,,\nQ,C,A,10,2026-04-01,3"))
    assert result.by_position.query("regime == 'unhedged'")["cost"].tolist() == [5760, -10 * 4 * 11]
    assert by_regime(result, "cost")["unhedged"] == 5760 - 440


def test_two_days_pay_their_share_of_the_months_tariff_bill():
    result = compare(case=on_a_triangle({"minimum_charge_per_mwh": 1000}))
    month = 1000 * 720 * 30 + 1000  # the minimum charge, and administration
    assert by_regime(result, "cost")["tariff"] == approx(month * 2 / 30)
    assert by_regime(result, "price_difference")["tariff"] == by_regime(result, "std")["tariff"] == 0
    assert result.left_out.empty


def test_the_transaction_is_wheeled_after_the_cases_services_and_a_hub_is_spread_over_its_nodes():
    services = "service,role,node,mw\nS,injection,B,30\nS,load,C,30\nT,injection,A,10\nT,injection,B,30\nT,load,C,40"
    billing = "service,month,energy_mwh\nT,2026-04,28800"
    (bill,) = charge_services(on_a_triangle(services=services, billing=billing)).charges["total"]
    hubs, positions = table("hub,node,weight\nH,A,0.25\nH,B,0.75"), table("position,source,sink,mw\nA first,H,C,40")
    result = compare(case=on_a_triangle(), hubs=hubs, positions=positions)
    assert by_regime(result, "cost")["tariff"] == approx(bill * 2 / 30)
    assert not any("no metered month" in text for text in result.all_warnings())


def test_currencies_never_mix_without_a_stated_rate():
    case, dollars = on_a_triangle({"minimum_charge_per_mwh": 1000}), {"study.market": "mer"}
    result = compare(dollars, case)
    assert "tariff" not in by_regime(result, "cost")
    assert "it is in MXN, the prices are in USD" in result.left_out["reason"].item()
    converted = compare(dollars | {"study.compare.exchange_rate": 0.05}, case)
    assert by_regime(converted, "cost")["tariff"] == approx(0.05 * 21_601_000 * 2 / 30)
    assert "1 MXN is 0.05 USD" in by_regime(converted, "assumption")["tariff"]


def test_a_regime_without_its_inputs_is_named_and_has_no_figure():
    result = compare(prices=prices()[["date", "hour", "node", "price"]])
    assert result.outcomes["regime"].tolist() == ["unhedged", "firm_right"]
    assert result.left_out["regime"].tolist() == ["dft", "tariff"]
    assert "Mexican DFT is left out" in repr(result)
    assert "Tarifa de 1998 queda fuera" in say(result.report().note, "es")


def test_prices_may_come_from_the_dispatch():
    market = {"offers": offers(("B", 500, 10), ("C", 500, 40)), "demand": whole_days("2026-04-01", 1, C=150)}
    result = compare(prices=None, branches=two_nodes(from_node="B", to_node="C"), **market)
    assert by_regime(result, "cost")["unhedged"] == approx(720 * 30)


@pytest.mark.parametrize(
    ("row", "message"),
    [("P,B,,30,", "needs both ends"), ("P,B,B,30,", "source too"), ("P,B,C,30,2027-01-01", "no hour within")],
)
def test_a_position_that_is_no_transaction_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        compare(positions=table(f"position,source,sink,mw,start\n{row}"))


def test_the_command_needs_only_prices_and_a_path(tmp_path):
    prices().to_csv(file := tmp_path / "prices.csv", index=False)
    command = ["study", "compare", "--prices", file, "--out", tmp_path / "out"]
    assert "there is no transaction" in porteo(*command).stderr
    assert "together" in porteo(*command, "--source", "B").stderr
    done = porteo(*command, "--source", "B", "--sink", "C", "--mw", 30, "--dft-price", 2, "--lang", "es")
    assert done.stdout.startswith("Transportar 30 MW de B a C cuesta, en MXN por MWh, 4.00 sin cobertura, 3.00 con un")
    assert "Transportar 30 MW de B a C" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_transaction_follows_a_service_whose_id_has_an_accent():
    services = "service,role,node,mw\n{0},injection,B,30\n{0},load,C,30"
    plain, accented = (compare(case=on_a_triangle(services=services.format(name), billing=None)) for name in "EÉ")
    assert by_regime(accented, "cost")["tariff"] == approx(by_regime(plain, "cost")["tariff"])


def with_auctions(settings=None, **tables):
    """BC holds 100 MW. In each auction one rival wants 200 MW of it: at 4 MXN/MWh, or at 0.25 USD/MWh."""
    terms = {"mexico.auction.start": "2026-04-01", "mexico.auction.term": "month", "mer.auction.start": "2026-04"}
    case = Case(
        settings=terms | {"study.market": "mexico", "study.compare.mxn_per_usd": 20},
        branches=table("branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,0.1,\nBC,B,C,0.1,100"),
        mexico_bids=table("bid,participant,source,sink,mw,price\n1,Rival,B,C,200,4"),
        mer_bids=table(f"bid,agent,source,sink,mw,amount_usd\n1,Rival,B,C,200,{0.25 * 200 * 720}"),
    )
    return compare(settings, case, **tables)


def test_each_right_gets_its_price_and_mw_from_its_own_auction():
    result = with_auctions()
    rights = result.outcomes.set_index("regime").loc[["dft", "firm_right"]]
    assert rights[["right_price", "hedged_share", "cost_per_mwh"]].to_numpy().ravel() == approx([4, 1, 1 + 4, 5, 1, 5])
    assert rights["price_basis"].tolist() == ["auction", "auction"]
    assert "5.00 with a firm right from its auction" in result.summary[0]
    assert result.parts["dft_auction"].awards.query("participant == 'Rival'")["awarded_mw"].tolist() == approx([45] * 6)


@pytest.mark.slow
def test_a_transaction_larger_than_the_capacity_sold_is_hedged_in_part_at_its_own_bid():
    bids = {"study.compare.mw": 150, "study.compare.dft_bid": 6, "study.compare.firm_bid": 8}
    result = with_auctions(bids | {"mer.auction.capacity_share": 0.9})
    rights = result.outcomes.set_index("regime").loc[["dft", "firm_right"]]
    assert rights[["right_price", "hedged_share"]].to_numpy().ravel() == approx([6, 75 / 150, 8, 90 / 150])
    assert rights["right_payout"].tolist() == approx([-75 * 24 * (10 - 4), -90 * 24 * (11 - 3)])
    assert "its own bid sets that price. Counterfactual" in rights["assumption"]["firm_right"]


@pytest.mark.slow
def test_a_price_taker_that_wins_only_a_part_pays_the_best_bid_left_out():
    rights = with_auctions({"study.compare.mw": 150}).outcomes.set_index("regime").loc[["dft", "firm_right"]]
    assert rights[["right_price", "hedged_share"]].to_numpy().ravel() == approx([4, 75 / 150, 5, 100 / 150])


@pytest.mark.slow
def test_positions_that_follow_each_other_share_one_right():
    positions = table("position,source,sink,mw,start,end\n1,B,C,70,,2026-04-01\n2,B,C,70,2026-04-02,")
    rights = with_auctions(positions=positions).outcomes.set_index("regime").loc[["dft", "firm_right"]]
    assert rights[["right_price", "hedged_share"]].to_numpy().ravel() == approx([4, 1, 5, 1])


@pytest.mark.slow
def test_a_block_of_negative_mw_is_bid_for_on_the_reverse_path():
    profiles = pd.DataFrame({"hour": range(1, 25), "mw": [-6] * 8 + [60] * 8 + [0] * 8})
    dft = with_auctions(positions=table("position,source,sink\nP,B,C"), profiles=profiles).outcomes.iloc[1]
    assert dft[["right_payout", "right_cost", "hedged_share"]].tolist() == approx([-432 * (10 - 4), 2 * 432 * 4, 1])


def test_a_hub_that_changes_by_block_has_a_dft_and_no_firm_right():
    hubs = pd.DataFrame({"hub": "H", "node": ["C"] * 3 + ["A"] * 3, "weight": 1, "block": range(1, 7)})
    result = with_auctions({"study.compare.sink": "H"}, hubs=hubs)
    assert by_regime(result, "right_payout")["dft"] == approx(-360 * (10 - 4))
    assert "change with the block" in result.left_out.set_index("regime")["reason"]["firm_right"]


def test_a_bid_that_loses_leaves_the_transaction_unhedged_and_a_given_price_is_labelled():
    result = with_auctions({"study.compare.dft_bid": 3, "study.compare.firm_price": 2})
    assert by_regime(result, "cost_per_mwh") == approx({"unhedged": 4, "dft": 4, "firm_right": 2})
    assert "it wins nothing" in by_regime(result, "assumption")["dft"]
    assert "2.00 with a firm right at an assumed price" in result.summary[0]


def test_an_auction_in_another_currency_needs_its_rate():
    result = with_auctions({"study.compare.mxn_per_usd": None})
    assert "study.compare.mxn_per_usd" in result.left_out.set_index("regime")["reason"]["firm_right"]
