import numpy as np
import pandas as pd
import pytest

from markets.mer import settle_rights
from simulator import Case, InputError, PorteoWarning
from tests.support.mer_settlement import DAY, flows, hourly, hours_of, line, paid, right, settlement_case
from tests.support.networks import triangle

HOURS = hours_of(DAY)


def settle(*arguments, **tables):
    return settle_rights(settlement_case(*arguments, **tables))


def income(result, column):
    return result.branch_income[column].tolist()


def first_hour(value, otherwise=0.0):
    return [value] + [otherwise] * 23


def test_a_right_earns_the_whole_price_difference_and_pays_it_when_negative():
    rights = [right("A", "B", 10, holder="South"), right("B", "A", 4, holder="North")]
    prices = hourly(HOURS, "node", "price", {"A": 50.0, "B": 62.0}).assign(congestion=0.0)
    result = settle_rights(settlement_case(line("A", "B"), rights, {"A": 0}, {"AB": 20}).replace(prices=prices))
    assert result.right_values[["hours", "amount"]].to_numpy().tolist() == [[24, 10 * 12 * 24], [24, -4 * 12 * 24]]
    assert paid(result, "congestion_rent") == {"South": 2880, "North": -1152, "regional_market": -1728}


@pytest.mark.parametrize(("loss_node", "price"), [("", 50), ("B", 62)])
def test_a_holder_credited_for_losses_supplies_them_on_a_line_of_their_own(loss_node, price):
    rights = [right("A", "B", 10, loss_mw=0.5, loss_node=loss_node)]
    result = settle(line("A", "B"), rights, {"A": 50, "B": 62}, {"AB": 20})
    losses = 0.5 * price * 24
    assert paid(result, "congestion_rent")["Holder"] == 2880
    assert paid(result, "losses")["Holder"] == -losses
    assert result.right_values["amount"].tolist() == [2880 - losses]
    assert income(result, "cvt_net_usd") == [20 * 12 * 24 - (2880 - losses)]


def test_a_right_earns_only_on_its_own_days_and_its_spans_add_up():
    rights = [
        right("A", "B", 10, start="2026-01-31", end="2026-01-31"),
        right("A", "B", 4, start="2026-02-02"),
        right("A", "B", 99, right="Expired", end="2026-01-30"),
    ]
    hours = hours_of("2026-01-31", "2026-02-02")
    with pytest.warns(PorteoWarning, match=r"outside the days settled, .*: Expired \(line 3\)\.$"):
        result = settle(line("A", "B"), rights, {"A": 50, "B": 51}, {"AB": 20}, hours=hours)
    assert result.right_values[["right", "hours", "amount"]].to_numpy().tolist() == [["AB", 48, 336], ["Expired", 0, 0]]


def test_a_right_to_a_hub_earns_its_weighted_price_in_each_block():
    hubs = pd.DataFrame(
        [("H", "B", 1.0, 1), *(("H", node, 0.5, block) for node in "BC" for block in range(2, 7))],
        columns=["hub", "node", "weight", "block"],
    )
    prices, total_mw = {"A": 50, "B": 60, "C": 70}, {"AB": 20, "BC": 20}
    result = settle(line("A", "B", "C"), [right("A", "H", 1)], prices, total_mw, hubs=hubs)
    # 4 hours of 10 fall on AB alone, and 20 hours of 15 on both branches, whose CVT is equal.
    assert income(result, "cvt_dt_usd") == pytest.approx([40 + 150, 150])


def test_cvt_leaves_out_the_national_flow_and_pays_for_the_added_losses():
    table = flows(HOURS, {"AB": 100}, national_mw=30, total_loss_mw=3, national_loss_mw=1)
    result = settle(line("A", "B"), [], {"A": 50, "B": 60}, {"AB": 0}, flows=table)
    assert income(result, "cvt_mer_usd") == [24 * (70 * 10 - 2 / 2 * 110)]


