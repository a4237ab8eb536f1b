"""From holders' notices to dated movements of rights (Base 13.2.2, Manual 2.6.1(d) and 4.1).

The plan follows from the events and the calendar alone, so a case is checked before anything is solved.
"""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.registry.loads import LoadCentres, RefusedError
from simulator.clock.calendar import Calendar, month_start
from simulator.errors import Findings, file_of

REVIEW_DAYS = 5  # business days to ask for a clarification, and for the operator to answer: Manual 2.6.1(d)(iii), (iv)
REJECTION_DAYS = 5  # after the review: Manual 4.1.4(b)
CONVERSION_DAYS = 10  # to accept or reject on converting: Manual 4.1.4(f)(iii), (g)(iii)
WHOLE = 1 - 1e-9

# The cells that each event may fill, besides `contract`.
USES = {
    "convert": ("unit", "share"),
    "transfer": ("share", "right", "holder", "to_holder"),
    "remove_load": ("unit",),
    "add_load": ("unit",),
}


@dataclass(frozen=True)
class Move:
    """From `effective` on, `share` of what `giver` holds of a contract, or of one right, is `taker`'s."""

    decided: dt.date
    effective: dt.date
    event: str
    clause: str
    contract: str
    giver: str  # "" for whoever holds the right
    taker: str
    share: float = 1.0
    right: str = ""
    line: int | None = None


@dataclass
class _Standing:
    holder: str
    kind: str
    unconverted: float  # the part that the Generador de Intermediación holds
    accepted: float = 0.0  # the part that the holder has taken
    offered: float = 0.0  # the part that awaits its decision, until `deadline`
    deadline: dt.date = dt.date.min
    converted_units: dict[str, float] = field(default_factory=dict)  # with the part that each took


