"""Rows that count for nothing are named."""

import pandas as pd
import pytest

from markets.mexico import clear_auction, settle_rights
from simulator import Case, PorteoWarning, run_case
from simulator.jobs.checking import check_case
from tests.support.mexico import YEAR, bid, bids_table, flat_prices, flat_schedules, right, rights_table
from tests.support.networks import table, two_nodes

DAY = "2027-01-15"
MARKET = [("G", "A", 1), ("L", "B", -1)]


def case_with(rights=(), settings=None, **tables):
    given = {"branches": two_nodes(100), "bids": bids_table([bid("A", "B", 200, 5)])}
    given |= {"rights": rights_table([right("A", "B", 1), *rights]), "prices": flat_prices(DAY, DAY, {"A": 0, "B": 1})}
    return Case(settings=YEAR | (settings or {}), **given | tables)


@pytest.mark.slow
@pytest.mark.parametrize("command", [settle_rights, clear_auction, run_case, check_case])
@pytest.mark.parametrize(
    ("idle", "reason"),
    [
        (right("A", "B", 5, start="1971-01-01", end="1971-02-28"), "no hour that is auctioned or settled"),
        (right("A", "A", 5), "the same source and sink"),
        (right("A", "B", 0), "0 MW"),
    ],
)
def test_a_right_that_counts_for_nothing_is_named(command, idle, reason):
    with pytest.warns(PorteoWarning, match=rf"{reason}.*: R2 \(line 2\)"):
        command(case_with([idle]))


def test_a_right_counts_if_it_has_the_one_day_settled_or_holds_capacity_in_an_auction_of_the_run():
    assert settle_rights(case_with([right("A", "B", 5, start=DAY, end=DAY, season=1)])).warnings == ()
    assert run_case(case_with([right("A", "B", 5, start="2027-12-31")])).parts["mexico"].warnings == ()


def test_the_other_years_of_an_allocation_get_one_short_line_and_do_not_hide_a_mistyped_right():
    years = [
        right("A", "B", 1, start=f"{year}-01-01", end=f"{year}-03-31", right=f"C-{year}-S1-B1", kind="legacy")
        for year in range(2016, 2036)
    ]
    (line,) = settle_rights(case_with(years)).warnings
    assert "count for nothing: C-2016-S1-B1, C-2017-S1-B1 and 17 more" in line
    with pytest.warns(PorteoWarning, match=r": R22 \(line 22\)\.$"):
        settle_rights(case_with([*years, right("A", "B", 1, start="1971-01-01", end="1971-01-31", kind="legacy")]))


@pytest.mark.parametrize(
    ("tables", "named"),
    [
        ({"bids": bids_table([bid("A", "B", 200, 5), bid("B", "B", 1, 5)])}, "same source and sink: B2"),
        ({"schedules": flat_schedules("2027-01-14", DAY, MARKET)}, r"outside the days settled.*G \(line 1\)"),
        ({"schedules": flat_schedules(DAY, "2027-01-16", MARKET)}, r"outside the days settled.*G \(line 49\)"),
        ({"bilaterals": table("date,hour,seller,buyer,node,mwh\n2026-01-15,1,G,L,B,5")}, "outside the days settled"),
        ({"bilaterals": table(f"date,hour,seller,buyer,node,mwh\n{DAY},1,G,G,B,5")}, "the seller is the buyer: G"),
        ({"payments": table(f"auction,account,charge,amount,start,end\nS,P,auction_credit,0,{DAY},{DAY}")}, "is 0: P"),
    ],
)
def test_other_rows_that_count_for_nothing_are_named(tables, named):
    with pytest.warns(PorteoWarning, match=named):
        run_case(case_with(**tables))


def test_schedules_outside_the_period_asked_for_and_unused_hubs_give_no_warning():
    tables = {"schedules": flat_schedules("2027-01-14", "2027-01-16", MARKET), "hubs": table("hub,node,weight\nZ,A,1")}
    result = settle_rights(case_with(settings={"period.start": DAY, "period.end": DAY}, **tables))
    assert (result.warnings, set(result.statement["date"])) == ((), {pd.Timestamp(DAY)})
