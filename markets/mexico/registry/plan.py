"""From holders' notices to dated movements of rights (Base 13.2.2, Manual 2.6.1(d) and 4.1).

The plan follows from the events and the calendar alone, so a case is checked before anything is solved.
"""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

import pandas as pd

from markets.mexico.accounts import DEPOSIT
from markets.mexico.registry.conversion import Conversion
from markets.mexico.registry.loads import LoadCentres, Notice
from markets.mexico.registry.moves import Move, RefusedError
from markets.mexico.registry.transfers import in_turn
from simulator.base.errors import Findings, file_of
from simulator.base.language import tr
from simulator.base.receipt import note_idle_rows
from simulator.clock.calendar import Calendar, month_start

REVIEW_DAYS = 5  # business days to ask for a clarification, and for the operator to answer: Manual 2.6.1(d)(iii), (iv)
REJECTION_DAYS = 5  # after the review: Manual 4.1.4(b)
CONVERSION_DAYS = 10  # to accept or reject on converting: Manual 4.1.4(f)(iii), (g)(iii)

# The notices of one day go in the order in which they could have happened.
ORDER = ("remove_load", "add_load", "convert", "clarify", "accept", "transfer", "reject", "return")

# The cells that each event may fill, besides `contract`.
USES = {
    "convert": ("unit", "share"),
    "transfer": ("share", "right", "holder", "to_holder"),
    "remove_load": ("unit",),
    "add_load": ("unit",),
}


@dataclass
class _Supplier:
    """A basic supplier's contract, whose rights are offered as a whole until `deadline`."""

    deadline: dt.date
    status: Literal["offered", "accepted", "rejected"] = "offered"


