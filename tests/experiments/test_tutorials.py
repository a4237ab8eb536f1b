"""The tutorials are run from their pages, and must print what the pages show."""

import ast
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest

from tests.support.cli import porteo

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page):
    """The label and the text of each fenced block."""
    return re.findall(r"^```(\S[^\n]*)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def assert_shown(shown, printed):
    """Each line of the page is printed, in that order. Three dots stand for what the page leaves out."""
    rest = " ".join(printed.split())
    for line in filter(None, (" ".join(line.removesuffix("...").split()) for line in shown.splitlines())):
        assert line in rest
        rest = rest.partition(line)[2]


@pytest.mark.parametrize("page", ["tutorial-participant.md", "inicio.md"])
def test_the_participants_commands_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for label, text in blocks(page):
        if label.startswith("csv"):
            assert Path(label.split()[1]).read_text(encoding="cp1252") == text
        for command, shown in re.findall(r"^\$ (.+)\n((?:[^$].*\n)*)", text, re.MULTILINE):
            program, *arguments = shlex.split(command)
            if program == "cd":
                monkeypatch.chdir(*arguments)
                continue
            done = porteo(*arguments)
            assert (program, done.exit_code) == ("porteo", 0)
            assert_shown(shown, done.stdout)
    assert "¿Valió la pena la cobertura?" in Path("cobertura/report.html").read_text(encoding="utf-8")
    assert Path("pronostico/figures/monthly.png").exists()


def test_the_researchers_code_prints_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for label, text in blocks("tutorial-researcher.md"):
        if label == "python":
            exec(text, names)
        else:
            assert_shown(text, capsys.readouterr().out)
    assert Path("forecast/report.html").exists()


@pytest.mark.parametrize("page", ["dispatch-network.md", "testing.md"])
def test_the_code_of_a_page_runs_and_prints_what_it_shows(page, capsys):
    names = {"__name__": "page"}
    for label, text in blocks(page):
        if label == "python":
            exec(text, names)
        else:
            assert_shown(text, capsys.readouterr().out)


def test_the_researcher_imports_only_exported_names():
    code = ast.parse("\n".join(text for label, text in blocks("tutorial-researcher.md") if label == "python"))
    imports = [node for node in ast.walk(code) if isinstance(node, ast.ImportFrom)]
    assert imports
    for node in imports:
        assert {each.name for each in node.names} <= set(import_module(node.module).__all__)
