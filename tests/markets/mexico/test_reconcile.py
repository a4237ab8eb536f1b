"""`mexico reconcile`, worked by hand."""

import numpy as np
import pandas as pd
import pytest

from markets.mexico import reconcile_statement, settle_rights
from simulator import Case, InputError, PorteoWarning
from simulator.report.page import render
from tests.support.cli import porteo
from tests.support.mexico import flat_prices, flat_schedules, right, rights_table
from tests.support.networks import table
from tests.support.reports import ODD_NAMES, Page, drawn

DAY, NEXT = "2027-01-15", "2027-01-16"
# B's congestion is 100 x the square of the hour, and its losses 7. A day sums to 490,000, block 1 to 3,000 and block 2
# to 17,400. So R1 earns 980,000 and R2 9,000. R3 ended the day before.
RIGHTS = [right("A", "B", 2), right("A", "B", 3, block=1), right("B", "A", 0.7, end="2027-01-14")]
TRUE = 989_000


def prices(start="2027-01-14", end=NEXT):
    rows = flat_prices(start, end, {"A": 0, "B": 0}, losses={"B": 7})
    congestion = 100 * rows["hour"] ** 2 * (rows["node"] == "B")
    return rows.assign(congestion=congestion, price=rows["price"] + congestion)


def reconcile(statement, rights=RIGHTS[:2], settings=None, **tables):
    tables = {"prices": prices(DAY, DAY), "rights": rights_table(rights)} | tables
    statement = table(statement) if isinstance(statement, str) else statement
    return reconcile_statement(Case(settings=settings, statement=statement, **tables))


def found(result, *columns):
    return result.differences[list(columns)].astype(str).to_numpy().tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stated", "cause", "suspect", "value"),
    [
        (-TRUE, "sign", "", None),
        (980_000 - 9_000, "sign", "R2", None),
        (1_147_240, "vat", "", 0.16),
        (TRUE + 7 * (2 * 24 + 3 * 4), "whole_price", "", None),
        (TRUE + 7 * 3 * 4, "whole_price", "R2", None),
        (980_000, "right_omitted", "R2", None),
        (TRUE - 0.7 * 490_000, "right_added", "R3", None),
        (980_000 + 3 * 17_400, "wrong_block", "R2", 2),
        (980_000 + 3 * 490_000, "wrong_block", "R2", 0),
        (980_000 + 3.5 * 3_000, "wrong_mw", "R2", 3.5),
        (980_000 + 3 * 5_400, "shifted_hour", "", 1),
        (980_000 + 3 * (57_600 + 1_400), "shifted_hour", "", -1),
        (TRUE - 2 * 52_900, "hour_omitted", "", 23),
        (0, "right_omitted", "", None),
        (-TRUE + 0.01, "unexplained", "", None),
        (980_000 + 3.51 * 3_000 + 0.07, "unexplained", "", None),
        (TRUE + 0.02, "unexplained", "", None),
    ],
)
def test_a_cause_is_named_only_if_it_gives_the_stated_amount(stated, cause, suspect, value):
    lines = f"date,amount\n2027-01-14,{TRUE - 343_000}\n{DAY},{stated}\n{NEXT},{TRUE + 0.01}"
    (line,) = reconcile(lines, RIGHTS, prices=prices()).differences.itertuples()
    assert (line.date, line.expected, line.stated) == (pd.Timestamp(DAY), TRUE, pytest.approx(stated, abs=1e-6))
    assert line.difference == round(stated - TRUE, 2)
    assert (line.cause, line.cause_right, None if np.isnan(line.cause_value) else line.cause_value) == (
        cause,
        suspect,
        value,
    )


@pytest.mark.parametrize(("days", "cause"), [(2, "unexplained"), (3, "wrong_mw")])
def test_a_wrong_mw_with_many_decimals_must_explain_three_days(days, cause):
    dates = pd.date_range(DAY, periods=days)
    spreads = dict(zip(dates, (500, 710, 930), strict=False))
    own = pd.concat(flat_prices(day, day, {"A": 0, "B": spread}) for day, spread in spreads.items())
    statement = pd.DataFrame({"date": dates, "amount": [round(33.333 * 24 * each, 2) for each in spreads.values()]})
    assert found(reconcile(statement, [right("A", "B", 100 / 3)], prices=own), "cause") == [[cause]] * days


def test_a_wrong_mw_that_one_day_shows_also_explains_a_day_that_alone_could_be_a_coincidence():
    own = pd.concat([flat_prices(DAY, DAY, {"A": 0, "B": 500}), flat_prices(NEXT, NEXT, {"A": 0, "B": 0.1})])
    both = reconcile(f"date,amount\n{DAY},{24 * 500 * 2.5}\n{NEXT},6", RIGHTS[:1], prices=own)
    assert found(both, "cause", "cause_value") == [["wrong_mw", "2.5"]] * 2
    assert found(reconcile(f"date,amount\n{NEXT},6", RIGHTS[:1], prices=own[48:]), "cause") == [["unexplained"]]


