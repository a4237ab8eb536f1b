"""Registry events that meet, worked by hand. The mill's contract has 60 MW in loads of 30, 20 and 10."""

import pandas as pd
import pytest
from pytest import approx

from markets.mexico import run_registry
from simulator import InputError, run_case
from simulator.base.errors import PorteoWarning
from tests.support.legacy_registry import DEPOSIT, GI, registry_case
from tests.support.networks import table, two_nodes

COLUMNS = "date,event,contract,unit,share,holder,to_holder,right"
HEADER = "contract,side,unit,node,block,mw\n"
MILL = "CIL,generation,wind,A,1,100\nCIL,load,big,B,1,30\nCIL,load,mid,B,1,20\nCIL,load,small,B,1,10\n"
SUPPLIER = "SSB,generation,dam,A,1,300\nSSB,load,city,B,1,76\nSSB,load,town,B,1,24\n"
PORT = table("unit,node,mw\nport,B,15")


def case_of(*lines, averages=MILL + SUPPLIER, settings=None, **tables):
    rows = [line + "," * (COLUMNS.count(",") - line.count(",")) for line in lines]
    tables = {"branches": two_nodes(1000), "averages": table(HEADER + averages.strip())} | tables
    if any(",port" in line for line in lines):
        tables.setdefault("new_loads", PORT)
    return registry_case(table("\n".join([COLUMNS, *rows])), settings, **tables)


def run(*lines, **more):
    return run_registry(case_of(*lines, **more)).rights


def held(rights, day, contract="CIL", block=1):
    day = pd.Timestamp(f"2027-{day}")
    own = rights.query("contract == @contract and block == @block and start <= @day <= end")
    return own.groupby("holder")["mw"].sum().round(6).to_dict()


def test_a_load_converts_with_its_own_rights_while_another_is_being_removed():
    rights = run("2027-01-15,remove_load,CIL,mid", "2027-02-02,convert,CIL,small")
    assert [held(rights, day) for day in ("03-01", "08-01")] == [{GI: 50, "Mill": 10}, {GI: 30, "Mill": 10}]


def test_a_load_that_is_being_added_converts_when_its_rights_begin_and_others_do_not_wait():
    rights = run("2027-01-15,add_load,CIL,port", "2027-02-02,convert,CIL,port", "2027-02-02,convert,CIL,small")
    assert [held(rights, day) for day in ("04-30", "05-01")] == [{GI: 50, "Mill": 10}, {GI: 50, "Mill": 25}]


@pytest.mark.parametrize(("converts", "in_may"), [("06-01", {GI: 15, "Mill": 30}), ("01-18", {"Mill": 45})])
def test_a_contract_whose_last_load_converts_goes_on_for_a_load_that_is_being_added(converts, in_may):
    lines = ("2027-01-15,add_load,CIL,port", "2027-02-02,convert,CIL,big", f"2027-{converts},convert,CIL,port")
    rights = run(*lines, averages="CIL,generation,wind,A,1,100\nCIL,load,big,B,1,30\n" + SUPPLIER)
    assert [held(rights, day) for day in ("03-01", "05-01", "07-01")] == [{"Mill": 30}, in_may, {"Mill": 45}]


def test_the_rest_of_a_contract_takes_the_pending_change_with_it_and_an_earlier_part_does_not():
    lines = ("2026-11-02,convert,CIL,small", "2027-01-04,transfer,CIL,,,,Trader")
    rights = run(*lines, "2027-01-15,remove_load,CIL,mid", "2027-02-02,convert,CIL")
    assert [held(rights, day) for day in ("03-01", "05-01")] == [{"Mill": 50, "Trader": 10}, {"Mill": 30, "Trader": 10}]


def test_a_share_that_converts_after_the_notice_bears_what_the_intermediary_cannot():
    lines = ("2027-01-15,remove_load,CIL,mid", "2027-02-02,convert,CIL,,0.8")
    rights = run(*lines, "2027-03-01,add_load,CIL,port", "2027-07-01,convert,CIL,port")
    assert [held(rights, day) for day in ("03-01", "05-01", "06-01", "08-01")] == [
        {GI: 12, "Mill": 48},
        {"Mill": 40},
        {GI: 15, "Mill": 40},
        {"Mill": 55},
    ]