class Planner:
    def __init__(
        self, contracts: pd.DataFrame, loads: LoadCentres, calendar: Calendar, notified: dt.date, first_day: dt.date
    ) -> None:
        self._loads, self._calendar, self._notified, self._first_day = loads, calendar, notified, first_day
        deadline = calendar.add_business_days(notified, REVIEW_DAYS + REJECTION_DAYS)
        self._standing = {
            row.Index: _Standing(row.holder, row.kind, 1.0)  # Manual 4.1.3
            if row.kind == "cil"
            else _Standing(row.holder, row.kind, 0.0, offered=1.0, deadline=deadline)
            for row in contracts.itertuples()
        }
        self._moves: list[Move] = []

    def plan(self, events: pd.DataFrame) -> list[Move]:
        """The moves in the order in which they are decided. Notices of one day go in the order that they could have."""
        steps = ("remove_load", "add_load", "convert", "clarify", "accept", "transfer", "reject", "return")
        ordered = events.assign(step=events["event"].map(steps.index)).sort_values(
            ["date", "step", "contract", "right", "unit", "holder", "to_holder", "share"]
        )
        with Findings() as findings:
            for event in ordered.itertuples():
                self._lapse(event.date.date())
                try:
                    self._check_cells(event)
                    getattr(self, f"_{event.event}")(event, event.date.date())
                except RefusedError as refusal:
                    findings.add(str(refusal), file_of(events), event.Index, refusal.column)
        self._lapse(dt.date.max)
        return sorted(self._moves, key=lambda move: move.decided)

    def _check_cells(self, event: Any) -> None:
        for column in ("unit", "share", "right", "holder", "to_holder"):
            value = getattr(event, column)
            if column not in USES.get(event.event, ()) and value != "" and not pd.isna(value):
                whole = " Rights are accepted or rejected as a whole (Base 13.2.2(e))." if column == "share" else ""
                raise RefusedError(column, f'"{event.event}" takes no {column}. Leave it blank.{whole}')
        if not event.contract and not event.right:
            raise RefusedError("contract", "it is blank. Name the contract.")

    def _lapse(self, today: dt.date) -> None:
        """Silence is acceptance (Manual 4.1.4(c), (f)(v), (g)(v))."""
        for contract, standing in self._standing.items():
            if standing.offered and standing.deadline < today:
                self._decide(contract, standing.deadline, "accept_by_silence", standing.holder)

    def _decide(self, contract: str, day: dt.date, event: str, taker: str) -> None:
        standing = self._standing[contract]
        if standing.kind == "cil":  # from the month after the notice: Manual 4.1.4(f)(iv), (g)(iv)
            share = min(standing.offered / standing.unconverted, 1.0)
            clause = "Manual 4.1.4(f)" if standing.offered > WHOLE else "Manual 4.1.4(g)"
            move = Move(day, month_start(day, 1), event, clause, contract, INTERMEDIARY, taker, share)
            standing.unconverted = 0.0 if share > WHOLE else standing.unconverted - standing.offered
        else:  # the decision is on the allocation itself, so it holds from the first day
            day = min(day, self._first_day) if taker == DEPOSIT else day
            move = Move(day, self._first_day, event, "Manual 4.1.4(b) to (d)", contract, standing.holder, taker)
        self._moves.append(move)
        standing.accepted += standing.offered * (taker != DEPOSIT)
        standing.offered = 0.0

    def _awaited(self, event: Any, day: dt.date) -> _Standing:
        standing = self._standing[event.contract]
        if day < self._notified and standing.kind == "ssb":
            raise RefusedError(
                "date",
                f"{day} is before the results are notified, on {self._notified}. "
                f"Correct it, or mexico.registry.notified.",
            )
        if standing.offered or (event.event == "reject" and standing.accepted):
            return standing
        if standing.unconverted:
            raise RefusedError(
                "event",
                f'"{event.contract}" decides on its rights only when it converts (Manual 4.1.2). '
                'Add a "convert" before it.',
            )
        if not standing.accepted:
            raise RefusedError(
                "event",
                f'"{event.contract}" rejected its rights, which is for good (Base 13.2.2(g)). Remove this event.',
            )
        raise RefusedError(
            "date", f'"{event.contract}" has already accepted, by {standing.deadline} at the latest. Remove this event.'
        )

    def _accept(self, event: Any, day: dt.date) -> None:
        standing = self._standing[event.contract]
        if standing.offered or not standing.accepted:  # confirming what silence has accepted changes nothing
            self._decide(event.contract, day, "accept", self._awaited(event, day).holder)

    def _reject(self, event: Any, day: dt.date) -> None:
        first = self._standing[event.contract]
        if first.kind == "ssb" and not first.offered + first.accepted:
            return  # it has gone already, with another contract of its holder
        self._awaited(event, day)
        # A supplier rejects all that it was given, whatever the contract (Base 13.2.2(e)).
        for contract, standing in self._standing.items():
            if standing is not first and not (standing.kind == first.kind == "ssb" and standing.holder == first.holder):
                continue
            if standing.offered:
                self._decide(contract, day, "reject", DEPOSIT)
            elif standing.accepted:
                clause = "Base 13.2.2(c)" if standing.kind == "cil" else "Base 13.2.2(d)"
                self._moves.append(Move(day, month_start(day, 1), "reject", clause, contract, standing.holder, DEPOSIT))
                standing.accepted = 0.0

    def _clarify(self, event: Any, day: dt.date) -> None:
        standing = self._awaited(event, day)
        last = self._calendar.add_business_days(self._notified, REVIEW_DAYS)
        if standing.kind == "ssb" and day > last:
            raise RefusedError("date", f"{day} is too late: a clarification is due by {last} (Manual 2.6.1(d)(iii)).")
        standing.deadline = max(standing.deadline, self._calendar.add_business_days(day, REVIEW_DAYS + REJECTION_DAYS))

    def _convert(self, event: Any, day: dt.date) -> None:
        standing = self._standing[event.contract]
        if standing.kind != "cil":
            raise RefusedError("contract", f'"{event.contract}" is a basic supplier\'s. Only a "cil" converts.')
        if event.unit and not pd.isna(event.share):
            raise RefusedError("share", "give the unit or the share that converts, not both.")
        if event.unit in standing.converted_units:
            raise RefusedError("unit", f'"{event.unit}" has already been converted. Remove this event.')
        left = standing.unconverted - standing.offered
        share = left if pd.isna(event.share) else event.share
        if event.unit:
            share = self._loads.share(event.contract, event.unit, standing.converted_units)
        if not 0 < share <= left + 1e-9:
            raise RefusedError(
                "share", f'only {left:.4g} of "{event.contract}" is left to convert. Lower it, or remove this event.'
            )
        if event.unit:
            standing.converted_units[event.unit] = share
        standing.offered += share
        standing.deadline = self._calendar.add_business_days(day, CONVERSION_DAYS)

    def _return(self, event: Any, day: dt.date) -> None:
        standing = self._standing[event.contract]
        if standing.kind != "cil" or not standing.accepted:
            raise RefusedError(
                "event",
                f'"{event.contract}" has no converted rights to return, and rejected ones never come back '
                "(Base 13.2.2(g)). Remove this event, or date it after the conversion is accepted.",
            )
        move = Move(day, month_start(day, 1), "return", "Base 13.2.1(g)", event.contract, standing.holder, INTERMEDIARY)
        self._moves.append(move)
        standing.unconverted, standing.accepted = standing.unconverted + standing.accepted, 0.0
        standing.converted_units.clear()

    def _transfer(self, event: Any, day: dt.date) -> None:
        if not event.to_holder:
            raise RefusedError("to_holder", "it is blank. Name who receives the rights.")
        giver = event.holder or ("" if event.right else self._standing[event.contract].holder)
        share = 1.0 if pd.isna(event.share) else event.share
        self._moves.append(
            Move(
                day,
                day,
                "transfer",
                "Base 13.1.4",
                event.contract,
                giver,
                event.to_holder,
                share,
                event.right,
                event.Index,
            )
        )

    def _remove_load(self, event: Any, day: dt.date) -> None:
        counts = self._may_change(event)
        if event.unit in self._standing[event.contract].converted_units:
            raise RefusedError(
                "unit",
                f'"{event.unit}" has converted, and took its rights with it (Manual 6.2.2(a)). Remove this event.',
            )
        self._loads.remove(event.contract, event.unit, day, counts=counts)

    def _add_load(self, event: Any, day: dt.date) -> None:
        if not self._may_change(event):
            raise RefusedError(
                "contract", f'"{event.contract}" rejected its rights, which is for good (Base 13.2.2(g)).'
            )
        self._loads.add(event.contract, event.unit, day)

    def _may_change(self, event: Any) -> bool:
        """Whether the contract's rights follow its load centres: rejected ones do not (Base 13.2.6(d)(vi)(B))."""
        standing = self._standing[event.contract]
        if standing.kind == "cil" and not standing.unconverted:
            raise RefusedError(
                "event",
                f'"{event.contract}" has converted, so its load centres no longer move its rights '
                "(Manual 6.2.2(a)). Remove this event.",
            )
        return bool(standing.unconverted or standing.accepted or standing.offered)
