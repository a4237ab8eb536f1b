"""The registry under the clock."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.book import Book, numbered, split_at, stacked
from markets.mexico.hours import hours_of
from markets.mexico.legacy.model import Allotment, Period
from markets.mexico.legacy.recalculation import add_load_centres, remove_load_centres
from markets.mexico.registry.amendments import apply_move, apply_recalculation, with_intermediary
from markets.mexico.registry.inputs import RegistryInputs
from markets.mexico.registry.plan import Move
from simulator.clock.calendar import month_start
from simulator.clock.clock import Clock, Phase, Steps
from simulator.errors import InputError, Problem, count, some
from simulator.network.right_kinds import LEGACY
from simulator.result import Result

MOVEMENT_COLUMNS = ["date", "effective", "event", "contract", "right", "from_holder", "to_holder", "mwh", "clause"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegistryResult(Result):
    movements: pd.DataFrame  # a blank `from_holder` is a right created, and a blank `to_holder` one that ends
    registry: pd.DataFrame  # the legacy rights on the day asked for, or else after the last event
    rights: pd.DataFrame | None = None
    hubs: pd.DataFrame | None = None


class Registry:
    def __init__(self, inputs: RegistryInputs, book: Book, allotments: Mapping[Period, Allotment]) -> None:
        self._inputs, self._book, self._allotments = inputs, book, dict(allotments)
        self._movements: list[tuple[object, ...]] = []
        self._moves: list[Move] = []
        self._state: pd.DataFrame | None = None
        book.rights = with_intermediary(book.rights, inputs.contracts)

    def steps(self, clock: Clock) -> Steps[RegistryResult]:
        inputs = self._inputs
        agenda: list[tuple[dt.date, Callable[[], None]]] = [
            (move.decided, partial(self._move, move)) for move in inputs.moves
        ]
        for effective in sorted(inputs.load_changes):
            # Manual 2.6.1(c)(iii): at the start of a month, here the one before the change takes effect.
            day = inputs.calendar.business_day(month_start(effective, -1), 1)
            agenda.append((day, partial(self._recalculate, day, effective)))
        if inputs.on:
            agenda.append((inputs.on, self._take_state))
        for day, action in sorted(agenda, key=lambda item: item[0]):
            yield clock.at(day, Phase.REGISTRY)
            action()
        if self._state is None:
            self._take_state()
        assert self._state is not None
        movements = pd.DataFrame(self._movements, columns=MOVEMENT_COLUMNS)
        movements = movements.astype(dict.fromkeys(("date", "effective"), "datetime64[ns]"))
        return RegistryResult(movements=movements, registry=self._state, summary=tuple(_summary(movements)))

    def _move(self, move: Move) -> None:
        self._book.rights, moved = apply_move(self._book.rights, move)
        self._moves.append(move)
        if moved.empty and move.event == "transfer":
            what = f'right "{move.right}"' if move.right else f'any right of "{move.contract}"'
            who = f'"{move.giver}" does not hold' if move.giver else "no participant holds"
            message = f"{who} {what} from {move.effective} on. Check the names and the date."
            raise InputError([Problem(message, self._inputs.file, move.line, "right" if move.right else "contract")])
        names = (move.event, move.contract, move.right, move.giver, move.taker)
        self._movements.append((move.decided, move.effective, *names, self._mwh(moved), move.clause))

    def _recalculate(self, day: dt.date, effective: dt.date) -> None:
        legacy, change = self._inputs.legacy, self._inputs.load_changes[effective]
        assert legacy is not None  # the plan refuses load centres without an allocation
        old = new = {period: each for period, each in self._allotments.items() if legacy.span(period)[1] >= effective}
        for recalculate, loads in ((remove_load_centres, change.removed), (add_load_centres, change.added)):
            new = recalculate(legacy, new, stacked(loads)) if loads else new  # removals first: Base 13.2.6(d)(vi)(A)
        self._allotments |= new
        ended, began, deposited = apply_recalculation(self._book, legacy, old, new, effective, self._moves)
        for rights, event, clause in (
            (ended, "recalculation_ends", "Base 13.2.6(d)(iii) to (vi)"),
            (began, "recalculation_begins", "Base 13.2.6(d)(iii) to (vi)"),
            (deposited, "offsetting_deposit", "Base 13.2.6(d)(vii)"),
        ):
            for (contract, holder), own in rights.groupby(["contract", "holder"]):
                sides = (holder, "") if rights is ended else ("", holder)
                self._movements.append((day, effective, event, contract, "", *sides, self._mwh(own), clause))

    def _take_state(self) -> None:
        """The fields of Manual 2.5.1(f); for the deposit account, `owner` is who rejected (4.2.2(a))."""
        rights = self._book.rights[self._book.rights["kind"] == LEGACY]
        rights = numbered(split_at(rights, self._inputs.on)[1] if self._inputs.on else rights)
        status = rights["holder"].map({INTERMEDIARY: "unconverted", DEPOSIT: "rejected"}).fillna("held")
        self._state = rights.assign(
            owner=rights["contract"].map(self._inputs.contracts["holder"].to_dict()).fillna(rights["holder"]),
            status=status.mask((rights["holder"] == DEPOSIT) & (rights["contract"] == ""), "offset"),
        )

    def _mwh(self, rights: pd.DataFrame) -> float:
        return float(rights["mw"].to_numpy() @ hours_of(rights, self._inputs.calendar))


def _summary(movements: pd.DataFrame) -> list[str]:
    told = movements[
        movements["event"].isin(["accept", "reject", "return", "transfer"]) | (movements["from_holder"] == INTERMEDIARY)
    ]
    told = told[told["to_holder"] != ""]
    lines = [
        f"  From {row.effective:%Y-%m-%d}, {row.contract or row.right} is with {row.to_holder} "
        f"({row.event.replace('_', ' ')})."
        for row in told.head(6).itertuples()
    ]
    months = movements["effective"][movements["event"].str.startswith("recalculation")].dt.strftime("%Y-%m").unique()
    lines += [f"  Recalculated for {some(months)}."] if len(months) else []
    return [f"Registry: {count(len(movements), 'movement')}.", *lines]
