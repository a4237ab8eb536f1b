"""Numbers as people type them. Each is read with a decimal point and with a decimal comma; the file then chooses."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.base.errors import warn
from simulator.base.language import tr
from simulator.base.receipt import DECIMAL_MARK
from simulator.schemas.table import Column, Kind
from simulator.tables.cells.faults import Faults
from simulator.tables.cells.values import Cells, Coded, Note, blanks, text_of

_SIMPLE = r"^-?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]{1,2})?$"
_EITHER = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_GROUPED = r"[-+]?(?:[1-9]\d{0,2}([%s '\u2019])\d{3}(?:\1\d{3})*|\d*)(?:[%s]\d*)?(?:[eE][-+]?\d+)?"
_FORMS = {".": re.compile(_GROUPED % (",", "."), re.ASCII), ",": re.compile(_GROUPED % (".", ","), re.ASCII)}
_PLAIN_SIGNS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ")
_NUMERIC = re.compile(r"[-+\u2212($ ]*[.,]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?[ %)]*(?:[kMG]Wh?)?", re.IGNORECASE)
_FRACTIONS = ("weight", "factor", "coefficient")  # columns in which 25% is 0.25, besides those that go up to 1


class Readings(NamedTuple):
    """NaN where a cell is not a number under that mark."""

    point: np.ndarray
    comma: np.ndarray


def read_numbers(
    columns: Sequence[Column], faults: Faults, setting: str, point_is_usual: bool, rewritten: Mapping[str, Cells]
) -> dict[str, np.ndarray]:
    """Each column, with NaN for blanks and for cells that have a problem. Some may come `rewritten`."""
    by_name = {column.name: column for column in columns}
    cells = {column.name: rewritten.get(column.name, faults.body.cells[column.name]) for column in columns}
    texts = {c.name: (each, _readings(each, c)) for c in columns if isinstance(each := cells[c.name], Coded)}
    numbers = {name: each for name, each in cells.items() if not isinstance(each, Coded)}
    shown = {"point" for _, (point, comma) in texts.values() if (np.isnan(comma) & ~np.isnan(point)).any()}
    shown |= {"comma" for _, (point, comma) in texts.values() if (np.isnan(point) & ~np.isnan(comma)).any()}
    if len(shown) > 1:
        warn(
            tr(
                "{file}: some numbers have a decimal point and others a decimal comma. Check them for typos.",
                file=faults.file,
            )
        )
    mark, remedy = _choose(shown, setting)
    if mark and texts:
        faults.notes.append(
            Note(DECIMAL_MARK, mark, tr("as the numbers show") if setting == "auto" else "input.decimal")
        )
    elif not shown and point_is_usual and any(column.kind is Kind.NUMBER for column in columns):
        faults.notes.append(Note(DECIMAL_MARK, "point", tr("no number has a decimal comma")))
    for name, (each, (point, comma)) in texts.items():
        values = np.where(np.isnan(point), comma, point)
        if (either := (point != comma) & ~np.isnan(point) & ~np.isnan(comma)).any():
            if mark == "comma":
                values[either] = comma[either]
            elif not mark:
                if point_is_usual and setting == "auto" and not shown:
                    either &= np.abs(point) > np.abs(comma)  # 1.234 passes; 1,234 does not
                _refuse_either(faults, by_name[name], either[each.codes], remedy)
        numbers[name] = values[each.codes]
        if np.isnan(values).any():
            faults.add(name, np.isnan(numbers[name]) & ~blanks(each), tr('"{}" is not a number. Correct it.'))
    for column in columns:
        _check(column, numbers[column.name], faults)
    return numbers


def looks_numeric(text: str) -> bool:
    return bool(_NUMERIC.fullmatch(text.strip()[:100]))


def both_readings(cells: Cells, column: Column) -> Readings:
    """Each row's number with a decimal point and with a decimal comma."""
    if not isinstance(cells, Coded):
        return Readings(cells, cells)
    return Readings(*(each[cells.codes] for each in _readings(cells, column)))


def check_range(column: Column, values: np.ndarray, faults: Faults) -> None:
    low, high = column.minimum, column.maximum
    if column.name == "hour" and low and (zero := values == 0).any() and not (values > 23).any():
        first = np.arange(len(values)) == zero.argmax()
        faults.add(
            column.name, first, tr("hours count from 1, and these run from 0. Add 1 to every hour of the table.")
        )
        low = 0
    if column.positive:
        faults.add(column.name, values <= 0, tr("{} must be above 0."))
    if low is not None and high is not None:
        faults.add(
            column.name,
            (values < low) | (values > high),
            tr("{{}} is outside {low:.15g} to {high:.15g}.", low=low, high=high),
        )
    elif low is not None:
        faults.add(column.name, values < low, tr("{{}} must be at least {low:.15g}.", low=low))
    elif high is not None:
        faults.add(column.name, values > high, tr("{{}} must be at most {high:.15g}.", high=high))


