"""What a researcher meets in a notebook."""

import re
import subprocess
import sys

import pandas as pd
import porteo
import pytest
from matplotlib.figure import Figure

import markets.mexico
import simulator
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import installed_modules, load
from simulator.plugins.python_names import in_python
from tests.support.mexico import flat_prices

COMMANDS = [command for module in (ENGINE, *installed_modules().values()) for command in module.commands]


def test_porteo_has_every_public_name_and_loads_none_until_it_is_used(pytestconfig):
    assert {*dir(porteo)} == {*simulator.__all__, "mexico", "mer", "tariff", "studies", "testing"}
    assert (porteo.Case, porteo.mexico.settle_rights) == (simulator.Case, markets.mexico.settle_rights)
    assert {"study_hedge", "charge_services", "curtail_contracts"} < {
        *dir(porteo.studies),
        *dir(porteo.tariff),
        *dir(porteo.mer),
    }
    script = (
        "import sys; sys.path[:0] = '.', 'experiments/public'; import porteo.mexico; sys.exit('numpy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=pytestconfig.rootpath, check=True)


def test_a_result_shows_itself_with_users_text_as_text_and_gives_its_figures():
    positions = pd.DataFrame({"position": ["<b>x"], "source": "A", "sink": "B", "mw": 1})
    case = porteo.Case(positions=positions, prices=flat_prices("2027-01-01", "2027-02-28", {"A": 0, "B": 10}))
    result = porteo.studies.study_hedge(case)
    page = result._repr_html_()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page
    assert all(f"<code>{name}</code>" in page for name in result.tables())
    figure = next(iter(result.figures().values()))
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.run.partition(":")[2])
def test_an_error_in_python_names_no_flag(command):
    with pytest.raises(porteo.InputError) as caught:
        load(command.run)(porteo.Case())
    assert not re.search(r"--[a-z]", str(caught.value))


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("Give --national-flows FILE, or more.", "Give national_flows=FILE, or more."),
        ("Change --start and --end.", 'Change settings["period.start"] and settings["period.end"].'),
        ("As in --set mexico.system=BCA.", 'As in settings={"mexico.system": "BCA"}.'),
        ("Use --format csv or --jobs.", "Use format='csv' or jobs=."),
        ('"--rights" and A--rights are not nodes.', '"--rights" and A--rights are not nodes.'),
    ],
)
def test_flags_become_arguments(flags, arguments):
    assert in_python(flags, COMMANDS) == arguments
