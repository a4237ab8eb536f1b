"""Base 13.2.2 and 13.2.6, and Manual 2.6.1(d), 4 and 6.2, worked by hand.

Results are notified on Thursday 15 October 2026, so a supplier may reject until Thursday the 29th.
"""

import pandas as pd
import pytest
from pytest import approx

from markets.mexico import run_registry
from simulator import Case, InputError, run_case
from simulator.base.errors import PorteoWarning
from tests.support.legacy_registry import DEPOSIT, GI, registry_case
from tests.support.mexico import flat_prices, right, rights_table, totals
from tests.support.networks import table


def events(*lines, columns="date,event,contract"):
    return table("\n".join([columns, *lines]))


def run(*lines, columns="date,event,contract", settings=None, **tables):
    return run_registry(registry_case(events(*lines, columns=columns), settings, **tables))


def holders(result, contract, day):
    rights = result.rights.query("contract == @contract and block == 1 and start <= @day <= end")
    return rights.groupby("holder")["mw"].sum().round(6).to_dict()


def test_without_a_word_a_supplier_accepts_after_ten_business_days_and_the_intermediary_holds_the_rest():
    result = run()
    assert holders(result, "SSB", "2027-01-01") == {"Supplier": 100}
    assert holders(result, "CIL", "2027-12-31") == {GI: 40}
    assert result.movements[["date", "event", "mwh"]].to_numpy().tolist() == [
        [pd.Timestamp("2026-10-29"), "accept_by_silence", approx(100 * 365 * 4)]
    ]


def test_a_clarification_gives_ten_more_business_days_which_skip_holidays():
    # From Monday 9 November, with the 16th a holiday, the tenth business day is Tuesday the 24th.
    result = run("2026-11-09,clarify,SSB", settings={"mexico.registry.notified": "2026-11-05"})
    assert result.movements["date"].tolist() == [pd.Timestamp("2026-11-24")]


def test_a_timely_rejection_deposits_every_right_and_a_later_one_those_from_the_next_month():
    assert holders(run("2026-10-29,reject,SSB"), "SSB", "2027-01-01") == {DEPOSIT: 100}
    late = run("2027-05-20,reject,SSB")
    assert [holders(late, "SSB", day) for day in ("2027-05-31", "2027-06-01")] == [{"Supplier": 100}, {DEPOSIT: 100}]
    assert late.movements["mwh"].iloc[-1] == approx(100 * 214 * 4)  # June to December


def test_a_supplier_with_two_contracts_rejects_both():
    contracts = table("contract,holder,kind\nSSB,Supplier,ssb\nCIL,Supplier,ssb")
    assert set(run("2026-10-20,reject,SSB", contracts=contracts).rights["holder"]) == {DEPOSIT}


@pytest.mark.parametrize(
    ("answer", "first_day", "taker"),
    [
        (["2027-04-27,accept,CIL"], "2027-05-01", "Mill"),
        (["2027-04-27,reject,CIL"], "2027-05-01", DEPOSIT),
        ([], "2027-06-01", "Mill"),  # the tenth business day is 10 May
    ],
)
def test_on_conversion_rights_leave_the_intermediary_in_the_month_after_the_decision(answer, first_day, taker):
    result = run("2027-04-26,convert,CIL", *answer)
    assert holders(result, "CIL", str(pd.Timestamp(first_day) - pd.Timedelta(days=1))) == {GI: 40}
    assert holders(result, "CIL", first_day) == {taker: 40}


def test_silence_accepts_on_the_tenth_business_day_after_converting():
    movements = run("2027-04-26,convert,CIL").movements
    assert movements.query("contract == 'CIL'")["date"].tolist() == [pd.Timestamp("2027-05-10")]


def test_a_contract_that_returns_gives_its_rights_back_to_the_intermediary():
    result = run("2027-02-01,convert,CIL", "2027-08-15,return,CIL")
    assert [holders(result, "CIL", day) for day in ("2027-03-01", "2027-08-31", "2027-09-01")] == [
        {"Mill": 40},
        {"Mill": 40},
        {GI: 40},
    ]


def test_converting_some_load_centres_moves_their_percentage_and_each_part_is_decided_apart():
    lines = ("2027-02-02,convert,CIL,small mill,", "2027-05-03,convert,CIL,,0.5", "2027-05-04,reject,CIL,,")
    result = run(*lines, columns="date,event,contract,unit,share")
    assert holders(result, "CIL", "2027-03-01") == {GI: 30, "Mill": 10}  # 10 of its 40 MW of load
    assert holders(result, "CIL", "2027-06-01") == {GI: 10, "Mill": 10, DEPOSIT: 20}


