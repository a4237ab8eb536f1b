import base64
import json
from dataclasses import replace

import pandas as pd
import pytest

from simulator import Case, InputError, Result
from simulator.report.charts import Bars, Lines
from simulator.report.model import Report, Section, Table
from simulator.report.page import render
from simulator.report.text import Text
from tests.support.reports import ODD_NAMES, Page

PLAIN = Report(Text("Tolls", "Peajes"), Text("It paid.", "Convino."))
CHART = Bars(pd.DataFrame({"rent": [1.0]}, ["H"]), "MXN")


def with_sections(*sections):
    return replace(PLAIN, sections=[Section(Text("Who", "Quién"), Text("See.", "Vea."), **each) for each in sections])


def page_of(*reports, language="en", **options):
    return Page(render([("", report) for report in reports], language, **options)["report.html"])


def test_users_names_stay_text_wherever_they_appear():
    name = '"><script>alert(1)</script>'
    words = Text("{x}", "{x}", x=name)
    table = Table(pd.DataFrame({"holder": ODD_NAMES}), {"holder": name})
    chart = Bars(pd.DataFrame([[1.0, 2.0]], [name], [name, "B"]), name)
    report = Report(words, words, [Section(words, words, chart, table)], [(name, name)], words)
    page = page_of(report, warnings=[name])
    assert not page.all("script")
    assert all(each in page.text for each in ODD_NAMES)
    assert name in page.all("img")[0]["alt"]


def test_the_page_holds_its_figures_and_refers_to_nothing_outside():
    files = render([("mexico", with_sections({"chart": CHART, "name": "cash"}))], "en")
    page = Page(files["report.html"])
    (image,) = page.all("img")
    assert base64.b64decode(image["src"].partition(",")[2]) == files["figures/mexico-cash.png"]
    addresses = [each[key] for _, each in page.tags for key in ("src", "href") if key in each]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert b"url(" not in files["report.html"]


def test_figures_of_one_name_get_a_file_each_and_none_leaves_the_folder():
    files = render([("../X", with_sections(*[{"chart": CHART, "name": "a/b"}] * 2))], "en")
    assert list(files) == ["report.html", "figures/x-a-b.png", "figures/x-a-b-2.png"]


def test_a_chart_or_table_with_no_data_is_left_out_and_its_sentence_stays():
    gaps = Lines(pd.DataFrame({"rent": [None]}, dtype=float), "MXN")
    empty = {"chart": Bars(pd.DataFrame(), "MXN"), "table": Table(pd.DataFrame({"a": []}), {"a": "A"})}
    page = page_of(with_sections({"chart": gaps}, empty))
    assert (page.all("img"), page.all("table"), page.text.count("See.")) == ([], [], 2)


def test_a_long_table_is_cut_and_says_so():
    table = Table(pd.DataFrame({"mw": [1234.5, *range(299)]}), {"mw": "MW"}, most=2)
    page = page_of(with_sections({"table": table}), language="es")
    assert len(page.all("td")) == 2
    assert all(words in page.text for words in ("1,234.50", "0.00", "2 de 300 filas."))


def test_several_reports_open_with_the_leading_answer_and_link_to_every_section():
    leading = Report(Text("Compared", "Comparación"), Text("Rights won.", "Ganaron los derechos."), leads=True)
    page = page_of(with_sections({}, {}), leading)
    assert page.text.index("Rights won.") < page.text.index("Compared") < page.text.index("Tolls")
    links = {each["href"].removeprefix("#") for each in page.all("a")}
    assert links == {each["id"] for _, each in page.tags if "id" in each} == {"c1", "c2", "c2-1", "c2-2"}


def test_the_parts_of_a_result_share_one_report_which_run_json_lists(tmp_path):
    result = Result(parts={"one": Result(report=lambda: PLAIN), "none": Result()})
    assert result.write(tmp_path, lang="es") == tmp_path / "report.html"
    assert "Convino." in Page((tmp_path / "report.html").read_bytes()).text
    assert list(json.loads((tmp_path / "run.json").read_bytes())["files"]) == ["report.html"]


@pytest.mark.parametrize(("lang", "language"), [(None, "es"), ("en", "en")])
def test_the_language_is_the_cases_unless_another_is_asked_for(tmp_path, lang, language):
    page = Result(report=lambda: PLAIN).write(tmp_path, case=Case(settings={"report.language": "es"}), lang=lang)
    assert Page(page.read_bytes()).all("html") == [{"lang": language}]


def test_a_report_that_is_not_wanted_is_not_built(tmp_path):
    result = Result(report=lambda: pytest.fail("built"))
    assert result.write(tmp_path, report=False) is None
    assert result.write(tmp_path, case=Case(settings={"report.enabled": False})) is None


def test_an_unknown_language_is_refused(tmp_path):
    with pytest.raises(InputError, match="Use en or es"):
        Result(report=lambda: PLAIN).write(tmp_path, lang="fr")