def test_the_sections_of_a_tie_pool_their_cvt_by_length_before_the_rent_is_taken():
    branches = line("A", "X", "B", tie="T", length_km=[30, 10])
    result = settle(branches, [right("A", "B", 5)], {"A": 50, "X": 51, "B": 60}, {"AX": 20, "XB": 20}, 1000)
    # 20 and 180 an hour become 150 and 50. The rent of 50 an hour follows them.
    assert income(result, "cvt_mer_usd") == [150 * 24, 50 * 24]
    assert income(result, "cvt_dt_usd") == [37.5 * 24, 12.5 * 24]
    assert income(result, "ivdt_usd") == pytest.approx([750, 250])


def test_only_branches_that_carry_the_rights_bear_the_rent_and_share_the_ivdt_by_the_size_of_their_cvt():
    prices, total_mw = {"A": 50, "B": 60, "C": 58, "D": 90}, {"AB": 30, "BC": 50, "CD": 10}
    result = settle(line("A", "B", "C", "D"), [right("A", "C", 5)], prices, total_mw, 1000)
    # CVT is 300, -100 and 320 an hour. The rent of 40 is split 300 to 100, and none falls on CD.
    assert income(result, "cvt_net_usd") == [270 * 24, -110 * 24, 320 * 24]
    assert income(result, "ivdt_usd") == pytest.approx([750, 250, 0])
    assert paid(result, "ivdt") == {"Owner AB": 750, "Owner BC": 250, "auction_fund": -1000}


def test_the_hours_of_the_month_are_those_in_which_a_carrying_branch_has_cvt():
    total_mw = {"AB": first_hour(1000.0), "BC": [0, 1, 1] + [0] * 21, "CD": 5}
    result = settle(line("A", "B", "C", "D"), [right("A", "C", 1)], {"A": 1, "B": 2, "C": 3, "D": 4}, total_mw, 900)
    assert income(result, "ivdt_usd") == pytest.approx([300, 600, 0])


def test_rights_that_cancel_on_a_branch_put_no_flow_on_it():
    rights = [right("A", "C", 5), right("C", "B", 5)]
    result = settle(line("A", "B", "C"), rights, {"A": 50, "B": 60, "C": 70}, {"AB": 20, "BC": 20}, 100)
    assert income(result, "cvt_dt_usd") == [50 * 24, 0]


def test_each_day_takes_its_own_topology():
    hours = hours_of(DAY, "2026-02-02")
    total_mw = {"AB": 10, "BC": [10] * 24 + [np.nan] * 24, "AC": 10}
    result = settle(
        triangle(owner="Owner"),
        [right("A", "C", 2)],
        {"A": 50, "B": 55, "C": 60},
        total_mw,
        800,
        hours=hours,
        flows=flows(hours, total_mw).dropna(),
        outages=pd.DataFrame([{"branch": "BC", "start": "2026-02-02", "end": "2026-02-02"}]),
    )
    # The first day's CVT is 50, 100 and 50 on AB, AC and BC. With BC out, the right flows on AC alone.
    assert income(result, "cvt_dt_usd") == pytest.approx([5 * 24, (10 + 20) * 24, 5 * 24])
    assert income(result, "ivdt_usd") == pytest.approx([100, 200 + 400, 100])


def test_a_right_cut_off_by_an_outage_earns_its_rent_and_causes_no_flow():
    outage = pd.DataFrame([{"branch": "BC", "start": DAY, "end": DAY}])
    prices, total_mw = {"A": 50, "B": 60, "C": 70}, {"AB": 30}
    result = settle(line("A", "B", "C"), [right("B", "C", 5)], prices, total_mw, outages=outage)
    assert income(result, "cvt_dt_usd") == [0, 0]
    assert income(result, "cvt_net_usd") == [(300 - 50) * 24, 0]
    assert any("outage parts the two ends of BC" in text for text in result.warnings)


def test_the_balance_of_an_hour_takes_rent_that_no_branch_bore_from_that_hours_net_cvt():
    total_mw = {"AB": 0, "BC": first_hour(30.0, 10.0), "CD": first_hour(-10.0, 10.0)}
    prices = {"A": first_hour(40.0, 50.0), "B": 50, "C": 60, "D": 70}
    result = settle(line("A", "B", "C", "D"), [right("A", "B", 4)], prices, total_mw)
    # Hour 1: a rent of 40 against CVT of 300 and -100, so each is scaled by 160 / 200.
    assert income(result, "cvt_dt_usd") == [0, 0, 0]
    assert income(result, "cvt_adjustment_usd") == pytest.approx([0, -60, 20])
    assert income(result, "cvt_net_usd") == pytest.approx([0, 240 + 2300, -80 + 2300])


