"""Why a stated amount differs: each likely mistake is made on purpose, to see whether it gives that amount."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import format_names
from simulator.clock.calendar import BLOCKS
from simulator.ledger.money import to_cents
from simulator.statements.rights import NOWHERE, HourlyRights
from simulator.statements.terms import Terms

CENT = 0.01
UNDER_A_CENT = 0.0099
SHIFTS = (-1, 1)  # hours
MW_DECIMALS = (0, 1, 2, 3)
MAX_CHANCE = 1e-3  # that a wrong MW gives an amount by coincidence
MIN_REPEATS = 3  # lines that a wrong MW must give, where one line could be a coincidence
NEAR_DAYS = 31  # a right may be paid by mistake this long before its start or after its end


class Cause(NamedTuple):
    name: str
    right: str = ""  # the right that it concerns, or those that fit equally well; blank for the whole line
    value: float = math.nan  # the block, MW, shift, hour or day that gives the amount


UNEXPLAINED = Cause("unexplained")


@dataclass(frozen=True, eq=False)
class Line:
    """A line that differs. Its `rows` are those of the account's rights, in force or not; other charges have none."""

    stated: float
    expected: float
    exact: float
    hours: Ints
    rows: Ints


class _Fit(NamedTuple):
    """The MW at which one right gives a line's stated amount. Some MW always does."""

    right: str
    mw: float
    per_mw: float  # the right's value for one MW
    rivals: int  # the rights in force on the line

    def allows(self, mw: float) -> bool:
        return mw > 0 and abs((mw - self.mw) * self.per_mw) < UNDER_A_CENT

    def chance(self, decimals: int) -> float:
        """That it allows some MW with so many decimals, by coincidence."""
        return min(2 * CENT * 10**decimals / abs(self.per_mw), 1)


def find_causes(lines: Sequence[Line], rights: HourlyRights, terms: Terms) -> list[Cause]:
    """The first mistake that gives each stated amount. The simplest are tried first, and a wrong MW last."""
    columns = _Columns(rights)
    causes: list[Cause] = []
    fits: dict[str, dict[int, _Fit]] = defaultdict(dict)  # by right and line
    for number, line in enumerate(lines):
        cause = _of_the_amount(line, terms)
        if cause is None and len(line.rows):
            trial = _Trial(line, rights, columns, terms)
            if (cause := next(trial.causes(), None)) is None:
                for fit in trial.fits():
                    fits[fit.right][number] = fit
        causes.append(cause or UNEXPLAINED)
    for number, cause in _wrong_mw(fits):
        causes[number] = cause
    return causes


def _wrong_mw(fits: Mapping[str, Mapping[int, _Fit]]) -> Iterator[tuple[int, Cause]]:
    """A MW that is believed explains every line that it gives. Of several, the one that gives most lines wins."""
    found: dict[int, list[tuple[int, str, float]]] = defaultdict(list)
    for right, own in fits.items():
        for mw in set(_believed_mw(own.values())):
            numbers = [number for number, fit in own.items() if fit.allows(mw)]
            for number in numbers:
                found[number].append((len(numbers), right, mw))
    for number, guesses in found.items():
        best = sorted((right, mw) for lines, right, mw in guesses if lines == max(guesses)[0])
        names = format_names(dict.fromkeys(right for right, _ in best))
        yield number, Cause("wrong_mw", names, best[0][1] if len(best) == 1 else math.nan)


def _believed_mw(fits: Collection[_Fit]) -> Iterator[float]:
    """Those of one right that are too round, or come back too often, to be a coincidence."""
    for decimals in MW_DECIMALS:
        repeats: dict[float, dict[float, _Fit]] = defaultdict(dict)
        for fit in fits:
            if fit.allows(mw := round(fit.mw, decimals)):
                repeats[mw][round(fit.per_mw, 2)] = fit  # lines with the same prices are one piece of evidence
        for mw, own in repeats.items():
            chances = [fit.chance(decimals) for fit in own.values()]
            chance = math.prod(chances) if len(chances) >= MIN_REPEATS else min(chances)
            if chance * max(fit.rivals for fit in own.values()) <= MAX_CHANCE:
                yield mw


def _gives(amounts: Floats | float, stated: float) -> Bools:
    """Whether an exact amount is the stated one, rounded to the cent either way. NaN never is."""
    return np.abs(amounts - stated) < UNDER_A_CENT


def _of_the_amount(line: Line, terms: Terms) -> Cause | None:
    amounts = np.array([line.exact, line.expected])
    if _gives(-amounts, line.stated).any():
        return Cause("sign")
    if terms.vat_rate and _gives(amounts * (1 + terms.vat_rate), line.stated).any():
        return Cause("vat", value=terms.vat_rate)
    return None


class _Columns:
    """Columns of the rights as arrays, which are quick to take rows from."""

    def __init__(self, rights: HourlyRights) -> None:
        self.number, self.ids = pd.factorize(rights.table["right"].to_numpy())
        self.charge = rights.table["charge"].to_numpy()
        self.has_path = (rights.table["sink"] != NOWHERE).to_numpy()


