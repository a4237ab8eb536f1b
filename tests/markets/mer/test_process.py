"""One line of 100 MW. High wins its 60 MW and Low the other 40, at Low's 100 USD for each MW and month."""

import pandas as pd
import pytest

from markets.mer import settle_rights
from simulator import Case, InputError, NoSolutionError, PorteoWarning, run_case
from tests.support.mer_billing import RATES, YEARLY, case_of, resale, rows, run
from tests.support.mer_settlement import paid, right
from tests.support.networks import table, two_nodes


@pytest.fixture(scope="module")
def punctual():
    return run(until="2027-01-31")


@pytest.mark.slow
def test_a_yearly_right_is_paid_in_twelve_instalments_and_certified_after_the_first(punctual):
    result = punctual
    invoices = result.invoices[result.invoices["agent"] == "High"]
    assert invoices["amount_usd"].tolist() == [6000] * 12
    assert rows(invoices, "month", "due")[:2] == [["2027-01", "2026-12-18"], ["2027-02", "2027-02-05"]]
    assert result.ivdt["amount_usd"].tolist() == [10_000] * 12
    assert rows(result.certificates, "date", "right") == [["2026-12-23", "Y-H"], ["2026-12-23", "Y-L"]]
    assert paid(result, "rights_purchase") == {"High": -72_000, "Low": -48_000, "auction_fund": 120_000}


def test_the_performance_guarantee_covers_what_is_owed_and_every_guarantee_is_returned(punctual):
    guarantees = punctual.guarantees
    assert guarantees[guarantees["agent"] == "High"].groupby("kind")["amount_usd"].sum().to_dict() == {
        "bid": 14_400,
        "performance": 11 * 6000,
    }
    assert set(guarantees["outcome"]) == {"returned"}


def test_holders_get_their_rent_and_the_owner_the_ivdt_of_the_months_settled(punctual):
    result = punctual
    assert paid(result, "congestion_rent") == {"High": 60 * 744, "Low": 40 * 744, "regional_market": -100 * 744}
    assert paid(result)["Owner"] == 10_000
    assert paid(result)["auction_fund"] == 110_000


def test_a_single_payment_is_held_and_released_each_month_with_its_yield():
    result = run("bid, single_payment \n H, yes", until="2027-02-28")
    assert rows(result.invoices[result.invoices["bid"] == "H"], "due", "amount_usd") == [["2026-12-18", 72_000]]
    assert rows(result.guarantees[result.guarantees["bid"] == "H"], "kind", "ended") == [["bid", "2026-12-22"]]
    assert result.ivdt["amount_usd"].tolist() == [10_000] * 12
    assert paid(result, "yield")["Owner"] == 29.40  # February's 6,000, for the 49 days from 22 December to 9 February
    assert paid(result)["held_funds"] == 0


def test_a_late_payment_bears_interest_which_goes_to_the_owner():
    result = run("bid, month, days_late \n H, 2027-02, 4", until="2027-02-28")
    assert paid(result, "late_interest") == {"High": -24, "Owner": 24, "auction_fund": 0}  # 4 days of 0.1% on 6,000
    assert result.annulments.empty


@pytest.mark.slow
@pytest.mark.parametrize(
    "payments",
    [
        "bid, paid \n H, no",
        "bid, days_late \n H, 5",
        "bid, performance_guarantee \n H, no",
        "bid, month, performance_guarantee \n H, 2027-01, no",
    ],
)
def test_a_default_on_the_first_invoice_annuls_the_right_and_executes_the_bids_guarantee(payments):
    result = run(payments)
    assert rows(result.annulments, "date", "right", "from_month") == [["2026-12-22", "Y-H", "2027-01"]]
    assert result.rights["right"].tolist() == result.certificates["right"].tolist() == ["Y-L"]
    assert paid(result)["High"] == -14_400 == -paid(result)["executed_guarantees"]
    assert result.ivdt["amount_usd"].tolist() == [4000] * 12


def test_a_later_instalment_is_taken_from_the_performance_guarantee_and_the_rest_of_the_right_is_annulled():
    result = run("bid, month, paid \n H, 2027-03, no")
    assert rows(result.rights, "right", "end") == [["Y-H", "2027-03-31"], ["Y-L", "2027-12-31"]]
    assert result.ivdt["amount_usd"].tolist() == [10_000] * 3 + [4000] * 9
    assert paid(result)["High"] == -(3 * 6000 + 24 + 14_400)  # due on Friday 5 March, taken on Tuesday 9
    guarantees = result.guarantees[result.guarantees["bid"] == "H"]
    assert guarantees.groupby("outcome")["amount_usd"].sum().to_dict() == {"executed": 20_400, "returned": 60_000}


