"""Invoices and guarantees, line by line. Late interest is 0.1% a day, and the yield 0.01%."""

import pytest

from simulator import InputError
from tests.support.mer_billing import RATES, YEARLY, resale, rows, run
from tests.support.mer_settlement import paid

MONEY = ("agent", "amount_usd", "status", "paid_on", "paid_usd", "late_interest_usd")
TWO_MONTHS = {"bids": YEARLY.replace("14400\n", "28800\n").replace("9600\n", "19200\n"), "auctions": "Y, 2027-01, 2"}


def test_a_sellers_credit_note_is_negative_and_is_paid_on_the_day_of_liquidation():
    result = resale("bid, days_late \n 2, 1")
    assert rows(result.invoices, *MONEY) == [
        ["One", 3000, "paid", "2026-12-18", 3000, 0],
        ["Two", 4000, "late", "2026-12-19", 4000, 4],
        ["Seller", -5000, "credited", "2026-12-22", -5000, -2.86],
    ]
    assert result.certificates["holder"].tolist() == ["One", "Two"]
    assert result.guarantees["agent"].tolist() == ["One", "Two"]  # a sale needs none
    assert "1 auction of the regional market on 3 bids: 0 rejected, 3 awarded" in result.summary[0]
    assert result.summary[1] == "Paid late: Two, with 4.00 USD of interest."


def test_an_invoice_in_default_shows_its_amount_and_nothing_paid():
    result = resale("bid, paid \n 2, no")
    invoices = result.invoices.set_index("agent")[["amount_usd", "status", "paid_usd", "late_interest_usd"]]
    assert invoices.loc["Two"].tolist() == [4000, "defaulted", 0, 0]
    assert invoices.loc["Seller"].tolist() == [-5000, "credited_in_part", -3000, 0]
    assert result.summary[1] == "Defaulted: Two on 2026-12-22 (M-2)."


def test_a_bid_that_wins_nothing_gets_its_guarantee_back_at_the_final_allocation_with_its_yield():
    bids = "bid, agent, source, sink, mw, amount_usd \n 1, One, A, B, 100, 9000 \n 2, Two, A, B, 10, 500"
    result = run(None, bids, "M, 2027-01, 1", settings=RATES | {"mer.billing.cash_guarantees": True})
    assert rows(result.guarantees, "agent", "amount_usd", "posted", "ended", "outcome", "yield_usd") == [
        ["Two", 100, "2026-12-02", "2026-12-09", "returned", 0.07],
        ["One", 1800, "2026-12-02", "2026-12-22", "returned", 3.60],
    ]
    assert result.invoices["agent"].tolist() == result.certificates["holder"].tolist() == ["One"]
    assert "2 bids: 0 rejected, 1 awarded" in result.summary[0]


def test_the_last_instalment_taken_from_the_guarantee_annuls_no_month():
    # Low's 600 USD a MW make High's instalments 36,000. February's is due on the 5th and taken on the 9th.
    result = run("bid, month, paid \n H, 2027-02, no", **TWO_MONTHS)
    assert rows(result.invoices.query("month == '2027-02'"), *MONEY) == [
        ["High", 36_000, "paid_by_guarantee", "2027-02-09", 36_000, 144],
        ["Low", 24_000, "paid", "2027-02-05", 24_000, 0],
    ]
    assert rows(result.guarantees, "agent", "kind", "ended", "outcome", "yield_usd") == [
        ["High", "performance", "2027-02-09", "executed", 0],
        ["High", "bid", "2027-02-09", "executed", 0],
        ["Low", "performance", "2027-02-09", "returned", 0],
        ["Low", "bid", "2027-02-09", "returned", 0],
    ]
    assert result.annulments["from_month"].tolist() == [""]
    assert rows(result.rights, "end") == [["2027-02-28"]] * 2


def test_the_first_months_row_may_choose_a_single_payment_which_needs_no_performance_guarantee():
    result = run("bid, month, single_payment, performance_guarantee \n H, 2027-01, yes, no", **TWO_MONTHS)
    assert rows(result.invoices.query("bid == 'H'"), "amount_usd", "status") == [[72_000, "paid"]]


def test_a_monthly_right_needs_no_performance_guarantee_and_its_single_payment_no_rate():
    payments = "bid, single_payment, performance_guarantee \n H, yes, yes \n L, no, no"
    result = run(payments, TWO_MONTHS["bids"], "Y, 2027-01, 1", settings={})
    assert paid(result, "rights_purchase")["Low"] == -48_000
    assert result.annulments.empty


@pytest.mark.parametrize(
    ("payments", "settings", "message"),
    [
        ("bid, month, performance_guarantee \n H, 2027-02, no", RATES, "settled with the first invoice"),
        ("auction, bid, paid \n Y, H, no \n , H, yes", RATES, "already has a row for this invoice"),
        ("bid, month, paid \n H, 2027-02, no", {}, "Set mer.billing.late_interest_rate"),
        ("bid, single_payment \n H, yes", {}, "Set mer.billing.yield_rate"),
        (None, {"mer.billing.cash_guarantees": True}, "cash guarantees earn a yield"),
    ],
)
def test_payments_that_conflict_or_lack_their_rate_are_refused(payments, settings, message):
    with pytest.raises(InputError, match=message):
        run(payments, settings=settings, **TWO_MONTHS)


def test_a_payment_for_a_bid_that_two_auctions_have_must_name_one():
    with pytest.raises(InputError, match='several auctions have a bid "H"'):
        run("bid, paid \n H, no", YEARLY + "M, H, High, A, B, 1, 10, 2", "Y, 2027-01, 12 \n M, 2027-02, 1")
