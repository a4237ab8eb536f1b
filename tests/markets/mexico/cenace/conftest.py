import pytest

from simulator import Case
from tests.support.cenace import folder_of


@pytest.fixture
def case_of(tmp_path):
    return lambda files, **mexico: Case(prices=folder_of(tmp_path, files), settings={"mexico": mexico})