def test_after_a_default_the_capacity_is_sold_again_and_the_agent_must_guarantee_its_whole_bid():
    bids = YEARLY + "M, H, High, A, B, 60, 9000, 1800 \n M, N, New, A, B, 70, 700, 140"
    auctions = run("auction, bid, paid \n Y, H, no", bids, "Y, 2027-01, 12 \n M, 2027-02, 1").parts["auctions"]
    assert rows(auctions.rejections, "auction", "agent", "clause") == [["M", "High", "3.3.11"]]
    assert auctions.awards[auctions.awards["bid"] == "N"]["awarded_mw"].tolist() == pytest.approx([60])


def test_late_interest_is_shared_by_the_seller_and_the_owners_in_proportion():
    result = resale("bid, days_late \n 2, 1")
    assert paid(result, "rights_sale")["Seller"] == 5000
    assert paid(result, "late_interest") == {"Two": -4, "Seller": 2.86, "auction_fund": 1.14}  # 5,000 to 2,000


def test_a_seller_is_paid_only_out_of_the_funds_collected():
    result = resale("bid, paid \n 2, no")
    assert rows(result.invoices[result.invoices["bid"] == "S"], "status", "paid_usd") == [["credited_in_part", -3000]]
    assert result.ivdt["amount_usd"].tolist() == [0]
    assert paid(result)["Two"] == -1600  # it stated no guarantee, so it posted 20% of its bid


@pytest.mark.slow
@pytest.mark.parametrize(
    ("month", "default", "sale_usd"),
    [("2027-01", "2027-01", 0), ("2027-03", "2027-02", 0), ("2027-03", "2027-03", 1500)],
)
def test_nobody_is_paid_for_selling_a_month_of_a_right_that_was_annulled(month, default, sale_usd):
    # New takes 30 of the 60 MW that High offers, at High's ask of 50 a MW. A default in March leaves March standing.
    bids = """
        auction, bid, agent, source, sink, mw, amount_usd, side, right
        Y, H, High, A, B, 100, 240000, buy,
        Y, L, Low, A, B, 10, 1200, buy,
        M, S, High, A, B, 60, 3000, sell, Y-H
        M, N, New, A, B, 30, 9000, buy,
    """
    result = run(f"bid, month, paid \n H, {default}, no", bids, f"Y, 2027-01, 12 \n M, {month}, 1")
    assert paid(result, "rights_purchase")["New"] == -1500
    assert paid(result, "rights_sale").get("High", 0) == sale_usd
    assert result.ivdt.query("auction == 'M'")["amount_usd"].tolist() == [1500 - sale_usd]


def test_a_cash_guarantee_earns_its_yield_for_the_agent():
    result = run("bid, single_payment \n H, yes", settings=RATES | {"mer.billing.cash_guarantees": True})
    assert paid(result, "guarantee_yield")["High"] == 28.80  # 14,400 from 2 to 22 December


def test_the_dter_df_has_each_months_charges_and_credits_of_the_auctions(punctual):
    documents = punctual.dter_df
    own = documents[documents["account"].isin(["High", "Owner"])]
    assert rows(own, "month", "published", "account", "charge", "amount")[:2] == [
        ["2026-12", "2027-01-05", "High", "rights_purchase", -6000],
        ["2027-01", "2027-02-02", "Owner", "ivdt", 10_000],
    ]


def test_the_rights_and_ivdt_of_a_run_settle_to_the_same_amounts_unedited():
    case = case_of("bid, month, paid \n H, 2027-02, no", until="2027-03-31")
    result = run_case(case).parts["mer"]
    with pytest.warns(PorteoWarning, match="ivdt: these rows count for nothing"):
        again = settle_rights(case.replace(rights=result.rights, ivdt=result.ivdt))
    pd.testing.assert_frame_equal(again.branch_income, result.branch_income)
    assert again.right_values["amount"].tolist() == pytest.approx([60 * 24 * 59, 40 * 24 * 90])


