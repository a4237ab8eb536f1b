"""Words that the reports of a portfolio share."""

from __future__ import annotations

from simulator.base.language import current_language
from simulator.report.text import Text

SIGN = Text("Cash is positive when you receive it.", "El flujo es positivo cuando usted lo recibe.")


def in_unit(en: str, es: str, unit: str) -> Text:
    return Text(en + " ({unit})", es + " ({unit})", unit=unit)


def printed(text: Text) -> str:
    """A sentence of a report for the terminal, where a true minus sign may not show."""
    return getattr(text, current_language()).replace("\N{MINUS SIGN}", "-")


def in_table(text: Text) -> str:
    """A sentence of a report for a cell of a result table, which is in English whatever the language."""
    return text.en.replace("\N{MINUS SIGN}", "-")
