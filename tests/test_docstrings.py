"""Each public function shows an example, worked by hand, and lists its tables."""

import doctest
import inspect

import porteo
import pytest

from simulator.case.calls import commands_of

PACKAGES = (porteo, porteo.mexico, porteo.mer, porteo.tariff, porteo.studies)
PUBLIC = {f"{package.__name__}.{name}": getattr(package, name) for package in PACKAGES for name in package.__all__}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FUNCTIONS, "porteo.Payout"])
def test_it_has_an_example_that_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]) or "", {}, name, None, None)
    assert any(name.rpartition(".")[2] in line.source for line in example.examples), "give it an example"
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0


def test_the_function_of_each_command_lists_its_own_tables():
    for name, function in FUNCTIONS.items():
        for command in commands_of(function)[0]:
            reads, _, returns = function.__doc__.partition("Returns a `Result`")
            assert [each.name for each in command.tables if f"\n  {each.name}: " not in reads] == [], name
            assert [each.name for each in command.writes.tables if f"\n  {each.name}: " not in returns] == [], name


def test_help_names_the_columns():
    text = " ".join(porteo.mexico.clear_auction.__doc__.split())
    assert "[bid], [participant], source, sink, mw, price, [season], [block], [auction]" in text
    assert "awarded_mw: MW won." in text
