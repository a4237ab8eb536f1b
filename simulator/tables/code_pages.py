"""Tells Windows-1252 from Mac Roman and from DOS's CP850, by which of them gives Spanish words."""

from __future__ import annotations

import re
from itertools import islice

from simulator.base.language import tr

WINDOWS, OTHERS = "windows-1252", ("mac-roman", "cp850")
MAX_BYTES_JUDGED = 5000  # of those outside ASCII
MAX_ODD_SHARE = 0.1  # of them, in a code page that is taken instead of Windows-1252
USUAL, UNUSUAL, WRONG = 0, 1, 2
_SPANISH = "áéíóúüñÁÉÍÓÚÜÑ"
_VOWELS = "aeiouáéíóú"
_JOINERS = "\u00a0\u2019\u2013\u2014·\u00b4\u00ad"  # signs that may stand inside a word
_SPANISH_SIGNS = "\u2018“”«»¿¡°ºª"
_SIGNS = _SPANISH_SIGNS + "€£¥¢§±²³µ\u00d7÷®©™•…¼½¾"
_WORD_ENDS = "aeiounsrldzyx"


def detect_code_page(data: bytes) -> tuple[str, str]:
    """The code page, and a warning where Windows-1252 would give unusual words but no impossible ones."""
    places = [found.start() for found in islice(re.finditer(rb"[\x80-\xff]", data), MAX_BYTES_JUDGED)]
    around = {data[max(at - 2, 0) : at].rjust(2) + data[at : at + 3].ljust(3): at for at in places}
    has_quotes = b"\x91" in data

    def grades(page: str) -> list[int]:
        return [_grade(each.decode(page, "replace"), page == WINDOWS, has_quotes) for each in around]

    windows = grades(WINDOWS)
    odd = {page: sum(map(bool, grades(page))) for page in OTHERS} if any(windows) else {}
    best = min(odd, key=odd.__getitem__, default=WINDOWS)
    is_clear = len({*odd.values()}) > 1 and odd[best] <= MAX_ODD_SHARE * len(around)
    worst = [*around.values()][windows.index(max(windows))] if windows else 0
    if is_clear and odd[best] < sum(map(bool, windows)):
        return best, "" if WRONG in windows else _doubt(data, worst, best, WINDOWS)
    return WINDOWS, _doubt(data, worst, WINDOWS, best) if WRONG in windows else ""


def _doubt(data: bytes, place: int, page: str, other: str) -> str:
    before = re.split(rb"[^A-Za-z\x80-\xff]", data[max(place - 20, 0) : place])[-1]
    word = before + re.split(rb"[^A-Za-z\x80-\xff]", data[place : place + 20])[0]
    taken, left = (word.decode(each, "replace") for each in (page, other))
    return tr(
        'it is read as {page}, which gives "{taken}" where {other} gives "{left}". Set input.encoding to choose.',
        page=page,
        taken=taken,
        other=other,
        left=left,
    )


def _grade(text: str, is_windows: bool, has_quotes: bool) -> int:
    """How likely the middle one of five characters is, among the others."""
    earlier, before, own, after, later = list(text)
    if own.isalpha() and own not in _SIGNS:
        return _grade_letter(text, is_windows)
    inside = before.isalpha() and after.isalpha()
    if own not in _JOINERS:
        if own not in _SIGNS:
            return WRONG
        if not is_windows and own not in _SPANISH_SIGNS:
            return UNUSUAL
        is_number = own in "°ºª" and before in "Nn"
        if inside and not is_number:
            return WRONG
        if own == "µ" and (after + later).isalpha():  # DOS's Á
            return UNUSUAL
        is_misplaced = own in "¡¿¢£¥" or (own == "°" and not is_windows and not is_number)
        return UNUSUAL if is_misplaced and before.isalpha() else USUAL
    if own == "\u2019" and (
        (after == "s" and not later.isalpha())
        or (inside and before in "ODdLl" and not earlier.isalpha() and after.isupper())
    ):
        return USUAL  # an apostrophe
    if inside:
        return UNUSUAL if after.islower() else USUAL
    if before.isalpha() and own + after == "\u2013\u2014":  # Mac's ñó
        return WRONG
    is_cut = before.islower() and (before not in _WORD_ENDS or (own == "\u2019" and not has_quotes))
    return UNUSUAL if is_cut else USUAL


def _grade_letter(text: str, is_windows: bool) -> int:
    earlier, before, own, after, later = list(text)
    if (
        (own.isupper() and before.islower())
        or (own == "\u017d" and before.isalpha() and after.islower())
        or own in "\u0152\u0153\u0192\u02c6"
    ):
        return WRONG
    if own.islower() and before.isupper() and (after.isupper() or (earlier.isupper() and not after.isalpha())):
        return UNUSUAL
    if own.isupper() and before.isupper() and after.islower():
        return UNUSUAL
    if own.islower() and not before.isalpha() and after.isupper() and later.isupper():
        return UNUSUAL
    if own in "ñÑ" and after.lower() not in _VOWELS:
        return UNUSUAL
    if own in "\u017d\u00d6" and (after.islower() or before.isupper()):  # Mac's é and DOS's Í
        return UNUSUAL
    if own in "çêîòà" and not before.isalpha() and after.isalpha():  # capitals with an accent, in the others
        return UNUSUAL
    return USUAL if own in _SPANISH or is_windows else UNUSUAL
