import numpy as np
import pandas as pd
import pytest

from simulator import InputError, PorteoWarning
from tariffs.inputs import read_inputs
from tests.support.networks import table
from tests.support.wheeling import ENERGY_COSTS, on_a_line

HOURS = pd.DataFrame({"date": pd.date_range("2026-04-01", "2026-04-30").repeat(24), "hour": [*range(1, 25)] * 30})
TWO_LOADS = "service,role,node,mw,point\nS,injection,A,20,\nS,load,B,15,x\nS,load,B,5,y"
NO_HOURS = table(ENERGY_COSTS).drop(columns="hours")
ALL_BASE, WITH_PEAK = 720 * 500, 600 * 500 + 120 * 1000  # the cost of a MW of losses in April


def meter(point, mwh, peak_hours):
    period = "" if peak_hours is None else np.where(HOURS["hour"] > 24 - peak_hours, "punta", "base")
    return HOURS.assign(service="S", point=point, energy_mwh=mwh, period=period)


def months_of(*meters, **tables):
    metering = {"billing": None, "metering": pd.concat(meters, ignore_index=True)} if meters else {}
    return read_inputs(on_a_line({"flow_model": "dc"}, **(metering | tables))).months


def test_hourly_meters_give_the_energy_and_the_hours_of_each_period():
    months = months_of(meter("", 10, 4), energy_costs=NO_HOURS)[["energy_mwh", "load_factor", "energy_cost_per_mw"]]
    assert months.to_numpy().tolist() == [[7200, 0.5, WITH_PEAK]]


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ((9, 4), (1, 0), 0.9 * WITH_PEAK + 0.1 * ALL_BASE),
        ((9, 0), (1, 4), 0.9 * ALL_BASE + 0.1 * WITH_PEAK),
        ((9, None), (1, 0), 0.9 * WITH_PEAK + 0.1 * ALL_BASE),  # x takes the hours of energy_costs
        ((0, 4), (0, 0), (WITH_PEAK + ALL_BASE) / 2),  # with no energy there is no CVUR to weigh
    ],
)
def test_each_load_point_has_its_own_tariff_periods_weighted_by_its_energy(x, y, expected):
    months = months_of(meter("x", *x), meter("y", *y), services=TWO_LOADS)
    assert months["energy_cost_per_mw"].tolist() == pytest.approx([expected])


def test_a_meter_with_no_periods_takes_those_of_the_others_when_energy_costs_has_no_hours():
    with pytest.warns(PorteoWarning, match="those of their service's other points: S y 2026-04"):
        months = months_of(meter("x", 9, 4), meter("y", 1, None), services=TWO_LOADS, energy_costs=NO_HOURS)
    assert months["energy_cost_per_mw"].tolist() == pytest.approx([WITH_PEAK])


def test_periods_that_nothing_gives_are_refused():
    with pytest.raises(InputError, match="hours: it is blank"):
        months_of(meter("", 9, None), energy_costs=NO_HOURS)


def test_a_month_that_ends_before_the_agreement_was_signed_is_pointed_out():
    services = "service,role,node,mw,signed\nS,injection,A,20,{}\nS,load,B,20,"
    assert months_of(services=services.format("2026-04-30"))["month"].tolist() == ["2026-04"]
    with pytest.warns(PorteoWarning, match=r"S 2026-04 \(signed 2026-05-01\)"):
        assert months_of(services=services.format("2026-05-01"))["month"].tolist() == ["2026-04"]


def test_a_load_factor_of_1_passes_one_up_to_2_is_pointed_out_and_a_larger_one_is_refused():
    billing = "service,month,mwh\nS,2026-04,{}".format  # 20 MW carry 14,400 MWh in April
    assert months_of(billing=billing(14_400))["load_factor"].tolist() == [1]
    for mwh in (14_401, 28_800):
        with pytest.warns(PorteoWarning, match="a load factor over 1"):
            months_of(billing=billing(mwh))
    with pytest.raises(InputError, match="cannot carry"):
        months_of(billing=billing(28_801))


def test_the_hours_of_the_periods_may_miss_the_month_by_one_and_must_be_those_of_some_month():
    def cost(hours):
        return months_of(energy_costs=f"month,period,hours,cost_per_mwh\n2026-04,base,{hours},1")["energy_cost_per_mw"][
            0
        ]

    assert cost(721) == 721
    for hours in (672, 722, 744):
        with pytest.warns(PorteoWarning, match="used as given"):
            assert cost(hours) == hours
    for hours in (671, 745):
        with pytest.raises(InputError, match="Correct them"):
            cost(hours)
