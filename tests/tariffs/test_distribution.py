import pytest

from simulator import InputError, PorteoWarning
from tariffs import charge_services
from tests.support.networks import table
from tests.support.wheeling import case_of, line_loss_mw, on_a_line

RATES = {"reserve_factor": 1.25, "discount_rate": 0.1}
DC = RATES | {"flow_model": "dc"}
PATHS = """service,point,element,kind,capacity_kw,replacement_value,life_years,length_km,loss_kw,load_factor
S,plant,T1,transformer,10000,2100000,2,,10,0.5
S,plant,L1,line,5000,120000,1,6,30,"""
TABLES = {
    "paths": PATHS,
    "zones": "zone,max_demand_mw,cost_per_year,substation_upkeep_per_year,substation_mva,line_upkeep_per_year,"
    "medium_voltage_share,line_km\nZ,200,48000000,1200000,250,4000000,0.6,1000",
    "zone_losses": "zone,month,losses_mwh\nZ,2026-04,4000",
    "zone_prices": "zone,month,kv,price_per_mwh\nZ,2026-04,,2000\nZ,2026-04,34.5,1500",
    "inflation": "month,price_index\n2025-01,120\n2026-04,126",
}
# The transformer's share is 1.25 x 2/10 and the line's 1.25 x 2/5; their annuities are 1,210,000 and 132,000.
FIXED = (1_210_000 * 0.25 + 132_000 * 0.5) / 12 * 126 / 120
UPKEEP = (1_200_000 / 250 * 2 * 1.25 + 4_000_000 * 0.6 / 1000 * 6 * 0.5) / 12
LOSSES = 0.040 * 8760 * (0.3 * 0.5 + 0.7 * 0.25) / 12 * 1500


def services(load_mw=2, kv=34.5, **columns):
    rows = f"S,injection,B,{load_mw},,34.5,,2025-01-20\nS,load,B,{load_mw},plant,{kv},Z,"
    return table("service,role,node,mw,point,kv,zone,signed\n" + rows).assign(**columns)


def below_69_kv(settings=None, **tables):
    defaults = TABLES | {"services": services(), "billing": "service,month,energy_mwh\nS,2026-04,300"}
    return case_of(defaults, RATES | (settings or {}), tables)


def bill(case):
    return charge_services(case).charges.iloc[0]


def test_a_load_of_1000_kw_or_more_pays_for_its_path():
    charged = bill(below_69_kv())
    parts = [charged.distribution_fixed, charged.distribution_upkeep, charged.distribution_losses]
    assert parts == pytest.approx([FIXED, UPKEEP, LOSSES])
    assert [charged.ctmp, charged.ctmd, charged.cmin] == pytest.approx([FIXED + UPKEEP + LOSSES, 0, 0])
    assert charged.total == pytest.approx(FIXED + UPKEEP + LOSSES + 1_000)


def test_a_path_is_charged_for_the_capacity_used_in_each_element():
    charged = bill(below_69_kv(paths=table(PATHS).assign(used_kw=[3000, None])))
    # The transformer's share is now 1.25 x 3/10; the line's stays.
    assert charged.distribution_fixed == pytest.approx((1_210_000 * 0.375 + 132_000 * 0.5) / 12 * 126 / 120)
    assert charged.distribution_upkeep == pytest.approx(UPKEEP + 1_200_000 / 250 * 1 * 1.25 / 12)


def test_a_service_may_use_the_whole_capacity_of_an_element():
    charged = bill(below_69_kv({"reserve_factor": 1}, paths=PATHS.replace("5000", "2000")))
    # The transformer's share is 2/10, and the line's 2/2.
    assert charged.distribution_fixed == pytest.approx((1_210_000 * 0.2 + 132_000) / 12 * 126 / 120)


def test_a_smaller_load_pays_its_share_of_the_zone():
    charged = bill(below_69_kv(services=services(0.5, kv=13.8), paths=None))
    assert charged.distribution_fixed == pytest.approx(48_000_000 / 12 * 0.5 / 200)
    assert charged.distribution_losses == pytest.approx(0.5 / 200 * 4000 * 2000)
    assert [charged.ctmp, charged.ctmd, charged.total] == pytest.approx([0, 30_000, 31_000])


