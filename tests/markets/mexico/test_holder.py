"""A holder's own statement, its hours, and the days on which its money moves (Base 17.2, 17.9), worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from markets.mexico import settle_rights
from markets.mexico.settings import SettlementSettings
from markets.mexico.settlement.cash_calendar import CashCalendar, most_out_of_pocket
from simulator import Case, InputError, run_case
from simulator.clock.calendar import Calendar
from tests.support.mexico import flat_prices, flat_schedules, right, rights_table
from tests.support.networks import table
from tests.support.reports import drawn

SUNDAY, MONDAY = "2027-01-10", "2027-01-11"
PRICES = flat_prices(SUNDAY, MONDAY, {"A": -2, "B": 8}, losses={"B": 4})
RIGHTS = [right("A", "B", 3), right("B", "A", 5, block=2), right("B", "A", 1, "K")]


def settle(rights=RIGHTS, settings=None, **tables):
    return settle_rights(Case(settings=settings, rights=rights_table(rights), **{"prices": PRICES} | tables))


def rows(frame, *columns):
    return frame[list(columns)].astype(str).to_numpy().tolist()


def test_a_holders_statement_has_only_its_lines_and_adds_up_to_what_it_is_owed():
    assert settle(RIGHTS[:2]).holder_statement["amount"].tolist() == [720 - 200] * 2
    assert settle().holder_statement is None
    result = settle(settings={"statement.holder": "k"})
    assert rows(result.holder_statement, "account", "amount") == [["K", "-240.0"]] * 2
    assert "adds up to -480.00 MXN" in result.summary[-2]


def test_each_right_by_day_and_a_line_by_hour_with_both_prices():
    days = settle(settings={"statement.detail": "day"})
    assert days.right_days[["right", "hours", "amount"]].to_numpy().tolist() == (
        [["R1", 24, 720], ["R2", 4, -200], ["R3", 24, -240]] * 2
    )
    assert days.right_hours is None
    hours = settle(settings={"statement": {"right": "r2", "day": MONDAY}}).right_hours
    assert rows(hours, "date", "hour", "mw", "source_price", "sink_price", "amount") == [
        [MONDAY, str(hour), "5.0", "8.0", "-2.0", "-50.0"] for hour in (5, 6, 7, 8)
    ]


def test_the_hours_of_every_line_add_up_to_it_with_hubs_and_a_clock_change():
    rng = np.random.default_rng(0)
    hours = [(day, hour) for day, size in (("2016-10-29", 24), ("2016-10-30", 25)) for hour in range(1, size + 1)]
    prices = pd.DataFrame([(*when, node) for when in hours for node in "AB"], columns=["date", "hour", "node"])
    prices = prices.assign(congestion=rng.normal(0, 50, len(prices)), price=rng.normal(500, 50, len(prices)))
    bought = [(*when, name, "B", -rng.uniform(1, 9)) for when in hours[1:] for name in "HK"]
    bought = pd.DataFrame(bought, columns=["date", "hour", "participant", "node", "mwh"])
    result = settle(
        [right("A", "Z", 3, start="2016-01-01", block=1), right("Z", "B", 2, "K", start="2016-10-30", season=4)],
        {"statement.detail": "hour", "mexico.settlement.universal_service_need": 0},
        prices=prices,
        hubs=table("hub,node,weight,block\nZ,A,.25,1\nZ,B,.75,1\nZ,A,1,2-6"),
        schedules=pd.concat([bought, bought.assign(participant="G", node="A", mwh=-bought["mwh"])]),
        bilaterals=table("date,hour,seller,buyer,node,mwh\n2016-10-30,25,G,H,B,5"),
    )
    opened = pd.concat([result.right_hours.rename(columns={"holder": "account"}), result.charge_hours])
    lines = result.statement.query("account != 'operator'").set_index(["date", "account", "charge"])["amount"]
    assert lines.index.levels[2].tolist() == ["bilateral", "congestion_balance", "energy", "loss_surplus", "rights"]
    assert opened.groupby(["date", "account", "charge"])["amount"].sum().to_dict() == approx(lines.to_dict(), abs=0.03)
    assert result.right_days["hours"].tolist() == [4, 5, 25]
    priced = result.charge_hours.dropna(subset="price")
    assert priced["amount"].to_numpy() == approx((priced["mwh"] * priced["price"]).to_numpy())


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"holder": "X"}, '"X" has no right and no line .* The accounts are: H, K'),
        ({"holder": "K", "right": "R1"}, '"R1" is not among the rights shown'),
        ({"day": "2027-01-12"}, "outside the days settled"),
    ],
)
def test_a_holder_right_or_day_that_is_not_there_is_refused(asked, message):
    with pytest.raises(InputError, match=message):
        settle(settings={"statement": asked})


@pytest.mark.parametrize(
    ("holder", "settings", "dates"),
    [
        ("H", {}, [["01-17", "01-24", "02-03"], ["01-18", "01-25", "02-10"]]),
        ("K", {}, [["01-17", "01-24", "01-27"], ["01-18", "01-25", "02-03"]]),
        (
            "K",
            {"calendar.holidays": ["2027-01-27", "2027-01-28", "2027-01-29"]},  # and 1 February is a public holiday
            [["01-17", "01-24", "02-02"], ["01-18", "01-25", "02-03"]],
        ),
        (
            "K",
            {"mexico.settlement.statement_days": 5, "mexico.settlement.invoice_days": 1},
            [["01-15", "01-16", "01-20"], ["01-16", "01-17", "01-20"]],
        ),
    ],
)
def test_a_holder_pays_the_wednesday_after_the_invoices_week_and_is_paid_a_week_later(holder, settings, dates):
    lines = settle(settings=settings | {"statement.holder": holder}).holder_statement
    assert rows(lines, "statement_date", "invoice_date", "payment_date") == [
        [f"2027-{day}" for day in each] for each in dates
    ]


def test_charges_and_credits_are_invoiced_apart_so_a_holder_who_is_owed_can_be_out_of_pocket():
    # H buys 4 MWh a day at 112, which is 448, and its rights earn 520.
    own = flat_schedules(SUNDAY, MONDAY, [("H", "B", -1)]).query("hour <= 4")
    result = settle(settings={"statement.holder": "H", "mexico.settlement.whole_market": False}, schedules=own)
    assert rows(result.cash_calendar, "payment_date", "cash_in", "cash_out", "net", "balance") == [
        ["2027-01-27", "0.0", "-448.0", "-448.0", "-448.0"],
        ["2027-02-03", "520.0", "-448.0", "72.0", "-376.0"],
        ["2027-02-10", "520.0", "0.0", "520.0", "144.0"],
    ]
    assert rows(result.out_of_pocket, "account", "amount", "date") == [["H", "448.0", "2027-01-27"]]
    assert list(drawn(result, "balance")["Cash so far"].values()) == [-448, -376, 144]


def test_a_run_gives_every_participants_calendar_and_an_auctions_charge_goes_through_the_same_cycle():
    payments = f"auction,account,charge,amount,date,start,end\nS,H,auction_charge,-900,2026-12-22,{SUNDAY},{MONDAY}"
    case = Case(settings={"mexico": {}}, rights=rights_table(RIGHTS), prices=PRICES, payments=table(payments))
    assert rows(run_case(case).tables()["mexico/settlement/out_of_pocket"], "account", "amount", "date") == [
        ["H", "900.0", "2027-01-13"],
        ["K", "480.0", "2027-02-03"],
    ]
    never = settle(RIGHTS[:1]).out_of_pocket
    assert (never["amount"].tolist(), never["date"].isna().tolist()) == ([0], [True])


def test_many_scenarios_go_through_one_calendar():
    calendar = CashCalendar(pd.date_range(SUNDAY, MONDAY), Calendar(country="MX"), SettlementSettings())
    cash_in, cash_out = calendar.weekly(np.array([[5.0, 7], [-5, 7], [5, -7], [-5, -7]]))
    assert calendar.paydays.astype(str).tolist() == ["2027-01-27", "2027-02-03", "2027-02-10"]
    assert (cash_in + cash_out).tolist() == [[0, 5, 7], [-5, 0, 7], [0, -2, 0], [-5, -7, 0]]
    assert most_out_of_pocket(cash_in + cash_out).tolist() == [0, 5, 2, 12]


def test_the_most_out_of_pocket_runs_over_the_paydays_of_one_holder_or_of_many_in_many_scenarios():
    assert most_out_of_pocket(np.array([3.0, -5, -2, 9])) == 4
    net_cash = np.array([[[3.0, -5, -2], [1, 1, 1]], [[-1, -1, 5], [-6, 7, -2]]])
    assert most_out_of_pocket(net_cash).tolist() == [[4, 0], [2, 6]]
