"""The tutorials are run from their pages, and must print what the pages show."""

import re
import shlex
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "title"),
    [("tutorial-participant.md", "Was the hedge worth it?"), ("inicio.md", "¿Valió la pena la cobertura?")],
)
def test_the_participants_commands_print_what_the_page_shows(page, title, tmp_path, monkeypatch):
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
    assert title in Path("cobertura/report.html").read_text(encoding="utf-8")
    assert Path("pronostico/figures/monthly.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "written"),
    [
        ("tutorial-researcher.md", "forecast/report.html"),
        ("worked-study.md", "hedge-quality.png"),
        ("index.md", None),
        ("python.md", None),
    ],
)
def test_the_researchers_code_prints_what_the_page_shows(page, written, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for label, text in blocks(page):
        if label == "python":
            assert not re.search(r"^from |import (?:simulator|markets|tariffs|experiments)", text, re.MULTILINE)
            exec(text, names)
        else:
            assert_shown(text, capsys.readouterr().out)
    assert written is None or Path(written).exists()
