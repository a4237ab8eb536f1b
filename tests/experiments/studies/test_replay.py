"""A line of 100 MW. Mexico sells 75 of them for the 360 hours of season 1, block 1; the MER sells all, for March."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import study_replay
from simulator import Case, InputError
from simulator.base.errors import PorteoWarning
from simulator.network.changed_limits import with_limits
from tests.support import mer_auctions
from tests.support.cli import porteo
from tests.support.mexico import YEAR, bid, bids_table, right, rights_table
from tests.support.networks import table, two_nodes

BIDS = [bid("A", "B", 50, 10, "Ana"), bid("A", "B", 50, 6, "Beto")]  # Ana wins 50 and Beto 25, at 6


def mexican(settings=None, bids=BIDS, **tables):
    tables = {"branches": two_nodes(), "bids": bids_table(bids)} | tables
    return Case(settings=YEAR | {"study": {"replay": settings or {}}}, **tables)


def regional(settings=None, more=None, **tables):
    """Ana wins 60 MW and Beto 40, at 600 USD a MW."""
    bids = [mer_auctions.bid("A", "B", 60, 1000), mer_auctions.bid("A", "B", 60, 600, agent="Beto")]
    case = mer_auctions.auction_case(two_nodes(), [each | (more or {}) for each in bids], tables=tables)
    return case.replace(settings={"study": {"replay": settings or {}}})


def moved(result, *columns):
    return {row["bid"]: [row[name] for name in columns] for _, row in result.awards.round(6).iterrows()}


def test_a_higher_offer_takes_the_capacity_and_raises_the_price():
    result = study_replay(mexican({"bid": "B2", "price": 12, "trace": []}))
    assert moved(result, "awarded_mw_change", "price_before", "price_after") == {"B1": [-25, 6, 10], "B2": [25, 6, 10]}
    assert result.participants["payment_change"].tolist() == approx([360 * (250 - 300), 360 * (500 - 150)])
    assert result.participants["awarded_mwh_change"].tolist() == approx([-25 * 360, 25 * 360])
    assert result.constraints[["element", "shadow_price_change"]].to_numpy().tolist() == [["AB", approx(4)]]
    assert "net income goes from 162,000 MXN to 270,000 MXN" in result.summary[0]


def test_only_what_moved_is_listed():
    result = study_replay(mexican({"limit_factor": 1.2}, [*BIDS, bid("A", "B", 5, 1, block=2)]))
    assert moved(result, "awarded_mw_after") == {"B2": [0.75 * 120 - 50]}
    assert result.constraints[["limit_mw_before", "limit_mw_after"]].to_numpy().tolist() == [[100, 120]]
    same = study_replay(mexican({"bid": "B1", "price": 11, "trace": []}))
    assert same.summary == ("The changes move no award and no price.",)
    assert same.report().answer.es == "Los cambios no mueven asignaciones ni precios."


def test_a_wider_line_stops_binding():
    result = study_replay(mexican(changed_limits=table("element,limit_mw\nAB,200")))
    assert moved(result, "awarded_mw_after", "price_after") == {"B1": [50, 0], "B2": [50, 0]}
    assert result.constraints[["shadow_price_before", "shadow_price_after"]].to_numpy().tolist() == [[approx(6), 0]]


def test_reverse_and_emergency_limits_keep_their_proportion_in_every_period():
    network = Case(
        branches=two_nodes(reverse_limit_mw=50, emergency_limit_mw=120),
        branch_limits=table("branch,limit_mw,emergency_limit_mw,season\nAB,80,88,3"),
        interfaces=table("interface,branch,coefficient\nI,AB,1"),
        interface_limits=table("interface,limit_mw,reverse_limit_mw\nI,70,30"),
    ).network
    changed = with_limits(network, pd.DataFrame({"limit_mw": [200, np.nan], "factor": [np.nan, 2]}, ["AB", "I"]))
    assert changed.branches.loc["AB", ["limit_mw", "reverse_limit_mw", "emergency_limit_mw"]].tolist() == [
        200,
        100,
        240,
    ]
    assert changed.branch_limits[["limit_mw", "emergency_limit_mw"]].to_numpy().tolist() == [[200, 220]]
    assert changed.interface_limits[["limit_mw", "reverse_limit_mw"]].to_numpy().tolist() == [[140, 60]]


def test_a_table_of_changes_edits_withdraws_and_adds_bids():
    changes = table("bid,mw,price,participant,source,sink,season,block\nB1,0,,,,,,\nB2,,7,,,,,\nN,40,9,Cruz,A,B,1,1")
    assert moved(study_replay(mexican(changed_bids=changes)), "status_before", "status_after", "awarded_mw_after") == {
        "B1": ["admitted", "absent", 0],
        "B2": ["admitted", "admitted", 35],
        "N": ["absent", "admitted", 40],
    }


def test_an_auction_may_be_cleared_without_a_participant_or_as_another_case():
    expected = {"B1": [0], "B2": [50]}
    assert moved(study_replay(mexican({"without": "Ana"})), "awarded_mw_after") == expected
    other = mexican().replace(bids=bids_table(BIDS)[1:])
    assert moved(study_replay(mexican(), other), "awarded_mw_after") == expected


def test_a_setting_may_spell_a_participant_or_a_bid_its_own_way():
    assert moved(study_replay(mexican({"without": "ANA"})), "awarded_mw_after") == {"B1": [0], "B2": [50]}
    trace = study_replay(mexican({"bid": "b2", "trace": [12]})).trace
    assert trace[["bid", "awarded_mw"]].round(6).to_numpy().tolist() == [["B2", 25], ["B2", 50]]


def test_both_auctions_spell_a_participant_alike():
    rights = rights_table([right("B", "A", 1, "ANA")])
    with pytest.warns(PorteoWarning, match="are one name"):
        parts = study_replay(mexican({"without": "Ana"}, rights=rights)).parts
    assert {*parts["before"].rights["holder"]} == {*parts["after"].rights["holder"]} == {"Ana", "Beto"}


@pytest.mark.slow
def test_the_trace_shows_where_a_bid_starts_to_win_and_when_it_sets_the_price():
    others = [bid("A", "B", 40, 4, season=None, block=None), bid("A", "B", 500, 99, block=2)]
    trace = study_replay(mexican({"bid": "B2", "trace": [2, 8, 12]}, BIDS + others)).trace
    assert trace["offer"].tolist() == [2, 6, 8, 12]
    assert trace["as_bid"].tolist() == [False, True, False, False]
    assert trace["awarded_mw"].tolist() == approx([0, 25, 25, 50])
    assert trace["price"].tolist() == approx([4, 6, 8, 10])
    assert trace["payment"].tolist() == approx([0, 360 * 150, 360 * 200, 360 * 500])


def test_by_default_the_trace_reaches_past_the_price_that_a_losing_bid_would_have_to_pay():
    trace = study_replay(mexican({"bid": "B3"}, [*BIDS, bid("A", "B", 10, 1)])).trace
    assert trace["offer"].iloc[[0, -1]].tolist() == [0, 12]
    assert trace["awarded_mw"].tolist() == approx([10 * (offer > 6) for offer in trace["offer"]])


def test_a_mer_bid_that_is_raised_keeps_its_guarantee_in_step():
    case = regional({"bid": "B2", "price": 72_000, "trace": []}, {"guarantee_usd": 12_000})
    assert moved(study_replay(case), "awarded_mw_after", "price_after") == {"B1": [40, 1000], "B2": [60, 1000]}


def test_new_mw_in_the_mer_keep_the_price_per_mw_and_a_new_bid_is_admitted():
    changes = table("bid,mw,amount_usd,agent,source,sink\nB2,120,,,,\nN,10,9000,Cruz,A,B")
    result = study_replay(regional(more={"guarantee_usd": 12_000, "submitted": "2026-01-15"}, changed_bids=changes))
    assert moved(result, "awarded_mw_after", "price_after") == {"B2": [30, 600], "N": [10, 600]}


def test_a_mer_trace_names_the_offers_below_the_minimum_price():
    projected = table("node,price\nA,10\nB,10.5")  # 0.5 * 744 * 60 = 22,320 USD
    trace = study_replay(regional({"bid": "B2", "trace": [22_000, 90_000]}, projected_prices=projected)).trace
    assert trace["status"].tolist() == ["rejected (3.4.2)", "admitted", "admitted"]
    assert trace["awarded_mw"].tolist() == approx([0, 40, 60])
    assert trace["price"].tolist() == approx([np.nan, 600, 1000], nan_ok=True)
    assert study_replay(regional({"bid": "B2"})).trace["offer"].max() == approx(72_000)


def test_the_factor_on_limits_reaches_the_mers_transfer_capacities():
    borders = table("from_area,to_area,limit_mw\nGT,SV,80\nSV,GT,80")
    case = regional({"limit_factor": 0.5}, nodes=table("node,area\nA,GT\nB,SV"), transfer_capacities=borders)
    assert moved(study_replay(case), "awarded_mw_before", "awarded_mw_after") == {"B1": [60, 40], "B2": [20, 0]}


@pytest.mark.parametrize(
    ("settings", "tables", "message"),
    [
        ({}, {}, "nothing is changed"),
        ({"bid": "B22"}, {}, 'Did you mean "B2"'),
        ({"without": "Anna"}, {}, 'Did you mean "Ana"'),
        ({"without": "Ana,Beto"}, {}, "withdraw every bid"),
        ({}, {"changed_bids": "bid,price\nB22,5"}, "line 1, bid: .* A new bid needs"),
        ({}, {"changed_bids": "bid,amount_usd\nB2,5"}, "line 1, amount_usd: .* Give price"),
        ({}, {"changed_limits": "element,factor\nAD,2"}, 'line 1, element: "AD" is not a branch'),
        ({}, {"changed_limits": "element,limit_mw,factor\nAB,50,2"}, "either limit_mw or factor"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(settings, tables, message):
    with pytest.raises(InputError, match=message):
        study_replay(mexican(settings, **{name: table(text) for name, text in tables.items()}))


def test_the_command_writes_both_auctions_and_one_report(tmp_path):
    two_nodes().to_csv(tmp_path / "branches.csv", index=False)
    bids_table(BIDS).to_csv(tmp_path / "bids.csv", index=False)
    term = [part for name, value in YEAR.items() for part in ("--set", f"{name}={value}")]
    out = tmp_path / "out"
    done = porteo("study", "replay", tmp_path, *term, "--bid", "B2", "--price", 12, "--trace", "5,8", "--out", out)
    assert "Bid B2, from A to B, is awarded 50 of 50 MW at its offer of 12.00 MXN/MWh" in done.stdout
    assert pd.read_csv(out / "before/awards.csv")["awarded_mw"].tolist() == approx([50, 25])
    assert pd.read_csv(out / "after/awards.csv")["awarded_mw"].tolist() == approx([25, 50])
    assert "The changes move the award of 2 bids" in (out / "report.html").read_text(encoding="utf-8")
