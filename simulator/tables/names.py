"""Names that people spell in more than one way."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable


def fold(text: str) -> str:
    """In lower case, without accents, and with single spaces between words."""
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text)
        text = "".join(part for part in parts if unicodedata.category(part) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


def squeeze(text: str) -> str:
    """Folded, and with no spaces at all."""
    return fold(text).replace(" ", "")


def spellings(names: Iterable[str]) -> dict[str, list[str]]:
    """The names, grouped by their squeezed form."""
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        groups.setdefault(squeeze(name), []).append(name)
    return groups
