"""An interconnection contract on its way from the intermediary to its holder, part by part (Manual 4.1.4(f), (g))."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.registry.loads import LoadCentres
from markets.mexico.registry.moves import WHOLE, Move, RefusedError
from simulator.base.language import tr
from simulator.clock.calendar import month_start


@dataclass(eq=False)
class _Part:
    """What one `convert` names: a load centre, a share of the contract, or the rest of it."""

    line: int
    deadline: dt.date
    unit: str
    share: float  # of the whole contract
    is_rest: bool = False
    taker: str = ""  # blank until it is decided
    event: str = ""
    effective: dt.date = dt.date.max
    consumption: float = 0.0  # what a share took out of the contract


@dataclass(eq=False)
class Conversion:
    """Each part has its own deadline. Its rights are measured on the day that they move, whatever is pending then."""

    contract: str
    holder: str
    loads: LoadCentres
    moves: list[Move]  # to which it adds
    unconverted: float = 1.0  # the share of the contract that is with the intermediary (Manual 4.1.3)
    offered: list[_Part] = field(default_factory=list)
    _waiting: list[_Part] = field(default_factory=list)  # decided load centres whose addition has yet to take effect
    _moved: list[_Part] = field(default_factory=list)

    @property
    def accepted(self) -> list[_Part]:
        return [part for part in (*self._moved, *self._waiting) if part.taker != DEPOSIT]

    def has_converted(self, unit: str) -> bool:
        return any(part.unit == unit for part in (*self.offered, *self._waiting, *self._moved))

    def offer(self, day: dt.date, deadline: dt.date, unit: str, share: float | None, line: int) -> None:
        if unit and self.has_converted(unit):
            raise RefusedError("unit", tr('"{unit}" has already been converted. Remove this event.', unit=unit))
        part = _Part(line, deadline, unit, share or 0.0)
        effective = self._effective(part, day)
        left = max(1 - sum(self._fraction(other, effective) for other in (*self.offered, *self._waiting)), 0)
        wanted = self._fraction(part, effective) if unit or share else left
        is_open = self.unconverted and not any(other.is_rest for other in self.offered)
        if not is_open or wanted > left + 1e-9:
            raise RefusedError(
                "share",
                tr(
                    'only {left:.4g} of "{contract}" is left to convert. Lower it, or remove this event.',
                    left=left * self.unconverted,
                    contract=self.contract,
                ),
            )
        if not unit:
            part.share, part.is_rest = wanted * self.unconverted, wanted > left - 1e-9
        self.offered.append(part)

    def extend(self, deadline: dt.date) -> None:
        for part in self.offered:
            part.deadline = max(part.deadline, deadline)

    def decide(self, day: dt.date, event: str, taker: str) -> None:
        """An answer is to every part that awaits one."""
        for part in list(self.offered):
            self._decide(part, day, event, taker)

    def advance(self, today: dt.date) -> None:
        """Do what falls due before today's notices. Silence is acceptance (Manual 4.1.4(f)(v), (g)(v))."""
        while self.offered and (part := self.offered[0]).deadline < today:
            self._move_waiting(part.deadline)
            self._decide(part, part.deadline, "accept_by_silence", self.holder)
        self._move_waiting(today)

    def reject_accepted(self, day: dt.date, line: int) -> None:
        for part in self.accepted:
            part.taker = DEPOSIT
        self._hand_over(day, "reject", "Base 13.2.2(c)", DEPOSIT, line)

    def give_back(self, day: dt.date, line: int) -> None:
        """What was accepted is in the contract again. What was rejected is not (Base 13.2.2(g))."""
        self.unconverted += sum(part.share for part in self.accepted)
        self._moved, self._waiting = (
            [part for part in parts if part.taker == DEPOSIT] for parts in (self._moved, self._waiting)
        )
        for part in self.offered:
            part.is_rest = False
        self._hand_over(day, "return", "Base 13.2.1(g)", INTERMEDIARY, line)

    def _hand_over(self, day: dt.date, event: str, clause: str, taker: str, line: int) -> None:
        self.moves.append(Move(day, month_start(day, 1), event, clause, self.contract, self.holder, taker, line=line))

    def _decide(self, part: _Part, day: dt.date, event: str, taker: str) -> None:
        self.offered.remove(part)
        part.event, part.taker = event, taker
        if self._effective(part, day) > month_start(day, 1):
            self._waiting.append(part)
        else:
            self._move(part, day)

    def _move_waiting(self, today: dt.date) -> None:
        """A load centre that is being added moves as soon as its rights are calculated, a month before they begin."""
        days = {part: month_start(self.loads.joins(self.contract, part.unit), -1) for part in self._waiting}
        for part in sorted(days, key=days.__getitem__):
            if days[part] <= today:
                self._waiting.remove(part)
                self._move(part, days[part])

    def _move(self, part: _Part, day: dt.date) -> None:
        part.effective = effective = month_start(day, 1)  # Manual 4.1.4(f)(iv), (g)(iv)
        fraction = min(self._fraction(part, effective), 1.0)
        part.consumption = 0.0 if part.unit else fraction * self._consumption(effective)
        takes_all = fraction > WHOLE
        if takes_all and part.unit and self.loads.awaits_addition(self.contract, effective):
            part.share = 0.0  # the contract goes on, for the load centre that is to join it
        else:
            part.share = self.unconverted * (1.0 if takes_all else fraction)
        if takes_all and not part.unit:
            self._waiting.clear()  # they are among the rest
        self.unconverted -= part.share
        self._moved.append(part)
        clause = "Manual 4.1.4(f)" if part.share > WHOLE else "Manual 4.1.4(g)"
        names = (part.event, clause, self.contract, INTERMEDIARY, part.taker)
        self.moves.append(Move(day, effective, *names, fraction, unit=part.unit, line=part.line))

    def _effective(self, part: _Part, decided: dt.date) -> dt.date:
        joins = self.loads.joins(self.contract, part.unit) if part.unit else dt.date.min
        return max(month_start(decided, 1), joins)

    def _fraction(self, part: _Part, day: dt.date) -> float:
        """How much a part is of the intermediary's rights on a day: the percentage of Base 13.2.2(a)."""
        if part.unit:
            own = self.loads.consumption(self.contract, [part.unit], day)
            return own / max(self._consumption(day), own * 1e-9) if own else 0.0
        return 1.0 if part.is_rest or not self.unconverted else part.share / self.unconverted

    def _consumption(self, day: dt.date) -> float:
        """That of the load centres that are still in the contract on a day."""
        days = {part.effective for part in self._moved if part.consumption} | self.loads.removal_days(self.contract)
        shared_out = total = 0.0
        for each in [*sorted(earlier for earlier in days if earlier < day), day]:
            gone = [part for part in self._moved if part.effective <= each]
            units = self.loads.units(self.contract) - {part.unit for part in gone}
            total = self.loads.consumption(self.contract, units, each)
            shared_out += sum(part.consumption for part in gone if part.effective == each)
            shared_out = min(shared_out, total)  # removals can leave less than the shares took
        return total - shared_out
