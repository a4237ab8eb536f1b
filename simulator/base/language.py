"""Messages in English or Spanish, through gettext. The engine and each module keep their own catalogue.

    raise InputError(tr('"{name}" is not a node.', name=typed))

A template is the program's own text. Users' text goes in as a value, and is never translated or read as a template.
"""

from __future__ import annotations

import gettext
import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import Literal

Language = Literal["en", "es"]
MESSAGES, NAMES = "es.po", "es_names.po"  # the names are apart, since the readers need them in English too
COLUMN, TABLE = "column", "table"  # the contexts of the catalogue's entries that translate names

_language: ContextVar[Language] = ContextVar("language", default="en")
_packages = ["simulator"]


def add_catalogue(package: str) -> None:
    """Look for translations in this package too."""
    if package and package not in _packages:
        _packages.append(package)


def current_language() -> Language:
    return _language.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Messages that are made within the block are in this language."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def switch_language(language: Language) -> None:
    """Use this language for the rest of the enclosing `speaking` block."""
    _language.set(language)


def tr(template: str, /, **values: object) -> str:
    """The template in the current language, with the values filled in."""
    text = _catalogue().gettext(template) if template else ""
    return text.format(**values) if values else text


def tr_plural(singular: str, plural: str, number: int, /, **values: object) -> str:
    """Like `tr`, with the form that suits the number. The templates may use it as `{number}`."""
    text = _catalogue().ngettext(singular, plural, 1 if number == 1 else 2)
    return text.format(number=number, **values)


def tr_later(template: str) -> str:
    """Mark a constant for the catalogue. Pass it to `tr` where it is used, when the language is known."""
    return template


def tr_name(context: str, name: str) -> str:
    """The name of a `COLUMN` or a `TABLE` in the current language."""
    return next(iter(spanish_names(context, name)), name) if _language.get() == "es" else name


def spanish_names(context: str, name: str) -> list[str]:
    """What a `COLUMN` or a `TABLE` is called in Spanish, the usual name first. They are read in any language."""
    names = _spanish(tuple(_packages), NAMES).pgettext(context, name)
    return [] if names == name else names.split(", ")


def _catalogue() -> gettext.NullTranslations:
    return _spanish(tuple(_packages), MESSAGES) if _language.get() == "es" else _ENGLISH


_ENGLISH = gettext.NullTranslations()


@cache
def _spanish(packages: tuple[str, ...], catalogue: str) -> gettext.NullTranslations:
    import polib

    joined = gettext.NullTranslations()
    for file in (files(package) / catalogue for package in packages):
        if file.is_file():
            compiled = polib.pofile(file.read_text(encoding="utf-8")).to_binary()
            joined.add_fallback(gettext.GNUTranslations(io.BytesIO(compiled)))
    return joined
