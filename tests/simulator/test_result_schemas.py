"""The schemas of results. tests/conftest.py holds the result of every call in every test to its own."""

import dataclasses
import typing

import pandas as pd
import pytest

from simulator import Case, describe_network
from simulator.case.result import Result
from simulator.jobs import network_info as info
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import installed_modules, load
from simulator.schemas.engine_results import NETWORK_INFO
from tests.support.cli import porteo
from tests.support.networks import two_nodes
from tests.support.results import mismatches

COMMANDS = [command for module in (ENGINE, *installed_modules().values()) for command in module.commands]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.run)
def test_a_command_declares_the_tables_of_its_result_class_and_no_others(command):
    fields = dataclasses.fields(typing.get_type_hints(load(command.run))["return"])
    tables = {each.name for each in fields if "DataFrame" in str(each.type)}
    assert tables == {"receipt", *(table.name for table in command.writes.tables)}


def test_every_module_that_takes_part_in_a_run_declares_its_result():
    assert [name for name, module in installed_modules().items() if module.process and not module.writes] == []


def test_each_kind_of_drift_is_found():
    result = describe_network(Case(branches=two_nodes(100)))
    islands = result.islands.rename(columns={"nodes": "size"})
    assert mismatches(
        dataclasses.replace(result, branches=None, islands=islands, parts={"x": Result()}), NETWORK_INFO
    ) == [
        "branches is missing",
        "islands.size is not declared",
        "islands.nodes is missing",
        "x/ is not declared",
    ]


def test_a_call_in_any_test_fails_if_its_result_drifts(monkeypatch):
    made = info.NetworkInfo
    monkeypatch.setattr(info, "NetworkInfo", lambda **tables: made(**tables | {"islands": pd.DataFrame()}))
    with pytest.raises(AssertionError, match=r"islands\.island is missing"):
        describe_network(Case(branches=two_nodes(100)))


def test_a_commands_help_says_what_it_writes():
    writes = " ".join(porteo("mexico", "auction", "--help").stdout.partition("Writes:")[2].split())
    assert "awards: Each bid in each of its seasons and blocks" in writes
    assert "amount, unique_price, [lowest_price], [highest_price]" in writes
