"""Which prices and flows a month needs, and what its settlement points out."""

import pandas as pd
import pytest

from markets.mer import settle_rights
from simulator import InputError
from tests.support.mer_settlement import DAY, flows, hours_of, line, right, settlement_case

PRICES = {"A": 50, "B": 60}


def settle(*arguments, **tables):
    return settle_rights(settlement_case(*arguments, **tables))


def with_bc_out(**on_bc):
    table = pd.concat([flows(hours_of(DAY), {"AB": 10}), flows(hours_of(DAY), {"BC": 0}).assign(**on_bc)])
    return settle(line("A", "B", "C", in_service=[True, False]), [], PRICES, {"AB": 10}, flows=table)


def test_a_node_that_only_an_idle_branch_out_of_service_reaches_needs_no_price():
    assert with_bc_out().branch_income["cvt_mer_usd"].tolist() == [2400, 0]


@pytest.mark.filterwarnings("ignore:Branches that are out of service")
@pytest.mark.parametrize("column", ["total_mw", "total_loss_mw"])
def test_it_needs_one_if_the_branch_has_a_flow_or_losses(column):
    with pytest.raises(InputError, match='no price at "C" in 24 hours'):
        with_bc_out(**{column: 1})


@pytest.mark.parametrize(
    ("first", "last", "ivdt_usd", "warned"),
    [("01", "28", 5, False), ("02", "28", 5, True), ("01", "27", 5, True), ("01", "27", 0, False)],
)
def test_a_months_ivdt_that_is_shared_over_part_of_it_is_pointed_out(first, last, ivdt_usd, warned):
    hours = hours_of(f"2026-02-{first}", f"2026-02-{last}")
    result = settle(line("A", "B"), [right("A", "B", 5)], PRICES, {"AB": 10}, ivdt_usd, hours)
    assert [text[:20] for text in result.warnings] == ["Only part of 2026-02"] * warned


def test_a_right_of_one_day_is_settled_and_a_branch_with_no_owner_and_a_month_with_no_ivdt_are_named():
    held = [right("A", "B", 5, start=DAY, end=DAY)]
    result = settle(line("A", "B", "C", owner=""), held, PRICES | {"C": 60}, {"AB": 10, "BC": 10}, ivdt=None)
    ownerless, no_ivdt = result.warnings
    assert ownerless.startswith("Branches with no owner")
    assert ownerless.endswith(": AB.")  # BC earns nothing
    assert "rights but no ivdt for 2026-02" in no_ivdt
    assert result.summary[:2] == (
        f"Settled 1 right from {DAY} to {DAY}, in USD.",
        "Of a CVT of 2,400.00, holders get 1,200.00 and owners 1,200.00. Owners also get an IVDT of 0.00.",
    )


def test_a_tie_whose_sections_have_no_length_is_refused_but_a_tie_of_one_section_needs_none():
    assert settle(line("A", "B", tie="T"), [], PRICES, {"AB": 1}).branch_income["cvt_mer_usd"].tolist() == [240]
    with pytest.raises(InputError, match="Give the length of AB, BC"):
        settle(line("A", "B", "C", tie="T", length_km=0), [], PRICES | {"C": 60}, {"AB": 1, "BC": 1})
