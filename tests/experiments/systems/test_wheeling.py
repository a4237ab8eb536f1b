from experiments.systems.wheeling import wheeling_case
from tariffs import charge_services


def test_the_example_has_a_service_at_the_minimum_and_one_with_loads_below_69_kv():
    result = charge_services(wheeling_case())
    by_service = result.charges.groupby("service")
    assert by_service.size().tolist() == [12] * 5
    assert by_service["minimum_applies"].sum().to_dict()["CARIBE"] == 12
    assert result.service_costs.set_index("service")["cfur"]["CARIBE"] < 0
    assert (by_service.get_group("BAJIO")[["cfur", "ctmp", "ctmd"]] > 0).all(axis=None)
    assert result.warnings == ()
