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
from markets.mexico.kinds import LEGACY
from markets.mexico.legacy.model import Allotment, Period
from markets.mexico.registry.amendments import apply_move, offsets, reshape, with_intermediary
from markets.mexico.registry.changing import ChangingContracts
from markets.mexico.registry.inputs import RegistryInputs
from markets.mexico.registry.moves import Move
from simulator.base.errors import InputError, Problem, count, file_of, format_names
from simulator.base.language import tr
from simulator.base.receipt import note_idle_rows
from simulator.case.result import Result
from simulator.clock.calendar import month_start
from simulator.clock.clock import Clock, Phase, Steps

MOVEMENT_COLUMNS = ["date", "effective", "event", "contract", "right", "from_holder", "to_holder", "mwh", "clause"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegistryResult(Result):
    movements: pd.DataFrame  # a blank `from_holder` is a right created, and a blank `to_holder` one that ends
    registry: pd.DataFrame  # the legacy rights on the day asked for, or else after the last event
    rights: pd.DataFrame | None = None
    hubs: pd.DataFrame | None = None


class Registry:
    def __init__(self, inputs: RegistryInputs, book: Book, allotments: Mapping[Period, Allotment]) -> None:
        self._inputs, self._book = inputs, book
        self._changing = ChangingContracts(inputs.legacy, allotments, inputs.load_changes) if inputs.legacy else None
        self._movements: list[tuple[object, ...]] = []
        self._idle_lines: list[int | None] = []
        self._state: pd.DataFrame | None = None
        book.rights = with_intermediary(book.rights, inputs.contracts)

    def steps(self, clock: Clock) -> Steps[RegistryResult]:
        inputs = self._inputs
        # The loads of a month change before the conversions and rejections of that month, which are decided later.
        agenda: list[tuple[dt.date, Callable[[], None]]] = [
            (month_start(effective, -1), partial(self._recalculate, effective)) for effective in inputs.load_changes
        ]
        agenda += [(move.decided, partial(self._move, move)) for move in inputs.moves]
        if inputs.on:
            agenda.append((inputs.on, self._take_state))
        for day, action in sorted(agenda, key=lambda item: item[0]):
            yield clock.at(day, Phase.REGISTRY)
            action()
        if self._state is None:
            self._take_state()
        assert self._state is not None
        idle = inputs.events.index.isin(self._idle_lines)
        note_idle_rows(inputs.events, idle, "event", tr("they change no right from the day that they take effect"))
        movements = pd.DataFrame(self._movements, columns=MOVEMENT_COLUMNS)
        movements = movements.astype(dict.fromkeys(("date", "effective"), "datetime64[ns]"))
        movements = movements.sort_values("date", kind="stable", ignore_index=True)
        return RegistryResult(movements=movements, registry=self._state, summary=tuple(_summary(movements)))

    def _rights(self) -> pd.DataFrame:
        """The book's rights and the paid revenue rights, which `auction` tells apart."""
        unpaid = self._book.rights.assign(auction="")
        return stacked([unpaid, self._book.paid.rights]) if self._book.paid else unpaid

    def _store(self, rights: pd.DataFrame, ended: pd.DataFrame, began: pd.DataFrame) -> None:
        is_paid = rights["auction"] != ""
        self._book.rights = rights[~is_paid].drop(columns="auction")
        if paid := self._book.paid:
            paid.rights = rights[is_paid]
            paid.settle(ended, began)

    def _move(self, move: Move) -> None:
        rights, moved = apply_move(self._rights(), move)
        if moved.empty and move.event == "transfer":
            message = _not_held(move) + " " + tr("Check the names and the date.")
            column = "right" if move.right else "contract"
            raise InputError([Problem(message, file_of(self._inputs.events), move.line, column)])
        self._store(rights, moved, moved.assign(holder=move.taker))
        may_get_rights = self._changing is not None and self._changing.follow(move, moved)
        if moved.empty and not may_get_rights:
            self._idle_lines.append(move.line)
        names = (move.event, move.contract, move.right, move.giver, move.taker)
        self._movements.append((move.decided, move.effective, *names, self._mwh(moved), move.clause))

    def _recalculate(self, effective: dt.date) -> None:
        assert self._changing is not None  # the plan refuses load centres without an allocation
        change = self._inputs.load_changes[effective]
        changes, fresh, hubs = self._changing.recalculate(effective, change)
        self._book.add_hubs(hubs)
        kept, ended, began = reshape(self._rights(), changes, fresh, self._changing.spans(effective))
        deposited = offsets(self._book, ended, began, f"{effective:%Y-%m}")
        self._store(stacked([kept, began, deposited]).reset_index(drop=True), ended, stacked([began, deposited]))

        changed = {contract for contract, _, _ in changes}
        self._idle_lines += [line for line, contract in change.lines.items() if contract not in changed]
        day = self._inputs.calendar.business_day(month_start(effective, -1), 1)  # Manual 2.6.1(c)(iii)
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


def _not_held(move: Move) -> str:
    holder, right, contract, day = move.giver, move.right, move.contract, move.effective
    if holder and right:
        return tr('"{holder}" does not hold right "{right}" from {day} on.', holder=holder, right=right, day=day)
    if holder:
        return tr(
            '"{holder}" does not hold any right of "{contract}" from {day} on.',
            holder=holder,
            contract=contract,
            day=day,
        )
    if right:
        return tr('no participant holds right "{right}" from {day} on.', right=right, day=day)
    return tr('no participant holds any right of "{contract}" from {day} on.', contract=contract, day=day)


def _summary(movements: pd.DataFrame) -> list[str]:
    events = {
        "accept": tr("accept"),
        "accept_by_silence": tr("accept by silence"),
        "reject": tr("reject"),
        "return": tr("return"),
        "transfer": tr("transfer"),
    }
    told = movements[
        movements["event"].isin(["accept", "reject", "return", "transfer"]) | (movements["from_holder"] == INTERMEDIARY)
    ]
    told = told[told["to_holder"] != ""]
    lines = [
        "  "
        + tr(
            "From {day:%Y-%m-%d}, {rights} is with {holder} ({event}).",
            day=row.effective,
            rights=row.contract or row.right,
            holder=row.to_holder,
            event=events.get(row.event, row.event),
        )
        for row in told.head(6).itertuples()
    ]
    months = movements["effective"][movements["event"].str.startswith("recalculation")].dt.strftime("%Y-%m").unique()
    lines += ["  " + tr("Recalculated for {months}.", months=format_names(months))] if len(months) else []
    return [tr("Registry: {movements}.", movements=count(len(movements), "movement")), *lines]
