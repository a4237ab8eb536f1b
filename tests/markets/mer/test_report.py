"""A right of 40 MW on a line that carries 100, with a spread of 2 USD/MWh, over two days of February."""

import pandas as pd

from simulator import Case, run_case
from simulator.report.page import render
from tests.support.mer_settlement import hours_of, line, right, settlement_case
from tests.support.networks import table, two_nodes
from tests.support.reports import drawn

SETTINGS = {"mer.rules": "annex"}
RIGHT = right("A", "B", 40, loss_mw=1)


def run(rights=(RIGHT,), **tables):
    hours = hours_of("2026-02-01", "2026-02-02")
    prices, flow_mw = {"A": 50, "B": 52}, {"AB": 100}
    return run_case(settlement_case(line("A", "B"), rights, prices, flow_mw, 2800, hours, settings=SETTINGS, **tables))


def test_with_its_right_a_trade_pays_its_losses_and_the_days_part_of_the_ivdt():
    cash = drawn(run(), "cash")
    assert list(cash["Without rights"].values()) == [-40 * 24 * 2] * 2
    assert list(cash["With rights"].values()) == [-24 * 50 - 2800 / 28] * 2


def test_a_month_without_ivdt_does_not_make_the_rights_look_free():
    result = run(ivdt=pd.DataFrame({"month": ["2026-03"], "amount_usd": 100}))
    assert list(drawn(result, "cash")) == ["Without rights"]


def test_the_cvt_is_divided_between_the_holder_and_the_owner():
    result, rent = run(), 48 * (40 * 2 - 50)
    assert drawn(result, "rent") == {"CVT collected": {"2026-02": 9600}, "Rent paid to holders": {"2026-02": rent}}
    assert drawn(result, "accounts") == {"Congestion rent": {"Holder": rent}}
    assert drawn(result, "owners") == {"IVDT": {"Owner AB": 2800}, "Net CVT": {"Owner AB": 9600 - rent}}
    assert "transmission owners was 10,960 USD" in result.reports()[0][1].answer.en


def test_a_market_without_rights_still_shows_the_owners_income():
    assert list(render(run(rights=()).reports(), "es"))[1:] == ["figures/mer-rent.png", "figures/mer-owners.png"]


def test_auctions_without_prices_are_reported_alone():
    bids = table("auction,bid,agent,source,sink,mw,amount_usd\nM,H,High,A,B,200,2000")
    auctions = table("auction,start,months\nM,2027-01,1")
    result = run_case(Case(settings=SETTINGS, branches=two_nodes(100, owner="Owner"), bids=bids, auctions=auctions))
    assert drawn(result, "accounts") == {"Auctions": {"High": -100 * 10}}
    assert "IVDT de 1,000 USD" in result.reports()[0][1].answer.es