def test_two_partial_conversions_each_have_their_own_deadline():
    rights = run("2027-04-14,convert,CIL,,0.3", "2027-04-27,convert,CIL,,0.2")  # until 28 April and 11 May
    assert [held(rights, day) for day in ("05-15", "06-15")] == [{GI: 42, "Mill": 18}, {GI: 30, "Mill": 30}]


@pytest.mark.parametrize(
    ("day", "expected"), [("28", {GI: 30, DEPOSIT: 30}), ("29", {GI: 30, "Mill": 18, DEPOSIT: 12})]
)
def test_a_rejection_answers_the_parts_that_are_open_and_the_deadline_day_is_in_time(day, expected):
    rights = run("2027-04-14,convert,CIL,,0.3", "2027-04-27,convert,CIL,,0.2", f"2027-04-{day},reject,CIL")
    assert held(rights, "05-01") == expected


@pytest.mark.parametrize(("day", "holder"), [("29", DEPOSIT), ("30", "Supplier")])
def test_a_supplier_may_reject_on_the_tenth_business_day_but_no_later(day, holder):
    # Notified on Friday 15 January, when the rights have begun. A late rejection holds only from February.
    rights = run(f"2027-01-{day},reject,SSB", settings={"mexico.registry.notified": "2027-01-15"})
    assert [held(rights, day, "SSB") for day in ("01-01", "02-01")] == [{holder: 100}, {DEPOSIT: 100}]


def test_a_rejected_load_does_not_come_back_when_the_contract_returns():
    lines = ("2027-01-04,convert,CIL,small", "2027-01-05,reject,CIL", "2027-02-02,convert,CIL,mid")
    lines += ("2027-04-05,return,CIL",)
    rights = run(*lines, "2027-06-01,convert,CIL,mid")
    assert [held(rights, day) for day in ("05-01", "07-01")] == [
        {GI: 50, DEPOSIT: 10},
        {GI: 30, "Mill": 20, DEPOSIT: 10},
    ]
    with pytest.raises(InputError, match='"small" has already been converted'):
        run(*lines, "2027-06-01,convert,CIL,small")


@pytest.mark.parametrize(("notice", "last_day", "first_day"), [("01", "03-31", "04-01"), ("02", "04-30", "05-01")])
def test_a_notice_on_the_2nd_takes_effect_a_month_after_one_on_the_1st(notice, last_day, first_day):
    rights = run(f"2027-01-{notice},remove_load,CIL,mid")
    assert [held(rights, day) for day in (last_day, first_day)] == [{GI: 60}, {GI: 40}]


def test_removals_free_the_network_before_the_additions_of_their_month():
    # Three quarters of the line are the 160 MW that are held, so the port fits only where the removed load was.
    rights = run("2027-01-05,add_load,SSB,port", "2027-01-20,remove_load,CIL,mid", branches=two_nodes(160 * 4 / 3))
    assert held(rights, "05-01", "SSB") == approx({"Supplier": 115}, abs=1e-4)


def test_a_load_that_passes_through_a_contract_within_a_month_leaves_it_as_it_was():
    lines = ("2027-01-05,add_load,CIL,port", "2027-01-20,remove_load,CIL,port", "2027-01-25,add_load,SSB,port")
    rights = run(*lines, new_loads=table("unit,node,mw\nport,A,15"))
    assert (held(rights, "05-01"), held(rights, "05-01", "SSB")) == ({GI: 60}, {"Supplier": 115})


def test_a_contract_takes_over_the_other_share_of_a_load_that_it_shares():
    averages = MILL + SUPPLIER + "SSB,load,mid,B,1,5"
    rights = run("2027-01-01,remove_load,CIL,mid", "2027-01-01,add_load,SSB,mid", averages=averages)
    assert [held(rights, day, "SSB") for day in ("03-31", "04-01")] == [{"Supplier": 105}, {"Supplier": 125}]


def test_a_load_whose_term_has_ended_is_not_taken_out_twice():
    rights = run("2027-01-01,remove_load,CIL,mid", units=table("contract,side,unit,end\nCIL,load,mid,2027-06"))
    assert [held(rights, day) for day in ("04-01", "07-01")] == [{GI: 40}, {GI: 40}]


