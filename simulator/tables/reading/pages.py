"""One sheet of a workbook, with its cells as a person sees them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simulator.base.language import tr, tr_later
from simulator.clock.date_text import STARTS_AND_ENDS, month_as_day
from simulator.schemas.table import Column, Kind, Schema
from simulator.tables.cells.values import Note, Unreadable
from simulator.tables.reading.headers import Header, key_of
from simulator.tables.reading.marks import Format, Marks, Merged
from simulator.tables.reading.units import SIZES, currencies_in, scaled, words_of

MERGED_NUMBER = tr_later("the cell is merged with the one above. Unmerge them, and give each row its own number.")


@dataclass(frozen=True)
class Page:
    name: str
    rows: list[list[Any]]  # from A1
    place: int  # of the header's first row
    header: Header
    marks: Marks | None  # None for a kind of workbook that hides them
    merged: Sequence[Merged]

    @property
    def first(self) -> int:
        """The row under the header."""
        return self.place + len(self.header.rows)

    def note_currencies(self, schema: Schema) -> None:
        """Count a currency in a cell's format as if the header stated it."""
        for column in schema.columns:
            if column.kind is Kind.NUMBER and column.name in self.header.positions:
                for unit in sorted({each.unit for each in self._formats(column).values()}):
                    if self.header.factor_of(column, words := words_of(unit), schema):
                        self.header.currencies += [(column.name, code, unit) for code in currencies_in(words)]

    def column(self, column: Column, schema: Schema, notes: list[Note]) -> list[object]:
        """The cells under the header."""
        place = self.header.place(column.name)
        values: list[object] = [row[place] if place < len(row) else "" for row in self.rows]
        for row, reason in self.marks.unreadable.get(place, {}).items() if self.marks else ():
            values += [""] * (row + 1 - len(values))
            values[row] = Unreadable(reason)
        if self.marks is None and "percent" in column.name:
            values = [_unless_percentage(value) for value in values]
        self._apply_formats(values, column, schema, notes)
        for (top, left), (bottom, _) in self.merged:
            if left == place and self.first <= top < len(values) and values[top] != "":
                below = len(values[top + 1 : bottom + 1])
                values[top + 1 : bottom + 1] = [
                    Unreadable(tr(MERGED_NUMBER)) if column.kind is Kind.NUMBER else values[top]
                ] * below
        return values[self.first :]

    def _formats(self, column: Column) -> dict[int, Format]:
        formats = self.marks.formats.get(self.header.place(column.name), {}) if self.marks else {}
        return {row: each for row, each in formats.items() if self.first <= row < len(self.rows)}

    def _apply_formats(self, values: list[object], column: Column, schema: Schema, notes: list[Note]) -> None:
        factors: dict[Format, float | Unreadable] = {}
        days: list[dt.date] = []
        for row, shown in self._formats(column).items():
            value = values[row]
            if column.kind is Kind.NUMBER and isinstance(value, int | float):
                if shown not in factors:
                    factors[shown] = self._factor(shown, column, schema, notes)
                factor = factors[shown]
                values[row] = factor if isinstance(factor, Unreadable) else _converted(value, factor)
            elif (
                shown.is_month
                and column.kind is Kind.DATE
                and column.name in STARTS_AND_ENDS
                and isinstance(value, dt.date)
            ):
                if value.day == 1 or f"{value:%Y-%m-%d}" == month_as_day(f"{value:%Y-%m}", column.name):
                    values[row] = f"{value:%Y-%m}"
                else:
                    days.append(value)
        if days:  # someone typed that day, and the format hides it
            doubt = tr(
                "under {column}, a cell shows a month and holds {day:%Y-%m-%d}. That day is taken, and so on.",
                column=column.name,
                day=days[0],
            )
            notes.append(
                Note(
                    "column",
                    self.header.label(column.name),
                    doubt,
                    tr("{doubt} Format the cells as dates.", doubt=doubt),
                )
            )

    def _factor(self, shown: Format, column: Column, schema: Schema, notes: list[Note]) -> float | Unreadable:
        """From a cell's value to the unit of its header, which the reader converts in turn."""
        header, name, words = self.header, column.name, words_of(shown.unit)
        if shown.is_percent:
            if SIZES.keys() & words_of(name):
                return Unreadable(
                    tr("its format shows a percentage, which is not the unit of {name}. Correct the cell.", name=name)
                )
            return 100 if "percent" in name else 1
        # `$` passes in any column: it is often left over from a column of money, and changes no number.
        factor = header.factor_of(column, [word for word in words if word != "$"], schema)
        if factor is None:
            return Unreadable(
                tr(
                    'its format shows "{unit}", which is not the unit of {name}. Convert the value.',
                    unit=shown.unit,
                    name=name,
                )
            )
        if not SIZES.keys() & words:
            return 1
        if factor != header.factors.get(name, 1) and name in header.sized:
            return Unreadable(
                tr(
                    'its format shows "{unit}", and its header "{header}". Correct one.',
                    unit=shown.unit,
                    header=header.sized[name],
                )
            )
        if (factor := factor / header.factors.get(name, 1) / shown.divisor) != 1:
            detail = tr('cells whose format shows "{unit}": times {factor:g}', unit=shown.unit, factor=factor)
            is_against = key_of(header.label(name)) == key_of(name) and SIZES.keys() & words_of(name)
            warning = (
                tr(
                    'the header says "{header}", but the cells decide: {detail}.',
                    header=header.label(name),
                    detail=detail,
                )
                if is_against
                else ""
            )
            notes.append(Note("unit", name, detail, warning))
        return factor


def _converted(value: float, factor: float) -> float:
    return value if factor == 1 else float(f"{scaled(value, factor):.15g}")


def _unless_percentage(value: object) -> object:
    """A cell that shows 7% holds 0.07."""
    if isinstance(value, int | float) and 0 < value < 1:
        return Unreadable(
            tr(
                "it may show {value:g} or {percent:g}%. Save the workbook as .xlsx, which tells.",
                value=value,
                percent=value * 100,
            )
        )
    return value