def test_the_path_applies_from_1000_kw_and_only_with_multifunction_meters():
    assert bill(below_69_kv(services=services(1))).ctmd == 0
    for other in (services(0.999), services(2, multifunction_meters="no")):
        with pytest.warns(PorteoWarning, match="paths: these rows count for nothing"):
            assert bill(below_69_kv(services=other)).ctmp == 0


@pytest.mark.parametrize(("load_mw", "paths", "expected"), [(2, PATHS, FIXED + UPKEEP), (0.5, None, 10_000)])
def test_a_holder_who_supplies_the_losses_pays_nothing_for_them(load_mw, paths, expected):
    own = services(load_mw, self_supplied_losses="yes")
    assert bill(below_69_kv(services=own, paths=paths, zone_prices=None, zone_losses=None)).total == pytest.approx(
        expected + 1_000
    )


def test_a_service_within_one_substation_pays_nothing_for_transmission():
    result = charge_services(
        on_a_line(RATES, **TABLES, services=services(), billing="service,month,mwh\nS,2026-04,300")
    )
    assert result.charges["total"].tolist() == pytest.approx([FIXED + UPKEEP + LOSSES + 1_000])
    assert result.elements is None


def mixed(billing):
    points = """service,role,node,mw,point,kv,zone,signed
    S,injection,A,20,,,,2025-01-20
    S,load,B,17.5,,,,
    S,load,B,2,plant,34.5,Z,
    S,load,B,0.5,shop,13.8,Z,"""
    return on_a_line(RATES, **TABLES, services=points, billing=billing)


def test_a_mixed_service_pays_both_parts_and_its_minimum_counts_only_loads_from_69_kv():
    charged = bill(mixed("service,month,point,mwh\nS,2026-04,B,6000\nS,2026-04,plant,1000\nS,2026-04,shop,200"))
    transmission = 1_000_000 / 6 + (70_000 + 0.5 * 420_000) * (line_loss_mw(120) - line_loss_mw(100))
    assert [charged.load_factor, charged.cmin] == [0.5, 60_000]
    assert charged.total == pytest.approx(transmission + FIXED + UPKEEP + LOSSES + 30_000 + 3 * 1_000)


def test_a_mixed_service_must_be_metered_by_load_point():
    with pytest.raises(InputError, match="S has loads above and below 69 kV"):
        charge_services(mixed("service,month,mwh\nS,2026-04,7200"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"paths": None}, '"plant" is charged point to point'),
        ({"paths": PATHS.replace("5000", "1500")}, "1.5 MW is less than the service uses"),
        ({"paths": PATHS.replace(",6,", ",,")}, "length_km: it is blank"),
        ({"paths": PATHS.replace(",30,", ",,")}, "loss_mw: it is blank"),
        ({"paths": PATHS.replace("S,plant,L1", "S,plnt,L1")}, 'Did you mean "plant"'),
        ({"services": services(zone="")}, "Give its distribution zone"),
        ({"services": services(zone="Y")}, '"Y" is not in the zones table'),
        ({"services": services(signed="")}, "valued on the day of signing"),
        ({"zones": "zone,line_km\nZ,1000"}, "substation_mva: it is blank"),
        (
            {"services": services(0.5), "paths": None, "zones": "zone,max_demand_kw,cost_per_year\nZ,200,1"},
            "0.2 MW is less than one service's loads",
        ),
        ({"services": services(node=["A", "B"])}, "the node of the substation that feeds them"),
        ({"inflation": "month,price_index\n2026-04,126"}, "no index for 2025-01"),
        ({"zone_prices": "zone,month,kv,price_per_mwh\nZ,2026-04,13.8,1"}, 'no price at 34.5 kV in "Z" for 2026-04'),
        (
            {"services": services(0.5), "paths": None, "zone_losses": "zone,month,losses_mwh\nZ,2026-03,1"},
            'no losses of "Z" for 2026-04',
        ),
    ],
)
def test_a_missing_amount_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        charge_services(below_69_kv(**tables))