def test_a_load_that_was_not_yet_supplied_brings_its_rights_when_it_is_added():
    with pytest.warns(PorteoWarning, match="present supplier"):
        rights = run("2027-01-01,add_load,CIL,mid", units=table("contract,side,unit,supplied\nCIL,load,mid,no"))
    assert [held(rights, day) for day in ("03-31", "04-01")] == [{GI: 40}, {GI: 60}]


BANKED = {
    "contracts": table("contract,holder,kind,energy_bank\nSSB,Supplier,ssb,\nCIL,Mill,cil,yes"),
    "averages": "CIL,generation,wind,A,1,90\nCIL,generation,wind,A,2,30\nCIL,load,shop,B,1,20\nCIL,load,shop,B,2,20\n"
    + SUPPLIER
    + SUPPLIER.replace(",1,", ",2,"),
}


@pytest.mark.parametrize(
    ("unit", "leaves", "joins", "mill", "supplier"),
    [("shop", "CIL", "SSB", [0, 0], [120, 120]), ("town", "SSB", "CIL", [30 + 36, 10 + 12], [76, 76])],
)
def test_a_flat_load_has_the_winds_shape_only_while_it_is_in_the_energy_bank(unit, leaves, joins, mill, supplier):
    rights = run(f"2027-01-01,remove_load,{leaves},{unit}", f"2027-01-01,add_load,{joins},{unit}", **BANKED)
    assert [held(rights, "05-01", "CIL", block).get(GI, 0) for block in (1, 2)] == approx(mill)
    assert [held(rights, "05-01", "SSB", block)["Supplier"] for block in (1, 2)] == approx(supplier)


def test_a_right_that_is_transferred_by_its_id_includes_what_a_recalculation_has_made_of_it():
    rights = run("2027-01-15,remove_load,SSB,town", "2027-04-20,transfer,,,0.5,,Trader,SSB-2027-S2-B1")
    assert [held(rights, day, "SSB").get("Trader") for day in ("04-19", "04-20", "05-01", "07-01")] == [
        None,
        50,
        38,
        None,
    ]


def test_the_transfers_of_one_day_are_shares_of_one_holding_and_a_holder_receives_before_it_gives():
    lines = ("2027-03-01,transfer,SSB,,0.5,,Ana", "2027-03-01,transfer,SSB,,0.5,,Zoe")
    rights = run(*lines, "2027-03-01,transfer,SSB,,0.2,Ana,Zoe")
    assert held(rights, "03-01", "SSB") == {"Ana": 40, "Zoe": 60}


@pytest.mark.parametrize(
    ("cells", "message"), [("0.6,,Zoe", "add up to more than is held"), ("0.5,Ana,Supplier", "to each other")]
)
def test_transfers_of_one_day_that_have_no_order_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        run("2027-03-01,transfer,SSB,,0.5,,Ana", f"2027-03-01,transfer,SSB,,{cells}")


@pytest.mark.parametrize("line", ["2027-10-02,remove_load,SSB,town", "2027-12-01,reject,SSB", "2027-12-01,convert,CIL"])
def test_an_event_that_takes_effect_after_the_last_right_is_named(line):
    with pytest.warns(PorteoWarning, match=rf"count for nothing.*: {line.split(',')[1]} \(line 1\)"):
        run(line)


def test_an_acceptance_after_the_deadline_is_named_and_delays_nothing():
    with pytest.warns(PorteoWarning, match=r"silence had already accepted .*: accept \(line 2\)"):
        rights = run("2027-04-14,convert,CIL", "2027-05-03,accept,CIL")
    assert held(rights, "05-01") == {"Mill": 60}


def test_a_new_load_that_no_event_adds_is_named():
    with pytest.warns(PorteoWarning, match=r"no add_load event takes them: port \(line 1\)"):
        run(new_loads=PORT)