def test_a_contract_loses_its_firm_energy_with_its_right():
    contracts = table("contract, source, sink, mw, right \n C, A, B, 70, Y-H")
    result = run("bid, month, paid \n H, 2027-02, no", until="2027-03-31", contracts=contracts)
    assert result.parts["curtailment"].contract_energy["allowed_mwh"].tolist() == pytest.approx([60 * 24 * 59])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("payments", "message"),
    [
        ("bid, paid \n X, no", '"X" is not a bid to buy'),
        ("bid, month, paid \n H, 2028-01, yes", "outside the term of auction Y"),
        ("bid, month, single_payment \n H, 2027-02, yes", "settled with the first invoice"),
        ("bid, days_late \n H, 1", "Set mer.billing.late_interest_rate"),
        ("bid, single_payment \n H, yes", "Set mer.billing.yield_rate"),
    ],
)
def test_payments_that_cannot_be_billed_are_refused(payments, message):
    with pytest.raises(InputError, match=message):
        run(payments, settings={})


def warning_about(result, text):
    (warning,) = (each for each in result.warnings if text in each)
    return warning


@pytest.mark.slow
@pytest.mark.parametrize("months", [1, 12])
def test_when_a_default_leaves_losses_uncovered_the_next_auction_awards_nothing_and_the_year_goes_on(months):
    # P supplied nearly all the losses. Q's 59 MW lose 0.35 MW without it, and M offers 0.1.
    bids = """auction, bid, agent, source, sink, mw, amount_usd, loss_percent, loss_discount_usd
        Y, p, P, A, B, 40, 48000, 5, 1200
        Y, q, Q, A, B, 60, 72000, 1.5, 9000
        M, m, M, A, B, 5, 500, 2, 20"""
    case = Case(
        settings={"mer.auction.price_ranges": True},
        branches=two_nodes(100, r_pu=0.01, owner="Owner"),
        bids=table(bids),
        auctions=table(f"auction, start, months \n Y, 2027-01, 12 \n M, 2027-03, {months}"),
        payments=table("auction, bid, paid \n Y, p, no"),
    )
    result = run_case(case).parts["mer"]
    auctions = result.parts["auctions"]
    assert rows(auctions.awards.query("bid == 'm'"), "awarded_mw", "payment_usd") == [[0, 0]] * months
    assert auctions.node_prices.query("auction == 'M'")["pon"].isna().all()
    assert rows(result.rights, "right", "end") == [["Y-q", "2027-12-31"]]
    assert (result.invoices["agent"] == "Q").sum() == 12
    warning = warning_about(auctions, "Auction M awards nothing")
    assert "annulment of Y-p" in warning
    assert "equation (6)" in warning
    assert result.report()


def test_nor_does_the_default_of_a_counterflow_stop_the_year():
    # "back" relieves AB, and pays for the full line CB. Without it, AB carries all 150 MW of "out".
    bids = """auction, bid, agent, source, sink, mw, amount_usd, product
        Y, out, One, A, B, 150, 18000, dfpp
        Y, back, Two, C, A, 60, 7200, dfpp
        Y, low, Three, C, B, 50, 600, dfpp
        M, m, New, A, B, 5, 500, dfpp"""
    case = Case(
        settings={"mer.rules": "annex"},
        branches=table("branch, from_node, to_node, x_pu, limit_mw, owner \n AB,A,B,0.1,100,O \n CB,C,B,0.1,70,O"),
        bids=table(bids),
        auctions=table("auction, start, months \n Y, 2027-01, 12 \n M, 2027-03, 1"),
        payments=table("auction, bid, paid \n Y, back, no"),
    )
    auctions = run_case(case).parts["mer"].parts["auctions"]
    assert "AB: 150.000 MW against 100.000" in warning_about(auctions, "M awards nothing")


def test_rights_that_never_fitted_stop_the_run_and_are_named():
    with pytest.raises(NoSolutionError, match=r"AB: 130\.000 MW against 100\.000"):
        run(rights=pd.DataFrame([right("A", "B", 130, end="2027-12-31")]))


def test_a_run_names_the_rights_held_that_it_neither_settles_nor_counts_in_an_auction():
    rights = [right("A", "B", 5, right="Old"), right("A", "B", 5, start="2027-02-01", end="2027-02-28")]
    with pytest.warns(PorteoWarning, match=r"count for nothing, .*: Old \(line 1\)\.$"):
        run(auctions="Y, 2027-01, 2", until="2027-01-01", rights=pd.DataFrame(rights))
