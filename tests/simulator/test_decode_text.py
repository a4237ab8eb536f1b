import pytest

from simulator.base.text import decode_text

TEXT = 'holder = "Compañía"\r\nnode = "MÉRIDA"\r\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_encodings_of_windows_editors_give_the_same_text(encoding):
    assert decode_text(TEXT.encode(encoding)) == TEXT


def test_each_line_may_have_its_own_encoding():
    first, second = TEXT.splitlines(keepends=True)
    assert decode_text(first.encode("utf-8") + second.encode("cp1252")) == TEXT