def test_a_transfer_moves_a_share_from_its_day_and_a_later_rejection_only_what_is_left():
    result = run(
        "2027-02-10,transfer,SSB,0.3,Trader", "2027-06-01,reject,SSB,,", columns="date,event,contract,share,to_holder"
    )
    assert holders(result, "SSB", "2027-02-09") == {"Supplier": 100}
    assert holders(result, "SSB", "2027-02-10") == {"Supplier": 70, "Trader": 30}
    assert holders(result, "SSB", "2027-07-01") == {DEPOSIT: 70, "Trader": 30}
    assert result.rights["right"].is_unique


def test_any_right_can_be_transferred_by_its_id_without_contracts_or_a_network():
    transfer = events("2027-07-01,transfer,R1,K", columns="date,event,right,to_holder")
    rights = run_registry(Case(rights=rights_table([right("A", "B", 5)]), events=transfer)).rights
    assert rights[["right", "holder", "end"]].astype(str).to_numpy().tolist() == [
        ["R1", "H", "2027-06-30"],
        ["R1/2", "K", "2027-12-31"],
    ]


def test_the_state_on_a_date_knows_nothing_of_later_events():
    lines = ("2027-02-01,convert,CIL", "2027-08-15,reject,CIL")
    for day, status in (("2027-01-20", "unconverted"), ("2027-08-01", "held"), ("2027-09-01", "rejected")):
        state = run(*lines, settings={"mexico.registry.on": day}).registry.query("contract == 'CIL'")
        assert (set(state["status"]), set(state["owner"]), state["start"].min()) == (
            {status},
            {"Mill"},
            pd.Timestamp(day),
        )


def test_a_removed_load_centre_takes_its_rights_to_the_deposit_account_after_three_whole_months():
    result = run("2027-01-15,remove_load,SSB,town", columns="date,event,contract,unit")
    assert [holders(result, "SSB", day) for day in ("2027-04-30", "2027-05-01")] == [
        {"Supplier": 100},
        {"Supplier": 76},
    ]
    offset = result.rights.query("holder == @DEPOSIT and start.dt.month == 5").iloc[0]
    ends = result.hubs.set_index("hub")["node"]
    assert (offset["mw"], ends[offset["source"]], ends[offset["sink"]]) == (approx(24), "A", "C")


def test_an_added_load_centre_gets_rights_and_the_deposit_account_their_reverse():
    new_loads = table("unit,node,mw\nport,C,15")
    result = run("2027-01-01,add_load,SSB,port", columns="date,event,contract,unit", new_loads=new_loads)
    assert holders(result, "SSB", "2027-04-01") == {"Supplier": 115}
    offset = result.rights.query("holder == @DEPOSIT and start.dt.month == 4").iloc[0]
    ends = result.hubs.set_index("hub")["node"]
    assert (offset["mw"], ends[offset["source"]], ends[offset["sink"]]) == (approx(15), "C", "A")


def test_a_load_centre_that_moves_between_contracts_with_one_source_deposits_nothing():
    result = run(
        "2027-01-01,remove_load,CIL,small mill",
        "2027-01-01,add_load,SSB,small mill",
        columns="date,event,contract,unit",
    )
    assert (holders(result, "SSB", "2027-04-01"), holders(result, "CIL", "2027-04-01")) == ({"Supplier": 110}, {GI: 30})
    assert DEPOSIT not in set(result.rights["holder"])


def test_a_converted_load_centre_keeps_its_rights_when_the_others_come_and_go():
    lines = (
        "2026-11-02,convert,CIL,small mill",
        "2026-12-01,remove_load,CIL,big mill",
        "2027-02-01,add_load,CIL,port",
        "2027-08-02,convert,CIL,port",
    )
    result = run(*lines, columns="date,event,contract,unit", new_loads=table("unit,node,mw\nport,C,15"))
    assert [holders(result, "CIL", day) for day in ("2027-02-28", "2027-03-01", "2027-05-01", "2027-09-01")] == [
        {GI: 30, "Mill": 10},
        {"Mill": 10},
        {GI: 15, "Mill": 10},
        {"Mill": 25},
    ]


def test_a_recalculation_follows_a_transfer_pro_rata():
    lines = ("2027-01-10,transfer,SSB,,0.25,Trader", "2027-01-15,remove_load,SSB,town,,")
    result = run(*lines, columns="date,event,contract,unit,share,to_holder")
    assert holders(result, "SSB", "2027-05-01") == {"Supplier": 57, "Trader": 19}


@pytest.mark.parametrize(
    ("contract", "loads", "notice", "taker"),
    [("CIL", ("big mill", "small mill"), "convert", "Mill"), ("SSB", ("city", "town"), "reject", DEPOSIT)],
)
def test_a_right_made_anew_goes_where_the_notices_since_have_sent_the_others(contract, loads, notice, taker):
    lines = [f"2026-10-16,remove_load,{contract},{unit}" for unit in loads]
    lines += [f"2027-02-01,add_load,{contract},port", f"2027-02-02,{notice},{contract},"]
    result = run(*lines, columns="date,event,contract,unit", new_loads=table("unit,node,mw\nport,C,15"))
    assert [holders(result, contract, day) for day in ("2027-04-30", "2027-05-01")] == [{}, {taker: 15}]


