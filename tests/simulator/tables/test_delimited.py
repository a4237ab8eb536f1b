import warnings

import pytest

from simulator.base.errors import PorteoWarning
from simulator.tables.reading import delimited
from tests.support.tables import problems, read


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("right,mw\nA,1\nB,12,5\n", 3),
        ("right,mw\nA,12,5\nB,13,5\n", 2),
        ("right,mw,\nA,12,5\n", 2),
        ("right,mw,block\nA,1,\nB,12,5,\n", 3),  # would be 12 MW in block 5
        ("right,mw,block\nA,12,5,\nB,1,\n", 2),
        ("right,mw,block\nA,1,\nB,12\n", 3),
        ("right,mw\nA,1\n   \nB\n", 4),
    ],
)
def test_a_row_of_another_length_is_refused_on_its_line(text, line):
    assert problems(text)[0].startswith(f"line {line}: it has")


@pytest.mark.parametrize(
    "text",
    [
        "right,mw,\nA,1.5\nB,2\n",
        "right,mw\nA,1.5,\nB,2,\n",
        "right,mw\nA,1.5\nB,2,,,\n",
        "right,mw,block\nA,1.5,3,\nB,2,4,\n",
        "sep=;\rright;mw\rA;1,5\rB;2\r\x1a",
        'right, mw\n "A", "1.5"\n "B", 2\n',
        ",right,mw\n0,A,1.5\n1,B,2\n",
    ],
)
def test_spare_separators_and_spaces_change_nothing(text):
    assert read(text)[["right", "mw"]].to_dict("list") == {"right": ["A", "B"], "mw": [1.5, 2]}


def test_lines_are_counted_through_cells_of_several_lines():
    table = read('right,"mw\n(MW)",holder\nA,1,"two\nlines"\nB,2,x\n')
    assert table["holder"].to_dict() == {3: "two\nlines", 5: "x"}


def test_a_quotation_mark_left_open_does_not_swallow_the_rows_below():
    assert problems('right,mw,holder\nA,1,x\nB,2,"y\nC,3,z\n')[0].startswith("line 3: a quotation mark")


def test_a_large_file_with_a_footer_is_located_without_reading_row_by_row(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2**12)
    monkeypatch.delattr(delimited._Layout, "read_by_row")
    rows = [f"R{n},{'x' if n == 4000 else n}" for n in range(5000)]
    rows[10:10] = ["  ", ""]
    found = problems("\n".join(["right,mw", *rows, "The end"]))
    assert [problem.partition(":")[0] for problem in found] == ["line 4004, mw", "line 5004"]


def test_an_accent_far_down_a_windows_file_is_read():
    text = "right,mw\n" + "".join(f"R{n},1\n" for n in range(10_000)) + "Peñón,1"
    assert read(text.encode("cp1252"))["right"].iloc[-1] == "Peñón"


NAMES = ["Compañía Bajío", "Mérida", "CANCÚN, QUERÉTARO", "Peñón", "Yucatán; Mérida", "Cancún", "Álamos y Cía", "NUÑEZ"]


@pytest.mark.parametrize("encoding", ["cp1252", "mac-roman", "cp850"])
def test_the_code_page_is_the_one_that_gives_spanish_words(encoding):
    for name in [*NAMES, "León", "LEÓN", "Yucatán", "Panamá", "Potosí", "Peña", "BAJÍO", "Álamos", "José"]:
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            assert read(f'right,mw\n"{name}",1'.encode(encoding))["right"].item() == name
        assert not heard or (encoding != "cp1252" and name not in NAMES[1:4])


@pytest.mark.parametrize(
    "name",
    ["O\u2019Higgins", "Moody\u2019s", "Norte\u2013Sur", "norte\u2013sur", "São João", "Nº 5 €", "“Gas”", "Zürich"],
)
def test_other_windows_text_is_not_taken_for_another_code_page(name):
    assert read(f"right,mw\n{name},1".encode("cp1252"))["right"].item() == name


def test_a_code_page_in_doubt_names_both_readings_and_the_setting_chooses():
    data = "right,mw\nLeón,1".encode("mac-roman")
    with pytest.warns(PorteoWarning, match='"León" where windows-1252 gives "Le\u2014n". Set input.encoding'):
        read(data)
    assert read(data, encoding="cp1252")["right"].item() == "Le\u2014n"
    assert "is not an encoding" in problems(data, encoding="hex")[0]


def test_a_file_in_two_encodings_is_refused_where_they_change():
    assert problems("right,mw\nMérida,1\n".encode() + "León,1".encode("cp1252"))[0].startswith("line 3")


def test_a_download_that_ends_in_zeros_is_refused():
    assert problems(b"right,mw\nA,1\nB,2\0\0\0")[0].startswith("line 3: the file is damaged")


def test_another_script_is_not_taken_for_accents():
    assert "input.encoding" in problems("right,mw\nМосква,1".encode("cp1251"))[0]  # noqa: RUF001
    assert read("right,mw\n¿Él? Ñíguez,1".encode("cp1252"))["right"].item() == "¿Él? Ñíguez"
