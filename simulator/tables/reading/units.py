"""The units that a header, a row of units or a cell's format may state, and their conversion to a column's own."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from simulator.base.names import fold
from simulator.schemas.table import Column, Schema

_DOLLARS, _PESOS = {"usd", "us", "dolares", "dollars", "dls", "dlls"}, {"mxn", "mx", "pesos", "mn"}
_SIGNS = {sign: {sign} for sign in map(chr, (*range(0xA3, 0xA6), *range(0x20A0, 0x20C1)))}  # but for the cent's
_CURRENCIES = {"USD": _DOLLARS, "MXN": _PESOS, **_SIGNS}
_LINKS = ("de", "del", "la")  # `nodo de origen` is `nodo origen`
_LONG_FORMS = {
    f"{prefix}{watts}": f"{prefix[0]}w" for prefix in ("kilo", "mega", "giga") for watts in ("watt", "watts", "vatios")
}
_MEGA, _KILO = {"mw", "mwh"}, {"kw", "kwh"}
SIZES = {"kw": 0.001, "kwh": 0.001, "mw": 1.0, "mwh": 1.0, "gw": 1000.0, "gwh": 1000.0}
SCALES = {"miles", "mil", "millones", "mdp", "mdd", "thousands", "millions", "cents", "centavos"}
_HOURS = {"h", "hr"}
_NEUTRAL = {"$", "per", "por", "en", "in", "optional", "opcional", *_HOURS}
_SUMS = {"amount", "cost", "value", "upkeep", "payment", "usd", "mxn"}  # in the name of money that is no price
_IN_SPANISH = {"percent": "%", "month": "mes", "year": "ano", "hour": "hora", "years": "anos", "degrees": "grados"}
UNITS = {"%", "percent", "kv", "km", "pu", *SIZES, *_NEUTRAL}.union(*_CURRENCIES.values())
OTHER_SIZES = {*SIZES, *SCALES} - _MEGA


def words_of(text: str) -> list[str]:
    words = re.findall(r"[^\W_]+|[$%¢-¥\u20a0-\u20c0]", fold(text).replace("p.u", "pu").replace("m.n", "mn"))
    return [_LONG_FORMS.get(word, word) for word in words if word not in _LINKS]


def currencies_in(words: Collection[str]) -> list[str]:
    return [code for code, names in _CURRENCIES.items() if not names.isdisjoint(words)]


def is_sum_of_money(column: Column) -> bool:
    """Whether it is an amount for the whole row, and not a price."""
    named = set(words_of(column.name))
    return bool(named & _SUMS) and "per" not in named


def may_be_per_term(column: Column, unit: Collection[str]) -> bool:
    """Whether the unit of a price is per MW or per hour, but not both."""
    return column.name.endswith("price") and len({*unit} & {"mw", *_HOURS}) == 1 and "mwh" not in unit


def conversion(column: Column, unit: Collection[str], schema: Schema) -> float | None:
    """The factor from a unit to the column's own, such as 0.001 from kW to MW. None if there is none."""
    allowed, named = _units_of(column), set(words_of(column.name))
    if not (foreign := {*unit} - allowed):
        return 1.0
    if len(sizes := {*unit} & {*SIZES}) != 1 or foreign != sizes or not allowed & _MEGA:
        return None
    [size] = sizes
    is_energy = size.endswith("h") or not _HOURS.isdisjoint(unit)
    if not named & _MEGA:
        is_price = column.name.endswith("price") or schema.name == "prices"
        return 1 / SIZES[size] if is_price and is_energy else None
    if "per" in named:
        return 1 / SIZES[size] if is_energy == ("mwh" in named) else None
    is_hourly = any(each.name == "hour" and each.required for each in schema.columns)  # one MW is then one MWh
    is_alike = size.endswith("h") == ("mwh" in named) or (size.endswith("h") and not _HOURS.isdisjoint(unit))
    return SIZES[size] if is_alike or is_hourly else None


def scaled(value: Any, factor: float) -> Any:
    return value * factor if factor >= 1 else value / (1 / factor)  # 9 * 0.001 is not 0.009; 9 / 1000 is


def _units_of(column: Column) -> set[str]:
    """The words that a header may use for the column's own unit, which its name states, or else its doc."""
    named, described = set(words_of(column.name)), set(words_of(column.doc))
    stated = named & UNITS or described & UNITS
    allowed = _NEUTRAL | named | stated | (described - UNITS - SCALES)
    allowed |= {spanish for english, spanish in _IN_SPANISH.items() if english in allowed}
    if not named & {"usd", "mxn", "pu", "km", "kv", "percent"} and not stated & _KILO:
        allowed |= _MEGA
    if named & _SUMS and not stated & _MEGA:
        allowed -= _MEGA | _HOURS
    if named & (_MEGA | {"pu", "km", "kv", "percent"}) and "per" not in named:
        return allowed - {"$"}
    currencies = [words for words in (_DOLLARS, _PESOS) if stated & words] or _CURRENCIES.values()
    return allowed.union(*currencies)
