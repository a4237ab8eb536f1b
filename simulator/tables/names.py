"""Names that people spell in more than one way."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

_IDLE_SPACE = re.compile(r"(?<!\d) | (?!\d)")


def fold(text: str) -> str:
    """In lower case, without accents, and with single spaces between words."""
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text)
        text = "".join(part for part in parts if unicodedata.category(part) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


def squeeze(text: str) -> str:
    """Folded, and with no spaces at all."""
    return fold(text).replace(" ", "")


def name_key(name: str) -> str:
    """What the spellings of one name share. A space between digits counts: `1 11` and `11 1` are two branches."""
    if name.isascii() and " " not in name and name.isprintable():
        return name.lower().rstrip(".") or name
    return _IDLE_SPACE.sub("", fold(name)).rstrip(".") or name


def spellings(names: Iterable[str]) -> dict[str, list[str]]:
    """The names, grouped by their key."""
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        groups.setdefault(name_key(name), []).append(name)
    return groups


def among(typed: str, names: Iterable[str]) -> str:
    """The one of `names` that a setting or flag means, or else what was typed."""
    matches = spellings(names).get(name_key(typed), [])
    return matches[0] if len(matches) == 1 else typed
