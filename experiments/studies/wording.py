"""Words that the reports of a portfolio share."""

from __future__ import annotations

from simulator.report.text import Text

RULES = {
    "mexico": Text(
        "Rights settle by Mexico's rule, on the congestion component alone.",
        "Los derechos se liquidan con la regla de México, solo sobre el componente de congestión.",
    ),
    "mer": Text(
        "Rights settle by the MER's rule, on the whole price difference.",
        "Los derechos se liquidan con la regla del MER, sobre toda la diferencia de precios.",
    ),
}
SIGN = Text("Cash is positive when you receive it.", "El flujo es positivo cuando usted lo recibe.")


def in_unit(en: str, es: str, unit: str) -> Text:
    return Text(en + " ({unit})", es + " ({unit})", unit=unit)


def printed(text: Text) -> str:
    """A sentence of a report for the terminal, where a true minus sign may not show."""
    return text.en.replace("\N{MINUS SIGN}", "-")