class _Trial:
    """One line, recomputed. Arrays are hours by rows, and a `change` is what a mistake adds to each row's value."""

    def __init__(self, line: Line, rights: HourlyRights, columns: _Columns, terms: Terms) -> None:
        first, last = rights.day_of_hour[line.hours[[0, -1]]]
        near = (rights.first_day[line.rows] <= last + NEAR_DAYS) & (rights.last_day[line.rows] >= first - NEAR_DAYS)
        self._rights, self._columns, self._terms = rights, columns, terms
        self._stated, self._hours, self._rows = line.stated, line.hours, line.rows[near]
        self._in_term, self._in_block = rights.in_term(line.hours, self._rows), rights.in_block(line.hours, self._rows)
        self._held, self._mw = self._in_term & self._in_block, rights.mw[self._rows]
        self._spread = rights.spread(line.hours, self._rows)
        self._hourly = np.where(self._held, self._spread * self._mw, 0.0)
        self._values = self._hourly.sum(axis=0)
        self._total = self._values.sum()

    def causes(self) -> Iterator[Cause]:
        yield from self._rounding()
        rights, hours, rows = self._rights, self._hours, self._rows
        mistakes = [
            (Cause(name), self._change(rights.spread(hours, rows, component), self._held))
            for name, component in self._terms.mistaken_prices.items()
            if component in rights.panel.components
        ]
        mistakes += [
            (Cause("shifted_hour", value=shift), self._change(rights.spread(hours + shift, rows), self._held))
            for shift in SHIFTS
        ]
        yield from (cause for cause, change in mistakes if _gives(self._total + change.sum(), self._stated))
        yield from self._of_one_right(Cause("right_omitted"), -self._values)
        yield from self._charge_omitted()
        yield from self._of_one_right(Cause("sign"), -2 * self._values)
        yield from self._of_one_right(Cause("right_added"), self._change(self._spread, self._in_block))
        for block in (0, *BLOCKS) if self._terms.has_blocks else ():
            held = self._in_term & ((block == 0) | (rights.block_of_hour[hours, None] == block))
            yield from self._of_one_right(Cause("wrong_block", value=block), self._change(self._spread, held))
        for cause, change in mistakes:
            yield from self._of_one_right(cause, change)
        yield from self._time_omitted()

    def fits(self) -> list[_Fit]:
        """For each right that gives the amount at a MW which a registry could hold."""
        per_mw, rivals = np.sum(self._spread, axis=0, where=self._held), int(self._held.any(axis=0).sum())
        own = np.flatnonzero((np.abs(per_mw) >= CENT) & self._columns.has_path[self._rows])
        mw = self._mw[own] + (self._stated - self._total) / per_mw[own]
        ids = self._columns.ids[self._columns.number[self._rows[own]]]
        fits = (_Fit(*each, rivals) for each in zip(ids, mw.tolist(), per_mw[own].tolist(), strict=True))
        return [fit for fit in fits if fit.allows(round(fit.mw, MW_DECIMALS[-1]))]

    def _change(self, spread: Floats, held: Bools) -> Floats:
        return np.sum(spread, axis=0, where=held) * self._mw - self._values

    def _of_one_right(self, cause: Cause, change: Floats) -> Iterator[Cause]:
        numbers, own = np.unique(self._columns.number[self._rows], return_inverse=True)
        if (fits := _gives(self._total + np.bincount(own, change, len(numbers)), self._stated)).any():
            yield cause._replace(right=format_names(self._columns.ids[numbers[fits]]))

    def _rounding(self) -> Iterator[Cause]:
        """Each right, each hour or each day was rounded before the sum."""
        by_day = self._by_day(self._hourly)
        parts = (self._values, self._hourly, self._hourly.sum(axis=1), by_day, by_day.sum(axis=1))
        if any(to_cents(each).sum() == to_cents(self._stated) for each in parts):
            yield Cause("rounding")

    def _charge_omitted(self) -> Iterator[Cause]:
        charges = self._columns.charge[self._rows]
        for charge in sorted(set(charges)):
            if _gives(left := self._values[charges != charge].sum(), self._stated):
                yield Cause(f"{charge}_omitted" if left else "right_omitted")

    def _time_omitted(self) -> Iterator[Cause]:
        """One day of a month, or one hour of a day."""
        hourly = self._hourly.sum(axis=1)
        if self._terms.is_monthly:
            first = self._rights.dates[self._rights.day_of_hour[self._hours[0]]].day
            name, amounts = "day_omitted", self._by_day(hourly)
        else:
            name, first, amounts = "hour_omitted", 1, hourly
        if len(fits := np.flatnonzero(_gives(self._total - amounts, self._stated))):
            yield Cause(name, value=first + fits[0] if len(fits) == 1 else math.nan)

    def _by_day(self, hourly: Floats) -> Floats:
        return np.add.reduceat(hourly, np.unique(self._rights.day_of_hour[self._hours], return_index=True)[1])
