"""The manual says what the code does: its reference is current, and what it points to exists."""

import re
from pathlib import Path

import pytest

from simulator.cli.reference import reference_page, results_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(("name", "page"), [("reference.md", reference_page), ("results.md", results_page)])
def test_the_reference_is_that_of_the_schemas(name, page):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == page(), "run `make reference`"


def test_every_link_leads_to_a_file_and_the_readme_lists_every_page():
    links = {page: re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")) for page in PAGES}
    assert [(page.name, link) for page in PAGES for link in links[page] if not (page.parent / link).exists()] == []
    assert {ROOT / link for link in links[PAGES[0]]} >= set(PAGES[1:])


@pytest.mark.parametrize("page", ["mexico", "mexico-legacy", "mer-auction", "mer-settlement", "tariff"])
def test_each_clause_leads_to_a_function_and_a_test_that_exist(page):
    def defined(*folders):
        texts = (file.read_text(encoding="utf-8") for folder in folders for file in (ROOT / folder).rglob("*.py"))
        return {
            name for text in texts for name in re.findall(r"^\s*(?:def |class )?(\w+)(?:\(|:| =)", text, re.MULTILINE)
        }

    source, tests = defined("simulator", "markets", "tariffs"), " ".join(defined("tests"))
    source |= {file.stem for file in (ROOT / "markets").rglob("*.py")}
    table = re.split(r"\| Function \| Tests? \|\n", (ROOT / f"docs/{page}.md").read_text(encoding="utf-8"))[1]
    rows = [line.split("|") for line in table.split("\n\n")[0].splitlines()]
    functions = [
        re.findall(r"\w+", name.removesuffix(".py"))[-1] for row in rows for name in re.findall("`(.+?)`", row[-3])
    ]
    names = [
        re.findall(r"\w+", name.removesuffix(".py"))[-1] for row in rows for name in re.findall("`(.+?)`", row[-2])
    ]
    assert min(len(functions), len(names)) > 10
    assert [name for name in functions if name not in source] + [name for name in names if name not in tests] == []
