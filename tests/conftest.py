import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from simulator.case import calls
from simulator.plugins import module as plugin
from tests.support.results import mismatches

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
pd.set_option("compute.use_numexpr", False)  # where it is installed, it makes `query` warn


@pytest.fixture(autouse=True)
def _forget_registered_modules():
    yield
    plugin.registered.clear()


@pytest.fixture(autouse=True, scope="session")
def _hold_every_result_to_its_schema():
    finish_call = calls.finish_call

    def checked(result, commands, *account):
        result = finish_call(result, commands, *account)
        found = [text for command in commands if command.writes for text in mismatches(result, command.writes)]
        assert not found, f"correct the result, or its result_schemas.py: {found}"
        return result

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calls, "finish_call", checked)
        yield


@pytest.fixture(scope="session")
def reference():
    """The folder of real files and independent cases, which is not part of the project."""
    folder = os.environ.get("PORTEO_REFERENCE_DATA")
    if not folder:
        pytest.skip("PORTEO_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Every test in `properties` is slow. Elsewhere, mark a test that takes more than a second or two."""
    for item in items:
        if item.path.parent.name == "properties":
            item.add_marker(pytest.mark.slow)
