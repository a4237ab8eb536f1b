"""Every message has its Spanish, and `--lang es` gives it."""

import subprocess
import sys
from string import Formatter

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from tests.support import messages
from tests.support.cli import porteo

each_home = pytest.mark.parametrize("home", messages.HOMES.values())
RIGHTS = "right,source,sink,mw\n"


def fields(template):
    return {(name, spec, how) for _, name, spec, how in Formatter().parse(template) if name is not None}


def place(file, node):
    return f"{file.relative_to(messages.ROOT).as_posix()}:{node.lineno}"


@pytest.fixture(scope="module")
def needed():
    return messages.messages_by_home()


@pytest.mark.slow
@each_home
def test_all_prose_in_the_source_is_marked_for_translation(home):
    found = [place(file, node) for file in messages.source_files(home) for node in messages.unmarked_prose(file)]
    assert found == []


@each_home
def test_each_template_is_given_its_fields(home):
    assert [
        place(file, call)
        for file in messages.source_files(home)
        for call, templates, given in messages.filled_templates(file)
        if {name for each in templates for name, _, _ in fields(each) if name} - given
    ] == []


@pytest.mark.slow
@each_home
def test_a_catalogue_has_the_messages_of_its_home_and_no_others(home, needed):
    assert {*messages.catalogue_of(home)} == {*needed[home]}, f"run: python -m tests.support.messages {home}"


@each_home
def test_each_message_is_translated_with_the_same_fields(home):
    for message, entry in messages.catalogue_of(home).items():
        assert entry.translated(), message.text
        for english, spanish in zip((message.text, message.plural), messages.translations(entry), strict=False):
            assert fields(spanish) == fields(english), english


@pytest.fixture
def sft(tmp_path, monkeypatch):
    """Tests the given rights on a line of 100 MW, in Spanish."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ramas.csv").write_text("branch,from_node,to_node,x_pu,limit_mw\nL1,SALTILLO,MONTERREY,0.1,100\n")

    def run(rights, *flags, lang="es"):
        if rights is not None:
            (tmp_path / "dft.csv").write_text(rights, encoding="utf-8")
        return porteo("network", "sft", "--branches", "ramas.csv", "--rights", "dft.csv", "--lang", lang, *flags)

    return run


def test_bad_cells_are_located_in_spanish_and_what_was_typed_is_never_a_template(sft):
    done = sft(RIGHTS + "1,SALTILO,MONTERREY,10\n2,SALTILLO,MONTERREY,{mw}\n")
    assert done.exit_code == 2
    assert done.stderr.splitlines() == [
        "error: 2 problemas en dft.csv",
        '  línea 2, source: "SALTILO" no es un nodo ni un nodo distribuido. ¿Quiso decir "SALTILLO"?',
        '  línea 3, mw: "{mw}" no es un número. Corríjalo.',
    ]


def test_a_missing_file_is_named_in_spanish(sft):
    assert "1 problema en dft.csv\n  no existe ese archivo ni esa carpeta." in sft(None).stderr


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("input.decimel=point", 'no existe ese ajuste. ¿Quiso decir "input.decimal"?'),
        ("input.decimal=punto", "\"punto\" no es válido: debe ser 'auto', 'point' o 'comma'."),
        ("input.strict=quizá", '"quizá" no es válido: debe ser true o false.'),
        ("period.start=pronto", '"pronto" no es válido: debe ser una fecha válida, como 2026-03-31.'),
        ("period.start=1900-01-01", "1900-01-01 está fuera de los años 1950 a 2100."),
        ("solver.time_limit_s=0", '"0" no es válido: debe ser mayor que 0.'),
    ],
)
def test_a_bad_setting_is_explained_in_spanish(sft, setting, message):
    done = sft(RIGHTS + "1,SALTILLO,MONTERREY,10\n", "--set", setting)
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_ambiguous_dates_are_one_problem_in_spanish_too(sft):
    done = sft("right,source,sink,mw,start\n1,SALTILLO,MONTERREY,1,01/02/2027\n2,SALTILLO,MONTERREY,1,03/04/2027\n")
    assert "1 problema en" in done.stderr
    assert '"01/02/2027" puede ser 2027-02-01 o 2027-01-02' in done.stderr


def test_the_summary_and_the_warnings_are_in_spanish_and_the_codes_in_tables_are_not(sft):
    rights = "right,source,sink,mw,color\n1,SALTILLO,MONTERREY,10,rojo\n"
    done = sft(rights)
    assert done.stdout.startswith("Factible: la red admite 1 derecho a la vez")
    assert "Los resultados están en results" in done.stdout
    assert done.stderr == "aviso: dft.csv: estas columnas no son parte de la tabla rights, y se ignoraron: color.\n"
    assert {*pd.read_csv("results/receipt.csv")["status"]} == {"used", "left out"}
    assert sft(rights, lang="en").stderr.startswith("warning: dft.csv: these columns are not part")


def test_a_workbook_of_results_is_in_spanish(sft):
    sft(RIGHTS + "1,SALTILLO,MONTERREY,200\n", "--format", "workbook")
    with CalamineWorkbook.from_path("results/results.xlsx") as book:
        assert book.sheet_names[0] == "Respuesta"
        assert "Resumen" in [row[0] for row in book.get_sheet_by_index(0).to_python()]


def test_help_reads_no_catalogue():
    code = (
        "import sys; from simulator.cli.main import build_app; build_app(); print({'polib', 'numpy'} & {*sys.modules})"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


@pytest.mark.parametrize("flags", [("--help", "--lang", "es"), ("--lang=ES", "--help")])
def test_help_is_in_spanish_wherever_the_language_is_given(flags):
    done = porteo("mexico", "settle", *flags)
    assert (done.exit_code, done.stdout.startswith("Uso: ")) == (0, True)
    for words in (
        "Liquida los derechos",
        "Opciones:",
        "Equivale a --set",
        "Muestra esta ayuda",
        "Escribe:",
        "Solo con",
    ):
        assert words in done.stdout
    assert "Comandos:" in porteo(*flags).stdout
    assert "Options:" in porteo("mexico", "settle", "--help").stdout


@pytest.mark.slow
def test_a_study_answers_in_spanish_and_its_tables_stay_in_english(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"2026-03-02,{hour},{node},{price}\n" for hour in range(1, 25) for node, price in (("A", 10), ("B", 30))]
    (tmp_path / "prices.csv").write_text("date,hour,node,price\n" + "".join(rows))
    flags = "--prices", "prices.csv", "--source", "A", "--sink", "B", "--mw", "5"
    done = {lang: porteo("study", "compare", *flags, "--lang", lang, "--out", lang) for lang in ("en", "es")}
    assert "peor 5% de los días" in done["es"].stdout
    for table in ("outcomes.csv", "by_position.csv", "left_out.csv"):
        assert (tmp_path / "es" / table).read_bytes() == (tmp_path / "en" / table).read_bytes()