def test_rights_that_fit_equally_well_are_all_named_and_rounding_is_a_cause():
    twins = [right("A", "B", 1), right("A", "B", 1)]
    assert found(reconcile(f"date,amount\n{DAY},490000", twins), "cause_right") == [["R1, R2"]]
    small = [right("A", "B", 2e-6, block=1)] * 5  # each earns 0.006
    assert found(reconcile(f"date,amount\n{DAY},0.05", small), "expected", "cause") == [["0.03", "rounding"]]


def test_by_right_a_line_may_be_missing_extra_repeated_or_given_in_two_parts():
    lines = f"""date,right,amount
        {DAY},R1,1000000
        {DAY},R1,-20000
        {DAY},R9,5
        {NEXT},R1,980000
        {NEXT},R2,9000
        {NEXT},R2,9000"""
    result = reconcile(lines, prices=prices(DAY), settings={"statement.detail": "hour"})
    assert found(result, "account", "right", "difference", "cause") == [
        ["H", "R2", "-9000.0", "missing"],
        ["H", "R9", "5.0", "extra"],
        ["H", "R2", "9000.0", "duplicate"],
    ]
    assert result.summary[0].startswith("In dispute: 18,005.00 MXN.")
    assert result.right_hours["amount"].tolist() == [300, 1200, 2700, 4800] * 2


@pytest.mark.parametrize("names", [("", "1", "10"), ("v1", "v2", "v3"), ("Inicial", "Re-liquidación inicial", "final")])
def test_the_latest_version_is_compared_and_each_change_is_a_note_from_whoever_invoiced(names):
    rights = [right("A", "B", 2), right("B", "A", 3, "K", block=1)]
    amounts = {"H": (900_000, 990_000, 980_000), "K": (-8_000, -9_500, -9_100)}
    rows = [(DAY, who, name, each) for who, own in amounts.items() for name, each in zip(names, own, strict=True)]
    result = reconcile(pd.DataFrame(rows[::-1], columns=["date", "account", "version", "amount"]), rights)
    assert found(result, "account", "version", "difference") == [["K", names[2], "-100.0"]]
    assert result.notes[["account", "amount", "issuer", "note"]].to_numpy().tolist() == [
        ["H", 90_000, "participant", "debit"],
        ["H", -10_000, "participant", "credit"],
        ["K", -1_500, "operator", "debit"],
        ["K", 400, "operator", "credit"],
    ]


def test_a_version_replaces_the_whole_day():
    with pytest.warns(PorteoWarning, match=f"lacks rights that an earlier one has: {DAY}"):
        result = reconcile(f"date,right,version,amount\n{DAY},R1,1,980000\n{DAY},R2,1,9000\n{DAY},R1,2,980000")
    assert found(result, "right", "cause") == [["R2", "missing"]]
    assert result.notes[["right", "amount", "note"]].to_numpy().tolist() == [["R2", -9000, "credit"]]


@pytest.mark.parametrize(
    ("first", "last", "settings", "missing", "warns"),
    [
        ("2027-01-22", "2027-02-28", {}, 2, True),  # from the first day of the prices, to the end of February
        ("2027-02-02", "2027-02-27", {}, 2, True),
        ("2027-02-08", "2027-02-14", {}, 0, True),
        ("2027-02-08", "2027-02-14", {"period.start": "2027-02-01", "period.end": "2027-02-28"}, 21, False),
        ("2027-01-21", "2027-03-09", {}, 2, False),
    ],
)
def test_days_far_beyond_the_statement_are_no_dispute_unless_asked_for(first, last, settings, missing, warns, recwarn):
    statement = pd.DataFrame({"date": pd.date_range(first, last), "amount": TRUE})
    result = reconcile(statement, prices=prices("2027-01-20", "2027-03-10"), settings=settings)
    assert found(result, "cause") == [["missing"]] * missing
    assert any("cover more days" in str(each.message) for each in recwarn) == warns


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (f"{NEXT},DFT,5,", f"these days are not checked: {NEXT}"),
        (f"{DAY},Potencia,5,", "5.00 MXN is not checked: Potencia"),
        (f"{DAY},rights,5,USD", "not in MXN, and are not checked: line 2"),
    ],
)
def test_a_line_that_cannot_be_checked_is_named_and_is_no_dispute(line, warning):
    with pytest.warns(PorteoWarning, match=warning):
        result = reconcile(f"date,charge,amount,currency\n{DAY},dft,{TRUE},mxn\n{line}")
    assert result.differences.empty
    assert "not checked: 1." in result.summary[-1]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (f"date,charge,amount\n{DAY},A06,5", "statement.charges.rights"),
        (f"date,amount\n{NEXT},5", "Add their prices"),
        (f"date,account,amount\n{DAY},X,5", 'line 1, account: "X" holds no right'),
        (f"date,right,amount\n{DAY},R1,5\n{DAY},,5", "line 2, right: it is blank"),
        (f"date,version,amount\n{DAY},1,5\n{DAY},final,5", 'line 2, version: "final" cannot be put in order'),
        (f"date,amount (USD)\n{DAY},5", "is in USD"),
    ],
)
def test_a_statement_that_cannot_be_compared_is_refused(lines, message):
    with pytest.raises(InputError, match=message):
        reconcile(lines)


