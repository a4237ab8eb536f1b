import datetime as dt

import pytest

from markets.mer.settings import MerSettings
from tests.support.settings import assert_range


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("auction.start", ["2026-03", "2026-03-01", dt.date(2026, 3, 1)], ["2026-13", dt.date(2026, 3, 2)]),
        ("auction.months", [1, 12], [0, 13]),
        ("auction.loss_segments", [0, 1000], [-1, 1001]),
        ("auction.loss_range_mw", [0.5], [0]),
        ("auction.zero_bid_usd", [0.0005], [0, 0.001]),
        ("auction.capacity_share", [0.01, 2], [0, 2.01]),
        ("billing.late_interest_rate", [0, 1], [-0.01, 1.01]),
        ("billing.yield_rate", [0, 1], [-0.01, 1.01]),
        ("billing.days_in_year", [360, 366], [359, 367]),
    ],
)
def test_each_setting_is_allowed_to_the_ends_of_its_range_and_no_further(name, allowed, refused):
    assert_range(MerSettings, name, allowed, refused, rules="annex")
