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


def respelt(typed: Iterable[str], names: Iterable[str]) -> list[str]:
    """For each that was typed, the one of `names` that it means, or else itself.

    This is for what the reader cannot match: settings, and the ids that porteo makes during a run.
    """
    groups = spellings(names)
    return [matches[0] if len(matches := groups.get(name_key(each), [])) == 1 else each for each in typed]


def id_prefixes(ids: Iterable[str]) -> set[str]:
    """The keys of what comes before a colon in ids such as `auction:bid`."""
    return {name_key(head) for head in {each[: colon.start()] for each in ids for colon in re.finditer(":", each)}}