def test_rent_above_the_cvt_makes_the_owner_pay_and_is_reported():
    table = flows(HOURS, {"AB": 100}, national_mw=90)
    result = settle(line("A", "B"), [right("A", "B", 50)], {"A": 50, "B": 60}, {"AB": 0}, flows=table)
    assert paid(result, "cvt_net")["Owner AB"] == (10 - 50) * 10 * 24
    assert "Net CVT is negative, so the owner pays, for Owner AB in 2026-02." in result.warnings


def test_the_cent_that_sharing_leaves_over_is_added_and_not_doubled():
    total_mw, prices = {"AB": 1, "BC": 1, "CD": 1}, {"A": 1, "B": 2, "C": 3, "D": 4}
    result = settle(line("A", "B", "C", "D"), [right("A", "D", 1)], prices, total_mw, 100)
    assert paid(result, "ivdt") == {"Owner AB": 33.34, "Owner BC": 33.33, "Owner CD": 33.33, "auction_fund": -100}


def test_ivdt_is_shared_over_all_branches_when_none_takes_part_all_month():
    result = settle(line("A", "B", "C"), [], {"A": 50, "B": 60, "C": 70}, {"AB": 30, "BC": -10}, 1000)
    assert income(result, "ivdt_usd") == pytest.approx([750, 250])


def test_with_no_cvt_at_all_the_rent_and_the_ivdt_go_to_the_unallocated_account():
    result = settle(line("A", "B"), [right("A", "B", 5)], {"A": 50, "B": 60}, {"AB": 0}, 1000)
    assert paid(result, "cvt_net")["unallocated"] == -1200
    assert paid(result, "ivdt")["unallocated"] == 1000
    assert result.monthly_balances[["cvt_unallocated_usd", "ivdt_unallocated_usd"]].iloc[0].tolist() == [-1200, 1000]
    assert any("unallocated" in text for text in result.warnings)


def test_the_ivdt_of_a_month_that_is_not_settled_is_left_and_reported():
    ivdt = pd.DataFrame({"month": ["2026-02", "2026-02", "2026-03"], "amount_usd": [70, 30, 500]})
    with pytest.warns(PorteoWarning, match=r"ivdt: these rows count for nothing, .*: 2026-03 \(line 3\)\.$"):
        result = settle(line("A", "B"), [right("A", "B", 5)], {"A": 50, "B": 60}, {"AB": 10}, ivdt=ivdt)
    assert income(result, "ivdt_usd") == pytest.approx([100])


@pytest.mark.parametrize(("amounts", "warned"), [([70, -70.01], True), ([70, -70], False)])
def test_a_month_whose_ivdt_is_negative_is_pointed_out(amounts, warned):
    ivdt = pd.DataFrame({"month": "2026-02", "amount_usd": amounts})
    result = settle(line("A", "B"), [right("A", "B", 5)], {"A": 50, "B": 60}, {"AB": 10}, ivdt=ivdt)
    assert any("The IVDT is negative in 2026-02 (-0.01 USD)" in text for text in result.warnings) == warned
    assert paid(result, "ivdt").get("Owner AB", 0) == round(sum(amounts), 2)


def test_the_hourly_table_is_written_on_request():
    settings = {"mer.settlement.hourly": True}
    result = settle(line("A", "B"), [], {"A": 50, "B": 60}, {"AB": range(24)}, settings=settings)
    assert result.hourly_income["cvt_mer_usd"].tolist() == [10 * mw for mw in range(24)]


def test_the_summary_says_who_paid_and_who_earned():
    result = settle(line("A", "B"), [right("B", "A", 5)], {"A": 50, "B": 60}, {"AB": 10}, 100)
    assert ["Holder", "-1,200.00"] in [text.split() for text in result.summary]
    assert ["Owner", "AB", "3,600.00", "100.00", "3,700.00"] in [text.split() for text in result.summary]


