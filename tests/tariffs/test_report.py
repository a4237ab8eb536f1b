from pytest import approx

from simulator.report.page import render
from tariffs import charge_services
from tests.support.reports import drawn, section
from tests.support.wheeling import billed, on_a_line, on_a_triangle


def test_the_parts_of_a_bill_add_up_to_it():
    result = charge_services(on_a_line())
    parts = {name: each["2026-04"] for name, each in drawn(result, "months").items()}
    assert len(parts) == 4
    assert parts["Administration"] == 1000
    assert sum(parts.values()) == approx(result.charges["total"].item())


def test_the_minimum_takes_the_place_of_the_fixed_and_variable_costs():
    result = charge_services(on_a_triangle({"minimum_charge_per_mwh": 50_000}))  # 100 MWh
    assert drawn(result, "bill") == {"Minimum charge (CMIN)": {"S": 50_000}, "Administration": {"S": 1000 / 100}}
    assert result.report().answer.es == "Los cargos por porteo suman 5.00 millones de MXN, es decir, 50,010.00 MXN/MWh."
    assert "These are DC flows" in result.report().note.en


def test_the_map_has_the_flow_with_the_service():
    loading = section(charge_services(on_a_line()), "network").chart.branches["loading"]
    assert loading.to_dict() == {"AB": approx((100 + 20) / 500)}


def test_a_service_that_wheeled_nothing_is_shown_in_money_and_not_per_mwh():
    result = charge_services(on_a_triangle(billing=billed("S", energy_mwh=0)))
    assert drawn(result, "bill")["Administration"] == {"S": 1000}
    assert "MXN/MWh." not in result.report().answer.en
    assert "figures/bill.png" in render(result.reports(), "en")