def auctioned(*lines, stage=2, bid=""):
    """A year's auction sells April to June, block 1, at 8 pesos. From 1 May that is 61 days of 4 hours."""
    bids = table(f"bid,participant,source,sink,mw,price,season,block\nx,X,A,B,2000,8,2,1\n{bid}".strip())
    settings = {"mexico.stage": stage, "mexico.auction": {"start": "2027-01-01", "term": "year"}}
    return run_case(case_of(*lines, settings=settings | {"report.enabled": False}, bids=bids))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "from_may"),
    [
        ("2027-01-15,add_load,SSB,port", {"Supplier": 115, DEPOSIT: -15}),
        ("2027-01-15,remove_load,SSB,town", {"Supplier": 76, DEPOSIT: 24}),
        ("2027-05-01,transfer,SSB,,0.3,,Trader", {"Supplier": 70, "Trader": 30}),
        ("2027-04-10,reject,SSB", {"Supplier": 0, DEPOSIT: 100}),
    ],
)
def test_a_revenue_right_and_its_money_follow_the_registry(line, from_may):
    result = auctioned(line)
    tables = result.tables()
    paid = tables["mexico/auction/revenue_rights"]
    expected = {holder: (mw * 61 + 100 * 30 * (holder == "Supplier")) * 4 * 8 for holder, mw in from_may.items()}
    for money, account in (
        (paid, "holder"),
        (tables["mexico/auction/payments"], "account"),
        (result.statement, "account"),
    ):
        own = money[money["charge"] == "revenue_rights"] if "charge" in money else money
        totals = own.groupby(account)["amount"].sum().round(2).to_dict()
        assert {name: total for name, total in totals.items() if name != "auction residual"} == expected
    assert held(paid, "05-01", "SSB").get("Supplier", 0) == from_may["Supplier"]
    assert held(tables["mexico/rights"], "05-01", "SSB") == {}


@pytest.mark.parametrize(("line", "left"), [("add_load,SSB,port", 40 + 15), ("remove_load,SSB,town", 40 - 24)])
def test_a_holder_that_has_sold_part_of_its_right_still_gets_the_whole_change(line, left):
    sale = "s,Supplier,DFTL:SSB:sink:2027,DFTL:SSB:source:2027,60,-1,2,1"
    rights = auctioned(f"2027-01-15,{line}", stage=1, bid=sale).tables()["mexico/rights"]
    assert [held(rights, day, "SSB") for day in ("04-30", "05-01")] == [{"Supplier": 40}, {"Supplier": left}]


@pytest.mark.parametrize(
    ("sold", "expected"), [([], {GI: 40}), (["2027-02-10,transfer,CIL,,0.25,,Trader"], {GI: 25, "Trader": 15})]
)
def test_rights_that_have_returned_to_the_intermediary_bear_a_later_removal(sold, expected):
    rights = run("2027-01-04,convert,CIL", *sold, "2027-03-01,return,CIL", "2027-04-01,remove_load,CIL,mid")
    assert held(rights, "07-01") == expected


def test_a_removal_falls_pro_rata_on_a_holders_revenue_right_and_on_what_it_converted_after_the_auction():
    lines = ("2026-11-02,remove_load,CIL,mid", "2026-11-03,convert,CIL,,0.5", "2027-01-04,convert,CIL")
    tables = auctioned(*lines).tables()
    assert held(tables["mexico/auction/revenue_rights"], "05-01") == {"Mill": 20}  # each half of 60 - 20
    assert held(tables["mexico/rights"], "05-01") == {"Mill": 20}


def test_less_than_a_peso_of_revenue_follows_a_transfer_too():
    lines = auctioned("2027-06-30,transfer,SSB,,0.0001,,Trader").statement
    assert lines.query("account == 'Trader'")["amount"].tolist() == [0.32]  # 0.01 MW for 4 hours at 8 pesos


def test_a_load_converted_before_a_notice_keeps_its_very_right_when_its_holders_other_rights_are_recalculated():
    rights = run("2026-11-02,convert,CIL,small", "2027-01-15,remove_load,CIL,mid", "2027-02-02,convert,CIL")
    recalculated = rights["right"].str.contains("@2027-05")
    assert [held(rights[which], "05-01") for which in (~recalculated, recalculated)] == [{"Mill": 10}, {"Mill": 30}]


def test_the_deposit_account_offsets_a_change_of_less_than_a_mw():
    rights = run("2027-01-15,add_load,SSB,port", new_loads=table("unit,node,mw\nport,B,0.5"))
    assert held(rights, "05-01", "") == {DEPOSIT: 0.5}