def test_a_missing_price_and_a_missing_flow_are_both_named_with_their_hours():
    case = settlement_case(line("A", "B"), [], {"A": 50, "B": 60}, {"AB": 10})
    prices, table = case.given_tables["prices"].drop([26, 27, 28]), case.given_tables["flows"].drop(6)
    with pytest.raises(InputError) as error:
        settle_rights(case.replace(prices=prices, flows=table))
    assert 'no price at "B" in 3 hours (2026-02-01 hour 3 to 2026-02-01 hour 5)' in str(error.value)
    assert 'no flow on "AB" in 2026-02-01 hour 7.' in str(error.value)


def test_flows_of_a_day_with_no_prices_are_refused_unless_the_period_leaves_it_out():
    table = flows(hours_of(DAY, "2026-02-02"), {"AB": 10})
    case = settlement_case(line("A", "B"), [], {"A": 50, "B": 60}, {"AB": 10}, flows=table)
    with pytest.raises(InputError, match="flows on 2026-02-02 but no prices"):
        settle_rights(case)
    with pytest.warns(PorteoWarning, match="flows: these rows count for nothing"):
        assert income(settle_rights(case.replace(settings={"period.end": DAY})), "cvt_mer_usd") == [2400]


def test_a_flow_on_a_branch_that_is_out_is_reported():
    outage = pd.DataFrame([{"branch": "BC", "start": DAY, "end": DAY}])
    with pytest.warns(PorteoWarning, match="out of service have a flow in 24 hours"):
        settle(triangle(), [], {"A": 1, "B": 2, "C": 3}, {"AB": 1, "BC": 1, "AC": 1}, outages=outage)


@pytest.mark.parametrize(
    ("branches", "rights", "message"),
    [
        (line("A", "B", "C", tie="T", length_km=[30, None]), [], "Give the length of BC"),
        (line("A", "B", "C"), [right("A", "B", 1), right("A", "B", 2, start=DAY)], 'another row of "AB" also covers'),
        (line("A", "B", "C"), [right("A", "B", 1, holder="unallocated")], "account that the market keeps"),
        (line("A", "B", "C", in_service=[True, False]), [right("A", "C", 1)], "not in one island"),
    ],
)
def test_what_cannot_be_settled_is_refused(branches, rights, message):
    with pytest.raises(InputError, match=message):
        settle(branches, rights, {"A": 1, "B": 2, "C": 3}, {"AB": 1, "BC": 0})


def test_the_independent_case_agrees(reference):
    folder = reference / "cases" / "mer-settle"
    result = settle_rights(Case(folder))
    expected = pd.read_csv(folder / "expected" / "branch_income.csv")
    pd.testing.assert_frame_equal(result.branch_income[expected.columns], expected, atol=1e-4, rtol=0)
    values = pd.read_csv(folder / "expected" / "right_values.csv")
    assert result.right_values["amount"].tolist() == pytest.approx(values["amount"].tolist(), abs=0.005)


def test_no_is_not_the_name_of_a_tie_and_yes_is_in_doubt():
    def cvt(tie):
        branches = line("A", "X", "B", tie=tie, length_km=[30, 10])
        result = settle(branches, [right("A", "B", 5)], {"A": 50, "X": 51, "B": 60}, {"AX": 20, "XB": 20})
        return income(result, "cvt_mer_usd")

    assert cvt("No") == [20 * 24, 180 * 24]
    with pytest.warns(PorteoWarning, match='AX, XB pool their CVT as one tie, "Sí"'):
        assert cvt("Sí") == [150 * 24, 50 * 24]


def test_negative_losses_bring_a_warning():
    case = settlement_case(line("A", "B"), [right("A", "B", 5)], {"A": 50, "B": 60}, {"AB": 20})
    with pytest.warns(PorteoWarning, match="check the sign"):
        settle_rights(case.replace(flows=flows(HOURS, {"AB": 20}, total_loss_mw=-1)))
