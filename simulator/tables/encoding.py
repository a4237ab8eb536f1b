"""Text files as UTF-8, whatever they were saved in; and the guard that keeps text from becoming a formula."""

from __future__ import annotations

import codecs
import re

from simulator.base.errors import InputError, Problem
from simulator.base.language import tr, tr_later
from simulator.tables.code_pages import detect_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_REMEDY = tr_later("Save it as CSV UTF-8, or set input.encoding, for example to cp1251.")
_FORMULA = re.compile(r"['\s]*[=+\-@]")
# Other code pages as they come out in Windows-1252: the Spanish letters of DOS and old Macs, and other scripts.
_MISREAD = re.compile(
    "[A-Za-z][\u201a\u2021\u00a2\u00a3\u00a4\u00a5\u0153][A-Za-z]|[a-z][\u017d\u00a1][a-z]|[^\x00-\x7f\xa0]{3}"
)
_UTF8_LETTER = re.compile(b"\xc3[\x80-\xbf]")  # any accented Latin letter


def as_utf8(data: bytes, file: str, encoding: str | None = None, *, whole: bool = True) -> bytes:
    return decoded(data, file, encoding, whole=whole)[0]


def decoded(data: bytes, file: str, encoding: str | None = None, *, whole: bool = True) -> tuple[bytes, str, str]:
    """The text as UTF-8, the encoding that it had, and a warning if that is in doubt.

    A byte-order mark decides; then valid UTF-8; then the user's encoding; then the code page that gives Spanish words.
    """
    if data.startswith(codecs.BOM_UTF8) and (rest := data[len(codecs.BOM_UTF8) :]).isascii():
        return rest, "utf-8", ""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked:
        return _decode(data, marked, file, whole).encode(), marked.removesuffix("-sig"), ""
    if data.isascii():
        return data, "utf-8", ""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data, whole)
    except UnicodeDecodeError as error:
        if not encoding and _UTF8_LETTER.search(data):
            line = data.count(b"\n", 0, error.start) + 1
            message = tr(
                "this line is not UTF-8, though others are. Retype its accents and save the file as CSV UTF-8."
            )
            raise InputError([Problem(message, file, line)]) from None
    else:
        return data, "utf-8", ""
    page, doubt = (encoding, "") if encoding else detect_code_page(data)
    text = _decode(data, page, file, whole)
    if not encoding and (odd := _MISREAD.search(text)):
        message = tr('"{text}" shows an encoding that porteo cannot tell. {remedy}', text=odd[0], remedy=tr(_REMEDY))
        raise InputError([Problem(message, file, text.count("\n", 0, odd.start()) + 1)])
    return text.encode(), page, doubt


def guard(text: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _decode(data: bytes, encoding: str, file: str, whole: bool) -> str:
    try:
        b" ".decode(encoding, "ignore")  # refuses codecs that are not for text
        return codecs.getincrementaldecoder(encoding)().decode(data, whole)
    except LookupError:
        raise InputError(
            tr('input.encoding: "{encoding}" is not an encoding. Try "latin-1" or "cp850".', encoding=encoding), file
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            [Problem(tr("this is not {encoding} text. {remedy}", encoding=encoding, remedy=tr(_REMEDY)), file, line)]
        ) from None
