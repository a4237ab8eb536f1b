"""What the text around a table says about its numbers: titles, footnotes, sheet names and a column of currencies."""

from __future__ import annotations

import re
from collections.abc import Mapping

from simulator.base.language import tr
from simulator.base.names import fold
from simulator.schemas.table import Kind, Schema
from simulator.tables.cells.values import Cells, Coded, text_of
from simulator.tables.reading.headers import Header, key_of
from simulator.tables.reading.units import OTHER_SIZES, SIZES, currencies_in, is_sum_of_money, words_of

MAX_LETTERS_SHOWN = 60
_CURRENCY_HEADERS = ("moneda", "currency", "divisa")
_CURRENCY = r"usd|dolares|dollars|dlls|mxn|pesos"
_PERIOD = re.compile(r"\b(?:bloques?|blocks?|temporadas?|seasons?|trimestres?|[btq][1-6])\b")
# `Precios en USD` and `(kW)` state a unit. `Tipo de cambio USD` and `Planta de 500 kW` only mention one.
_STATES_CURRENCY = re.compile(rf"\b(?:en|in) (?:us )?({_CURRENCY})\b|\(({_CURRENCY})\)|\b({_CURRENCY}) ?/ ?[kmg]wh")
_STATES_SIZE = re.compile(r"(?:\ben |\bin |\(|(?<!\d )(?:\$|usd|mxn|pesos) ?/ ?)[kg]wh?\b")


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= MAX_LETTERS_SHOWN else text[:MAX_LETTERS_SHOWN] + "..."


def doubt_of_text(text: str, header: Header, schema: Schema) -> str:
    """Why a remark may bear on the numbers, or nothing."""
    stated = {word for each in header.sized.values() for word in words_of(each)}
    if {*words_of(text)} & OTHER_SIZES - stated - (SIZES.keys() if schema.prefix else set()):
        return tr("It names a unit. Units are read only from the header, a row of units or a cell's format.")
    lists = {column.name for column in schema.columns if column.name in ("season", "block")}
    if _PERIOD.search(fold(text)) and lists and lists.isdisjoint(header.positions):
        return tr("A season or a block is read only from its own column.")
    return ""


def is_currency_column(header: Header, key: str) -> bool:
    return key_of(header.label(key)) in _CURRENCY_HEADERS


def take_currencies(header: Header, schema: Schema, remarks: list[str], cells: Mapping[str, Cells]) -> None:
    """Add to the header the currency that a remark or a column states. A header that states its own wins a remark."""
    money = [c.name for c in schema.columns if c.name.endswith("price") or is_sum_of_money(c)]
    if not (money := [name for name in money if name in header.positions or schema.name == "prices"]):
        return
    stated = {}
    for text in () if header.currencies else remarks:
        if len(currencies_in(words_of(text))) == 1 and _STATES_CURRENCY.search(fold(text)):
            stated[shortened(text)] = currencies_in(words_of(text))
    for key in header.spare:
        if is_currency_column(header, key) and isinstance(column := cells.get(key), Coded):
            values = {text_of(column.values[code]) for code in set(column.codes.tolist())}
            stated |= {f"{header.label(key)}: {text}": currencies_in(words_of(text)) for text in sorted(values)}
    found = [(money[0], code, text) for text, codes in stated.items() for code in codes]
    header.currencies += [each for each in found if each not in header.currencies]


def unit_problems(header: Header, schema: Schema, remarks: list[str]) -> list[str]:
    """A remark that states kW or GW is refused if no header states a unit: it may be meant for any column."""
    numbers = [c.name for c in schema.columns if c.kind is Kind.NUMBER and c.name in header.positions]
    if not numbers or header.sized or any(SIZES.keys() & words_of(header.label(name)) for name in numbers):
        return []
    return [
        tr(
            '"{text}" states a unit, and no header does. Put the unit in the header of each column that has it, as in '
            "Cantidad (kW) or Precio ($/kWh).",
            text=shortened(text),
        )
        for text in remarks
        if _STATES_SIZE.search(fold(text))
    ]
