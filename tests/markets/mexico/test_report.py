import pandas as pd
import pytest
from pytest import approx

from simulator import Case, PorteoWarning, run_case
from simulator.report.page import render
from tests.support.mexico import YEAR, bid, bids_table, flat_prices, flat_schedules, right, rights_table
from tests.support.networks import two_nodes
from tests.support.reports import drawn, section

DAYS = ("2027-03-31", "2027-04-01")


def run(rights, positions=None, days=DAYS):
    """Energy is 100. Congestion at B is 5 on the first day and 20 on the second."""
    prices = pd.concat([flat_prices(day, day, {"A": 0, "B": at_b}) for day, at_b in zip(days, (5, 20), strict=False)])
    schedules = positions and flat_schedules(days[0], days[-1], positions)
    tables = {"rights": rights_table(rights), "prices": prices.reset_index(drop=True), "schedules": schedules}
    return run_case(Case(settings={"mexico.system": "SIN"}, **tables))


def hedged(mw=10, **options):
    return run([right("A", "B", mw, "Load")], [("Plant", "A", 10), ("Load", "B", -10)], **options)


def answer(result):
    return result.reports()[0][1].answer


def test_a_matching_right_takes_the_congestion_out_of_a_loads_daily_cash():
    cash = drawn(result := hedged(), "cash")
    assert list(cash["Without rights"].values()) == [-240 * 105, -240 * 120]
    assert list(cash["With rights"].values()) == [-240 * 100] * 2
    assert "2,546 MXN without its rights and 0 MXN with them" in section(result, "distribution").sentence.en  # 3600/√2


def test_the_answer_sets_what_rights_were_paid_against_the_rent():
    result = hedged(mw=15)  # 15 MW x 24 h x (5 + 20) against 10 MW of flow
    assert answer(result).es == (
        "Los DFT pagaron a sus titulares 9,000 MXN; la renta de congestión fue de 6,000 MXN y cubrió los pagos en "
        "0 de 2 días."
    )
    assert "2 of 2 days, by 3,000 MXN" in section(result, "rent").sentence.en
    assert drawn(result, "accounts") == {"From rights": {"Load": 9000}, "Handed back": {"Load": -3000}}


def test_a_right_against_the_flow_is_said_to_cost_its_holder():
    assert answer(run([right("B", "A", 1)])).en == "The rights cost their holders 600 MXN."


def test_a_right_of_all_hours_is_split_by_season_and_block_and_an_idle_season_is_blank():
    result = run([right("A", "B", 1), right("A", "B", 10, season=2, block=3)])
    values = section(result, "value").chart.data.to_numpy()
    assert values[:2].tolist() == [[4 * 5] * 6, [80, 80, 11 * 80, 80, 80, 80]]
    assert pd.isna(values[2:]).all()


def test_an_auction_without_prices_is_reported_alone():
    bids = bids_table([bid("A", "B", 500, 10)])
    result = run_case(Case(settings=YEAR, branches=two_nodes(100), bids=bids))
    awards, limits = result.reports()[0][1].sections
    assert awards.table.data["price"].tolist() == approx([10])
    assert limits.table.data["element"].tolist() == ["AB"]
    assert answer(result).en.startswith("The auctions accepted 1 of 1 bids")


def test_one_day_has_no_distribution():
    files = render(hedged(days=DAYS[:1]).reports(), "en")
    assert list(files)[1:] == [f"figures/mexico-{name}.png" for name in ("cash", "accounts", "value", "rent")]


def test_a_run_in_which_no_right_is_in_force_says_so():
    with pytest.warns(PorteoWarning, match="no hour .*: R1"):
        result = run([right("A", "B", 1, start="2028-01-01", end="2028-12-31")])
    files = render(result.reports(), "en")
    assert list(files) == ["report.html"]
    assert b"No right is in force on these days." in files["report.html"]


def test_a_market_with_schedules_and_no_rights_reports_its_rent():
    result = run([], [("Plant", "A", 10), ("Load", "B", -10)])
    assert list(drawn(result, "rent")["Congestion rent"].values()) == [240 * 5, 240 * 20]