def _check(column: Column, values: np.ndarray, faults: Faults) -> None:
    if values.dtype.kind == "f":
        faults.add(column.name, np.isinf(values), tr('"{}" is not a finite number. Correct it.'))
        if column.kind is Kind.INTEGER:
            faults.add(column.name, np.floor(values) < values, tr("{} is not a whole number."))
    if column.kind is Kind.INTEGER and values.dtype.itemsize == 8:
        faults.add(column.name, (values > 2**53) | (values < -(2**53)), tr("{} is too large."))


def _choose(shown: set[str], setting: str) -> tuple[str, str]:
    """The mark for cells that have two readings; or none, and the remedy."""
    if setting == "auto" and len(shown) == 1:
        return min(shown), ""
    if setting == "auto":
        cause = tr("the file uses both marks") if shown else tr("nothing else in the file settles it")
        return "", tr("{cause}. Set input.decimal to point or comma.", cause=cause)
    if shown and setting not in shown:
        return "", tr(
            "input.decimal is {setting} while the file's other numbers use a {mark}. Retype it.",
            setting=setting,
            mark=min(shown),
        )
    return setting, ""


def _refuse_either(faults: Faults, column: Column, wrong: np.ndarray, remedy: str) -> None:
    def message(row: int) -> str:
        typed = faults.typed(column.name, row)
        small, large = sorted((_parse(typed, mark, column) for mark in ".,"), key=abs)
        return tr(
            '"{typed}" could be {small:g} or {large:g}, and {remedy}',
            typed=typed,
            small=small,
            large=large,
            remedy=remedy,
        )

    faults.add_once(DECIMAL_MARK, column.name, wrong, message)


def _readings(cells: Coded, column: Column) -> Readings:
    if isinstance(cells.values, list):
        return _read_each(cells.values, column)
    text = pc.utf8_trim_whitespace(cells.values)
    simple = pc.match_substring_regex(text, _SIMPLE)
    values = np.asarray(pc.replace_substring(pc.if_else(simple, text, "nan"), ",", ".").cast(pa.float64()))
    grouped = np.where(np.asarray(pc.match_substring_regex(text, _EITHER)), np.round(values * 1000), np.nan)
    point, comma = (np.where(np.asarray(pc.match_substring(text, other)), grouped, values) for other in ",.")
    if (rest := ~np.asarray(simple)).any():
        others = pc.dictionary_encode(text.filter(pa.array(rest))).combine_chunks()
        point[rest], comma[rest] = np.array(_read_each(others.dictionary.to_pylist(), column))[:, others.indices]
    return Readings(point, comma)


def _read_each(values: list[object], column: Column) -> Readings:
    return Readings(*(np.array([_parse(value, mark, column) for value in values], float) for mark in ".,"))


def _parse(value: object, mark: str, column: Column) -> float:
    if isinstance(value, float | np.floating | Decimal):
        return float(value) if math.isfinite(value) else math.nan
    text = text_of(value).translate(_PLAIN_SIGNS)
    if text.endswith("%") and (column.maximum == 1 or column.name in _FRACTIONS):
        text = f"{text[:-1].rstrip()}e-2"
    elif not text.isdigit():
        text = _bare(text, column.name)
    if not _FORMS[mark].fullmatch(text):
        return math.nan
    try:
        number = float(re.sub(f"[^-+0-9eE{mark}]", "", text).replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _bare(text: str, name: str) -> str:
    """Without `$`, a unit that the column's name states, or an accountant's brackets."""
    units = {"usd": r"US\$|USD", "mxn": r"MX\$|MXN", "percent": "%", "mw": "MW", "mwh": "MWh", "km": "km", "kv": "kV"}
    unit = "|".join([*(units[word] for word in name.split("_") if word in units), r"\$"])
    text = re.sub(rf"^([-+(]?)\s*(?:{unit})\s*|\s*(?:{unit})(?=\)?$)", r"\1", text[:400])
    return f"-{text[1:-1].strip()}" if text.startswith("(") and text.endswith(")") else text
