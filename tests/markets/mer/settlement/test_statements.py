"""A holder's monthly statement: its hours, and `mer reconcile`, worked by hand."""

import pandas as pd
import pytest

from markets.mer import reconcile_statement, settle_rights
from simulator import Case, InputError, PorteoWarning
from tests.support.cli import porteo
from tests.support.mer_settlement import hourly, hours_of, line, right, settlement_case
from tests.support.networks import table

# In February's 672 hours the right earns 10 x 7 an hour, or 47,040, and its losses cost 0.5 x 50, or 16,800.
FEBRUARY, RIGHT = hours_of("2026-02-01", "2026-02-28"), right("A", "B", 10, loss_mw=0.5)
PRICES = hourly(FEBRUARY, "node", "price", {"A": 50, "B": 57})


def reconcile(lines, rights=(RIGHT,), prices=PRICES):
    return reconcile_statement(Case(rights=pd.DataFrame(rights), prices=prices, statement=table(lines)))


def market(**tables):
    return settlement_case(line("A", "B"), [RIGHT], {"A": 50, "B": 57}, {"AB": 30}, 900, FEBRUARY, **tables)


@pytest.mark.parametrize(
    ("lines", "causes"),
    [
        ("month,amount\n2026-02,30240", []),
        ("date,amount\n2026-02-10,30000\n2026-02-11,240", []),
        ("Mes,Concepto,Importe\nfeb-26,Renta de congestión,47040\nfeb-26,Pérdidas,-16800", []),
        ("month,amount\n2026-02,47040", ["losses_omitted"]),
        ("month,charge,amount\n2026-02,congestion_rent,47040", ["missing"]),
        ("month,right,amount\n2026-02,AB,29160", ["day_omitted"]),
        ("month,amount\n2026-02,39648", ["wrong_mw"]),
        ("month,amount\n2026-02,35078.40", ["unexplained"]),  # Mexico's VAT
    ],
)
def test_a_holder_needs_only_its_rights_and_the_prices(lines, causes):
    found = reconcile(lines).differences
    assert found[["month", "cause"]].to_numpy().tolist() == [["2026-02", cause] for cause in causes]


def test_a_right_that_changes_hands_is_each_holders_in_its_own_months():
    rights = [right("A", "B", 1, end="2026-01-31"), right("A", "B", 2, start="2026-02-01", holder="Next")]
    prices = hourly(hours_of("2026-01-01", "2026-02-28"), "node", "price", {"A": 50, "B": 51})
    found = reconcile("month,right,amount\n2026-01,AB,744\n2026-02,AB,-1344", rights, prices).differences
    assert found[["account", "expected", "cause"]].to_numpy().tolist() == [["Next", 1344, "sign"]]


def test_with_flows_the_owners_lines_are_checked_too():
    lines = settle_rights(market()).statement
    assert reconcile_statement(market(statement=lines)).summary[0].endswith("0 of 4.")
    found = reconcile_statement(market(statement=lines.replace({"amount": {900: -900}}))).differences
    assert found[["account", "charge", "cause"]].to_numpy().tolist() == [["Owner AB", "ivdt", "sign"]]


def test_part_of_a_month_is_named_and_a_missing_price_or_month_is_refused():
    with pytest.warns(PorteoWarning, match="Only part of 2026-02 is settled"):
        reconcile("month,amount\n2026-02,30240", prices=PRICES[PRICES["date"] < "2026-02-20"])
    with pytest.raises(InputError, match='no price at "A" in 2026-02-01 hour 4'):
        reconcile("month,amount\n2026-02,30240", prices=PRICES.drop(index=3))
    with pytest.raises(InputError, match="Give the month or a date"):
        reconcile("account,amount\nHolder,30240")


def test_a_holders_lines_open_into_hours():
    result = settle_rights(market(settings={"statement": {"holder": "Holder", "day": "2026-02-03"}}))
    assert result.holder_statement["amount"].tolist() == [47040, -16800]
    assert result.right_days[["charge", "amount"]].to_numpy().tolist() == [["congestion_rent", 1680], ["losses", -600]]
    hours = result.right_hours.query("hour == 24")[["mw", "source_price", "sink_price", "amount"]]
    assert hours.to_numpy().tolist() == [[10, 50, 57, 70], [0.5, 50, 0, -25]]


def test_the_command_leads_with_the_amount_in_dispute(tmp_path):
    PRICES.to_csv(tmp_path / "prices.csv", index=False)
    pd.DataFrame([RIGHT]).to_csv(tmp_path / "rights.csv", index=False)
    (tmp_path / "statement.csv").write_text("month,amount_usd\n2026-02,47040\n")
    done = porteo("mer", "reconcile", tmp_path, "--out", tmp_path / "out")
    assert done.stdout.startswith("In dispute: 16,800.00 USD."), done.stderr
    assert "16,800.00 USD is in dispute" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_month_whose_first_day_has_no_prices_is_named_too():
    with pytest.warns(PorteoWarning, match="Only part of 2026-02 is settled"):
        reconcile("month,amount\n2026-02,29160", prices=PRICES[PRICES["date"] > "2026-02-01"])
