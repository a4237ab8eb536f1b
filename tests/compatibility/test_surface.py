from tests.compatibility.surface import broken, offered, promised


def test_every_name_argument_flag_column_and_setting_of_earlier_releases_is_still_there():
    assert broken(promised(), offered()) == []


def test_the_list_has_all_that_is_public():
    assert broken(offered(), promised()) == [], "run `python -m tests.compatibility.surface`"


def test_a_loss_or_a_new_demand_is_a_break_and_an_addition_is_not():
    before = {"f": ["0=case"], "f needs": ["case"], "g": []}
    assert broken(before, {"f": ["0=case", "1=jobs"], "f needs": [], "g": [], "h": []}) == []
    assert broken(before, {"f": ["0=jobs", "1=case"], "f needs": ["jobs", "case"]}) == [
        "f lost 0=case",
        "f needs now also jobs",
        "g is gone",
    ]