def test_rejected_rights_are_not_recalculated():
    with pytest.warns(PorteoWarning, match=r"remove_load \(line 2\)"):
        result = run("2026-10-20,reject,SSB,", "2027-01-01,remove_load,SSB,town", columns="date,event,contract,unit")
    assert holders(result, "SSB", "2027-12-01") == {DEPOSIT: 100}


def test_the_intermediary_is_paid_and_the_contract_sees_a_simulated_statement_until_it_converts():
    case = registry_case(
        events("2027-01-04,convert,CIL"), prices=flat_prices("2027-01-30", "2027-02-01", {"A": 0, "B": 5, "C": 5})
    )
    result = run_case(case)
    assert totals(result.statement) == {GI: 2 * 40 * 20, "Mill": 40 * 20, "Supplier": 3 * 100 * 20, "operator": -8400}
    simulated = result.tables()["mexico/settlement/simulated_statement"]
    assert simulated[["account", "amount"]].to_numpy().tolist() == [["Mill", 800], ["Mill", 800]]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["2027-02-01,reject,CIL,,,"], r"line 1, event: .*only when it converts \(Manual 4.1.2\)"),
        (["2026-10-20,reject,SSB,,0.5,"], "accepted or rejected as a whole"),
        (["2026-10-20,reject,SSB,,,", "2026-10-21,accept,SSB,,,"], "line 2, event: .*for good"),
        (["2027-02-01,convert,CIL,,,", "2027-02-02,reject,CIL,,,", "2027-05-01,return,CIL,,,"], "never come back"),
        (["2026-10-23,clarify,SSB,,,"], "due by 2026-10-22"),
        (["2026-10-01,reject,SSB,,,"], "before the results are notified"),
        (["2027-02-01,convert,SSB,,,"], 'Only a "cil" converts'),
        (["2027-02-01,convert,CIL,,0.7,", "2027-06-01,convert,CIL,,0.7,"], "only 0.3 of"),
        (["2027-02-01,transfer,CIL,,,Trader"], '"Mill" does not hold any right'),
        (["2027-02-01,convert,CIL,,,", "2027-06-01,remove_load,CIL,small mill,,"], "has converted"),
        (["2027-02-01,convert,CIL,small mill,,", "2027-06-01,remove_load,CIL,small mill,,"], "took its rights with it"),
        (["2027-02-01,remove_load,SSB,twon,,"], 'Did you mean "town"'),
        (["2027-02-01,add_load,SSB,small mill,,"], "not free to add"),
    ],
)
def test_what_the_rules_do_not_allow_is_refused(lines, message):
    with pytest.raises(InputError, match=message):
        run(*lines, columns="date,event,contract,unit,share,to_holder")


def test_a_clarification_on_the_fifth_business_day_is_in_time():
    assert run("2026-10-22,clarify,SSB").movements["date"].tolist() == [pd.Timestamp("2026-11-05")]


def test_the_summary_says_who_has_each_contract_and_which_months_were_recalculated():
    lines = ("2027-01-04,convert,CIL,", "2027-01-15,remove_load,SSB,town")
    assert run(*lines, columns="date,event,contract,unit").summary[-3:] == (
        "Registry: 5 movements.",  # two acceptances; and the rights that end, that begin and that offset them
        "  From 2027-02-01, CIL is with Mill (accept by silence).",
        "  Recalculated for 2027-05.",
    )


def test_a_recalculation_is_dated_the_first_business_day_of_the_month_before_and_names_who_loses_and_gains():
    movements = run("2027-02-15,remove_load,SSB,town", columns="date,event,contract,unit").movements.iloc[1:]
    assert set(movements["date"]) == {pd.Timestamp("2027-05-03")}
    assert movements[["from_holder", "to_holder", "mwh"]].to_numpy().tolist() == [
        ["Supplier", "", approx(100 * 214 * 4)],  # June to December
        ["", "Supplier", approx(76 * 214 * 4)],
        ["", DEPOSIT, approx(24 * 214 * 4)],
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["2027-02-01,convert,CIL,small mill,0.5,"], "not both"),
        (["2027-02-01,transfer,SSB,,,"], "Name who receives the rights"),
        (["2027-02-01,remove_load,SSB,,,"], "Name the load centre"),
        (["2026-10-16,accept,SSB,,,", "2026-10-19,clarify,SSB,,,"], "has already accepted"),
        (
            ["2026-10-15,reject,SSB,,,", "2027-02-01,add_load,SSB,town,,"],
            r"1 problem.*\n.*line 2, contract: .*for good",
        ),
    ],
)
def test_a_notice_that_is_incomplete_or_comes_after_the_decision_is_refused(lines, message):
    with pytest.raises(InputError, match=message):
        run(*lines, columns="date,event,contract,unit,share,to_holder")
