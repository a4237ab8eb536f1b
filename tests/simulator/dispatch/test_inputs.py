import pandas as pd
import pytest

from simulator.base.errors import InputError, PorteoWarning
from tests.support.markets import demand, offers, prices, run, whole_days
from tests.support.networks import table, two_nodes

ONE_OFFER = offers(("A", 500, 10))
MEXICO = {"calendar.timezone": "America/Mexico_City"}


def test_each_offer_applies_in_its_own_days_seasons_blocks_and_hours():
    units = table("""
        unit, node, mw, price, start, end, season, block, date, hour
        G, A, 100, 90, , , , , ,
        G, A, 100, 80, , , 2, , ,
        G, A, 100, 70, , , , 2, ,
        G, A, 100, 60, , , , , , 10
        H, A, 100, 50, , , , , 2027-04-01, 12
        H, A, 100, 40, 2027-04-02, 2027-04-09, , , ,""")
    found = prices(run(two_nodes(), units, whole_days("2027-03-31", 3, B=50)), "B")
    assert found[:24] == [90] * 4 + [70] * 4 + [90, 60] + [90] * 14
    assert found[24:48] == [80] * 4 + [70] * 4 + [80, 60, 80, 50] + [80] * 12
    assert found[48:] == [40] * 24


def test_the_steps_of_a_unit_add_up():
    units = offers(("A", 30, 20), ("A", 30, 10), unit="G")
    result = run(two_nodes(), units, demand(B=[20, 50]))
    assert prices(result, "B") == [10, 20]
    assert result.generation[["unit", "participant", "mwh"]].values.tolist() == [["G", "G", 20], ["G", "G", 50]]


def test_an_hour_missing_inside_the_demand_is_an_error():
    with pytest.raises(InputError, match="no demand for 2027-01-05 hour 7"):
        run(two_nodes(), ONE_OFFER, whole_days("2027-01-04", 3, B=50).query("date != '2027-01-05' or hour != 7"))


def test_an_hour_without_any_offer_is_an_error():
    with pytest.raises(InputError, match="no offer applies to 2027-01-04 hour 2"):
        run(two_nodes(), ONE_OFFER.assign(hour=1), demand(B=[50, 50]))


def test_an_offer_dated_outside_its_own_span_is_an_error():
    with pytest.raises(InputError, match="outside the row's start and end"):
        run(two_nodes(), ONE_OFFER.assign(date="2027-01-04", start="2027-02-01"), demand(B=50))


def test_unknown_nodes_of_both_tables_are_reported_together():
    with pytest.raises(InputError) as error:
        run(two_nodes(), offers(("X", 500, 10)), demand(Y=50))
    assert len(error.value.problems) == 2


def test_a_buyer_that_lacks_some_hours_is_named():
    with pytest.warns(PorteoWarning, match="demand at A"):
        run(two_nodes(), ONE_OFFER, demand(A=[5], B=[50, 50]))


def test_an_offer_above_the_unserved_price_is_named():
    with pytest.warns(PorteoWarning, match="G1"):
        run(two_nodes(), ONE_OFFER, demand(B=50), {"dispatch.unserved_price": 5})


def test_the_period_chooses_days_and_must_be_covered():
    wanted = whole_days("2027-01-04", 3, B=50)
    result = run(two_nodes(), ONE_OFFER, wanted, {"period": {"start": "2027-01-05", "end": "2027-01-05"}})
    assert result.prices["date"].tolist() == [pd.Timestamp("2027-01-05")] * 48
    with pytest.raises(InputError, match="does not cover"):
        run(two_nodes(), ONE_OFFER, wanted, {"period.end": "2027-01-07"})


def test_hours_outside_a_snapshot_have_no_price_rather_than_zero():
    result = run(two_nodes(), ONE_OFFER, demand(B=50).assign(hour=18))
    assert result.prices["hour"].tolist() == [18, 18]
    assert pd.isna(result.panel.component("price")).sum() == 23 * 2


def test_the_25th_hour_takes_the_last_of_a_daily_shape_of_offers():
    shape = offers(*[("A", 100, hour) for hour in range(1, 25)], unit="G", hour=range(1, 25))
    result = run(two_nodes(), shape, demand("2016-10-30", B=[50] * 25), MEXICO)
    assert prices(result, "B") == [*range(1, 25), 24]


@pytest.mark.parametrize(("day", "hours"), [("2016-10-30", 25), ("2017-04-02", 23), ("2026-11-01", 25)])
def test_without_a_time_zone_a_day_on_which_a_mexican_clock_changes_is_accepted(day, hours):
    wanted = pd.concat([demand(day, B=[50] * hours), whole_days(pd.Timestamp(day) + pd.Timedelta(days=1), 1, B=50)])
    with pytest.warns(PorteoWarning, match="days follow the clock of America"):
        assert len(prices(run(two_nodes(), ONE_OFFER, wanted), "B")) == hours + 24


def test_a_25th_hour_on_an_ordinary_day_is_an_error():
    with pytest.raises(InputError, match="has no hour 25"):
        run(two_nodes(), ONE_OFFER, demand(B=[50] * 25))


def test_a_block_that_numbers_price_steps_is_refused_by_the_hours_outside_it():
    steps = offers(("A", 500, 10), ("A", 500, 20), ("A", 500, 30)).assign(hour=1, block=[1, 2, 3])
    with pytest.raises(InputError, match="hour 1 is not in block 2") as error:
        run(two_nodes(), steps, demand(B=50))
    assert [problem.line for problem in error.value.problems] == [2, 3]


def test_an_offer_dated_outside_its_season_is_named():
    both = offers(("A", 500, 10), ("A", 500, 20)).assign(date="2027-01-04", season=[2, 1])
    with pytest.warns(PorteoWarning, match=r"outside their season.*: 1\.$"):
        run(two_nodes(), both, demand(B=50))
