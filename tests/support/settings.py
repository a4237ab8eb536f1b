"""Testing the range of a setting."""

import pytest

from simulator import Case, InputError


def assert_range(section, name, allowed, refused, **others):
    """`name` is dotted within the section, whose class is given."""

    def read(value):
        return Case(settings={section.section: others, f"{section.section}.{name}": value}).settings(section)

    for value in allowed:
        read(value)
    for value in refused:
        with pytest.raises(InputError, match=name.rpartition(".")[2]):
            read(value)