@pytest.mark.parametrize(("kv", "cmin", "ctmd"), [(69, 3_000, 0), (68.9, 0, 30_000)])
def test_a_load_at_exactly_69_kv_counts_for_the_minimum_and_pays_no_distribution(kv, cmin, ctmd):
    points = f"service,role,node,mw,kv,zone\nS,injection,A,0.5,,\nS,load,B,0.5,{kv},Z"
    tables = TABLES | {"paths": None, "services": points, "billing": "service,month,mwh\nS,2026-04,300"}
    assert bill(on_a_line(DC, **tables))[["cmin", "ctmd"]].tolist() == pytest.approx([cmin, ctmd])


def test_a_service_within_one_substation_at_exactly_69_kv_pays_the_minimum():
    points = "service,role,node,mw,kv\nS,injection,B,20,69\nS,load,B,20,69"
    assert bill(on_a_line(DC, services=points)).transmission_charge == 72_000


def on_two_feeders(points, *more_branches, **tables):
    """The line AB, at 230 kV, carries 100 MW. Feeder a hangs from A, and feeder b from B."""
    branches = ["AB,A,B,0.1", "Ta,A,a1,0.05", "Tb,B,b1,0.05", "a,a1,a2,0.1", "b,b1,b2,0.1", *more_branches]
    given = {
        "branches": "\n".join(["branch,from_node,to_node,x_pu", *branches]),
        "nodes": "node,kv,reference,load_mw\nA,230,yes,0\nB,230,no,100\n"
        + "\n".join(f"{node},34.5,no,0" for node in ("a1", "a2", "b1", "b2")),
        "services": table(f"role,node,mw\n{points}").assign(service="S", zone="Z", multifunction_meters="no"),
        "billing": "service,month,mwh\nS,2026-04,300",
        "paths": None,
    }
    return on_a_line(DC, **(TABLES | given | tables))


def test_a_weak_tie_below_69_kv_does_not_free_a_service_from_transmission():
    charged = bill(on_two_feeders("injection,a1,10\nload,b1,10", "tie,a1,b1,49.8"))
    # The loop has a reactance of 50. Of B's 100 MW the tie takes 0.1/50, and of the service's 10 MW 0.2/50.
    assert charged.transmission_charge == pytest.approx(1_000_000 * 9.96 / (9.96 + 99.8))


@pytest.mark.parametrize(
    ("points", "crosses"),
    [
        ("injection,a1,10\nload,b1,10", True),
        ("injection,b1,10\nload,b2,10", False),
        ("injection,b1,10.04\nload,b2,10", False),
        ("injection,a1,4\nload,a2,4\ninjection,b1,6\nload,b2,6", False),
        ("injection,a1,5\nload,a2,4\ninjection,b1,5\nload,b2,6", True),
    ],
)
def test_a_service_below_69_kv_pays_for_transmission_only_if_its_flow_crosses_it(points, crosses):
    assert charge_services(on_two_feeders(points)).service_costs["transmission"].tolist() == [crosses]


def test_a_flow_that_crosses_transmission_only_in_an_agreed_situation_counts():
    situations = "service,situation,role,point,mw\nS,out,injection,b1,0\nS,out,injection,a1,10"
    case = on_two_feeders("injection,a1,4\nload,a2,4\ninjection,b1,6\nload,b2,6", situations=situations)
    assert bill(case).use_share == pytest.approx(6 / 106)


def test_the_situations_of_a_service_that_stays_below_69_kv_are_named():
    situations = "service,situation,role,point,mw\nS,out,injection,b1,0"
    with pytest.warns(PorteoWarning, match="situations: these rows count for nothing"):
        assert bill(on_two_feeders("injection,b1,10\nload,b1,4\nload,b2,6", situations=situations)).cfur == 0
