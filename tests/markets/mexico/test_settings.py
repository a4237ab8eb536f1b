import pytest

from markets.mexico.settings import MexicoSettings
from tests.support.settings import assert_range


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("stage", [1, 2, "1", "2"], [0, 3]),
        ("legacy.first_year", [2016, 2035], [2015, 2036]),  # Base 13.2.1(c)
        ("legacy.last_year", [2016, 2035], [2015, 2036]),
        ("legacy.effective_date", ["2016-12-31"], ["2017-01-01"]),
        ("legacy.fr1", [1, 2], [0.99, 2.01]),
        ("legacy.fr2", [0.01, 0.75], [0, 0.76]),  # with an FR1 of 4/3, more would grant what is not assignable
        ("legacy.loss_tolerance_mw", [1e-9], [0]),
        ("legacy.loss_iterations", [1], [0]),
        ("auction.fee_per_bid", [0], [-0.01]),
        ("auction.max_cure_price", [0], [-0.01]),
        ("auction.capacity_share", [0.01, 2], [0, 2.01]),
        ("settlement.universal_service_need", [0], [-0.01]),
        ("settlement.statement_days", [0, 60], [-1, 61]),
        ("settlement.invoice_days", [0, 60], [-1, 61]),
    ],
)
def test_each_setting_is_allowed_to_the_ends_of_its_range_and_no_further(name, allowed, refused):
    assert_range(MexicoSettings, name, allowed, refused, system="SIN")
