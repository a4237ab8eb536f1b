import pytest

from simulator import Case, InputError
from tariffs.settings import TariffSettings
from tests.support.settings import assert_range

AMOUNTS = [
    *("network_cost_per_month", "generation_cost_per_mw_month", "generation_cost_per_kw_month"),
    *("minimum_charge_per_mwh", "minimum_charge_per_kwh", "administration_per_load_point"),
]


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        *((amount, [0], [-0.01]) for amount in AMOUNTS),
        ("min_demand_factor", [0.01, 1], [0, 1.01]),
        ("reserve_factor", [0.5], [0]),
        ("discount_rate", [0, 0.99], [-0.01, 1]),
        ("loss_factor_linear_share", [0, 1], [-0.01, 1.01]),
        ("scan.mw", [0.5], [0]),
        ("scan.load_factor", [0.01, 1], [0, 1.01]),
        ("scan.confirm", [1], [0]),
    ],
)
def test_no_amount_is_negative_and_no_share_is_over_1(name, allowed, refused):
    assert_range(TariffSettings, name, allowed, refused)


def test_the_peak_is_one_of_the_24_hours_of_its_day():
    assert_range(TariffSettings, "peak_hour", [1, 24], [0, 25], peak_date="2026-07-01")


@pytest.mark.parametrize(
    ("given", "message"),
    [({"peak_hour": 1}, "together"), ({"minimum_charge_per_mwh": 10, "minimum_charge_per_kwh": 0.01}, "not both")],
)
def test_a_peak_hour_needs_its_day_and_an_amount_has_one_unit(given, message):
    with pytest.raises(InputError, match=message):
        Case(settings={"tariff": given}).settings(TariffSettings)


def test_a_scan_confirms_ten_nodes_for_a_flat_load_whose_losses_are_bought_unless_told_otherwise():
    scan = TariffSettings().scan
    assert (scan.confirm, scan.load_factor, scan.self_supplied_losses) == (10, 1, False)