def test_the_operators_names_of_the_charge_and_of_the_holder_can_be_given():
    lines = f"date,account,charge,amount\n{DAY},C017,A06,990000\n{DAY},C017,B06,-1000"
    nameless = [{name: each for name, each in own.items() if name != "holder"} for own in RIGHTS[:2]]
    result = reconcile(lines, nameless, {"statement.charges.rights": ["a06", "b06"]})
    assert result.summary[0].endswith("0 of 1.")


def test_a_statement_without_accounts_is_that_of_the_holder_named_or_else_of_all_together():
    rights = [right("A", "B", 2), right("A", "B", 3, "K", block=1)]
    assert reconcile(f"date,amount\n{DAY},9000", rights, {"statement.holder": "k"}).differences.empty
    with pytest.warns(PorteoWarning, match="all the holders together: H, K"):
        assert found(reconcile(f"date,amount\n{DAY},9000", rights), "cause", "cause_right") == [["right_omitted", "R1"]]
    assert reconcile(f"date,account,amount\n{DAY},K,9000", rights).differences.empty


def test_hubs_and_substitutes_count_in_the_whole_price():
    tables = {"hubs": table("hub,node,weight\nZ,A,.5\nZ,OLD,.5"), "substitutes": table("node,substitute\nOLD,B")}
    result = reconcile(f"date,amount\n{DAY},{490_000 + 7 * 24}", [right("A", "Z", 2)], **tables)
    assert found(result, "expected", "cause") == [["490000.0", "whole_price"]]


def test_every_statement_that_settlement_writes_is_clean_and_its_other_charges_are_checked():
    tables = {
        "schedules": flat_schedules(DAY, DAY, [("G", "A", 5), ("H", "B", -5)]),
        "payments": table(
            f"auction,account,charge,amount,date,start,end\nS,H,auction_charge,-20,2027-01-05,{DAY},{DAY}"
        ),
    }
    case = Case(rights=rights_table(RIGHTS[:2]), prices=prices(DAY, DAY), **tables)
    settled = settle_rights(case.replace(settings={"statement": {"holder": "H", "detail": "day"}}))
    for statement in (settled.statement, settled.holder_statement, settled.right_days):
        assert reconcile(statement, **tables).differences.empty
    lines = settled.holder_statement
    wrong = lines.assign(amount=lines["amount"].where(~lines["charge"].isin(["energy", "auction_charge"]), 20))
    assert found(reconcile(wrong, **tables), "charge", "cause") == [
        ["auction_charge", "sign"],
        ["energy", "unexplained"],
    ]


@pytest.mark.parametrize(("language", "answer"), [("en", "9,000.00 MXN is in dispute"), ("es", "Hay 9,000.00 MXN")])
def test_the_report_leads_with_the_amount_in_dispute_and_keeps_names_as_text(language, answer):
    rights = [RIGHTS[0], RIGHTS[1] | {"right": ODD_NAMES[0]}]
    result = reconcile(f"date,version,amount\n{DAY},1,5\n{DAY},2,980000", rights)
    page = Page(render(result.reports(), language)["report.html"])
    assert answer in page.text
    assert ODD_NAMES[0] in page.text
    assert drawn(result, "differences")["Stated too low"] == {pd.Timestamp(DAY): -9000}


def test_the_command_takes_a_spanish_statement_and_writes_the_differences(tmp_path):
    prices(DAY).to_csv(tmp_path / "prices.csv", index=False)
    rights_table(RIGHTS[:2]).to_csv(tmp_path / "rights.csv", index=False)
    (tmp_path / "statement.csv").write_text("Fecha;Importe\n15/01/2027;989.000,00\n16/01/2027;-989.000,00\n")
    assert "mexico reconcile" in porteo("check", tmp_path).stdout
    done = porteo("mexico", "reconcile", tmp_path, "--set", "report.enabled=false", "--out", tmp_path / "out")
    assert (done.exit_code, done.stderr) == (0, "")
    assert (tmp_path / "out/differences.csv").read_text(encoding="utf-8-sig").splitlines()[1] == (
        "2027-01-16,H,rights,,,989000.00,-989000.00,-1978000.00,sign,,"
    )