class Planner:
    def __init__(
        self, contracts: pd.DataFrame, loads: LoadCentres, calendar: Calendar, notified: dt.date, first_day: dt.date
    ) -> None:
        self._loads, self._calendar, self._notified, self._first_day = loads, calendar, notified, first_day
        self._holders: dict[str, str] = contracts["holder"].to_dict()
        self._moves: list[Move] = []
        self._late_acceptances: list[int] = []  # their lines
        deadline = calendar.add_business_days(notified, REVIEW_DAYS + REJECTION_DAYS)
        self._suppliers = {name: _Supplier(deadline) for name in contracts.index[contracts["kind"] == "ssb"]}
        self._conversions = {
            name: Conversion(name, self._holders[name], loads, self._moves)
            for name in contracts.index[contracts["kind"] == "cil"]
        }

    def plan(self, events: pd.DataFrame) -> list[Move]:
        """The moves in the order in which they are decided."""
        keyed = events.assign(step=events["event"].map(ORDER.index), no_unit=events["unit"] == "")
        ordered = keyed.sort_values(
            ["date", "step", "contract", "right", "no_unit", "unit", "holder", "to_holder", "share"]
        )
        file = file_of(events)
        with Findings() as findings:
            for (date, kind, *_), alike in groupby(
                ordered.itertuples(), lambda event: (event.date, event.event, event.contract, event.right)
            ):
                self._advance(date.date())
                made = len(self._moves)
                for event in alike:
                    try:
                        self._check_cells(event)
                        getattr(self, f"_{kind}")(event, date.date())
                    except RefusedError as refusal:
                        findings.add(str(refusal), file, event.Index, refusal.column)
                if kind == "transfer":
                    self._moves[made:] = in_turn(self._moves[made:], file, findings)
        self._advance(dt.date.max)
        reason = tr("an earlier notice or silence had already accepted the rights (Manual 4.1.4(c), (f)(v))")
        note_idle_rows(events, events.index.isin(self._late_acceptances), "event", reason)
        return sorted(self._moves, key=lambda move: move.decided)

    def _check_cells(self, event: Any) -> None:
        for column in ("unit", "share", "right", "holder", "to_holder"):
            value = getattr(event, column)
            if column not in USES.get(event.event, ()) and value != "" and not pd.isna(value):
                message = tr('"{event}" takes no {column}. Leave it blank.', event=event.event, column=column)
                if column == "share":
                    message += " " + tr("Rights are accepted or rejected as a whole (Base 13.2.2(e)).")
                raise RefusedError(column, message)
        if not event.contract and not event.right:
            raise RefusedError("contract", tr("it is blank. Name the contract."))

    def _advance(self, today: dt.date) -> None:
        """Silence is acceptance, once the last day to answer has passed (Manual 4.1.4(c))."""
        for contract, supplier in self._suppliers.items():
            if supplier.status == "offered" and supplier.deadline < today:
                self._decide_supplier(contract, supplier.deadline, "accept_by_silence")
        for conversion in self._conversions.values():
            conversion.advance(today)

    def _decide_supplier(self, contract: str, day: dt.date, event: str, line: int | None = None) -> None:
        """The decision is on the allocation itself, so it holds from the first day."""
        holder, rejects = self._holders[contract], event == "reject"
        day, taker = (min(day, self._first_day), DEPOSIT) if rejects else (day, holder)
        clause = "Manual 4.1.4(b) to (d)"
        self._moves.append(Move(day, self._first_day, event, clause, contract, holder, taker, line=line))
        self._suppliers[contract].status = "rejected" if rejects else "accepted"

    def _status(self, event: Any, day: dt.date) -> str:
        """Whether a contract's rights are `offered` or `accepted`. If neither, it has nothing to answer."""
        if conversion := self._conversions.get(event.contract):
            if conversion.offered or conversion.accepted:
                return "offered" if conversion.offered else "accepted"
            if conversion.unconverted:
                raise RefusedError(
                    "event",
                    tr(
                        '"{contract}" decides on its rights only when it converts (Manual 4.1.2). Add a "convert" '
                        "before it.",
                        contract=event.contract,
                    ),
                )
        elif day < self._notified:
            raise RefusedError(
                "date",
                tr(
                    "{day} is before the results are notified, on {notified}. Correct it, or mexico.registry.notified.",
                    day=day,
                    notified=self._notified,
                ),
            )
        elif (status := self._suppliers[event.contract].status) != "rejected":
            return status
        raise RefusedError(
            "event",
            tr(
                '"{contract}" rejected its rights, which is for good (Base 13.2.2(g)). Remove this event.',
                contract=event.contract,
            ),
        )

    def _accept(self, event: Any, day: dt.date) -> None:
        if self._status(event, day) == "accepted":
            self._late_acceptances.append(event.Index)
        elif conversion := self._conversions.get(event.contract):
            conversion.decide(day, "accept", conversion.holder)
        else:
            self._decide_supplier(event.contract, day, "accept", event.Index)

    def _reject(self, event: Any, day: dt.date) -> None:
        if conversion := self._conversions.get(event.contract):
            if self._status(event, day) == "offered":
                conversion.decide(day, "reject", DEPOSIT)
            else:
                conversion.reject_accepted(day, event.Index)
        elif self._suppliers[event.contract].status != "rejected":  # as it is if it went with its holder's other one
            self._status(event, day)
            self._reject_supplier(self._holders[event.contract], day, event.Index)

    def _reject_supplier(self, holder: str, day: dt.date, line: int) -> None:
        """A supplier rejects all that it was given, whatever the contract (Base 13.2.2(e))."""
        for contract, supplier in self._suppliers.items():
            if self._holders[contract] == holder and supplier.status == "offered":
                self._decide_supplier(contract, day, "reject", line)
            elif self._holders[contract] == holder and supplier.status == "accepted":
                names = ("reject", "Base 13.2.2(d)", contract, holder, DEPOSIT)
                self._moves.append(Move(day, month_start(day, 1), *names, line=line))
                supplier.status = "rejected"

    def _clarify(self, event: Any, day: dt.date) -> None:
        if self._status(event, day) == "accepted":
            raise RefusedError(
                "date",
                tr('"{contract}" has already accepted by {day}. Remove this event.', contract=event.contract, day=day),
            )
        deadline = self._calendar.add_business_days(day, REVIEW_DAYS + REJECTION_DAYS)
        if conversion := self._conversions.get(event.contract):
            conversion.extend(deadline)
            return
        if day > (last := self._calendar.add_business_days(self._notified, REVIEW_DAYS)):
            raise RefusedError(
                "date",
                tr("{day} is too late: a clarification is due by {last} (Manual 2.6.1(d)(iii)).", day=day, last=last),
            )
        self._suppliers[event.contract].deadline = deadline

    def _convert(self, event: Any, day: dt.date) -> None:
        if event.contract not in self._conversions:
            raise RefusedError(
                "contract", tr('"{contract}" is a basic supplier\'s. Only a "cil" converts.', contract=event.contract)
            )
        share = None if pd.isna(event.share) else event.share
        if event.unit and share:
            raise RefusedError("share", tr("give the unit or the share that converts, not both."))
        deadline = self._calendar.add_business_days(day, CONVERSION_DAYS)
        self._conversions[event.contract].offer(day, deadline, event.unit, share, event.Index)

    def _return(self, event: Any, day: dt.date) -> None:
        conversion = self._conversions.get(event.contract)
        if conversion is None or not conversion.accepted:
            raise RefusedError(
                "event",
                tr(
                    '"{contract}" has no converted rights to return, and rejected ones never come back (Base '
                    "13.2.2(g)). Remove this event, or date it after the conversion is accepted.",
                    contract=event.contract,
                ),
            )
        conversion.give_back(day, event.Index)

    def _transfer(self, event: Any, day: dt.date) -> None:
        if not event.to_holder:
            raise RefusedError("to_holder", tr("it is blank. Name who receives the rights."))
        giver = event.holder or ("" if event.right else self._holders[event.contract])
        share = 1.0 if pd.isna(event.share) else event.share
        names = ("transfer", "Base 13.1.4", event.contract, giver, event.to_holder)
        self._moves.append(Move(day, day, *names, share, event.right, line=event.Index))

    def _remove_load(self, event: Any, day: dt.date) -> None:
        conversion = self._still_legacy(event)
        if conversion and event.unit and conversion.has_converted(event.unit):
            raise RefusedError(
                "unit",
                tr(
                    '"{unit}" has converted, and took its rights with it (Manual 6.2.2(a)). Remove this event.',
                    unit=event.unit,
                ),
            )
        self._loads.remove(event.contract, event.unit, Notice(day, event.Index))

    def _add_load(self, event: Any, day: dt.date) -> None:
        if not self._still_legacy(event) and self._suppliers[event.contract].status == "rejected":
            raise RefusedError(
                "contract",
                tr('"{contract}" rejected its rights, which is for good (Base 13.2.2(g)).', contract=event.contract),
            )
        self._loads.add(event.contract, event.unit, Notice(day, event.Index))

    def _still_legacy(self, event: Any) -> Conversion | None:
        """The conversion of the contract that reports a load centre, or None for a supplier."""
        conversion = self._conversions.get(event.contract)
        if conversion and not conversion.unconverted:
            raise RefusedError(
                "event",
                tr(
                    '"{contract}" has converted, so its load centres no longer move its rights (Manual 6.2.2(a)). '
                    "Remove this event.",
                    contract=event.contract,
                ),
            )
        return conversion
